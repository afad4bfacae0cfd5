//! Every framing and entry point of a pipeline, held to each other.

use std::ops::ControlFlow;

use jtape::{
    Algorithm, Canonicalizer, Error, ErrorKind, Framing, Input, Job, Pipeline, ReadError, Record,
    Rejection, Summary,
};

use super::stream::{Outcome, Setup, ShortReads, canon};

/// The jobs besides `validate` and `ingest`.
pub const JOBS: [fn() -> Job; 4] = [
    canon,
    || Job::value_stream(Canonicalizer::default()),
    || Job::hash(Canonicalizer::default(), Algorithm::Xxh128),
    || Job::located_hash(Canonicalizer::default(), Algorithm::Xxh128),
];

#[rustfmt::skip]
pub const RECORDS: &[&str] = &[
    "1", "-2.50", "true", "null", "\"é\"", "[]", "{}", "[[[1]]]", " [1, 2] ", "{\"a\":[3]}",
    "{\"a\":1,\"a\":2}", "{\n \"a\": [\r\n  1\n ]\n}", "\"\\ud83c\"", "{\"a\":", "[1,", "?",
    "{\"text\":\"long enough to push what came before out of an excerpt: €🚀\",\"b\":[{}]}",
];

pub const HAZARDS: &[&[u8]] = &[
    b"\xEF\xBB\xBF",
    b"\n\xEF\xBB\xBF",
    b"\0\0\0",
    b"\n\0",
    b"\r",
    b"\r\n",
    b"\n\n",
    b"\x1E",
    &[b' '; 50],
];

/// A framing, its pointer, and the text before, between and after the records.
pub const SHAPES: &[(Framing, Option<&str>, [&str; 3])] = &[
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
    (Framing::Nul, None, ["", "\0", "\0"]),
];

/// A record's line, offset and text, and the error that its last value would give.
type Description = (u64, u64, String, Error);

/// What `for_each`, `map` and a reader show.
type Item = Result<Description, Rejection>;
type Seen = (Vec<Item>, Summary);

fn describe(record: Record<'_>) -> Description {
    let value = record.value();
    let last = value.elements().chain(value.members().map(|(_, inner)| inner)).last();
    let error = last.unwrap_or(value).error(ErrorKind::InvalidValue, "");
    (record.line(), value.offset(), value.text().into(), error)
}

fn visit(setup: Setup, pipeline: &Pipeline, input: &[u8], is_parallel: bool) -> Seen {
    let (pipeline, mut seen) = (setup.fitted_to(input).apply(pipeline), Vec::new());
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

fn pull(setup: Setup, pipeline: &Pipeline, input: &[u8]) -> Vec<Item> {
    let input_in_pieces = Input::new(ShortReads::new(input, setup.read_size));
    let mut reader = setup.fitted_to(input).apply(pipeline).reader(input_in_pieces);
    let next = || match reader.next_record() {
        Ok(record) => record.map(describe).map(Ok),
        Err(ReadError::Rejected(rejection)) => Some(Err(rejection)),
        Err(failure) => panic!("{failure}"),
    };
    std::iter::from_fn(next).collect()
}

/// Asserts that `setups` change nothing for `validate`, `ingest` and `jobs`, that all entry points
/// agree, and that every record is either written or rejected.
pub fn check(pipeline: &Pipeline, input: &[u8], setups: &[Setup], jobs: &[fn() -> Job]) {
    for &job in [Job::validate, Job::ingest].iter().chain(jobs) {
        let expected = Setup::whole().run(pipeline, job(), input);
        for setup in setups {
            assert_eq!(
                setup.run(pipeline, job(), input),
                expected,
                "b\"{}\"",
                input.escape_ascii()
            );
        }
    }
    (0..ENTRY_POINTS).for_each(|number| check_entry_point(number, pipeline, input, setups[0]));
}

pub const ENTRY_POINTS: usize = 6;

/// Asserts that one way of reading `input` agrees with another.
pub fn check_entry_point(number: usize, pipeline: &Pipeline, input: &[u8], setup: Setup) {
    let (shown, whole) = (input.escape_ascii(), || visit(Setup::whole(), pipeline, input, false));
    match number {
        0 => {
            let validated = Setup::whole().run(pipeline, Job::validate(), input);
            let Outcome { output, rejections, summary } = setup.run(pipeline, Job::ingest(), input);
            assert_eq!(
                (&validated.rejections, &validated.summary),
                (&rejections, &summary),
                "b\"{shown}\""
            );
            assert_eq!(summary.rejected(), rejections.len() as u64);
            assert_eq!(summary.records() - summary.rejected(), output.lines().count() as u64);
        }
        1 => {
            let ((items, summary), ingested) = (whole(), setup.run(pipeline, Job::ingest(), input));
            let rejected = Vec::from_iter(items.into_iter().filter_map(Result::err));
            assert_eq!(
                (rejected, summary),
                (ingested.rejections, ingested.summary),
                "b\"{shown}\""
            );
        }
        2 | 3 => assert_eq!(visit(setup, pipeline, input, number == 3), whole(), "b\"{shown}\""),
        4 => assert_eq!(pull(setup, pipeline, input), whole().0, "b\"{shown}\""),
        _ => {
            let (pipeline, mut in_place) =
                (Setup::whole().fitted_to(input).apply(pipeline), Vec::new());
            let outcome = pipeline.for_each(Input::from_bytes(input), |record| {
                in_place.push(record.map(describe));
                ControlFlow::Continue(())
            });
            assert_eq!((in_place, outcome.unwrap()), whole(), "b\"{shown}\"");
        }
    }
}
