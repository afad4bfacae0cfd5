//! `jtape.total`

use jtape::Job;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::source::Source;
use super::verdict::Verdict;
use super::{Options, Run};

#[pyfunction]
pub fn total(
    source: &Bound<'_, PyAny>,
    unordered: bool,
    keep_going: bool,
    options: &Bound<'_, PyDict>,
) -> PyResult<Option<String>> {
    let (py, source, options) = (source.py(), Source::new(source)?, Options::new(options)?);
    let canonicalizer = options.canonicalizer.clone();
    let (summary, mut verdict) = Run::wait(py, move |run| {
        let job = if unordered { Job::unordered_total } else { Job::total };
        let (mut job, mut verdict) =
            (job(options.canonicalizer.clone(), options.algorithm), Verdict::new(keep_going));
        let inputs = options.inputs(&source, run);
        let outcome =
            options.pipeline.run_all(inputs, &mut job, std::io::sink(), |it| verdict.observe(it));
        Ok((verdict.conclude(outcome)?, verdict))
    })?;
    verdict.warn_of_rejected();
    verdict.warn(py, Some(&canonicalizer))?;
    Ok(summary.total().map(|total| total.to_string()))
}
