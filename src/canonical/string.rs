//! The canonical spelling of strings, which all the forms share.
//!
//! Only `"`, `\` and the control characters are escaped, each in its shortest way.

use crate::scan::check::plain_len;
use crate::scan::escape;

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

/// Checks the escape that `text` starts with. Returns its canonical spelling, the length of that,
/// and the escape's own length.
#[inline(always)]
pub(crate) fn respell(text: &[u8; 12]) -> Option<([u8; 8], usize, usize)> {
    // Escaped text is mostly in characters of two or three bytes, which are built in a register.
    if let Some(unit) = escape::code_unit(text).map(u64::from) {
        let last = 0x80 | unit & 0x3F;
        if unit >= 0x800 && unit & 0xF800 != 0xD800 {
            let bytes = 0x80E0 | unit >> 12 | (unit << 2 & 0x3F00) | last << 16;
            return Some((bytes.to_le_bytes(), 3, 6));
        } else if (0x80..0x800).contains(&unit) {
            return Some(((0xC0 | unit >> 6 | last << 8).to_le_bytes(), 2, 6));
        }
    }
    let (character, taken) = escape::decode(text)?;
    let (spelling, len) = spell(character);
    Some((spelling, len, taken))
}

/// Appends the canonical spelling of `spelled`: a valid JSON string with its quotes, or a part of
/// one that neither starts nor ends inside an escape.
#[inline(never)]
pub(crate) fn rewrite(spelled: &[u8], out: &mut Vec<u8>) {
    // Of the escapes only `\/` and `\u` can change, so the others are copied with their text.
    let (mut copied, mut at) = (0, 0);
    while let Some(distance) = next_backslash(&spelled[at..]) {
        at += distance;
        if let Some(escape @ [_, b'u', ..]) = spelled[at..].first_chunk::<12>()
            && let Some((spelling, len, taken)) = respell(escape)
        {
            if copied < at {
                out.extend_from_slice(&spelled[copied..at]);
            }
            append_prefix(&spelling, len, out);
            (copied, at) = (at + taken, at + taken);
            continue;
        }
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
    append_prefix(&spelling, len, out);
}

/// Appends `bytes[..len]`. Copying all `N` bytes is faster than a copy of variable length.
#[inline(always)]
pub(super) fn append_prefix<const N: usize>(bytes: &[u8; N], len: usize, out: &mut Vec<u8>) {
    out.extend_from_slice(bytes);
    out.truncate(out.len() - N + len);
}

/// The canonical spelling of `c`, and how many of those bytes it takes.
#[inline]
fn spell(c: char) -> ([u8; 8], usize) {
    const HEX: &[u8; 16] = b"0123456789abcdef";
    let letter = match c {
        '"' | '\\' => c as u8,
        '\u{8}' => b'b',
        '\t' => b't',
        '\n' => b'n',
        '\u{C}' => b'f',
        '\r' => b'r',
        '\0'..' ' => {
            return (
                [b'\\', b'u', b'0', b'0', HEX[c as usize >> 4], HEX[c as usize & 15], 0, 0],
                6,
            );
        }
        _ => {
            let mut bytes = [0; 8];
            let len = c.encode_utf8(&mut bytes).len();
            return (bytes, len);
        }
    };
    ([b'\\', letter, 0, 0, 0, 0, 0, 0], 2)
}
