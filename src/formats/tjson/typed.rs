//! Typed, borrowed access to a valid TJSON record.
//!
//! ```
//! use jtape::Parser;
//! use jtape::tjson::{Reader, Value};
//!
//! let text = br#"{"id:u": "18446744073709551615", "key:b16": "c0de",
//!                 "seen:S<t>": ["2016-10-02T07:31:51Z"]}"#;
//! let (mut parser, mut reader) = (Parser::new(), Reader::new());
//! let record = reader.read(parser.parse(text)?)?;
//!
//! assert!(matches!(record.get("id"), Some(Value::Unsigned(u64::MAX))));
//! assert!(matches!(record.get("key"), Some(Value::Bytes([0xC0, 0xDE]))));
//! let Some(Value::Set(mut seen)) = record.get("seen") else { unreachable!() };
//! let Some(Value::Timestamp(time)) = seen.next() else { unreachable!() };
//! assert_eq!(time.unix_seconds(), 1_475_393_511);
//!
//! let error = reader.read(parser.parse(br#"{"count:u": "-1"}"#)?).unwrap_err();
//! assert_eq!(error.pointer(), "/count:u");
//! # Ok::<(), jtape::Error>(())
//! ```

use std::borrow::Cow;
use std::fmt;
use std::iter::FusedIterator;
use std::ops::Range;

use super::tag::{self, Leaf, TjsonDraft};
pub use super::timestamp::Timestamp;
use super::walk::{Item, TjsonVisitor};
use super::{Tjson, scalar};
use crate::canonical::Canonicalizer;
use crate::error::Error;
use crate::tape::Number;

/// Validates records and decodes their values. Reuse it, and its buffers are reused too.
pub struct Reader {
    rules: Tjson,
    canonicalizer: Canonicalizer,
    decoded: DecodedScalars,
}

impl Reader {
    /// A reader of [`Format::Tjson`](crate::Format::Tjson).
    pub fn new() -> Self {
        Self::of(TjsonDraft::April2017)
    }

    /// A reader of [`Format::TjsonFinal`](crate::Format::TjsonFinal).
    pub fn final_draft() -> Self {
        Self::of(TjsonDraft::Final)
    }

    fn of(draft: TjsonDraft) -> Self {
        Self {
            rules: Tjson::new(draft),
            canonicalizer: Canonicalizer::default(),
            decoded: DecodedScalars::default(),
        }
    }

    /// Applies every rule of TJSON to `record`. A float too large for a double is refused too.
    pub fn read<'a>(&'a mut self, record: crate::Value<'a>) -> Result<Object<'a>, Error> {
        self.rules.validate(record)?;
        let Self { rules, canonicalizer, decoded } = self;
        decoded.first_node = record.node();
        decoded.slots.clear();
        decoded.slots.resize(record.index().after(record.node()) - record.node(), TypedSlot::Plain);
        decoded.bytes.clear();
        decoded.text.clear();
        let draft = rules.walker.draft();
        rules.walker.walk(record, &mut TypedPass { record, draft, canonicalizer, decoded })?;
        Ok(Object { json: record, decoded })
    }
}

impl Default for Reader {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Reader").field(&self.rules.walker.draft()).finish()
    }
}

/// A TJSON value, borrowed from its input and its [`Reader`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Value<'a> {
    /// Text, which is borrowed unless it holds an escape.
    String(Cow<'a, str>),
    /// Binary data, whichever its encoding was.
    Bytes(&'a [u8]),
    /// The tag `i`.
    Signed(i64),
    /// The tag `u`.
    Unsigned(u64),
    /// The double nearest to the number, even if that is written as an integer.
    Float(f64),
    /// The tag `t`.
    Timestamp(Timestamp<'a>),
    /// `true` or `false`
    Bool(bool),
    /// Values of one type.
    Array(Elements<'a>),
    /// Distinct values of one type, in the input's order.
    Set(Elements<'a>),
    /// The tag `O`.
    Object(Object<'a>),
}

/// An object, whose names are unique and come without their tags.
#[derive(Clone, Copy)]
pub struct Object<'a> {
    json: crate::Value<'a>,
    decoded: &'a DecodedScalars,
}

impl<'a> Object<'a> {
    /// The member with this name. Takes time in proportion to the number of members.
    pub fn get(self, name: &str) -> Option<Value<'a>> {
        let (_, value) = self.json.pairs().find(|&(key, _)| tag::name(key) == name)?;
        self.decoded.value(value)
    }

    /// The names and values, in the input's order.
    pub fn members(self) -> impl Iterator<Item = (Cow<'a, str>, Value<'a>)> + Clone {
        let pairs = self.json.pairs();
        pairs.filter_map(move |(key, value)| Some((tag::name(key), self.decoded.value(value)?)))
    }
}

impl fmt::Debug for Object<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        DebugMembers(*self, 0).fmt(f)
    }
}

/// Formats an object's members for `Debug`. The number is the object's nesting depth. Past a limit
/// the raw JSON is shown instead, to bound the recursion.
struct DebugMembers<'a>(Object<'a>, u8);

impl fmt::Debug for DebugMembers<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const DEEPEST: u8 = 16;
        let Self(object, depth) = *self;
        if depth == DEEPEST {
            return f.write_str(object.json.text());
        }
        let mut map = f.debug_map();
        for (name, value) in object.members() {
            match value {
                Value::Object(inner) => {
                    map.entry(&name, &format_args!("Object({:?})", DebugMembers(inner, depth + 1)))
                }
                _ => map.entry(&name, &value),
            };
        }
        map.finish()
    }
}

/// The elements of an array or a set.
#[derive(Clone)]
pub struct Elements<'a> {
    json: crate::Elements<'a>,
    decoded: &'a DecodedScalars,
}

impl<'a> Iterator for Elements<'a> {
    type Item = Value<'a>;

    fn next(&mut self) -> Option<Value<'a>> {
        self.decoded.value(self.json.next()?)
    }
}

impl FusedIterator for Elements<'_> {}

impl fmt::Debug for Elements<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.json.fmt(f)
    }
}

/// What the tags add to a node of the tape.
#[derive(Clone)]
enum TypedSlot {
    /// A value that means what it does in JSON.
    Plain,
    Set,
    Signed(i64),
    Unsigned(u64),
    /// A place in [`DecodedScalars::bytes`].
    Bytes(Range<usize>),
    /// A place in [`DecodedScalars::text`].
    Timestamp(Range<usize>),
}

#[derive(Default)]
struct DecodedScalars {
    first_node: usize,
    slots: Vec<TypedSlot>,
    bytes: Vec<u8>,
    text: String,
}

impl DecodedScalars {
    /// The typed value of `json`. It is never `None` for a value of a valid record.
    fn value<'a>(&'a self, json: crate::Value<'a>) -> Option<Value<'a>> {
        let elements = || Elements { json: json.elements(), decoded: self };
        Some(match self.slots[json.node() - self.first_node].clone() {
            TypedSlot::Set => Value::Set(elements()),
            TypedSlot::Signed(integer) => Value::Signed(integer),
            TypedSlot::Unsigned(integer) => Value::Unsigned(integer),
            TypedSlot::Bytes(place) => Value::Bytes(&self.bytes[place]),
            TypedSlot::Timestamp(place) => Value::Timestamp(Timestamp::parse(&self.text[place])?),
            TypedSlot::Plain => match json.kind() {
                crate::Kind::String => Value::String(json.string()),
                crate::Kind::Number => Value::Float(Number::new(json.text()).to_f64()?),
                crate::Kind::Array => Value::Array(elements()),
                crate::Kind::Object => Value::Object(Object { json, decoded: self }),
                crate::Kind::Bool | crate::Kind::Null => Value::Bool(json.as_bool()?),
            },
        })
    }
}

struct TypedPass<'p> {
    record: crate::Value<'p>,
    draft: TjsonDraft,
    canonicalizer: &'p mut Canonicalizer,
    decoded: &'p mut DecodedScalars,
}

impl TjsonVisitor for TypedPass<'_> {
    fn scalar(&mut self, item: Item) -> Result<(), Error> {
        let DecodedScalars { first_node, slots, bytes, text } = self.decoded;
        let value = self.record.with_node(item.node());
        let slot = match item.leaf {
            Leaf::String | Leaf::Bool => return Ok(()),
            Leaf::Float => return self.canonicalizer.read_double(value).map(drop),
            Leaf::Signed => scalar::signed(&value.string()).map(TypedSlot::Signed),
            Leaf::Unsigned => scalar::unsigned(&value.string()).map(TypedSlot::Unsigned),
            Leaf::Timestamp => {
                let start = text.len();
                text.push_str(&value.string());
                Some(TypedSlot::Timestamp(start..text.len()))
            }
            leaf => {
                let start = bytes.len();
                scalar::decode(&value.string(), leaf, bytes)
                    .then_some(TypedSlot::Bytes(start..bytes.len()))
            }
        };
        slots[item.node() - *first_node] = slot.ok_or_else(|| item.mismatch(value, self.draft))?;
        Ok(())
    }

    fn open(&mut self, item: Item, layers: &[u8]) {
        if layers.first() == Some(&b'S') {
            self.decoded.slots[item.node() - self.decoded.first_node] = TypedSlot::Set;
        }
    }
}
