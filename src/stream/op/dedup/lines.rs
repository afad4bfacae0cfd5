//! The parallel half of deduplication: each record's line, and its digest.

use std::sync::Arc;

use super::filter::DigestFilter;
use crate::digest::{Algorithm, Digest};
use crate::error::{Error, SettingError};
use crate::formats::{Codec, Format};
use crate::framing::Detail;
use crate::stream::op::attach::{DigestOutput, attaching_demand};
use crate::stream::op::digests::add_digests;
use crate::stream::op::halves::Op;
use crate::stream::op::results::Results;
use crate::stream::plan::Demand;
use crate::stream::records::{Record, Records};
use crate::tape::Kind;

/// One record's digest, and the length of its line in the results' bytes.
pub(super) struct DedupLine {
    /// `None` if the record is not to be compared with the others.
    digest: Option<Digest>,
    /// Zero if the record has been filtered out.
    pub len: usize,
}

impl DedupLine {
    #[inline]
    pub fn digest(&self) -> Option<&[u8]> {
        self.digest.as_ref().map(Digest::as_bytes)
    }
}

pub(super) struct DigestLines {
    pub algorithm: Algorithm,
    pub output: DigestOutput,
    pub keeps_keyless: bool,
    pub drops_repeats: bool,
    pub filter: Option<Arc<DigestFilter>>,
}

impl DigestLines {
    fn passes(&self, digest: &[u8], scratch: &mut Vec<u8>) -> bool {
        self.filter.as_ref().is_none_or(|filter| filter.passes(digest, scratch))
    }
}

impl Op for DigestLines {
    type Item = DedupLine;

    fn demand(&self, format: Format) -> Result<Demand, SettingError> {
        let demand = match self.output.place {
            Some(_) => attaching_demand(format)?,
            None if self.keeps_keyless => Demand::of(Detail::Tape),
            None => Demand::canonical(Detail::Tape),
        };
        Ok(Demand { compares_records: true, shows_text: true, ..demand })
    }

    fn apply(
        &self,
        records: &mut Records<'_>,
        codec: &mut Codec,
        results: &mut Results<DedupLine>,
    ) -> Result<(), Error> {
        let mut block = Vec::new();
        if self.output.place.is_none() && !self.keeps_keyless {
            return add_digests(
                records,
                codec,
                self.algorithm,
                results,
                |record, digest, Results { bytes, items, .. }| {
                    let start = bytes.len();
                    if self.passes(digest, &mut block) {
                        record.write_line(bytes);
                    }
                    items.push(DedupLine {
                        digest: self.drops_repeats.then(|| Digest::new(digest)),
                        len: bytes.len() - start,
                    });
                },
            );
        }
        results.add_each(records, codec, u64::MAX, |record, codec, Results { bytes, items, .. }| {
            let (start, value) = (bytes.len(), record.value());
            let digest = match self.keeps_keyless && is_keyless(record, codec) {
                true => codec.check(value).map(|()| None),
                false => codec.digest(value, self.algorithm).map(Some),
            }?;
            match (&self.output.place, &digest) {
                (_, Some(digest)) if !self.passes(digest.as_bytes(), &mut block) => {}
                (Some(place), Some(digest)) => {
                    place.attach(record, (digest.as_bytes(), self.output.encoding), bytes)?
                }
                _ => record.write_line(bytes),
            }
            items.push(DedupLine {
                digest: digest.filter(|_| self.drops_repeats),
                len: bytes.len() - start,
            });
            Ok(())
        })
    }
}

fn is_keyless(record: Record<'_>, codec: &Codec) -> bool {
    let (pointers, matches) =
        (codec.canonicalizer().record_key().pointers(), record.format().definition().key_match);
    pointers.iter().any(|it| {
        it.follow_keys(record.value(), matches).is_none_or(|value| value.kind() == Kind::Null)
    })
}
