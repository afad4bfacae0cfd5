//! The decoders of gzip and zstd, behind one interface.
//!
//! They are driven directly, and not through their `Read` adapters, which drop what a call had
//! already decoded when it meets damage.

use std::io;

use zstd::stream::raw::{DParameter, Decoder, Operation};

use super::gzip::{self, Gzip};
use super::signature::{Signature, exactly};

/// The largest window that zstd's `--long` writes. Only a frame that asks for it pays for it.
const ZSTD_WINDOW_LOG: u32 = if usize::BITS >= 64 { 31 } else { 30 };

pub(super) const GZIP: Signature = &[exactly(0x1F), exactly(0x8B)];
pub(super) const ZSTD: Signature = &[exactly(0x28), exactly(0xB5), exactly(0x2F), exactly(0xFD)];
/// A skippable frame, which the parallel zstd compressor writes first.
pub(super) const SKIPPABLE: Signature =
    &[(0x50, 0x5F), exactly(0x2A), exactly(0x4D), exactly(0x18)];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    Gzip,
    Zstd,
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
        }
    }

    /// How a member may start.
    pub fn signatures(self) -> &'static [(Signature, ())] {
        match self {
            Self::Gzip => &[(GZIP, ())],
            Self::Zstd => &[(ZSTD, ()), (SKIPPABLE, ())],
        }
    }

    /// What every member with data starts with.
    pub fn magic(self) -> &'static [u8] {
        match self {
            Self::Gzip => b"\x1F\x8B\x08",
            Self::Zstd => b"\x28\xB5\x2F\xFD",
        }
    }

    /// Whether `bytes` start with a whole header that a real compressor would write.
    pub fn has_usual_header(self, bytes: &[u8]) -> bool {
        bytes.starts_with(self.magic())
            && match (self, bytes) {
                (Self::Gzip, &[_, _, _, flags, _, _, _, _, level, system, ..]) => {
                    flags < 0x20 && matches!(level, 0 | 2 | 4) && matches!(system, 0..=19 | 255)
                }
                (Self::Zstd, &[_, _, _, _, descriptor, ..]) => descriptor & 0x1B == 0,
                _ => false,
            }
    }

    /// How many bytes [`Self::has_usual_header`] needs.
    pub fn header_len(self) -> usize {
        match self {
            Self::Gzip => gzip::HEADER,
            Self::Zstd => 5,
        }
    }

    /// So many bytes of a member yield its first text, if it has any.
    pub fn longest_silence(self) -> usize {
        match self {
            Self::Gzip => 4 << 10,
            Self::Zstd => 129 << 10,
        }
    }
}

/// Decodes one member, and after [`Codec::reset`] another.
pub(super) enum Codec {
    Gzip(Gzip),
    /// With the number of bytes that finish the current block.
    Zstd(Decoder<'static>, usize),
}

/// What one call of a codec did.
pub(super) struct Decoded {
    pub read: usize,
    pub written: usize,
    /// Whether the member has ended.
    pub outcome: Result<bool, Fault>,
}

pub(super) enum Fault {
    Corrupt(String),
    NeedsDictionary,
    OutOfMemory,
}

impl Codec {
    pub fn new(method: Method) -> io::Result<Self> {
        Ok(match method {
            Method::Gzip => Self::Gzip(Gzip::new()),
            Method::Zstd => {
                let mut decoder = Decoder::new()?;
                decoder.set_parameter(DParameter::WindowLogMax(ZSTD_WINDOW_LOG))?;
                Self::Zstd(decoder, 1)
            }
        })
    }

    pub fn method(&self) -> Method {
        match self {
            Self::Gzip(_) => Method::Gzip,
            Self::Zstd(..) => Method::Zstd,
        }
    }

    pub fn reset(&mut self) -> io::Result<()> {
        match self {
            Self::Gzip(member) => member.reset(),
            Self::Zstd(decoder, wanted) => {
                decoder.reinit()?;
                *wanted = 1;
            }
        }
        Ok(())
    }

    pub fn decode(&mut self, input: &[u8], output: &mut [u8]) -> Decoded {
        let (decoder, wanted) = match self {
            Self::Gzip(member) => return member.decode(input, output),
            Self::Zstd(decoder, wanted) => (decoder, wanted),
        };
        // A failing call does not say what it wrote, so no call goes past the end of a block.
        match decoder.run_on_buffers(&input[..input.len().min(*wanted)], output) {
            Ok(status) => {
                const BLOCK_HEADER: usize = 3;
                *wanted = status.remaining.saturating_sub(BLOCK_HEADER).max(1);
                Decoded {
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
                        Fault::OutOfMemory
                    }
                    cause if cause.contains("Dictionary mismatch") => Fault::NeedsDictionary,
                    cause => Fault::Corrupt(cause),
                };
                Decoded { read: 0, written: 0, outcome: Err(fault) }
            }
        }
    }
}
