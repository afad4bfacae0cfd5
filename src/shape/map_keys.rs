//! The keys of the maps that are open. No closing step vouches for those, so a task checks them.

use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64;

use super::buffer::Buffer;

#[derive(Default)]
pub(crate) struct MapKeys {
    spans: Vec<Range<usize>>,
    hashes: Vec<u64>,
}

impl MapKeys {
    /// How many keys are held. A map's own keys are those pushed since it opened.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    #[inline(always)]
    pub fn push(&mut self, key: Range<usize>) {
        self.spans.push(key);
    }

    /// The offsets in the buffer of the keys from number `first` on.
    #[cfg(feature = "schema")]
    pub fn since(&self, first: usize) -> &[Range<usize>] {
        &self.spans[first..]
    }

    /// Whether the keys from number `first` on are sure to differ. Two that merely share a hash
    /// cost a trip to the tape.
    pub fn are_distinct(&mut self, buffer: &Buffer<'_>, first: usize) -> bool {
        self.hashes.clear();
        self.hashes.extend(self.spans[first..].iter().map(|it| xxh3_64(buffer.slice(it.clone()))));
        self.hashes.sort_unstable();
        self.hashes.windows(2).all(|pair| pair[0] != pair[1])
    }

    #[inline(always)]
    pub fn truncate(&mut self, len: usize) {
        self.spans.truncate(len);
    }
}
