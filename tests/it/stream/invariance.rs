//! However bad the input, no back end, thread count, batch size or read size changes a result.

use jtape::{Canonicalizer, Form, Framing, Job, Pipeline};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::for_all;
use crate::support::generate::{FRAGMENTS, damaged, document, log, number};
use crate::support::stream::Setup;

const FRAMINGS: &[Framing] = &[Framing::Auto, Framing::Lines, Framing::Stream, Framing::Document];

fn pipeline() -> impl Strategy<Value = Pipeline> {
    let depth = prop_oneof![3 => Just(1024), 1 => 0..4usize];
    let size = proptest::option::weighted(0.3, 1..200usize);
    (select(FRAMINGS), depth, size).prop_map(|(framing, depth, size)| {
        let pipeline = Pipeline::new().framing(framing).max_depth(depth);
        size.into_iter().fold(pipeline, Pipeline::max_record_size)
    })
}

fn check(inputs: impl Strategy<Value = Vec<u8>>) {
    let max_errors = select(&[1, 2, usize::MAX, usize::MAX][..]);
    for_all(
        (inputs, pipeline(), max_errors, Setup::any()),
        |(input, pipeline, max_errors, setup)| {
            for job in [Job::validate, || Job::canon(Canonicalizer::new(Form::Jcs))] {
                let run = |setup: Setup| setup.run_until(max_errors, &pipeline, job(), &input);
                assert_eq!(run(setup), run(Setup::whole()), "b\"{}\"", input.escape_ascii());
            }
        },
    );
}

#[test]
fn damaged_logs() {
    check(log());
}

#[test]
fn damaged_values_that_span_lines() {
    check(damaged(vec(document(number()), 1..6).prop_map(|texts| texts.join("\n"))));
}

/// Fragments in any order, among the starts and ends of records and these `others`.
fn jumble(others: &'static [&'static [u8]]) -> impl Strategy<Value = Vec<u8>> {
    let structure: &[&[u8]] = &[b"\n", b"\n{", b"\n[", b"{\"a\":", b"[1]", b"{}\n"];
    vec(prop_oneof![select(others), select(structure)], 0..30).prop_map(|parts| parts.concat())
}

#[test]
fn jumbled_fragments() {
    check(jumble(FRAGMENTS));
}

#[test]
fn byte_order_marks_anywhere() {
    check(jumble(&[b"\xEF\xBB\xBF", b"?", b"[\"long enough to push a mark out of an excerpt\""]));
}
