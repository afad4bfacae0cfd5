//! The canonical spelling of strings. Only `"`, `\` and the control characters are escaped, each in
//! its shortest way. A form with other rules then has [`super::escapes`] change that.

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

/// For each of the four digits of a `\u` escape and each byte there: the digit's share of the code
/// unit in the high half, and of that unit's three bytes of UTF-8 in the low half. A byte that is no
/// hex digit has all bits set.
static DIGIT_SHARES: [[u64; 256]; 4] = {
    let (mut shares, mut at) = ([[u64::MAX; 256]; 4], 0);
    while at < 4 * 128 {
        if let Some(digit) = ((at / 4) as u8 as char).to_digit(16) {
            let unit = (digit as u64) << (12 - 4 * (at % 4));
            let utf8 = 0x80_80E0 | unit >> 12 | (unit >> 6 & 0x3F) << 8 | (unit & 0x3F) << 16;
            shares[at % 4][at / 4] = unit << 32 | utf8;
        }
        at += 1;
    }
    shares
};

/// Checks the escape that `text` starts with. Returns its canonical spelling, the length of that,
/// and the escape's own length.
#[inline(always)]
pub(crate) fn respell(text: &[u8; 12]) -> Option<([u8; 8], usize, usize)> {
    // Escaped text is mostly in characters of two or three bytes, which are built in a register.
    if let [_, b'u', a, b, c, d, ..] = *text {
        let share = |place: usize, digit: u8| DIGIT_SHARES[place][usize::from(digit)];
        let shares = share(0, a) | share(1, b) | share(2, c) | share(3, d);
        let unit = shares >> 32;
        if (0x800..0xD800).contains(&unit) || (0xE000..0x10000).contains(&unit) {
            return Some((shares.to_le_bytes(), 3, 6));
        } else if (0x80..0x800).contains(&unit) {
            return Some(((shares >> 8 | 0x40).to_le_bytes(), 2, 6));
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
