//! `jtape.diff`

use std::ffi::OsString;

use jtape::{Diff, Side};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::source::Source;
use super::verdict::{Verdict, exception};
use super::{Options, Run};

/// The fields of `jtape.Difference`.
type Difference = (char, OsString, u64, String, Option<String>, Option<String>);

#[pyfunction]
pub fn diff(
    sources: [Bound<'_, PyAny>; 2],
    keep: Option<&str>,
    keep_going: bool,
    options: &Bound<'_, PyDict>,
) -> PyResult<Vec<Difference>> {
    let sources = [(Side::Old, Source::new(&sources[0])?), (Side::New, Source::new(&sources[1])?)];
    let (py, keep, options) = (options.py(), super::keep(keep)?, Options::new(options)?);
    let canonicalizer = options.canonicalizer.clone();
    let (differences, mut verdict) = Run::wait(py, move |run| {
        let diff =
            Diff::new(options.pipeline.clone(), options.canonicalizer.clone(), options.algorithm);
        let (mut diff, mut verdict) =
            (keep.into_iter().fold(diff, Diff::keep), Verdict::new(keep_going));
        for (side, source) in sources {
            let outcome =
                diff.read_all(side, options.inputs(&source, run), |it| verdict.observe(it));
            verdict.conclude(outcome)?;
        }
        let outcome = diff.pair(|it| verdict.observe(it));
        verdict.conclude(outcome)?;
        let (text, mut differences) =
            (|json: &[u8]| String::from_utf8_lossy(json).into_owned(), Vec::new());
        let finished = diff.finish(|it| {
            let sign = match (it.side(), it.patch()) {
                (Side::Old, _) => '-',
                (_, None) => '+',
                (_, Some(_)) => '~',
            };
            let (key, patch) = (it.key().map(text), it.patch().map(text));
            differences.push((sign, it.file().into(), it.line(), text(it.record()), key, patch));
            Ok(())
        });
        finished.map(|()| (differences, verdict)).map_err(|failure| exception(&failure, None))
    })?;
    verdict.warn_of_rejected();
    verdict.warn(py, Some(&canonicalizer)).map(|()| differences)
}
