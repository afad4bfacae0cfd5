//! Hashing records, for every operation that works on their digests.

use super::Results;
use crate::canonical::run::Texts;
use crate::stream::records::Records;
use crate::stream::{Flow, Record};
use crate::{Algorithm, Codec, Error, Format};

/// The most records on a tape that are written before any is hashed.
const MOST_WRITTEN_AHEAD: usize = 64;

/// Space for digests and for what they are taken of, before they are turned into results.
#[derive(Default)]
pub(in crate::stream) struct DigestScratch {
    pub digests: Vec<u8>,
    lines: Vec<u8>,
    ends: Vec<u32>,
}

impl DigestScratch {
    pub fn capacity(&self) -> usize {
        self.digests.capacity() + self.lines.capacity()
    }

    /// Writes the first records on a tape, so that they can be hashed side by side. It stops before
    /// a record that is refused, that rounds an integer, or that is long.
    fn write_ahead(&mut self, mut records: Records<'_>, codec: &mut Codec) {
        const LONGEST: usize = 64 << 10;
        let Self { lines, ends, .. } = self;
        lines.clear();
        ends.clear();
        let _ = records.take_each(|record| {
            if record.format() != Format::Json
                || lines.len() + record.value().text().len() > LONGEST
            {
                return Ok(Flow::Break(()));
            }
            codec.canonicalize(record.value(), lines)?;
            if codec.rounded_integers() > 0 {
                return Ok(Flow::Break(()));
            }
            lines.push(b'\n');
            ends.push(lines.len() as u32);
            Ok(if ends.len() < MOST_WRITTEN_AHEAD { Flow::Continue(()) } else { Flow::Break(()) })
        });
    }
}

/// Hashes one or more records from the front of `records`, and calls `add` with each record and its
/// raw digest.
#[inline(always)]
pub(super) fn add_digests<T>(
    records: &mut Records<'_>,
    codec: &mut Codec,
    algorithm: Algorithm,
    results: &mut Results<T>,
    mut add: impl FnMut(Record<'_>, &[u8], &mut Results<T>),
) -> Result<(), Error> {
    let mut scratch = std::mem::take(&mut results.scratch);
    scratch.digests.clear();
    let texts = match records.canonical() {
        Some(run) => run.written,
        None if results.has_rounded() => Texts { lines: &[], ends: &[] },
        None => {
            scratch.write_ahead(*records, codec);
            Texts { lines: &scratch.lines, ends: &scratch.ends }
        }
    };
    algorithm.digest_each(texts, &mut scratch.digests);
    let mut rest = &scratch.digests[..];
    let taken = match rest {
        [] => results.add_each(records, codec, 1, |record, codec, results| {
            add(record, codec.digest(record.value(), algorithm)?.as_bytes(), results);
            Ok(())
        }),
        _ => records
            .take_each(|record| {
                let digest;
                (digest, rest) = rest.split_at(algorithm.len());
                add(record, digest, results);
                Ok(if rest.is_empty() { Flow::Break(()) } else { Flow::Continue(()) })
            })
            .map(drop),
    };
    results.scratch = scratch;
    taken
}
