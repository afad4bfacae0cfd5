//! Reading a regular file on all threads at once.
//!
//! Copying from the page cache would otherwise be most of a run's serial part. Each thread reads
//! one block before it queues for the splitter, which then takes the blocks in order without a copy.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::{Condvar, Mutex, PoisonError};

use super::file::OpenFile;
use super::prefetch::Prefetch;
use super::progress::Progress;
use crate::sync::lock;

/// Room before a block's data for the unfinished record that the last block ended in.
///
/// The size is deliberately not a multiple of the page size. A large allocation starts 16 bytes
/// into a page, and the kernel's copy from the start of a page to such an address takes two thirds
/// longer on AMD's Zen 4.
pub(crate) const HEADROOM: usize = 34 * 1024;

/// A buffer with `len` bytes of the file after its [`HEADROOM`]. A `len` of zero marks the file's
/// end.
pub(crate) struct FileBlock {
    pub buffer: Vec<u8>,
    pub len: usize,
}

#[derive(Default)]
struct BlockQueue {
    /// The number of the first block in `blocks`.
    first: u64,
    /// The claimed blocks, in order. An entry is `None` while a thread is still reading that block.
    blocks: VecDeque<Option<io::Result<FileBlock>>>,
    /// Whether a short block has been taken, which ends the input. If the file has grown since,
    /// later blocks may hold data, but using them would leave a gap.
    has_ended: bool,
}

pub(crate) struct ReadAhead {
    file: OpenFile,
    block_size: usize,
    most_blocks: usize,
    progress: Progress,
    queue: Mutex<BlockQueue>,
    block_came: Condvar,
}

impl ReadAhead {
    pub fn new(file: OpenFile, block_size: usize, threads: usize, progress: &Progress) -> Self {
        let (queue, block_came) = Default::default();
        Self {
            file,
            block_size,
            most_blocks: threads,
            progress: progress.clone(),
            queue,
            block_came,
        }
    }

    pub fn leave_at_end(&self) {
        self.file.seek_to_end();
    }

    fn read(&self, number: u64, mut buffer: Vec<u8>) -> io::Result<FileBlock> {
        buffer.resize(HEADROOM + self.block_size, 0);
        let (mut reader, mut len) = (self.file.reader_at(number * self.block_size as u64), 0);
        while len < self.block_size {
            match reader.read(&mut buffer[HEADROOM + len..]) {
                Ok(0) => break,
                Ok(count) => len += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(FileBlock { buffer, len })
    }

    /// The next block of the file. Only one thread at a time calls this.
    pub fn take(&self, spare: &mut Vec<u8>) -> io::Result<FileBlock> {
        loop {
            let is_pending = |queue: &mut BlockQueue| matches!(queue.blocks.front(), Some(None));
            let mut queue = self
                .block_came
                .wait_while(lock(&self.queue), is_pending)
                .unwrap_or_else(PoisonError::into_inner);
            if queue.has_ended {
                return Ok(FileBlock { buffer: Vec::new(), len: 0 });
            }
            if let Some(block) = queue.blocks.pop_front().flatten() {
                let len = block.as_ref().map_or(0, |block| block.len);
                (queue.first, queue.has_ended) = (queue.first + 1, len < self.block_size);
                self.progress.add_bytes(len);
                return block;
            }
            drop(queue);
            self.contribute(spare);
        }
    }
}

impl Prefetch for ReadAhead {
    /// Reads the first block that no thread has claimed.
    fn contribute(&self, spare: &mut Vec<u8>) {
        let mut queue = lock(&self.queue);
        if queue.has_ended || queue.blocks.len() >= self.most_blocks {
            return;
        }
        let number = queue.first + queue.blocks.len() as u64;
        queue.blocks.push_back(None);
        drop(queue);

        let block = self.read(number, std::mem::take(spare));
        let mut queue = lock(&self.queue);
        let place = (number - queue.first) as usize;
        queue.blocks[place] = Some(block);
        drop(queue);
        self.block_came.notify_one();
    }
}
