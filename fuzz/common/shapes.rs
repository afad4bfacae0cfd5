//! Reading by shapes against the tape, which a caller's own code always gets.

use std::ops::ControlFlow;

use jtape::{Canonicalizer, Codec, Error, Format, Input, Job, Parser, Pipeline};

use super::stream::Setup;

/// All that a run of `canon` shows.
#[derive(Debug, Default, PartialEq)]
struct Seen {
    output: String,
    errors: Vec<Error>,
    rounded: u64,
    first_rounding_line: Option<u64>,
    unmatched: Vec<String>,
}

/// Asserts that `canon` and `ingest` give for `input` what the tape gives, and returns the number
/// of records that `canon` accepts. Each run gets a new canonicalizer from `make`.
#[track_caller]
pub fn check_against_tape(
    setup: Setup,
    pipeline: &Pipeline,
    make: &dyn Fn() -> Canonicalizer,
    input: &[u8],
) -> usize {
    let (canonicalizer, mut expected) = (make(), Seen::default());
    let mut codec = Codec::new(Format::Json, canonicalizer.clone());
    let (mut out, mut faults, mut valid) = (Vec::new(), Vec::new(), 0);
    let whole = Setup::whole().fitted_to(input).apply(pipeline);
    let visited = whole.for_each(Input::from_bytes(input), |found| {
        match found {
            Ok(record) => match (valid += 1, codec.canonicalize(record.value(), &mut out)).1 {
                Ok(()) => {
                    out.push(b'\n');
                    expected.rounded += codec.rounded_integers();
                    let line = (codec.rounded_integers() > 0).then(|| record.line());
                    expected.first_rounding_line = expected.first_rounding_line.or(line);
                }
                Err(error) => expected.errors.push(error),
            },
            Err(rejection) => {
                expected.errors.push(rejection.error().clone());
                faults.push(rejection);
            }
        }
        ControlFlow::Continue(())
    });
    if visited.is_err() {
        return 0;
    }
    expected.output = String::from_utf8(out).unwrap();
    expected.unmatched = canonicalizer.unmatched_exclusions().map(String::from).collect();

    let canonicalizer = make();
    let outcome = setup.run(pipeline, Job::canon(canonicalizer.clone()), input);
    let first_rounding_line = outcome.summary.first_rounding().map(Error::line);
    let actual = Seen {
        output: outcome.output,
        errors: outcome.rejections.iter().map(|it| it.error().clone()).collect(),
        rounded: outcome.summary.rounded_integers(),
        // In a record that spans lines, the integer can be on a later line than the record.
        first_rounding_line: match (first_rounding_line, expected.first_rounding_line) {
            (Some(line), Some(start))
                if line > start && input.windows(2).any(|it| it == b"\n ") =>
            {
                Some(start)
            }
            _ => first_rounding_line,
        },
        unmatched: canonicalizer.unmatched_exclusions().map(String::from).collect(),
    };
    let shown = input[..input.len().min(2000)].escape_ascii();
    assert!(actual == expected, "{setup:?} on b\"{shown}\":\n{actual:.2000?}\n{expected:.2000?}");

    let ingested = setup.run(pipeline, Job::ingest(), input);
    assert_eq!(
        (ingested.output.lines().count(), ingested.rejections),
        (valid, faults),
        "b\"{shown}\""
    );
    expected.output.lines().count()
}

/// Asserts that a codec that learns from each of `records` in turn gives what the tape gives.
#[track_caller]
pub fn check_single_records<'a>(
    make: &dyn Fn() -> Canonicalizer,
    parser: &mut Parser,
    records: impl IntoIterator<Item = &'a [u8]>,
) {
    let [mut learning, mut plain] = [(); 2].map(|()| Codec::new(Format::Json, make()));
    for record in records {
        let (mut actual, mut expected) = (Vec::new(), Vec::new());
        let verdict = learning.canonicalize_text(parser, record, &mut actual);
        let twin = parser.parse(record).and_then(|value| plain.canonicalize(value, &mut expected));
        assert_eq!((&verdict, actual), (&twin, expected), "b\"{}\"", record.escape_ascii());
        assert!(twin.is_err() || learning.rounded_integers() == plain.rounded_integers());
    }
}

/// A run checks `records` by their shapes where it can. It must reject just those that the
/// evaluator rejects, with the same errors, the first time and when their shapes are known.
#[cfg(feature = "schema")]
pub fn check_schema_against_tape(
    schema: &jtape::Schema,
    backend: jtape::Backend,
    records: &[String],
) {
    let (lines, mut parser) =
        (String::from_iter(records.iter().flat_map(|it| [it, "\n"])).repeat(2), Parser::new());
    let gist =
        |it: &jtape::Error| (it.kind(), it.pointer().to_owned(), it.keyword().map(String::from));
    let expected = Vec::from_iter((1..).zip(lines.lines()).filter_map(|(number, line)| {
        Some((number, gist(&schema.check(parser.parse(line.as_bytes()).unwrap()).err()?)))
    }));
    let pipeline = Pipeline::new().framing(jtape::Framing::Lines).threads(1).backend(backend);
    for mut job in [Job::validate(), Job::canon(Canonicalizer::default())] {
        let (input, mut found) = (jtape::Input::from_bytes(lines.as_bytes()), Vec::new());
        let run =
            pipeline.clone().schema(schema.clone()).run(input, &mut job, std::io::sink(), |it| {
                found.push((it.error().line(), gist(it.error())));
                std::ops::ControlFlow::Continue(())
            });
        assert_eq!(
            (run.unwrap().records(), &found),
            (2 * records.len() as u64, &expected),
            "{lines}"
        );
    }
}
