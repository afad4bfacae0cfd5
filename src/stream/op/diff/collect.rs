//! Reading one side of a comparison.

use std::io::Write;

use super::shelf::{Origin, RecordPlace, Shelf};
use super::side::Side;
use crate::canonical::Canonicalizer;
use crate::digest::store::Store;
use crate::digest::{Algorithm, Digest};
use crate::error::{Error, SettingError};
use crate::formats::{Codec, Format};
use crate::shape::Wanted;
use crate::stream::op::digests::add_digests;
use crate::stream::op::halves::{Collector, Op};
use crate::stream::op::results::{Part, Results};
use crate::stream::plan::ShapeUse;
use crate::stream::plan::{Demand, Plan};
use crate::stream::records::{Record, Records};
use crate::stream::shape_work::ShapeWork;
use crate::stream::summary::{RunError, Summary};
use crate::sync::Flow;

/// A record of one side.
pub(super) struct DiffEntry {
    digest: Digest,
    /// The record's offset in its file. It is `None` if the file cannot be read again, and the
    /// record's text is then copied to the results' bytes.
    offset: Option<u64>,
    line: u64,
    len: u32,
    key: Option<(Digest, Origin)>,
}

impl DiffEntry {
    #[inline(always)]
    fn new(record: Record<'_>, digest: &[u8], can_reread: bool, copies: &mut Vec<u8>) -> Self {
        let (offset, bytes) = record.bytes();
        if !can_reread {
            copies.extend_from_slice(bytes);
        }
        let (digest, offset) = (Digest::new(digest), can_reread.then_some(offset));
        Self { digest, offset, line: record.line(), len: bytes.len() as u32, key: None }
    }
}

pub(super) struct DigestEntries(pub Algorithm);

impl Op for DigestEntries {
    type Item = DiffEntry;

    fn demand(&self, _: Format) -> Result<Demand, SettingError> {
        Ok(Demand { compares_records: true, shape_use: ShapeUse::Write, ..Demand::RECORDS })
    }

    fn shape_work(&self, canonicalizer: &Canonicalizer) -> Option<ShapeWork> {
        ShapeWork::writing(canonicalizer, Wanted::KeyAndRecord)
    }

    fn apply(
        &self,
        records: &mut Records<'_>,
        codec: &mut Codec,
        results: &mut Results<DiffEntry>,
    ) -> Result<(), Error> {
        if codec.has_key() {
            return self.add_keyed(records, codec, results);
        }
        let can_reread = records.plan.rereadable.is_some();
        add_digests(records, codec, self.0, results, |record, digest, results| {
            results.items.push(DiffEntry::new(record, digest, can_reread, &mut results.bytes));
        })
    }
}

impl DigestEntries {
    /// Adds entries with key digests: for all the records if they were read by their shapes, and
    /// otherwise for one.
    fn add_keyed(
        &self,
        records: &mut Records<'_>,
        codec: &mut Codec,
        results: &mut Results<DiffEntry>,
    ) -> Result<(), Error> {
        let algorithm = self.0;
        let Some(run) = records.canonical() else {
            let (origin, original) = origin_of_first(records);
            let can_reread = records.plan.rereadable.is_some();
            return results.add_each(records, codec, 1, |record, codec, results| {
                let key = codec.digest(record.value(), algorithm)?;
                let whole = codec.without_key(|it| it.digest(record.value(), algorithm))?;
                let entry =
                    DiffEntry::new(record, whole.as_bytes(), can_reread, &mut results.bytes);
                results.bytes.extend_from_slice(original);
                results.items.push(DiffEntry { key: Some((key, origin)), ..entry });
                Ok(())
            });
        };
        let mut scratch = std::mem::take(&mut results.scratch);
        scratch.digests.clear();
        algorithm.digest_each(run.written, &mut scratch.digests);
        algorithm.digest_each(run.wholes, &mut scratch.digests);
        let (keys, wholes) = scratch.digests.split_at(scratch.digests.len() / 2);
        for (key, whole) in keys.chunks(algorithm.len()).zip(wholes.chunks(algorithm.len())) {
            let (origin, original) = origin_of_first(records);
            let can_reread = records.plan.rereadable.is_some();
            let _ = records.take_each(|record| {
                let entry = DiffEntry::new(record, whole, can_reread, &mut results.bytes);
                results.bytes.extend_from_slice(original);
                results.items.push(DiffEntry { key: Some((Digest::new(key), origin)), ..entry });
                Ok(Flow::Break(()))
            })?;
        }
        results.scratch = scratch;
        Ok(())
    }
}

/// Returns the [`Origin`] of the first record, and the record's bytes as the file has them. Those
/// bytes are empty unless rejected records are kept and the record was decoded or rewritten.
#[inline]
fn origin_of_first<'a>(records: &mut Records<'a>) -> (Origin, &'a [u8]) {
    let is_remade = records.rewritten.is_some() || !records.plan.split.format.is_json();
    let original =
        if is_remade && records.plan.split.keeps_rejected { records.original() } else { &[] };
    let (offset, column) = records.first_offset_and_column();
    (Origin { offset, column, original_len: original.len() as u32 }, original)
}

pub(super) struct StoreEntries<'a> {
    pub side: Side,
    /// Without a key, each entry is a digest and then a [`RecordPlace`]. With a key, entries have the
    /// layout that [`Findings::pair_by_key`] describes.
    ///
    /// [`Findings::pair_by_key`]: super::keyed::KeyedDifferences::pair_by_key
    pub store: &'a mut dyn Store,
    pub shelf: &'a mut Shelf,
    /// The format of the first file that was read, on either side. Later files must be comparable
    /// with it.
    pub format: &'a mut Option<Format>,
    pub encoded: Vec<u8>,
}

impl Collector<DiffEntry> for StoreEntries<'_> {
    fn begin_file(&mut self, plan: &Plan, _: bool) -> Result<(), SettingError> {
        plan.split.format.check_against_first(self.format)?;
        self.shelf.begin_file(plan);
        Ok(())
    }

    fn collect(
        &mut self,
        part: Part<'_, DiffEntry>,
        _: &mut dyn Write,
        _: &mut Summary,
    ) -> Result<Flow, RunError> {
        self.encoded.clear();
        for &DiffEntry { ref digest, offset, line, len, ref key } in &*part.items {
            let shelved = u64::from(len) + key.as_ref().map_or(0, |(_, it)| it.original_len.into());
            let place =
                RecordPlace { side: self.side, offset: self.shelf.add(offset, shelved), line, len };
            self.encoded.extend_from_slice(key.as_ref().map_or(digest, |(key, _)| key).as_bytes());
            self.encoded.extend_from_slice(&place.to_bytes());
            if let Some((_, origin)) = key {
                self.encoded.extend_from_slice(&origin.to_bytes());
                self.encoded.extend_from_slice(digest.as_bytes());
            }
        }
        let stored = self.shelf.copy(part.bytes).and_then(|()| self.store.extend(&self.encoded));
        stored.map(Flow::Continue).map_err(RunError::temporary)
    }
}
