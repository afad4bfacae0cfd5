//! The events of a run, as Python's exceptions and warnings.

use std::io;
use std::ops::ControlFlow;
use std::path::Path;

use jtape::{Canonicalizer, Event, Printable, RunError, RunErrorKind, Stop, Summary};
use pyo3::prelude::*;

use crate::fault::{Fault, advised_for};
use crate::settings::bad_setting;

#[derive(Default)]
pub struct Verdict {
    keeps_going: bool,
    rejected: u64,
    first_fault: Option<(String, Box<Fault>)>,
    failure: Option<PyErr>,
    /// The first warning of each kind, by its code.
    warnings: Vec<(&'static str, String)>,
}

pub fn shown(path: &Path) -> String {
    Printable::new(path.as_os_str().as_encoded_bytes()).to_string()
}

/// The exception for a failure, which is about the file at `path` if there is one.
pub fn exception(failure: &RunError, path: Option<&Path>) -> PyErr {
    let cause = advised_for(true, &failure.cause().to_string(), failure.hint());
    let message =
        path.map_or_else(|| failure.to_string(), |path| format!("{}: {cause}", shown(path)));
    match failure.kind() {
        RunErrorKind::Setting => bad_setting(message),
        _ => io::Error::new(failure.cause().kind(), message).into(),
    }
}

impl Verdict {
    pub fn new(keeps_going: bool) -> Self {
        Self { keeps_going, ..Self::default() }
    }

    /// A file that cannot be read always ends the run, since no result could be trusted.
    pub fn observe(&mut self, event: Event<'_>) -> ControlFlow<Stop> {
        match event {
            Event::Rejected { file, rejection, .. } => {
                self.rejected += 1;
                self.first_fault
                    .get_or_insert_with(|| (shown(file), Fault::in_file(rejection.error())));
            }
            Event::FileEnded { file, summary, failure, .. } => {
                self.note_warnings(file, summary);
                self.failure = self.failure.take().or(failure.map(|it| exception(&it, Some(file))));
            }
            _ => {}
        }
        match self.failure.is_none() && (self.keeps_going || self.rejected == 0) {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(Stop::Run),
        }
    }

    pub fn note_warnings(&mut self, file: &Path, summary: &Summary) {
        let warnings = summary.warnings().iter().map(|it| (it.kind().as_str(), it.first()));
        for (code, first) in
            warnings.chain(summary.first_rounding().map(|first| ("rounding", first)))
        {
            let Fault { line, column, message, .. } = *Fault::in_file(first);
            self.warn_once(code, format!("{}:{line}:{column}: {message}", shown(file)));
        }
    }

    pub fn warn_once(&mut self, code: &'static str, message: String) {
        if self.warnings.iter().all(|&(earlier, _)| earlier != code) {
            self.warnings.push((code, message));
        }
    }

    /// Fails unless the run with this `outcome` has read all that it had to.
    pub fn conclude(&mut self, outcome: Result<Summary, RunError>) -> PyResult<Summary> {
        let summary = outcome.map_err(|failure| exception(&failure, None))?;
        self.failure.take().map_or(Ok(()), Err)?;
        match &self.first_fault {
            Some((source, fault)) if !(self.keeps_going && summary.is_complete()) => {
                Python::attach(|py| {
                    let error = fault.to_python(py)?;
                    error.setattr("source", source)?;
                    Err(PyErr::from_value(error))
                })
            }
            _ => Ok(summary),
        }
    }

    pub fn warn_of_rejected(&mut self) {
        if let Some((source, fault)) = &self.first_fault {
            let (count, Fault { line, column, message, .. }) = (self.rejected, &**fault);
            let message = format!(
                "{count} of the records were left out, first {source}:{line}:{column}: {message}"
            );
            self.warn_once("rejected", message);
        }
    }

    /// Issues the warnings, at the caller of the public function.
    pub fn warn(&self, py: Python<'_>, canonicalizer: Option<&Canonicalizer>) -> PyResult<()> {
        let unmatched =
            Vec::from_iter(canonicalizer.into_iter().flat_map(Canonicalizer::unmatched_exclusions));
        py.import("jtape._errors")?
            .call_method1("warn_of_run", (&self.warnings, unmatched))
            .map(drop)
    }
}
