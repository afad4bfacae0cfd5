//! The buffer between the two stages. It holds the skeleton bytes that [`super::lexer`] has kept
//! and the grammar has not yet checked, and maps their places back to offsets in the input.

use std::mem::MaybeUninit;

use super::atoms::{LITERAL_STARTS, is_literal};
use super::bits::{Bits, LARGEST_GROUP, Ones};
use super::brackets::{BRACKETS, Brackets};
use super::chunk::{Blocks, Chunk, LARGEST_CHUNK, Masks};
use super::column::Column;
use super::grammar::{Checked, Grammar};
use super::simd::{Groups, Simd, group};
use super::unlikely;

/// The skeleton is checked in windows of 64 bytes. A window waits until this many bytes are there
/// from its start, so that a literal that starts in its last byte can be read whole.
const WINDOW: usize = 64 + 8;

/// Room for what the last chunk left over, a chunk, the final partial block, and padding.
const CAPACITY: usize =
    (WINDOW + LARGEST_CHUNK + 64 + 2 * WINDOW).next_multiple_of(64 * LARGEST_GROUP);

/// A block of the input that gave bytes to the skeleton: its offset, and the mask of those bytes.
#[derive(Clone, Copy)]
struct SkeletonSource {
    offset: usize,
    skeleton: u64,
}

#[repr(C, align(64))]
pub(super) struct Buffers {
    bytes: [u8; CAPACITY],
    contexts: [u8; CAPACITY],
    /// The places of the brackets and of the literals.
    places: [[MaybeUninit<u32>; CAPACITY]; 2],
    /// The input blocks of the bytes that are left over from earlier chunks, the latest block
    /// first.
    sources: Vec<SkeletonSource>,
    spare_sources: Vec<SkeletonSource>,
}

impl Default for Buffers {
    fn default() -> Self {
        let (sources, spare_sources) = Default::default();
        Self {
            bytes: [0; CAPACITY],
            contexts: [0; CAPACITY],
            places: [[MaybeUninit::uninit(); CAPACITY]; 2],
            sources,
            spare_sources,
        }
    }
}

pub(super) struct Skeleton<'s> {
    buffers: &'s mut Buffers,
    len: usize,
}

/// The result of one [`Skeleton::check`]. Its length and its boundary count bytes of the skeleton.
#[derive(Default)]
pub(super) struct Passed {
    pub len: usize,
    pub records: u64,
    /// The last place where the input could be cut into whole records.
    pub boundary: Option<usize>,
    pub is_stopped: bool,
}

impl<'s> Skeleton<'s> {
    pub fn new(buffers: &'s mut Buffers) -> Self {
        buffers.sources.clear();
        Self { buffers, len: 0 }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Adds a chunk that the lexer has just read.
    #[inline(always)]
    pub fn append<S: Simd>(&mut self, simd: S, chunk: &Chunk<'_>, masks: &Masks) {
        let mut bytes = Column::over(&mut self.buffers.bytes, self.len);
        let Blocks { whole, marked, tail } = chunk.blocks_with(&masks.skeleton);
        for at in marked {
            bytes.push_bytes(simd, &whole[at], masks.skeleton[at]);
        }
        if let Some(tail) = tail {
            bytes.push_bytes(simd, tail, masks.skeleton[whole.len()]);
        }
        self.len = bytes.len();
    }

    /// Runs the grammar over every whole window, and over the remaining bytes too if `is_done`. If
    /// `has_end`, one more byte is checked, which stands for the end of the input.
    ///
    /// The brackets and the literals of all windows are listed first, and each list is visited in
    /// one loop. With a loop for each window, the CPU would mispredict the end of every loop.
    #[inline(always)]
    pub fn check<S: Simd, G: Groups>(
        &mut self,
        simd: S,
        brackets: &mut Brackets<'_>,
        grammar: &mut Grammar<G>,
        is_done: bool,
        has_end: bool,
    ) -> Passed {
        let Buffers { bytes, contexts, places, .. } = &mut *self.buffers;
        let total = if is_done {
            bytes[self.len..self.len + WINDOW].fill(b' ');
            self.len + usize::from(has_end)
        } else {
            self.len.saturating_sub(WINDOW - 64) / 64 * 64
        };
        let windows = &bytes.as_chunks().0[..total.div_ceil(64)];

        let [bracket_places, literals] = list(simd, windows, places);
        let mut limit = None;
        for &place in literals {
            if !is_literal(&bytes[place as usize..place as usize + 8]) {
                limit = Some(place as usize);
                break;
            }
        }
        // The limit includes the offending bracket. With the layouts `Elements` and `Members`, that
        // bracket may close the enclosing array or object, and so end the last record.
        if let Some(bracket) = brackets.follow(bracket_places, bytes, contexts) {
            limit = Some(limit.unwrap_or(total).min(bracket + 1));
        }

        let passed = Passed { len: total, is_stopped: limit.is_some(), ..Passed::default() };
        let has_end = has_end && limit.is_none();
        run_grammar(grammar, [bytes, contexts], limit.unwrap_or(total), has_end, passed)
    }

    /// Where in the input the skeleton's byte number `at` came from.
    #[inline(always)]
    pub fn offset_of(&self, at: usize, chunk: &Chunk<'_>, masks: &Masks) -> usize {
        let mut from_end = self.len - at;
        for SkeletonSource { offset, skeleton } in latest_first(chunk, masks, &self.buffers.sources)
        {
            let count = skeleton.count_ones() as usize;
            if let Some(nth) = count.checked_sub(from_end) {
                return offset + Ones(skeleton).nth(nth).unwrap_or_default();
            }
            from_end -= count;
        }
        unreachable!("every byte of the skeleton has a source")
    }

    /// Drops the first `passed` bytes, which the grammar has checked, and notes where the remaining
    /// bytes came from before the next chunk overwrites `masks`.
    #[inline(always)]
    pub fn discard(&mut self, passed: usize, chunk: &Chunk<'_>, masks: &Masks) {
        let Buffers { bytes, sources, spare_sources, .. } = &mut *self.buffers;
        bytes.copy_within(passed..passed + WINDOW, 0);
        self.len -= passed;
        spare_sources.clear();
        let mut covered = 0;
        for source in latest_first(chunk, masks, sources) {
            if covered >= self.len {
                break;
            }
            covered += source.skeleton.count_ones() as usize;
            spare_sources.extend((source.skeleton != 0).then_some(source));
        }
        std::mem::swap(sources, spare_sources);
    }
}

/// Adds to `passed` what the grammar finds before `limit`. If `has_end`, the last byte stands for
/// the end of the input.
#[inline(always)]
fn run_grammar<G: Groups>(
    grammar: &mut Grammar<G>,
    [bytes, contexts]: [&[u8; CAPACITY]; 2],
    limit: usize,
    has_end: bool,
    mut passed: Passed,
) -> Passed {
    let simd = grammar.simd;
    let (windows, group_len) = (limit.div_ceil(64), G::Mask::BLOCKS);
    for first in (0..windows).step_by(group_len) {
        let (mut present, mut ends) = (simd.repeat(u64::MAX), simd.repeat(0));
        let left = limit - 64 * first;
        if left <= 64 * group_len {
            present = simd.first_places(left);
            if has_end {
                ends = present ^ simd.first_places(left - 1);
            }
        }
        let Checked { boundaries, record_ends, faults } = grammar.next(
            simd.load_group(group::<G::Mask>(&bytes.as_chunks().0[first..])),
            simd.load_group(group::<G::Mask>(&contexts.as_chunks().0[first..])),
            ends,
        );
        let faults = faults & present;
        if faults.any() {
            unlikely();
            passed.is_stopped |= (faults & !ends).any();
            present = simd.first_places(faults.first());
        }
        if (boundaries & present).any() {
            passed.boundary = Some(64 * first + (boundaries & present).last());
        }
        passed.records += (record_ends & present).count();
        if faults.any() {
            break;
        }
    }
    if windows % group_len != 0 {
        grammar.end_with(windows % group_len - 1);
    }
    passed
}

#[inline(always)]
fn latest_first(
    chunk: &Chunk<'_>,
    masks: &Masks,
    earlier: &[SkeletonSource],
) -> impl Iterator<Item = SkeletonSource> {
    let source =
        |at: usize| SkeletonSource { offset: chunk.offset + 64 * at, skeleton: masks.skeleton[at] };
    (0..chunk.blocks()).rev().map(source).chain(earlier.iter().copied())
}

/// The places of the brackets and of the literals in `windows`.
#[inline(always)]
fn list<'p, S: Simd>(
    simd: S,
    windows: &[[u8; 64]],
    [brackets, literals]: &'p mut [[MaybeUninit<u32>; CAPACITY]; 2],
) -> [&'p [u32]; 2] {
    let (mut brackets, mut literals) = (Column::new(brackets), Column::new(literals));
    for (number, window) in windows.iter().enumerate() {
        let (block, base) = (simd.load(window), 64 * number as u32);
        let found =
            [simd.among(simd.fold_case(block), BRACKETS), simd.among(block, LITERAL_STARTS)];
        // A long array of numbers has neither.
        if found != [0; 2] {
            brackets.push_offsets(simd, found[0], base);
            literals.push_offsets(simd, found[1], base);
        }
    }
    [brackets.into_slice(), literals.into_slice()]
}
