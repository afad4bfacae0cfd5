//! Where the records lie that a walk has accepted.

use crate::scan::{Index, OPAQUE};

/// The span of each record in the text that was walked. It can stand in for a tape on which each record is
/// a single node, so the code that finds a record's bytes and line serves both.
#[derive(Default)]
pub(crate) struct Outline {
    kinds: Vec<u8>,
    starts: Vec<u32>,
    ends: Vec<u32>,
}

impl Outline {
    pub fn len(&self) -> usize {
        self.starts.len()
    }

    /// The outline as the index of `text`, which starts where the walk did.
    pub fn index<'a>(&'a self, text: &'a str) -> Index<'a> {
        let (kinds, starts, ends) = (&self.kinds[..self.len()], &self.starts, &self.ends);
        Index { text, kinds, starts, ends }
    }

    pub(super) fn clear(&mut self) {
        self.starts.clear();
        self.ends.clear();
    }

    #[inline(always)]
    pub(super) fn push(&mut self, start: usize, end: usize) {
        self.starts.push(start as u32);
        self.ends.push(end as u32);
    }

    /// Must follow the last [`Self::push`].
    pub(super) fn finish(&mut self) {
        self.kinds.resize(self.kinds.len().max(self.len()), OPAQUE);
    }
}
