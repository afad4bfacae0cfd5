//! Reading one side of a comparison.

use super::Side;
use super::archive::{Archive, PLACE, Place};
use crate::digest::store::Store;
use crate::stream::Flow;
use crate::stream::task::{Outbox, Sink, Task};
use crate::{Algorithm, Codec, Error, Record, Rejection, RunError};

/// In place of an offset: the record's bytes follow, to be copied.
const ATTACHED: u64 = u64::MAX;

/// Writes each record's digest and place.
#[derive(Clone)]
pub(super) struct DiffTask {
    pub codec: Codec,
    pub algorithm: Algorithm,
    pub side: Side,
    pub can_reread: bool,
}

impl Task for DiffTask {
    type Item = u8;

    fn record(&mut self, record: Record<'_>, outbox: &mut Outbox<u8>) -> Result<(), Error> {
        let digest = self.codec.digest(record.value(), self.algorithm)?;
        self.codec.check_shown(record.value())?;
        let (offset, bytes) = record.bytes();
        let offset = if self.can_reread { offset } else { ATTACHED };
        let place = Place { side: self.side, offset, line: record.line(), len: bytes.len() as u32 };
        outbox.items.extend_from_slice(digest.as_bytes());
        outbox.items.extend_from_slice(&place.to_bytes());
        if !self.can_reread {
            outbox.items.extend_from_slice(bytes);
        }
        outbox.count_rounded(self.codec.form(), record.value());
        Ok(())
    }
}

pub(super) struct DiffSink<'a> {
    pub entries: &'a mut dyn Store,
    pub archive: &'a mut Archive,
    pub digest_len: usize,
    pub on_reject: &'a mut (dyn FnMut(Rejection) -> Flow + Send),
}

impl Sink<u8> for DiffSink<'_> {
    fn items(&mut self, mut items: &mut [u8]) -> Result<Flow, RunError> {
        while let Some((entry, mut rest)) = items.split_at_mut_checked(self.digest_len + PLACE) {
            let encoded = &mut entry[self.digest_len..].as_chunks_mut().0[0];
            let mut place = Place::from_bytes(encoded);
            if place.offset == ATTACHED {
                let record;
                (record, rest) = rest.split_at_mut(place.len as usize);
                place.offset = self.archive.copy(record).map_err(RunError::temporary)?;
                *encoded = place.to_bytes();
            }
            self.entries.extend(entry).map_err(RunError::temporary)?;
            items = rest;
        }
        Ok(Flow::Continue(()))
    }

    fn reject(&mut self, rejection: Rejection) -> Flow {
        (self.on_reject)(rejection)
    }
}
