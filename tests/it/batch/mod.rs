//! Whole data sets: totals, check lists, exclusions, keys, deduplication and comparison.

#[cfg(feature = "cli")]
mod check_lists;
#[cfg(feature = "cli")]
mod commands;
mod dedup;
mod diff;
#[cfg(feature = "cli")]
mod equality;
mod exclude;
#[cfg(feature = "cli")]
mod indexes;
#[cfg(feature = "cli")]
mod keys;
#[cfg(feature = "cli")]
mod own_digests;
mod patches;
mod totals;

use std::io::Write;

use jtape::Algorithm;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use tempfile::NamedTempFile;

use crate::reference::{self, Form};
use crate::support::MAX_DEPTH;
use crate::support::generate::{compact, number};
use crate::support::respell::respell;

/// Records in any spelling, many on several lines. They have few values, so that repeats are common.
fn records() -> impl Strategy<Value = Vec<String>> {
    (vec(compact(number()), 1..6), vec(any::<(Index, u64)>(), 0..30)).prop_map(|(values, picks)| {
        let spell = |(pick, seed): &(Index, u64)| respell(pick.get::<String>(&values), *seed);
        picks.iter().map(|pick| spell(pick).trim_ascii().into()).collect()
    })
}

fn algorithm() -> impl Strategy<Value = Algorithm> {
    select(Algorithm::ALL)
}

/// From less than one digest to more than a test's digests take.
fn memory() -> impl Strategy<Value = usize> {
    prop_oneof![1..500usize, Just(1 << 20)]
}

fn file(bytes: &[u8]) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    file
}

fn joined(records: &[String]) -> String {
    records.iter().map(|record| format!("{record}\n")).collect()
}

/// The reference's canonical text, which is equal for equal values.
fn meaning(record: &str) -> String {
    let node = reference::parse(record.as_bytes(), MAX_DEPTH).unwrap();
    reference::canonicalize(&node, Form::Olympos, false).unwrap().text
}

/// A record as it is written out: without white space if it spans lines.
fn on_one_line(record: &str) -> String {
    let (mut in_string, mut is_escaped) = (false, false);
    let is_kept = |&character: &char| {
        in_string ^= character == '"' && !is_escaped;
        is_escaped = character == '\\' && !is_escaped;
        in_string || !character.is_ascii_whitespace()
    };
    if record.contains('\n') { record.chars().filter(is_kept).collect() } else { record.into() }
}

fn stream() -> jtape::Pipeline {
    jtape::Pipeline::new().framing(jtape::Framing::Stream)
}
