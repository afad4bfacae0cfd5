//! The encoding of Ion binary.

use jtape::{Format, Job, Pipeline};

use super::{MARKER, assert_refused, assert_same, long_value, read, stream};
use crate::support::stream::Setup;

#[test]
fn every_type_reads_as_its_text_does() {
    for (hex, text) in [
        (
            "0f 1f 2f 3f 4f 5f 6f",
            "null null.bool null.int null.int null.float null.decimal null.timestamp",
        ),
        (
            "7f 8f 9f af bf cf df",
            "null.symbol null.string null.clob null.blob null.list null.sexp null.struct",
        ),
        ("10 11 20 2100 21ff 320100 2e8101", "false true 0 0 255 -256 1"),
        ("39 010000000000000000", "-18446744073709551616"),
        ("40 443fc00000 488000000000000000 447fc00001 44ff800000", "0e0 1.5e0 -0e0 nan -inf"),
        ("50 51c0 52c180 52c28f 5401800100", "0. 0. -0.0 -0.15 256d128"),
        ("5b 02000000000000000080 01", "1d18446744073709551616"),
        ("63c00fd0 65810fd0829d", "2000T 2000-02-29"),
        ("67fc0fd08181809e", "1999-12-31T23:30-01:00"),
        ("67c00fd081818080", "2000-01-01T00:00-00:00"),
        (
            "69800fd0818180808081 6a800fd08181808080c30c",
            "2000-01-01T00:00:00Z 2000-01-01T00:00:00.012Z",
        ),
        ("7104 80 8422c3a90a 9161 a2ff00", r#"name "" "\"é\n" {{"a"}} {{/wA=}}"#),
        ("b0 c220b0 d0 d1828411 d484208411", "[] (0 []) {} {name:true} {name:0,name:true}"),
        ("e4828485b0 d584e3818420", "name::version::[] {name:name::0}"),
        ("00 0e8100 b3002000 d5ff01aa8420 e00100ea 7102", "[0] {name:0}"),
    ] {
        assert_same(stream(hex), text);
    }
}

#[test]
fn a_character_that_needs_care_is_found_anywhere_in_a_string() {
    for len in [1, 31, 32, 33, 64, 70] {
        for at in 0..len {
            let strings =
                ["\"", "\\", "\u{1F}", "é"].map(|c| "a".repeat(at) + c + &"a".repeat(len - at - 1));
            let values = strings.each_ref().map(|text| long_value(8, text.as_bytes()));
            let json = strings.map(|text| format!("{}\n", serde_json::json!(text)));
            assert_eq!(read([MARKER, &values.concat()].concat()).output, json.concat());
        }
    }
}

#[test]
fn a_bad_value_costs_only_itself() {
    for (hex, code, offset, words) in [
        ("3100", "syntax", 4, "negative integer 0"),
        ("420000", "syntax", 4, "0, 4 or 8"),
        ("8261ff", "encoding", 6, "UTF-8"),
        ("b22220", "syntax", 5, "reaches past"),
        ("b112", "syntax", 5, "0x12"),
        ("b4e00100ea", "syntax", 5, "version marker"),
        ("d28420d180", "syntax", 7, "sorted"),
        ("d3842084", "syntax", 8, "expected a value"),
        ("710a", "syntax", 4, "$10 is not defined"),
        ("79010000000000000004", "syntax", 4, "not defined"),
        ("e3818400", "syntax", 7, "not padding"),
        ("e481842020", "syntax", 8, "one value"),
        ("e3802101", "syntax", 5, "must have an annotation"),
        ("5101", "syntax", 5, "exponent does not end"),
        ("66800fd0818180", "syntax", 4, "must have a minute"),
        ("65800fd1829d", "syntax", 4, "day"),
        ("6a800fd08181808080c10a", "syntax", 4, "less than 1"),
        ("6a800fd08181808080c181", "syntax", 4, "at least 0"),
    ] {
        let input = stream(&format!("{hex} 11"));
        assert_refused(&input, code, offset, words);
        let outcome = read(&input);
        assert!(outcome.rejections.len() == 1 && outcome.output.ends_with("true\n"), "{hex}");
    }
}

#[test]
fn reading_ends_where_the_next_value_cannot_be_found() {
    for (hex, code, offset, words) in [
        ("f0 11", "syntax", 4, "nothing after this was read"),
        ("e00101ea 11", "syntax", 4, "Ion 1.1"),
        ("8361", "truncated", 6, "ends early"),
        ("8e01", "truncated", 6, "ends early"),
        ("0e90 11", "truncated", 7, "padding"),
    ] {
        assert_refused(stream(hex), code, offset, words);
        assert_eq!(read(stream(hex)).output, "");
    }
}

#[test]
fn binary_starts_with_its_marker() {
    let run = |pipeline, input: &[u8]| Setup::whole().run(&pipeline, Job::ingest(), input);
    assert_eq!(run(Pipeline::new(), &stream("11")).output, "true\n");
    assert_eq!(run(Pipeline::new().format(Format::IonBinary), b"\x11").faults(), [(1, "syntax")]);
}
