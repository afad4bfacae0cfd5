//! A cache-sized part of the input, and the masks that the lexer's passes leave for each block.

use std::ops::Range;

use super::bits::{Bits, LARGEST_GROUP, Ones};
use super::simd::group;

/// A chunk has at most 64 whole blocks, so that one word has a bit for each.
pub(super) const LARGEST_CHUNK: usize = 64 * 64;

/// A mask for each of a chunk's blocks, and for the group that has the final partial one.
type PerBlock = [u64; LARGEST_CHUNK / 64 + LARGEST_GROUP];

#[repr(align(64))]
pub(super) struct Masks {
    /// Quotes that are not escaped.
    pub quotes: PerBlock,
    pub space: PerBlock,
    pub newlines: PerBlock,
    /// Control characters and bad escapes. After the second pass, only those that are faults.
    pub faults: PerBlock,
    pub punctuation: PerBlock,
    /// Each string from its opening quote up to, but without, its closing quote. After the first
    /// pass, only bit 0 counts: whether the block starts inside a string.
    pub in_string: PerBlock,
    pub atoms: PerBlock,
    pub after_atom: PerBlock,
    pub skeleton: PerBlock,
    /// The rest are only for the index. This one tells the brackets from other punctuation.
    pub brackets: PerBlock,
    pub starts: PerBlock,
    pub ends: PerBlock,
    /// The starts, the ends and the quotes together.
    pub edges: PerBlock,
    /// How many nodes start before each block that has any `edges`.
    pub earlier_nodes: PerBlock,
    /// The byte after each backslash that starts an escape.
    pub escaped: PerBlock,
    pub has_escapes: bool,
}

impl Default for Masks {
    fn default() -> Self {
        let none = [0; _];
        Self {
            quotes: none,
            space: none,
            newlines: none,
            faults: none,
            punctuation: none,
            in_string: none,
            atoms: none,
            after_atom: none,
            skeleton: none,
            brackets: none,
            starts: none,
            ends: none,
            earlier_nodes: none,
            edges: none,
            escaped: none,
            has_escapes: false,
        }
    }
}

pub(super) struct Chunk<'a> {
    /// Where the chunk starts in the input.
    pub offset: usize,
    whole: &'a [[u8; 64]],
    /// A copy of what follows the whole blocks at the input's end, which keeps loads inside the
    /// caller's slice. It is there even if it is empty, since a token is known to end only by the
    /// byte after it.
    tail: Option<&'a [u8; 64]>,
}

impl<'a> Chunk<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a [u8], offset: usize, padded: Option<&'a mut [u8; 64]>) -> Self {
        let (whole, rest) = bytes.as_chunks();
        let tail = padded.map(|padded| {
            padded.fill(b' ');
            padded[..rest.len()].copy_from_slice(rest);
            &*padded
        });
        Self { offset, whole, tail }
    }

    #[inline(always)]
    pub fn blocks(&self) -> usize {
        self.whole.len() + usize::from(self.tail.is_some())
    }

    /// The places of the chunk's masks, and of a few meaningless ones if it is the last chunk, so
    /// that loops over them compile to whole vectors.
    #[inline(always)]
    pub fn rounded_up(&self) -> Range<usize> {
        0..self.blocks().min(LARGEST_CHUNK / 64 + 1).div_ceil(LARGEST_GROUP) * LARGEST_GROUP
    }

    /// The group of blocks from number `first` on, with spaces after the last.
    #[inline(always)]
    pub fn group<B: Bits>(&self, first: usize) -> [&'a [u8; 64]; LARGEST_GROUP] {
        const SPACES: &[u8; 64] = &[b' '; 64];
        let whole = &self.whole[first..];
        if whole.len() >= B::BLOCKS {
            return group::<B>(whole);
        }
        let mut blocks = [SPACES; LARGEST_GROUP];
        for (at, block) in blocks.iter_mut().enumerate() {
            let rest = if at == whole.len() { self.tail.unwrap_or(SPACES) } else { SPACES };
            *block = whole.get(at).unwrap_or(rest);
        }
        blocks
    }

    /// Drops the blocks after number `last`.
    #[inline(always)]
    pub fn end_with(&mut self, last: usize) {
        if last < self.whole.len() {
            (self.whole, self.tail) = (&self.whole[..=last], None);
        }
    }

    /// The blocks whose mask in `masks` is not zero, with their numbers. That leaves out the insides of
    /// long strings, at no cost in branches.
    #[inline(always)]
    pub fn blocks_with(&self, masks: &PerBlock) -> Blocks<'a> {
        let mut marked = 0;
        for (at, &mask) in masks[..self.whole.len().min(64)].iter().enumerate() {
            marked |= u64::from(mask != 0) << at;
        }
        Blocks { whole: self.whole, marked: Ones(marked), tail: self.tail }
    }
}

pub(super) struct Blocks<'a> {
    whole: &'a [[u8; 64]],
    marked: Ones,
    tail: Option<&'a [u8; 64]>,
}

impl<'a> Iterator for Blocks<'a> {
    type Item = (usize, &'a [u8; 64]);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        match self.marked.next() {
            Some(at) => Some((at, &self.whole[at])),
            None => Some((self.whole.len().min(64), self.tail.take()?)),
        }
    }
}
