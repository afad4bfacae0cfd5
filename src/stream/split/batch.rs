//! The [`Batch`]: the unit of work that a splitter makes and one thread then parses.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::Framing;
use crate::position::{Anchor, Position};
use crate::scan::Layout;
use crate::stream::each::Surroundings;
use crate::stream::plan::Plan;
use crate::stream::rewrite::Relay;
use crate::stream::source::Prefetch;
use crate::stream::warning::{Warning, add_first};
use crate::stream::{Rejection, RunError};

/// A run of whole records of one file.
pub(in crate::stream) struct Batch {
    pub buffer: Vec<u8>,
    /// Where in the buffer the batch starts.
    pub start: usize,
    /// The position of the first byte.
    pub origin: Position,
    pub segments: Vec<Segment>,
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
pub(in crate::stream) struct Label {
    /// `None` for a batch that holds nothing of any file.
    pub plan: Option<Arc<Plan>>,
    pub framing: Framing,
    /// The offset in the file that the batch ends at.
    pub end_offset: u64,
    /// Whether reading the next batch may block indefinitely, as on a pipe.
    pub is_live: bool,
}

/// A part of a batch.
pub(in crate::stream) enum Segment {
    /// Whole lines, not yet checked.
    Lines(Range<usize>),
    /// Valid records.
    Values(Range<usize>, Layout),
    /// One record that is valid once it has been repaired.
    Repairable(Range<usize>),
    /// This many valid records, whose text is not needed because they are only counted.
    Counted(u64),
    Decoded(Translation),
    /// The document around the array of records, to be checked by the format's rules.
    Surroundings(Surroundings),
    Rejected(Rejection),
}

/// Records in their JSON representation, one a line.
#[derive(Default)]
pub(in crate::stream) struct Translation {
    pub json: Vec<u8>,
    /// For each record, where its line starts and its place in the input.
    pub anchors: Vec<Anchor>,
    /// For each record, its own bytes in the batch.
    pub spans: Vec<Range<usize>>,
}

pub(in crate::stream) enum FileEnd {
    /// The file of this name was not read at all.
    Unopened(PathBuf, RunError),
    Read(ReadEnd),
}

pub(in crate::stream) struct ReadEnd {
    /// The offset that was reached.
    pub bytes: u64,
    pub findings: Findings,
    pub failure: Option<RunError>,
}

/// What splitting has found out about a file as a whole.
#[derive(Default)]
pub(in crate::stream) struct Findings {
    pub skipped_bytes: u64,
    /// Whether skipped bytes were not kept, or compressed data was damaged.
    pub has_lost_bytes: bool,
    /// Whether the file does not count as read to its end.
    pub has_missed_end: bool,
    pub warnings: Vec<Warning>,
    /// A warning that is due if the file turns out to have just one record.
    pub if_lone_record: Option<Warning>,
}

impl Findings {
    pub(super) fn skip(&mut self, bytes: u64, are_kept: bool) {
        self.skipped_bytes += bytes;
        self.has_lost_bytes |= bytes > 0 && !are_kept;
    }

    pub(super) fn warn(&mut self, warning: &Warning) {
        add_first(&mut self.warnings, warning);
    }
}

impl Batch {
    /// Empties the batch, and keeps its buffers.
    pub fn reset(&mut self) {
        self.segments.clear();
        self.relay = None;
        (self.start, self.label, self.file_end, self.data_set_end, self.ahead) = Default::default();
    }
}

impl Default for Batch {
    fn default() -> Self {
        let (buffer, segments, label, file_end, data_set_end, ahead) = Default::default();
        Self {
            buffer,
            start: 0,
            origin: Position::START,
            segments,
            label,
            file_end,
            data_set_end,
            ahead,
            relay: None,
        }
    }
}

impl Segment {
    /// The end of the batch's bytes that the parser needs for this segment, or zero if it needs
    /// none.
    pub(super) fn end(&self) -> usize {
        match self {
            Self::Lines(span) | Self::Repairable(span) | Self::Values(span, _) => span.end,
            Self::Decoded(translation) => translation.spans.last().map_or(0, |last| last.end),
            Self::Counted(_) | Self::Surroundings(_) | Self::Rejected(_) => 0,
        }
    }
}
