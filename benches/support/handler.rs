//! The one shape in which every parser is handed a value, so that all pay the same overhead.

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// Does one job on one value and appends any result to the vector. It keeps its buffers for the
/// next value.
pub type Handler = Box<dyn FnMut(Record<'_>, &mut Vec<u8>) -> Outcome>;

/// The spare bytes after a record, which save simd-json a copy.
pub const PADDING: usize = 64;

/// The text of one value. simd-json overwrites it, so it is good for one use.
pub struct Record<'a> {
    /// The text, and then at least [`PADDING`] bytes that must be left as they are.
    pub buffer: &'a mut [u8],
    pub len: usize,
}

impl Record<'_> {
    pub fn text(&self) -> &[u8] {
        &self.buffer[..self.len]
    }
}

/// A copy of `text` that can be the buffer of a [`Record`].
pub fn padded(text: &[u8]) -> Vec<u8> {
    [text, &[b' '; PADDING]].concat()
}
