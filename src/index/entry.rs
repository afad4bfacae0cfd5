//! One record in an index: the digest that it is looked up by, its place, and with a key also the
//! digest of the whole record.

use crate::digest::Algorithm;
use crate::digest::store::{Store, store_of};

/// The size of an encoded [`EntryPlace`].
pub(crate) const ENTRY_PLACE: usize = 10;

#[derive(Clone, Copy)]
pub(crate) struct EntryPlace {
    /// How many records of the index come before this one in its data set.
    pub number: u64,
    pub line: u64,
}

impl EntryPlace {
    /// Big-endian, so that equal digests sort in the order of their records. `None` if a number needs
    /// more than 40 bits.
    #[inline]
    pub fn to_bytes(self) -> Option<[u8; ENTRY_PLACE]> {
        let both = u128::from(self.number) << 40 | u128::from(self.line);
        both.to_be_bytes().last_chunk().copied().filter(|_| (self.number | self.line) >> 40 == 0)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct EntryLayout {
    pub algorithm: Algorithm,
    pub has_key: bool,
}

impl EntryLayout {
    pub fn width(self) -> usize {
        (1 + usize::from(self.has_key)) * self.algorithm.len() + ENTRY_PLACE
    }

    pub fn new_store(self, memory: usize) -> Box<dyn Store> {
        match self.has_key {
            true => store_of!(self.algorithm, 2, ENTRY_PLACE, memory),
            false => store_of!(self.algorithm, 1, ENTRY_PLACE, memory),
        }
    }

    /// The digest of the key if there is one, and otherwise of the record.
    pub fn sought(self, entry: &[u8]) -> &[u8] {
        &entry[..self.algorithm.len()]
    }

    pub fn whole(self, entry: &[u8]) -> &[u8] {
        if self.has_key { &entry[self.algorithm.len() + ENTRY_PLACE..] } else { self.sought(entry) }
    }

    #[inline]
    pub fn place(self, entry: &[u8]) -> EntryPlace {
        let read = |at: usize| {
            entry[self.algorithm.len() + at..][..5]
                .iter()
                .fold(0, |sum, &byte| sum << 8 | u64::from(byte))
        };
        EntryPlace { number: read(0), line: read(5) }
    }
}
