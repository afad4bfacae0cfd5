//! How a session ended.

use std::path::{Path, PathBuf};

use super::causes::{ErrorCause, SourceCounts};
use super::failure::Failure;
use crate::error::Error;
use crate::framing::{Framing, Warning};
use crate::printable::Printable;
use crate::stream::Summary;

/// The counts of all of a [`Session`](crate::Session)'s inputs, and what became of its files.
#[derive(Debug, Default)]
#[must_use = "it says whether the run failed"]
pub struct Outcome {
    pub(super) summary: Summary,
    framings: Vec<Framing>,
    first_rounding: Option<(PathBuf, Error)>,
    pub(super) warnings: Vec<(PathBuf, Warning)>,
    pub(super) unmatched_exclusions: Vec<String>,
    pub(super) failure: Option<Failure>,
    pub(super) has_unreadable: bool,
    pub(super) unwritten: Option<&'static str>,
    pub(super) has_replaced_unread: bool,
    pub(super) misnamed_as: Option<&'static str>,
    pub(super) causes: Vec<ErrorCause>,
    pub(super) sources: Vec<SourceCounts>,
    pub(super) over_budget: Option<String>,
    pub(super) has_tolerance: bool,
    /// What messages call the output.
    pub(super) output: PathBuf,
    /// The warnings that a command has added, each with its code.
    pub(super) notices: Vec<(&'static str, String)>,
}

impl Outcome {
    /// Adds what is said once for a run, with the name of the first file that it is said of.
    pub(super) fn add_file(&mut self, file: &Path, summary: &Summary) {
        for warning in summary.warnings() {
            if self.warnings.iter().all(|(_, earlier)| earlier.kind() != warning.kind()) {
                self.warnings.push((file.into(), warning.clone()));
            }
        }
        self.add_framing(summary.framing());
        if self.first_rounding.is_none() {
            self.first_rounding = summary.first_rounding().map(|it| (file.into(), it.clone()));
        }
    }

    pub(super) fn add_framing(&mut self, framing: Framing) {
        if framing != Framing::Auto && !self.framings.contains(&framing) {
            self.framings.push(framing);
        }
    }

    /// The causes of the errors, the commonest first. After the first hundred, the others are summed
    /// up by their kinds, so the counts add up to the number of errors.
    pub fn causes(&self) -> &[ErrorCause] {
        &self.causes
    }

    /// If there were several files, the ten with most rejected records.
    pub fn sources(&self) -> &[SourceCounts] {
        &self.sources
    }

    /// How the run has overstepped [`Setting::Tolerate`](crate::Setting::Tolerate) or
    /// [`Setting::MinRecords`](crate::Setting::MinRecords), if it has. An output file is then as it was.
    pub fn over_budget(&self) -> Option<&str> {
        self.over_budget.as_deref()
    }

    /// Whether the records let the run succeed: it is within its budget, and has no rejected record
    /// unless that budget tolerates some.
    pub fn has_passed(&self) -> bool {
        self.over_budget.is_none() && (self.has_tolerance || self.summary.rejected() == 0)
    }

    /// The counts of all the inputs. It [is complete](Summary::is_complete) if all were read to
    /// their ends, and nothing stopped the run.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// Each framing that was used.
    pub fn framings(&self) -> &[Framing] {
        &self.framings
    }

    /// The first integer that was rounded, with its file.
    pub fn first_rounding(&self) -> Option<(&Path, &Error)> {
        self.first_rounding.as_ref().map(|(file, error)| (&**file, error))
    }

    /// The first warning of each kind, with its file.
    pub fn warnings(&self) -> impl Iterator<Item = (&Path, &Warning)> {
        self.warnings.iter().map(|(file, warning)| (&**file, warning))
    }

    /// The exclusions that matched nothing in a complete run, and so are probably mistyped.
    pub fn unmatched_exclusions(&self) -> &[String] {
        &self.unmatched_exclusions
    }

    /// The failure that ended the run, if one did.
    pub fn failure(&self) -> Option<&Failure> {
        self.failure.as_ref()
    }

    /// Whether the run went on after an input that could not be read.
    pub fn has_unreadable(&self) -> bool {
        self.has_unreadable
    }

    /// Why the output file was left as it was, if it was: a clause such as "the run did not finish".
    pub fn unwritten(&self) -> Option<&'static str> {
        self.unwritten
    }

    /// Whether the output has replaced a file with data in an input folder. A folder leaves the
    /// run's own output out, so that data was not read.
    pub fn has_replaced_unread(&self) -> bool {
        self.has_replaced_unread
    }

    /// A warning if the output's name promises a format that jtape does not write, such as Parquet.
    pub fn misnamed_output(&self) -> Option<String> {
        let format = self.misnamed_as?;
        Some(format!("the output is NDJSON or other text, and not {format} as its name suggests"))
    }

    /// The warnings about the run as a whole, which have no place in an input: each a code and a
    /// message. Among them are those of [`unmatched_exclusions`](Self::unmatched_exclusions),
    /// [`has_replaced_unread`](Self::has_replaced_unread) and
    /// [`misnamed_output`](Self::misnamed_output).
    pub fn notices(&self) -> impl Iterator<Item = (&'static str, String)> {
        let unread = self.has_replaced_unread.then(|| {
            let output = Printable::new(self.output.as_os_str().as_encoded_bytes());
            ("output-unread", format!("{output} was replaced without being read, as an input folder leaves out the output"))
        });
        self.notices
            .iter()
            .cloned()
            .chain(unread)
            .chain(self.misnamed_output().map(|it| ("output-name", it)))
    }

    /// The outcome, unless it has a [`failure`](Self::failure).
    pub fn into_result(mut self) -> Result<Self, Failure> {
        self.failure.take().map_or(Ok(self), Err)
    }
}
