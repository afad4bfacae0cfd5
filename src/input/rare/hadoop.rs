//! Hadoop's framing of snappy and lz4, which Spark writes too.
//!
//! A block is the length of its text, and then chunks until they add up to that. A chunk is its own
//! length and a bare block of the codec. Lengths have four bytes, the highest first.

use std::io;

use super::blockwise::Units;

/// The limit on a chunk, and on its text. A writer's buffer, 256 KiB by default, bounds both.
const LARGEST_CHUNK: usize = 64 << 20;

/// Decodes a bare block into at most so many bytes of text, and gives their number.
type DecodeBlock = fn(&[u8], usize, &mut Vec<u8>) -> io::Result<usize>;

pub(super) struct Hadoop {
    decode_block: DecodeBlock,
    /// How much of the current block's text is still to come.
    left: usize,
}

impl Hadoop {
    pub fn new(decode_block: DecodeBlock) -> Self {
        Self { decode_block, left: 0 }
    }
}

fn stated_len(bytes: &[u8]) -> usize {
    bytes.first_chunk().map_or(0, |&word| u32::from_be_bytes(word) as usize)
}

impl Units for Hadoop {
    fn may_end(&self) -> bool {
        self.left == 0
    }

    fn unit_len(&self, start: &[u8]) -> io::Result<usize> {
        match stated_len(start) {
            _ if self.left == 0 => Ok(4),
            len @ ..=LARGEST_CHUNK => Ok(4 + len),
            _ => Err(io::Error::other("a chunk is larger than 64 MiB")),
        }
    }

    fn decode(&mut self, unit: &[u8], text: &mut Vec<u8>) -> io::Result<(usize, bool)> {
        if self.left == 0 {
            self.left = stated_len(unit);
            return Ok((0, false));
        }
        let len = (self.decode_block)(&unit[4..], self.left.min(LARGEST_CHUNK), text)?;
        self.left -= len;
        Ok((len, false))
    }
}

pub(super) fn snappy_block(block: &[u8], most: usize, text: &mut Vec<u8>) -> io::Result<usize> {
    const HIGHEST_RATIO: usize = 22;
    let most = most.min(block.len().saturating_mul(HIGHEST_RATIO));
    text.resize(most.max(text.len()), 0);
    snap::raw::Decoder::new().decompress(block, &mut text[..most]).map_err(io::Error::other)
}
