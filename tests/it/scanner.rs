//! Every back end against the reference parser: verdict, tape and error.

use jtape::{Backend, Parser};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::generate::{FRAGMENTS, damaged, document, number};
use crate::support::oracle::{check_parse, fault};
use crate::support::{for_all, for_each_sequence};

/// Guards the other tests, which cover only the back ends that are available.
#[test]
fn the_back_ends_of_this_cpu_are_available() {
    let names: Vec<_> = Backend::available().map(Backend::name).collect();
    assert_eq!(names.last(), Some(&"portable"));
    assert_eq!(
        names.contains(&"neon"),
        cfg!(all(target_arch = "aarch64", target_endian = "little"))
    );
    assert_eq!(Backend::from_env(), Ok(Backend::default()));
    for name in names {
        assert_eq!(name.parse::<Backend>().unwrap().to_string(), name);
    }
    assert!("mmx".parse::<Backend>().unwrap_err().to_string().contains("portable"));
}

/// Broken detection would leave the kernels of a back end, and their `unsafe`, untested.
#[test]
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
fn every_back_end_that_the_kernel_lists_the_features_of_is_found() {
    let facts = std::fs::read_to_string("/proc/cpuinfo").unwrap();
    let has_all =
        |flags: &str| flags.split(' ').all(|flag| facts.split_whitespace().any(|it| it == flag));
    let avx2 = has_all("avx2 bmi1 bmi2 abm popcnt");
    let avx512 =
        has_all("avx512f avx512bw avx512dq avx512vl avx512vbmi avx512_vbmi2 avx512_vpopcntdq gfni");
    let is_found = |name: &str| name.parse::<Backend>().is_ok();
    assert_eq!(
        (is_found("avx2"), is_found("avx512")),
        (avx2, avx2 && (avx512 || cfg!(avx512_model)))
    );
}

#[test]
fn errors_point_at_the_first_byte_that_cannot_be_right() {
    let cases: &[(&[u8], &str, usize, &str)] = &[
        (b"", "truncated", 0, ""),
        (b"[1,2", "truncated", 4, "/1"),
        (b"{\"a\":\"\xE2\x82", "truncated", 8, "/a"),
        (br#""\ud83d"#, "truncated", 7, ""),
        (b"[1,]", "syntax", 3, "/1"),
        (b"[01]", "syntax", 2, "/0"),
        (b"[1.e3]", "syntax", 3, "/0"),
        (b"{} {}", "syntax", 3, ""),
        (br#"{"a/b":{"~":trux}}"#, "syntax", 15, "/a~1b/~0"),
        (br#"{"a":1,b:2}"#, "syntax", 7, ""),
        (br#"["\q"]"#, "syntax", 3, "/0"),
        (br#"["\u12g4"]"#, "syntax", 6, "/0"),
        (b"[\n\"\xC3\xA9\t\"]", "syntax", 5, "/0"),
        (br#"["a\ud83d b"]"#, "lone-surrogate", 3, "/0"),
        (br#"["\ud83d\ude80\ude80"]"#, "lone-surrogate", 14, "/0"),
        (b"[\"a\xE2\x82b\"]", "encoding", 3, "/0"),
        (b"[\xFF]", "encoding", 1, "/0"),
    ];
    for &(input, code, offset, pointer) in cases {
        let actual = fault(&jtape::validate(input).unwrap_err(), input);
        assert_eq!((actual.code, actual.offset, &*actual.pointer), (code, offset, pointer));
        check_parse(input);
    }
}

#[test]
fn generated_documents() {
    for_all(document(number()), |text| assert!(check_parse(text.as_bytes())));
}

#[test]
fn damaged_documents() {
    for_all(vec(damaged(document(number())), 4), |inputs| {
        for input in inputs {
            check_parse(&input);
        }
    });
}

#[test]
fn damaged_documents_of_several_chunks() {
    let long = (vec(document(number()), 1..4), 1..40usize)
        .prop_map(|(texts, times)| format!("[{}0]", (texts.join(",") + ",").repeat(times)));
    for_all(damaged(long), |input| _ = check_parse(&input));
}

#[test]
fn jumbled_fragments() {
    for_all(vec(select(FRAGMENTS), 0..12), |fragments| {
        check_parse(&fragments.concat());
        check_parse(&[b"[\"", &*fragments.concat(), b"\"]"].concat());
    });
}

#[test]
fn every_short_sequence_of_tokens() {
    let tokens = ["[", "]", "{", "}", ",", ":", "\"a\"", "1", "null", " "];
    for_each_sequence(&tokens, 5, |text| _ = check_parse(text.as_bytes()));
}

#[test]
fn every_short_sequence_of_tokens_inside_an_object() {
    let tokens = ["[", "]", "{", "}", ",", ":", "\"a\"", "\"b\":", "1"];
    for_each_sequence(&tokens, 5, |text| _ = check_parse(format!("{{\"k\":{text}}}").as_bytes()));
}

#[test]
fn every_short_spelling_of_a_number() {
    for_each_sequence(&["0", "7", "-", "+", ".", "e", "E"], 5, |text| {
        check_parse(text.as_bytes());
        check_parse(format!("[{text},1]").as_bytes());
    });
}

#[test]
fn every_short_sequence_of_escapes() {
    let pieces = ["\\", "\"", "u", "n", "0041", "d83d", "\\uDBFF", "\\udc00", "é"];
    for_each_sequence(&pieces, 4, |text| {
        check_parse(format!("\"{text}").as_bytes());
        check_parse(format!("{{\"{text}\":0}}").as_bytes());
    });
}

#[test]
fn every_byte_at_every_place_of_a_record() {
    let record = r#"{"k\n":[-10.5e+3,0,12,true,false,null,"\u00e9\ud83d\ude80é🚀"], "":{}}"#;
    for at in 0..record.len() {
        check_parse(&record.as_bytes()[..at]);
        let mut input = record.as_bytes().to_vec();
        for byte in 0..=u8::MAX {
            input[at] = byte;
            check_parse(&input);
        }
    }
}

#[test]
fn a_reused_parser_remembers_nothing() {
    let input = prop_oneof![document(number()).prop_map(Vec::from), damaged(document(number()))];
    for_all(vec(input, 2..5), |inputs| {
        let mut reused = Parser::new();
        for input in inputs {
            let outcome = |parser: &mut Parser| {
                (parser.validate(&input), parser.parse(&input).map(|value| value.text().to_owned()))
            };
            assert_eq!(outcome(&mut reused), outcome(&mut Parser::new()));
        }
    });
}
