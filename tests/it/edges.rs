//! Tokens at every offset across the edges where the scanner carries state.

use crate::support::oracle::{check_all, check_parse};
use crate::support::tricky::{ELEMENTS, IN_STRINGS};

/// The ends of the first block and of the first group of blocks, then of the chunks of 1, 2 and 4 KiB.
const EDGES: [usize; 5] = [64, 512, 1024, 3072, 7168];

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
        // Its carries must cross whole blocks of the skeleton, and the end of a whole or partial group.
        for count in [180, 200, 250, 400, 420, 470] {
            check_parse(format!("[{}{digits}.{digits}{tail}]", "0,".repeat(count)).as_bytes());
        }
    }
}

/// The grammar has edges of its own: it takes 64 or 512 tokens at a time, whatever their length, and
/// of the first chunk's 1,024 it leaves 64 for later.
#[test]
fn tokens_after_any_number_of_others() {
    for count in (0..70).chain(245..260).chain(468..484).chain(505..515) {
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
