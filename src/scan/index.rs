//! Recording where each value starts and ends while the scanner runs.

use std::mem::MaybeUninit;

use bumpalo::Bump;

use super::bits::{Carry, Ones};
use super::lexer::Lexed;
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
}

/// Sees every block that the lexer reads.
pub(super) trait Recorder {
    /// Announces up to `blocks` calls of `record`.
    fn reserve(&mut self, blocks: usize);
    fn record<S: Simd>(
        &mut self,
        simd: S,
        bytes: &[u8; 64],
        offset: usize,
        lexed: &Lexed<S::Block>,
    );
}

/// Validation records nothing.
impl Recorder for () {
    #[inline(always)]
    fn reserve(&mut self, _: usize) {}

    #[inline(always)]
    fn record<S: Simd>(&mut self, _: S, _: &[u8; 64], _: usize, _: &Lexed<S::Block>) {}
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

    /// The start of the next 64 slots.
    #[inline(always)]
    fn room(&mut self) -> *mut T {
        self.slots[self.len..self.len + 64].as_mut_ptr().cast()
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
    last_byte: Carry,
    escaped_string: Carry,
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
            last_byte: Carry::default(),
            escaped_string: Carry::default(),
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
        Index { text, kinds: &kinds[..count], starts: &starts[..count], ends }
    }
}

impl Recorder for Indexer<'_> {
    #[inline(always)]
    fn reserve(&mut self, blocks: usize) {
        self.kinds.reserve(self.arena, 64 * blocks);
        self.starts.reserve(self.arena, 64 * blocks);
        self.ends.reserve(self.arena, 64 * blocks);
    }

    #[inline(always)]
    fn record<S: Simd>(
        &mut self,
        simd: S,
        bytes: &[u8; 64],
        offset: usize,
        lexed: &Lexed<S::Block>,
    ) {
        // input   {"a":12,"b":[]}
        // starts  11...1..1...111
        // ends    .1..1..1...1.111
        let folded = simd.fold_case(lexed.block);
        let brackets = (simd.equal(folded, b'{') | simd.equal(folded, b'}')) & !lexed.in_string;
        let starts =
            brackets | (lexed.quotes & lexed.in_string) | (lexed.atoms & !lexed.after_atom);
        let ends = self.last_byte.follows(brackets | (lexed.quotes & !lexed.in_string))
            | (lexed.after_atom & !lexed.atoms);

        let first = self.kinds.len;
        // SAFETY: `room` checks that 64 slots are there. Each call initialises one slot for each bit
        // of its mask, and each length grows by just that many.
        unsafe {
            simd.compress(bytes, starts, self.kinds.room());
            simd.write_offsets(starts, offset as u32, self.starts.room());
            simd.write_offsets(ends, offset as u32, self.ends.room());
            self.kinds.len += starts.count_ones() as usize;
            self.starts.len += starts.count_ones() as usize;
            self.ends.len += ends.count_ones() as usize;
        }

        if lexed.escaped != 0 || self.escaped_string.is_set() {
            // The ripple from an escape comes out at the closing quote of its string.
            let escaped = lexed.escaped & lexed.in_string;
            let closing = self.escaped_string.ripple(lexed.in_string, escaped) & !lexed.in_string;
            for place in Ones(closing) {
                let string = first + (starts & !(u64::MAX << place)).count_ones() as usize - 1;
                self.kinds.slots[string].write(ESCAPED_STRING);
            }
        }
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
