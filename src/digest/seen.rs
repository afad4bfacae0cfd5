//! The set of digests that deduplication has seen.

use std::hash::{BuildHasher, RandomState};

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

/// A slot takes five bytes. While the table doubles, it has up to 3.5 slots for each digest.
const TABLE_BYTES_PER_DIGEST: usize = 18;

/// The digests lie end to end and the table holds their numbers, so that its spare room is cheap.
#[derive(Default)]
pub(crate) struct Seen {
    digests: Vec<u8>,
    table: HashTable<u32>,
    /// Keyed, since records can be made to give digests that share many bits.
    keys: RandomState,
}

/// Another digest would not fit in the memory allowed.
pub(crate) struct Full;

impl Seen {
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// Returns whether `digest` is new. All digests have one length.
    pub fn insert(&mut self, digest: &[u8], memory: usize) -> Result<bool, Full> {
        let Self { digests, table, keys } = self;
        let stored = |number: &u32| &digests[*number as usize * digest.len()..][..digest.len()];
        let hash = keys.hash_one(digest);
        let most = (memory / (digest.len() + TABLE_BYTES_PER_DIGEST)).min(u32::MAX as usize);
        let number = table.len();
        if number >= most {
            return table.find(hash, |it| stored(it) == digest).map(|_| false).ok_or(Full);
        }
        match table.entry(hash, |it| stored(it) == digest, |it| keys.hash_one(stored(it))) {
            Entry::Occupied(_) => return Ok(false),
            Entry::Vacant(slot) => slot.insert(number as u32),
        };
        digests.extend_from_slice(digest);
        Ok(true)
    }
}
