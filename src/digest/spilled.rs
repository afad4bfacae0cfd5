//! A set of digests in temporary files, which answers for one digest at a time.
//!
//! It is a log-structured merge tree: sorted runs, each at least twice as long as the next. A Bloom filter
//! keeps most new digests from being searched for at all.

use std::cmp::Ordering;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};

use super::seen::Spreader;

/// How many digests a search reads at once.
const WINDOW: u64 = 64;
const BUFFER_SIZE: usize = 256 * 1024;
/// The filter is sized for this many times the digests that it starts with, at 16 bits each.
const FILTER_HEADROOM: u64 = 4;

pub(crate) struct Spilled {
    digest_len: usize,
    runs: Vec<SpilledRun>,
    /// Built when it is first needed, and again when the set has outgrown it.
    filter: Option<Filter>,
    window: Vec<u8>,
}

struct SpilledRun {
    file: File,
    count: u64,
}

/// Takes digests in rising order.
pub(crate) struct RunWriter {
    file: BufWriter<File>,
    count: u64,
}

impl RunWriter {
    pub fn new() -> io::Result<Self> {
        Ok(Self { file: BufWriter::with_capacity(BUFFER_SIZE, tempfile::tempfile()?), count: 0 })
    }

    pub fn push(&mut self, digest: &[u8]) -> io::Result<()> {
        self.count += 1;
        self.file.write_all(digest)
    }

    fn finish(self) -> io::Result<SpilledRun> {
        Ok(SpilledRun { file: self.file.into_inner()?, count: self.count })
    }
}

impl Spilled {
    pub fn new(digest_len: usize) -> Self {
        Self { digest_len, runs: Vec::new(), filter: None, window: Vec::new() }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// Adds `digests`, which are joined, in any order, and not yet in the set.
    pub fn extend(&mut self, digests: &[u8]) -> io::Result<()> {
        let mut sorted = Vec::from_iter(digests.chunks_exact(self.digest_len));
        sorted.sort_unstable();
        let mut run = RunWriter::new()?;
        sorted.iter().try_for_each(|digest| run.push(digest))?;
        let filter = self.filter.take();
        self.add_run(run)?;
        self.filter = filter.filter(|filter| self.count() <= filter.capacity);
        if let Some(filter) = &mut self.filter {
            sorted.iter().for_each(|digest| filter.insert(digest));
        }
        Ok(())
    }

    /// Adds digests that are not yet in the set.
    pub fn add_run(&mut self, run: RunWriter) -> io::Result<()> {
        let mut run = run.finish()?;
        while let Some(earlier) = self.runs.pop_if(|earlier| earlier.count < 2 * run.count) {
            run = merge([earlier, run], self.digest_len)?;
        }
        self.runs.push(run);
        self.filter = None;
        Ok(())
    }

    /// Whether the set has `digest`. The filter takes up to `memory` bytes.
    pub fn contains(&mut self, digest: &[u8], memory: usize) -> io::Result<bool> {
        let filter = match &self.filter {
            Some(filter) => filter,
            None => self.filter.insert(self.new_filter(memory)?),
        };
        if filter.may_contain(digest) {
            for run in &self.runs {
                if run.contains(digest, &mut self.window)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn count(&self) -> u64 {
        self.runs.iter().map(|run| run.count).sum()
    }

    fn new_filter(&self, memory: usize) -> io::Result<Filter> {
        let mut filter = Filter::new(self.count() * FILTER_HEADROOM, memory);
        let mut digest = vec![0; self.digest_len];
        for run in &self.runs {
            let mut reader = run.reader()?;
            for _ in 0..run.count {
                reader.read_exact(&mut digest)?;
                filter.insert(&digest);
            }
        }
        Ok(filter)
    }
}

impl SpilledRun {
    fn reader(&self) -> io::Result<BufReader<&File>> {
        (&self.file).rewind()?;
        Ok(BufReader::with_capacity(BUFFER_SIZE, &self.file))
    }

    /// An interpolation search, which finds evenly spread digests in two or three reads. After those it
    /// bisects, so that no choice of records can make it slow.
    fn contains(&self, digest: &[u8], window: &mut Vec<u8>) -> io::Result<bool> {
        let prefix = |digest: &[u8]| u128::from(u64::from_be_bytes(digest.as_chunks().0[0]));
        // The digest can only be at `low.0..high.0`, where the prefixes are in `low.1..high.1`.
        let (mut low, mut high, mut reads) = ((0, 0), (self.count, 1 << 64), 0);
        while low.0 < high.0 {
            let (left, len) = (high.0 - low.0, digest.len());
            let guess = match reads {
                0..4 => (u128::from(left) * (prefix(digest) - low.1) / (high.1 - low.1)) as u64,
                _ => left / 2,
            };
            let count = left.min(WINDOW);
            let first = low.0 + guess.saturating_sub(WINDOW / 2).min(left - count);
            window.resize(count as usize * len, 0);
            (&self.file).seek(SeekFrom::Start(first * len as u64))?;
            (&self.file).read_exact(window)?;
            let (least, greatest) = (&window[..len], &window[window.len() - len..]);
            if digest < least {
                high = (first, prefix(least) + 1);
            } else if digest > greatest {
                low = (first + count, prefix(greatest));
            } else {
                return Ok(window.chunks_exact(len).any(|stored| stored == digest));
            }
            reads += 1;
        }
        Ok(false)
    }
}

fn merge(runs: [SpilledRun; 2], digest_len: usize) -> io::Result<SpilledRun> {
    let mut merged = RunWriter::new()?;
    let mut readers = [runs[0].reader()?, runs[1].reader()?];
    let next = |reader: &mut BufReader<&File>, head: &mut Vec<u8>| {
        head.resize(if reader.fill_buf()?.is_empty() { 0 } else { digest_len }, 0);
        reader.read_exact(head)
    };
    // A head is empty once its run has ended.
    let mut heads = [Vec::new(), Vec::new()];
    readers.iter_mut().zip(&mut heads).try_for_each(|(reader, head)| next(reader, head))?;
    while heads.iter().any(|head| !head.is_empty()) {
        let [first, second] = heads.each_ref().map(|head| (head.is_empty(), head));
        let least = usize::from(first.cmp(&second) == Ordering::Greater);
        merged.push(&heads[least])?;
        next(&mut readers[least], &mut heads[least])?;
    }
    merged.finish()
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
    use crate::Algorithm;

    #[test]
    fn it_has_just_what_was_added_however_the_digests_are_spread() {
        for (shared_bytes, memory) in [(0, 1 << 20), (0, 0), (7, 0), (8, 100)] {
            let digest = |number: u32| {
                let mut digest =
                    Algorithm::Xxh128.digest(&number.to_le_bytes()).as_bytes().to_vec();
                digest[..shared_bytes].fill(0xFF);
                digest
            };
            let mut set = Spilled::new(16);
            for (start, end) in [(0, 1), (1, 3000), (3000, 3900), (3900, 4400), (4400, 4401)] {
                set.extend(&Vec::from_iter((start..end).flat_map(digest))).unwrap();
                for number in (0..5000).step_by(if end < 4401 { 37 } else { 1 }) {
                    assert_eq!(set.contains(&digest(number), memory).unwrap(), number < end);
                }
            }
        }
    }
}
