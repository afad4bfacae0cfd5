//! What the parallel half of an operation passes to the ordered half.

use std::ops::ControlFlow;
use std::path::PathBuf;

use crate::error::Error;
use crate::formats::{Codec, Format};
use crate::framing::Rejection;
use crate::pool::PoolOutput;
use crate::position::Position;
use crate::stream::batch::{Batch, FileEnd, Label};
use crate::stream::records::{Record, Records};
use crate::stream::rewrite::{RepairCounts, Sightings};
use crate::sync::Flow;

/// Results are sent on early once they reach these sizes, since they can be far larger than their
/// records.
const MOST_NOTES: usize = 1024;
const MOST_BYTES: usize = 2 << 20;

/// A buffer that one huge record made larger than this is freed instead of reused.
const LARGEST_IDLE_BUFFER: usize = 3 << 20;

/// The results of a batch, or of a part of one.
pub(in crate::stream) struct Results<T> {
    pub bytes: Vec<u8>,
    pub items: Vec<T>,
    pub scratch: DigestScratch,
    pub label: Label,
    pub file_end: Option<FileEnd>,
    pub data_set_end: Option<PathBuf>,
    marks: Vec<ResultsMark>,
    /// The counts since the last mark.
    tally: Tally,
    /// The total size of the rejected records' bytes that `marks` holds.
    kept: usize,
    has_noted_rounding: bool,
}

#[derive(Clone, Copy, Default)]
pub(in crate::stream) struct Tally {
    pub accepted: u64,
    pub rounded_integers: u64,
    pub repairs: RepairCounts,
    pub first_repair: Option<Position>,
    pub empty_objects: Sightings,
}

/// Something that happened between two results.
pub(in crate::stream) enum ResultNote {
    Rejected(Rejection),
    FirstRounding(Error),
}

/// A note and its place among the results: the lengths of `bytes` and `items` when it was made, and
/// the counts since the previous mark.
struct ResultsMark {
    bytes: usize,
    items: usize,
    tally: Tally,
    note: ResultNote,
}

/// The results of consecutive records, from one note to the next.
pub(in crate::stream) struct Part<'a, T> {
    pub bytes: &'a mut [u8],
    pub items: &'a mut [T],
    pub tally: Tally,
}

impl<T> Results<T> {
    pub fn begin(&mut self, label: Label) {
        self.label = label;
    }

    pub fn end(&mut self, batch: &mut Batch) {
        (self.file_end, self.data_set_end) = (batch.file_end.take(), batch.data_set_end.take());
    }

    pub fn count_accepted(&mut self, records: Records<'_>) {
        self.tally.accepted += records.count();
        self.tally.rounded_integers += records.canonical().map_or(0, |run| run.rounded);
        records.count_empty_objects(&mut self.tally.empty_objects);
        let first_repair = records.count_repairs(&mut self.tally.repairs);
        self.tally.first_repair = self.tally.first_repair.or(first_repair);
    }

    pub fn reject(&mut self, rejection: Rejection) {
        self.kept += rejection.bytes().map_or(0, <[u8]>::len);
        self.mark(ResultNote::Rejected(rejection));
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.marks.len() >= MOST_NOTES
            || self.bytes.len() + size_of_val(self.items.as_slice()) + self.kept >= MOST_BYTES
    }

    /// Takes up to `most` records one by one, and calls `add` to add the results of each. Stops
    /// early when the results are full. If `add` fails, its partial output is removed.
    #[inline(always)]
    pub fn add_each(
        &mut self,
        records: &mut Records<'_>,
        codec: &mut Codec,
        most: u64,
        mut add: impl FnMut(Record<'_>, &mut Codec, &mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (mut left, conceals) = (most, records.plan.edits.is_some());
        let taken = records.take_each(|record| {
            let (bytes, items) = (self.bytes.len(), self.items.len());
            add(record, codec, self).inspect_err(|_| {
                self.bytes.truncate(bytes);
                self.items.truncate(items);
            })?;
            let rounded = codec.canonicalizer().rounded_integers();
            if rounded > 0 && !std::mem::replace(&mut self.has_noted_rounding, true) {
                let first = codec.canonicalizer().describe_rounding(record.value());
                self.mark(ResultNote::FirstRounding(if conceals {
                    first.concealed()
                } else {
                    first
                }));
            }
            self.tally.rounded_integers += rounded;
            left -= 1;
            Ok(if left == 0 || self.is_full() { Flow::Break(()) } else { Flow::Continue(()) })
        });
        taken.map(drop)
    }

    /// Whether a record on a tape has rounded an integer.
    pub fn has_rounded(&self) -> bool {
        self.has_noted_rounding
    }

    pub fn has_notes(&self) -> bool {
        !self.marks.is_empty()
    }

    /// Shows `take` each part with the note that follows it.
    pub fn drain<B>(
        &mut self,
        mut take: impl FnMut(Part<'_, T>, Option<ResultNote>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let (mut bytes, mut items) = (0, 0);
        for mark in self.marks.drain(..) {
            let part = Part {
                bytes: &mut self.bytes[bytes..mark.bytes],
                items: &mut self.items[items..mark.items],
                tally: mark.tally,
            };
            take(part, Some(mark.note))?;
            (bytes, items) = (mark.bytes, mark.items);
        }
        take(
            Part {
                bytes: &mut self.bytes[bytes..],
                items: &mut self.items[items..],
                tally: self.tally,
            },
            None,
        )
    }

    pub fn clear(&mut self) {
        if self.bytes.capacity() > LARGEST_IDLE_BUFFER.max(4 * self.bytes.len()) {
            self.bytes = Vec::new();
        }
        self.bytes.clear();
        self.items.clear();
        self.marks.clear();
        (self.label, self.file_end, self.tally) = Default::default();
        (self.kept, self.has_noted_rounding) = (0, false);
    }

    fn mark(&mut self, note: ResultNote) {
        let (bytes, items, tally) =
            (self.bytes.len(), self.items.len(), std::mem::take(&mut self.tally));
        self.marks.push(ResultsMark { bytes, items, tally, note });
    }
}

impl<T> Default for Results<T> {
    fn default() -> Self {
        let (bytes, items, scratch, marks, tally) = Default::default();
        let (label, file_end, data_set_end) = Default::default();
        Self {
            bytes,
            items,
            scratch,
            label,
            file_end,
            data_set_end,
            marks,
            tally,
            kept: 0,
            has_noted_rounding: false,
        }
    }
}

impl<T: Send> PoolOutput for Results<T> {
    fn weight(&self) -> usize {
        // A note and a plan each hold a few small allocations.
        const OVERHEAD: usize = 1024;
        let buffers = self.bytes.capacity()
            + self.scratch.capacity()
            + self.items.capacity() * size_of::<T>();
        buffers + self.kept + (self.marks.len() / 2 + 1) * OVERHEAD
    }
}

/// The most records on a tape that are written before any is hashed.
const MOST_WRITTEN_AHEAD: usize = 64;

/// Space for digests and for what they are taken of, before they are turned into results.
#[derive(Default)]
pub(in crate::stream) struct DigestScratch {
    pub digests: Vec<u8>,
    pub(super) lines: Vec<u8>,
    pub(super) ends: Vec<u32>,
}

impl DigestScratch {
    pub fn capacity(&self) -> usize {
        self.digests.capacity() + self.lines.capacity()
    }

    /// Writes the first records on a tape, so that they can be hashed side by side. It stops before
    /// a record that is refused, that rounds an integer, or that is long.
    pub(super) fn write_ahead(&mut self, mut records: Records<'_>, codec: &mut Codec) {
        const LONGEST: usize = 64 << 10;
        let Self { lines, ends, .. } = self;
        lines.clear();
        ends.clear();
        let _ = records.take_each(|record| {
            if record.format() != Format::Json
                || lines.len() + record.value().text().len() > LONGEST
            {
                return Ok(Flow::Break(()));
            }
            codec.canonicalize(record.value(), lines)?;
            if codec.rounded_integers() > 0 {
                return Ok(Flow::Break(()));
            }
            lines.push(b'\n');
            ends.push(lines.len() as u32);
            Ok(if ends.len() < MOST_WRITTEN_AHEAD { Flow::Continue(()) } else { Flow::Break(()) })
        });
    }
}
