//! Writing an Ion value as plain JSON, which drops its types.

use super::text::write_all;
use crate::canonical::{Form, number};
use crate::formats::ion::model::{Container, IonVisitor, Refusal, Scalar, Symbol, Unknown};

/// A visitor that appends plain JSON to the vector.
pub struct PlainWriter<'a>(pub &'a mut Vec<u8>);

impl IonVisitor for PlainWriter<'_> {
    const TAKES: Unknown = Unknown::None;

    #[inline(always)]
    fn scalar(&mut self, scalar: Scalar<'_>) -> Result<(), Refusal> {
        write_scalar(scalar, Form::Jcs, self.0)
    }

    #[inline(always)]
    fn field(&mut self, name: Symbol<'_>) {
        write_symbol(name, self.0);
        self.0.push(b':');
    }

    fn open(&mut self, container: Container) {
        self.0.extend(opening(container));
    }

    fn between(&mut self, container: Container) {
        self.0.extend(opening(container).map(|_| b','));
    }

    fn close(&mut self, container: Container) {
        self.0.extend(opening(container).map(|bracket| bracket + 2));
    }
}

fn opening(container: Container) -> Option<u8> {
    match container {
        Container::List | Container::Sexp => Some(b'['),
        Container::Struct => Some(b'{'),
        Container::Annotated | Container::Annotations => None,
    }
}

/// Appends `scalar` as the nearest thing in JSON, with floats spelled as in `form`.
#[inline(always)]
pub(super) fn write_scalar(
    scalar: Scalar<'_>,
    form: Form,
    out: &mut Vec<u8>,
) -> Result<(), Refusal> {
    match scalar {
        Scalar::Null | Scalar::TypedNull(..) => out.extend_from_slice(b"null"),
        Scalar::Bool(value) => write_all([if value { "true" } else { "false" }], out),
        Scalar::Int(integer) => integer.write(out),
        Scalar::ShortFloat(text) if !text.contains('.') => write_all([text], out),
        Scalar::ShortFloat(text) => _ = number::write(text, form, out),
        Scalar::Float(double) if !double.is_finite() => return Err(Refusal::NotFinite),
        Scalar::Float(double) if is_negative_zero(double) => out.extend_from_slice(b"-0"),
        Scalar::Float(double) => number::write_double(double, form, out),
        Scalar::Decimal(decimal) => decimal.write(b'e', out),
        Scalar::Timestamp(timestamp) => {
            out.push(b'"');
            timestamp.write(out);
            out.push(b'"');
        }
        Scalar::Symbol(symbol) => write_symbol(symbol, out),
        Scalar::String(text) => text.write_quoted(out),
        Scalar::Clob(base64) | Scalar::Blob(base64) => write_all(["\"", base64, "\""], out),
    }
    Ok(())
}

pub(super) fn is_negative_zero(double: f64) -> bool {
    double == 0.0 && double.is_sign_negative()
}

/// Appends a symbol's text as a JSON string. `None` does not occur, because the walker refuses
/// symbols with unknown text for the JSON writers.
#[inline(always)]
pub(super) fn write_symbol(symbol: Symbol<'_>, out: &mut Vec<u8>) {
    if let Some(text) = symbol {
        text.write_quoted(out);
    }
}
