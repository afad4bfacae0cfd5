//! Recording where each value starts and ends while the scanner runs.

use std::mem::MaybeUninit;

use bumpalo::Bump;

use super::bits::{Ones, Ripple, Shift, before_lowest};
use super::chunk::{Chunk, Masks};
use super::column::Column;
use super::simd::Simd;

/// The kind of a string that holds an escape. Any other node's kind is its first byte.
pub(crate) const ESCAPED_STRING: u8 = b'\\';

/// The longest input that can be indexed. Offsets are 32 bits wide, and the scanner computes them
/// up to a block past the end of the input.
pub(crate) const LONGEST_INDEXED: usize = u32::MAX as usize - 128;

/// The most nodes that the index reserves room for up front. It grows if the input has more.
const MOST_NODES_AT_FIRST: usize = 1 << 22;

/// The nodes of a valid text in order: one for each scalar, key and bracket.
#[derive(Clone, Copy)]
pub(crate) struct Index<'a> {
    pub text: &'a str,
    pub kinds: &'a [u8],
    /// The offset of each node's first byte.
    pub starts: &'a [u32],
    /// The offset after each node's last byte. For an opening bracket, the entry is instead the
    /// node number of the matching closing bracket.
    pub ends: &'a [u32],
    /// If this is false, no colon has white space on either side, so a member is one piece of text.
    pub may_have_gaps: bool,
}

#[inline(always)]
#[allow(clippy::mut_from_ref, reason = "an arena lends each allocation once")]
fn allocate<T>(arena: &Bump, count: usize) -> &mut [MaybeUninit<T>] {
    arena.alloc_slice_fill_with(count, |_| MaybeUninit::uninit())
}

pub(super) struct Indexer<'a> {
    arena: &'a Bump,
    kinds: Column<'a, u8>,
    starts: Column<'a, u32>,
    ends: Column<'a, u32>,
    last_byte: Shift<u64>,
    before_gap: Shift<u64>,
    /// Nonzero once white space has been seen directly after a string, a colon or a comma.
    gaps: u64,
    /// The addition in [`Self::mark_escaped_strings`], whose carry can outlast a chunk.
    escape: Ripple,
}

impl<'a> Indexer<'a> {
    #[inline(always)]
    pub fn new(arena: &'a Bump, input_len: usize) -> Self {
        // Pages that are never written cost nothing, so plan for a node in every byte.
        let capacity = (input_len + 64).min(MOST_NODES_AT_FIRST);
        Self {
            arena,
            kinds: Column::new(allocate(arena, capacity)),
            starts: Column::new(allocate(arena, capacity)),
            ends: Column::new(allocate(arena, capacity)),
            last_byte: Shift::default(),
            before_gap: Shift::default(),
            gaps: 0,
            escape: Ripple::default(),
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
            masks.edges[at] = masks.starts[at] | masks.ends[at] | quotes;
            let before_gap = (quotes | masks.punctuation[at]) & !(in_string | brackets);
            gaps |= self.before_gap.follows(before_gap) & masks.space[at];
        }
        self.gaps |= gaps;
        let (arena, room) = (self.arena, 64 * chunk.blocks());
        self.kinds.reserve(room, |count| allocate(arena, count));
        self.starts.reserve(room, |count| allocate(arena, count));
        self.ends.reserve(room, |count| allocate(arena, count));
        for (at, block) in chunk.blocks_with(&masks.edges) {
            let (starts, ends, offset) =
                (masks.starts[at], masks.ends[at], (chunk.offset + 64 * at) as u32);
            masks.earlier_nodes[at] = self.kinds.len() as u64;
            self.kinds.push_bytes(simd, block, starts);
            self.starts.push_many_offsets(simd, starts, offset);
            self.ends.push_many_offsets(simd, ends, offset);
        }
        if masks.has_escapes || self.escape.is_carrying() {
            self.mark_escaped_strings(chunk, masks);
        }
    }

    /// Gives the kind [`ESCAPED_STRING`] to each string that has an escape and ends in this chunk.
    /// Adding `escaped` to `in_string` starts a carry that stops at the string's closing quote. The
    /// string is then the last node that starts before that quote.
    ///
    /// ```text
    /// input      ["a\tb\n","c"]
    /// in_string  .1111111..11..
    /// escaped    ....1..1......
    /// sum        .111...11.11..
    /// closers    ........1.....      sum & !in_string
    /// ```
    #[inline(always)]
    fn mark_escaped_strings(&mut self, chunk: &Chunk<'_>, masks: &mut Masks) {
        let count = chunk.blocks();
        for (closers, &in_string) in masks.escaped[..count].iter_mut().zip(&masks.in_string) {
            *closers = self.escape.add(in_string, *closers & in_string) & !in_string;
        }
        let kinds = self.kinds.as_mut_slice();
        for (at, _) in chunk.blocks_with(&masks.escaped) {
            let mut closers = masks.escaped[at];
            while closers != 0 {
                let started = (masks.starts[at] & before_lowest(closers)).count_ones();
                kinds[masks.earlier_nodes[at] as usize + started as usize - 1] = ESCAPED_STRING;
                closers &= closers - 1;
            }
        }
    }

    /// Returns the index of `text`, the part of the input that the scanner accepted. `stack` is
    /// scratch space, and must have more entries than the text has levels of nesting.
    #[inline(always)]
    pub fn finish<S: Simd>(self, simd: S, text: &'a str, stack: &mut [u32]) -> Index<'a> {
        let starts = self.starts.into_slice();
        let count = match starts.last() {
            Some(&last) if (last as usize) < text.len() => starts.len(),
            _ => starts.partition_point(|&start| (start as usize) < text.len()),
        };
        // Padding completes the last block of kinds with bytes that are no brackets.
        let mut kinds = self.kinds;
        kinds.truncate(count);
        kinds.reserve(64, |count| allocate(self.arena, count));
        kinds.pad(0);
        kinds.truncate(count + 63);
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

/// Stores in `ends`, for each opening bracket, the node of its closing bracket. The loop does not
/// branch on whether a bracket opens or closes.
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
