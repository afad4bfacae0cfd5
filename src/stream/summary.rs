//! How a run ended.

use std::{fmt, io};

use super::rewrite::{RepairCounts, Sightings};
use crate::digest::Digest;
use crate::error::Error;
use crate::framing::{Framing, ReadEnd, Rejection, Repair, Warning, WarningKind, add_first};
use crate::hint::{Hint, write_advised};
use crate::position::Position;

/// The counts of a file, of a data set or of a whole run.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Summary {
    pub(crate) accepted: u64,
    pub(super) rejected: u64,
    pub(super) duplicates: u64,
    pub(super) filtered: u64,
    pub(super) total: Option<Digest>,
    pub(super) bytes: u64,
    pub(super) framing: Framing,
    pub(crate) is_complete: bool,
    pub(super) rounded_integers: u64,
    pub(super) first_rounding: Option<Error>,
    pub(super) skipped_bytes: u64,
    pub(super) has_lost_bytes: bool,
    pub(super) repairs: RepairCounts,
    /// The empty objects after a prefix in a string, which become a warning when their file ends.
    pub(super) empty_objects: Sightings,
    pub(super) warnings: Vec<Warning>,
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

    /// The valid records that [`Job::dedup`](crate::Job::dedup) did not write. Duplicates that are
    /// found only when the run ends, as with [`Keep::Last`](crate::Keep::Last) or past the memory
    /// limit, are counted in the summary of the whole run alone.
    pub fn duplicates(&self) -> u64 {
        self.duplicates
    }

    /// The valid records that [`In`](crate::Setting::In) or [`NotIn`](crate::Setting::NotIn) has left out.
    pub fn filtered(&self) -> u64 {
        self.filtered
    }

    /// The summary of reading indexes of so many records and bytes.
    pub(crate) fn of_indexes(accepted: u64, bytes: u64, total: Option<Digest>) -> Self {
        Self { accepted, bytes, total, ..Self::of_no_files() }
    }

    /// The same, for records that were read only to be compared with, and so are not counted.
    pub(crate) fn without_accepted(self) -> Self {
        Self { accepted: 0, bytes: 0, ..self }
    }

    /// The one digest of all the accepted records, if the job makes one, as
    /// [`Job::total`](crate::Job::total) does, and the run reached the end.
    pub fn total(&self) -> Option<Digest> {
        self.total
    }

    /// The input's length after decompression, or the offset of the fault that the run stopped at.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// The framing that was used, for the first file if there were several.
    pub fn framing(&self) -> Framing {
        self.framing
    }

    /// Whether the run reached the end of the input. It is false after corrupt compressed data. It
    /// is also false after a fault that hid the rest of the input, unless the pipeline keeps
    /// rejected records, in which case the rest is one of them.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// The bytes that were passed over after faults, and may hold records that were never tried.
    /// Compressed data that could not be decoded is counted at its compressed size.
    pub fn skipped_bytes(&self) -> u64 {
        self.skipped_bytes
    }

    /// Whether the input may hold something that neither the results nor the rejections do: skipped
    /// bytes that were not [kept](crate::Pipeline::keep_rejected), or damaged compressed data.
    pub fn has_lost_bytes(&self) -> bool {
        self.has_lost_bytes
    }

    /// The accepted records that were repaired.
    pub fn repaired(&self) -> u64 {
        self.repairs.records
    }

    /// How many repairs of one kind were made to the accepted records.
    pub fn repairs(&self, kind: Repair) -> u64 {
        self.repairs.by_kind[kind as usize]
    }

    /// The first warning of each kind. A file has its warnings once it has been read to its end.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// How many integer literals had their value changed by rounding to a double.
    pub fn rounded_integers(&self) -> u64 {
        self.rounded_integers
    }

    /// The first integer that was rounded: its place, and how its value changed.
    pub fn first_rounding(&self) -> Option<&Error> {
        self.first_rounding.as_ref()
    }

    /// The empty summary that [`Self::add`] accumulates into. Unlike the default, it is complete.
    pub(crate) fn of_no_files() -> Self {
        Self { is_complete: true, ..Self::default() }
    }

    /// The summary of a member that was left out for the reason that `warning` gives.
    pub(super) fn of_left_out(warning: Warning) -> Self {
        Self { warnings: vec![warning], ..Self::of_no_files() }
    }

    /// Adds the counts of `later`, which covers input that was read after this summary's.
    pub(crate) fn add(&mut self, later: &Self) {
        self.accepted += later.accepted;
        self.rejected += later.rejected;
        self.duplicates += later.duplicates;
        self.filtered += later.filtered;
        self.bytes += later.bytes;
        self.repairs.add(&later.repairs);
        self.skipped_bytes += later.skipped_bytes;
        self.has_lost_bytes |= later.has_lost_bytes;
        later.warnings.iter().for_each(|warning| add_first(&mut self.warnings, warning));
        self.is_complete &= later.is_complete;
        self.rounded_integers += later.rounded_integers;
        if self.framing == Framing::Auto {
            self.framing = later.framing;
        }
        if self.first_rounding.is_none() {
            self.first_rounding.clone_from(&later.first_rounding);
        }
    }

    /// Notes how a file ended, and returns the failure that ended it, if one did.
    pub(super) fn conclude(&mut self, end: ReadEnd) -> Option<RunError> {
        self.bytes = end.bytes;
        self.is_complete = end.failure.is_none() && !end.findings.has_missed_end;
        (self.skipped_bytes, self.has_lost_bytes) =
            (end.findings.skipped_bytes, end.findings.has_lost_bytes);
        self.warnings.extend(end.findings.warnings);
        if let Some(warning) = std::mem::take(&mut self.empty_objects).as_empty_objects() {
            add_first(&mut self.warnings, &warning);
        }
        if let Some(warning) =
            end.findings.if_lone_record.filter(|_| (self.accepted, self.rejected) == (1, 0))
        {
            add_first(&mut self.warnings, &warning);
        }
        end.failure.map(RunError::read)
    }

    pub(super) fn note_repair(&mut self, position: Position) {
        add_first(
            &mut self.warnings,
            &Warning::new(
                WarningKind::Repaired,
                "records were repaired, first here",
                position,
                None,
            ),
        );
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
    /// What must be held in memory does not fit there.
    Memory,
    /// A setting does not suit the format that the input turned out to have.
    Setting,
}

/// A run that could not go on.
#[derive(Debug)]
pub struct RunError {
    kind: RunErrorKind,
    cause: io::Error,
    hint: Option<Box<Hint>>,
    summary: Box<Summary>,
}

impl RunError {
    pub(super) fn new(kind: RunErrorKind, cause: io::Error) -> Self {
        Self { kind, cause, hint: None, summary: Box::default() }
    }

    pub(super) fn with_hint(self, hint: Option<Hint>) -> Self {
        Self { hint: hint.map(Box::new), ..self }
    }

    pub(crate) fn with_summary(self, summary: Summary) -> Self {
        Self { summary: summary.into(), ..self }
    }

    pub(crate) fn read(cause: io::Error) -> Self {
        Self::new(RunErrorKind::Read, cause)
    }

    pub(crate) fn temporary(cause: io::Error) -> Self {
        Self::new(RunErrorKind::Temporary, cause)
    }

    /// Converts the error from draining a store. If it wraps a `RunError` from the visitor, that is
    /// returned. Any other error is the failure of a temporary file.
    pub(super) fn from_store(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(Self::temporary)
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

    /// The settings that would get past the failure, if any would.
    pub fn hint(&self) -> Option<&Hint> {
        self.hint.as_deref()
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
            RunErrorKind::Memory | RunErrorKind::Setting => {
                write_advised(f, &self.cause.to_string(), self.hint())
            }
        }
    }
}

impl std::error::Error for RunError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&self.cause)
    }
}

impl From<RunError> for io::Error {
    fn from(error: RunError) -> Self {
        Self::new(error.cause.kind(), error)
    }
}
