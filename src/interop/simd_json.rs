//! A tape value as a value of the simd-json crate.

use simd_json::borrowed::Object;
use simd_json::{BorrowedValue, StaticNode};

use super::number::Machine;
use crate::canonical::duplicates::duplicate_key;
use crate::error::{Error, ErrorKind};
use crate::printable::quoted;
use crate::tape::{Kind, Number, Value};

/// Building and dropping simd-json's values recurses, so the depth needs a bound that is safe for
/// the stack whatever the parser's is.
const MAX_DEPTH: usize = 1024;

/// Converts without a second parse, borrowing the strings that hold no escape. Needs the
/// `simd-json` feature.
///
/// Nothing is quietly dropped: an integer that neither 64 bits nor a double holds, a number past a double, a duplicate key and
/// nesting deeper than 1024 are errors.
///
/// ```
/// let mut parser = jtape::Parser::new();
/// let value: simd_json::BorrowedValue = parser.parse(br#"{"ids": [1, -2]}"#)?.try_into()?;
/// assert_eq!(value["ids"][1], -2);
/// # Ok::<(), jtape::Error>(())
/// ```
impl<'a> TryFrom<Value<'a>> for BorrowedValue<'a> {
    type Error = Error;

    fn try_from(value: Value<'a>) -> Result<Self, Error> {
        convert(value, 0)
    }
}

fn convert(value: Value<'_>, depth: usize) -> Result<BorrowedValue<'_>, Error> {
    Ok(match value.kind() {
        Kind::Null => BorrowedValue::Static(StaticNode::Null),
        Kind::Bool => BorrowedValue::from(value.as_bool() == Some(true)),
        Kind::String => BorrowedValue::String(value.string()),
        Kind::Number => number(value)?,
        Kind::Array | Kind::Object if depth == MAX_DEPTH => {
            let message =
                format!("nested more than {MAX_DEPTH} deep, which is the limit for simd-json");
            return Err(value.error(ErrorKind::TooDeep, message));
        }
        Kind::Array => {
            let mut elements = Vec::with_capacity(value.elements().count());
            for element in value.elements() {
                elements.push(convert(element, depth + 1)?);
            }
            BorrowedValue::Array(elements.into())
        }
        Kind::Object => {
            let mut members = Box::new(Object::with_capacity_and_hasher(
                value.pairs().count(),
                Default::default(),
            ));
            for (key, member) in value.pairs() {
                if members.insert(key.string(), convert(member, depth + 1)?).is_some() {
                    return Err(duplicate_key(key));
                }
            }
            BorrowedValue::Object(members)
        }
    })
}

fn number(value: Value<'_>) -> Result<BorrowedValue<'_>, Error> {
    let number = Number::new(value.text());
    let converted = match Machine::of(number) {
        _ if number.text() == "-0" => Some(0u64.into()),
        Machine::Unsigned(unsigned) => Some(unsigned.into()),
        Machine::Signed(signed) => Some(signed.into()),
        Machine::Double(double) => Some(double.into()),
        Machine::WideInteger | Machine::Overflow => None,
    };
    let message = || format!("simd-json cannot hold the number {}", quoted(number.text()));
    converted.ok_or_else(|| value.error(ErrorKind::Unrepresentable, message()))
}
