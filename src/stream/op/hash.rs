//! `hash`: each record's digest, and perhaps its place.

use hex_simd::{AsOut, AsciiCase};

use super::attach::{Attach, DigestOutput};
use super::digests::add_digests;
use super::halves::{Op, WriteBytes};
use super::results::Results;
use crate::digest::{Algorithm, DigestEncoding};
use crate::error::{Error, SettingError};
use crate::formats::{Codec, Format};
use crate::framing::Detail;
use crate::stream::plan::Demand;
use crate::stream::records::Records;
use crate::stream::run::{Run, Work};
use crate::stream::summary::{RunError, Summary};

#[derive(Debug)]
pub(super) struct Hash {
    pub algorithm: Algorithm,
    /// Whether `NAME:LINE` follows each digest.
    pub locates: bool,
    pub output: DigestOutput,
}

impl Work for Hash {
    fn run(&mut self, run: Run<'_, '_>) -> Result<Summary, RunError> {
        let (algorithm, DigestOutput { encoding, place }) = (self.algorithm, &self.output);
        match place {
            Some(place) => {
                run.drive(&Attach { algorithm, encoding: *encoding, place }, &mut WriteBytes)
            }
            None => run.drive(self, &mut WriteBytes),
        }
    }

    fn digest_output(&mut self) -> Option<&mut DigestOutput> {
        Some(&mut self.output)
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
        let encoding = self.output.encoding;
        if let Some(run) =
            records.canonical().filter(|_| !self.locates && encoding == DigestEncoding::Hex)
        {
            let digests = &mut results.scratch.digests;
            digests.clear();
            self.algorithm.digest_each(run.written, digests);
            write_hex_lines(digests, self.algorithm.len(), &mut results.bytes);
            records.take_all();
            return Ok(());
        }
        let name = if self.locates { records.plan.printable_name() } else { "" };
        add_digests(
            records,
            codec,
            self.algorithm,
            results,
            |record, digest, Results { bytes, .. }| {
                encoding.append(digest, bytes);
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

/// Appends each of `digests`, which are `len` bytes long, as a line of hex.
fn write_hex_lines(digests: &[u8], len: usize, out: &mut Vec<u8>) {
    let start = out.len();
    out.resize(start + digests.len() / len * (2 * len + 1), b'\n');
    for (line, digest) in out[start..].chunks_exact_mut(2 * len + 1).zip(digests.chunks_exact(len))
    {
        let _ = hex_simd::encode(digest, line[..2 * len].as_out(), AsciiCase::Lower);
    }
}

/// Writes each record's raw digest, with nothing between them. Totals use this operation too.
#[derive(Debug)]
pub(super) struct RawHash {
    pub algorithm: Algorithm,
    /// Whether the records' order is meant not to count.
    pub is_unordered: bool,
}

impl Work for RawHash {
    fn run(&mut self, run: Run<'_, '_>) -> Result<Summary, RunError> {
        run.drive(self, &mut WriteBytes)
    }
}

impl Op for RawHash {
    type Item = ();

    fn demand(&self, _: Format) -> Result<Demand, SettingError> {
        Ok(Demand { compares_records: self.is_unordered, ..Demand::canonical(Detail::Tape) })
    }

    fn apply(
        &self,
        records: &mut Records<'_>,
        codec: &mut Codec,
        results: &mut Results<()>,
    ) -> Result<(), Error> {
        if let Some(run) = records.canonical() {
            self.algorithm.digest_each(run.written, &mut results.bytes);
            records.take_all();
            return Ok(());
        }
        add_digests(records, codec, self.algorithm, results, |_, digest, results| {
            results.bytes.extend_from_slice(digest);
        })
    }
}
