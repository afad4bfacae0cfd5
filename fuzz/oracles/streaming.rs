//! Every framing, encoding and compression of JSON, however it is read.

use jtape::{Form, Format, Framing, Job, Pipeline};

use super::case::{Case, Choices};
use super::generate::{self, several};
use crate::common::entry_points::{self, ENTRY_POINTS, HAZARDS, JOBS, RECORDS, SHAPES};
use crate::common::stream::{Outcome, Setup};
use crate::common::{gzip, model, utf16le, zstd};

const LEGACY_ENCODINGS: &[&str] =
    &["windows-1252", "iso-8859-3", "shift_jis", "gb18030", "big5", "euc-kr", "iso-2022-jp"];

pub fn streaming(case: &mut Case) {
    let (framing, each, separators) = case.settings.pick(SHAPES);
    let text = case.input(|dice| records(dice, separators));
    let (text, setup) = (case.placed(text), case.setup());
    // Unless the format is named, four bytes can select Ion, which has other rules.
    let mut pipeline = case.limited(Pipeline::new().format(Format::Json).framing(framing));
    if let Some(pointer) = each {
        pipeline = pipeline.each(pointer).unwrap();
    }
    let dice = &mut case.settings;
    let input = match dice.below(16) {
        1 | 2 if is_plain(&text) && matches!(framing, Framing::Lines | Framing::Document) => {
            return model::check(framing, &text, dice.pick(Form::ALL), setup);
        }
        3 => {
            let wrapped = wrapped(dice, &pipeline, &text);
            wrapped[..wrapped.len().saturating_sub(dice.below(256).saturating_sub(128))].into()
        }
        4 => {
            pipeline = pipeline.encoding(dice.pick(LEGACY_ENCODINGS).parse().unwrap());
            text
        }
        _ => text,
    };
    check_one_way(case, &pipeline, &input, setup);
}

/// How much text a decoder yields before it notices corruption depends on the size of its reads, so
/// two runs need only agree that there is some.
pub fn has_corrupt_stream<E>(run: &Result<Outcome<Vec<u8>>, E>) -> bool {
    let mut rejections = run.iter().flat_map(|outcome| &outcome.rejections);
    rejections.any(|it| it.error().message().contains(" stream is corrupt"))
}

/// Asserts that `setup` changes nothing for one job or one entry point.
pub fn check_one_way(case: &mut Case, pipeline: &Pipeline, input: &[u8], setup: Setup) {
    let jobs = [&[Job::validate, Job::ingest], &JOBS[..]].concat();
    let number = case.settings.below(jobs.len() + ENTRY_POINTS);
    // An archive or a method that jtape does not read fails the whole run, which only a job can show.
    let may_fail = !is_plain(input) || input.len() > 257;
    let job = jobs.get(number).copied();
    if let Some(job) = job.or(may_fail.then_some(Job::validate)) {
        let [actual, expected] = [setup, Setup::whole()].map(|setup| {
            setup.try_run(usize::MAX, pipeline, job(), input).map_err(|error| error.kind())
        });
        if has_corrupt_stream(&actual) && has_corrupt_stream(&expected) {
            return;
        }
        assert_eq!(actual, expected, "{setup:?} on b\"{}\"", input.escape_ascii());
        if expected.is_err() {
            return;
        }
    }
    if job.is_none() {
        entry_points::check_entry_point(number - jobs.len(), pipeline, input, setup);
    }
}

pub fn records(dice: &mut Choices, [before, between, after]: [&str; 3]) -> Vec<u8> {
    let records = several(dice, 12, |dice| match dice.below(6) {
        0..3 => dice.pick(RECORDS).into(),
        3 => [dice.pick(HAZARDS), dice.pick(RECORDS).as_bytes()].concat(),
        _ => generate::json(dice).into_bytes(),
    });
    [before.as_bytes(), &records.join(between.as_bytes()), after.as_bytes()].concat()
}

/// Whether `text` has none of what has rules of its own: NULs, byte-order marks, and first bytes
/// that may signal compression or an encoding.
fn is_plain(text: &[u8]) -> bool {
    text.first().is_some_and(|first| b" \t\r\n[{\"-0123456789tfn".contains(first))
        && !text.contains(&0)
        && !text.windows(3).any(|bytes| bytes == b"\xEF\xBB\xBF")
}

/// Compresses or transcodes `text`, and asserts that this changes no record and no fault.
fn wrapped(dice: &mut Choices, pipeline: &Pipeline, text: &[u8]) -> Vec<u8> {
    let text = String::from_utf8_lossy(text);
    let marked = format!("\u{FEFF}{text}");
    let (head, tail) = text.as_bytes().split_at(text.len() / 2);
    let wrapped = match dice.below(6) {
        0 => [gzip(head), gzip(tail)].concat(),
        1 => [zstd(head), zstd(tail)].concat(),
        2 => utf16le(&marked),
        3 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        4 => marked.chars().map(u32::from).flat_map(u32::to_le_bytes).collect(),
        _ => marked.chars().map(u32::from).flat_map(u32::to_be_bytes).collect(),
    };
    // A byte-order mark counts towards the length past which a first line is not waited for.
    let is_near_limit = text.split('\n').any(|line| (250..=256).contains(&line.len()));
    if is_plain(text.as_bytes()) && !is_near_limit {
        let [plain, wrapped] = [text.as_bytes(), &wrapped]
            .map(|input| -> Outcome { Setup::whole().run(pipeline, Job::ingest(), input) });
        assert_eq!((wrapped.faults(), wrapped.output), (plain.faults(), plain.output));
    }
    wrapped
}
