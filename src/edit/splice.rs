//! The cuts that take values out of valid JSON text, so that what is left is valid too.
//!
//! ```text
//! {"a": 1, "b": 2, "c": 3, "d": 4}    a member goes with the comma after it,
//!  └──────┘      └──────────────┘     and the last ones with the comma before them
//! ```

use std::ops::Range;

use crate::scan::is_space;

/// The changes to one text, in order.
#[derive(Default)]
pub(crate) struct Splices {
    /// Each span of the text, with the range in `inserted` of what takes its place.
    cuts: Vec<(Range<usize>, Range<usize>)>,
    inserted: Vec<u8>,
}

impl Splices {
    pub fn clear(&mut self) {
        self.cuts.clear();
        self.inserted.clear();
    }

    pub fn inserted_len(&self) -> usize {
        self.inserted.len()
    }

    /// Puts what `write` appends in the place of `span`, which follows all earlier spans.
    #[inline]
    pub fn replace(&mut self, span: Range<usize>, write: impl FnOnce(&mut Vec<u8>)) {
        let start = self.inserted.len();
        write(&mut self.inserted);
        self.cuts.push((span, start..self.inserted.len()));
    }

    /// The pieces of the new text for `whole`: each a span that is kept, and the bytes that follow it.
    #[inline]
    pub fn pieces(&self, whole: Range<usize>) -> impl Iterator<Item = (Range<usize>, &[u8])> {
        let (mut kept, last) = (whole.start, (whole.end..whole.end, 0..0));
        self.cuts.iter().cloned().chain([last]).map(move |(cut, inserted)| {
            (std::mem::replace(&mut kept, cut.end)..cut.start, &self.inserted[inserted])
        })
    }
}

/// Adds the cut for the element at `value` of `text`, or for the member that has this value.
#[inline]
pub(crate) fn drop_value(text: &[u8], value: Range<usize>, splices: &mut Splices) {
    let token_end = |before: usize| {
        text[..before].iter().rposition(|&byte| !is_space(byte)).map_or(0, |at| at + 1)
    };
    let token_start =
        |after: usize| after + text[after..].iter().take_while(|&&byte| is_space(byte)).count();
    let (mut start, mut end) = (value.start, value.end);
    if text[..token_end(start)].ends_with(b":") {
        start = opening_quote(&text[..token_end(token_end(start) - 1) - 1]);
    }
    if let Some((joined, _)) =
        splices.cuts.pop_if(|(cut, inserted)| cut.end == start && inserted.start == inserted.end)
    {
        start = joined.start;
    }
    if text.get(token_start(end)) == Some(&b',') {
        end = token_start(token_start(end) + 1);
    } else if text[..token_end(start)].ends_with(b",") {
        start = token_end(token_end(start) - 1);
    }
    splices.replace(start..end, |_| {});
}

/// The offset of the quote that opens the string in which `text` ends. Any other quote in a string
/// has a backslash before it, and the opening one has none, since that would be outside a string.
#[inline]
fn opening_quote(text: &[u8]) -> usize {
    (1..text.len()).rfind(|&at| text[at] == b'"' && text[at - 1] != b'\\').unwrap_or(0)
}
