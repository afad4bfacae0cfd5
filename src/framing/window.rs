//! The part of an input that has been read and not yet handed over in a batch.

use std::io;

use super::batch::{Cut, Segment};
use crate::input::{Damage, FileBlock, HEADROOM, Supply};
use crate::position::Position;

/// A buffer that one huge record made larger than this is freed instead of reused.
const LARGEST_IDLE_BUFFER: usize = 16 << 20;

/// While a record outgrows the window, reads grow with it up to this size.
const LARGEST_READ: usize = 2 << 20;

/// After a huge record, a lot of unsplit text can remain in the window. Copying that remainder for
/// each small batch that is cut from it would take quadratic time. So if the remainder is larger
/// than both this and the batch, the batch's bytes are copied out instead.
const LARGEST_MOVED_REST: usize = 256 << 10;

pub(super) enum End {
    Clean,
    /// The compressed data is cut off or corrupt.
    Damaged(Damage),
    Failed(io::Error),
}

impl End {
    pub fn into_damage(self) -> Option<Damage> {
        if let Self::Damaged(damage) = self { Some(damage) } else { None }
    }
}

pub(super) struct TextWindow {
    /// The data is `buffer[start..start + len]`. The buffer is not truncated, so it is zeroed only
    /// when it grows.
    buffer: Vec<u8>,
    start: usize,
    len: usize,
    origin: Position,
    /// The last place located, to count on from.
    located: (usize, Position),
    /// The offset up to which [`Self::find_newline`] has searched without finding a line feed.
    searched: usize,
    end: Option<End>,
}

impl TextWindow {
    pub fn new(origin: Position) -> Self {
        Self {
            buffer: Vec::new(),
            start: 0,
            len: 0,
            origin,
            located: (0, origin),
            searched: 0,
            end: None,
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.start..self.start + self.len]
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

    /// Replaces the window's end, and returns the old one. `None` resumes reading after damage, and
    /// `End::Clean` treats the text before the damage as complete.
    pub fn set_end(&mut self, end: Option<End>) -> Option<End> {
        std::mem::replace(&mut self.end, end)
    }

    pub fn into_failure(self) -> Option<io::Error> {
        match self.end {
            Some(End::Failed(error)) => Some(error),
            _ => None,
        }
    }

    pub fn locate(&mut self, at: usize) -> Position {
        let (from, position) = if at < self.located.0 { (0, self.origin) } else { self.located };
        self.located = (at, position.after(&self.bytes()[from..at]));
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
        self.buffer[self.start + at] = b' ';
    }

    /// Reads a batch's worth, or what a live input has for now. With read-ahead blocks, `spare` may
    /// be taken to read into, and is replaced with a buffer that is no longer needed.
    pub fn fill(&mut self, supply: &mut Supply<'_>, batch_size: usize, spare: &mut Vec<u8>) {
        let full = self.len + batch_size.max(self.len.min(LARGEST_READ).min(8 * batch_size));
        loop {
            let result = match supply {
                Supply::Live(reader) | Supply::Stored(reader) => {
                    reader.read(self.room(full - self.len))
                }
                Supply::Blocks(blocks) => blocks.take(spare).map(|block| self.join(block, spare)),
            };
            match result {
                Ok(0) => self.end = Some(End::Clean),
                Ok(count) => self.len += count,
                Err(error) => {
                    self.end = Some(error.downcast().map_or_else(End::Failed, End::Damaged))
                }
            }
            if !matches!(supply, Supply::Stored(_)) || self.end.is_some() || self.len == full {
                return;
            }
        }
    }

    fn room(&mut self, size: usize) -> &mut [u8] {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.start + self.len, 0);
            self.start = 0;
        }
        if self.buffer.len() < self.len + size {
            self.buffer.resize(self.len + size, 0);
        }
        &mut self.buffer[self.len..self.len + size]
    }

    /// Appends the block's data to the window's, and returns the block's length. If the window's
    /// data fits in the block's headroom it is copied there, which avoids copying the block.
    fn join(&mut self, FileBlock { mut buffer, len }: FileBlock, spare: &mut Vec<u8>) -> usize {
        if len == 0 {
            return 0;
        }
        if let Some(start) = HEADROOM.checked_sub(self.len) {
            buffer[start..HEADROOM].copy_from_slice(self.bytes());
            std::mem::swap(&mut self.buffer, &mut buffer);
            self.start = start;
        } else {
            self.room(len).copy_from_slice(&buffer[HEADROOM..HEADROOM + len]);
        }
        *spare = buffer;
        len
    }

    /// Drops the first `count` bytes.
    pub fn discard(&mut self, count: usize) {
        if count > 0 {
            self.origin = self.locate(count);
            self.located = (0, self.origin);
            self.searched = self.searched.saturating_sub(count);
            self.start += count;
            self.len -= count;
        }
    }

    /// Copies the window's data into `buffer` and adopts it. The old buffer is left in its place.
    pub fn move_into(&mut self, buffer: &mut Vec<u8>) {
        if buffer.len() > LARGEST_IDLE_BUFFER.max(2 * self.len) {
            *buffer = Vec::new();
        }
        if buffer.len() < self.len {
            buffer.resize(self.len, 0);
        }
        buffer[..self.len].copy_from_slice(self.bytes());
        std::mem::swap(&mut self.buffer, buffer);
        self.start = 0;
    }

    /// Gives `batch` the bytes of its segments, and drops the first `count` bytes from the window.
    /// Usually the batch takes the window's buffer, and the remainder is copied into the batch's
    /// old one. If the remainder is large, the batch's bytes are copied instead.
    pub fn hand_over(&mut self, count: usize, batch: &mut Cut) {
        let mut spare = std::mem::take(&mut batch.buffer);
        batch.origin = self.origin;
        let needed = batch.segments.iter().map(Segment::end).fold(count, usize::max);
        if self.len - needed > needed.max(LARGEST_MOVED_REST) {
            spare.clear();
            spare.extend_from_slice(&self.bytes()[..needed]);
            batch.start = 0;
            self.discard(count);
        } else {
            batch.start = self.start;
            self.discard(count);
            self.move_into(&mut spare);
        }
        batch.buffer = spare;
    }
}
