//! What the first and last bytes of a line say about its place in a record.

use crate::position::BOM;
use crate::scan::skip_space;

/// The ends of a line that is not blank.
#[derive(Clone, Copy)]
pub(super) struct LineEnds {
    /// The offset of `first`, and how much of that is white space.
    pub start: usize,
    pub indent: usize,
    pub first: u8,
    pub last: u8,
}

impl LineEnds {
    pub fn of(text: &[u8]) -> Option<Self> {
        let mark = if text.starts_with(BOM) { BOM.len() } else { 0 };
        let start = skip_space(text, mark);
        let (first, last) = (*text.get(start)?, *text.trim_ascii_end().last().unwrap_or(&b' '));
        Some(Self { start, indent: start - mark, first, last })
    }

    pub fn opens(self) -> bool {
        matches!(self.first, b'{' | b'[')
    }

    pub fn closes(self) -> bool {
        matches!(self.first, b'}' | b']')
    }
}

/// Whether a value that this byte follows is an element or a member.
pub(super) fn follows_item(byte: u8) -> bool {
    b",:]}\\".contains(&byte)
}

pub(super) fn precedes_item(byte: u8) -> bool {
    b",:[".contains(&byte)
}

pub(super) fn is_one_line(text: &[u8]) -> bool {
    memchr::memchr(b'\n', text).is_none()
}
