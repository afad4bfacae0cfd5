//! A value of the tape for any serde serializer.

use serde::ser::{Error, Serialize, Serializer};

use super::deserialize::MAX_DEPTH;
use super::number::Machine;
use crate::document::Document;
use crate::printable::quoted;
use crate::tape::{Kind, Number, Value};

/// serde has no exact numbers, so a fraction becomes its nearest double. An integer of up to 128 bits keeps
/// its value, and any other that would change is an error, as is nesting deeper than 128. `Display` writes a
/// value with every digit. Needs the `serde` feature.
impl Serialize for Value<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Nested(*self, 0).serialize(serializer)
    }
}

impl Serialize for Document {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.value().serialize(serializer)
    }
}

/// A value with its depth.
struct Nested<'a>(Value<'a>, usize);

impl Serialize for Nested<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let &Self(value, depth) = self;
        let inner = |value| Self(value, depth + 1);
        match value.kind() {
            Kind::Null => serializer.serialize_unit(),
            Kind::Bool => serializer.serialize_bool(value.as_bool() == Some(true)),
            Kind::String => serializer.serialize_str(&value.string()),
            Kind::Number => serialize_number(value.text(), serializer),
            _ if depth == MAX_DEPTH => {
                Err(Error::custom(format_args!("nested more than {MAX_DEPTH} deep")))
            }
            // Some formats must know the length first.
            Kind::Array => serializer.collect_seq(Vec::from_iter(value.elements().map(inner))),
            Kind::Object => serializer.collect_map(Vec::from_iter(
                value.members().map(|(key, it)| (key.into_owned(), inner(it))),
            )),
        }
    }
}

fn serialize_number<S: Serializer>(text: &str, serializer: S) -> Result<S::Ok, S::Error> {
    match (Machine::of(Number::new(text)), text.parse(), text.parse()) {
        (Machine::Unsigned(unsigned), ..) => serializer.serialize_u64(unsigned),
        (Machine::Signed(signed), ..) => serializer.serialize_i64(signed),
        (Machine::Double(double), ..) => serializer.serialize_f64(double),
        (_, Ok(unsigned), _) => serializer.serialize_u128(unsigned),
        (_, _, Ok(signed)) => serializer.serialize_i128(signed),
        _ => Err(Error::custom(format_args!("the number {} fits no type of serde", quoted(text)))),
    }
}
