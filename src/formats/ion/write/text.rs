//! Writing Ion text, without white space but for that between the values of an s-expression.

use crate::formats::ion::model::{
    Container, IonVisitor, Refusal, Scalar, Symbol, Text, Unknown, name_of_non_finite,
};

/// A visitor that appends Ion text to the vector.
pub struct TextWriter<'a>(pub &'a mut Vec<u8>);

impl IonVisitor for TextWriter<'_> {
    const TAKES: Unknown = Unknown::Zero;

    #[inline(always)]
    fn scalar(&mut self, scalar: Scalar<'_>) -> Result<(), Refusal> {
        let out = &mut *self.0;
        match scalar {
            Scalar::Null => out.extend_from_slice(b"null"),
            Scalar::TypedNull(name, _) => write_all(["null.", name], out),
            Scalar::Bool(true) => out.extend_from_slice(b"true"),
            Scalar::Bool(false) => out.extend_from_slice(b"false"),
            Scalar::Int(integer) => integer.write(out),
            Scalar::ShortFloat(text) => write_all([text, "e0"], out),
            Scalar::Float(double) => write_float(double, out),
            Scalar::Decimal(decimal) => {
                decimal.write(b'd', out);
                out.extend(decimal.exponent.digits.is_empty().then_some(b'.'));
            }
            Scalar::Timestamp(timestamp) => timestamp.write(out),
            Scalar::Symbol(symbol) => write_symbol(symbol, out),
            Scalar::String(text) => text.write_quoted(out),
            Scalar::Clob(base64) => write_clob(base64, out),
            Scalar::Blob(base64) => write_all(["{{", base64, "}}"], out),
        }
        Ok(())
    }

    #[inline(always)]
    fn field(&mut self, name: Symbol<'_>) {
        write_symbol(name, self.0);
        self.0.push(b':');
    }

    fn annotation(&mut self, name: Symbol<'_>) {
        write_symbol(name, self.0);
        self.0.extend_from_slice(b"::");
    }

    #[inline(always)]
    fn open(&mut self, container: Container) {
        self.punctuate(container, 0);
    }

    #[inline(always)]
    fn between(&mut self, container: Container) {
        self.punctuate(container, 1);
    }

    #[inline(always)]
    fn close(&mut self, container: Container) {
        self.punctuate(container, 2);
    }
}

impl TextWriter<'_> {
    #[inline(always)]
    fn punctuate(&mut self, container: Container, place: usize) {
        let marks = match container {
            Container::List => b"[,]",
            Container::Sexp => b"( )",
            Container::Struct => b"{,}",
            Container::Annotated | Container::Annotations => return,
        };
        self.0.push(marks[place]);
    }
}

#[inline(always)]
pub(super) fn write_all<const N: usize>(parts: [&str; N], out: &mut Vec<u8>) {
    for part in parts {
        out.extend_from_slice(part.as_bytes());
    }
}

fn write_float(double: f64, out: &mut Vec<u8>) {
    let mut buffer = zmij::Buffer::new();
    if let Some(name) = name_of_non_finite(double) {
        return write_all([name], out);
    }
    match buffer.format_finite(double) {
        text if text.contains('e') => write_all([text], out),
        text => write_all([text.strip_suffix(".0").unwrap_or(text), "e0"], out),
    }
}

/// The bytes allowed in an unquoted symbol. `$` is left out, so that text such as `$10` or
/// `$ion_1_0` is quoted and cannot be read as a symbol ID or a version marker.
static IS_IN_IDENTIFIER: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
        byte += 1;
    }
    table
};

#[inline(always)]
fn write_symbol(symbol: Symbol<'_>, out: &mut Vec<u8>) {
    let Some(Text { text, .. }) = symbol else { return out.extend_from_slice(b"$0") };
    let is_identifier = text.bytes().next().is_some_and(|first| !first.is_ascii_digit())
        && text.bytes().fold(true, |all, byte| all & IS_IN_IDENTIFIER[usize::from(byte)])
        && !matches!(text, "null" | "true" | "false" | "nan");
    if is_identifier {
        out.extend_from_slice(text.as_bytes());
    } else {
        write_escaped(text.as_bytes(), b'\'', u8::MAX, out);
    }
}

fn write_clob(base64: &str, out: &mut Vec<u8>) {
    let bytes = base64_simd::STANDARD.decode_to_vec(base64).unwrap_or_default();
    out.extend_from_slice(b"{{");
    write_escaped(&bytes, b'"', b'~', out);
    out.extend_from_slice(b"}}");
}

/// Appends `bytes` between two `quote`s. Escapes the quote, the backslash and every byte outside
/// `b' '..=highest`.
fn write_escaped(mut bytes: &[u8], quote: u8, highest: u8, out: &mut Vec<u8>) {
    const HEX: &[u8; 16] = b"0123456789abcdef";
    let needs_escape =
        |&byte: &u8| byte == quote || byte == b'\\' || !(b' '..=highest).contains(&byte);
    out.push(quote);
    while let Some(at) = bytes.iter().position(needs_escape) {
        out.extend_from_slice(&bytes[..at]);
        out.push(b'\\');
        match bytes[at] {
            b'\t' => out.push(b't'),
            b'\n' => out.push(b'n'),
            b'\r' => out.push(b'r'),
            byte @ (b'"' | b'\'' | b'\\') => out.push(byte),
            byte => out.extend([b'x', HEX[usize::from(byte >> 4)], HEX[usize::from(byte & 15)]]),
        }
        bytes = &bytes[at + 1..];
    }
    out.extend_from_slice(bytes);
    out.push(quote);
}
