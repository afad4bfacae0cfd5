//! What holds for every format: reading is repeatable, and conversions within its family lose nothing.

use jtape::{Algorithm, Canonicalizer, Format, Framing, Job, Pipeline};

use super::case::Case;
use super::streaming::has_corrupt_stream;
use crate::common::stream::{Outcome, Setup, canon};

pub fn hash() -> Job {
    Job::hash(Canonicalizer::default(), Algorithm::Sha256)
}

/// A few bytes of Ion can stand for a megabyte, which would take a fuzzer seconds.
const LARGEST_RECORD: usize = 1 << 16;

/// `None` if the whole run fails, as for an archive that jtape does not read.
fn run(format: Format, max_size: usize, job: Job, input: &[u8]) -> Option<Outcome<Vec<u8>>> {
    let pipeline = Pipeline::new().format(format).max_depth(usize::MAX).max_record_size(max_size);
    Setup::whole().try_run(usize::MAX, &pipeline, job, input).ok()
}

/// The output of `job`, which must reject nothing.
#[track_caller]
pub fn output(format: Format, job: Job, input: &[u8]) -> Vec<u8> {
    let outcome = run(format, usize::MAX, job, input).expect("the run fails");
    assert_eq!(outcome.rejections, [], "{format}: b\"{}\"", input.escape_ascii());
    outcome.output
}

#[track_caller]
pub fn convert(from: Format, to: Format, input: &[u8]) -> Vec<u8> {
    output(from, Job::convert(to), input)
}

/// The conversion of an input that is all valid and no deeper than a peer's stack allows.
pub fn for_peer(from: Format, to: Format, max_depth: usize, input: &[u8]) -> Option<Vec<u8>> {
    let pipeline =
        Pipeline::new().format(from).max_depth(max_depth).max_record_size(LARGEST_RECORD);
    let outcome = Setup::whole().try_run(1, &pipeline, Job::convert(to), input).ok()?;
    outcome.rejections.is_empty().then_some(outcome.output)
}

#[track_caller]
pub fn assert_same(actual: &[u8], expected: &[u8]) {
    let [shown, wanted] = [actual, expected].map(<[u8]>::escape_ascii);
    assert!(actual == expected, "\n  actual: {shown}\nexpected: {wanted}");
}

/// Checks `input` as `format`, whose JSON representation is `json`, against one of `siblings`.
pub fn check(case: &mut Case, format: Format, json: Format, siblings: &[Format], input: &[u8]) {
    let sibling = case.settings.pick(siblings);
    match case.settings.below(2) {
        0 => check_round_trip(case.settings.below(4), format, json, sibling, input),
        _ => check_setup(case, Pipeline::new().format(format), sibling, input),
    }
}

/// Asserts that the size of reads and batches, the back end and the threads change nothing.
pub fn check_setup(case: &mut Case, pipeline: Pipeline, sibling: Format, input: &[u8]) {
    let (setup, pipeline) = (case.setup(), case.limited(pipeline.max_record_size(LARGEST_RECORD)));
    let pipeline = match case.settings.below(8) {
        5 => pipeline.framing(Framing::Document),
        6 => pipeline.framing(Framing::Array),
        7 => pipeline.each("/a").unwrap(),
        _ => pipeline,
    };
    let job = case.settings.below(8);
    let [actual, expected] = [setup, Setup::whole()].map(|setup| {
        let job = match job {
            0 => canon(),
            1 => hash(),
            2 => Job::validate(),
            3 => Job::ingest(),
            4 => Job::convert(Format::Json),
            5 => Job::convert(sibling),
            _ => {
                let keyed = Canonicalizer::default().key(if job == 6 { "/a" } else { "/0" });
                Job::hash(keyed.unwrap(), Algorithm::Xxh128)
            }
        };
        setup.try_run(usize::MAX, &pipeline, job, input).map_err(|error| error.kind())
    });
    if !(has_corrupt_stream(&actual) && has_corrupt_stream(&expected)) {
        assert_eq!(actual, expected, "{setup:?} on b\"{}\"", input.escape_ascii());
    }
}

/// Checks one of four properties, by its `number`.
fn check_round_trip(number: usize, format: Format, json: Format, sibling: Format, input: &[u8]) {
    let Some(validated) = run(format, LARGEST_RECORD, Job::validate(), input) else { return };
    // A job's output, unless it refuses a valid record, which it may only for what it cannot hold.
    let complete = |job| {
        let outcome = run(format, LARGEST_RECORD, job, input).unwrap();
        assert_eq!(outcome.summary.records(), validated.summary.records());
        let excuses = ["unrepresentable", "too-large"];
        for rejection in &outcome.rejections {
            let is_excused = excuses.contains(&rejection.error().kind().as_str());
            assert!(is_excused || validated.rejections.contains(rejection), "{rejection}");
        }
        let is_lenient = outcome.rejections.len() < validated.rejections.len();
        assert!(!is_lenient, "a job accepts invalid {format}: b\"{}\"", input.escape_ascii());
        (outcome.rejections.len() == validated.rejections.len()).then_some(outcome.output)
    };
    if number == 0 {
        complete(Job::convert(Format::Json))
            .inspect(|plain| _ = output(Format::Json, Job::validate(), plain));
        return;
    }
    let Some(normal) = complete(canon()) else { return };
    let accepted = validated.summary.records() - validated.summary.rejected();
    assert_eq!(normal.iter().filter(|&&byte| byte == b'\n').count() as u64, accepted);
    if number == 1 {
        assert_same(&output(json, canon(), &normal), &normal);
        complete(hash()).inspect(|digests| assert_same(&output(json, hash(), &normal), digests));
        return;
    }
    let Some(converted) = complete(Job::convert(sibling)) else { return };
    let back = convert(sibling, json, &converted);
    // Ion binary cannot spell the integer -0.
    let minus_zero = br#"{"__ion":"int","value":"-0"}"#;
    if number == 2 {
        complete(hash()).inspect(|digests| assert_same(&output(json, hash(), &back), digests));
    } else if sibling != Format::IonBinary
        || !normal.windows(minus_zero.len()).any(|it| it == minus_zero)
    {
        assert_same(&output(json, canon(), &back), &normal);
    }
}
