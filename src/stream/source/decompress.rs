//! gzip and zstd, recognised by their magic bytes.
//!
//! The decoders are driven directly, and not through their `Read` adapters, which drop what a call
//! had already decoded when it meets damage.

use std::fmt;
use std::io::{self, Read};

use flate2::{Decompress, FlushDecompress, Status};
use zstd::stream::raw::{DParameter, Decoder, Operation};

use super::bytes::{Bytes, Spares};
use super::signature::{Signature, exactly};

/// The largest window that zstd's `--long` writes. Only a frame that asks for it pays for it.
const ZSTD_WINDOW_LOG: u32 = if usize::BITS >= 64 { 31 } else { 30 };

#[derive(Clone, Copy)]
pub(super) enum Method {
    Gzip,
    Zstd,
    Unsupported(&'static str),
}

pub(super) const MAGIC: &[(Signature, Method)] = &[
    (&[exactly(0x1F), exactly(0x8B)], Method::Gzip),
    (&[exactly(0x28), exactly(0xB5), exactly(0x2F), exactly(0xFD)], Method::Zstd),
    // A skippable frame, which the parallel zstd compressor writes first.
    (&[(0x50, 0x5F), exactly(0x2A), exactly(0x4D), exactly(0x18)], Method::Zstd),
    (&[exactly(0xFD), exactly(b'7'), exactly(b'z'), exactly(b'X')], Method::Unsupported("xz")),
    (&[exactly(b'P'), exactly(b'K'), exactly(3), exactly(4)], Method::Unsupported("zip")),
    (&[exactly(4), exactly(0x22), exactly(0x4D), exactly(0x18)], Method::Unsupported("lz4")),
    // Up to the `&`, these bytes could start a symbol of Ion text.
    (
        &[
            exactly(b'B'),
            exactly(b'Z'),
            exactly(b'h'),
            (b'1', b'9'),
            exactly(b'1'),
            exactly(b'A'),
            exactly(b'Y'),
            exactly(b'&'),
        ],
        Method::Unsupported("bzip2"),
    ),
];

/// The payload of an [`io::Error`] that is a fault of the data, and not of reading it.
#[derive(Clone, Debug)]
pub(crate) struct Damage {
    message: String,
    /// Otherwise it is only cut off, and nothing after the damage is left unread.
    pub is_corrupt: bool,
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Damage {}

pub(super) enum Codec {
    Gzip(Decompress),
    /// With the number of bytes that finish the current block.
    Zstd(Decoder<'static>, usize),
}

/// What one call of a codec did.
struct Decoded {
    read: usize,
    written: usize,
    /// Whether a member or frame ended, or else what is wrong with it.
    outcome: Result<bool, String>,
}

impl Codec {
    fn name(&self) -> &'static str {
        match self {
            Self::Gzip(_) => "gzip",
            Self::Zstd(..) => "zstd",
        }
    }

    fn decode(&mut self, input: &[u8], output: &mut [u8]) -> Decoded {
        match self {
            Self::Gzip(member) => {
                let (read, written) = (member.total_in(), member.total_out());
                let status = member.decompress(input, output, FlushDecompress::None);
                let decoded = Decoded {
                    read: (member.total_in() - read) as usize,
                    written: (member.total_out() - written) as usize,
                    outcome: status
                        .map(|status| status == Status::StreamEnd)
                        .map_err(|error| error.message().unwrap_or("invalid data").into()),
                };
                if decoded.outcome == Ok(true) {
                    *member = Decompress::new_gzip(15);
                }
                decoded
            }
            // A failing call does not say what it wrote, so no call goes past the end of a block.
            Self::Zstd(decoder, wanted) => {
                match decoder.run_on_buffers(&input[..input.len().min(*wanted)], output) {
                    Ok(status) => {
                        const BLOCK_HEADER: usize = 3;
                        *wanted = status.remaining.saturating_sub(BLOCK_HEADER).max(1);
                        let outcome = Ok(status.remaining == 0);
                        Decoded { read: status.bytes_read, written: status.bytes_written, outcome }
                    }
                    Err(error) => Decoded { read: 0, written: 0, outcome: Err(error.to_string()) },
                }
            }
        }
    }
}

/// Reads every gzip member or zstd frame.
pub(super) struct Decompressor<R> {
    pub input: Bytes<R>,
    pub codec: Codec,
    is_inside_member: bool,
    /// Whether the last call filled its buffer, so that the codec may have more without input.
    may_hold_output: bool,
    damage: Option<Damage>,
}

impl<R: Read> Decompressor<R> {
    pub fn new(input: Bytes<R>, method: Method, spares: &mut Spares) -> io::Result<Self> {
        let spare = spares.codecs.pop();
        let codec = match (method, spare) {
            (Method::Gzip, _) => Codec::Gzip(Decompress::new_gzip(15)),
            (Method::Zstd, Some(Codec::Zstd(mut decoder, _))) => {
                decoder.reinit()?;
                Codec::Zstd(decoder, 1)
            }
            (Method::Zstd, _) => {
                let mut decoder = Decoder::new()?;
                decoder.set_parameter(DParameter::WindowLogMax(ZSTD_WINDOW_LOG))?;
                Codec::Zstd(decoder, 1)
            }
            (Method::Unsupported(name), _) => {
                let message = format!(
                    "it is compressed with {name}; only gzip and zstd are built in, so unpack it into a pipe"
                );
                return Err(io::Error::new(io::ErrorKind::Unsupported, message));
            }
        };
        Ok(Self { input, codec, is_inside_member: false, may_hold_output: false, damage: None })
    }
}

impl<R: Read> Read for Decompressor<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let codec = &mut self.codec;
        loop {
            if let Some(damage) = &self.damage {
                return Err(io::Error::new(io::ErrorKind::InvalidData, damage.clone()));
            }
            let input = if self.may_hold_output { &[] } else { self.input.fill()? };
            if input.is_empty() && !self.may_hold_output {
                if !self.is_inside_member {
                    return Ok(0);
                }
                let message = format!("the {} stream is cut off", codec.name());
                self.damage = Some(Damage { message, is_corrupt: false });
                continue;
            }
            // Tape drives and some archivers pad a gzip file with zeros.
            let padding = input.iter().take_while(|&&byte| byte == 0).count();
            if padding > 0 && !self.is_inside_member && matches!(codec, Codec::Gzip(_)) {
                self.input.consume(padding);
                continue;
            }
            let Decoded { read, written, outcome } = codec.decode(input, buffer);
            self.input.consume(read);
            match outcome {
                Ok(has_ended) => self.is_inside_member = !has_ended,
                Err(cause) => {
                    let message = format!(
                        "the {} stream is corrupt ({cause}); nothing after this was read",
                        codec.name()
                    );
                    self.damage = Some(Damage { message, is_corrupt: true });
                }
            }
            self.may_hold_output = written == buffer.len() && self.is_inside_member;
            if written > 0 {
                return Ok(written);
            }
        }
    }
}
