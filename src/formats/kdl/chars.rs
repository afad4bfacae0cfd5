//! The classes of characters and words, in each version.

use super::version::Version;

pub(super) const BYTE_ORDER_MARK: char = '\u{FEFF}';

/// White space that does not end a line.
pub(super) fn is_space(c: char) -> bool {
    c.is_whitespace() && !is_newline(c, Version::Two)
}

#[inline]
pub(super) fn is_newline(c: char, version: Version) -> bool {
    matches!(c, '\n' | '\r' | '\u{C}' | '\u{85}' | '\u{2028}' | '\u{2029}')
        || (c == '\u{B}' && version == Version::Two)
}

/// Whether KDL 2 allows `c` only as an escape.
#[inline]
pub(super) fn is_disallowed(c: char) -> bool {
    matches!(c, '\0'..='\u{8}' | '\u{E}'..='\u{1F}' | '\u{7F}' | BYTE_ORDER_MARK)
        || matches!(c, '\u{200E}' | '\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Whether `c` can be part of a bare word, unless it is [disallowed](is_disallowed).
pub(super) fn is_in_word(c: char, version: Version) -> bool {
    match c {
        '#' => version == Version::One,
        '<' | '>' | ',' => version == Version::Two,
        '\0'..'\u{7F}' => is_always_in_word(c as u8),
        _ => !c.is_whitespace() && c != BYTE_ORDER_MARK,
    }
}

/// Whether `byte` is an ASCII character that both versions allow in a bare word.
#[inline(always)]
pub(super) fn is_always_in_word(byte: u8) -> bool {
    static TABLE: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], b'!');
        while byte <= b'~' {
            table[byte as usize] = !matches!(
                byte,
                b'"' | b'#' | b'(' | b')' | b',' | b'/' | b';'..=b'>' | b'['..=b']' | b'{' | b'}'
            );
            byte += 1;
        }
        table
    };
    TABLE[usize::from(byte)]
}

/// What a bare word is, by its shape.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum WordShape {
    Identifier,
    Number,
    /// `true`, `false` or `null`.
    Keyword,
    /// An identifier in KDL 1, and too like a number for KDL 2.
    AlmostNumber,
}

#[inline(always)]
pub(super) fn shape(word: &[u8]) -> WordShape {
    match word {
        [b'0'..=b'9', ..] | [b'+' | b'-', b'0'..=b'9', ..] => WordShape::Number,
        [b'.', b'0'..=b'9', ..] | [b'+' | b'-', b'.', b'0'..=b'9', ..] => WordShape::AlmostNumber,
        b"inf" | b"-inf" | b"nan" => WordShape::AlmostNumber,
        b"true" | b"false" | b"null" => WordShape::Keyword,
        _ => WordShape::Identifier,
    }
}
