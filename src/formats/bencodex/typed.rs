//! Typed access to a valid Bencodex record.
//!
//! A [`Pipeline`](crate::Pipeline) presents binary Bencodex as Bencodex JSON, so this module serves
//! both formats.
//!
//! ```
//! use jtape::{Parser, bencodex};
//!
//! let mut parser = Parser::new();
//! let json = parser.parse(br#"{"\ufeffname": "\ufeffspam", "\ufeffsize": "042", "0x6964": "b64:/wA="}"#)?;
//! let record = bencodex::Value::new(json)?;
//! assert_eq!(record.get("name").and_then(|name| name.as_text()).as_deref(), Some("spam"));
//! assert_eq!(record.get("size").and_then(|size| size.as_u64()), Some(42));
//! assert_eq!(record.get_by_bytes(b"id").and_then(|id| id.to_bytes()), Some(vec![0xFF, 0]));
//! # Ok::<(), jtape::Error>(())
//! ```

use std::borrow::Cow;

use super::checker::BencodexChecker;
use super::scalar::{BencodexScalar, ScalarReader, decode_bytes, text_start};
use crate::error::Error;
use crate::scan::escape::unescape;

/// The type of a Bencodex [`Value`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// `n`
    Null,
    /// `t` or `f`
    Bool,
    /// An integer of any size.
    Integer,
    /// A string of bytes.
    Bytes,
    /// A Unicode string.
    Text,
    /// A list.
    List,
    /// A dictionary, whose keys are bytes or text.
    Dictionary,
}

/// A valid Bencodex value, borrowed from its JSON representation and decoded on demand.
#[derive(Clone, Copy, Debug)]
pub struct Value<'a>(crate::Value<'a>);

impl<'a> Value<'a> {
    /// Checks that `json`, with all that it holds, is Bencodex JSON.
    pub fn new(json: crate::Value<'a>) -> Result<Self, Error> {
        BencodexChecker::default().check(json).map(|()| Self(json))
    }

    /// The underlying JSON value, which knows its position in the input and can make an error that
    /// points there.
    pub fn json(self) -> crate::Value<'a> {
        self.0
    }

    /// The type of the value.
    pub fn kind(self) -> Kind {
        match self.0.kind() {
            crate::Kind::Null => Kind::Null,
            crate::Kind::Bool => Kind::Bool,
            crate::Kind::Array => Kind::List,
            crate::Kind::Object => Kind::Dictionary,
            _ if text_start(self.0.index(), self.0.node()).is_some() => Kind::Text,
            _ => match self.0.string().as_bytes() {
                [b'0', b'x', ..] | [b'b', ..] => Kind::Bytes,
                _ => Kind::Integer,
            },
        }
    }

    /// The value, if it is a Boolean.
    pub fn as_bool(self) -> Option<bool> {
        self.0.as_bool()
    }

    /// The value, if it is an integer that fits.
    pub fn as_i64(self) -> Option<i64> {
        self.as_decimal()?.parse().ok()
    }

    /// The value, if it is an integer that fits.
    pub fn as_u64(self) -> Option<u64> {
        self.as_decimal()?.parse().ok()
    }

    /// The shortest decimal spelling of an integer of any size: `"042"` gives `42`. It is borrowed
    /// if the input already spells the integer that way.
    pub fn as_decimal(self) -> Option<Cow<'a, str>> {
        let spelled = (self.kind() == Kind::Integer).then(|| self.0.string())?;
        let mut reader = ScalarReader::default();
        let Ok(BencodexScalar::Integer { is_negative, digits }) =
            reader.string(self.0.index(), self.0.node())
        else {
            return None;
        };
        let sign = if is_negative { "-" } else { "" };
        Some(match spelled.len() - digits.len() {
            start if start == sign.len() => spelled,
            start => [sign, &spelled[start..]].concat().into(),
        })
    }

    /// The value, if it is text. It is borrowed unless it holds an escape after its prefix.
    pub fn as_text(self) -> Option<Cow<'a, str>> {
        let index = (self.0.kind() == crate::Kind::String).then(|| self.0.index())?;
        Some(unescape(&index.text[text_start(index, self.0.node())?..self.0.span().end - 1]))
    }

    /// The value, if it is a string of bytes.
    pub fn to_bytes(self) -> Option<Vec<u8>> {
        let mut bytes = Vec::new();
        decode_bytes(self.0.as_str()?.as_bytes(), &mut bytes)?.ok().map(|()| bytes)
    }

    /// The elements of a list. Any other value has none.
    pub fn elements(self) -> impl Iterator<Item = Self> {
        self.0.elements().map(Self)
    }

    /// The keys and values of a dictionary, in the input's order. Any other value has none.
    pub fn members(self) -> impl Iterator<Item = (Self, Self)> {
        self.0.pairs().map(|(key, value)| (Self(key), Self(value)))
    }

    /// Looks up a text key in a dictionary.
    pub fn get(self, text: &str) -> Option<Self> {
        let mut members = self.members();
        members.find(|(key, _)| key.as_text().is_some_and(|key| key == text)).map(|(_, it)| it)
    }

    /// Looks up a byte-string key in a dictionary. All the keys of a `.torrent` file are byte
    /// strings.
    pub fn get_by_bytes(self, bytes: &[u8]) -> Option<Self> {
        let mut members = self.members();
        members.find(|(key, _)| key.to_bytes().is_some_and(|key| key == bytes)).map(|(_, it)| it)
    }
}
