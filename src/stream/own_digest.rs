//! A record that holds its own digest: where that goes, and verifying it. The digest is that of the
//! record without it.

use crate::canonical::Canonicalizer;
use crate::canonical::key::KeyPointer;
use crate::digest::{Algorithm, DigestEncoding};
use crate::error::{Error, ErrorKind, SettingError};
use crate::formats::{Codec, Format};
use crate::pointer;
use crate::tape::{Kind, Value};

/// Where records hold their digest.
#[derive(Clone, Debug)]
pub(crate) struct DigestPlace {
    pub parent: KeyPointer,
    pub name: String,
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
        canonicalizer.exclude_digest_place(&segments);
        let name = segments.pop().unwrap_or_default();
        Ok(Self { parent: KeyPointer { segments }, name })
    }

    pub fn whole(&self) -> KeyPointer {
        KeyPointer {
            segments: [&self.parent.segments[..], std::slice::from_ref(&self.name)].concat(),
        }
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
        (value, format): (Value<'_>, Format),
        codec: &mut Codec,
        spelled: &mut Vec<u8>,
    ) -> Result<(), Error> {
        spelled.clear();
        self.encoding.append(codec.digest(value, self.algorithm)?.as_bytes(), spelled);
        let Some(held) = self.place.follow_keys(value, format.definition().key_match) else {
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
