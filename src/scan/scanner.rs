//! The fast path: runs the lexer and the grammar over an input, a cache-sized chunk at a time.

use bumpalo::Bump;

use super::bits::{Ones, before_lowest};
use super::grammar::{Grammar, WINDOW};
use super::index::{Index, Indexer, LONGEST_INDEXED, Recorder};
use super::lexer::Lexer;
use super::simd::Simd;
use super::{Backend, Kernel, Layout};
use crate::printable::is_continuation;

/// Chunks start small and double, so that little is read in vain when faults are frequent.
const FIRST_CHUNK: usize = 1024;
const LARGEST_CHUNK: usize = 8192;
const PREFETCH_DISTANCE: usize = 2048;

/// Room for what the last chunk left over, a chunk, the final partial block, and padding.
const SKELETON: usize = WINDOW + LARGEST_CHUNK + 64 + 2 * WINDOW;

/// Why a scan ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// The whole input is valid.
    Complete,
    /// The input ends inside a value, with nothing wrong so far.
    Exhausted,
    /// Something after the accepted records needs the plain checker.
    Suspect,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Verdict {
    /// The length of the whole, valid records at the start of the input. With [`Layout::Lines`],
    /// what follows is the first bad line.
    pub len: usize,
    pub records: u64,
    /// How far the scan got. Scanning from an earlier place again would repeat work.
    pub reached: usize,
    pub stop: Stop,
}

/// A block that gave bytes to the skeleton.
#[derive(Clone, Copy, Default)]
struct Source {
    offset: usize,
    skeleton: u64,
}

struct Buffers {
    skeleton: [u8; SKELETON],
    /// The latest sources, as a ring. A chunk has 129 blocks at most, and fewer than `WINDOW` more
    /// can have bytes left over.
    sources: [Source; 256],
}

/// The fast path, with the scratch space that it reuses.
pub(crate) struct Scanner {
    pub backend: Backend,
    pub max_depth: usize,
    buffers: Box<Buffers>,
    contexts: Vec<i8>,
    open_nodes: Vec<u32>,
}

impl Scanner {
    pub fn new(backend: Backend, max_depth: usize) -> Self {
        let buffers = Buffers { skeleton: [0; SKELETON], sources: [Source::default(); 256] };
        Self { backend, max_depth, buffers: buffers.into(), contexts: vec![0], open_nodes: vec![] }
    }

    pub fn validate(&mut self, input: &[u8], layout: Layout) -> Verdict {
        self.backend.run(Scan { scanner: self, input, layout })
    }

    /// Validates `input`, at most [`LONGEST_INDEXED`] bytes, and indexes what it accepts.
    pub fn index<'a>(
        &mut self,
        input: &'a [u8],
        layout: Layout,
        arena: &'a Bump,
    ) -> (Verdict, Index<'a>) {
        assert!(input.len() <= LONGEST_INDEXED);
        self.backend.run(IndexingScan(Scan { scanner: self, input, layout }, arena))
    }
}

struct Scan<'s, 'a> {
    scanner: &'s mut Scanner,
    input: &'a [u8],
    layout: Layout,
}

struct IndexingScan<'s, 'a>(Scan<'s, 'a>, &'a Bump);

impl Kernel for Scan<'_, '_> {
    type Output = Verdict;

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) -> Verdict {
        self.scan(simd, &mut ()).0
    }
}

impl<'a> Kernel for IndexingScan<'_, 'a> {
    type Output = (Verdict, Index<'a>);

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let Self(mut scan, arena) = self;
        let mut indexer = Indexer::new(arena, scan.input.len());
        let (verdict, text) = scan.scan(simd, &mut indexer);
        let Scanner { contexts, open_nodes, .. } = scan.scanner;
        open_nodes.resize(contexts.len(), 0);
        (verdict, indexer.finish(simd, &text[..verdict.len], open_nodes))
    }
}

impl<'a> Scan<'_, 'a> {
    /// The verdict, and a prefix of the input that covers it.
    #[inline(always)]
    fn scan<S: Simd, R: Recorder>(&mut self, simd: S, recorder: &mut R) -> (Verdict, &'a str) {
        let Scanner { buffers, contexts, max_depth, .. } = &mut *self.scanner;
        let mut grammar = Grammar::new(self.layout, *max_depth, contexts);
        let mut utf8 = Utf8Prefix { input: self.input, len: 0 };
        let mut skeleton = Skeleton { lexer: Lexer::new(self.layout), buffers, len: 0, newest: 0 };
        let mut verdict = Verdict { len: 0, records: 0, reached: 0, stop: Stop::Exhausted };
        let mut chunk = FIRST_CHUNK;
        loop {
            let start = verdict.reached;
            let planned = self.input.len().min(start + chunk);
            let is_text = utf8.extend_to(planned);
            verdict.reached = planned.min(utf8.len);
            let is_tail = !is_text || planned == self.input.len();
            let range = start..verdict.reached;
            let is_clean = skeleton.lex(simd, self.input, range, is_tail, recorder) && is_text;
            let is_done = is_tail || !is_clean;
            let has_end = is_tail && is_clean && !skeleton.lexer.is_in_string();

            if contexts.len() < grammar.stack_needed(skeleton.len) {
                contexts.resize(grammar.stack_needed(skeleton.len), 0);
            }
            let passed = skeleton.check(simd, &mut grammar, contexts, is_done, has_end);
            verdict.records += passed.records;
            if passed.boundary == Some(skeleton.len) {
                verdict.len = self.input.len();
                verdict.stop = Stop::Complete;
                return (verdict, utf8.as_str());
            }
            if let Some(boundary) = passed.boundary {
                let newline = usize::from(self.layout == Layout::Lines);
                verdict.len = skeleton.offset_of(boundary) + newline;
            }
            if is_done || passed.is_stopped {
                if passed.is_stopped || !is_clean {
                    verdict.stop = Stop::Suspect;
                }
                return (verdict, utf8.as_str());
            }
            skeleton.discard(passed.len);
            chunk = LARGEST_CHUNK.min(2 * chunk);
        }
    }
}

/// The part of an input known to be UTF-8. Invariant: `input[..len]` is.
struct Utf8Prefix<'a> {
    input: &'a [u8],
    len: usize,
}

impl<'a> Utf8Prefix<'a> {
    /// Extends the prefix over the character that `end` falls in, or else as far as it can go.
    #[inline(always)]
    fn extend_to(&mut self, end: usize) -> bool {
        let straddling = self.input[end..].iter().take(3).take_while(|&&b| is_continuation(b));
        let fresh = &self.input[self.len..end + straddling.count()];
        self.len += match simdutf8::basic::from_utf8(fresh) {
            Ok(text) => text.len(),
            Err(_) => std::str::from_utf8(fresh).map_or_else(|error| error.valid_up_to(), str::len),
        };
        self.len >= end
    }

    #[inline(always)]
    fn as_str(&self) -> &'a str {
        // SAFETY: `len` only ever grows by the length of a validated piece that starts at `len`,
        // and pieces of UTF-8 joined are UTF-8.
        unsafe { std::str::from_utf8_unchecked(&self.input[..self.len]) }
    }
}

/// The bytes that the lexer has kept and the grammar has yet to pass.
struct Skeleton<'s> {
    lexer: Lexer,
    buffers: &'s mut Buffers,
    len: usize,
    /// The place in the ring after the newest source.
    newest: u8,
}

/// What the grammar made of the skeleton so far.
#[derive(Default)]
struct Passed {
    len: usize,
    records: u64,
    boundary: Option<usize>,
    is_stopped: bool,
}

impl Skeleton<'_> {
    /// Adds the skeleton of `input[range]`, up to the first fault. Returns whether there is none.
    #[inline(always)]
    fn lex<S: Simd, R: Recorder>(
        &mut self,
        simd: S,
        input: &[u8],
        range: std::ops::Range<usize>,
        is_tail: bool,
        recorder: &mut R,
    ) -> bool {
        let mut offset = range.start;
        let (blocks, rest) = input[range].as_chunks::<64>();
        recorder.reserve(blocks.len() + 1);
        for bytes in blocks {
            simd.prefetch(bytes.as_ptr().wrapping_add(PREFETCH_DISTANCE));
            if !self.lex_block(simd, bytes, input, offset, recorder) {
                return false;
            }
            offset += 64;
        }
        if !is_tail {
            return true;
        }
        // The copy keeps loads inside the caller's slice. It is made even for an empty rest, since
        // a token is known to end only by the byte after it.
        let mut padded = [b' '; 64];
        padded[..rest.len()].copy_from_slice(rest);
        self.lex_block(simd, &padded, input, offset, recorder)
    }

    #[inline(always)]
    fn lex_block<S: Simd, R: Recorder>(
        &mut self,
        simd: S,
        bytes: &[u8; 64],
        input: &[u8],
        offset: usize,
        recorder: &mut R,
    ) -> bool {
        let lexed = self.lexer.next(simd, bytes, input, offset);
        recorder.record(simd, bytes, offset, &lexed);
        let skeleton = lexed.skeleton & before_lowest(lexed.faults);
        let room = &mut self.buffers.skeleton[self.len..self.len + 64];
        // SAFETY: `room` is 64 bytes long.
        unsafe { simd.compress(bytes, skeleton, room.as_mut_ptr()) };
        self.len += skeleton.count_ones() as usize;
        self.buffers.sources[usize::from(self.newest)] = Source { offset, skeleton };
        self.newest = self.newest.wrapping_add(u8::from(skeleton != 0));
        lexed.faults == 0
    }

    /// Runs the grammar over every whole window, and over the rest too once `is_done`.
    #[inline(always)]
    fn check<S: Simd>(
        &mut self,
        simd: S,
        grammar: &mut Grammar,
        contexts: &mut [i8],
        is_done: bool,
        has_end: bool,
    ) -> Passed {
        let bytes = &mut self.buffers.skeleton;
        let total = self.len + usize::from(has_end);
        let limit = if is_done {
            bytes[self.len..self.len + WINDOW].fill(b' ');
            total
        } else {
            total.saturating_sub(WINDOW - 1)
        };
        let mut passed = Passed::default();
        while passed.len < limit && !passed.is_stopped {
            let (mut present, mut end) = (u64::MAX, 0);
            if total - passed.len <= 64 {
                present >>= 64 - (total - passed.len);
                end = u64::from(has_end) << (total - passed.len - 1);
            }
            let Some(window) = bytes[passed.len..].first_chunk() else { break };
            let checked = grammar.next(simd, window, present, end, contexts);
            if checked.boundaries != 0 {
                passed.boundary = Some(passed.len + checked.boundaries.ilog2() as usize);
            }
            passed.records += u64::from(checked.records);
            passed.is_stopped = checked.is_stopped;
            passed.len += 64;
        }
        passed
    }

    /// Where in the input the skeleton's byte number `at` came from.
    #[inline(always)]
    fn offset_of(&self, at: usize) -> usize {
        let (mut ring, mut from_end) = (self.newest, self.len - at);
        loop {
            ring = ring.wrapping_sub(1);
            let Source { offset, skeleton } = self.buffers.sources[usize::from(ring)];
            let count = skeleton.count_ones() as usize;
            if let Some(nth) = count.checked_sub(from_end) {
                return offset + Ones(skeleton).nth(nth).unwrap_or_default();
            }
            from_end -= count;
        }
    }

    #[inline(always)]
    fn discard(&mut self, passed: usize) {
        self.buffers.skeleton.copy_within(passed..passed + WINDOW, 0);
        self.len -= passed;
    }
}
