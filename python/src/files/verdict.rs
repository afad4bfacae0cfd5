//! What happened in a run, as Python's exceptions and warnings.

use std::io::{self, Write};
use std::path::Path;

use jtape::{
    Error, Failure, FailureKind, Listener, Message, Outcome, Printable, Rejection, Setting, Summary,
};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::engine::UnmatchedPath;
use crate::fault::{Fault, keyword};
use crate::settings::bad_setting;

/// As a listener, it lets a file that cannot be read end the run, since no result could be trusted.
#[derive(Default)]
pub struct Verdict {
    first_fault: Option<(String, Box<Fault>)>,
    /// The first warning of each kind, by its code.
    warnings: Vec<(&'static str, String)>,
}

impl Listener for Verdict {
    fn rejected(&mut self, file: &Path, rejection: &Rejection) -> bool {
        self.first_fault.get_or_insert_with(|| (shown(file), Fault::in_file(rejection.error())));
        false
    }

    fn so_far(&mut self, outcome: &Outcome) {
        let (it, mut line) = (outcome.summary(), String::new());
        let counts = Message::new(&mut line, "summary")
            .number("records", it.records())
            .number("rejected", it.rejected());
        counts.number("bytes", it.bytes()).causes(outcome).end();
        // The run goes on even if nobody reads its summaries.
        _ = io::stderr().write_all(line.as_bytes());
    }

    fn spell(&self, setting: Setting, value: Option<&str>) -> Option<String> {
        keyword(setting, value)
    }
}

fn shown(path: &Path) -> String {
    Printable::new(path.as_os_str().as_encoded_bytes()).to_string()
}

pub fn exception(failure: &Failure) -> PyErr {
    let message = failure.describe(keyword);
    match failure.kind() {
        FailureKind::IdleOption => PyTypeError::new_err(message),
        FailureKind::Usage => bad_setting(message),
        _ => io::Error::new(failure.cause().kind(), message).into(),
    }
}

impl Verdict {
    /// Fails unless the session has read and written all that it had to, and notes its warnings.
    pub fn conclude(
        &mut self,
        py: Python<'_>,
        outcome: &Outcome,
        keeps_rejected: bool,
    ) -> PyResult<()> {
        let summary = outcome.summary();
        outcome.failure().map_or(Ok(()), |failure| Err(exception(failure)))?;
        if let Some(message) = outcome.over_budget() {
            return Err(PyErr::from_value(
                Fault::without_place("over-budget", message.into()).to_python(py)?,
            ));
        } else if let Some((source, fault)) =
            self.first_fault.as_ref().filter(|_| !summary.is_complete())
        {
            let error = fault.to_python(py)?;
            error.setattr("source", source)?;
            return Err(PyErr::from_value(error));
        } else if let Some(reason) = outcome.unwritten() {
            return Err(bad_setting(format!("the output was not written, as {reason}")));
        }
        let placed = outcome.warnings().map(|(file, it)| (it.kind().as_str(), file, it.first()));
        for (code, file, first) in
            placed.chain(outcome.first_rounding().map(|(file, it)| ("rounding", file, it)))
        {
            self.warn_at(code, file, first);
        }
        if let Some((source, fault)) = self.first_fault.as_ref().filter(|_| !keeps_rejected) {
            let (count, Fault { line, column, message, .. }) = (summary.rejected(), &**fault);
            let first = format!("{source}:{line}:{column}: {message}");
            self.warn_once(
                "rejected",
                format!("{count} of the records were left out, first {first}"),
            );
        }
        if summary.skipped_bytes() > 0 {
            let count = summary.skipped_bytes();
            self.warn_once("skipped", format!("{count} bytes were passed over after faults"));
        }
        self.warnings.extend(outcome.notices());
        Ok(())
    }

    pub fn note_warnings(&mut self, file: &Path, summary: &Summary) {
        summary.warnings().iter().for_each(|it| self.warn_at(it.kind().as_str(), file, it.first()));
    }

    fn warn_at(&mut self, code: &'static str, file: &Path, first: &Error) {
        let Fault { line, column, message, .. } = *Fault::in_file(first);
        self.warn_once(code, format!("{}:{line}:{column}: {message}", shown(file)));
    }

    pub fn warn_once(&mut self, code: &'static str, message: String) {
        if self.warnings.iter().all(|&(earlier, _)| earlier != code) {
            self.warnings.push((code, message));
        }
    }

    /// Issues the warnings, at the caller of the public function.
    pub fn warn(&self, py: Python<'_>, unmatched: &[UnmatchedPath]) -> PyResult<()> {
        let arguments = (&self.warnings, unmatched);
        py.import("jtape._errors")?.call_method1("warn_of_run", arguments).map(drop)
    }
}
