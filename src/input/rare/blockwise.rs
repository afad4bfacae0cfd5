//! Driving a decoder that takes whole blocks.

use std::io;

use crate::input::method::{Decode, DecodeFault, DecodeProgress};

pub(super) fn fault(error: &io::Error) -> DecodeFault {
    match error.kind() {
        io::ErrorKind::OutOfMemory => DecodeFault::OutOfMemory,
        _ => DecodeFault::Corrupt(error.to_string()),
    }
}

/// A format whose crate can only pull its input from a reader. The decoder is given one whole unit
/// at a time, a header or a block, so that it never runs out of input in mid-unit and never
/// mistakes a truncated stream for a finished one.
pub(super) trait Units: Send {
    /// The length of the unit that begins with the bytes `start`. If they are too few to tell, this
    /// is the length that is needed to learn more.
    fn unit_len(&self, start: &[u8]) -> io::Result<usize>;

    /// Decodes a whole unit into `text`. Gives its length there, and whether the member has ended.
    fn decode(&mut self, unit: &[u8], text: &mut Vec<u8>) -> io::Result<(usize, bool)>;

    /// Whether the member may end after the latest unit, in a format that has no end mark.
    fn may_end(&self) -> bool;
}

pub(super) struct Blockwise<U> {
    units: U,
    unit: Vec<u8>,
    text: Vec<u8>,
    /// The part of the text that has not been handed out.
    unread: std::ops::Range<usize>,
    has_begun: bool,
}

impl<U: Units> Blockwise<U> {
    pub fn new(units: U) -> Self {
        Self { units, unit: Vec::new(), text: Vec::new(), unread: 0..0, has_begun: false }
    }

    /// Reads towards the next unit, and decodes it once it is whole. Says whether the member has ended.
    fn refill(&mut self, input: &[u8], read: &mut usize) -> io::Result<bool> {
        while let missing @ 1.. = self.units.unit_len(&self.unit)? - self.unit.len() {
            let count = missing.min(input.len() - *read);
            if count == 0 {
                return Ok(false);
            }
            self.unit.extend_from_slice(&input[*read..*read + count]);
            *read += count;
        }
        let (len, has_ended) = self.units.decode(&self.unit, &mut self.text)?;
        self.unit.clear();
        (self.unread, self.has_begun) = (0..len, true);
        Ok(has_ended)
    }
}

impl<U: Units> Decode for Blockwise<U> {
    fn decode(&mut self, input: &[u8], output: &mut [u8]) -> DecodeProgress {
        let mut read = 0;
        let outcome =
            if self.unread.is_empty() { self.refill(input, &mut read) } else { Ok(false) };
        let written = self.unread.len().min(output.len());
        output[..written].copy_from_slice(&self.text[self.unread.start..][..written]);
        self.unread.start += written;
        DecodeProgress { read, written, outcome: outcome.map_err(|error| fault(&error)) }
    }

    fn may_end(&self) -> bool {
        self.units.may_end() && self.has_begun && self.unit.is_empty()
    }
}
