//! Writing single values as Bencodex, as Bencodex JSON and as plain JSON.

use std::ops::Range;

use crate::canonical::string::rewrite;
use crate::formats::Format;
use crate::formats::blocks::copy_unless;
use crate::scan::escape::unescape_into;

/// How text starts in Bencodex JSON. The escape keeps the prefix visible.
pub(super) const TEXT_OPENING: &[u8; 7] = br#""\ufeff"#;

/// Longer byte strings are written in base64.
const LONGEST_HEX: usize = 64;

/// Writes a text value in the format `to`. `source[span]` is the inside of a JSON string, still
/// escaped. `BLOCK` is how many bytes are copied at a time, and should cover the usual length.
#[inline(always)]
pub(super) fn write_text<const BLOCK: usize>(
    source: &str,
    span: Range<usize>,
    to: Format,
    unescaped: &mut String,
    out: &mut Vec<u8>,
) {
    let start = out.len();
    match to {
        Format::Bencodex => write_text_header(span.len(), out),
        Format::BencodexJson => out.extend_from_slice(TEXT_OPENING),
        _ => out.push(b'"'),
    }
    let is_copied = copy_unless::<BLOCK>(source.as_bytes(), span.clone(), |it| it == b'\\', out);
    if to != Format::Bencodex {
        if !is_copied {
            rewrite(&source.as_bytes()[span], out);
        }
        out.push(b'"');
    } else if !is_copied {
        out.truncate(start);
        write_unescaped(&source[span], unescaped, out);
    }
}

#[inline(never)]
fn write_unescaped(spelled: &str, unescaped: &mut String, out: &mut Vec<u8>) {
    unescaped.clear();
    unescape_into(spelled, unescaped);
    write_text_header(unescaped.len(), out);
    out.extend_from_slice(unescaped.as_bytes());
}

#[inline]
pub(super) fn write_bytes(bytes: &[u8], to: Format, out: &mut Vec<u8>) {
    match to {
        Format::Bencodex => {
            write_length(bytes.len(), out);
            return out.extend_from_slice(bytes);
        }
        Format::BencodexJson if bytes.len() <= LONGEST_HEX => {
            out.reserve(2 * bytes.len() + 4);
            out.extend_from_slice(b"\"0x");
            hex_simd::encode_append(bytes, out, hex_simd::AsciiCase::Lower);
        }
        _ => {
            out.extend_from_slice(if to == Format::BencodexJson { b"\"b64:" } else { b"\"" });
            write_base64(bytes, out);
        }
    }
    out.push(b'"');
}

pub(super) fn write_base64(bytes: &[u8], out: &mut Vec<u8>) {
    // Left to itself, the encoder reserves exactly what it needs, and so may reallocate on every
    // call.
    out.reserve(bytes.len().div_ceil(3) * 4);
    base64_simd::STANDARD.encode_append(bytes, out);
}

#[inline(always)]
pub(super) fn write_integer(is_negative: bool, digits: &[u8], to: Format, out: &mut Vec<u8>) {
    out.extend(delimiters(to).map(|(opening, _)| opening));
    out.extend(is_negative.then_some(b'-'));
    out.extend_from_slice(digits);
    out.extend(delimiters(to).map(|(_, closing)| closing));
}

/// Writes `source[span]` if it is a positive integer with no leading zero. Returns whether it was.
#[inline(always)]
pub(super) fn write_if_positive(
    source: &[u8],
    span: Range<usize>,
    to: Format,
    out: &mut Vec<u8>,
) -> bool {
    let start = out.len();
    out.extend(delimiters(to).map(|(opening, _)| opening));
    let is_written = matches!(source[span.start], b'1'..=b'9')
        && copy_unless::<16>(source, span, |byte| byte.wrapping_sub(b'0') > 9, out);
    match is_written {
        true => out.extend(delimiters(to).map(|(_, closing)| closing)),
        false => out.truncate(start),
    }
    is_written
}

/// The bytes before and after an integer: `i42e` in Bencodex, `"42"` in Bencodex JSON.
#[inline(always)]
fn delimiters(to: Format) -> Option<(u8, u8)> {
    match to {
        Format::Bencodex => Some((b'i', b'e')),
        Format::BencodexJson => Some((b'"', b'"')),
        _ => None,
    }
}

/// Writes `null`, `true` or `false`, given its first letter. In Bencodex that letter is the whole
/// value.
#[inline(always)]
pub(super) fn write_literal(letter: u8, to: Format, out: &mut Vec<u8>) {
    match letter {
        _ if to == Format::Bencodex => out.push(letter),
        b'n' => out.extend_from_slice(b"null"),
        b't' => out.extend_from_slice(b"true"),
        _ => out.extend_from_slice(b"false"),
    }
}

/// Closes a JSON array or object. A comma is written after every item, so the last comma is
/// removed.
#[inline(always)]
pub(super) fn write_closing(bracket: u8, out: &mut Vec<u8>) {
    out.pop_if(|last| *last == b',');
    out.push(bracket);
}

/// The Bencodex header of a text for each length below 256, such as `u12:`. The last byte of an
/// entry is the header's length. A table is used because a branch on the number of digits predicts
/// badly.
pub(super) static TEXT_HEADERS: [[u8; 8]; 256] = {
    let (mut headers, mut len) = ([[0; 8]; 256], 0);
    while len < 256 {
        let [hundreds, tens, ones] = [len as u8 / 100, len as u8 / 10 % 10, len as u8 % 10];
        headers[len] = match len {
            ..10 => [b'u', b'0' + ones, b':', 0, 0, 0, 0, 3],
            10..100 => [b'u', b'0' + tens, b'0' + ones, b':', 0, 0, 0, 4],
            _ => [b'u', b'0' + hundreds, b'0' + tens, b'0' + ones, b':', 0, 0, 5],
        };
        len += 1;
    }
    headers
};

#[inline(always)]
fn write_text_header(len: usize, out: &mut Vec<u8>) {
    let Some(header) = TEXT_HEADERS.get(len) else {
        out.push(b'u');
        return write_length(len, out);
    };
    let end = out.len() + usize::from(header[7]);
    out.extend_from_slice(header);
    out.truncate(end);
}

#[inline(never)]
fn write_length(len: usize, out: &mut Vec<u8>) {
    out.extend_from_slice(itoa::Buffer::new().format(len).as_bytes());
    out.push(b':');
}
