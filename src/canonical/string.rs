//! The canonical spelling of strings, which all the forms share.
//!
//! Only `"`, `\` and the control characters are escaped, each in its shortest way.

use std::ops::Range;

use super::appender::Appender;
use crate::scan::check::plain_len;
use crate::scan::{Kernel, Simd, escape};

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
    // Blocks overlap by one byte, so that no `\u` or `\/` is missed at the edge of a block.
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

/// The fast path of [`rewrite`], for the string at `text[span]`. It returns the offset that it
/// reached. That offset is before the string's end only if fewer than 64 bytes of `text` were left
/// to load, and the caller must then rewrite the rest.
pub(super) struct Rewrite<'a> {
    pub text: &'a [u8],
    pub span: Range<usize>,
    pub out: &'a mut Vec<u8>,
}

impl Kernel for Rewrite<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> usize {
        let Self { text, span: Range { start: mut at, end }, out } = self;
        // The canonical spelling is never longer than the input's.
        Appender::make_room_for(out, end - at);
        let mut out = Appender::new(out);
        while at < end
            && let Some(block) = text.get(at..at + 64).and_then(<[u8]>::first_chunk)
            && let Some(taken) = rewrite_start(simd, block, end - at, &mut out)
        {
            at += taken;
        }
        at
    }
}

/// Rewrites the escape or the run of plain text that `block` starts with, and returns the number of
/// input bytes consumed. The string has `left` bytes from the start of `block` on.
#[inline(always)]
fn rewrite_start<S: Simd>(
    simd: S,
    block: &[u8; 64],
    left: usize,
    out: &mut Appender<'_>,
) -> Option<usize> {
    match *block {
        [b'\\', b'u', a, b, c, d, ..] => {
            // The hex digits are known to be valid. Only a letter has bit 6 set, and its value is
            // its low four bits plus 9: `a` is 0x61, and 1 + 9 = 10.
            let digits = u32::from_be_bytes([a, b, c, d]);
            let nibbles = (digits & 0x0F0F_0F0F) + 9 * (digits >> 6 & 0x0101_0101);
            let pairs = nibbles | nibbles >> 4;
            let unit = pairs >> 8 & 0xFF00 | pairs & 0xFF;
            let low = 0x80 | unit & 0x3F;
            if unit >= 0x800 && unit & 0xF800 != 0xD800 {
                let bytes = 0x80E0 | unit >> 12 | (unit << 2 & 0x3F00) | low << 16;
                return out.prefixes([(&bytes.to_le_bytes(), 3)]).map(|()| 6);
            } else if (0x80..0x800).contains(&unit) {
                return out.push([0xC0 | (unit >> 6) as u8, low as u8]).map(|()| 6);
            }
            let (character, taken) = escape::unicode(block)?;
            let (spelling, len) = spell(character);
            out.prefixes([(&spelling, len)]).map(|()| taken)
        }
        [b'\\', b'/', ..] => out.push([b'/']).map(|()| 2),
        [b'\\', letter, ..] => out.push([b'\\', letter]).map(|()| 2),
        _ => {
            let plain = left.min(simd.equal(simd.load(block), b'\\').trailing_zeros() as usize);
            out.prefixes([(block, plain)]).map(|()| plain)
        }
    }
}

/// Appends the canonical spelling of `spelled`: a valid JSON string with its quotes, or a part of
/// one that neither starts nor ends inside an escape.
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

/// Finds the next backslash. Escapes tend to come in runs, so the first byte is tested before a
/// search is started.
#[inline(always)]
fn next_backslash(text: &[u8]) -> Option<usize> {
    if text.first() == Some(&b'\\') { Some(0) } else { memchr::memchr(b'\\', text) }
}

#[inline]
fn write_char(c: char, out: &mut Vec<u8>) {
    let (spelling, len) = spell(c);
    out.extend_from_slice(&spelling);
    out.truncate(out.len() - spelling.len() + len);
}

/// The canonical spelling of `c`, and how many of those bytes it takes.
#[inline]
fn spell(c: char) -> ([u8; 6], usize) {
    const HEX: &[u8; 16] = b"0123456789abcdef";
    let letter = match c {
        '"' | '\\' => c as u8,
        '\u{8}' => b'b',
        '\t' => b't',
        '\n' => b'n',
        '\u{C}' => b'f',
        '\r' => b'r',
        '\0'..' ' => {
            return ([b'\\', b'u', b'0', b'0', HEX[c as usize >> 4], HEX[c as usize & 15]], 6);
        }
        _ => {
            let mut bytes = [0; 6];
            let len = c.encode_utf8(&mut bytes).len();
            return (bytes, len);
        }
    };
    ([b'\\', letter, 0, 0, 0, 0], 2)
}
