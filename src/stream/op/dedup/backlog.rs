//! Deduplication by external sorting, for records that cannot be written until the run ends.
//!
//! The records' lines are spooled in input order and numbered from 1. Sorting the pairs of digest
//! and number brings duplicates together. Sorting the numbers of the duplicates then says which
//! lines to skip while the spool is copied to the output.

use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};

use tempfile::SpooledTempFile;

use super::keep::Keep;
use crate::digest::store::{Store, store, store_of};
use crate::digest::{Algorithm, Spilled};
use crate::stream::summary::RunError;

/// The size in bytes of a line's number, which is big-endian so that it sorts as bytes.
const NUMBER: usize = 8;
/// The line number given to every record that was written before the backlog began. Zero sorts
/// first, so every waiting record with the same digest counts as a duplicate.
const WRITTEN: [u8; NUMBER] = [0; NUMBER];
/// Up to this many bytes of lines wait in memory, so that a small run needs no temporary file.
const IN_MEMORY: usize = 4 << 20;
const BUFFER_SIZE: usize = 256 * 1024;

pub(super) struct Backlog {
    digest_len: usize,
    /// One entry for each record: its digest, and then its line's number.
    entries: Box<dyn Store>,
    repeats: Box<dyn Store>,
    lines: BufWriter<SpooledTempFile>,
    count: u64,
    encoded: Vec<u8>,
}

impl Backlog {
    pub fn new(algorithm: Algorithm, memory: usize) -> Self {
        Self {
            digest_len: algorithm.len(),
            entries: store_of!(algorithm, 1, NUMBER, memory / 4 * 3),
            repeats: store::<NUMBER>(memory / 4),
            lines: BufWriter::with_capacity(BUFFER_SIZE / 4, SpooledTempFile::new(IN_MEMORY)),
            count: 0,
            encoded: Vec::new(),
        }
    }

    /// Adds the concatenated digests of the records that have already been written. `digests` is
    /// shrunk as it is consumed, so that the digests are not held in memory twice.
    pub fn add_written(&mut self, mut digests: Vec<u8>) -> io::Result<()> {
        while !digests.is_empty() {
            let rest = digests.len().saturating_sub(self.digest_len << 16);
            for digest in digests[rest..].chunks_exact(self.digest_len) {
                self.encoded.extend_from_slice(digest);
                self.encoded.extend_from_slice(&WRITTEN);
            }
            self.store_encoded()?;
            digests.truncate(rest);
            digests.shrink_to_fit();
        }
        Ok(())
    }

    /// A line without a digest is never a duplicate.
    pub fn add<'a>(
        &mut self,
        digests: impl Iterator<Item = Option<&'a [u8]>>,
        lines: &[u8],
    ) -> io::Result<()> {
        for digest in digests {
            self.count += 1;
            if let Some(digest) = digest {
                self.encoded.extend_from_slice(digest);
                self.encoded.extend_from_slice(&self.count.to_be_bytes());
            }
        }
        self.store_encoded()?;
        self.lines.write_all(lines)
    }

    fn store_encoded(&mut self) -> io::Result<()> {
        self.entries.extend(&self.encoded)?;
        self.encoded.clear();
        Ok(())
    }

    /// Writes each line to `output` or to `duplicates`, and returns the number of the latter. With [`Keep::First`]
    /// every distinct digest is added to `spilled`, so that the job's later runs know it.
    pub fn write(
        self,
        keep: Keep,
        spilled: &mut Spilled,
        (output, duplicates): (&mut dyn Write, &mut dyn Write),
    ) -> Result<u64, RunError> {
        let Self { digest_len, entries, mut repeats, lines, count, .. } = self;
        let rewound =
            find_repeats(entries, digest_len, keep, &mut *repeats, spilled).and_then(|()| {
                let mut lines = lines.into_inner()?;
                lines.rewind().map(|()| BufReader::with_capacity(BUFFER_SIZE, lines))
            });
        let mut lines = rewound.map_err(RunError::temporary)?;
        let mut output = BufWriter::with_capacity(BUFFER_SIZE, output);
        let mut duplicates = BufWriter::with_capacity(BUFFER_SIZE, duplicates);
        let (mut passed, mut skipped) = (0, 0);
        let mut skip = |number: u64| {
            copy_lines(&mut lines, number - 1 - passed, &mut output)?;
            (passed, skipped) = (number, skipped + 1);
            copy_lines(&mut lines, 1, &mut duplicates)
        };
        let drained = repeats.drain(&mut |numbers| {
            let mut numbers = numbers.as_chunks().0.iter().copied().map(u64::from_be_bytes);
            numbers.try_for_each(&mut skip).map_err(io::Error::other)
        });
        drained.map_err(RunError::from_store)?;
        copy_lines(&mut lines, count - passed, &mut output)?;
        duplicates.flush().and_then(|()| output.flush()).map(|()| skipped).map_err(RunError::write)
    }
}

/// Adds the number of every record that does not stay to `repeats`.
fn find_repeats(
    entries: Box<dyn Store>,
    digest_len: usize,
    keep: Keep,
    repeats: &mut dyn Store,
    spilled: &mut Spilled,
) -> io::Result<()> {
    let mut distinct = (keep == Keep::First).then(|| spilled.new_store(0));
    let mut previous = Vec::new();
    entries.drain(&mut |entries| {
        for entry in entries.chunks_exact(digest_len + NUMBER) {
            let (digest, number) = entry.split_at(digest_len);
            match (previous.strip_prefix(digest), &mut distinct) {
                (Some(_), Some(_)) => repeats.extend(number)?,
                (Some(earlier), None) => repeats.extend(earlier)?,
                (None, Some(distinct)) => distinct.extend(digest)?,
                (None, None) => {}
            }
            entry.clone_into(&mut previous);
        }
        Ok(())
    })?;
    distinct.map_or(Ok(()), |distinct| spilled.add_store(distinct, 0))
}

fn copy_lines(
    lines: &mut impl BufRead,
    mut count: u64,
    output: &mut impl Write,
) -> Result<(), RunError> {
    while count > 0 {
        let buffered = lines.fill_buf().map_err(RunError::temporary)?;
        let mut line_ends = memchr::memchr_iter(b'\n', buffered);
        let last_end = line_ends.find(|_| {
            count -= 1;
            count == 0
        });
        let len = last_end.map_or(buffered.len(), |at| at + 1);
        if len == 0 {
            return Err(RunError::temporary(io::ErrorKind::UnexpectedEof.into()));
        }
        output.write_all(&buffered[..len]).map_err(RunError::write)?;
        lines.consume(len);
    }
    Ok(())
}
