//! Writing single values as Bencodex, as Bencodex JSON and as plain JSON.

use std::ops::Range;

use crate::Format;
use crate::canonical::string::rewrite;
use crate::scan::check::plain_len;
use crate::scan::escape::unescape_into;

/// How text starts in Bencodex JSON. The escape keeps the prefix visible.
pub(super) const TEXT_OPENING: &[u8; 7] = br#""\ufeff"#;

/// Longer byte strings are written in base64.
const LONGEST_HEX: usize = 64;

/// Writes the text that `source[span]`, the inside of a JSON string, stands for.
#[inline(always)]
pub(super) fn write_text(
    source: &str,
    span: Range<usize>,
    to: Format,
    unescaped: &mut String,
    out: &mut Vec<u8>,
) {
    let is_plain = is_plain(source.as_bytes(), span.clone());
    if to == Format::Bencodex {
        out.push(b'u');
        if is_plain {
            write_length(span.len(), out);
            return copy(source.as_bytes(), span, out);
        }
        unescaped.clear();
        unescape_into(&source[span], unescaped);
        return write_bytes(unescaped.as_bytes(), to, out);
    }
    match to {
        Format::BencodexJson => out.extend_from_slice(TEXT_OPENING),
        _ => out.push(b'"'),
    }
    match is_plain {
        true => copy(source.as_bytes(), span, out),
        false => rewrite(&source.as_bytes()[span], out),
    }
    out.push(b'"');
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
    // The encoder would grow the vector by no more than it needs each time.
    out.reserve(bytes.len().div_ceil(3) * 4);
    base64_simd::STANDARD.encode_append(bytes, out);
}

#[inline(always)]
pub(super) fn write_integer(is_negative: bool, digits: &[u8], to: Format, out: &mut Vec<u8>) {
    let delimiters = match to {
        Format::Bencodex => Some((b'i', b'e')),
        Format::BencodexJson => Some((b'"', b'"')),
        _ => None,
    };
    out.extend(delimiters.map(|(opening, _)| opening));
    out.extend(is_negative.then_some(b'-'));
    out.extend_from_slice(digits);
    out.extend(delimiters.map(|(_, closing)| closing));
}

/// Writes the literal whose first letter is `letter`, which is also its Bencodex.
#[inline(always)]
pub(super) fn write_literal(letter: u8, to: Format, out: &mut Vec<u8>) {
    match letter {
        _ if to == Format::Bencodex => out.push(letter),
        b'n' => out.extend_from_slice(b"null"),
        b't' => out.extend_from_slice(b"true"),
        _ => out.extend_from_slice(b"false"),
    }
}

/// Ends a JSON array or object, each of whose items has been followed by a comma.
#[inline(always)]
pub(super) fn write_closing(bracket: u8, out: &mut Vec<u8>) {
    out.pop_if(|last| *last == b',');
    out.push(bracket);
}

#[inline(always)]
fn write_length(len: usize, out: &mut Vec<u8>) {
    if len < 100 {
        // One digit or two is too hard to predict for a branch.
        let (tens, ones) = (b'0' + len as u8 / 10, b'0' + len as u8 % 10);
        let (is_short, end) = (len < 10, out.len() + 3);
        let digits = u32::from_le_bytes([tens, ones, b':', 0]) >> (8 * u32::from(is_short));
        out.extend_from_slice(&digits.to_le_bytes());
        return out.truncate(end - usize::from(is_short));
    }
    out.extend_from_slice(itoa::Buffer::new().format(len).as_bytes());
    out.push(b':');
}

/// Whether `source[span]` is ASCII that JSON spells without escapes.
#[inline(always)]
pub(super) fn is_plain(source: &[u8], span: Range<usize>) -> bool {
    // Whole words are faster to test, even if they run past the end.
    let words = source.get(span.start..span.start + span.len().next_multiple_of(8));
    plain_len(words.unwrap_or(&source[span.start..])) >= span.len()
}

/// Appends `source[span]`. A short span is faster to copy with what follows it.
#[inline(always)]
pub(super) fn copy(source: &[u8], span: Range<usize>, out: &mut Vec<u8>) {
    match source[span.start..].first_chunk::<32>() {
        Some(chunk) if span.len() <= chunk.len() => {
            let end = out.len() + span.len();
            out.extend_from_slice(chunk);
            out.truncate(end);
        }
        _ => out.extend_from_slice(&source[span]),
    }
}
