//! `hash`: each record's digest in hex, and perhaps its place.

use hex_simd::AsciiCase;

use super::digests::add_digests;
use super::job::Work;
use super::{Op, Results, WriteBytes};
use crate::stream::plan::{Demand, Detail};
use crate::stream::records::Records;
use crate::stream::run::Run;
use crate::{Algorithm, Codec, Error, Format, RunError, SettingError, Summary};

#[derive(Debug)]
pub(super) struct Hash {
    pub algorithm: Algorithm,
    /// Whether `NAME:LINE` follows each digest.
    pub locates: bool,
}

impl Work for Hash {
    fn run(&mut self, run: Run<'_, '_>) -> Result<Summary, RunError> {
        run.drive(self, &mut WriteBytes)
    }
}

impl Op for Hash {
    type Item = ();

    fn demand(&self, _: Format) -> Result<Demand, SettingError> {
        Ok(Demand::canonical(if self.locates { Detail::Line } else { Detail::Tape }))
    }

    fn apply(
        &self,
        records: &mut Records<'_>,
        codec: &mut Codec,
        results: &mut Results<()>,
    ) -> Result<(), Error> {
        let name = if self.locates { records.plan.printable_name() } else { "" };
        add_digests(
            records,
            codec,
            self.algorithm,
            results,
            |record, digest, Results { bytes, .. }| {
                hex_simd::encode_append(digest, bytes, AsciiCase::Lower);
                if self.locates {
                    bytes.extend_from_slice(b"  ");
                    bytes.extend_from_slice(name.as_bytes());
                    bytes.push(b':');
                    bytes.extend_from_slice(itoa::Buffer::new().format(record.line()).as_bytes());
                }
                bytes.push(b'\n');
            },
        )
    }
}

/// Writes each record's raw digest, with nothing between them. Totals use this operation too.
#[derive(Debug)]
pub(super) struct RawHash(pub Algorithm);

impl Work for RawHash {
    fn run(&mut self, run: Run<'_, '_>) -> Result<Summary, RunError> {
        run.drive(self, &mut WriteBytes)
    }
}

impl Op for RawHash {
    type Item = ();

    fn demand(&self, _: Format) -> Result<Demand, SettingError> {
        Ok(Demand::canonical(Detail::Tape))
    }

    fn apply(
        &self,
        records: &mut Records<'_>,
        codec: &mut Codec,
        results: &mut Results<()>,
    ) -> Result<(), Error> {
        add_digests(records, codec, self.0, results, |_, digest, results| {
            results.bytes.extend_from_slice(digest);
        })
    }
}
