//! Bytes that can be put in another order without being moved.
//!
//! Moving the values of each struct into order would copy a deeply nested one once for each level.

use std::cmp::Ordering;

struct Piece {
    /// Where the piece ends in the bytes. It starts where the piece before it in the vector ends.
    end: usize,
    /// The piece that is read after this one.
    next: usize,
}

/// A chain of pieces.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub first: usize,
    pub last: usize,
}

#[derive(Default)]
pub(super) struct Rope {
    /// What is appended here belongs to the open piece, which comes after `pieces`.
    pub bytes: Vec<u8>,
    pieces: Vec<Piece>,
}

impl Rope {
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.pieces.clear();
    }

    /// Ends the open piece and gives its number. The new one follows it.
    #[inline]
    pub fn cut(&mut self) -> usize {
        self.pieces.push(Piece { end: self.bytes.len(), next: self.pieces.len() + 1 });
        self.pieces.len() - 1
    }

    /// Makes the open piece follow `piece`.
    #[inline]
    pub fn resume_after(&mut self, piece: usize) {
        self.pieces[piece].next = self.pieces.len();
    }

    /// Makes `run` follow what has been appended, and precede what will be.
    #[inline]
    pub fn splice(&mut self, run: Run) {
        let before = self.cut();
        self.pieces[before].next = run.first;
        self.resume_after(run.last);
    }

    pub fn compare(&self, a: Run, b: Run) -> Ordering {
        self.slices(a).flatten().cmp(self.slices(b).flatten())
    }

    pub fn finish(&mut self, out: &mut Vec<u8>) {
        let last = self.cut();
        self.slices(Run { first: 0, last }).for_each(|slice| out.extend_from_slice(slice));
    }

    fn slices(&self, run: Run) -> impl Iterator<Item = &[u8]> {
        let next = move |&piece: &usize| (piece != run.last).then(|| self.pieces[piece].next);
        std::iter::successors(Some(run.first), next).map(|piece| {
            let start = piece.checked_sub(1).map_or(0, |before| self.pieces[before].end);
            &self.bytes[start..self.pieces[piece].end]
        })
    }
}
