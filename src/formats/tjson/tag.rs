//! The tags of the two drafts: reading, writing and explaining them.

use std::borrow::Cow;

use crate::error::{Error, ErrorKind};
use crate::formats::Format;
use crate::hint::{Hint, Setting};
use crate::printable::quoted;
use crate::scan::ESCAPED_STRING;
use crate::scan::escape::unescape_into;
use crate::tape::{Kind, Value};

/// The drafts differ only in how they spell the tags of binary data and booleans.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TjsonDraft {
    April2017,
    Final,
}

impl TjsonDraft {
    pub fn of(format: Format) -> Self {
        if format == Format::TjsonFinal { Self::Final } else { Self::April2017 }
    }

    /// The other draft, its name in a message, and advice to read the input in it.
    fn other(self) -> (Self, &'static str, Hint) {
        let (other, name, format) = match self {
            Self::April2017 => (Self::Final, "the final draft", Format::TjsonFinal),
            Self::Final => (Self::April2017, "the earlier draft", Format::Tjson),
        };
        (other, name, Hint::new("{} reads that draft", Setting::Format).set_to(format))
    }
}

/// The innermost type of a tag, inside all its layers of `A<>` (array) and `S<>` (set): the `i` of
/// `A<S<i>>`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Leaf {
    String,
    Float,
    Bool,
    Signed,
    Unsigned,
    Timestamp,
    /// Base64url under the one-letter tag: `b`, or `d` in the final draft.
    Binary,
    Base16,
    Base32,
    Base64,
    Object,
    /// Nothing, as in `A<>`.
    Omitted,
}

impl Leaf {
    pub const ALL: [Self; 12] = [
        Self::String,
        Self::Float,
        Self::Bool,
        Self::Signed,
        Self::Unsigned,
        Self::Timestamp,
        Self::Binary,
        Self::Base16,
        Self::Base32,
        Self::Base64,
        Self::Object,
        Self::Omitted,
    ];

    #[inline]
    pub fn spelling(self, draft: TjsonDraft) -> &'static str {
        let [earlier, later] = match self {
            Self::String => ["s"; 2],
            Self::Float => ["f"; 2],
            Self::Bool => ["v", "b"],
            Self::Signed => ["i"; 2],
            Self::Unsigned => ["u"; 2],
            Self::Timestamp => ["t"; 2],
            Self::Binary => ["b", "d"],
            Self::Base16 => ["b16", "d16"],
            Self::Base32 => ["b32", "d32"],
            Self::Base64 => ["b64", "d64"],
            Self::Object => ["O"; 2],
            Self::Omitted => [""; 2],
        };
        if draft == TjsonDraft::Final { later } else { earlier }
    }

    pub fn parse(spelling: &[u8], draft: TjsonDraft) -> Option<Self> {
        Self::ALL.into_iter().find(|leaf| leaf.spelling(draft).as_bytes() == spelling)
    }

    #[inline]
    pub fn is_binary(self) -> bool {
        matches!(self, Self::Binary | Self::Base16 | Self::Base32 | Self::Base64)
    }

    /// The JSON type that holds values of this type.
    #[inline]
    pub fn kind(self) -> Option<Kind> {
        match self {
            Self::Float => Some(Kind::Number),
            Self::Bool => Some(Kind::Bool),
            Self::Object => Some(Kind::Object),
            Self::Omitted => None,
            _ => Some(Kind::String),
        }
    }

    /// Describes the values that the tag accepts, to follow "wants" in an error message.
    pub fn expectation(self) -> &'static str {
        match self {
            Self::String => "a string",
            Self::Float => "a number, without quotes",
            Self::Bool => "true or false",
            Self::Signed => "a string that holds a JSON integer from -2^63 to 2^63-1",
            Self::Unsigned => "a string that holds a JSON integer from 0 to 2^64-1, with no sign",
            Self::Timestamp => "a string that holds a real UTC time, as YYYY-MM-DDThh:mm:ss[.f]Z",
            Self::Binary | Self::Base64 => {
                "a string of base64url (with - and _), with no padding and zero trailing bits"
            }
            Self::Base16 => "a string of lower-case hex digits, two for each byte",
            Self::Base32 => "a string of lower-case base32, with no padding and zero trailing bits",
            Self::Object => "an object",
            Self::Omitted => "nothing there: only an empty array or set may omit its inner type",
        }
    }

    /// A remark and a hint for the error message, if `value` has the JSON type that this tag means
    /// in the other draft. For example, `"x:b":true` is valid only in the final draft.
    pub fn confusion(self, value: Value<'_>, draft: TjsonDraft) -> Option<(String, Hint)> {
        let (other, name, hint) = draft.other();
        let meant = Self::parse(self.spelling(draft).as_bytes(), other)?;
        (meant != self && meant.kind() == Some(value.kind()))
            .then(|| (format!("; the tag has that meaning in {name}"), hint))
    }
}

/// Splits a key into its name and its tag, at the last colon.
#[inline]
pub(super) fn split(key: &str) -> Option<(&str, &str)> {
    let colon = key.bytes().rposition(|byte| byte == b':')?;
    Some((&key[..colon], &key[colon + 1..]))
}

#[inline]
pub(super) fn untagged(key: &str) -> &str {
    split(key).map_or(key, |(name, _)| name)
}

/// The name of a key on the tape, unescaped and without its tag.
#[inline]
pub(super) fn name(key: Value<'_>) -> Cow<'_, str> {
    match key.string() {
        Cow::Borrowed(key) => untagged(key).into(),
        Cow::Owned(mut key) => {
            key.truncate(untagged(&key).len());
            key.into()
        }
    }
}

/// [`name`] without an allocation: a key with escapes is decoded in `scratch`.
#[inline]
pub(super) fn name_in<'a>(key: Value<'a>, scratch: &'a mut String) -> &'a str {
    let spelled = key.text();
    let raw = &spelled[1..spelled.len() - 1];
    if key.index().kinds[key.node()] != ESCAPED_STRING {
        return untagged(raw);
    }
    scratch.clear();
    unescape_into(raw, scratch);
    untagged(scratch)
}

/// Strips the layers from a tag and appends their letters to `layers`: `A<S<i>>` appends `AS` and
/// returns `i`.
#[inline]
pub(super) fn peel<'t>(mut tag: &'t [u8], layers: &mut Vec<u8>) -> &'t [u8] {
    while let [layer @ (b'A' | b'S'), b'<', inner @ .., b'>'] = tag {
        layers.push(*layer);
        tag = inner;
    }
    tag
}

/// Appends a colon and a tag.
#[inline]
pub(super) fn write(
    layers: impl ExactSizeIterator<Item = u8>,
    leaf: Leaf,
    draft: TjsonDraft,
    out: &mut Vec<u8>,
) {
    let depth = layers.len();
    out.push(b':');
    layers.for_each(|layer| out.extend_from_slice(&[layer, b'<']));
    leaf.spelling(draft).bytes().for_each(|byte| out.push(byte));
    out.resize(out.len() + depth, b'>');
}

/// The error for a key whose tag is missing, or is not valid in `draft`.
#[cold]
pub(super) fn explain(key: Value<'_>, draft: TjsonDraft) -> Error {
    let text = key.string();
    let tag = split(&text).map_or("", |(_, tag)| tag);
    let (other, name, hint) = draft.other();
    let is_of_other =
        Leaf::parse(peel(tag.as_bytes(), &mut Vec::new()), other).is_some() && !tag.is_empty();
    let problem = if tag.is_empty() {
        "has no tag; TJSON wants one after the last colon, as in \"name:s\"".into()
    } else if is_of_other {
        format!("has the tag {} of {name}", quoted(tag))
    } else {
        let known = Leaf::ALL.map(|leaf| leaf.spelling(draft)).join(", ");
        format!("has the unknown tag {}; TJSON has {known}A<TAG> and S<TAG>", quoted(tag))
    };
    key.error(ErrorKind::InvalidValue, format!("the member {} {problem}", quoted(&*text)))
        .with_hint(is_of_other.then_some(hint))
}
