//! Every framing and every entry point, on damaged input: nothing depends on how it is read.

use std::ops::ControlFlow;

use jtape::{Algorithm, Canonicalizer, Framing, Input, Job, Pipeline, Record, Rejection, Summary};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{BOM, gzip, utf16le};
use crate::support::for_all;
use crate::support::generate::FRAGMENTS;
use crate::support::stream::{Setup, ShortReads, canon};

const JOBS: [fn() -> Job; 6] = [
    Job::validate,
    Job::ingest,
    canon,
    || Job::value_stream(Canonicalizer::default()),
    || Job::hash(Canonicalizer::default(), Algorithm::Xxh128),
    || Job::located_hash(Canonicalizer::default(), Algorithm::Xxh128),
];

#[rustfmt::skip]
const RECORDS: &[&str] = &[
    "1", "-2.50", "true", "null", "\"é\"", "[]", "{}", "[[[1]]]", " [1, 2] ", "{\"a\":[3]}",
    "{\"a\":1,\"a\":2}", "{\n \"a\": [\r\n  1\n ]\n}", "\"\\ud83c\"", "{\"a\":", "[1,", "?",
    "{\"text\":\"long enough to push what came before out of an excerpt: €🚀\",\"b\":[{}]}",
];

const HAZARDS: &[&[u8]] = &[
    BOM.as_bytes(),
    b"\n\xEF\xBB\xBF",
    b"\0\0\0",
    b"\n\0",
    b"\r",
    b"\r\n",
    b"\n\n",
    b"\x1E",
    &[b' '; 50],
];

/// A pipeline, and an input that suited it before it was damaged.
fn case() -> impl Strategy<Value = (Pipeline, Vec<u8>)> {
    // The framing, its pointer, and the text before, between and after the records.
    let shapes = select(vec![
        (Framing::Auto, None, ["", "\n", "\n"]),
        (Framing::Auto, None, ["\x1E", "\n\x1E", "\n"]),
        (Framing::Lines, None, ["", "\n", ""]),
        (Framing::Lines, None, ["", "\r\n", "\r\n"]),
        (Framing::Stream, None, ["", "\n", "\n"]),
        (Framing::Stream, None, ["", " ", ""]),
        (Framing::Seq, None, ["\x1E", "\x1E", ""]),
        (Framing::Document, None, ["[", ",", "]\n"]),
        (Framing::Document, None, ["", "", ""]),
        (Framing::Array, None, ["[", ",\n", "]"]),
        (Framing::Array, Some("/a"), ["{\"b\":[[1],{\"a\":2}],\"a\":[", ",", "],\"c\":\"é\"}\n"]),
        (Framing::Array, Some("/1/a"), ["[", ",", "]"]),
    ]);
    let edits =
        vec((any::<Index>(), prop_oneof![select(HAZARDS), select(FRAGMENTS)], any::<bool>()), 0..5);
    let limits = (
        prop_oneof![2 => Just(1024), 1 => 0..3usize],
        proptest::option::weighted(0.4, prop_oneof![0..12usize, 12..120usize]),
        any::<bool>(),
    );
    (shapes, vec(select(RECORDS), 0..8), edits, limits, 0..10u8, any::<Index>()).prop_map(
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

/// What `for_each` and `map` show: each record's line, offset and text, or its rejection.
type Seen = (Vec<Result<(u64, u64, String), Rejection>>, Summary);

fn describe(record: Record<'_>) -> (u64, u64, String) {
    (record.line(), record.value().offset(), record.value().text().into())
}

fn visit(setup: Setup, pipeline: &Pipeline, input: &[u8], is_parallel: bool) -> Seen {
    let (pipeline, mut seen) = (setup.apply(pipeline), Vec::new());
    let input = Input::new(ShortReads::new(input, setup.read_size));
    let mut note = |item| {
        seen.push(item);
        ControlFlow::Continue(())
    };
    let summary = match is_parallel {
        true => pipeline.map(input, |record| Ok(describe(record)), note),
        false => pipeline.for_each(input, |record| note(record.map(describe))),
    };
    (seen, summary.unwrap())
}

#[test]
fn no_setup_changes_a_result_and_all_entry_points_agree() {
    for_all((case(), Setup::any()), |((pipeline, input), setup)| {
        let shown = input.escape_ascii();
        let [validated, ingested, ..] = JOBS.map(|job| {
            let expected = Setup::whole().run(&pipeline, job(), &input);
            for setup in [setup, Setup { read_size: 1, ..Setup::whole() }] {
                assert_eq!(setup.run(&pipeline, job(), &input), expected, "b\"{shown}\"");
            }
            expected
        });
        let (rejections, summary) = (ingested.rejections, ingested.summary);
        assert_eq!((&validated.rejections, &validated.summary), (&rejections, &summary));
        assert_eq!(summary.rejected(), rejections.len() as u64);
        assert_eq!(summary.records() - summary.rejected(), ingested.output.lines().count() as u64);

        let expected = visit(Setup::whole(), &pipeline, &input, false);
        for is_parallel in [false, true] {
            assert_eq!(visit(setup, &pipeline, &input, is_parallel), expected, "b\"{shown}\"");
        }
        let rejected = expected.0.into_iter().filter_map(Result::err);
        assert_eq!((Vec::from_iter(rejected), expected.1), (rejections, summary));
    });
}
