//! A sorted run: what a [`Store`](super::store::Store) gives, kept so that one digest can be looked
//! up. An index is such a run with a name, and deduplication keeps its digests in nameless ones.
//!
//! ```text
//! blocks   32 entries, checksum │ 32 entries, checksum │ … │ the last entries, checksum
//! fences   the first 8 bytes of every nth block, in memory
//! ```
//!
//! Digests are spread evenly, so the place of one between two fences can be guessed, and most
//! lookups read one block. No entry is believed before its block's checksum has been verified.

use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

use tempfile::{SpooledData, SpooledTempFile};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::store::{Store, VisitEntry};
use crate::input::OpenFile;

const BLOCK: u64 = 32;
const CHECKSUM: usize = 8;
const MOST_FENCES: u64 = 1 << 20;
const BUFFER_SIZE: usize = 256 * 1024;

/// The sizes that follow from the number of entries and their width.
#[derive(Clone, Copy)]
pub(crate) struct RunLayout {
    pub count: u64,
    pub width: usize,
}

impl RunLayout {
    fn blocks(self) -> u64 {
        self.count.div_ceil(BLOCK)
    }

    /// How many blocks lie between two fences.
    fn stride(self) -> u64 {
        self.blocks().div_ceil(MOST_FENCES).next_power_of_two()
    }

    pub fn fences(self) -> u64 {
        self.blocks().div_ceil(self.stride())
    }

    /// The length of all the blocks, unless no file could have it.
    pub fn len(self) -> Option<u64> {
        self.count.checked_mul(self.width as u64)?.checked_add(self.blocks() * CHECKSUM as u64)
    }

    fn block_len(self, number: u64) -> usize {
        (self.count - number * BLOCK).min(BLOCK) as usize * self.width + CHECKSUM
    }
}

fn prefix(entry: &[u8]) -> u64 {
    u64::from_be_bytes(entry.as_chunks().0[0])
}

/// Writes the entries of `store` as blocks, and returns their layout and their fences.
pub(crate) fn write_blocks(
    store: Box<dyn Store>,
    width: usize,
    out: &mut dyn Write,
) -> io::Result<(RunLayout, Vec<u64>)> {
    let (mut out, mut block) = (BufWriter::with_capacity(BUFFER_SIZE, out), Vec::new());
    let (mut layout, mut fences) = (RunLayout { count: 0, width }, Vec::new());
    let mut write = |block: &mut Vec<u8>| {
        let (number, stride) = (layout.blocks(), layout.stride());
        layout.count += (block.len() / width) as u64;
        if layout.stride() > stride {
            keep_every_other(&mut fences);
        }
        fences.extend((number % layout.stride() == 0).then(|| prefix(block)));
        block.extend(xxh3_64_with_seed(block, number).to_le_bytes());
        out.write_all(block).map(|()| block.clear())
    };
    store.drain(&mut |mut entries| {
        while let Some((taken, rest)) =
            entries.split_at_checked(BLOCK as usize * width - block.len())
        {
            block.extend_from_slice(taken);
            write(&mut block)?;
            entries = rest;
        }
        block.extend_from_slice(entries);
        Ok(())
    })?;
    if !block.is_empty() {
        write(&mut block)?;
    }
    out.flush().map(|()| (layout, fences))
}

/// How many of the `fences` are less than `sought`. Bisecting them all would miss the cache a dozen
/// times, so guesses come first.
fn count_below(fences: &[u64], sought: u64) -> usize {
    const NEAR: usize = 16;
    let (len, mut at) = (fences.len(), 0);
    for _ in 0..3 {
        let Some(&fence) = fences.get(at) else { break };
        let distance = ((i128::from(sought) - i128::from(fence)) * len as i128) >> 64;
        at = at.saturating_add_signed(distance as isize).min(len - 1);
    }
    let (start, end) = (at.saturating_sub(NEAR), (at + NEAR).min(len));
    match fences[start..end].partition_point(|&fence| fence < sought) {
        near if near > 0 && start + near < end => start + near,
        _ => fences.partition_point(|&fence| fence < sought),
    }
}

fn keep_every_other(fences: &mut Vec<u64>) {
    *fences = fences.iter().copied().step_by(2).collect();
}

enum RunStorage {
    InFile(OpenFile),
    InMemory(Vec<u8>),
}

pub(crate) struct SortedRun {
    blocks: RunStorage,
    pub layout: RunLayout,
    fences: Vec<u64>,
    stride: u64,
}

impl SortedRun {
    /// The run whose blocks `file` starts with. There must be as many `fences` as `layout` says.
    pub fn in_file(file: OpenFile, layout: RunLayout, fences: Vec<u64>) -> Self {
        Self { blocks: RunStorage::InFile(file), layout, fences, stride: layout.stride() }
    }

    /// A run of the entries of `store`, which is in a temporary file if it is larger than `memory`.
    pub fn of_store(store: Box<dyn Store>, width: usize, memory: usize) -> io::Result<Self> {
        let mut spool = SpooledTempFile::new(memory);
        let (layout, fences) = write_blocks(store, width, &mut spool)?;
        spool.rewind()?;
        let blocks = match spool.into_inner() {
            SpooledData::InMemory(bytes) => RunStorage::InMemory(bytes.into_inner()),
            SpooledData::OnDisk(file) => RunStorage::InFile(OpenFile::new(file)),
        };
        Ok(Self { blocks, layout, fences, stride: layout.stride() })
    }

    /// Drops fences until they fit in `memory`. Lookups then read more blocks.
    pub fn fit_in(&mut self, memory: usize) {
        while size_of_val(&self.fences[..]) > memory.max(BUFFER_SIZE) {
            keep_every_other(&mut self.fences);
            self.stride *= 2;
        }
    }

    /// Visits all the entries in order.
    pub fn for_each(&self, visit: VisitEntry<'_>) -> io::Result<()> {
        let mut reader: Box<dyn Read> = match &self.blocks {
            RunStorage::InFile(file) => {
                Box::new(BufReader::with_capacity(BUFFER_SIZE, file.reader_at(0)))
            }
            RunStorage::InMemory(bytes) => Box::new(&bytes[..]),
        };
        let (mut block, mut last, width) = (Vec::new(), Vec::new(), self.layout.width);
        for number in 0..self.layout.blocks() {
            block.resize(self.layout.block_len(number), 0);
            reader.read_exact(&mut block)?;
            let entries = self.verified(number, &block)?;
            if !std::iter::once(&last[..]).chain(entries.chunks_exact(width)).is_sorted() {
                return Err(damage(format!("block {number} is out of order")));
            }
            entries[entries.len() - width..].clone_into(&mut last);
            visit(entries)?;
        }
        Ok(())
    }

    /// Whether an entry starts with `digest`. After three guesses the search bisects, so that no
    /// choice of records can make it slow. `scratch` takes the blocks that are read.
    pub fn contains(&self, digest: &[u8], scratch: &mut Vec<u8>) -> io::Result<bool> {
        let (sought, width) = (prefix(digest), self.layout.width);
        let before = count_below(&self.fences, sought);
        let after = match self.fences.get(before) == Some(&sought) {
            true => self.fences.partition_point(|&fence| fence <= sought),
            false => before,
        };
        // The digest can only be in the blocks `low.0..high.0`, whose prefixes are in `low.1..=high.1`.
        let mut low =
            before.checked_sub(1).map_or((0, 0), |at| (at as u64 * self.stride, self.fences[at]));
        let mut high = self
            .fences
            .get(after)
            .map_or((self.layout.blocks(), u64::MAX), |&it| (after as u64 * self.stride, it));
        for reads in 0.. {
            let left = high.0.saturating_sub(low.0);
            let share =
                || sought.saturating_sub(low.1) as f64 / high.1.saturating_sub(low.1) as f64;
            let number = low.0
                + match (left, reads) {
                    (0, _) => break,
                    (_, 0..3) => ((left as f64 * share()) as u64).min(left - 1),
                    _ => left / 2,
                };
            let entries = self.read(number, scratch)?;
            let (least, greatest) =
                (&entries[..digest.len()], &entries[entries.len() - width..][..digest.len()]);
            if digest < least {
                high = (number, prefix(least));
            } else if digest > greatest {
                low = (number + 1, prefix(greatest));
            } else {
                return Ok(entries
                    .chunks_exact(width)
                    .any(|it| prefix(it) == sought && it.starts_with(digest)));
            }
        }
        Ok(false)
    }

    /// The entries of the block `number`.
    fn read<'a>(&'a self, number: u64, scratch: &'a mut Vec<u8>) -> io::Result<&'a [u8]> {
        let (start, len) =
            (number * self.layout.block_len(0) as u64, self.layout.block_len(number));
        match &self.blocks {
            RunStorage::InMemory(bytes) => Ok(&bytes[start as usize..][..len - CHECKSUM]),
            RunStorage::InFile(file) => {
                scratch.resize(len, 0);
                file.reader_at(start).read_exact(scratch)?;
                self.verified(number, scratch)
            }
        }
    }

    fn verified<'a>(&self, number: u64, block: &'a [u8]) -> io::Result<&'a [u8]> {
        let (entries, checksum) = block.split_at(block.len() - CHECKSUM);
        let fence = self
            .fences
            .get((number / self.stride) as usize)
            .filter(|_| number.is_multiple_of(self.stride));
        let is_whole = xxh3_64_with_seed(entries, number).to_le_bytes() == checksum
            && fence.is_none_or(|&it| it == prefix(entries));
        if is_whole {
            Ok(entries)
        } else {
            Err(damage(format!("block {number} fails its checksum")))
        }
    }
}

/// The error for an index that is not as it was written.
pub(crate) fn damage(cause: impl std::fmt::Display) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, format!("the index is damaged: {cause}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Algorithm;
    use crate::digest::store::store;

    #[test]
    fn fewer_fences_give_the_same_answers() {
        // The even numbers below 1,000 are also there 50 times over, across the ends of blocks.
        let digest = |number: u32| Algorithm::Xxh128.digest(&number.to_le_bytes());
        let mut entries = store::<16>(1 << 20);
        for number in (0..20_000).chain((0..50_000).map(|it| it % 1000)).step_by(2) {
            entries.extend(digest(number).as_bytes()).unwrap();
        }
        let mut run = SortedRun::of_store(entries, 16, 0).unwrap();
        while run.fences.len() > 1 {
            for number in 0..2000 {
                assert_eq!(
                    run.contains(digest(number).as_bytes(), &mut Vec::new()).unwrap(),
                    number % 2 == 0
                );
            }
            keep_every_other(&mut run.fences);
            run.stride *= 2;
        }
    }
}
