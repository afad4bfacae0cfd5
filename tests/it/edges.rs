//! Tokens at every offset across the edges where the scanner carries state.

use crate::support::oracle::{check_all, check_parse};

/// The first blocks of 64 bytes, then the ends of the chunks of 1, 2, 4 and 8 KiB.
const EDGES: [usize; 6] = [64, 128, 1024, 3072, 7168, 15360];

/// Good and bad insides of a string.
#[rustfmt::skip]
pub const IN_STRINGS: &[&[u8]] = &[
    b"", br#"\""#, br"\\", br#"\\\""#, br"\\\\", br"\\\", br"\n", br"\/", br"\u00e9", br"\\u00",
    br"\ud83d\ude80", br"\ud83d\ude80\ud83d\ude80", br"\\ud83d\ude80", br"\ud83d\\ude80",
    br"\ud83d", br"\ude80", br"\ud83d\u0041", br"\u00g0", br"\x", br#"",""#, b"]},:",
    b"\xC3\xA9", b"\xE2\x82\xAC", b"\xF0\x9F\x9A\x80", b"\xF0\x9F\x9A\x80\x80", b"\xF0\x9F\x9A",
    b"\xC3", b"\x80", b"\xED\xA0\x80", b"\x1F", b"\n",
];

/// Good and bad elements of an array.
#[rustfmt::skip]
pub const ELEMENTS: &[&str] = &[
    "0", "-0", "10", "1234567890123456789012", "-12.50e+10", "0.001", "1E5", "01", "-01", "-", "1.",
    "1.2.3", "1e", "1e5e5", "1-1", "12x", "1 2", "true", "false", "null", "tru", "falsee", "nulL",
    "truetrue", "1\"a\"", "\"a\"1", "\"a\"\"b\"", "[]", "{}", "[}", "[1,]", r#"{"a":{"b":[]}}"#,
    r#"{"a"}"#, r#"{"a":1,2}"#, r#"["a":1]"#, "é", "\\",
];

/// Calls `test` with each offset from which `len` bytes touch or cross an edge.
fn for_each_start(len: usize, test: impl FnMut(usize)) {
    EDGES.iter().flat_map(|edge| edge.saturating_sub(len + 2).max(2)..edge + 2).for_each(test);
}

/// `head`, `filler` up to the offset `start`, and `rest`.
fn placed(head: &str, filler: u8, start: usize, rest: &[&[u8]]) -> Vec<u8> {
    let mut input = head.as_bytes().to_vec();
    input.resize(start, filler);
    [input, rest.concat()].concat()
}

#[test]
fn escapes_and_characters() {
    for inside in IN_STRINGS {
        for_each_start(inside.len(), |start| {
            check_parse(&placed("[\"", b'a', start, &[inside]));
            check_parse(&placed("[\"", b'a', start, &[inside, b"\"]"]));
            check_all(&placed("{", b' ', start - 1, &[b"\"", inside, b"b\":1}"]));
        });
    }
}

#[test]
fn numbers_literals_and_brackets() {
    for element in ELEMENTS.iter().map(|element| element.as_bytes()) {
        for_each_start(element.len(), |start| {
            check_parse(&placed("", b' ', start, &[element]));
            check_all(&placed("[", b' ', start, &[element, b",0]"]));
        });
    }
}

#[test]
fn runs_of_backslashes() {
    for len in [1, 2, 3, 62, 63, 64, 65, 127, 128, 129] {
        for_each_start(len, |start| {
            let input = placed("[\"", b'a', start, &[&vec![b'\\'; len], b"\"]"]);
            assert_eq!(check_parse(&input), len % 2 == 0);
        });
    }
}

#[test]
fn numbers_longer_than_a_block() {
    let digits = "1234567890".repeat(14);
    for tail in ["", ".5", ".", "e-5", "e", "x", ".5.5", "e5.5"] {
        for_each_start(digits.len() + tail.len(), |start| {
            check_parse(&placed("[", b' ', start, &[digits.as_bytes(), tail.as_bytes(), b"]"]));
        });
    }
}

/// The grammar is checked 64 tokens at a time, whatever their length.
#[test]
fn tokens_after_any_number_of_others() {
    for count in (0..70).chain(505..515) {
        for element in ELEMENTS {
            let zeros = "0,".repeat(count);
            check_parse(format!("[{zeros}{element}]").as_bytes());
            check_parse(format!("{{\"a\":[{zeros}[]],\"b\":{element}}}").as_bytes());
        }
    }
}

/// The fault at the end shows whether all the kinds of bracket that were open were kept.
#[test]
fn documents_with_a_token_in_every_byte() {
    for unit in ["0,", "[],", "[[[{}]]],", "\"\",", "{\"\":0},"] {
        for len in [1000, 20_000] {
            let elements = unit.repeat(len / unit.len());
            assert!(check_all(format!("{{\"a\":[{elements}0]}}").as_bytes()));
            assert!(!check_parse(format!("{{\"a\":[{elements}0]]").as_bytes()));
        }
    }
}
