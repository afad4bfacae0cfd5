//! Decompressing the members (gzip members, zstd frames and so on) of one regular file in parallel.
//!
//! The file is divided into fixed-size blocks. A thread claims a block, looks for the first header
//! in it, and decodes the members that start in that block. This is speculative, since compressed
//! data can look like a header by chance. So the [`Decompressor`](super::decompress) uses the text
//! only if its own reading arrives at exactly that header. Only members that it would have read
//! without a fault are kept; anything unusual is left for it to decode and report.

use std::collections::VecDeque;
use std::io::Read;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use memchr::memmem;

use super::codec::Inflater;
use super::file::OpenFile;
use super::method::{Compression, DecodeProgress};
use super::prefetch::Prefetch;
use crate::sync::lock;

const BLOCK: usize = 256 << 10;
/// The limit on both the text and the compressed size of one block's members. It covers every file
/// that jtape writes. From a larger member on, the file is decompressed on one thread.
const LARGEST_TEXT: usize = 24 << 20;
const MOST_THREADS: usize = 16;
/// The most blocks in the queue, which bounds the search ahead through blocks in which no member
/// starts.
const MOST_BLOCKS: usize = 256;

/// The text of some whole members.
#[derive(Default)]
pub(super) struct ParallelMembers {
    /// The range of the members' compressed bytes in the file.
    pub span: Range<u64>,
    /// The text is `buffer[..len]`. The buffer is not truncated, so it is zeroed only when it
    /// grows.
    pub buffer: Vec<u8>,
    pub len: usize,
}

#[derive(Default)]
struct MemberQueue {
    /// The number of the first block in `blocks`.
    first: u64,
    /// The claimed blocks, in order. An entry is `None` while a thread is still decoding that
    /// block.
    blocks: VecDeque<Option<ParallelMembers>>,
    /// Whether no more blocks may be claimed: the file has ended, or a member was too large.
    is_closed: bool,
    spare_buffers: Vec<Vec<u8>>,
    spare_decoders: Vec<BlockDecoder>,
}

pub(super) struct MembersAhead {
    file: OpenFile,
    method: Compression,
    threads: usize,
    queue: Mutex<MemberQueue>,
    block_came: Condvar,
}

impl MembersAhead {
    /// Starts with the block that `offset` lies in.
    pub fn new(file: OpenFile, offset: u64, method: Compression, threads: usize) -> Self {
        let queue = MemberQueue { first: offset / BLOCK as u64, ..MemberQueue::default() }.into();
        Self { file, method, threads: threads.min(MOST_THREADS), queue, block_came: Condvar::new() }
    }

    /// Returns the decoded members that start at `offset`, if that is the first header of its
    /// block. Otherwise the caller must decode the member itself. If the block is not ready, this
    /// decodes blocks or waits for the thread that has it.
    ///
    /// `offset` must increase from call to call. `used` is the buffer of an earlier result, for
    /// reuse.
    pub fn take(&self, offset: u64, used: Vec<u8>) -> Option<ParallelMembers> {
        let mut queue = lock(&self.queue);
        queue.spare_buffers.extend(Some(used).filter(|it| !it.is_empty()));
        let passed = (offset / BLOCK as u64).checked_sub(queue.first)?;
        let known = queue.blocks.len().min(passed as usize);
        queue.blocks.drain(..known);
        queue.first += passed;
        while !matches!(queue.blocks.front(), Some(Some(_))) {
            queue = match self.has_room(&queue) {
                true => self.decode_next(queue).0,
                false if queue.blocks.is_empty() => return None,
                false => self.block_came.wait(queue).unwrap_or_else(PoisonError::into_inner),
            };
        }
        let is_due = |block: &Option<ParallelMembers>| {
            block.as_ref().is_some_and(|it| it.span.start == offset)
        };
        queue.blocks.front().filter(|block| is_due(block))?;
        queue.first += 1;
        queue.blocks.pop_front().flatten().filter(|it| !it.span.is_empty())
    }

    fn has_room(&self, queue: &MemberQueue) -> bool {
        let held = queue.blocks.iter().filter(|block| block.as_ref().is_none_or(|it| it.len > 0));
        !queue.is_closed && queue.blocks.len() < MOST_BLOCKS && held.count() < self.threads
    }

    /// Claims the next block and decodes it with the lock released. Returns the lock, taken again,
    /// and whether the block yielded any text.
    fn decode_next<'q>(
        &'q self,
        mut queue: MutexGuard<'q, MemberQueue>,
    ) -> (MutexGuard<'q, MemberQueue>, bool) {
        let number = queue.first + queue.blocks.len() as u64;
        queue.blocks.push_back(None);
        let mut decoder = queue.spare_decoders.pop().unwrap_or_default();
        let buffer = queue.spare_buffers.pop().unwrap_or_default();
        drop(queue);

        let mut members = ParallelMembers { buffer, ..ParallelMembers::default() };
        // A claimed block must be handed in even after a panic, or `take` would wait for ever.
        let decode = AssertUnwindSafe(|| decoder.decode(self, number * BLOCK as u64, &mut members));
        let decoded = catch_unwind(decode);
        let (mut queue, has_text) = (lock(&self.queue), members.len > 0);
        queue.is_closed |= !matches!(decoded, Ok(true));
        queue.spare_decoders.push(decoder);
        if !has_text {
            queue.spare_buffers.push(std::mem::take(&mut members.buffer));
        }
        if let Some(place) = number.checked_sub(queue.first) {
            queue.blocks[place as usize] = Some(members);
        }
        self.block_came.notify_all();
        if let Err(panic) = decoded {
            resume_unwind(panic);
        }
        (queue, has_text)
    }
}

impl Prefetch for MembersAhead {
    fn contribute(&self, _: &mut Vec<u8>) {
        let (mut queue, mut has_worked) = (lock(&self.queue), false);
        while !has_worked && self.has_room(&queue) {
            (queue, has_worked) = self.decode_next(queue);
        }
    }
}

#[derive(Default)]
struct BlockDecoder {
    codec: Option<Inflater>,
    /// The file from the block's start on, as far as it has been read.
    compressed: Vec<u8>,
}

impl BlockDecoder {
    /// Fills `members` for the block at `offset`. Returns whether later blocks are worth trying.
    fn decode(
        &mut self,
        source: &MembersAhead,
        offset: u64,
        members: &mut ParallelMembers,
    ) -> bool {
        let (method, mut file) = (source.method, source.file.reader_at(offset));
        self.compressed.clear();
        let is_whole = self.read_more(&mut file) && self.compressed.len() > BLOCK;
        let Some(first) = self.header_within(method, 0..BLOCK) else { return is_whole };
        let mut start = first;
        while start < BLOCK && method.has_usual_header(&self.compressed[start..]) {
            let Some((end, len)) = self.member(method, start, &mut file, members) else { break };
            // The decompressor may take a header inside a member for a restart after a crash, so
            // such a member is left for it to judge.
            if self.header_within(method, start + 1..end).is_some() {
                break;
            }
            (start, members.len) = (end, len);
        }
        members.span = offset + first as u64..offset + start as u64;
        is_whole && members.buffer.len().max(self.compressed.len()) < LARGEST_TEXT
    }

    /// Appends another block of the file to `compressed`, plus enough for a header that straddles
    /// the block's end. Returns whether any bytes were read.
    fn read_more(&mut self, file: &mut impl Read) -> bool {
        const WANTED: usize = BLOCK + 64;
        self.compressed.reserve(WANTED);
        self.compressed.len() < LARGEST_TEXT
            && file
                .take(WANTED as u64)
                .read_to_end(&mut self.compressed)
                .is_ok_and(|count| count > 0)
    }

    /// The first place in `span` that has a usual header, or too few bytes to rule one out.
    fn header_within(&self, method: Compression, span: Range<usize>) -> Option<usize> {
        let bytes = &self.compressed[span.start..];
        let searched = &bytes[..bytes.len().min(span.len() + method.magic().len() - 1)];
        let is_header = |at: usize| {
            bytes.len() - at < method.header_len() || method.has_usual_header(&bytes[at..])
        };
        memmem::find_iter(searched, method.magic())
            .find(|&at| is_header(at))
            .map(|at| span.start + at)
    }

    /// Decodes the member that starts at `compressed[read]`, and writes its text after the text
    /// already in `members`. Returns where the member ends in `compressed` and where its text ends
    /// in the buffer, or `None` if it is damaged or too large.
    fn member(
        &mut self,
        method: Compression,
        mut read: usize,
        file: &mut impl Read,
        members: &mut ParallelMembers,
    ) -> Option<(usize, usize)> {
        let mut codec = self.codec.take().or_else(|| Inflater::new(method).ok())?;
        codec.reset().ok()?;
        let (buffer, mut written) = (&mut members.buffer, members.len);
        loop {
            if written == buffer.len() {
                (written < LARGEST_TEXT).then(|| buffer.resize(written + 4 * BLOCK, 0))?;
            }
            // The last 32 bytes are held back until the file ends, so that `header_within` sees the
            // whole of any header that starts in the member's last bytes.
            let has_more = self.compressed.len() - read > 64 || self.read_more(file);
            let usable =
                self.compressed.len().saturating_sub(if has_more { 32 } else { 0 }).max(read);
            let DecodeProgress { read: taken, written: given, outcome } =
                codec.decode(&self.compressed[read..usable], &mut buffer[written..]);
            (read, written) = (read + taken, written + given);
            if outcome.ok()? {
                self.codec = Some(codec);
                return Some((read, written));
            } else if taken + given == 0 && !(has_more && usable == read) {
                return None;
            }
        }
    }
}
