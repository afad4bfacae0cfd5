//! The grammar of the two versions.

use jtape::Format::{Kdl, Kdl1, Kdl2};

use super::{assert_fault, pipeline, read, read_with};
use crate::support::corpus;

#[test]
fn numbers_keep_every_digit() {
    for (kdl, json) in [
        ("+0_0_7_", "7"),
        ("-0", "-0"),
        ("00.50_0E-0_1", "0.500E-01"),
        ("1e400", "1e400"),
        (
            "123456789012345678901234567890123456789012",
            "123456789012345678901234567890123456789012",
        ),
        ("-0xfF_", "-255"),
        ("0x0", "0"),
        ("+0o17", "15"),
        ("0b1_01", "5"),
        ("0x1_0000_0000_0000_0000_0000_0000_0000_0000", "340282366920938463463374607431768211456"),
    ] {
        for format in [Kdl1, Kdl2] {
            assert_eq!(read(format, &format!("- {kdl}")), json);
        }
    }
}

#[test]
fn space_comments_and_line_ends() {
    for format in [Kdl1, Kdl2] {
        let text = "\u{FEFF}-\u{A0}1 /* a /* b */ */\\ // c\r\n\u{3000}2 /- 3 /- {\n a\n}// d\n";
        assert_eq!(read(format, text), "[1,2]");
        assert_eq!(read(format, "- 1\r- 2\u{C}- 3\u{85}- 4\u{2028}- 5\u{2029}"), "1 2 3 4 5");
    }
    assert_eq!(
        read(Kdl2, "( array ) - /-\n1 2 /-{a} {- 3} /-{b}\u{B}- a = b"),
        r#"[2,3] {"a":"b"}"#
    );
}

#[test]
fn strings() {
    let kdl1 = "- \"\\/\\u{1F680}\\u{0}\n\t\" r\"\\n\" r##\"\"#\"##";
    assert_eq!(read(Kdl1, kdl1), r##"["/🚀\u0000\n\t","\\n","\"#"]"##);
    let kdl2 = "- \"a\\s\\ \n b\" #\"\\n\"# \"\"\"\r\n  a\r\n\t\r\n   \\tb\\\n c\n  \"\"\" é";
    assert_eq!(read(Kdl2, kdl2), r#"["a b","\\n","a\n\n \tbc","é"]"#);
}

#[test]
fn faults_have_their_place() {
    for format in [Kdl, Kdl1, Kdl2] {
        for marked in
            ["- 1.‸e5", "- 0x‸_1", "- 0b1‸2", "- \"a\"‸1", "‸}", "‸1 2", "- {} ‸1", "- \"\\‸q\""]
        {
            assert_fault(format, marked, "syntax");
        }
        for marked in ["- {\n  a 1\n‸", "- \"a‸", "/* /* */‸", "- a=‸", "(a‸", "- \"\\u{1‸"]
        {
            assert_fault(format, marked, "truncated");
        }
        assert_fault(format, "- \"‸\\u{d800}\"", "lone-surrogate");
        for input in [&b"- \"\xE9\"\n"[..], b"// \xFF\n", b"\xC0\x80 1\n", b"- \"\xED\xA0\x80\"\n"]
        {
            assert_eq!(read_with(&pipeline(format), input).faults(), [(1, "encoding")]);
        }
    }
    for marked in ["- ‸true", "- \"‸\u{7F}\"", "- \"a‸\n\"", "- \"\"\"\n ‸a\n  \"\"\"", "- ‸#yes"]
    {
        assert_fault(Kdl2, marked, "syntax");
    }
    for marked in ["- ‸word", "- ‸#true", "- 1‸/- 2", "- /- {} ‸{}"] {
        assert_fault(Kdl1, marked, "syntax");
    }
}

#[test]
fn input_that_is_cut_or_damaged_anywhere_gives_valid_json_or_errors() {
    for name in ["orders.kdl", "version2.kdl"] {
        let sample = std::fs::read(corpus("kdl").join(name)).unwrap().repeat(2);
        let whole = read_with(&pipeline(Kdl), &sample);
        assert!(whole.rejections.is_empty(), "{name}");
        // The records that end before the fault, all of which must come out.
        let mut intact = String::new();
        for at in 0..sample.len() {
            let mut damaged = sample.clone();
            damaged[at] = b"\"\\{}#/\xE2\n"[at % 8];
            let [cut, damaged] = [&sample[..at], &damaged].map(|it| read_with(&pipeline(Kdl), it));
            for output in [&cut.output, &damaged.output] {
                assert!(output.starts_with(&intact), "{name} at {at}: {output}");
                output.lines().for_each(|line| jtape::validate(line.as_bytes()).unwrap());
            }
            if sample[..at].ends_with(b"\n") && cut.rejections.is_empty() {
                intact = cut.output;
            }
        }
        assert!(2 * intact.lines().count() >= whole.output.lines().count(), "{name}: {intact}");
    }
}

#[test]
fn a_syntax_error_has_the_pointer_of_what_was_being_read() {
    for format in [Kdl, Kdl1, Kdl2] {
        for (marked, pointer) in [
            ("- 1 2.‸x", ""),
            ("- a=1 b=2.‸x", "/b"),
            ("- a=1‸)", ""),
            ("- {\n a 1\n b 1 2 {\n  - 3\n  - c=0x‸g\n }\n}", "/b/3/c"),
            ("(object)- {\n - 1.‸x\n}", "/-"),
            ("- {\n /- a 1\n - 1\n - 1.‸x\n}", "/1"),
            ("- {\n a {\n  b 1\n  ‸)\n }\n}", "/a"),
        ] {
            assert_eq!(assert_fault(format, marked, "syntax").pointer(), pointer, "{marked}");
        }
    }
    assert_eq!(assert_fault(Kdl, "- a=true b=1.‸x", "syntax").pointer(), "/b");
    assert_eq!(assert_fault(Kdl, "- a=#true b=1.‸x", "syntax").pointer(), "/b");
}
