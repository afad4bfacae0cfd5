//! The stack of layers between an input's own bytes and its text.

use std::io::{self, Read};

use super::decompress::{Codec, Decompressor, MAGIC};
use super::raw::Raw;
use super::signature::{self, Signature};

/// The size of a buffer for a file, which takes a small one whole, or for compressed data.
const BUFFER_SIZE: usize = 64 * 1024;

/// The size of a buffer that is only for looking at the first bytes of a caller's reader. That may
/// hold a single record, which would feel the cost of clearing a large one.
const PEEK_SIZE: usize = 64;

/// The buffers and decoders that a thread keeps from one file for the next.
#[derive(Default)]
pub(in crate::stream) struct Spares {
    buffers: Vec<Vec<u8>>,
    pub(super) codecs: Vec<Codec>,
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

/// The bytes of `raw`, decompressed if they start as compressed data does.
pub(in crate::stream) fn unpack<R: Read>(raw: Raw<R>, spares: &mut Spares) -> io::Result<Bytes<R>> {
    let mut bytes = Bytes::new(Layer::Raw(raw), spares);
    let Some(method) = bytes.recognise(MAGIC) else { return Ok(bytes) };
    bytes.reserve(BUFFER_SIZE);
    let decompressor = Decompressor::new(bytes, method, spares)?;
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
    pub fn peek_while(&mut self, is_undecided: impl Fn(&[u8]) -> bool) -> &[u8] {
        while is_undecided(self.buffered()) && self.look_further() {}
        self.buffered()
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
