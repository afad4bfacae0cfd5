//! How a run ended.

use std::{fmt, io};

use super::{Framing, Rejection};
use crate::{Digest, Error};

/// The counts of one input's run.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Summary {
    pub(super) accepted: u64,
    pub(super) rejected: u64,
    pub(super) duplicates: u64,
    pub(super) total: Option<Digest>,
    pub(super) bytes: u64,
    pub(super) framing: Framing,
    pub(super) is_complete: bool,
    pub(super) rounded_integers: u64,
    pub(super) first_rounding: Option<Error>,
}

impl Summary {
    /// The records read, rejected ones too.
    pub fn records(&self) -> u64 {
        self.accepted + self.rejected
    }

    /// The records rejected.
    pub fn rejected(&self) -> u64 {
        self.rejected
    }

    /// The valid records that [`Job::dedup`](crate::Job::dedup) did not write.
    pub fn duplicates(&self) -> u64 {
        self.duplicates
    }

    /// The total of the accepted records, if the job makes one and the run reached the end.
    pub fn total(&self) -> Option<Digest> {
        self.total
    }

    /// The input's length after decompression, or the offset of the fault that the run stopped at.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// The framing that was used.
    pub fn framing(&self) -> Framing {
        self.framing
    }

    /// Whether the run reached the end of the input. Corrupt compressed data hides the end, and so
    /// does a syntax error in an array of records, unless the rest is kept as a rejected record.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// How many integer literals had their value changed by rounding to a double.
    pub fn rounded_integers(&self) -> u64 {
        self.rounded_integers
    }

    /// The place and the change of the first of those.
    pub fn first_rounding(&self) -> Option<&Error> {
        self.first_rounding.as_ref()
    }

    pub(super) fn count_rejection(&mut self, rejection: &Rejection) {
        self.rejected += 1;
        self.bytes = rejection.error().offset();
    }
}

/// What made a run fail. A bad record does not: it is a [`Rejection`](crate::Rejection).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RunErrorKind {
    /// The input could not be read. The whole records before the failure were processed.
    Read,
    /// The output could not be written.
    Write,
    /// A temporary file could not be made, written or read.
    Temporary,
    /// What must be held in memory is past the pipeline's [limit](crate::Pipeline::memory).
    Memory,
    /// A setting does not suit the format that the input turned out to have.
    Setting,
}

/// A run that could not go on.
#[derive(Debug)]
pub struct RunError {
    kind: RunErrorKind,
    cause: io::Error,
    summary: Box<Summary>,
}

impl RunError {
    pub(super) fn new(kind: RunErrorKind, cause: io::Error) -> Self {
        Self { kind, cause, summary: Box::default() }
    }

    pub(super) fn with_summary(self, summary: Summary) -> Self {
        Self { summary: summary.into(), ..self }
    }

    pub(super) fn read(cause: io::Error) -> Self {
        Self::new(RunErrorKind::Read, cause)
    }

    pub(super) fn temporary(cause: io::Error) -> Self {
        Self::new(RunErrorKind::Temporary, cause)
    }

    pub(super) fn write(cause: io::Error) -> Self {
        Self::new(RunErrorKind::Write, cause)
    }

    /// The step that failed.
    pub fn kind(&self) -> RunErrorKind {
        self.kind
    }

    /// The failure itself.
    pub fn cause(&self) -> &io::Error {
        &self.cause
    }

    /// The counts up to the failure.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }
}

impl fmt::Display for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            RunErrorKind::Read => write!(f, "cannot read the input: {}", self.cause),
            RunErrorKind::Write => write!(f, "cannot write the output: {}", self.cause),
            RunErrorKind::Temporary => {
                let folder = std::env::temp_dir();
                let folder = crate::Printable::new(folder.as_os_str().as_encoded_bytes());
                write!(
                    f,
                    "cannot use a temporary file in {folder} (TMPDIR moves it): {}",
                    self.cause
                )
            }
            RunErrorKind::Memory | RunErrorKind::Setting => self.cause.fmt(f),
        }
    }
}

impl std::error::Error for RunError {}

impl From<RunError> for io::Error {
    fn from(error: RunError) -> Self {
        Self::new(error.cause.kind(), error)
    }
}
