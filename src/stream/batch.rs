//! The [`Batch`]: the unit of work that one thread draws from a file and then parses.

use std::path::PathBuf;
use std::sync::Arc;

use super::plan::Plan;
use super::rewrite::Relay;
use super::summary::RunError;
use crate::framing::{Cut, Framing, ReadEnd, Warning};
use crate::input::Prefetch;

/// A run of whole records of one file.
#[derive(Default)]
pub(super) struct Batch {
    pub cut: Cut,
    pub label: Label,
    /// Set on a file's last batch.
    pub file_end: Option<FileEnd>,
    /// The path of the data set, on its last batch.
    pub data_set_end: Option<PathBuf>,
    /// Where the thread can read or unpack a later block of the file, once it is done with this batch.
    pub ahead: Option<Arc<dyn Prefetch>>,
    /// Set if the input has envelopes, whose pieces may have to be joined across batches.
    pub relay: Option<Relay>,
}

/// Where a batch, and then its results, came from.
#[derive(Clone, Default)]
pub(super) struct Label {
    /// `None` for a batch that holds nothing of any file.
    pub plan: Option<Arc<Plan>>,
    pub framing: Framing,
    /// The offset in the file that the batch ends at.
    pub end_offset: u64,
    /// Whether reading the next batch may block indefinitely, as on a pipe.
    pub is_live: bool,
}

pub(super) enum FileEnd {
    /// The file of this name was not read at all.
    Unopened(PathBuf, RunError),
    /// The member of this name was left out, which is no failure.
    LeftOut(PathBuf, Warning),
    Read(ReadEnd),
}

impl Batch {
    /// Empties the batch, and keeps its buffers.
    pub fn reset(&mut self) {
        self.cut.segments.clear();
        self.relay = None;
        (self.cut.start, self.label, self.file_end, self.data_set_end, self.ahead) =
            Default::default();
    }
}
