//! Reading one side of a comparison.

use std::io::Write;

use super::Side;
use super::shelf::{Place, Shelf};
use crate::digest::store::Store;
use crate::stream::Flow;
use crate::stream::op::digests::add_digests;
use crate::stream::op::{Collector, Op, Part, Results};
use crate::stream::plan::{Demand, Plan};
use crate::stream::records::Records;
use crate::{Algorithm, Codec, Digest, Error, Format, RunError, SettingError, Summary};

/// A record of one side.
pub(super) struct Entry {
    digest: Digest,
    /// Where it lies in its file. If it cannot be read there again, its text is among the bytes.
    offset: Option<u64>,
    line: u64,
    len: u32,
}

pub(super) struct DigestEntries(pub Algorithm);

impl Op for DigestEntries {
    type Item = Entry;

    fn demand(&self, _: Format) -> Result<Demand, SettingError> {
        Ok(Demand { compares_records: true, ..Demand::RECORDS })
    }

    fn apply(
        &self,
        records: &mut Records<'_>,
        codec: &mut Codec,
        results: &mut Results<Entry>,
    ) -> Result<(), Error> {
        let can_reread = records.plan.rereadable.is_some();
        add_digests(records, codec, self.0, results, |record, digest, results| {
            let (offset, bytes) = record.bytes();
            if !can_reread {
                results.bytes.extend_from_slice(bytes);
            }
            let (digest, offset) = (Digest::new(digest), can_reread.then_some(offset));
            results.items.push(Entry {
                digest,
                offset,
                line: record.line(),
                len: bytes.len() as u32,
            });
        })
    }
}

pub(super) struct StoreEntries<'a> {
    pub side: Side,
    /// Each entry is a digest and then a place.
    pub store: &'a mut dyn Store,
    pub shelf: &'a mut Shelf,
    /// That of the file which was read first, on either side.
    pub format: &'a mut Option<Format>,
    pub encoded: Vec<u8>,
}

impl Collector<Entry> for StoreEntries<'_> {
    fn begin_file(&mut self, plan: &Plan) -> Result<(), SettingError> {
        plan.format.check_comparison(*self.format.get_or_insert(plan.format))?;
        self.shelf.begin_file(plan);
        Ok(())
    }

    fn collect(
        &mut self,
        part: Part<'_, Entry>,
        _: &mut dyn Write,
        _: &mut Summary,
    ) -> Result<Flow, RunError> {
        self.encoded.clear();
        for &Entry { ref digest, offset, line, len } in &*part.items {
            let place = Place { side: self.side, offset: self.shelf.add(offset, len), line, len };
            self.encoded.extend_from_slice(digest.as_bytes());
            self.encoded.extend_from_slice(&place.to_bytes());
        }
        let stored = self.shelf.copy(part.bytes).and_then(|()| self.store.extend(&self.encoded));
        stored.map(Flow::Continue).map_err(RunError::temporary)
    }
}
