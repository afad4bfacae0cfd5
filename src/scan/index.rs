//! Recording where each value starts and ends while the scanner runs.

use std::mem::MaybeUninit;

use bumpalo::Bump;

use super::bits::{Ones, Shift};
use super::chunk::{Chunk, Masks, Pass};
use super::simd::Simd;

/// The kind of a string that holds an escape. Any other node's kind is its first byte.
pub(crate) const ESCAPED_STRING: u8 = b'\\';

/// Offsets are 32 bits wide, and run a block past the end.
pub(crate) const LONGEST_INDEXED: usize = u32::MAX as usize - 128;

/// Address space is claimed for this many nodes at most before any is seen.
const MOST_NODES_AT_FIRST: usize = 1 << 22;

/// The nodes of a valid text in order: one for each scalar, key and bracket.
#[derive(Clone, Copy)]
pub(crate) struct Index<'a> {
    pub text: &'a str,
    pub kinds: &'a [u8],
    /// The offset of each node's first byte.
    pub starts: &'a [u32],
    /// The offset after each node's last byte; for an opening bracket, its closing bracket's node.
    pub ends: &'a [u32],
    /// Unless this is set, no white space stands on either side of a colon.
    pub may_have_gaps: bool,
}

/// A growing array in the arena. Invariant: `slots[..len]` is initialised.
struct Column<'a, T> {
    slots: &'a mut [MaybeUninit<T>],
    len: usize,
}

impl<'a, T: Copy> Column<'a, T> {
    #[inline(always)]
    fn new(arena: &'a Bump, capacity: usize) -> Self {
        Self { slots: arena.alloc_slice_fill_with(capacity, |_| MaybeUninit::uninit()), len: 0 }
    }

    #[inline(always)]
    fn reserve(&mut self, arena: &'a Bump, more: usize) {
        if self.slots.len() - self.len < more {
            let larger = Self::new(arena, 2 * (self.len + more)).slots;
            larger[..self.len].copy_from_slice(&self.slots[..self.len]);
            self.slots = larger;
        }
    }

    /// The start of `more` free slots.
    #[inline(always)]
    fn room(&mut self, arena: &'a Bump, more: usize) -> *mut T {
        self.reserve(arena, more);
        self.slots[self.len..self.len + more].as_mut_ptr().cast()
    }

    #[inline(always)]
    fn into_slice(self) -> &'a mut [T] {
        let filled: *mut [MaybeUninit<T>] = &mut self.slots[..self.len];
        // SAFETY: these slots are initialised, by the invariant, and `self` gives up its borrow.
        unsafe { &mut *(filled as *mut [T]) }
    }
}

pub(super) struct Indexer<'a> {
    arena: &'a Bump,
    kinds: Column<'a, u8>,
    starts: Column<'a, u32>,
    ends: Column<'a, u32>,
    last_byte: Shift<u64>,
    before_gap: Shift<u64>,
    /// The OR of the white space that follows a string, a colon or a comma.
    gaps: u64,
}

impl<'a> Indexer<'a> {
    #[inline(always)]
    pub fn new(arena: &'a Bump, input_len: usize) -> Self {
        // Pages that are never written cost nothing, so plan for a node in every byte.
        let capacity = (input_len + 64).min(MOST_NODES_AT_FIRST);
        Self {
            arena,
            kinds: Column::new(arena, capacity),
            starts: Column::new(arena, capacity),
            ends: Column::new(arena, capacity),
            last_byte: Shift::default(),
            before_gap: Shift::default(),
            gaps: 0,
        }
    }

    /// Adds the nodes of a chunk that the lexer has just read.
    #[inline(always)]
    pub fn record<S: Simd>(&mut self, simd: S, chunk: &Chunk<'_>, masks: &mut Masks) {
        let mut gaps = 0;
        for at in chunk.rounded_up() {
            // input   {"a":12,"b":[]}
            // starts  11...1..1...111
            // ends    .1..1..1...1.111
            let (quotes, in_string) = (masks.quotes[at], masks.in_string[at]);
            let (atoms, after_atom) = (masks.atoms[at], masks.after_atom[at]);
            let brackets = masks.punctuation[at] & masks.brackets[at] & !in_string;
            masks.starts[at] = brackets | (quotes & in_string) | (atoms & !after_atom);
            masks.ends[at] =
                self.last_byte.follows(brackets | (quotes & !in_string)) | (after_atom & !atoms);
            let before_gap = (quotes | masks.punctuation[at]) & !(in_string | brackets);
            gaps |= self.before_gap.follows(before_gap) & masks.space[at];
        }
        self.gaps |= gaps;
        let (arena, room, first) = (self.arena, 64 * chunk.blocks(), self.kinds.len);
        let (kinds, starts, ends) = (
            self.kinds.room(arena, room),
            self.starts.room(arena, room),
            self.ends.room(arena, room),
        );
        let record =
            Record { simd, offset: chunk.offset as u32, kinds, starts, ends, started: 0, ended: 0 };
        let Record { started, ended, .. } = chunk.run(masks, record);
        // The pass has initialised one slot for each bit that it counted.
        self.kinds.len += started;
        self.starts.len += started;
        self.ends.len += ended;

        for &(at, escaped) in
            masks.escapes[..masks.escaped_blocks].iter().filter(|(at, _)| *at < chunk.blocks())
        {
            // An escape belongs to the last node that starts before it. Its carry runs up to the
            // next node's start, or out of the block.
            let (starts, escaped) = (masks.starts[at], escaped & masks.in_string[at]);
            let (sum, overflows) = (!starts).overflowing_add(escaped);
            let marks = simd.compress_bits(sum, starts)
                | u64::from(overflows) << (starts.count_ones() % 64);
            // Bit 0 stands for the node before the block's first.
            let earlier = first + masks.earlier_nodes[at] as usize;
            let (node, marks) =
                earlier.checked_sub(1).map_or((0, marks >> 1), |node| (node, marks));
            simd.fill_marked(
                &mut self.kinds.slots[node..].as_chunks_mut().0[0],
                marks,
                ESCAPED_STRING,
            );
        }
    }

    /// The index of `text`, the part of the input that the scanner accepted. `stack` is longer
    /// than the text is deep.
    #[inline(always)]
    pub fn finish<S: Simd>(self, simd: S, text: &'a str, stack: &mut [u32]) -> Index<'a> {
        let starts = self.starts.into_slice();
        let count = match starts.last() {
            Some(&last) if (last as usize) < text.len() => starts.len(),
            _ => starts.partition_point(|&start| (start as usize) < text.len()),
        };
        // Padding completes the last block of kinds with bytes that are no brackets.
        let mut kinds = self.kinds;
        kinds.len = count.min(kinds.len);
        kinds.reserve(self.arena, 64);
        kinds.slots[kinds.len..kinds.len + 64].fill(MaybeUninit::new(0));
        kinds.len += 63;
        let kinds = kinds.into_slice();
        let ends = &mut self.ends.into_slice()[..count];
        link_brackets(simd, kinds.as_chunks().0, ends, stack);
        Index {
            text,
            kinds: &kinds[..count],
            starts: &starts[..count],
            ends,
            may_have_gaps: self.gaps != 0,
        }
    }
}

/// The pass that writes the nodes. Each column has room for 64 more of each block.
struct Record<S> {
    simd: S,
    offset: u32,
    kinds: *mut u8,
    starts: *mut u32,
    ends: *mut u32,
    started: usize,
    ended: usize,
}

impl<S: Simd> Pass for Record<S> {
    #[inline(always)]
    fn block(&mut self, bytes: &[u8; 64], masks: &mut Masks, at: usize) {
        let (starts, ends) = (masks.starts[at], masks.ends[at]);
        let offset = self.offset + 64 * at as u32;
        // SAFETY: `Chunk::run` calls this once for each block that `record` made room for, and each
        // count grows by no more than a block.
        unsafe {
            self.simd.compress(bytes, starts, self.kinds.add(self.started));
            self.simd.write_offsets(starts, offset, self.starts.add(self.started));
            self.simd.write_offsets(ends, offset, self.ends.add(self.ended));
        }
        masks.earlier_nodes[at] = self.started as u64;
        self.started += starts.count_ones() as usize;
        self.ended += ends.count_ones() as usize;
    }
}

/// Points each opening bracket at its partner, without branching on the kind of bracket.
#[inline(always)]
fn link_brackets<S: Simd>(simd: S, kinds: &[[u8; 64]], ends: &mut [u32], stack: &mut [u32]) {
    let mut depth = 0;
    for (number, kinds) in kinds.iter().enumerate() {
        let folded = simd.fold_case(simd.load(kinds));
        let opens = simd.equal(folded, b'{');
        for place in Ones(opens | simd.equal(folded, b'}')) {
            let node = (64 * number + place) as u32;
            let opening = (opens >> place & 1) as usize;
            // An opening bracket points at itself until its partner comes.
            stack[depth + 1] = node;
            ends[stack[depth + opening] as usize] = node;
            depth = depth + 2 * opening - 1;
        }
    }
}
