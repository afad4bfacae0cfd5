//! The buffers for a batch's envelopes, which a thread keeps from one batch to the next.

use std::ops::Range;

use crate::framing::Rejection;
use crate::position::Position;

/// A batch's lines with their envelopes parsed, before the pieces of long records are joined.
#[derive(Default)]
pub(super) struct Opened {
    pub(super) lines: Vec<EnvelopeLine>,
    /// The payloads that had to be unescaped.
    pub(super) unescaped: Vec<u8>,
}

pub(super) enum EnvelopeLine {
    Piece {
        line: Range<usize>,
        payload: Range<usize>,
        position: Position,
        is_stderr: bool,
        is_last: bool,
        has_line_feed: bool,
    },
    /// A line that is not a valid envelope, or text that was skipped unparsed, such as a run of NULs.
    /// It may have held a piece, so the unfinished records are rejected too.
    Bad(Box<Rejection>),
}
