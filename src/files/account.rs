//! The proof that an input may be replaced: every byte of it is in the output or the rejects file,
//! or was dropped on purpose.
//!
//! An account starts unsettled, and only the events of the run can settle it. Whatever they do not
//! vouch for, such as the names and the unread members of an archive, keeps the input as it is.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::source::ReadFile;
use crate::error::ErrorKind;
use crate::framing::Rejection;
use crate::stream::Summary;

pub(super) struct Account {
    /// The names that the input is read by. One reading of all of it is enough.
    readings: Vec<ReadFile>,
    path: PathBuf,
    /// The input's size and time of change before it was read.
    before: Option<(u64, Option<SystemTime>)>,
    /// Whether rejected records go to a file that keeps them.
    keeps_rejected: bool,
    /// Whether a record of the current reading was neither kept nor tried.
    has_unkept_record: bool,
    /// Why the input must stay, until a reading has shown that it need not.
    doubt: Option<&'static str>,
}

impl Account {
    /// The account of the file at `path`, unless it is no input.
    pub fn open(path: &Path, readings: Vec<ReadFile>, keeps_rejected: bool) -> Option<Self> {
        (!readings.is_empty()).then(|| Self {
            readings,
            path: path.into(),
            before: state(path),
            keeps_rejected,
            has_unkept_record: false,
            doubt: Some("it is an input that holds more than its records, as an archive does"),
        })
    }

    /// Without a rejects file, a record that was read and found bad is dropped on purpose. One that
    /// was too large to be read may well be good.
    pub fn add_rejection(&mut self, file: &Path, rejection: &Rejection) {
        let is_covered = match self.keeps_rejected {
            true => rejection.holds_every_byte(),
            false => rejection.error().kind() != ErrorKind::TooLarge,
        };
        self.has_unkept_record |= !is_covered && self.readings.iter().any(|it| it.name == file);
    }

    pub fn add_file(&mut self, file: &Path, summary: &Summary) {
        let Some(reading) = self.readings.iter().find(|it| it.name == file) else { return };
        let are_skipped_kept =
            !summary.has_lost_bytes() && (self.keeps_rejected || summary.skipped_bytes() == 0);
        let conditions = [
            (reading.is_read_from_start, "it is an input that was not read from its start"),
            (
                are_skipped_kept,
                "it is an input with skipped or damaged bytes that nothing else has kept",
            ),
            (summary.is_complete(), "it is an input that was not read to its end"),
            (!is_all_rejected(summary), ALL_REJECTED),
            (
                !std::mem::take(&mut self.has_unkept_record),
                "it is an input with a record that is too large to be kept",
            ),
        ];
        let unmet = conditions.into_iter().find(|(is_met, _)| !is_met).map(|(_, doubt)| doubt);
        self.doubt = self.doubt.and(unmet);
    }

    /// Why the input must stay as it is after the run of `summary`, if it must. `has_chosen_nothing` says
    /// that paths were to choose what counts in a record, and that none matched.
    pub fn doubt(&self, summary: &Summary, has_chosen_nothing: bool) -> Option<&'static str> {
        let doubts = [
            (state(&self.path) != self.before, "it is an input that changed during the run"),
            // A replay counts the records under their first sources, and not under this file.
            (is_all_rejected(summary), ALL_REJECTED),
            (
                has_chosen_nothing && summary.records() > 0,
                "it is an input in which none of the chosen paths matched",
            ),
        ];
        self.doubt.or(doubts.into_iter().find(|(holds, _)| *holds).map(|(_, doubt)| doubt))
    }
}

const ALL_REJECTED: &str = "it is an input whose every record was rejected";

pub(super) fn is_all_rejected(summary: &Summary) -> bool {
    summary.records() > 0 && summary.rejected() == summary.records()
}

fn state(path: &Path) -> Option<(u64, Option<SystemTime>)> {
    path.metadata().ok().map(|facts| (facts.len(), facts.modified().ok()))
}
