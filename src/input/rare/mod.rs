//! The decoders of the rarer kinds of compression: bzip2, xz, lz4 and snappy.

mod blockwise;
mod hadoop;
mod lz4;

use std::collections::VecDeque;
use std::io::{self, Read};

use lzma_rust2::{Action, XzStream};

use self::blockwise::{Blockwise, Units, fault};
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
