//! The digests that deduplication has seen, as far as they fit in memory.

use std::hash::{BuildHasher, RandomState};

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

/// A slot takes nine bytes. While the table doubles, it has up to 3.5 slots for each digest.
const TABLE_BYTES_PER_DIGEST: usize = 32;

/// Spreads digests over a table or a filter. It is keyed, since records can be made to give digests that
/// share many bits.
#[derive(Clone, Copy)]
pub(super) struct Spreader([u64; 2]);

impl Default for Spreader {
    fn default() -> Self {
        let random = RandomState::new();
        Self([0u8, 1].map(|number| random.hash_one(number)))
    }
}

impl Spreader {
    /// Folds the product of the digest's first two words, each mixed with a key.
    #[inline(always)]
    pub fn hash(self, digest: &[u8]) -> u64 {
        let word = |at: usize| u64::from_le_bytes(digest.as_chunks().0[at]) ^ self.0[at];
        let product = u128::from(word(0)) * u128::from(word(1));
        (product >> 64) as u64 ^ product as u64
    }
}

/// The digests lie end to end and the table holds their numbers, so that its spare room is cheap.
#[derive(Default)]
pub(crate) struct Seen {
    digests: Vec<u8>,
    table: HashTable<SeenSlot>,
    spreader: Spreader,
}

/// With its hash in the slot, growing the table never has to fetch a digest.
#[derive(Clone, Copy)]
struct SeenSlot {
    hash: u32,
    number: u32,
}

/// The table looks at both ends of a 64-bit hash.
#[inline(always)]
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// Another digest would not fit in the memory allowed.
pub(crate) struct Full;

impl Seen {
    /// Returns whether `digest` is new. All digests have one length.
    #[inline]
    pub fn insert(&mut self, digest: &[u8], memory: usize) -> Result<bool, Full> {
        let Self { digests, table, spreader } = self;
        let (hash, number) = (spreader.hash(digest) as u32, table.len());
        let is_same = |slot: &SeenSlot| {
            slot.hash == hash && digests[slot.number as usize * digest.len()..].starts_with(digest)
        };
        let needed = (number + 1).saturating_mul(digest.len() + TABLE_BYTES_PER_DIGEST);
        if number > 0 && (needed > memory || number == u32::MAX as usize) {
            return table.find(widen(hash), is_same).map(|_| false).ok_or(Full);
        }
        match table.entry(widen(hash), is_same, |slot| widen(slot.hash)) {
            Entry::Occupied(_) => return Ok(false),
            Entry::Vacant(slot) => slot.insert(SeenSlot { hash, number: number as u32 }),
        };
        digests.extend_from_slice(digest);
        Ok(true)
    }

    /// Empties the set, and returns its digests, joined.
    pub fn take(&mut self) -> Vec<u8> {
        std::mem::take(self).digests
    }
}
