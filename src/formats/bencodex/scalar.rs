//! Reading the strings of Bencodex JSON, and the numbers of plain JSON, as Bencodex values.

use std::ops::Range;

use crate::error::{Error, ErrorKind};
use crate::printable::quoted;
use crate::scan::escape::unescape_into;
use crate::scan::{ESCAPED_STRING, Index};
use crate::tape::Value;
use crate::tape::decimal::Decimal;

pub(super) const TEXT_PREFIX: &str = "\u{FEFF}";

/// How much longer than its spelling an integer from plain JSON may be, so that a few bytes of
/// exponent cannot fill the memory. Every double stays within it.
const MOST_ADDED_DIGITS: usize = 1024;

pub(super) enum BencodexScalar<'a> {
    /// A range of the tape's text: the string without its quotes and prefix, still escaped.
    Text(Range<usize>),
    Bytes(&'a [u8]),
    /// The digits have no leading zero, and zero is not negative.
    Integer {
        is_negative: bool,
        digits: &'a [u8],
    },
}

#[derive(Clone, Copy)]
pub(super) enum BencodexFault {
    BareNumber,
    Hex,
    Base64,
    Integer,
    UnprefixedKey,
    RepeatedKey,
    CollidingKey,
    Fraction,
    HugeExponent,
}

impl BencodexFault {
    #[cold]
    pub fn at(self, value: Value<'_>) -> Error {
        use ErrorKind::{DuplicateKey, InvalidValue, TooLarge, Unrepresentable};
        let limit;
        let (kind, subject, rule) = match self {
            Self::BareNumber => (
                InvalidValue,
                "number",
                "is not Bencodex JSON, which has only integers and writes them as strings",
            ),
            Self::Hex => (InvalidValue, "string", "needs pairs of hex digits after 0x"),
            Self::Base64 => (
                InvalidValue,
                "string",
                "needs base64 after b64:, in the standard alphabet, padded with = and with no \
                 spare bits set",
            ),
            Self::Integer => (
                InvalidValue,
                "string",
                "has no prefix, so it must be an integer: digits after an optional minus sign; \
                 text starts with \\ufeff, and bytes with 0x or b64:",
            ),
            Self::UnprefixedKey => (
                InvalidValue,
                "key",
                "has no prefix; a Bencodex key is text after \\ufeff, or bytes after 0x or b64:",
            ),
            Self::RepeatedKey => (
                DuplicateKey,
                "key",
                "means the same as an earlier one, and a Bencodex dictionary has each key once",
            ),
            Self::CollidingKey => (
                Unrepresentable,
                "key",
                "collides with another in plain JSON, where bytes become base64 text",
            ),
            Self::Fraction => (
                Unrepresentable,
                "number",
                "has a fraction, and Bencodex has only integers; write it as a string",
            ),
            Self::HugeExponent => {
                limit = format!(
                    "would grow by more than {MOST_ADDED_DIGITS} digits as a Bencodex integer; \
                     write its digits out"
                );
                (TooLarge, "number", &*limit)
            }
        };
        let text = value.as_str().unwrap_or(value.text().into());
        value.error(kind, format!("the {subject} {} {rule}", quoted(&*text)))
    }
}

/// The offset just after the U+FEFF prefix of the string at `node`, whether that prefix is escaped
/// or raw UTF-8. `None` if the string lacks the prefix, and so is not Bencodex text.
#[inline(always)]
pub(super) fn text_start(index: &Index<'_>, node: usize) -> Option<usize> {
    const ESCAPED: u64 = u64::from_le_bytes(*b"\0\"\\ufeff");
    const LOWER_CASE: u64 = u64::from_le_bytes([0, 0, 0, 0, 0x20, 0x20, 0x20, 0x20]);
    // The string's length need not be checked: in a shorter string the closing quote fails the
    // match.
    let quote = index.starts[node] as usize;
    let string = &index.text.as_bytes()[quote..];
    match string.first_chunk() {
        Some(&eight) if u64::from_le_bytes(eight) << 8 | LOWER_CASE == ESCAPED => Some(quote + 7),
        _ => string[1..].starts_with(TEXT_PREFIX.as_bytes()).then_some(quote + 4),
    }
}

/// Decodes an unescaped `0x` or `b64:` string and appends its bytes. `None` if it has neither
/// prefix.
#[inline]
pub(super) fn decode_bytes(string: &[u8], out: &mut Vec<u8>) -> Option<Result<(), BencodexFault>> {
    // Left to themselves, the decoders reserve exactly what they need, and so may reallocate on
    // every call.
    if let Some(hex) = string.strip_prefix(b"0x") {
        out.reserve(hex.len());
        return Some(hex_simd::decode_append(hex, out).map_err(|_| BencodexFault::Hex));
    }
    let base64 = string.strip_prefix(b"b64:")?;
    out.reserve(base64.len());
    Some(base64_simd::STANDARD.decode_append(base64, out).map_err(|_| BencodexFault::Base64))
}

#[derive(Default)]
pub(super) struct ScalarReader {
    unescaped: String,
    bytes: Vec<u8>,
}

impl ScalarReader {
    /// Reads a string of Bencodex JSON.
    #[inline(always)]
    pub fn string<'a>(
        &'a mut self,
        index: &Index<'a>,
        node: usize,
    ) -> Result<BencodexScalar<'a>, BencodexFault> {
        let Range { start, end } = index.span(node);
        if let Some(start) = text_start(index, node) {
            return Ok(BencodexScalar::Text(start..end - 1));
        }
        let mut string = &index.text.as_bytes()[start + 1..end - 1];
        if index.kinds[node] == ESCAPED_STRING {
            self.unescaped.clear();
            unescape_into(&index.text[start + 1..end - 1], &mut self.unescaped);
            string = self.unescaped.as_bytes();
        }
        if let Some(integer) = integer(string) {
            return Ok(integer);
        }
        self.bytes.clear();
        decode_bytes(string, &mut self.bytes).ok_or(BencodexFault::Integer)??;
        Ok(BencodexScalar::Bytes(&self.bytes))
    }

    /// Reads a number of plain JSON, which must have the value of an integer.
    pub fn number<'a>(&'a mut self, text: &'a str) -> Result<BencodexScalar<'a>, BencodexFault> {
        if let Some(integer) = integer(text.as_bytes()) {
            return Ok(integer);
        }
        let decimal = Decimal::parse(text);
        if decimal.is_zero() {
            return Ok(BencodexScalar::Integer { is_negative: false, digits: b"0" });
        }
        let len = decimal.exponent + 1;
        if len < decimal.len() as i64 {
            return Err(BencodexFault::Fraction);
        }
        if len > (text.len() + MOST_ADDED_DIGITS) as i64 {
            return Err(BencodexFault::HugeExponent);
        }
        self.bytes.clear();
        decimal.write_digits(&mut self.bytes);
        self.bytes.resize(len as usize, b'0');
        Ok(BencodexScalar::Integer { is_negative: decimal.is_negative, digits: &self.bytes })
    }
}

#[inline(always)]
fn integer(string: &[u8]) -> Option<BencodexScalar<'_>> {
    let mut digits = string.strip_prefix(b"-").unwrap_or(string);
    if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
        return None;
    }
    while let [b'0', _, ..] = digits {
        digits = &digits[1..];
    }
    Some(BencodexScalar::Integer { is_negative: string[0] == b'-' && digits[0] != b'0', digits })
}
