//! The digest store: sorts entries of one width, spilling to a temporary file past its memory.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;

/// More runs than this are merged in rounds, so that each still gets a useful buffer.
const MOST_MERGED: usize = 256;
const LARGEST_RUN_BUFFER: usize = 256 * 1024;

/// Takes one or more whole entries, in order.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(&[u8]) -> io::Result<()>;

pub(crate) trait Store: Send {
    /// Adds whole entries.
    fn extend(&mut self, entries: &[u8]) -> io::Result<()>;

    /// Visits the entries in byte order, repeats too.
    fn drain(self: Box<Self>, visit: Visit<'_>) -> io::Result<()>;
}

/// A store of entries `WIDTH` bytes wide, at least eight, that holds `memory` bytes at most.
pub(crate) fn store<const WIDTH: usize>(memory: usize) -> Box<dyn Store> {
    Box::new(Sorter::<WIDTH> { entries: Vec::new(), capacity: (memory / WIDTH).max(1), runs: None })
}

struct Sorter<const WIDTH: usize> {
    entries: Vec<[u8; WIDTH]>,
    capacity: usize,
    runs: Option<Runs>,
}

/// Sorted runs in one temporary file. It has no name, so it vanishes however the process ends.
struct Runs {
    file: File,
    spans: Vec<Range<u64>>,
}

impl Runs {
    fn new() -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile()?, spans: Vec::new() })
    }

    fn add(&mut self, write: impl FnOnce(Visit<'_>) -> io::Result<()>) -> io::Result<()> {
        let start = self.spans.last().map_or(0, |last| last.end);
        let mut writer = BufWriter::new(&self.file);
        write(&mut |entries| writer.write_all(entries))?;
        self.spans.push(start..writer.stream_position()?);
        Ok(())
    }
}

/// The first eight bytes nearly always decide, and compare as one integer.
#[inline(always)]
fn compare<const WIDTH: usize>(a: &[u8; WIDTH], b: &[u8; WIDTH]) -> Ordering {
    let prefix = |entry: &[u8; WIDTH]| u64::from_be_bytes(entry.as_chunks().0[0]);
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
            none => none.insert(Runs::new()?),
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

    fn drain(mut self: Box<Self>, visit: Visit<'_>) -> io::Result<()> {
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
            let mut longer = Runs::new()?;
            for spans in runs.spans.chunks(MOST_MERGED) {
                longer.add(|write| merge::<WIDTH>(&runs.file, spans, capacity, write))?;
            }
            runs = longer;
        }
        merge::<WIDTH>(&runs.file, &runs.spans, capacity, visit)
    }
}

/// A run that is being read.
struct Reader<const WIDTH: usize> {
    unread: Range<u64>,
    buffer: Vec<[u8; WIDTH]>,
    used: usize,
}

impl<const WIDTH: usize> Reader<WIDTH> {
    fn next(&mut self, mut file: &File, buffered: usize) -> io::Result<Option<[u8; WIDTH]>> {
        if self.used == self.buffer.len() {
            let count = ((self.unread.end - self.unread.start) / WIDTH as u64).min(buffered as u64);
            self.buffer.resize(count as usize, [0; WIDTH]);
            file.seek(SeekFrom::Start(self.unread.start))?;
            file.read_exact(self.buffer.as_flattened_mut())?;
            self.unread.start += count * WIDTH as u64;
            self.used = 0;
        }
        self.used += 1;
        Ok(self.buffer.get(self.used - 1).copied())
    }
}

fn merge<const WIDTH: usize>(
    file: &File,
    spans: &[Range<u64>],
    capacity: usize,
    visit: Visit<'_>,
) -> io::Result<()> {
    let buffered = (capacity / spans.len()).clamp(1, LARGEST_RUN_BUFFER / WIDTH);
    let reader =
        |span: &Range<u64>| Reader::<WIDTH> { unread: span.clone(), buffer: Vec::new(), used: 0 };
    let mut readers: Vec<_> = spans.iter().map(reader).collect();
    let head =
        |entry: [u8; WIDTH], run| Reverse((u64::from_be_bytes(entry.as_chunks().0[0]), entry, run));
    let mut heads = BinaryHeap::new();
    for (run, reader) in readers.iter_mut().enumerate() {
        heads.extend(reader.next(file, buffered)?.map(|entry| head(entry, run)));
    }
    let mut merged = Vec::new();
    while let Some(mut least) = heads.peek_mut() {
        let Reverse((_, entry, run)) = *least;
        merged.push(entry);
        if merged.len() == 256 {
            visit(merged.as_flattened())?;
            merged.clear();
        }
        match readers[run].next(file, buffered)? {
            Some(entry) => *least = head(entry, run),
            None => _ = PeekMut::pop(least),
        }
    }
    visit(merged.as_flattened())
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
