//! Any `Serialize` value as JSON, so that it can be canonicalised or hashed.
//!
//! It lays values out as serde_json does, but refuses NaN and the infinities, which that crate
//! quietly writes as `null`.

use std::fmt;

use serde::ser::{self, Serialize, Serializer};

use crate::canonical::string;
use crate::error::{Error, ErrorKind};
use crate::position::Position;
use crate::printable::Printable;
use crate::scan::check::Checker;
use crate::scan::escape::unescape;

/// serde_json passes its exact numbers and its raw values as structs of these names, whose one
/// field is a string of JSON text.
const VERBATIM: [&str; 2] = ["$serde_json::private::Number", "$serde_json::private::RawValue"];

/// Writes `value` as JSON, for [`canonicalize`](crate::canonicalize), [`digest`](crate::digest()) or
/// a [`Parser`](crate::Parser). Needs the `serde` feature.
///
/// ```
/// use jtape::Form;
///
/// #[derive(serde::Serialize)]
/// struct Payment {
///     to: &'static str,
///     amount: f64,
/// }
///
/// let json = jtape::to_json(&Payment { to: "shop", amount: 2.5 })?;
/// assert_eq!(jtape::canonicalize(&json, Form::Jcs)?, br#"{"amount":2.5,"to":"shop"}"#);
/// let error = jtape::to_json(&Payment { to: "shop", amount: f64::NAN }).unwrap_err();
/// assert_eq!(error.pointer(), "/amount");
/// # Ok::<(), jtape::Error>(())
/// ```
pub fn to_json<T: Serialize + ?Sized>(value: &T) -> Result<Vec<u8>, Error> {
    let mut json = Vec::with_capacity(128);
    match value.serialize(JsonSerializer(&mut json)) {
        Ok(()) => Ok(json),
        Err(SerializeError(message)) => {
            let (message, position) =
                (Printable::new(&message).to_string(), Position::START.after(&json));
            Err(Error::new(
                ErrorKind::Unrepresentable,
                message,
                position,
                Checker::pointer_at_end(&json),
            ))
        }
    }
}

#[derive(Debug)]
struct SerializeError(String);

impl fmt::Display for SerializeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for SerializeError {}

impl ser::Error for SerializeError {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self(message.to_string())
    }
}

type Written = Result<(), SerializeError>;

struct JsonSerializer<'o>(&'o mut Vec<u8>);

impl<'o> JsonSerializer<'o> {
    fn put(self, text: &str) -> Written {
        self.0.extend_from_slice(text.as_bytes());
        Ok(())
    }

    fn open(self, bracket: u8, variant: Option<&str>) -> Result<Items<'o>, SerializeError> {
        if let Some(variant) = variant {
            self.0.push(b'{');
            JsonSerializer(self.0).serialize_str(variant)?;
            self.0.push(b':');
        }
        self.0.push(bracket);
        // Each closing bracket is two past its opening one.
        Ok(Items {
            out: self.0,
            closer: bracket + 2,
            is_variant: variant.is_some(),
            is_empty: true,
        })
    }
}

macro_rules! integers {
    ($($method:ident $type:ty),+) => {$(
        fn $method(self, integer: $type) -> Written {
            self.put(itoa::Buffer::new().format(integer))
        }
    )+};
}

macro_rules! floats {
    ($($method:ident $type:ty),+) => {$(
        fn $method(self, float: $type) -> Written {
            if !float.is_finite() {
                return Err(SerializeError(format!("{float} is not JSON, which has only finite numbers")));
            }
            self.put(zmij::Buffer::new().format_finite(float))
        }
    )+};
}

impl<'o> Serializer for JsonSerializer<'o> {
    type Ok = ();
    type Error = SerializeError;
    type SerializeSeq = Items<'o>;
    type SerializeTuple = Items<'o>;
    type SerializeTupleStruct = Items<'o>;
    type SerializeTupleVariant = Items<'o>;
    type SerializeMap = Items<'o>;
    type SerializeStruct = StructFields<'o>;
    type SerializeStructVariant = Items<'o>;

    integers!(
        serialize_i8 i8, serialize_i16 i16, serialize_i32 i32, serialize_i64 i64, serialize_i128 i128,
        serialize_u8 u8, serialize_u16 u16, serialize_u32 u32, serialize_u64 u64, serialize_u128 u128
    );
    floats!(serialize_f32 f32, serialize_f64 f64);

    fn serialize_bool(self, truth: bool) -> Written {
        self.put(if truth { "true" } else { "false" })
    }

    fn serialize_char(self, c: char) -> Written {
        self.serialize_str(c.encode_utf8(&mut [0; 4]))
    }

    fn serialize_str(self, text: &str) -> Written {
        self.0.push(b'"');
        string::write_inside(text, self.0);
        self.put("\"")
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Written {
        self.collect_seq(bytes)
    }

    fn serialize_none(self) -> Written {
        self.serialize_unit()
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Written {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Written {
        self.put("null")
    }

    fn serialize_unit_struct(self, _: &str) -> Written {
        self.serialize_unit()
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Written {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Written {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        variant: &str,
        value: &T,
    ) -> Written {
        self.collect_map([(variant, value)])
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Items<'o>, SerializeError> {
        self.open(b'[', None)
    }

    fn serialize_tuple(self, _: usize) -> Result<Items<'o>, SerializeError> {
        self.open(b'[', None)
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Items<'o>, SerializeError> {
        self.open(b'[', None)
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        variant: &str,
        _: usize,
    ) -> Result<Items<'o>, SerializeError> {
        self.open(b'[', Some(variant))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Items<'o>, SerializeError> {
        self.open(b'{', None)
    }

    fn serialize_struct(self, name: &str, _: usize) -> Result<StructFields<'o>, SerializeError> {
        if VERBATIM.contains(&name) {
            return Ok(StructFields::Verbatim(self.0));
        }
        self.open(b'{', None).map(StructFields::Members)
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &str,
        _: usize,
    ) -> Result<Items<'o>, SerializeError> {
        self.open(b'{', Some(variant))
    }
}

/// An open array or object.
struct Items<'o> {
    out: &'o mut Vec<u8>,
    closer: u8,
    /// Whether an object that names a variant is around it.
    is_variant: bool,
    is_empty: bool,
}

impl Items<'_> {
    fn separate(&mut self) {
        if !std::mem::take(&mut self.is_empty) {
            self.out.push(b',');
        }
    }

    fn close(self) -> Written {
        self.out.push(self.closer);
        self.out.extend(self.is_variant.then_some(b'}'));
        Ok(())
    }
}

impl ser::SerializeMap for Items<'_> {
    type Ok = ();
    type Error = SerializeError;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Written {
        self.separate();
        let start = self.out.len();
        key.serialize(JsonSerializer(self.out))?;
        match self.out.get(start) {
            Some(b'"') => {}
            Some(b'-' | b'0'..=b'9' | b't' | b'f') => {
                self.out.insert(start, b'"');
                self.out.push(b'"');
            }
            _ => {
                return Err(SerializeError("a key must be a string, a number or a boolean".into()));
            }
        }
        JsonSerializer(self.out).put(":")
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Written {
        value.serialize(JsonSerializer(self.out))
    }

    fn end(self) -> Written {
        self.close()
    }
}

macro_rules! items {
    ($($trait:ident $method:ident $(($key:ident))?),+) => {$(
        impl ser::$trait for Items<'_> {
            type Ok = ();
            type Error = SerializeError;

            fn $method<T: Serialize + ?Sized>(&mut self, $($key: &str,)? value: &T) -> Written {
                self.separate();
                $(
                    JsonSerializer(self.out).serialize_str($key)?;
                    self.out.push(b':');
                )?
                value.serialize(JsonSerializer(self.out))
            }

            fn end(self) -> Written {
                self.close()
            }
        }
    )+};
}

items!(
    SerializeSeq serialize_element,
    SerializeTuple serialize_element,
    SerializeTupleStruct serialize_field,
    SerializeTupleVariant serialize_field,
    SerializeStructVariant serialize_field(key)
);

/// An open struct.
enum StructFields<'o> {
    Members(Items<'o>),
    Verbatim(&'o mut Vec<u8>),
}

impl ser::SerializeStruct for StructFields<'_> {
    type Ok = ();
    type Error = SerializeError;

    fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &'static str, value: &T) -> Written {
        match self {
            Self::Members(items) => ser::SerializeMap::serialize_entry(items, key, value),
            Self::Verbatim(out) => {
                let mut quoted = Vec::new();
                value.serialize(JsonSerializer(&mut quoted))?;
                let [b'"', inside @ .., b'"'] = &quoted[..] else {
                    return Err(SerializeError(format!("{key} must hold a string of JSON text")));
                };
                JsonSerializer(out).put(&unescape(&String::from_utf8_lossy(inside)))
            }
        }
    }

    fn end(self) -> Written {
        if let Self::Members(items) = self { items.close() } else { Ok(()) }
    }
}
