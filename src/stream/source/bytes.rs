//! The stack of layers between an input's own bytes and its text.

use std::io::{self, Read};
use std::path::Path;

use super::codec::{self, Codec, Method};
use super::decompress::{Damage, DamageKind, Decompressor};
use super::raw::Raw;
use super::signature::{self, Signature, exactly};
use crate::Format;
use crate::formats::is_named_compressed;

/// The size of a buffer for a file, which takes a small one whole, or for compressed data.
const BUFFER_SIZE: usize = 64 * 1024;

/// The size of a buffer that is only for looking at the first bytes of a caller's reader. That may
/// hold a single record, which would feel the cost of clearing a large one.
const PEEK_SIZE: usize = 64;

/// The buffers and decoders that a thread keeps from one file for the next.
#[derive(Default)]
pub(in crate::stream) struct Spares {
    buffers: Vec<Vec<u8>>,
    codecs: Vec<Codec>,
}

/// A thread that ends more files than it opens would otherwise hoard their spares.
const MOST_SPARES: usize = 4;

enum Layer<R> {
    Raw(Raw<R>),
    Decompressed(Box<Decompressor<R>>),
}

/// The bytes of one layer, with a buffer for looking ahead. Large reads bypass the buffer.
pub(in crate::stream) struct Bytes<R> {
    layer: Layer<R>,
    buffer: Vec<u8>,
    /// The part of the buffer that has been filled and not consumed.
    start: usize,
    end: usize,
    /// A failure met while looking ahead, which belongs after the buffered bytes.
    failure: Option<io::Error>,
}

#[derive(Clone, Copy)]
enum Packing {
    Members(Method),
    Unsupported(&'static str),
}

const PACKINGS: &[(Signature, Packing)] = &[
    (codec::GZIP, Packing::Members(Method::Gzip)),
    (codec::ZSTD, Packing::Members(Method::Zstd)),
    (codec::SKIPPABLE, Packing::Members(Method::Zstd)),
    (&[exactly(0xFD), exactly(b'7'), exactly(b'z'), exactly(b'X')], Packing::Unsupported("xz")),
    (&[exactly(b'P'), exactly(b'K'), exactly(3), exactly(4)], Packing::Unsupported("zip")),
    (&[exactly(4), exactly(0x22), exactly(0x4D), exactly(0x18)], Packing::Unsupported("lz4")),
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
        Packing::Unsupported("bzip2"),
    ),
];

/// Whether decompressed bytes that start with `head` are text, as far as they show.
pub(super) fn holds_text(head: &[u8]) -> bool {
    signature::meaning(head, PACKINGS).is_none()
        && !Format::recognise(None, |marker| head.starts_with(marker)).is_binary()
}

/// The bytes of `raw`, decompressed if they start as compressed data does. `is_binary` says that
/// they are known to be in a binary format.
pub(in crate::stream) fn unpack<R: Read>(
    raw: Raw<R>,
    name: &Path,
    is_binary: bool,
    spares: &mut Spares,
) -> io::Result<Bytes<R>> {
    let mut bytes = Bytes::new(Layer::Raw(raw), spares);
    let method = match bytes.recognise(PACKINGS) {
        Some(Packing::Members(method)) => method,
        Some(Packing::Unsupported(name)) => {
            let message = format!(
                "it is compressed with {name}; only gzip and zstd are built in, so unpack it into a pipe"
            );
            return Err(io::Error::new(io::ErrorKind::Unsupported, message));
        }
        None => {
            if bytes.is_drained() && is_named_compressed(name) {
                let message =
                    "the file is empty, and even compressed data that holds nothing has a header";
                bytes.failure = Some(Damage::error(DamageKind::CutOff, message.into()));
            }
            return Ok(bytes);
        }
    };
    bytes.reserve(BUFFER_SIZE);
    let decompressor = Decompressor::new(bytes, method.codec(&mut spares.codecs)?, is_binary);
    Ok(Bytes::new(Layer::Decompressed(decompressor.into()), spares))
}

impl<R: Read> Bytes<R> {
    fn new(layer: Layer<R>, spares: &mut Spares) -> Self {
        let buffer = spares.buffers.pop().unwrap_or_default();
        let mut bytes = Self { layer, buffer, start: 0, end: 0, failure: None };
        bytes.reserve(if bytes.raw().regular_file().is_some() { BUFFER_SIZE } else { PEEK_SIZE });
        bytes
    }

    fn reserve(&mut self, size: usize) {
        if self.buffer.len() < size {
            self.buffer.resize(size, 0);
        }
    }

    /// The input's own bytes, under all layers.
    pub fn raw(&self) -> &Raw<R> {
        match &self.layer {
            Layer::Raw(raw) => raw,
            Layer::Decompressed(decompressor) => decompressor.input.raw(),
        }
    }

    /// Whether these are the input's own bytes.
    pub fn is_raw(&self) -> bool {
        matches!(self.layer, Layer::Raw(_))
    }

    /// Whether all that has been looked at has also been consumed.
    pub fn is_drained(&self) -> bool {
        self.start == self.end && self.failure.is_none()
    }

    pub fn buffered(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    pub fn consume(&mut self, count: usize) {
        self.start += count;
    }

    /// Reads once more into the buffer. Returns false if nothing came, which is the end or a failure.
    pub fn look_further(&mut self) -> bool {
        if self.failure.is_some() {
            return false;
        }
        if self.start == self.end || self.end == self.buffer.len() {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            self.reserve(2 * self.end);
        }
        let read = self.layer.read(&mut self.buffer[self.end..]);
        let count = read.map_err(|error| self.failure = Some(error)).unwrap_or(0);
        self.end += count;
        count > 0
    }

    /// The buffered bytes, after reading only while `is_undecided`, so that a short first record on
    /// a live pipe is not held up.
    pub fn peek_while(&mut self, mut is_undecided: impl FnMut(&[u8]) -> bool) -> &[u8] {
        while is_undecided(self.buffered()) && self.look_further() {}
        self.buffered()
    }

    /// The same, but a pipe that stays silent is not waited for.
    pub fn peek_briefly(&mut self, is_undecided: impl Fn(&[u8]) -> bool) -> &[u8] {
        while is_undecided(self.buffered())
            && !(self.is_raw() && self.raw().stays_silent())
            && self.look_further()
        {}
        self.buffered()
    }

    /// The compressed bytes that were passed over after damage.
    pub fn skipped(&self) -> u64 {
        match &self.layer {
            Layer::Raw(_) => 0,
            Layer::Decompressed(decompressor) => {
                decompressor.skipped + decompressor.input.skipped()
            }
        }
    }

    /// Some buffered bytes. There are none only at the end.
    pub fn fill(&mut self) -> io::Result<&[u8]> {
        if self.start == self.end && !self.look_further() {
            self.failure.take().map_or(Ok(()), Err)?;
        }
        Ok(self.buffered())
    }

    /// What the first of `signatures` that the bytes start with stands for.
    pub(super) fn recognise<T: Copy>(&mut self, signatures: &[(Signature, T)]) -> Option<T> {
        signature::meaning(
            self.peek_while(|head| signature::is_undecided(head, signatures)),
            signatures,
        )
    }

    pub fn recycle(self, spares: &mut Spares) {
        if spares.buffers.len() < MOST_SPARES {
            spares.buffers.push(self.buffer);
        }
        if let Layer::Decompressed(decompressor) = self.layer {
            let Decompressor { input, codec, .. } = *decompressor;
            if spares.codecs.len() < MOST_SPARES {
                spares.codecs.push(codec);
            }
            input.recycle(spares);
        }
    }
}

impl<R: Read> Read for Bytes<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.start < self.end {
            let count = self.buffered().read(buffer)?;
            self.consume(count);
            return Ok(count);
        }
        self.failure.take().map_or_else(|| self.layer.read(buffer), Err)
    }
}

impl<R: Read> Read for Layer<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Raw(raw) => raw.read(buffer),
            Self::Decompressed(decompressor) => decompressor.read(buffer),
        }
    }
}
