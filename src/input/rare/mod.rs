//! The decoders of the rarer kinds of compression: bzip2, xz, lz4 and snappy.

mod hadoop;
mod lz4;

use std::collections::VecDeque;
use std::io::{self, Read};

use lzma_rust2::{Action, XzStream};

use self::hadoop::{Hadoop, snappy_block};
use self::lz4::{Lz4, lz4_block};
use super::method::{Compression, Decode, DecodeFault, DecodeProgress};

pub(super) fn decoder(method: Compression) -> Box<dyn Decode> {
    match method {
        Compression::Bzip2 => Box::new(bzip2::Decompress::new(false)),
        Compression::Xz => Box::new(XzStream::new(false)),
        Compression::Lz4 => Box::new(Blockwise::new(Lz4::new())),
        Compression::HadoopLz4 => Box::new(Blockwise::new(Hadoop::new(lz4_block))),
        Compression::HadoopSnappy => Box::new(Blockwise::new(Hadoop::new(snappy_block))),
        _ => Box::new(Blockwise::new(Snappy(snap::read::FrameDecoder::new(VecDeque::new())))),
    }
}

impl Decode for bzip2::Decompress {
    fn decode(&mut self, input: &[u8], output: &mut [u8]) -> DecodeProgress {
        let before = (self.total_in(), self.total_out());
        let outcome = match self.decompress(input, output) {
            Ok(bzip2::Status::MemNeeded) => Err(DecodeFault::OutOfMemory),
            Ok(status) => Ok(status == bzip2::Status::StreamEnd),
            Err(_) => Err(DecodeFault::Corrupt("invalid data".into())),
        };
        DecodeProgress {
            read: (self.total_in() - before.0) as usize,
            written: (self.total_out() - before.1) as usize,
            outcome,
        }
    }
}

impl Decode for XzStream {
    fn decode(&mut self, input: &[u8], output: &mut [u8]) -> DecodeProgress {
        let before = self.total_out();
        match self.process(input, output, Action::Run) {
            Ok(done) => {
                let outcome = Ok(done.status == lzma_rust2::Status::StreamEnd);
                DecodeProgress { read: done.bytes_consumed, written: done.bytes_produced, outcome }
            }
            Err(error) => DecodeProgress {
                read: 0,
                written: (self.total_out() - before) as usize,
                outcome: Err(fault(&error)),
            },
        }
    }
}

fn fault(error: &io::Error) -> DecodeFault {
    match error.kind() {
        io::ErrorKind::OutOfMemory => DecodeFault::OutOfMemory,
        _ => DecodeFault::Corrupt(error.to_string()),
    }
}

/// A format whose crate can only pull its input from a reader. The decoder is given one whole unit
/// at a time, a header or a block, so that it never runs out of input in mid-unit and never
/// mistakes a truncated stream for a finished one.
trait Units: Send {
    /// The length of the unit that begins with the bytes `start`. If they are too few to tell, this
    /// is the length that is needed to learn more.
    fn unit_len(&self, start: &[u8]) -> io::Result<usize>;

    /// Decodes a whole unit into `text`. Gives its length there, and whether the member has ended.
    fn decode(&mut self, unit: &[u8], text: &mut Vec<u8>) -> io::Result<(usize, bool)>;

    /// Whether the member may end after the latest unit, in a format that has no end mark.
    fn may_end(&self) -> bool;
}

struct Blockwise<U> {
    units: U,
    unit: Vec<u8>,
    text: Vec<u8>,
    /// The part of the text that has not been handed out.
    unread: std::ops::Range<usize>,
    has_begun: bool,
}

impl<U: Units> Blockwise<U> {
    fn new(units: U) -> Self {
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

struct Snappy(snap::read::FrameDecoder<VecDeque<u8>>);

impl Units for Snappy {
    fn may_end(&self) -> bool {
        true
    }

    fn unit_len(&self, start: &[u8]) -> io::Result<usize> {
        Ok(start.first_chunk().map_or(4, |&word| 4 + (u32::from_le_bytes(word) >> 8) as usize))
    }

    fn decode(&mut self, unit: &[u8], text: &mut Vec<u8>) -> io::Result<(usize, bool)> {
        const LARGEST_BLOCK: usize = 1 << 16;
        text.resize(LARGEST_BLOCK, 0);
        self.0.get_mut().extend(unit);
        Ok((self.0.read(text)?, false))
    }
}
