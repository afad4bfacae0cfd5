//! Strategies for JSON text, weighted towards what is hard to read or to order.

use jtape::Backend;
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::string::string_regex;

use super::respell::respell;
use super::stream::Setup;
pub use crate::common::tricky::FRAGMENTS;
pub use crate::common::{object, quoted};

fn matching(pattern: &str) -> BoxedStrategy<String> {
    string_regex(pattern).unwrap().boxed()
}

/// Numbers that every parser reads the same way.
pub fn ordinary_number() -> BoxedStrategy<String> {
    prop_oneof![
        matching(r"-?(0|[1-9][0-9]{0,14})"),
        matching(r"-?(0|[1-9][0-9]{0,6})\.[0-9]{1,8}([eE][+-]?[0-9]{1,2})?"),
    ]
    .boxed()
}

/// Numbers around every limit of the forms: 15 to 17 digits, 2^53, 1e21, the range of a double.
pub fn number() -> BoxedStrategy<String> {
    prop_oneof![
        3 => ordinary_number(),
        2 => matching(r"-?(0|[1-9][0-9]{0,17}0{0,12})(\.0{0,9}[0-9]{1,17}0{0,4})?"),
        1 => matching(r"-?900719925474099[0-9](\.0|e0|0e-1)?"),
        1 => matching(r"-?[0-9](\.[0-9]{1,20})?[eE][+-]?0{0,2}(1[4-7]|2[0-2]|[5-8]|29[89]|3[0-2][0-9])"),
        1 => any::<f64>().prop_map(|double| format!("{double:e}")),
    ]
    .boxed()
}

/// Numbers whose exponent fits no machine integer, or only just.
pub fn number_with_long_exponent() -> BoxedStrategy<String> {
    matching(
        r"-?(0|[1-9][0-9]{0,12})(\.0{0,12}[0-9])?e[+-]?0{0,3}(9{16,42}|10{15,41}|[0-9]{17,21})[0-9]",
    )
}

/// Unescaped text.
pub fn text() -> BoxedStrategy<String> {
    prop_oneof![
        4 => matching("[a-z ]{0,12}"),
        1 => matching(r"[a-z\[\]{}:,]{20,150}"),
        3 => matching(r#"[ab"\\/~\x00\x08\t\n\x0C\r\x1F\x7Fé\u{2028}\u{D7FF}\u{E000}\u{FFFF}🚀]{0,10}"#),
        1 => vec(any::<char>(), 0..40).prop_map(String::from_iter),
    ]
    .boxed()
}

/// Keys that tie on their first eight bytes or nearly do, and that UTF-8 and UTF-16 order apart.
pub fn similar_key() -> BoxedStrategy<String> {
    matching(r"(|prefix_|prefix__|prefix__long_)[ !#ab\x7Fé\u{D7FF}\u{E000}Ａ🚀\u{10FFFF}]{0,3}")
}

/// A value on one line, with no white space and no repeated key.
pub fn compact(number: BoxedStrategy<String>) -> BoxedStrategy<String> {
    let scalar = prop_oneof![
        1 => select(&["null", "true", "false"][..]).prop_map(String::from),
        3 => number,
        3 => text().prop_map(|text| quoted(&text)),
    ];
    let key = prop_oneof![text(), similar_key()];
    let nested = scalar.prop_recursive(5, 120, 6, move |inner| {
        let members = btree_map(key.clone(), inner.clone(), 0..8).prop_map(Vec::from_iter);
        prop_oneof![
            vec(inner, 0..8).prop_map(|elements| format!("[{}]", elements.join(","))),
            members.prop_shuffle().prop_map(object),
        ]
    });
    nested.boxed()
}

/// A value in any spelling, with no repeated key.
pub fn document(number: BoxedStrategy<String>) -> BoxedStrategy<String> {
    let spell = |(text, seed): (String, Option<u64>)| match seed {
        Some(seed) => respell(&text, seed),
        None => text,
    };
    (compact(number), any::<Option<u64>>()).prop_map(spell).boxed()
}

/// `texts` with a few bytes added, dropped or replaced, or with the end cut off.
pub fn damaged(texts: impl Strategy<Value = String> + 'static) -> BoxedStrategy<Vec<u8>> {
    type Edit = (Index, u8, &'static [u8]);
    let edit = (any::<Index>(), 0..8u8, select(FRAGMENTS));
    let apply = |(text, edits): (String, Vec<Edit>)| {
        let mut bytes = text.into_bytes();
        for (place, how, fragment) in edits {
            let at = place.index(bytes.len() + 1);
            let next = bytes.len().min(at + 1);
            match how {
                0 => bytes.truncate(at),
                1 | 2 => drop(bytes.drain(at..next)),
                3 | 4 => drop(bytes.splice(at..next, fragment.iter().copied())),
                _ => drop(bytes.splice(at..at, fragment.iter().copied())),
            }
        }
        bytes
    };
    (texts, vec(edit, 1..3)).prop_map(apply).boxed()
}

/// Lines of every sort: valid, damaged, refused by the forms, and blank. The last may be unfinished.
pub fn log() -> BoxedStrategy<Vec<u8>> {
    let good = compact(number());
    let line = prop_oneof![
        6 => good.clone().prop_map(Vec::from),
        2 => damaged(good),
        1 => select(&["", " \t", r#" {"a":1,"a":2} "#][..]).prop_map(Vec::from),
    ];
    let lines = vec((line, select(&["\n", "\n", "\r\n"][..])), 0..12);
    (lines, select(&[1, 1, 1, 1, 1, 12][..]), 0..3usize)
        .prop_map(|(lines, times, cut)| {
            let once = lines.iter().flat_map(|(line, end)| line.iter().copied().chain(end.bytes()));
            let mut log = Vec::from_iter(once).repeat(times);
            log.truncate(log.len().saturating_sub(cut));
            log
        })
        .boxed()
}

impl Setup {
    pub fn any() -> impl Strategy<Value = Self> {
        let size = || prop_oneof![1..8usize, 8..300usize, 300..70_000usize];
        (select(Vec::from_iter(Backend::available())), 1..5usize, size(), size()).prop_map(
            |(backend, threads, batch_size, read_size)| Self {
                backend,
                threads,
                batch_size,
                read_size,
            },
        )
    }
}
