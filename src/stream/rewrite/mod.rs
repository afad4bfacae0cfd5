//! Making a new text of records from the input's: taking them out of envelopes, and repairing them.
//!
//! A [`Rewritten`] text has anchors that lead every place in it back to the file, and the file's own
//! bytes of each record, so errors and rejections never show that it was made.

mod envelope;
mod keys;
mod pieces;
mod repair;

use std::ops::Range;

pub use self::envelope::Envelope;
pub(super) use self::envelope::{cri_line, prefixed, unescape};
pub(super) use self::keys::repeated_members;
pub(super) use self::pieces::{Piece, Relay, Unfinished};
pub use self::repair::Repair;
pub(super) use self::repair::{Mend, RepairCounts, Repairs};
use crate::position::{Anchor, Locator, Position};

#[derive(Default)]
pub(super) struct Rewritten {
    pub text: Vec<u8>,
    pub anchors: Vec<Anchor>,
    /// In the order of their offsets in the text.
    pub mends: Vec<Mend>,
    pub originals: Originals,
}

/// The file's own bytes of each record of a rewritten text, if rejected ones are kept.
#[derive(Default)]
pub(super) struct Originals {
    bytes: Vec<u8>,
    /// Where each record starts in the text, and in `bytes`.
    starts: Vec<(usize, usize)>,
}

impl Originals {
    /// Those of the record that the offset `at` of the text is in.
    pub fn at(&self, at: usize) -> &[u8] {
        let next = self.starts.partition_point(|&(start, _)| start <= at);
        let bound =
            |record: usize| self.starts.get(record).map_or(self.bytes.len(), |&(_, start)| start);
        &self.bytes[bound(next.saturating_sub(1))..bound(next)]
    }
}

impl Rewritten {
    pub fn clear(&mut self) {
        self.text.clear();
        self.anchors.clear();
        self.mends.clear();
        self.originals.bytes.clear();
        self.originals.starts.clear();
    }

    /// Starts a record. `original` is `None` if rejected records are not kept.
    #[inline]
    pub fn begin_record(&mut self, original: Option<&[u8]>) {
        if let Some(original) = original {
            self.originals.starts.push((self.text.len(), self.originals.bytes.len()));
            self.originals.bytes.extend_from_slice(original);
        }
    }

    /// Ties what is appended next to a place in the file.
    #[inline]
    pub fn anchor(&mut self, position: Position, is_pinned: bool) {
        self.anchors.push(Anchor { at: self.text.len(), position, is_pinned });
    }

    /// Appends `span` of another text, with the places that `locator` knows for it.
    pub fn copy(&mut self, locator: &mut Locator<'_>, span: Range<usize>) {
        let (start, position) = (self.text.len(), locator.locate(span.start));
        if locator.anchors().is_empty() {
            self.anchor(position, false);
        }
        let anchors = locator.anchors_within(span.clone());
        self.anchors.extend(anchors.map(|anchor| Anchor { at: start + anchor.at, ..anchor }));
        self.text.extend_from_slice(&locator.text()[span]);
    }

    /// Counts `mends`, which were made to an earlier text, for the record that is appended next.
    pub fn inherit(&mut self, mends: &[Mend]) {
        let at = self.text.len();
        self.mends.extend(mends.iter().map(|mend| Mend { at, ..*mend }));
    }
}
