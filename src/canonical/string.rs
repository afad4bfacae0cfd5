//! The canonical spelling of strings, which all the forms share.
//!
//! Only `"`, `\` and the control characters are escaped, each in its shortest way.

use std::ops::Range;

use crate::scan::check::plain_len;
use crate::scan::{Simd, escape};

/// Appends `text` as the inside of a JSON string.
#[inline]
pub(crate) fn write_inside(text: &str, out: &mut Vec<u8>) {
    let mut rest = text.as_bytes();
    loop {
        let mut plain = plain_len(rest);
        plain += rest[plain..].iter().take_while(|byte| !byte.is_ascii()).count();
        out.extend_from_slice(&rest[..plain]);
        rest = &rest[plain..];
        match rest.first() {
            None => return,
            Some(&byte) => write_char(byte.into(), out),
        }
        rest = &rest[1..];
    }
}

/// Whether [`rewrite`] might change the string at `text[span]`. If not, it can be copied.
#[inline(always)]
pub(super) fn may_change<S: Simd>(simd: S, text: &[u8], span: Range<usize>) -> bool {
    // The blocks overlap, so that one of them has both bytes of each pair.
    let mut start = span.start;
    while start < span.end {
        let Some(bytes) = text[start..].first_chunk() else { return true };
        let bytes = simd.load(bytes);
        let letters = simd.equal(bytes, b'u') | simd.equal(bytes, b'/');
        let changing = simd.equal(bytes, b'\\') & letters >> 1;
        if changing != 0 {
            return start + (changing.trailing_zeros() as usize) < span.end;
        }
        start += 63;
    }
    false
}

/// Appends the canonical spelling of a valid JSON string, given with its quotes.
#[inline(never)]
pub(crate) fn rewrite(spelled: &[u8], out: &mut Vec<u8>) {
    // Of the escapes only `\/` and `\u` can change, so the others are copied with their text.
    let (mut copied, mut at) = (0, 0);
    while let Some(distance) = next_backslash(&spelled[at..]) {
        at += distance;
        match escape::decode(&spelled[at..]) {
            Some((c, length)) if length > 2 || c == '/' => {
                out.extend_from_slice(&spelled[copied..at]);
                write_char(c, out);
                at += length;
                copied = at;
            }
            _ => at += 2,
        }
    }
    out.extend_from_slice(&spelled[copied..]);
}

/// Escapes tend to come in runs, which are not worth a search each.
#[inline(always)]
fn next_backslash(text: &[u8]) -> Option<usize> {
    if text.first() == Some(&b'\\') { Some(0) } else { memchr::memchr(b'\\', text) }
}

#[inline]
fn write_char(c: char, out: &mut Vec<u8>) {
    const HEX: &[u8; 16] = b"0123456789abcdef";
    let letter = match c {
        '"' | '\\' => c as u8,
        '\u{8}' => b'b',
        '\t' => b't',
        '\n' => b'n',
        '\u{C}' => b'f',
        '\r' => b'r',
        '\0'..' ' => {
            let (high, low) = (HEX[c as usize >> 4], HEX[c as usize & 15]);
            return out.extend_from_slice(&[b'\\', b'u', b'0', b'0', high, low]);
        }
        _ => {
            let mut bytes = [0; 4];
            let end = out.len() + c.encode_utf8(&mut bytes).len();
            out.extend_from_slice(&bytes);
            return out.truncate(end);
        }
    };
    out.extend_from_slice(&[b'\\', letter]);
}
