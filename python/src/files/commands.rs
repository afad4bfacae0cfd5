//! `jtape.ingest`, `jtape.index`, `jtape.total`, `jtape.diff` and `jtape.profile`: each a session of the library.

use std::ffi::OsString;
use std::io;

use jtape::{Command, Files, Message, Options, Outcome, Progress, Session, Setting, Side};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::source::{Readable, Writable};
use super::verdict::{Verdict, exception};
use super::{Run, Steering, options};
use crate::profile::{Drifts, drifts, saved};
use crate::settings::unexpected;

/// The fields of `jtape.Summary`.
type Counts = (u64, u64, u64, u64, u64, u64);

/// The fields of `jtape.Difference`.
type Difference = (char, OsString, u64, String, Option<String>, Option<String>);

/// The settings that a function whose results are returned does not take.
const OF_OUTPUT: [Setting; 4] = [Setting::Live, Setting::Output, Setting::Level, Setting::Locate];

/// Runs `work` in a session on `sources`, issues the run's warnings, and raises its failures.
fn in_session<T: Send + 'static>(
    py: Python<'_>,
    (command, options): (Command, Options),
    sources: Vec<Readable>,
    ([output, rejects], progress): ([Option<Writable>; 2], Progress),
    work: impl FnOnce(&mut Session<Verdict>) -> T + Send + 'static,
) -> PyResult<(T, Outcome)> {
    let keeps_rejected = rejects.is_some() || options.has(Setting::Rejects);
    let (result, outcome, mut verdict) = Run::wait(py, progress, move |run| {
        let mut files = match &sources[..] {
            [old, new] => Files::sides(old.open(&run.raised), new.open(&run.raised)),
            only => Files::new(only[0].open(&run.raised)),
        };
        if let Some((writer, file)) = output.map(|it| it.open(&run.raised)) {
            files = files.output_to(writer, file);
        } else if !options.has(Setting::Output) {
            files = files.output_to(io::sink(), None);
        }
        if let Some((writer, file)) = rejects.map(|it| it.open(&run.raised)) {
            files = files.rejects_to(writer, file);
        }
        let opened =
            Session::open(command, &options, files.reporting_to(&run.progress), Verdict::default());
        let mut session = opened.map_err(|failure| exception(&failure))?;
        let result = work(&mut session);
        let (outcome, verdict) = session.finish();
        Ok((result, outcome, verdict))
    })?;
    verdict.conclude(py, &outcome, keeps_rejected)?;
    verdict.warn(py, &[]).map(|()| (result, outcome))
}

/// `jtape.index` goes this way too. A destination that is a path is among the `keywords`. The text is JSON with the rest of the summary.
#[pyfunction]
pub fn ingest(
    source: &Bound<'_, PyAny>,
    is_for_index: bool,
    output: Option<Writable>,
    rejects: Option<Writable>,
    keywords: &Bound<'_, PyDict>,
    steering: &Bound<'_, Steering>,
) -> PyResult<(Counts, u64, String)> {
    let command = if is_for_index { Command::Index } else { Command::Ingest };
    let (job, sources) = ((command, options(keywords, &[])?), vec![Readable::new(source)?]);
    let ((), outcome) = in_session(
        source.py(),
        job,
        sources,
        ([output, rejects], steering.get().0.clone()),
        Session::run,
    )?;
    let (it, mut details) = (outcome.summary(), String::new());
    Message::new(&mut details, "summary").causes(&outcome).end();
    Ok((
        (
            it.records(),
            it.rejected(),
            it.bytes(),
            it.duplicates(),
            it.repaired(),
            it.skipped_bytes(),
        ),
        it.filtered(),
        details,
    ))
}

#[pyfunction]
pub fn total(
    source: &Bound<'_, PyAny>,
    rejects: Option<Writable>,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<Option<String>> {
    let (job, sources) =
        ((Command::Hash, options(keywords, &OF_OUTPUT)?), vec![Readable::new(source)?]);
    let (total, _) =
        in_session(source.py(), job, sources, ([None, rejects], Progress::default()), |session| {
            let mut total = None;
            session.run_with(|_, _, summary| total = summary.total());
            total
        })?;
    Ok(total.map(|total| total.to_string()))
}

#[pyfunction]
pub fn diff(
    sources: [Bound<'_, PyAny>; 2],
    rejects: Option<Writable>,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<Vec<Difference>> {
    let job = (Command::Diff, options(keywords, &OF_OUTPUT)?);
    let sources = sources.iter().map(Readable::new).collect::<PyResult<_>>()?;
    let (differences, _) = in_session(
        keywords.py(),
        job,
        sources,
        ([None, rejects], Progress::default()),
        |session| {
            let (text, mut differences) =
                (|json: &[u8]| String::from_utf8_lossy(json).into_owned(), Vec::new());
            session.compare(|_, it| {
                let sign = match (it.side(), it.key()) {
                    (Side::Old, _) => '-',
                    (_, None) => '+',
                    (_, Some(_)) => '~',
                };
                let (key, patch) = (it.key().map(text), it.patch().map(text));
                differences.push((
                    sign,
                    it.file().into(),
                    it.line(),
                    text(it.record()),
                    key,
                    patch,
                ));
            });
            differences
        },
    )?;
    Ok(differences)
}

/// The saved profile and its drift. `jtape.infer` goes this way too, for its warnings.
#[pyfunction]
pub fn profile(
    source: &Bound<'_, PyAny>,
    is_for_schema: bool,
    rejects: Option<Writable>,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<(Vec<u8>, Drifts)> {
    let command = if is_for_schema { Command::Infer } else { Command::Profile };
    let job = (command, options(keywords, &[Setting::Output, Setting::Level, Setting::Json])?);
    let sources = vec![Readable::new(source)?];
    let (found, _) = in_session(
        source.py(),
        job,
        sources,
        ([None, rejects], Progress::default()),
        Session::profile,
    )?;
    let (profile, drift) =
        found.ok_or_else(|| io::Error::other("the input could not be read to its end"))?;
    Ok((saved(&profile)?, drifts(&drift)))
}

/// The keywords of all the settings that the library has for a command that Python has.
#[pyfunction]
pub fn keywords_of(command: &str) -> PyResult<Vec<&'static str>> {
    let command = match command {
        "ingest" => Command::Ingest,
        "index" => Command::Index,
        "hash" => Command::Hash,
        "diff" => Command::Diff,
        "profile" => Command::Profile,
        "infer" => Command::Infer,
        other => return Err(unexpected(other)),
    };
    Ok(Setting::ALL.iter().filter(|&&it| command.takes(it)).map(|it| it.keyword()).collect())
}
