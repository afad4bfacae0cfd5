//! Every framing and every entry point, on damaged input: nothing depends on how it is read.

use jtape::Pipeline;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{gzip, utf16le};
use crate::common::entry_points::{HAZARDS, JOBS, RECORDS, SHAPES, check};
use crate::support::for_all;
use crate::support::generate::FRAGMENTS;
use crate::support::stream::Setup;

/// A pipeline, and an input that suited it before it was damaged.
fn case() -> impl Strategy<Value = (Pipeline, Vec<u8>)> {
    let edits =
        vec((any::<Index>(), prop_oneof![select(HAZARDS), select(FRAGMENTS)], any::<bool>()), 0..5);
    let limits = (
        prop_oneof![2 => Just(1024), 1 => 0..3usize],
        proptest::option::weighted(0.4, prop_oneof![0..12usize, 12..120usize]),
        any::<bool>(),
    );
    (select(SHAPES), vec(select(RECORDS), 0..8), edits, limits, 0..10u8, any::<Index>()).prop_map(
        |((framing, each, [before, between, after]), records, edits, limits, wrapping, cut)| {
            let (depth, size, keeps) = limits;
            let pipeline = Pipeline::new().framing(framing).max_depth(depth).keep_rejected(keeps);
            let pipeline = size.into_iter().fold(pipeline, Pipeline::max_record_size);
            let pipeline = each.into_iter().fold(pipeline, |it, pointer| it.each(pointer).unwrap());

            let mut text = [before, &records.join(between), after].concat().into_bytes();
            for (place, bytes, starts_line) in edits {
                let mut at = place.index(text.len() + 1);
                if starts_line {
                    at = text[..at].iter().rposition(|&byte| byte == b'\n').map_or(0, |it| it + 1);
                }
                text.splice(at..at, bytes.iter().copied());
            }
            let cut = |bytes: Vec<u8>| bytes[..cut.index(bytes.len() + 1)].to_vec();
            let input = match wrapping {
                0 => cut(text),
                1 => cut(gzip(&text)),
                2 => cut(utf16le(&String::from_utf8_lossy(&text))),
                _ => text,
            };
            (pipeline, input)
        },
    )
}

#[test]
fn no_setup_changes_a_result_and_all_entry_points_agree() {
    for_all((case(), Setup::any()), |((pipeline, input), setup)| {
        check(&pipeline, &input, &[setup, Setup { read_size: 1, ..Setup::whole() }], &JOBS);
    });
}
