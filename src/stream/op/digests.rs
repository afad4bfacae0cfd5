//! Hashing records, for every operation that works on their digests.

use super::results::Results;
use crate::canonical::run::Texts;
use crate::digest::Algorithm;
use crate::error::Error;
use crate::formats::Codec;
use crate::stream::records::{Record, Records};
use crate::sync::Flow;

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
