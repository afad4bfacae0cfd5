//! lz4's three kinds of frame: the usual one, the legacy one, and the skippable one.

use std::collections::VecDeque;
use std::io::{self, Read};

use super::blockwise::Units;
use crate::input::method::lz4_header_len;

const FRAME_MAGIC: u32 = 0x184D_2204;
const LEGACY_MAGIC: u32 = 0x184C_2102;
const SKIPPABLE_MAGICS: std::ops::RangeInclusive<u32> = 0x184D_2A50..=0x184D_2A5F;

const LEGACY_BLOCK_SIZE: usize = 8 << 20;

/// How much of a skippable frame is held at a time.
const SKIPPED_PIECE: usize = 64 << 10;

pub(super) struct Lz4 {
    decoder: lz4_flex::frame::FrameDecoder<VecDeque<u8>>,
    place: Lz4Place,
}

#[derive(Clone, Copy)]
enum Lz4Place {
    /// Before a magic number, or a block of a legacy frame. Such a frame has no end mark, and only
    /// the next magic number ends it.
    Open,
    Frame {
        flags: u8,
        block_size: usize,
    },
    Skipping {
        left: usize,
    },
}

impl Lz4 {
    pub fn new() -> Self {
        Self { decoder: lz4_flex::frame::FrameDecoder::new(VecDeque::new()), place: Lz4Place::Open }
    }
}

fn first_word(bytes: &[u8]) -> Option<u32> {
    bytes.first_chunk().map(|&word| u32::from_le_bytes(word))
}

impl Units for Lz4 {
    fn may_end(&self) -> bool {
        matches!(self.place, Lz4Place::Open)
    }

    fn unit_len(&self, start: &[u8]) -> io::Result<usize> {
        const CONTENT_CHECKSUM: u8 = 4;
        const BLOCK_CHECKSUM: u8 = 16;
        let block = |len: u32, most: usize| match len as usize {
            len if len <= most => Ok(4 + len),
            _ => Err(io::Error::other("a block is too large")),
        };
        match (self.place, first_word(start)) {
            (Lz4Place::Skipping { left }, _) => Ok(left.min(SKIPPED_PIECE)),
            (_, None) | (Lz4Place::Open, Some(LEGACY_MAGIC)) => Ok(4),
            (Lz4Place::Open, Some(FRAME_MAGIC)) => {
                Ok(start.get(4).map_or(5, |&flags| lz4_header_len(flags)))
            }
            (Lz4Place::Open, Some(magic)) if SKIPPABLE_MAGICS.contains(&magic) => Ok(8),
            (Lz4Place::Open, Some(len)) => block(len, LEGACY_BLOCK_SIZE + LEGACY_BLOCK_SIZE / 128),
            (Lz4Place::Frame { flags, block_size }, Some(word)) => {
                let flag = if word == 0 { CONTENT_CHECKSUM } else { BLOCK_CHECKSUM };
                // The highest bit says that the block is stored as it is.
                let len = block(word & (u32::MAX >> 1), block_size)?;
                Ok(len + if flags & flag != 0 { 4 } else { 0 })
            }
        }
    }

    fn decode(&mut self, unit: &[u8], text: &mut Vec<u8>) -> io::Result<(usize, bool)> {
        let place = self.place;
        let mut skip = |left| {
            self.place = Lz4Place::Skipping { left };
            Ok((0, left == 0))
        };
        let word = first_word(unit);
        let is_end = match (place, word) {
            (Lz4Place::Skipping { left }, _) => return skip(left - unit.len()),
            (Lz4Place::Frame { .. }, _) => word == Some(0),
            (_, Some(FRAME_MAGIC)) => {
                let block_size = 1 << (8 + 2 * (unit[5] >> 4 & 7));
                self.place = Lz4Place::Frame { flags: unit[4], block_size };
                text.resize(block_size, 0);
                false
            }
            (_, Some(magic)) if SKIPPABLE_MAGICS.contains(&magic) => {
                return skip(first_word(&unit[4..]).unwrap_or(0) as usize);
            }
            (_, Some(LEGACY_MAGIC | 0)) => return Ok((0, false)),
            _ => return Ok((lz4_block(&unit[4..], LEGACY_BLOCK_SIZE, text)?, false)),
        };
        self.decoder.get_mut().extend(unit);
        Ok((self.decoder.read(text)?, is_end))
    }
}

/// Decodes a bare block of at most `most` bytes of text, and gives their number.
pub(super) fn lz4_block(block: &[u8], most: usize, text: &mut Vec<u8>) -> io::Result<usize> {
    const HIGHEST_RATIO: usize = 255;
    let most = most.min(block.len().saturating_mul(HIGHEST_RATIO));
    text.resize(most.max(text.len()), 0);
    lz4_flex::block::decompress_into(block, &mut text[..most]).map_err(io::Error::other)
}
