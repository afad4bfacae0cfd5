//! The part of an input that has been read and not yet handed to a worker.

use std::io::{self, Read};

use super::Batch;
use crate::position::Position;
use crate::stream::source::Damage;

/// A buffer that one huge record made larger than this is given back.
const LARGEST_IDLE_BUFFER: usize = 16 << 20;

/// While a record outgrows the window, reads grow with it up to this size.
const LARGEST_READ: usize = 2 << 20;

pub(super) enum End {
    Clean,
    /// The compressed data is cut off or corrupt.
    Damaged(Damage),
    Failed(io::Error),
}

pub(super) struct Window {
    /// Longer than the data, so that it is zeroed only when it grows.
    buffer: Vec<u8>,
    len: usize,
    origin: Position,
    /// The last place located, to count on from.
    located: (usize, Position),
    /// How much was searched in vain by [`Self::find_newline`].
    searched: usize,
    end: Option<End>,
}

impl Window {
    pub fn new(origin: Position) -> Self {
        Self { buffer: Vec::new(), len: 0, origin, located: (0, origin), searched: 0, end: None }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn origin(&self) -> Position {
        self.origin
    }

    pub fn end(&self) -> Option<&End> {
        self.end.as_ref()
    }

    /// Whether the window holds the true end of the input.
    pub fn is_last(&self) -> bool {
        matches!(self.end, Some(End::Clean))
    }

    pub fn into_failure(self) -> Option<io::Error> {
        match self.end {
            Some(End::Failed(error)) => Some(error),
            _ => None,
        }
    }

    pub fn locate(&mut self, at: usize) -> Position {
        let (from, position) = if at < self.located.0 { (0, self.origin) } else { self.located };
        self.located = (at, position.after(&self.buffer[from..at]));
        self.located.1
    }

    /// The first line feed from `from` on, which must not move back between calls. A long line is
    /// searched only once, however many reads it takes.
    pub fn find_newline(&mut self, from: usize) -> Option<usize> {
        let from = from.max(self.searched);
        let found = memchr::memchr(b'\n', &self.bytes()[from..]).map(|distance| from + distance);
        self.searched = found.unwrap_or(self.len);
        found
    }

    /// Turns a separator into a space, so that the records around it can be scanned together.
    pub fn blank_out(&mut self, at: usize) {
        self.buffer[at] = b' ';
    }

    /// Reads once.
    pub fn fill(&mut self, source: &mut dyn Read, batch_size: usize) {
        let limit = self.len + batch_size.max(self.len.min(LARGEST_READ).min(8 * batch_size));
        if self.buffer.len() < limit {
            self.buffer.resize(limit, 0);
        }
        match source.read(&mut self.buffer[self.len..limit]) {
            Ok(0) => self.end = Some(End::Clean),
            Ok(count) => self.len += count,
            Err(error) => self.end = Some(error.downcast().map_or_else(End::Failed, End::Damaged)),
        }
    }

    /// Drops the first `count` bytes.
    pub fn discard(&mut self, count: usize) {
        if count > 0 {
            self.advance(count);
            self.buffer.copy_within(count..count + self.len, 0);
        }
    }

    /// Moves into the buffer of `batch`, so that reads land in the cache of the batch's own core.
    pub fn borrow_buffer(&mut self, batch: &mut Batch) {
        if batch.bytes.len() > LARGEST_IDLE_BUFFER {
            batch.bytes = Vec::new();
        }
        self.switch_buffer(0, &mut batch.bytes);
    }

    /// Gives the buffer to `batch`, and goes on with what follows the first `count` bytes.
    pub fn hand_over(&mut self, count: usize, batch: &mut Batch) {
        batch.origin = self.origin;
        self.advance(count);
        self.switch_buffer(count, &mut batch.bytes);
    }

    fn switch_buffer(&mut self, start: usize, other: &mut Vec<u8>) {
        if other.len() < self.len {
            other.resize(self.len, 0);
        }
        other[..self.len].copy_from_slice(&self.buffer[start..start + self.len]);
        std::mem::swap(&mut self.buffer, other);
    }

    fn advance(&mut self, count: usize) {
        self.origin = self.locate(count);
        self.located = (0, self.origin);
        self.searched = self.searched.saturating_sub(count);
        self.len -= count;
    }
}
