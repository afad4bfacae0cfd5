//! UTF-8 text as the characters of either alphabet, with no copy.
//!
//! A place in the text is a byte offset. As code units, a character of four bytes has one more
//! place in its middle:
//!
//! ```text
//! bytes   61 | F0 9F | 9A 80
//! units   a  | D83D  | DE80
//! place   0  1       3       5
//! ```

use super::tree::{Alphabet, Heading, TextEdge};

#[derive(Clone, Copy)]
pub(super) struct PatternText<'a> {
    text: &'a str,
    alphabet: Alphabet,
}

impl<'a> PatternText<'a> {
    pub fn new(text: &'a str, alphabet: Alphabet) -> Self {
        Self { text, alphabet }
    }

    pub fn end(self) -> usize {
        self.text.len()
    }

    /// The character next to the place `at`, and the place beyond it.
    #[inline]
    pub fn step(self, at: usize, heading: Heading) -> Option<(u32, usize)> {
        let (index, beyond) = match heading {
            Heading::Forward => (at, at + 1),
            Heading::Backward => at.checked_sub(1).map(|before| (before, before))?,
        };
        match *self.text.as_bytes().get(index)? {
            byte @ ..0x80 => Some((byte.into(), beyond)),
            _ => self.wide_step(index, heading),
        }
    }

    /// Steps over the character that has a byte at `index`.
    fn wide_step(self, index: usize, heading: Heading) -> Option<(u32, usize)> {
        let start = (0..=index).rfind(|&it| self.text.is_char_boundary(it))?;
        let character = self.text[start..].chars().next()?;
        let (code, start, len) = if self.alphabet == Alphabet::CodeUnits && character > '\u{FFFF}' {
            let half = (index - start) / 2;
            (character.encode_utf16(&mut [0; 2])[half].into(), start + 2 * half, 2)
        } else {
            (character.into(), start, character.len_utf8())
        };
        Some((code, if heading == Heading::Forward { start + len } else { start }))
    }

    #[inline]
    pub fn has_edge(self, at: usize, edge: TextEdge) -> bool {
        let is_word = |index: Option<usize>| {
            let byte = index.and_then(|index| self.text.as_bytes().get(index));
            byte.is_some_and(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
        };
        match edge {
            TextEdge::Start => at == 0,
            TextEdge::End => at == self.end(),
            TextEdge::Word => is_word(at.checked_sub(1)) != is_word(Some(at)),
            TextEdge::NoWord => is_word(at.checked_sub(1)) == is_word(Some(at)),
        }
    }
}
