//! The digest store: sorts entries of one width, spilling to a temporary file past its memory.

mod merge;

use std::cmp::Ordering;
use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::ops::Range;

use self::merge::merge;

/// More runs than this are merged in rounds, so that each still gets a useful buffer.
const MOST_MERGED: usize = 256;

/// Takes one or more whole entries, in order.
pub(crate) type VisitEntry<'a> = &'a mut dyn FnMut(&[u8]) -> io::Result<()>;

pub(crate) trait Store: Send {
    /// Adds whole entries.
    fn extend(&mut self, entries: &[u8]) -> io::Result<()>;

    /// Visits the entries in byte order, repeats too.
    fn drain(self: Box<Self>, visit: VisitEntry<'_>) -> io::Result<()>;
}

/// A store of entries `WIDTH` bytes wide, at least eight, that holds `memory` bytes at most.
pub(crate) fn store<const WIDTH: usize>(memory: usize) -> Box<dyn Store> {
    Box::new(Sorter::<WIDTH> { entries: Vec::new(), capacity: (memory / WIDTH).max(1), runs: None })
}

/// A [`store`] whose entries are `$digests` digests of `$algorithm` and `$extra` more bytes.
macro_rules! store_of {
    ($algorithm:expr, $digests:literal, $extra:expr, $memory:expr) => {{
        use $crate::digest::store::store;
        match $algorithm.len() {
            16 => store::<{ $digests * 16 + $extra }>($memory),
            20 => store::<{ $digests * 20 + $extra }>($memory),
            32 => store::<{ $digests * 32 + $extra }>($memory),
            48 => store::<{ $digests * 48 + $extra }>($memory),
            _ => store::<{ $digests * 64 + $extra }>($memory),
        }
    }};
}

pub(crate) use store_of;

struct Sorter<const WIDTH: usize> {
    entries: Vec<[u8; WIDTH]>,
    capacity: usize,
    runs: Option<SortedRuns>,
}

/// Sorted runs in one temporary file. It has no name, so it vanishes however the process ends.
struct SortedRuns {
    file: File,
    spans: Vec<Range<u64>>,
}

impl SortedRuns {
    fn new() -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile()?, spans: Vec::new() })
    }

    fn add(&mut self, write: impl FnOnce(VisitEntry<'_>) -> io::Result<()>) -> io::Result<()> {
        let start = self.spans.last().map_or(0, |last| last.end);
        let mut writer = BufWriter::new(&self.file);
        write(&mut |entries| writer.write_all(entries))?;
        self.spans.push(start..writer.stream_position()?);
        Ok(())
    }
}

/// The first eight bytes nearly always decide, and compare as one integer.
#[inline(always)]
fn prefix<const WIDTH: usize>(entry: &[u8; WIDTH]) -> u64 {
    u64::from_be_bytes(entry.as_chunks().0[0])
}

#[inline(always)]
fn compare<const WIDTH: usize>(a: &[u8; WIDTH], b: &[u8; WIDTH]) -> Ordering {
    prefix(a).cmp(&prefix(b)).then_with(|| a.cmp(b))
}

/// Sorts by the first two bytes with in-place counting passes, which leaves little to compare.
fn sort<const WIDTH: usize>(entries: &mut [[u8; WIDTH]], byte: usize) {
    if entries.len() < 1024 || byte == 2 {
        return entries.sort_unstable_by(compare);
    }
    let mut ends = [0; 256];
    entries.iter().for_each(|entry| ends[usize::from(entry[byte])] += 1);
    let (mut starts, mut total) = ([0; 256], 0);
    for (start, end) in starts.iter_mut().zip(&mut ends) {
        (*start, *end) = (total, total + *end);
        total = *end;
    }
    // Each swap puts one entry in its bucket. Sweeping, and not chasing each displaced entry, lets
    // the cache misses overlap.
    let mut next = starts;
    while next != ends {
        for bucket in 0..256 {
            for at in next[bucket]..ends[bucket] {
                let home = &mut next[usize::from(entries[at][byte])];
                entries.swap(at, *home);
                *home += 1;
            }
        }
    }
    for (start, end) in starts.into_iter().zip(ends) {
        sort(&mut entries[start..end], byte + 1);
    }
}

impl<const WIDTH: usize> Sorter<WIDTH> {
    fn spill(&mut self) -> io::Result<()> {
        let runs = match &mut self.runs {
            Some(runs) => runs,
            none => none.insert(SortedRuns::new()?),
        };
        sort(&mut self.entries, 0);
        runs.add(|write| write(self.entries.as_flattened()))?;
        self.entries.clear();
        Ok(())
    }
}

impl<const WIDTH: usize> Store for Sorter<WIDTH> {
    fn extend(&mut self, entries: &[u8]) -> io::Result<()> {
        for &entry in entries.as_chunks::<WIDTH>().0 {
            let len = self.entries.len();
            if len == self.capacity {
                self.spill()?;
            } else if len == self.entries.capacity() {
                self.entries.try_reserve_exact(len.max(1024).min(self.capacity - len))?;
            }
            self.entries.push(entry);
        }
        Ok(())
    }

    fn drain(mut self: Box<Self>, visit: VisitEntry<'_>) -> io::Result<()> {
        if self.runs.is_some() {
            self.spill()?;
        }
        let Self { mut entries, capacity, runs } = *self;
        let Some(mut runs) = runs else {
            sort(&mut entries, 0);
            return visit(entries.as_flattened());
        };
        drop(entries);
        while runs.spans.len() > MOST_MERGED {
            let mut longer = SortedRuns::new()?;
            for spans in runs.spans.chunks(MOST_MERGED) {
                longer.add(|write| merge::<WIDTH>(&runs.file, spans, capacity, write))?;
            }
            runs = longer;
        }
        merge::<WIDTH>(&runs.file, &runs.spans, capacity, visit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Algorithm;

    #[test]
    fn any_memory_gives_the_order_of_a_plain_sort() {
        let digest = |n: u32| Algorithm::Xxh128.digest(&(n % 250_000).to_le_bytes());
        let mut entries: Vec<[u8; 16]> =
            (0..300_000).map(|n| digest(n).as_bytes().as_chunks().0[0]).collect();
        // Many entries share their first eight bytes.
        entries.iter_mut().step_by(5).for_each(|entry| entry[..8].fill(7));
        // Some have the prefix that a run gets in the merge once it has ended.
        entries.iter_mut().step_by(7).for_each(|entry| entry[..8].fill(0xFF));
        for (count, memory) in
            [(0, 1), (700, 1), (5000, 100), (300_000, 1 << 20), (300_000, 1 << 30)]
        {
            let mut store = store::<16>(memory);
            store.extend(entries[..count].as_flattened()).unwrap();
            let mut sorted = Vec::new();
            store.drain(&mut |entries| sorted.write_all(entries)).unwrap();
            let mut expected = entries[..count].to_vec();
            expected.sort();
            assert!(sorted == expected.as_flattened(), "{count} entries in {memory} bytes");
        }
    }
}
