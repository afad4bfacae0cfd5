//! `ingest --attach`: each record on a line, with its digest in it.

use super::halves::Op;
use super::results::Results;
use crate::digest::{Algorithm, DigestEncoding};
use crate::error::{Error, SettingError};
use crate::formats::{Codec, Format};
use crate::framing::Detail;
use crate::hint::{Hint, Setting};
use crate::stream::own_digest::DigestPlace;
use crate::stream::plan::Demand;
use crate::stream::records::Records;

/// How a job writes the digests of records.
#[derive(Clone, Debug, Default)]
pub(in crate::stream) struct DigestOutput {
    pub encoding: DigestEncoding,
    /// Set if each digest goes into its record.
    pub place: Option<DigestPlace>,
}

pub(super) struct Attach<'a> {
    pub algorithm: Algorithm,
    pub encoding: DigestEncoding,
    pub place: &'a DigestPlace,
}

/// What it takes to put digests into records of `format`.
pub(super) fn attaching_demand(format: Format) -> Result<Demand, SettingError> {
    format.can_be_edited().then_some(Demand::showing(Detail::Tape)).ok_or_else(|| {
        let hint = Hint::new("{} comes first", Setting::Convert).set_to(Format::Json);
        SettingError::new(format!(
            "a digest can be attached to JSON, but the input is read as {format}"
        ))
        .with_hint(hint)
    })
}

impl Op for Attach<'_> {
    type Item = ();

    fn demand(&self, format: Format) -> Result<Demand, SettingError> {
        attaching_demand(format)
    }

    fn apply(
        &self,
        records: &mut Records<'_>,
        codec: &mut Codec,
        results: &mut Results<()>,
    ) -> Result<(), Error> {
        results.add_each(records, codec, u64::MAX, |record, codec, results| {
            let digest = codec.digest(record.value(), self.algorithm)?;
            self.place.attach(record, (digest.as_bytes(), self.encoding), &mut results.bytes)
        })
    }
}
