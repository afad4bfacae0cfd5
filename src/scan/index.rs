//! Recording where each value starts and ends while the scanner runs.

use std::hint::select_unpredictable;
use std::mem::MaybeUninit;

use bumpalo::Bump;

use super::bits::{Bits, Ones, Shift, all_if};
use super::chunk::{Chunk, Masks};
use super::column::Column;
use super::simd::{Groups, Simd};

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
}

#[inline(always)]
#[allow(clippy::mut_from_ref, reason = "an arena lends each allocation once")]
pub(super) fn allocate<T>(arena: &Bump, count: usize) -> &mut [MaybeUninit<T>] {
    arena.alloc_slice_fill_with(count, |_| MaybeUninit::uninit())
}

pub(super) struct Indexer<'a> {
    arena: &'a Bump,
    kinds: Column<'a, u8>,
    starts: Column<'a, u32>,
    ends: Column<'a, u32>,
    last_byte: Shift<u64>,
}

impl<'a> Indexer<'a> {
    #[inline(always)]
    pub fn new(arena: &'a Bump, input_len: usize) -> Self {
        // Pages that are never written cost nothing, so plan for a node in every byte.
        let capacity = (input_len + 256).min(MOST_NODES_AT_FIRST);
        Self {
            arena,
            kinds: Column::new(allocate(arena, capacity)),
            starts: Column::new(allocate(arena, capacity)),
            ends: Column::new(allocate(arena, capacity)),
            last_byte: Shift::default(),
        }
    }

    /// Adds the nodes of a chunk that the lexer has just read, in the same `groups`.
    #[inline(always)]
    pub fn record<S: Simd, G: Groups>(
        &mut self,
        simd: S,
        groups: G,
        chunk: &Chunk<'_>,
        masks: &mut Masks,
    ) {
        for at in chunk.rounded_up() {
            // input   {"a":12,"b":[]}
            // starts  11...1..1...111
            // ends    .1..1..1...1.111
            let (quotes, in_string) = (masks.quotes[at], masks.in_string[at]);
            let (atoms, after_atom) = (masks.atoms[at], masks.after_atom[at]);
            let brackets = masks.punctuation[at] & masks.brackets[at] & !in_string;
            let starts = brackets | (quotes & in_string) | (atoms & !after_atom);
            let ends =
                self.last_byte.follows(brackets | (quotes & !in_string)) | (after_atom & !atoms);
            if S::PREFERS_FOURS {
                // The last four may reach past the chunk's end, where the masks are stale. The
                // comparison is signed because AVX2 has no other.
                let present = all_if((at as i64) < chunk.blocks() as i64);
                (masks.starts[at], masks.ends[at]) = (starts & present, ends & present);
            } else {
                (masks.starts[at], masks.ends[at]) = (starts, ends);
                masks.edges[at] = starts | ends;
            }
        }
        let (arena, room) = (self.arena, 256 * chunk.blocks().div_ceil(4));
        self.kinds.reserve(room, |count| allocate(arena, count));
        self.starts.reserve(room, |count| allocate(arena, count));
        self.ends.reserve(room, |count| allocate(arena, count));
        if masks.with_escapes != 0 {
            let mut nodes = self.kinds.len() as u64;
            for at in chunk.rounded_up() {
                masks.earlier_nodes[at] = nodes;
                nodes += u64::from(masks.starts[at].count_ones());
            }
        }
        if S::PREFERS_FOURS {
            self.push_fours(simd, chunk, masks);
        } else {
            self.push_blocks(simd, chunk, masks);
        }
        if masks.with_escapes != 0 {
            self.mark_escaped_strings(groups, chunk, masks);
        }
    }

    #[inline(always)]
    fn push_blocks<S: Simd>(&mut self, simd: S, chunk: &Chunk<'_>, masks: &Masks) {
        for (at, block) in chunk.blocks_with(&masks.edges) {
            let (starts, ends, offset) =
                (masks.starts[at], masks.ends[at], (chunk.offset + 64 * at) as u32);
            self.kinds.push_bytes(simd, block, starts);
            self.starts.push_many_offsets(simd, starts, offset);
            self.ends.push_many_offsets(simd, ends, offset);
        }
    }

    #[inline(always)]
    fn push_fours<S: Simd>(&mut self, simd: S, chunk: &Chunk<'_>, masks: &Masks) {
        let (fours, offset) = (chunk.blocks().div_ceil(4), chunk.offset as u32);
        let kinds = Some((chunk.fours(), &mut self.kinds));
        self.starts.push_fours(simd, &masks.starts.as_chunks().0[..fours], offset, kinds);
        self.ends.push_fours(simd, &masks.ends.as_chunks().0[..fours], offset, None);
    }

    /// Gives the kind [`ESCAPED_STRING`] to each string that has an escape in this chunk. Adding
    /// `escaped` to `in_string` starts a carry that stops at the string's closing quote, or at the
    /// end of the group. The string is then the last node that has started by that place.
    ///
    /// ```text
    /// input      ["a\tb\n","c"]
    /// in_string  .1111111..11..
    /// escaped    ....1..1......
    /// sum        .111...11.11..
    /// stops      ........1.....      sum & !in_string
    /// ```
    #[inline(always)]
    fn mark_escaped_strings<G: Groups>(&mut self, simd: G, chunk: &Chunk<'_>, masks: &mut Masks) {
        let (last_place, mut marked) = (!simd.first_places(64 * G::Mask::BLOCKS - 1), 0);
        for at in Ones(masks.with_escapes) {
            let in_string = simd.load_masks(&masks.in_string[at..]);
            let escaped = simd.load_masks(&masks.escaped[at..]) & in_string;
            let (sum, carries) = in_string.add(escaped, false);
            let is_open = simd.repeat(all_if(carries >> (G::Mask::BLOCKS - 1) != 0));
            let stops = (sum & !in_string) | (is_open & last_place);
            stops.store(&mut masks.escaped[at..]);
            marked |= u64::from(stops.blocks_with_ones()) << at;
        }
        let kinds = self.kinds.as_mut_slice();
        for at in Ones(marked & !u64::MAX.unbounded_shl(chunk.blocks() as u32)) {
            let mut stops = masks.escaped[at];
            while stops != 0 {
                let started = (masks.starts[at] & (stops ^ (stops - 1))).count_ones();
                kinds[masks.earlier_nodes[at] as usize + started as usize - 1] = ESCAPED_STRING;
                stops &= stops - 1;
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
        Index { text, kinds: &kinds[..count], starts: &starts[..count], ends }
    }
}

/// Stores in `ends`, for each opening bracket, the node of its closing bracket.
///
/// A pair with no bracket inside needs no stack. Adding one after each opening bracket starts a
/// carry that stops at the next bracket, and if that one closes, the two are such a pair:
///
/// ```text
/// kinds        {"[11]"{"[]}}
/// reached      ..1..1...11..
/// leaf_closes  .....1....1..
/// ```
#[inline(always)]
fn link_brackets<S: Simd>(simd: S, kinds: &[[u8; 64]], ends: &mut [u32], stack: &mut [u32]) {
    // The innermost open bracket is kept apart, and those around it are on the stack.
    let (mut depth, mut innermost) = (0, 0);
    for (number, kinds) in kinds.iter().enumerate() {
        let folded = simd.fold_case(simd.load(kinds));
        let (opens, closes) = (simd.equal(folded, b'{'), simd.equal(folded, b'}'));
        let (mut brackets, first) = (opens | closes, 64 * number);
        let leaf_closes = (!brackets).wrapping_add(opens << 1) & closes;
        for close in Ones(leaf_closes) {
            let open = close - (opens << (63 - close)).leading_zeros() as usize;
            ends[first + open] = (first + close) as u32;
            brackets ^= 1 << open;
        }
        // This loop does not branch on whether a bracket opens or closes.
        for place in Ones(brackets ^ leaf_closes) {
            let node = (first + place) as u32;
            let is_opening = opens >> place & 1 == 1;
            // An opening bracket points at itself until its partner comes.
            ends[select_unpredictable(is_opening, node, innermost) as usize] = node;
            let outer = stack[depth];
            stack[depth + 1] = innermost;
            innermost = select_unpredictable(is_opening, node, outer);
            depth = depth + 2 * usize::from(is_opening) - 1;
        }
    }
}
