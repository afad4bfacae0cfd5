//! The formats. Each is a folder that fills in a [`Definition`], and a line in [`Format::definition`].
//!
//! Every format has a JSON representation, so that the commands need to know only tapes. A format
//! that is not written in JSON brings a [`Decoder`] that yields it.

pub(crate) mod bencodex;
mod blocks;
mod calendar;
mod codec;
mod decoder;
mod dialect;
mod i_json;
mod ion;
mod json;
mod kdl;
mod key;
mod key_filter;
mod lookalike;
mod rope;
pub(crate) mod tjson;

use std::path::Path;

pub use self::codec::Codec;
pub(crate) use self::decoder::{DecodeSettings, Decoded, Decoder, Flaw, Resume, Skip};
pub(crate) use self::dialect::{Dialect, Joiner};
pub(crate) use self::lookalike::lookalike;
use crate::error::SettingError;
use crate::hint::{Hint, Setting};
use crate::named::named;

/// A format of records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// RFC 8259.
    #[default]
    Json,
    /// RFC 7493: JSON without what two parsers could read differently.
    IJson,
    /// Tagged JSON, in the draft of April 2017.
    Tjson,
    /// Tagged JSON, in its final draft, which has other tags for binary data and booleans.
    TjsonFinal,
    /// The JSON representation of Bencodex.
    BencodexJson,
    /// Bencodex 1.3, the binary encoding that extends BitTorrent's.
    Bencodex,
    /// The JSON mapping of Amazon Ion.
    IonJson,
    /// Ion 1.0 text. An input that starts with Ion's binary marker is read as binary.
    Ion,
    /// Ion 1.0 binary.
    IonBinary,
    /// JSON-in-KDL, read as KDL 1 or KDL 2 and written as KDL 1.
    Kdl,
    /// JSON-in-KDL 3.0.1, on KDL 1.
    Kdl1,
    /// JSON-in-KDL 4.0.0, on KDL 2.
    Kdl2,
}

named!(Format, "format", {
    Json => "json",
    IJson => "i-json",
    Tjson => "tjson",
    TjsonFinal => "tjson-final",
    BencodexJson => "bencodex-json",
    Bencodex => "bencodex",
    IonJson => "ion-json",
    Ion => "ion",
    IonBinary => "ion-binary",
    Kdl => "kdl",
    Kdl1 => "kdl1",
    Kdl2 => "kdl2",
});

/// All that the rest of the crate knows about a format.
pub(crate) struct Definition {
    /// Formats of one family hold the same values, and convert into each other without loss.
    pub family: Format,
    /// The extensions of file names that mean this format.
    pub extensions: &'static [&'static str],
    /// First bytes that mean this format, when no format is named or one of its family is.
    pub markers: &'static [&'static [u8]],
    /// The format to read instead if this one was chosen only by file extension and the first
    /// record needs the other, as a `.tjson` file may need TJSON's final draft.
    pub variant: Option<Format>,
    pub is_utf8_only: bool,
    /// Whether the decoder can take the nodes at a path as its records.
    pub has_nodes: bool,
    pub dialect: fn(Format) -> Box<dyn Dialect>,
    pub syntax: Syntax,
    pub joiner: Option<fn() -> Box<dyn Joiner>>,
    pub decodes_to: Option<Representation>,
    /// `key_match(key, segment)` says whether a JSON Pointer's segment selects a key of the JSON
    /// representation. In TJSON, for example, `id` selects `id:u`.
    pub key_match: fn(&str, &str) -> bool,
    pub pointer_rules: Option<PointerRules>,
    /// Gives the part of a member's name that is the type of its value, if the format has one.
    pub type_in_name: Option<fn(&str) -> &str>,
}

/// How a JSON representation differs in shape from the values that it stands for.
#[derive(Clone, Copy)]
pub(crate) struct PointerRules {
    /// The representation's name in messages, such as "Ion JSON".
    pub representation: &'static str,
    /// The prefix of a key that holds the later values of a repeated field, such as `__ion:`.
    pub repeat_prefix: &'static str,
    /// The key under which a wrapper object holds the actual value, such as `value` in Ion JSON.
    pub wrapper: &'static str,
}

/// The format that a decoder's output is already in. Converting to it can copy that output without
/// building a tape.
#[derive(Clone, Copy)]
pub(crate) struct Representation {
    pub format: Format,
    /// A quick test of decoded lines. True means that they all pass [`Dialect::check_shown`].
    pub is_fit: fn(&[u8]) -> bool,
}

pub(crate) type MakeDecoder = fn(Format, &DecodeSettings) -> Box<dyn Decoder>;

#[derive(Clone, Copy)]
pub(crate) enum Syntax {
    Json,
    Text(MakeDecoder),
    Binary(MakeDecoder),
}

impl Definition {
    /// The default definition: a format that is written in JSON, with no file extension or marker
    /// bytes.
    const fn in_json(family: Format, dialect: fn(Format) -> Box<dyn Dialect>) -> Self {
        Self {
            family,
            extensions: &[],
            markers: &[],
            variant: None,
            is_utf8_only: false,
            pointer_rules: None,
            type_in_name: None,
            has_nodes: false,
            dialect,
            syntax: Syntax::Json,
            joiner: None,
            decodes_to: None,
            key_match: |key, segment| key == segment,
        }
    }
}

impl Format {
    pub(crate) fn definition(self) -> Definition {
        match self {
            Self::Json => json::definition(),
            Self::IJson => i_json::definition(),
            Self::Tjson | Self::TjsonFinal => tjson::definition(self),
            Self::BencodexJson | Self::Bencodex => bencodex::definition(self),
            Self::IonJson | Self::Ion | Self::IonBinary => ion::definition(self),
            Self::Kdl | Self::Kdl1 | Self::Kdl2 => kdl::definition(self),
        }
    }

    /// The format that a file's extension names, not counting any for compression.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        let extension = extension(path.as_ref());
        let is_named = |known: &&str| extension.eq_ignore_ascii_case(known.as_bytes());
        Self::ALL.iter().copied().find(|format| format.definition().extensions.iter().any(is_named))
    }

    /// Chooses an input's format. Marker bytes, tested with `starts_with`, win if no format is
    /// `named` or theirs is of its family. Otherwise the format is the `named` one, or JSON.
    pub(crate) fn recognise(
        named: Option<Self>,
        mut starts_with: impl FnMut(&[u8]) -> bool,
    ) -> Self {
        let family = named.map(|named| named.definition().family);
        let is_marked = |format: &Self| {
            let definition = format.definition();
            family.is_none_or(|family| family == definition.family)
                && definition.markers.iter().any(|marker| starts_with(marker))
        };
        Self::ALL.iter().copied().find(is_marked).or(named).unwrap_or_default()
    }

    /// Whether the format is written in JSON, so that a [`Parser`](crate::Parser) reads its own bytes.
    pub fn is_json(self) -> bool {
        matches!(self.definition().syntax, Syntax::Json)
    }

    /// Whether the format's own bytes are not text.
    pub fn is_binary(self) -> bool {
        matches!(self.definition().syntax, Syntax::Binary(_))
    }

    /// Checks that records can be converted from this format to `target`: within a family, or to or
    /// from plain JSON.
    pub fn check_conversion(self, target: Self) -> Result<(), SettingError> {
        if self == Self::Json
            || target == Self::Json
            || self.definition().family == target.definition().family
        {
            return Ok(());
        }
        let advice = "go through plain JSON, with {} {} and then {}";
        let through_json = Hint::new(advice, Setting::Convert)
            .set_to(Self::Json)
            .and(Setting::Format)
            .set_to(self);
        Err(SettingError::new(format!(
            "{self} and {target} have different types, so no conversion between them is lossless"
        ))
        .with_hint(through_json.and(Setting::Convert).set_to(target)))
    }

    /// Checks that equal values get equal digests in this format and in `other`.
    pub(crate) fn check_comparison(self, other: Self) -> Result<(), SettingError> {
        let hashed_as = |format: Self| match format.definition().family {
            Self::IJson | Self::Kdl => Self::Json,
            family => family,
        };
        if hashed_as(self) == hashed_as(other) {
            return Ok(());
        }
        let advice = "compare what {} makes of each, or if both are in one format, name it with {}";
        let hint = Hint::new(advice, Setting::Convert).set_to(Self::Json).and(Setting::Format);
        Err(SettingError::new(format!(
            "this side is read as {self} and the other as {other}, which have different types"
        ))
        .with_hint(hint))
    }

    /// Fails unless this format can be compared with the `first` of a run, which it becomes if
    /// there is none yet.
    pub(crate) fn check_against_first(self, first: &mut Option<Self>) -> Result<(), SettingError> {
        self.check_comparison(*first.get_or_insert(self))
    }
}

/// The last extension of `name`, not counting those for compression.
pub(crate) fn extension(name: &Path) -> &[u8] {
    let name = name.as_os_str().as_encoded_bytes();
    let Some(first_dot) = memchr::memchr(b'.', name) else { return &[] };
    let mut extensions = name[first_dot + 1..].rsplit(|&byte| byte == b'.');
    extensions.find(|extension| !is_compression(extension)).unwrap_or_default()
}

/// Whether the last extension of `name` is one for compression.
pub(crate) fn is_named_compressed(name: &Path) -> bool {
    name.extension().is_some_and(|extension| is_compression(extension.as_encoded_bytes()))
}

fn is_compression(extension: &[u8]) -> bool {
    ["gz", "zst", "bz2", "xz", "lz4", "sz", "snappy", "deflate", "zz"]
        .iter()
        .any(|known| extension.eq_ignore_ascii_case(known.as_bytes()))
}
