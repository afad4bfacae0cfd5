//! `ingest --attach`: each record on a line, with its digest in it.

use super::halves::Op;
use super::results::Results;
use crate::canonical::string::write_inside;
use crate::digest::{Algorithm, DigestEncoding};
use crate::error::{Error, ErrorKind, SettingError};
use crate::formats::{Codec, Format};
use crate::framing::Detail;
use crate::stream::own_digest::DigestPlace;
use crate::stream::plan::{Demand, needs_json};
use crate::stream::records::{Record, Records};
use crate::tape::{Kind, strip_space};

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
    format
        .can_be_edited()
        .then_some(Demand::showing(Detail::Tape))
        .ok_or_else(|| needs_json("a digest can be attached to JSON", format))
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

impl DigestPlace {
    /// Appends `record` as a line, with `digest` at this place.
    pub fn attach(
        &self,
        record: Record<'_>,
        (digest, encoding): (&[u8], DigestEncoding),
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let value = record.value();
        let found = self.parent.follow_keys(value, |key, name| key == name);
        let Some(parent) = found.filter(|it| it.kind() == Kind::Object) else {
            let message =
                format!("there is no object to hold the digest at {}", self.whole().quoted());
            return Err(found.unwrap_or(value).error(ErrorKind::InvalidValue, message));
        };
        let (old, last) = parent.pairs().fold((None, None), |(old, _), (key, value)| {
            (old.or((key.string() == self.name).then(|| value.span())), Some(value.span().end))
        });
        let end = last.unwrap_or(parent.span().start + 1);
        let (offset, bytes) = record.bytes();
        let start = value.span().start - (value.text_offset() - offset) as usize;
        let (cut, spans_lines) = (old.clone().unwrap_or(end..end), record.spans_lines());
        let copy = |part: &[u8], out: &mut Vec<u8>| match spans_lines {
            true => strip_space(part, out),
            false => out.extend_from_slice(part),
        };
        copy(&bytes[..cut.start - start], out);
        if old.is_none() {
            out.extend_from_slice(if last.is_some() { b",\"" } else { b"\"" });
            write_inside(&self.name, out);
            out.extend_from_slice(b"\":");
        }
        out.push(b'"');
        encoding.append(digest, out);
        out.push(b'"');
        copy(&bytes[cut.end - start..], out);
        out.push(b'\n');
        Ok(())
    }
}
