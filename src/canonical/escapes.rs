//! Turning canonical text that has JSON's own escapes into that of a form with more or fewer.
//!
//! A backslash or a byte beyond ASCII can only be in a string, so this needs no parsing, and most
//! text needs no change.

use super::form::Escapes;
use super::run::Texts;

impl Escapes {
    /// The offset of the first byte of `text` that may have to change.
    #[inline]
    fn find_in(self, text: &[u8]) -> Option<usize> {
        match self {
            Self::Controls => None,
            Self::NoOthers => memchr::memchr(b'\\', text),
            Self::Unprintable => find_unprintable(text),
        }
    }

    /// Gives the text from `start` to the end of `out` these escapes.
    #[inline]
    pub(super) fn apply_from(self, start: usize, out: &mut Vec<u8>, scratch: &mut Vec<u8>) {
        if let Some(first) = self.find_in(&out[start..]) {
            scratch.clear();
            scratch.extend_from_slice(&out[start + first..]);
            out.truncate(start + first);
            self.append(scratch, out);
        }
    }

    fn append(self, mut text: &[u8], out: &mut Vec<u8>) {
        while let Some(at) = self.find_in(text) {
            out.extend_from_slice(&text[..at]);
            text = match self {
                Self::NoOthers => unescape_one(&text[at..], out),
                _ => escape_all(&text[at..], out),
            };
        }
        out.extend_from_slice(text);
    }
}

/// The offset of the first DEL or byte beyond ASCII.
#[inline]
fn find_unprintable(text: &[u8]) -> Option<usize> {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    // The compiler makes vector code of the greatest byte of a block.
    let is_printable = |block: &&[u8; 64]| block.iter().fold(0, |most, &it| it.max(most)) < 0x7F;
    let mut at = 64 * text.as_chunks().0.iter().take_while(is_printable).count();
    for word in text[at..].as_chunks().0.iter().copied().map(u64::from_le_bytes) {
        // A carry can only come from a byte that is itself found first.
        match (word | word.wrapping_add(ONES)) & (ONES << 7) {
            0 => at += 8,
            found => return Some(at + found.trailing_zeros() as usize / 8),
        }
    }
    text[at..].iter().position(|&byte| byte >= 0x7F).map(|rest| at + rest)
}

/// Appends the unprintable characters that `text` starts with as `\u` escapes, and returns the rest.
#[inline]
fn escape_all<'t>(mut text: &'t [u8], out: &mut Vec<u8>) -> &'t [u8] {
    let mut push = |unit: u32| {
        let hex = |shift: u32| b"0123456789abcdef"[(unit >> shift & 15) as usize];
        out.extend_from_slice(&[b'\\', b'u', hex(12), hex(8), hex(4), hex(0)]);
    };
    let bits = |byte: u8, shift: u32| u32::from(byte & 0x3F) << shift;
    loop {
        let (unit, len) = match *text {
            [a @ 0xE0..=0xEF, b, c, ..] => (bits(a & 15, 12) | bits(b, 6) | bits(c, 0), 3),
            [a @ 0xC0..=0xDF, b, ..] => (bits(a & 31, 6) | bits(b, 0), 2),
            [a @ 0xF0..=0xFF, b, c, d, ..] => {
                let beyond = (bits(a & 7, 18) | bits(b, 12) | bits(c, 6) | bits(d, 0)) - 0x1_0000;
                push(0xD800 | beyond >> 10);
                (0xDC00 | beyond & 0x3FF, 4)
            }
            // The text is valid UTF-8, so this is a DEL.
            [byte @ 0x7F..=0xFF, ..] => (byte.into(), 1),
            _ => return text,
        };
        push(unit);
        text = &text[len..];
    }
}

/// Appends the escape that `text` starts with, decoded unless it is `\"` or `\\`, and returns the rest.
#[inline]
fn unescape_one<'t>(text: &'t [u8], out: &mut Vec<u8>) -> &'t [u8] {
    match crate::scan::escape::decode(text) {
        Some((control @ '\0'..' ', len)) => {
            out.push(control as u8);
            &text[len..]
        }
        _ => {
            out.extend_from_slice(&text[..2]);
            &text[2..]
        }
    }
}

/// Room for a run of texts that has had to change.
#[derive(Default)]
pub(crate) struct EscapedTexts {
    lines: Vec<u8>,
    ends: Vec<u32>,
}

impl EscapedTexts {
    /// `texts` with `escapes`.
    #[inline]
    pub fn of<'a>(&'a mut self, texts: Texts<'a>, escapes: Escapes) -> Texts<'a> {
        if escapes.find_in(texts.lines).is_none() {
            return texts;
        }
        let Self { lines, ends } = self;
        lines.clear();
        ends.clear();
        for range in texts.ranges() {
            escapes.append(&texts.lines[range.start..=range.end], lines);
            ends.push(lines.len() as u32);
        }
        Texts { lines, ends }
    }
}
