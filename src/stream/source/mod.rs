//! From a reader's bytes to UTF-8 text: decompressing and transcoding.

mod ahead;
mod decompress;
mod pump;
mod transcode;

use std::io::{self, Read};
use std::sync::atomic::{AtomicBool, Ordering};

pub(super) use ahead::{Block, HEADROOM, ReadAhead};
pub(super) use decompress::{Damage, Decompressor};
pub(super) use pump::pump;
pub use transcode::Encoding;
pub(super) use transcode::Transcoder;

use super::Progress;

/// Where a framer's text comes from.
pub(super) enum Supply<'a> {
    Reader(&'a mut dyn Read),
    /// With a buffer to read into, which is traded for the one that a block replaces.
    Blocks(&'a ReadAhead<'a>, &'a mut Vec<u8>),
}

/// The caller's reader: counted, retried when interrupted, and never read after its end.
pub(super) struct Raw<'a, R> {
    reader: R,
    progress: &'a Progress,
    is_stopped: &'a AtomicBool,
    has_ended: bool,
}

impl<'a, R> Raw<'a, R> {
    pub fn new(reader: R, progress: &'a Progress, is_stopped: &'a AtomicBool) -> Self {
        Self { reader, progress, is_stopped, has_ended: false }
    }
}

impl<R: Read> Read for Raw<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.has_ended {
            if self.is_stopped.load(Ordering::Relaxed) {
                return Err(io::Error::other("the run has ended"));
            }
            match self.reader.read(buffer) {
                Ok(0) => self.has_ended = true,
                Ok(count) => {
                    self.progress.add_bytes(count);
                    return Ok(count);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(0)
    }
}

/// A reader whose first bytes have been looked at, and will still be read.
struct Sniffed<R> {
    head: Vec<u8>,
    /// A failure met while looking, which belongs after the head.
    failure: Option<io::Error>,
    reader: R,
}

impl<R: Read> Sniffed<R> {
    /// Reads only while `is_undecided`, so that a short first record on a live pipe is not held up.
    fn read_while(&mut self, is_undecided: impl Fn(&[u8]) -> bool) {
        while is_undecided(&self.head) && self.failure.is_none() {
            let mut buffer = [0; 16];
            match self.reader.read(&mut buffer) {
                Ok(0) => break,
                Ok(count) => self.head.extend_from_slice(&buffer[..count]),
                Err(error) => self.failure = Some(error),
            }
        }
    }
}

impl<R: Read> Read for Sniffed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !self.head.is_empty() {
            let count = self.head.as_slice().read(buffer)?;
            self.head.drain(..count);
            return Ok(count);
        }
        self.failure.take().map_or_else(|| self.reader.read(buffer), Err)
    }
}

/// First bytes that mark a kind of input. A byte matches if it lies in its range.
type Signature = &'static [(u8, u8)];

const fn exactly(byte: u8) -> (u8, u8) {
    (byte, byte)
}

/// What the first of `signatures` that `reader` starts with stands for.
fn recognise<R: Read, T: Copy>(
    reader: R,
    signatures: &[(Signature, T)],
) -> (Sniffed<R>, Option<T>) {
    let agrees = |head: &[u8], signature: Signature| {
        head.iter().zip(signature).all(|(byte, (low, high))| (low..=high).contains(&byte))
    };
    let mut sniffed = Sniffed { head: Vec::new(), failure: None, reader };
    sniffed.read_while(|head| {
        let candidate = signatures.iter().find(|(signature, _)| agrees(head, signature));
        candidate.is_some_and(|(signature, _)| signature.len() > head.len())
    });
    let head = &sniffed.head;
    let found = signatures.iter().find(|(sign, _)| sign.len() <= head.len() && agrees(head, sign));
    (sniffed, found.map(|&(_, meaning)| meaning))
}
