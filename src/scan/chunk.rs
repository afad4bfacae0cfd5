//! A cache-sized part of the input, and the masks that the lexer's passes leave for each block.

use std::ops::Range;

use super::bits::{Bits, LARGEST_GROUP, Ones};
use super::simd::{Fours, group};

/// A chunk has at most 64 whole blocks, so that one word has a bit for each.
pub(super) const LARGEST_CHUNK: usize = 64 * 64;

/// A mask for each whole block of a chunk, and one more group of masks for the final partial block.
type PerBlock = [u64; LARGEST_CHUNK / 64 + LARGEST_GROUP];

#[repr(align(64))]
pub(super) struct Masks {
    /// Quotes that are not escaped.
    pub quotes: PerBlock,
    pub space: PerBlock,
    pub newlines: PerBlock,
    /// Control characters and bad escapes. After the lexer's last pass, only those that are faults.
    pub faults: PerBlock,
    pub punctuation: PerBlock,
    /// Each string from its opening quote up to, but not including, its closing quote. Until the
    /// lexer's last pass it holds the quotes' [`Bits::parities`].
    pub in_string: PerBlock,
    pub atoms: PerBlock,
    pub after_atom: PerBlock,
    pub skeleton: PerBlock,
    /// This mask and those below are used only for the index. Where `punctuation` is set, this mask
    /// tells brackets from commas and colons.
    pub brackets: PerBlock,
    pub starts: PerBlock,
    pub ends: PerBlock,
    /// The starts and the ends together.
    pub edges: PerBlock,
    /// The number of nodes that start before the block. It is set only if the chunk has escapes.
    pub earlier_nodes: PerBlock,
    /// The byte after each backslash that starts an escape. It is set only for the groups in
    /// `with_escapes`.
    pub escaped: PerBlock,
    /// A bit for the first block of each group that may have an escape. A tail that is block 64 has
    /// no bit, but it holds nothing but padding.
    pub with_escapes: u64,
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
            with_escapes: 0,
        }
    }
}

pub(super) struct Chunk<'a> {
    /// Where the chunk starts in the input.
    pub offset: usize,
    whole: &'a [[u8; 64]],
    /// In the last chunk, a copy of the bytes after the last whole block, padded with spaces so
    /// that no load reads past the caller's slice. The tail is present even if no bytes are left
    /// over, because the end of a token shows only at the byte after it.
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

    /// The chunk's block numbers, rounded up to a whole number of groups so that loops over the
    /// masks compile to whole vectors. Only the last chunk gets extra numbers, and their masks are
    /// meaningless.
    #[inline(always)]
    pub fn rounded_up(&self) -> Range<usize> {
        0..self.blocks().min(LARGEST_CHUNK / 64 + 1).div_ceil(LARGEST_GROUP) * LARGEST_GROUP
    }

    /// The group that starts at block `first`. Past the end of the chunk, its blocks are all
    /// spaces.
    #[inline(always)]
    pub fn group<B: Bits>(&self, first: usize) -> [&'a [u8; 64]; LARGEST_GROUP] {
        let whole = &self.whole[first..];
        if whole.len() >= B::BLOCKS { group::<B>(whole) } else { self.last_blocks(whole) }
    }

    /// The chunk's blocks in fours, completed with blocks of spaces.
    #[inline(always)]
    pub fn fours(&self) -> Fours<'a> {
        let (whole, rest) = self.whole.as_chunks();
        Fours { whole, last: self.last_blocks(rest) }
    }

    /// The last `whole` blocks of the chunk, then its tail, and then spaces.
    #[inline(always)]
    fn last_blocks<const N: usize>(&self, whole: &'a [[u8; 64]]) -> [&'a [u8; 64]; N] {
        const SPACES: &[u8; 64] = &[b' '; 64];
        let mut blocks = [SPACES; N];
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

    /// The blocks whose mask in `masks` is not zero, and always the tail, each with its number.
    /// This skips the insides of long strings without a branch for each block.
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
    pub whole: &'a [[u8; 64]],
    pub marked: Ones,
    pub tail: Option<&'a [u8; 64]>,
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
