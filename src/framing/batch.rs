//! What splitting yields: the text and segments of each batch, and what it found out about the file.

use std::ops::Range;

use super::each::Surroundings;
use super::rejection::Rejection;
use super::warning::{Warning, add_first};
use crate::position::{Anchor, Position};
use crate::scan::Layout;

/// The text of some whole records, as it was cut from a file.
pub(crate) struct Cut {
    pub buffer: Vec<u8>,
    /// Where in the buffer the batch starts.
    pub start: usize,
    /// The position of the first byte.
    pub origin: Position,
    pub segments: Vec<Segment>,
}

impl Default for Cut {
    fn default() -> Self {
        Self { buffer: Vec::new(), start: 0, origin: Position::START, segments: Vec::new() }
    }
}

/// A part of a batch.
pub(crate) enum Segment {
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
pub(crate) struct Translation {
    pub json: Vec<u8>,
    /// For each record, where its line starts and its place in the input.
    pub anchors: Vec<Anchor>,
    /// For each record, its own bytes in the batch.
    pub spans: Vec<Range<usize>>,
}

pub(crate) struct ReadEnd {
    /// The offset that was reached.
    pub bytes: u64,
    pub findings: Findings,
    pub failure: Option<std::io::Error>,
}

/// What splitting has found out about a file as a whole.
#[derive(Default)]
pub(crate) struct Findings {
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
