//! Hashing records, for every operation that works on their digests.

use super::Results;
use crate::stream::records::Records;
use crate::stream::{Flow, Record};
use crate::{Algorithm, Codec, Error};

/// Hashes one or more records from the front of `records`, and calls `add` with each record and its
/// raw digest. The fast path hashes many records at once; one that it cannot take is hashed alone.
#[inline(always)]
pub(super) fn add_digests<T>(
    records: &mut Records<'_>,
    codec: &mut Codec,
    algorithm: Algorithm,
    results: &mut Results<T>,
    mut add: impl FnMut(Record<'_>, &[u8], &mut Results<T>),
) -> Result<(), Error> {
    let (first, end) = records.run();
    let mut digests = std::mem::take(&mut results.digests);
    digests.clear();
    let written =
        codec.digest_run(first, end, results.stops_at_rounding(), algorithm, &mut digests);
    results.count_rounded(&written);
    let mut rest = &digests[..];
    let taken = match written.values {
        0 => results.add_each(records, codec, 1, |record, codec, results| {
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
    results.digests = digests;
    taken
}
