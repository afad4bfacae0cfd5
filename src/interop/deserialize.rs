//! Filling a caller's types straight from the tape.

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, IntoDeserializer, Visitor};
use serde::{Deserialize, forward_to_deserialize_any};

use super::number::Machine;
use crate::error::{Error, ErrorKind};
use crate::printable::{Printable, quoted};
use crate::tape::decimal::Decimal;
use crate::tape::{Elements, Kind, Number, Value};

/// serde recurses, so the depth needs a bound that is safe for the stack whatever the parser's is.
pub(super) const MAX_DEPTH: usize = 128;

impl<'a> Value<'a> {
    /// Deserialises the value, borrowing the strings that hold no escape. Needs the `serde` feature.
    ///
    /// An integer type takes any spelling of an integer that fits, and nothing else; as a key, only the plain
    /// one. Where serde names no type, as under `flatten` or for a `serde_json::Value`, an integer keeps its
    /// value or is refused. Values that are not skipped may nest 128 deep.
    ///
    /// ```
    /// #[derive(Debug, serde::Deserialize)]
    /// struct Access<'a> {
    ///     path: &'a str,
    ///     status: u16,
    /// }
    ///
    /// let mut parser = jtape::Parser::new();
    /// let access: Access = parser.parse(br#"{"path": "/", "status": 200}"#)?.deserialize()?;
    /// assert_eq!((access.path, access.status), ("/", 200));
    ///
    /// let error = parser.parse(br#"{"path": "/", "status": -1}"#)?.deserialize::<Access>().unwrap_err();
    /// assert_eq!((error.pointer(), error.column()), ("/status", 25));
    /// # Ok::<(), jtape::Error>(())
    /// ```
    pub fn deserialize<T: Deserialize<'a>>(self) -> Result<T, Error> {
        deserialize(self, self.index().text)
    }
}

/// `text` is the text of the value's tape, and may outlive that.
pub(crate) fn deserialize<'a, T: Deserialize<'a>>(
    value: Value<'_>,
    text: &'a str,
) -> Result<T, Error> {
    ValueDeserializer { value, text, depth: 0, is_key: false }
        .read(std::marker::PhantomData)
        .map_err(|failure| {
            let MismatchDetails { kind, message, node } = *failure.0;
            value
                .with_node(node.unwrap_or(value.node()))
                .error(kind, Printable::new(&message).to_string())
        })
}

/// An error that gets its place as it passes the innermost value. Placing it for good is left to
/// the end, since callers such as untagged enums drop many.
#[derive(Debug)]
struct DeserializeError(Box<MismatchDetails>);

#[derive(Debug)]
struct MismatchDetails {
    kind: ErrorKind,
    message: String,
    node: Option<usize>,
}

impl DeserializeError {
    #[cold]
    fn new(kind: ErrorKind, message: String) -> Self {
        Self(Box::new(MismatchDetails { kind, message, node: None }))
    }
}

impl fmt::Display for DeserializeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for DeserializeError {}

impl de::Error for DeserializeError {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::new(ErrorKind::InvalidValue, message.to_string())
    }

    fn duplicate_field(field: &'static str) -> Self {
        Self::new(ErrorKind::DuplicateKey, format!("duplicate field `{field}`"))
    }
}

#[derive(Clone, Copy)]
struct ValueDeserializer<'a, 't> {
    value: Value<'t>,
    text: &'a str,
    depth: usize,
    /// A key may also stand for the number or the boolean that its text spells.
    is_key: bool,
}

impl<'a, 't> ValueDeserializer<'a, 't> {
    #[inline]
    fn read<T: DeserializeSeed<'a>>(self, seed: T) -> Result<T::Value, DeserializeError> {
        self.place(seed.deserialize(self))
    }

    #[inline]
    fn place<T>(self, result: Result<T, DeserializeError>) -> Result<T, DeserializeError> {
        result.map_err(|mut failure| {
            failure.0.node.get_or_insert(self.value.node());
            failure
        })
    }

    #[inline]
    fn children(self) -> Result<Children<'a, 't>, DeserializeError> {
        if self.depth == MAX_DEPTH {
            return Err(DeserializeError::new(
                ErrorKind::TooDeep,
                format!("nested more than {MAX_DEPTH} deep, which is the limit for serde"),
            ));
        }
        Ok(Children { items: self.value.children(), text: self.text, depth: self.depth + 1 })
    }

    /// The text of a key, if that is a JSON number.
    fn number_in_key(self) -> Option<Cow<'t, str>> {
        let text = self.value.string();
        let is_bare = text.starts_with(|c: char| c == '-' || c.is_ascii_digit())
            && text.ends_with(|c: char| c.is_ascii_digit());
        (is_bare && crate::validate(text.as_bytes()).is_ok()).then_some(text)
    }

    /// The text of a number, or of a key that spells one.
    #[inline]
    fn number(self) -> Option<Cow<'t, str>> {
        if self.is_key {
            self.number_in_key()
        } else {
            self.value.as_number().map(|it| it.text().into())
        }
    }

    #[inline]
    fn integer<T: TryFrom<i128> + std::str::FromStr>(self) -> Option<T> {
        if self.is_key {
            // Keys such as "01" and "+1" would merge with "1".
            return self.number_in_key().filter(|text| text != "-0")?.parse().ok();
        }
        let text = self.value.as_number()?.text();
        text.parse().ok().or_else(|| Decimal::parse(text).to_i128()?.try_into().ok())
    }
}

fn out_of_range(number: Number<'_>, what: &str) -> DeserializeError {
    DeserializeError::new(
        ErrorKind::Unrepresentable,
        format!("the number {} does not fit {what}", quoted(number.text())),
    )
}

fn visit_number<'a, V: Visitor<'a>>(
    number: Number<'_>,
    visitor: V,
) -> Result<V::Value, DeserializeError> {
    match Machine::of(number) {
        Machine::Unsigned(unsigned) => visitor.visit_u64(unsigned),
        Machine::Signed(signed) => visitor.visit_i64(signed),
        Machine::Double(double) => visitor.visit_f64(double),
        Machine::WideInteger => match number.text().parse() {
            Ok(unsigned) => visitor.visit_u128(unsigned),
            Err(_) => visitor
                .visit_i128(number.text().parse().map_err(|_| out_of_range(number, "128 bits"))?),
        },
        Machine::Overflow => Err(out_of_range(number, "a double")),
    }
}

macro_rules! integers {
    ($($method:ident $visit:ident),+) => {$(
        #[inline]
        fn $method<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, DeserializeError> {
            match self.integer() {
                Some(integer) => visitor.$visit(integer),
                // The visitor words the refusal.
                None => self.deserialize_any(visitor),
            }
        }
    )+};
}

impl<'a> Deserializer<'a> for ValueDeserializer<'a, '_> {
    type Error = DeserializeError;

    #[inline]
    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, DeserializeError> {
        match self.value.kind() {
            Kind::String => match self.value.string() {
                Cow::Borrowed(_) => {
                    let span = self.value.index().span(self.value.node());
                    visitor.visit_borrowed_str(&self.text[span.start + 1..span.end - 1])
                }
                Cow::Owned(text) => visitor.visit_string(text),
            },
            Kind::Null => visitor.visit_unit(),
            Kind::Bool => visitor.visit_bool(self.value.as_bool() == Some(true)),
            Kind::Number => visit_number(Number::new(self.value.text()), visitor),
            kind @ (Kind::Array | Kind::Object) => {
                let mut children = self.children()?;
                let result = match kind {
                    Kind::Array => visitor.visit_seq(&mut children)?,
                    _ => visitor.visit_map(&mut children)?,
                };
                match children.next(false) {
                    Some(extra) => {
                        extra.place(Err(de::Error::custom("more items than the type has room for")))
                    }
                    None => Ok(result),
                }
            }
        }
    }

    integers!(
        deserialize_i8 visit_i64, deserialize_i16 visit_i64, deserialize_i32 visit_i64,
        deserialize_i64 visit_i64, deserialize_i128 visit_i128,
        deserialize_u8 visit_u64, deserialize_u16 visit_u64, deserialize_u32 visit_u64,
        deserialize_u64 visit_u64, deserialize_u128 visit_u128
    );

    #[inline]
    fn deserialize_f64<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, DeserializeError> {
        let Some(text) = self.number() else { return self.deserialize_any(visitor) };
        let number = Number::new(&text);
        visitor.visit_f64(number.to_f64().ok_or_else(|| out_of_range(number, "a double"))?)
    }

    fn deserialize_f32<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, DeserializeError> {
        let Some(text) = self.number() else { return self.deserialize_any(visitor) };
        let number = Number::new(&text);
        // Going through a double would round twice.
        let single = number.nearest::<f32>().filter(|single| single.is_finite());
        visitor.visit_f32(single.ok_or_else(|| out_of_range(number, "an f32"))?)
    }

    fn deserialize_bool<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, DeserializeError> {
        match self.is_key.then(|| self.value.string().parse()) {
            Some(Ok(truth)) => visitor.visit_bool(truth),
            _ => self.deserialize_any(visitor),
        }
    }

    #[inline]
    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, DeserializeError> {
        if self.value.kind() == Kind::Null {
            visitor.visit_none()
        } else {
            visitor.visit_some(self)
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'a>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, DeserializeError> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'a>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, DeserializeError> {
        match self.value.kind() {
            Kind::String => visitor.visit_enum(self.value.string().into_deserializer()),
            Kind::Object if self.value.pairs().count() == 1 => {
                visitor.visit_enum(de::value::MapAccessDeserializer::new(self.children()?))
            }
            _ => {
                Err(de::Error::custom("expected a variant: a string, or an object with one member"))
            }
        }
    }

    /// The value has been validated already, so skipping it is free.
    #[inline]
    fn deserialize_ignored_any<V: Visitor<'a>>(
        self,
        visitor: V,
    ) -> Result<V::Value, DeserializeError> {
        visitor.visit_unit()
    }

    forward_to_deserialize_any! {
        <W: Visitor<'a>>
        char str string bytes byte_buf unit unit_struct seq tuple tuple_struct map struct identifier
    }
}

/// The elements of an array, or the keys and values of an object in turn.
struct Children<'a, 't> {
    items: Elements<'t>,
    text: &'a str,
    depth: usize,
}

impl<'a, 't> Children<'a, 't> {
    #[inline]
    fn next(&mut self, is_key: bool) -> Option<ValueDeserializer<'a, 't>> {
        self.items.next().map(|value| ValueDeserializer {
            value,
            text: self.text,
            depth: self.depth,
            is_key,
        })
    }
}

impl<'a> de::SeqAccess<'a> for Children<'a, '_> {
    type Error = DeserializeError;

    #[inline]
    fn next_element_seed<T: DeserializeSeed<'a>>(
        &mut self,
        seed: T,
    ) -> Result<Option<T::Value>, DeserializeError> {
        self.next(false).map(|element| element.read(seed)).transpose()
    }
}

impl<'a> de::MapAccess<'a> for Children<'a, '_> {
    type Error = DeserializeError;

    #[inline]
    fn next_key_seed<T: DeserializeSeed<'a>>(
        &mut self,
        seed: T,
    ) -> Result<Option<T::Value>, DeserializeError> {
        // A visitor that skips a value leaves one here, which must not be read as a key's text.
        let key = self
            .next(true)
            .map(|key| ValueDeserializer { is_key: key.value.kind() == Kind::String, ..key });
        key.map(|key| key.read(seed)).transpose()
    }

    #[inline]
    fn next_value_seed<T: DeserializeSeed<'a>>(
        &mut self,
        seed: T,
    ) -> Result<T::Value, DeserializeError> {
        self.next(false)
            .ok_or_else(|| de::Error::custom("a value was asked for before its key"))?
            .read(seed)
    }
}
