//! A record that holds its own digest: putting that in, and verifying it. The digest is that of the
//! record without it.

use super::records::Record;
use crate::canonical::Canonicalizer;
use crate::canonical::key::KeyPointer;
use crate::canonical::string::write_inside;
use crate::digest::{Algorithm, DigestEncoding};
use crate::error::{Error, ErrorKind, SettingError};
use crate::formats::Codec;
use crate::pointer;
use crate::tape::{Kind, strip_space};

/// Where records hold their digest.
#[derive(Clone, Debug)]
pub(crate) struct DigestPlace {
    parent: KeyPointer,
    name: String,
}

impl DigestPlace {
    /// Also makes `canonicalizer` leave out what is at `pointer`.
    pub fn new(pointer: &str, canonicalizer: &mut Canonicalizer) -> Result<Self, SettingError> {
        let mut segments = pointer::parse(pointer)?;
        let is_in_key = |it: &KeyPointer| it.segments.starts_with(&segments);
        if segments.is_empty() || canonicalizer.record_key().pointers().iter().any(is_in_key) {
            return Err(SettingError::new(
                "a digest cannot take the place of the whole record, or of its key",
            ));
        }
        canonicalizer.exclude_pointer(&segments);
        let name = segments.pop().unwrap_or_default();
        Ok(Self { parent: KeyPointer { segments }, name })
    }

    fn whole(&self) -> KeyPointer {
        KeyPointer {
            segments: [&self.parent.segments[..], std::slice::from_ref(&self.name)].concat(),
        }
    }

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

/// The settings for verifying each record's own digest.
#[derive(Clone, Debug)]
pub(super) struct Verification {
    place: KeyPointer,
    pub canonicalizer: Canonicalizer,
    algorithm: Algorithm,
    encoding: DigestEncoding,
}

impl Verification {
    pub fn new(
        pointer: &str,
        mut canonicalizer: Canonicalizer,
        algorithm: Algorithm,
        encoding: DigestEncoding,
    ) -> Result<Self, SettingError> {
        let place = DigestPlace::new(pointer, &mut canonicalizer)?.whole();
        Ok(Self { place, canonicalizer, algorithm, encoding })
    }

    /// `codec` has [`Self::canonicalizer`], and `spelled` is scratch space.
    pub fn check(
        &self,
        record: Record<'_>,
        codec: &mut Codec,
        spelled: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let value = record.value();
        spelled.clear();
        self.encoding.append(codec.digest(value, self.algorithm)?.as_bytes(), spelled);
        let Some(held) = self.place.follow_keys(value, record.format().definition().key_match)
        else {
            let message = format!("the record has no digest at {}", self.place.quoted());
            return Err(value.error(ErrorKind::DigestMismatch, message));
        };
        let is_same = |text: &[u8]| match self.encoding {
            DigestEncoding::Hex => text.eq_ignore_ascii_case(spelled),
            DigestEncoding::Base64 | DigestEncoding::Base64Url => text == spelled,
        };
        if held.kind() == Kind::String && is_same(held.string().as_bytes()) {
            return Ok(());
        }
        let message = format!(
            "this is not the record's {} digest, which is {}",
            self.algorithm,
            String::from_utf8_lossy(spelled)
        );
        Err(held.error(ErrorKind::DigestMismatch, message))
    }
}
