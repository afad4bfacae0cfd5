//! A rope: text kept as linked pieces of one buffer, so that sorting a container's items moves no
//! bytes. Moving them would copy a deeply nested value once for every level.

use std::cmp::Ordering;

#[derive(Clone, Copy)]
struct RopePiece {
    start: usize,
    end: usize,
    next: Option<usize>,
}

/// The first and last of some linked pieces, none of which is empty.
#[derive(Clone, Copy)]
pub(super) struct Chain {
    first: usize,
    last: usize,
}

#[derive(Default)]
pub(super) struct Rope {
    pub bytes: Vec<u8>,
    pieces: Vec<RopePiece>,
}

impl Rope {
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.pieces.clear();
    }

    /// Makes a chain of the bytes from `start` on.
    #[inline]
    pub fn cut(&mut self, start: usize) -> Chain {
        let piece = self.pieces.len();
        self.pieces.push(RopePiece { start, end: self.bytes.len(), next: None });
        Chain { first: piece, last: piece }
    }

    #[inline]
    pub fn join(&mut self, head: Chain, tail: Chain) -> Chain {
        self.pieces[head.last].next = Some(tail.first);
        Chain { first: head.first, last: tail.last }
    }

    #[inline]
    pub fn drop_last_byte(&mut self, chain: Chain) {
        self.pieces[chain.last].end -= 1;
    }

    /// The pieces of `chain`, in order. The chain must not have been joined to a tail, or the tail
    /// would be included.
    #[inline]
    pub fn text(&self, chain: Chain) -> impl Iterator<Item = &[u8]> {
        std::iter::successors(Some(chain.first), |&piece| self.pieces[piece].next)
            .map(|piece| &self.bytes[self.pieces[piece].start..self.pieces[piece].end])
    }

    /// The first `N` bytes of a chain, padded with zeros. If two heads differ, they sort as the
    /// whole texts do.
    pub fn head<const N: usize>(&self, chain: Chain) -> [u8; N] {
        let mut bytes = self.text(chain).flatten().copied();
        std::array::from_fn(|_| bytes.next().unwrap_or(0))
    }

    /// Orders two texts by their bytes, reading no further than their first difference.
    pub fn compare(&self, a: Chain, b: Chain) -> Ordering {
        let (mut a_pieces, mut b_pieces) = (self.text(a), self.text(b));
        let (mut a, mut b): (&[u8], &[u8]) = (&[], &[]);
        loop {
            a = if a.is_empty() { a_pieces.next().unwrap_or_default() } else { a };
            b = if b.is_empty() { b_pieces.next().unwrap_or_default() } else { b };
            let common = a.len().min(b.len());
            match a[..common].cmp(&b[..common]) {
                _ if common == 0 => return a.len().cmp(&b.len()),
                Ordering::Equal => (a, b) = (&a[common..], &b[common..]),
                unequal => return unequal,
            }
        }
    }
}
