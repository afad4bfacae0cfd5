//! A set of digests in temporary files, which answers for one digest at a time.
//!
//! It is a log-structured merge tree of [`SortedRun`]s. A Bloom filter keeps most new digests from
//! being searched for at all.

use std::io;

use super::Algorithm;
use super::seen::Spreader;
use super::sorted_run::SortedRun;
use super::store::{Store, store_of};

/// This many runs of about one size are merged, so each digest is written again once for each such
/// factor that the set grows by.
const MERGED_AT_ONCE: usize = 8;
/// The filter is sized for this many times the digests that it starts with, at 16 bits each.
const FILTER_HEADROOM: u64 = 4;
/// The filter and a merge may each take this much however small the budget is. With less, every
/// record would cost several reads.
const LEAST_MEMORY: usize = 8 << 20;

pub(crate) struct Spilled {
    algorithm: Algorithm,
    /// Each with the number of merges that its digests have been through, which never rises.
    runs: Vec<(u32, SortedRun)>,
    /// Built when it is first needed, and again when the set has outgrown it.
    filter: Option<Filter>,
    block: Vec<u8>,
}

impl Spilled {
    pub fn new(algorithm: Algorithm) -> Self {
        Self { algorithm, runs: Vec::new(), filter: None, block: Vec::new() }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// A store for [`Self::add_store`].
    pub fn new_store(&self, memory: usize) -> Box<dyn Store> {
        store_of!(self.algorithm, 1, 0, memory.max(LEAST_MEMORY))
    }

    /// Adds `digests`, which are joined, in any order, and not yet in the set.
    pub fn extend(&mut self, digests: Vec<u8>) -> io::Result<()> {
        let (mut store, memory) = (self.new_store(digests.len()), digests.len());
        store.extend(&digests)?;
        let mut filter = self.filter.take();
        if let Some(filter) = &mut filter {
            digests.chunks_exact(self.algorithm.len()).for_each(|digest| filter.insert(digest));
        }
        drop(digests);
        self.add_store(store, memory)?;
        self.filter = filter.filter(|filter| self.count() <= filter.capacity);
        Ok(())
    }

    /// Adds digests that are not yet in the set. A merge takes up to `memory` bytes.
    pub fn add_store(&mut self, mut store: Box<dyn Store>, memory: usize) -> io::Result<()> {
        self.filter = None;
        for merges in 0.. {
            let mut run = SortedRun::of_store(store, self.algorithm.len(), 0)?;
            run.fit_in(memory / MERGED_AT_ONCE);
            self.runs.push((merges, run));
            let first = self.runs.partition_point(|(earlier, _)| *earlier > merges);
            if self.runs.len() - first < MERGED_AT_ONCE {
                break;
            }
            store = self.new_store(memory);
            self.runs
                .drain(first..)
                .try_for_each(|(_, run)| run.for_each(&mut |digests| store.extend(digests)))?;
        }
        Ok(())
    }

    /// Whether the set has `digest`. The filter takes up to `memory` bytes.
    pub fn contains(&mut self, digest: &[u8], memory: usize) -> io::Result<bool> {
        let filter = match &self.filter {
            Some(filter) => filter,
            None => self.filter.insert(self.new_filter(memory.max(LEAST_MEMORY))?),
        };
        if filter.may_contain(digest) {
            for (_, run) in &self.runs {
                if run.contains(digest, &mut self.block)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn count(&self) -> u64 {
        self.runs.iter().map(|(_, run)| run.layout.count).sum()
    }

    fn new_filter(&self, memory: usize) -> io::Result<Filter> {
        let mut filter = Filter::new(self.count() * FILTER_HEADROOM, memory);
        for (_, run) in &self.runs {
            run.for_each(&mut |digests| {
                digests.chunks_exact(self.algorithm.len()).for_each(|digest| filter.insert(digest));
                Ok(())
            })?;
        }
        Ok(filter)
    }
}

/// A Bloom filter that keeps the four bits of a digest in one word, so that a test is one cache miss.
struct Filter {
    words: Vec<u64>,
    spreader: Spreader,
    /// How many digests it takes before a larger one would be better.
    capacity: u64,
}

impl Filter {
    fn new(capacity: u64, memory: usize) -> Self {
        let (wanted, allowed) = (capacity / 4 + 1, memory as u64 / 8 + 1);
        let capacity = if wanted < allowed { capacity } else { u64::MAX };
        Self {
            words: vec![0; wanted.min(allowed) as usize],
            spreader: Spreader::default(),
            capacity,
        }
    }

    /// The high bits of the hash choose the word, and the low bits choose the bits in it.
    fn word_and_bits(&self, digest: &[u8]) -> (usize, u64) {
        let hash = self.spreader.hash(digest);
        let word = (u128::from(hash) * self.words.len() as u128) >> 64;
        (word as usize, (0..4).fold(0, |bits, number| bits | 1 << (hash >> (6 * number) & 63)))
    }

    fn insert(&mut self, digest: &[u8]) {
        let (word, bits) = self.word_and_bits(digest);
        self.words[word] |= bits;
    }

    fn may_contain(&self, digest: &[u8]) -> bool {
        let (word, bits) = self.word_and_bits(digest);
        self.words[word] & bits == bits
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_has_just_what_was_added_however_the_digests_are_spread() {
        for (shared_bytes, memory) in [(0, 1 << 20), (0, 0), (7, 0), (8, 100)] {
            let digest = |number: u32| {
                let mut digest =
                    Algorithm::Xxh128.digest(&number.to_le_bytes()).as_bytes().to_vec();
                digest[..shared_bytes].fill(0xFF);
                digest
            };
            let mut set = Spilled::new(Algorithm::Xxh128);
            let steps = (3000..4400).step_by(100).map(|start| (start, start + 100));
            for (start, end) in [(0, 1), (1, 3000)].into_iter().chain(steps).chain([(4400, 4401)]) {
                set.extend(Vec::from_iter((start..end).flat_map(digest))).unwrap();
                for number in (0..5000).step_by(if end < 4401 { 37 } else { 1 }) {
                    assert_eq!(set.contains(&digest(number), memory).unwrap(), number < end);
                }
            }
        }
    }
}
