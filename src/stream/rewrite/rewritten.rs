//! A rewritten text, with what leads each of its places back to the file.

use std::ops::Range;

use crate::framing::Repair;
use crate::position::{Anchor, Locator, Position};

#[derive(Default)]
pub(in crate::stream) struct Rewritten {
    pub text: Vec<u8>,
    pub anchors: Vec<Anchor>,
    /// The repairs that were made, in the order of their offsets in the text.
    pub mends: Vec<Mend>,
    /// The offset and place of each empty object that came after other text in a string.
    pub empty_objects: Vec<(usize, Position)>,
    pub originals: Originals,
    /// If the text is one repaired document whose rejected elements are kept, that document as it was.
    pub unrepaired: Vec<u8>,
    /// Where each replacement ends in the text, and where the bytes that it replaced ended.
    pub(super) replacement_ends: Vec<(usize, usize)>,
}

/// The file's own bytes of each record of a rewritten text, if rejected ones are kept.
#[derive(Default)]
pub(in crate::stream) struct Originals {
    pub(super) bytes: Vec<u8>,
    /// Where each record starts in the text, and in `bytes`.
    pub(super) starts: Vec<(usize, usize)>,
}

impl Originals {
    /// The file's own bytes of the record that contains the offset `at` of the rewritten text.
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
        self.empty_objects.clear();
        self.originals.bytes.clear();
        self.originals.starts.clear();
        self.unrepaired.clear();
        self.replacement_ends.clear();
    }

    /// What `span` of the text, which is a whole value, was before any repair.
    pub fn before_repairs(&self, span: Range<usize>) -> &[u8] {
        if self.unrepaired.is_empty() {
            return &self.text[span];
        }
        let ends = &self.replacement_ends;
        let earlier = |at: usize| {
            let passed = &ends[..ends.partition_point(|&(end, _)| end <= at)];
            passed.last().map_or(at, |&(end, old_end)| old_end + (at - end))
        };
        &self.unrepaired[earlier(span.start)..earlier(span.end)]
    }

    /// Starts a record. `original` is `None` if rejected records are not kept.
    #[inline]
    pub fn begin_record(&mut self, original: Option<&[u8]>) {
        if let Some(original) = original {
            self.originals.starts.push((self.text.len(), self.originals.bytes.len()));
            self.originals.bytes.extend_from_slice(original);
        }
    }

    /// Keeps the file's own bytes of a text that is one record, and was begun without them.
    pub fn set_original(&mut self, original: &[u8]) {
        self.originals.starts.push((0, 0));
        self.originals.bytes.extend_from_slice(original);
    }

    /// Maps the text that is appended next to `position` in the file. If `is_pinned`, all of that
    /// text maps to the one position, as it must when it is not a byte-for-byte copy.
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

    /// Carries `mends`, the repairs made to an earlier text, over to the record that is appended
    /// next, so that they are still counted.
    pub fn inherit(&mut self, mends: &[Mend]) {
        let at = self.text.len();
        self.mends.extend(mends.iter().map(|mend| Mend { at, ..*mend }));
    }
}

/// One repair that was made.
#[derive(Clone, Copy)]
pub(in crate::stream) struct Mend {
    /// An offset in the rewritten text that lies inside the repaired record.
    pub at: usize,
    pub kind: Repair,
    pub position: Position,
}

impl Mend {
    /// Those of `mends`, which are in order, that lie in `span`.
    pub fn within(mends: &[Self], span: Range<usize>) -> &[Self] {
        let before = |end: usize| mends.partition_point(|mend| mend.at < end);
        &mends[before(span.start)..before(span.end)]
    }
}
