//! Borrowed, lazy views of the values on a tape.

use std::borrow::Cow;
use std::fmt;
use std::iter::FusedIterator;
use std::ops::Range;

use super::number::Number;
use super::{Tape, opens};
use crate::error::{Error, ErrorKind};
use crate::pointer;
use crate::scan::escape::unescape;
use crate::scan::{ESCAPED_STRING, Index};

/// The type of a [`Value`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// `null`
    Null,
    /// `true` or `false`
    Bool,
    /// A number of any size and precision.
    Number,
    /// A string.
    String,
    /// An array.
    Array,
    /// An object.
    Object,
}

/// A JSON value, borrowed from its input. Strings are unescaped and numbers converted on demand.
///
/// ```
/// let mut parser = jtape::Parser::new();
/// let order = parser.parse(br#"{"items": [{"price": 2.50}, {"price": 1e2}]}"#)?;
/// let price = order.pointer("/items/0/price").unwrap();
/// assert_eq!((price.text(), price.offset()), ("2.50", 21));
/// assert_eq!(order.get("items").unwrap().elements().count(), 2);
/// # Ok::<(), jtape::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Value<'a> {
    tape: &'a Tape<'a>,
    node: u32,
    /// The node of the record that this value is part of.
    root: u32,
}

impl<'a> Value<'a> {
    /// A top-level value.
    pub(crate) fn new(tape: &'a Tape<'a>, node: usize) -> Self {
        Self { tape, node: node as u32, root: node as u32 }
    }

    /// The type of the value.
    #[inline]
    pub fn kind(self) -> Kind {
        match self.first_byte() {
            b'n' => Kind::Null,
            b't' | b'f' => Kind::Bool,
            b'"' | ESCAPED_STRING => Kind::String,
            b'[' => Kind::Array,
            b'{' => Kind::Object,
            _ => Kind::Number,
        }
    }

    /// The value exactly as the input spells it.
    #[inline]
    pub fn text(self) -> &'a str {
        &self.index().text[self.span()]
    }

    /// The offset of the value's first byte in the input, after decompressing and transcoding it.
    /// In a format that is not written in JSON, it is the offset that an error in the record gets.
    pub fn offset(self) -> u64 {
        self.tape.locator.input_offset(self.tape.text_start + self.span().start)
    }

    /// The offset in the JSON text that the locator counts in.
    pub(crate) fn text_offset(self) -> u64 {
        self.tape.locator.text_offset(self.tape.text_start + self.span().start)
    }

    /// Whether the value is `null`.
    #[inline]
    pub fn is_null(self) -> bool {
        self.kind() == Kind::Null
    }

    /// The value, if it is an integer that fits, however it is spelled.
    #[inline]
    pub fn as_i64(self) -> Option<i64> {
        self.as_number()?.as_i64()
    }

    /// The value, if it is an integer that fits, however it is spelled.
    #[inline]
    pub fn as_u64(self) -> Option<u64> {
        self.as_number()?.as_u64()
    }

    /// How many elements or members the value has, which takes as many steps. A scalar has none.
    pub fn len(self) -> usize {
        self.elements().count() + self.pairs().count()
    }

    /// Whether the value has no elements or members.
    pub fn is_empty(self) -> bool {
        self.nodes().len() <= 2
    }

    /// The value, if it is `true` or `false`.
    #[inline]
    pub fn as_bool(self) -> Option<bool> {
        (self.kind() == Kind::Bool).then(|| self.first_byte() == b't')
    }

    /// The value, if it is a number.
    #[inline]
    pub fn as_number(self) -> Option<Number<'a>> {
        (self.kind() == Kind::Number).then(|| Number::new(self.text()))
    }

    /// The value, if it is a string. It is borrowed unless it holds an escape.
    #[inline]
    pub fn as_str(self) -> Option<Cow<'a, str>> {
        (self.kind() == Kind::String).then(|| self.string())
    }

    /// The member with this key, if the value is an object. Of repeated keys, the last counts.
    pub fn get(self, key: &str) -> Option<Self> {
        self.pairs().filter(|(name, _)| name.is_string(key)).last().map(|(_, value)| value)
    }

    /// The element at `index`, if the value is an array. Takes time in proportion to `index`.
    pub fn at(self, index: usize) -> Option<Self> {
        self.elements().nth(index)
    }

    /// The value that a JSON Pointer (RFC 6901), such as `/items/0`, leads to from this one.
    pub fn pointer(self, pointer: &str) -> Option<Self> {
        pointer::segments(pointer)?.try_fold(self, |value, segment| match value.kind() {
            Kind::Array => value.at(pointer::index(&segment)?),
            _ => value.get(&segment),
        })
    }

    /// The elements of an array. Any other value has none.
    #[inline]
    pub fn elements(self) -> Elements<'a> {
        self.children_if(b'[')
    }

    /// The members of an object, in the input's order, repeated keys too. Any other value has none.
    #[inline]
    pub fn members(self) -> Members<'a> {
        Members(self.children_if(b'{'))
    }

    /// An error that points at this value, for rules of the caller's own.
    ///
    /// ```
    /// let mut parser = jtape::Parser::new();
    /// let age = parser.parse(br#"{"age": -3}"#)?.get("age").unwrap();
    /// let error = age.error(jtape::ErrorKind::InvalidValue, "an age cannot be negative");
    /// assert_eq!((error.pointer(), error.column()), ("/age", 9));
    /// # Ok::<(), jtape::Error>(())
    /// ```
    #[cold]
    pub fn error(self, kind: ErrorKind, message: impl Into<Cow<'static, str>>) -> Error {
        let mut locator = self.tape.locator;
        let mut position = locator.locate(self.tape.text_start + self.span().start);
        position.text_offset = self.text_offset();
        Error::new(kind, message, position, self.path())
    }

    /// The key of the member whose value this is.
    #[cfg(feature = "schema")]
    pub(crate) fn own_key(self) -> Option<Cow<'a, str>> {
        let key =
            self.with_node(self.node().checked_sub(1).filter(|&it| it >= self.root as usize)?);
        let between = self.index().text.get(key.span().end..self.span().start)?;
        key.as_str().filter(|_| between.trim_ascii() == ":")
    }

    /// The JSON Pointer of this value, or of this key's member, within its record.
    pub(crate) fn path(self) -> String {
        let mut path = String::new();
        let mut outer = self.with_node(self.root as usize);
        while outer.node < self.node {
            let holds_self = |inner: &Self| self.node() < self.index().after(inner.node());
            if let Some((key, inner)) = outer.pairs().find(|(_, inner)| holds_self(inner)) {
                pointer::push_key(&mut path, &key.string());
                outer = inner;
            } else if let Some((inner, at)) =
                outer.elements().zip(0..).find(|(inner, _)| holds_self(inner))
            {
                pointer::push_index(&mut path, at);
                outer = inner;
            } else {
                break;
            }
        }
        path
    }

    #[inline]
    pub(crate) fn index(self) -> &'a Index<'a> {
        &self.tape.index
    }

    #[inline]
    pub(crate) fn node(self) -> usize {
        self.node as usize
    }

    /// The nodes of this value and of all that is inside it.
    #[inline]
    pub(crate) fn nodes(self) -> Range<usize> {
        self.node()..self.index().after(self.node())
    }

    /// A tape of the same text with other nodes.
    pub(crate) fn tape_with(self, index: Index<'a>) -> Tape<'a> {
        Tape { index, ..*self.tape }
    }

    /// The value or key of this record that starts at `offset`.
    pub(crate) fn at_offset(self, offset: u64) -> Self {
        let at = offset - self.tape.locator.text_offset(self.tape.text_start);
        self.with_node(self.index().starts.partition_point(|&start| u64::from(start) < at))
    }

    /// Gives an error from a [variant](Self::tape_with) of this tape the pointer that it has here.
    pub(crate) fn adopt(self, error: Error) -> Error {
        let place = self.at_offset(error.position().text_offset).error(error.kind(), "");
        error.moved_to(place)
    }

    /// Another value, or a key, of the same record.
    #[inline]
    pub(crate) fn with_node(self, node: usize) -> Self {
        Self { node: node as u32, ..self }
    }

    /// This value and every value and key inside it, in the input's order.
    pub(crate) fn descendants(self) -> impl Iterator<Item = Self> {
        self.nodes()
            .map(move |node| self.with_node(node))
            .filter(|value| value.first_byte() | 0x20 != b'}')
    }

    /// The members of an object, with each key as a value so that an error can point at it.
    #[inline]
    pub(crate) fn pairs(self) -> impl Iterator<Item = (Self, Self)> + Clone {
        let mut children = self.children_if(b'{');
        std::iter::from_fn(move || Some((children.next()?, children.next()?)))
    }

    /// The elements of an array, or the keys and values of an object in turn.
    #[cfg(feature = "serde")]
    #[inline]
    pub(crate) fn children(self) -> Elements<'a> {
        self.children_if(if self.first_byte() == b'[' { b'[' } else { b'{' })
    }

    /// Where the value lies in the tape's text.
    #[inline]
    pub(crate) fn span(self) -> Range<usize> {
        let Range { start, end } = self.index().span(self.node());
        start..if opens(self.first_byte()) { self.index().ends[end] as usize } else { end }
    }

    /// The text of a value that is known to be a string.
    #[inline(always)]
    pub(crate) fn string(self) -> Cow<'a, str> {
        let Range { start, end } = self.index().span(self.node());
        let raw = &self.index().text[start + 1..end - 1];
        if self.first_byte() == ESCAPED_STRING { unescape(raw) } else { Cow::Borrowed(raw) }
    }

    /// Whether a value that is known to be a string holds exactly `text`.
    #[inline(always)]
    pub(crate) fn is_string(self, text: &str) -> bool {
        let Range { start, end } = self.index().span(self.node());
        if self.first_byte() == ESCAPED_STRING {
            return self.string() == text;
        }
        end - start == text.len() + 2
            && self.index().text.as_bytes()[start + 1..end - 1] == *text.as_bytes()
    }

    #[inline]
    fn first_byte(self) -> u8 {
        self.index().kinds[self.node()]
    }

    #[inline]
    fn children_if(self, bracket: u8) -> Elements<'a> {
        let end = if self.first_byte() == bracket { self.index().ends[self.node()] } else { 0 };
        Elements { tape: self.tape, next: self.node + 1, end, root: self.root }
    }
}

/// Writes the value as it is spelled, without white space.
impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut compact = Vec::new();
        self.write_compact(&mut compact);
        f.pad(&String::from_utf8_lossy(&compact))
    }
}

impl fmt::Debug for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Value").field(&self.text()).finish()
    }
}

/// The elements of an array, from [`Value::elements`].
#[derive(Clone)]
pub struct Elements<'a> {
    tape: &'a Tape<'a>,
    next: u32,
    end: u32,
    root: u32,
}

impl<'a> Iterator for Elements<'a> {
    type Item = Value<'a>;

    #[inline]
    fn next(&mut self) -> Option<Value<'a>> {
        let node = self.next;
        if node >= self.end {
            return None;
        }
        self.next = self.tape.index.after(node as usize) as u32;
        Some(Value { tape: self.tape, node, root: self.root })
    }
}

impl FusedIterator for Elements<'_> {}

impl fmt::Debug for Elements<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

/// The keys and values of an object, from [`Value::members`].
#[derive(Clone, Debug)]
pub struct Members<'a>(Elements<'a>);

impl<'a> Iterator for Members<'a> {
    type Item = (Cow<'a, str>, Value<'a>);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        Some((self.0.next()?.string(), self.0.next()?))
    }
}

impl FusedIterator for Members<'_> {}
