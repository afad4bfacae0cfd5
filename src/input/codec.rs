//! The decoders of compressed data, behind one interface.
//!
//! They are driven directly, and not through their `Read` adapters, which drop what a call had
//! already decoded when it meets damage.

use std::io;

use flate2::{Decompress, FlushDecompress, Status};
use zstd::stream::raw::{DParameter, Decoder, Operation};

use super::gzip::Gzip;
use super::method::{Compression, Decode, DecodeFault, DecodeProgress};

/// The largest window that zstd's `--long` writes. Only a frame that asks for it pays for it.
const ZSTD_WINDOW_LOG: u32 = if usize::BITS >= 64 { 31 } else { 30 };

fn rare_decoder(method: Compression) -> io::Result<Box<dyn Decode>> {
    match method {
        Compression::Zlib => Ok(Box::new(Decompress::new(true))),
        _ => optional_decoder(method),
    }
}

#[cfg(feature = "more-compression")]
fn optional_decoder(method: Compression) -> io::Result<Box<dyn Decode>> {
    Ok(super::rare::decoder(method))
}

#[cfg(not(feature = "more-compression"))]
fn optional_decoder(method: Compression) -> io::Result<Box<dyn Decode>> {
    let message = format!(
        "it is compressed with {}, which needs jtape's feature `more-compression`",
        method.name()
    );
    Err(io::Error::new(io::ErrorKind::Unsupported, message))
}

impl Decode for Decompress {
    fn decode(&mut self, input: &[u8], output: &mut [u8]) -> DecodeProgress {
        let before = (self.total_in(), self.total_out());
        let status = self.decompress(input, output, FlushDecompress::None);
        DecodeProgress {
            read: (self.total_in() - before.0) as usize,
            written: (self.total_out() - before.1) as usize,
            outcome: status.map(|status| status == Status::StreamEnd).map_err(|error| {
                DecodeFault::Corrupt(error.message().unwrap_or("invalid data").into())
            }),
        }
    }
}

/// Decodes one member, and after [`Inflater::reset`] another.
pub(super) enum Inflater {
    Gzip(Gzip),
    /// The decoder, and the number of input bytes that finish the current block.
    Zstd(Decoder<'static>, usize),
    Rare(Compression, Box<dyn Decode>),
}

impl Inflater {
    pub fn new(method: Compression) -> io::Result<Self> {
        Ok(match method {
            Compression::Gzip => Self::Gzip(Gzip::new()),
            Compression::Zstd => {
                let mut decoder = Decoder::new()?;
                decoder.set_parameter(DParameter::WindowLogMax(ZSTD_WINDOW_LOG))?;
                Self::Zstd(decoder, 1)
            }
            _ => Self::Rare(method, rare_decoder(method)?),
        })
    }

    pub fn method(&self) -> Compression {
        match self {
            Self::Gzip(_) => Compression::Gzip,
            Self::Zstd(..) => Compression::Zstd,
            Self::Rare(method, _) => *method,
        }
    }

    /// Whether the member is whole if nothing more comes.
    pub fn may_end(&self) -> bool {
        matches!(self, Self::Rare(_, decoder) if decoder.may_end())
    }

    pub fn reset(&mut self) -> io::Result<()> {
        match self {
            Self::Gzip(member) => member.reset(),
            Self::Rare(method, decoder) => *decoder = rare_decoder(*method)?,
            Self::Zstd(decoder, wanted) => {
                decoder.reinit()?;
                *wanted = 1;
            }
        }
        Ok(())
    }

    pub fn decode(&mut self, input: &[u8], output: &mut [u8]) -> DecodeProgress {
        let (decoder, wanted) = match self {
            Self::Gzip(member) => return member.decode(input, output),
            Self::Rare(_, decoder) => return decoder.decode(input, output),
            Self::Zstd(decoder, wanted) => (decoder, wanted),
        };
        // A zstd call that fails does not say how much it wrote. So each call gets at most one
        // block, and damage cannot lose the text of the blocks before it.
        match decoder.run_on_buffers(&input[..input.len().min(*wanted)], output) {
            Ok(status) => {
                const BLOCK_HEADER: usize = 3;
                *wanted = status.remaining.saturating_sub(BLOCK_HEADER).max(1);
                DecodeProgress {
                    read: status.bytes_read,
                    written: status.bytes_written,
                    outcome: Ok(status.remaining == 0),
                }
            }
            Err(error) => {
                let fault = match error.to_string() {
                    cause
                        if cause.contains("not enough memory")
                            || cause.contains("out of memory") =>
                    {
                        DecodeFault::OutOfMemory
                    }
                    cause if cause.contains("Dictionary mismatch") => DecodeFault::NeedsDictionary,
                    cause => DecodeFault::Corrupt(cause),
                };
                DecodeProgress { read: 0, written: 0, outcome: Err(fault) }
            }
        }
    }
}
