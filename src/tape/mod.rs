//! Tokens to a tape, and borrowed views of the values on it.

mod compact;
pub(crate) mod decimal;
mod number;
mod owned;
mod parser;
mod value;

pub(crate) use self::compact::strip_space;
pub use self::number::Number;
pub(crate) use self::owned::OwnedTape;
pub use self::parser::Parser;
pub use self::value::{Elements, Kind, Members, Value};
use crate::position::{Locator, Position};
use crate::scan::Index;

/// One or more parsed values. It points into the caller's input, which stays unmodified.
///
/// A tape is three parallel arrays with a node for each scalar, key and bracket:
///
/// ```text
/// text    {"a":[1,true]}
/// node    0  1  2  3  4   5   6
/// kind    {  "  [  1  t   ]   }
/// start   0  1  5  6  8   12  13
/// end     6  4  5  7  12  13  14      (for `{` and `[`: the node that closes them)
/// ```
#[derive(Clone, Copy)]
pub(crate) struct Tape<'a> {
    pub index: Index<'a>,
    /// Finds places in the input that the text is a part of.
    pub locator: Locator<'a>,
    /// Where the text starts in the locator's.
    pub text_start: usize,
}

impl<'a> Tape<'a> {
    /// The tape of a text that is a whole input.
    pub fn standalone(index: Index<'a>) -> Self {
        Self { index, locator: Locator::new(index.text.as_bytes(), Position::START), text_start: 0 }
    }
}

/// Whether a node of this kind is an opening bracket.
#[inline(always)]
pub(crate) fn opens(kind: u8) -> bool {
    kind | 0x20 == b'{'
}

impl Index<'_> {
    /// A copy whose arrays the compiler knows to be equally long, so one bounds check serves all.
    #[inline(always)]
    pub(crate) fn aligned(&self) -> Self {
        let len = self.kinds.len();
        Self { starts: &self.starts[..len], ends: &self.ends[..len], ..*self }
    }

    /// The node after the value that starts at `node`.
    #[inline(always)]
    pub(crate) fn after(&self, node: usize) -> usize {
        if opens(self.kinds[node]) { self.ends[node] as usize + 1 } else { node + 1 }
    }

    /// The bytes of a scalar or a key in the text.
    #[inline(always)]
    pub(crate) fn span(&self, node: usize) -> std::ops::Range<usize> {
        self.starts[node] as usize..self.ends[node] as usize
    }
}
