//! The stack of layers between an input's own bytes and its text.

use std::io::{self, Read};
use std::sync::Arc;

use super::archive::Archive;
use super::codec::Inflater;
use super::decompress::Decompressor;
use super::foreign::ForeignInput;
use super::method::Compression;
use super::prefetch::Prefetch;
use super::raw::Raw;
use super::signature::{self, Signature};

/// The buffer size for compressed data and for regular files. A small file fits in one read.
const BUFFER_SIZE: usize = 64 * 1024;

/// The buffer size for peeking at the first bytes of a pipe or a caller's reader. Such an input may
/// be a single record, for which zeroing a large buffer would be a noticeable cost.
const PEEK_SIZE: usize = 64;

/// The buffers and decoders that a thread keeps from one file for the next.
#[derive(Default)]
pub(crate) struct Spares {
    buffers: Vec<Vec<u8>>,
    codecs: Vec<Inflater>,
}

/// The most buffers, and the most decoders, that a thread keeps. Without a limit they would pile up
/// on a thread that closes more files than it opens.
const MOST_SPARES: usize = 4;

enum Layer<R> {
    Raw(Raw<R>),
    Decompressed(Box<Decompressor<R>>),
    /// The current member of an archive.
    Member(Box<Archive<R>>),
    Foreign(Box<ForeignInput<R>>),
}

/// The bytes of one layer, with a buffer for looking ahead. Large reads bypass the buffer.
pub(crate) struct Bytes<R> {
    layer: Layer<R>,
    buffer: Vec<u8>,
    /// The part of the buffer that has been filled and not consumed.
    start: usize,
    end: usize,
    /// A failure met while looking ahead, which belongs after the buffered bytes.
    failure: Option<io::Error>,
}

impl Spares {
    pub(super) fn codec(&mut self, method: Compression) -> io::Result<Inflater> {
        let spare = self.codecs.iter().position(|codec| codec.method() == method);
        spare.map_or_else(|| Inflater::new(method), |at| Ok(self.codecs.swap_remove(at)))
    }
}

impl<R: Read> Bytes<R> {
    fn new(layer: Layer<R>, spares: &mut Spares) -> Self {
        let buffer = spares.buffers.pop().unwrap_or_default();
        let mut bytes = Self { layer, buffer, start: 0, end: 0, failure: None };
        bytes.reserve(if bytes.raw().regular_file().is_some() { BUFFER_SIZE } else { PEEK_SIZE });
        bytes
    }

    pub fn of_input(raw: Raw<R>, spares: &mut Spares) -> Self {
        Self::new(Layer::Raw(raw), spares)
    }

    pub fn of_member(archive: Box<Archive<R>>, spares: &mut Spares) -> Self {
        Self::new(Layer::Member(archive), spares)
    }

    pub(super) fn decompressed(
        self,
        codec: Inflater,
        is_binary: bool,
        spares: &mut Spares,
    ) -> Self {
        Self::new(
            Layer::Decompressed(Decompressor::new(self.for_decoding(), codec, is_binary).into()),
            spares,
        )
    }

    /// A text that has only an error, which says that the input is `what`.
    pub(super) fn skipped_as(self, what: &str, spares: &mut Spares) -> Self {
        let mut bytes = Self::new(Layer::Foreign(ForeignInput::new(self).into()), spares);
        bytes.fail(ForeignInput::<R>::error(what));
        bytes
    }

    /// The same bytes, with a buffer that a decoder can take all its input from.
    pub(super) fn for_decoding(mut self) -> Self {
        self.reserve(BUFFER_SIZE);
        self
    }

    /// The bytes of the layer below.
    fn below(&self) -> Option<&Self> {
        match &self.layer {
            Layer::Raw(_) => None,
            Layer::Decompressed(decompressor) => Some(&decompressor.input),
            Layer::Member(archive) => Some(&archive.input),
            Layer::Foreign(foreign) => Some(&foreign.input),
        }
    }

    /// How many layers of compression and archives lie below.
    pub(super) fn layers(&self) -> usize {
        self.below().map_or(0, |below| below.layers() + 1)
    }

    pub(super) fn is_in_archive(&self) -> bool {
        matches!(self.layer, Layer::Member(_)) || self.below().is_some_and(Self::is_in_archive)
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
            Layer::Member(archive) => archive.input.raw(),
            Layer::Foreign(foreign) => foreign.input.raw(),
        }
    }

    /// Returns a handle through which up to `threads` threads can decompress ahead. Only the layer
    /// directly above the file's own bytes can be shared, and only if it is compression.
    pub(super) fn members_ahead(&mut self, threads: usize) -> Option<Arc<dyn Prefetch>> {
        match &mut self.layer {
            Layer::Raw(_) | Layer::Foreign(_) => None,
            Layer::Decompressed(it) if it.input.is_raw() => it.members_ahead(threads),
            Layer::Decompressed(it) => it.input.members_ahead(threads),
            Layer::Member(archive) => archive.input.members_ahead(threads),
        }
    }

    /// For the input's own bytes, the offset of the first that has not been consumed.
    pub(super) fn raw_offset(&self) -> u64 {
        self.raw().offset() - self.buffered().len() as u64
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

    /// Reads ahead while `is_undecided` holds for the buffered bytes, and returns them unconsumed.
    /// Reading no more than is needed keeps a short first record on a live pipe from being held up.
    pub fn peek_while(&mut self, mut is_undecided: impl FnMut(&[u8]) -> bool) -> &[u8] {
        while is_undecided(self.buffered()) && self.look_further() {}
        self.buffered()
    }

    /// Like [`Self::peek_while`], but gives up if the input is a pipe that stays silent for a
    /// moment.
    pub fn peek_briefly(&mut self, is_undecided: impl Fn(&[u8]) -> bool) -> &[u8] {
        while is_undecided(self.buffered())
            && !(self.is_raw() && self.raw().stays_silent())
            && self.look_further()
        {}
        self.buffered()
    }

    /// The bytes that the layers have passed over after damage, since the last call.
    pub fn take_skipped(&mut self) -> u64 {
        match &mut self.layer {
            Layer::Raw(_) => 0,
            Layer::Decompressed(it) => std::mem::take(&mut it.skipped) + it.input.take_skipped(),
            Layer::Member(archive) => archive.take_skipped() + archive.input.take_skipped(),
            Layer::Foreign(it) => std::mem::take(&mut it.skipped) + it.input.take_skipped(),
        }
    }

    /// Makes the next read fail, and drops what has been looked at.
    pub(super) fn fail(&mut self, failure: io::Error) {
        (self.start, self.failure) = (self.end, Some(failure));
    }

    /// The failure that looking ahead met, if it met one.
    pub fn take_failure(&mut self) -> io::Result<()> {
        self.failure.take().map_or(Ok(()), Err)
    }

    /// Takes the pending failure if the file is unsupported and has yielded no bytes, as with an
    /// encrypted zip member. Damage is left in place, since it rejects a record and not the file.
    pub fn take_refusal(&mut self) -> Option<io::Error> {
        let is_empty = self.start == self.end;
        self.failure.take_if(|failure| is_empty && failure.kind() == io::ErrorKind::Unsupported)
    }

    /// Some buffered bytes. There are none only at the end.
    pub fn fill(&mut self) -> io::Result<&[u8]> {
        if self.start == self.end && !self.look_further() {
            self.take_failure()?;
        }
        Ok(self.buffered())
    }

    /// Peeks at the first bytes, and returns the value paired with the first signature that
    /// matches.
    pub(super) fn recognise<T: Copy>(&mut self, signatures: &[(Signature, T)]) -> Option<T> {
        signature::meaning(
            self.peek_while(|head| signature::is_undecided(head, signatures)),
            signatures,
        )
    }

    /// Closes the layers down to the innermost archive, and returns that archive if there is one.
    /// Their buffers and decoders go to `spares`.
    pub fn close(self, spares: &mut Spares) -> Option<Box<Archive<R>>> {
        if spares.buffers.len() < MOST_SPARES {
            spares.buffers.push(self.buffer);
        }
        match self.layer {
            Layer::Raw(_) => None,
            Layer::Member(archive) => Some(archive),
            Layer::Foreign(foreign) => foreign.input.close(spares),
            Layer::Decompressed(decompressor) => {
                let Decompressor { input, codec, .. } = *decompressor;
                if spares.codecs.len() < MOST_SPARES {
                    spares.codecs.push(codec);
                }
                input.close(spares)
            }
        }
    }
}

impl<R: Read> Archive<R> {
    /// Closes this archive, and returns the archive that it is a member of, if any.
    pub fn close(self, spares: &mut Spares) -> Option<Box<Self>> {
        self.input.close(spares)
    }

    pub fn is_outermost(&self) -> bool {
        !self.input.is_in_archive()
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
            Self::Member(archive) => archive.read(buffer),
            Self::Foreign(foreign) => foreign.read(buffer),
        }
    }
}
