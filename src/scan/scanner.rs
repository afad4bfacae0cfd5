//! The fast path: runs the lexer and the grammar over an input, a cache-sized chunk at a time.

use bumpalo::Bump;

use super::Layout;
use super::backend::{Backend, Kernel};
use super::bits::Bits;
use super::brackets::Brackets;
use super::chunk::{Chunk, LARGEST_CHUNK, Masks};
use super::grammar::Grammar;
use super::index::{Index, Indexer, LONGEST_INDEXED};
use super::lexer::Lexer;
use super::short::{LONGEST_SHORT, Short};
use super::simd::{Compare, Groups, Simd};
use super::skeleton::{self, Skeleton};
use super::utf8::Utf8Prefix;

/// Chunks start small and double, so that little is read in vain when faults are frequent.
const FIRST_CHUNK: usize = 1024;

/// Why a scan ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ScanStop {
    /// The whole input is valid.
    Complete,
    /// The input ends inside a value, with nothing wrong so far.
    Exhausted,
    /// Something after the accepted records needs the plain checker.
    Suspect,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Verdict {
    /// The length in bytes of the whole, valid records at the start of the input. With
    /// [`Layout::Lines`], the first bad line starts at this offset.
    pub len: usize,
    pub records: u64,
    /// The offset up to which the input was read. A new scan from before it would repeat work.
    pub reached: usize,
    pub stop: ScanStop,
}

/// The fast path, with the scratch space that it reuses.
pub(crate) struct Scanner {
    pub backend: Backend,
    pub max_depth: usize,
    masks: Box<Masks>,
    skeleton: Box<skeleton::Buffers>,
    open_brackets: Vec<u8>,
    open_nodes: Vec<u32>,
}

impl Scanner {
    pub fn new(backend: Backend, max_depth: usize) -> Self {
        let (masks, skeleton) = Default::default();
        Self { backend, max_depth, masks, skeleton, open_brackets: vec![0], open_nodes: Vec::new() }
    }

    pub fn validate(&mut self, input: &[u8], layout: Layout) -> Verdict {
        self.backend.run(Scan { scanner: self, input, layout })
    }

    /// Validates `input`, at most [`LONGEST_INDEXED`] bytes, and indexes what it accepts.
    #[inline]
    pub fn index<'a>(
        &mut self,
        input: &'a [u8],
        layout: Layout,
        arena: &'a Bump,
    ) -> (Verdict, Index<'a>) {
        assert!(input.len() <= LONGEST_INDEXED);
        if layout == Layout::Document && input.len() <= LONGEST_SHORT {
            let short = Short { input, max_depth: self.max_depth, masks: &mut self.masks, arena };
            if let Some(index) = self.backend.run(short) {
                let len = input.len();
                return (
                    Verdict { len, records: 1, reached: len, stop: ScanStop::Complete },
                    index,
                );
            }
        }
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
        self.scan::<S, false>(simd, None).0
    }
}

impl<'a> Kernel for IndexingScan<'_, 'a> {
    type Output = (Verdict, Index<'a>);

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let Self(mut scan, arena) = self;
        let mut indexer = Indexer::new(arena, scan.input.len());
        let (verdict, text) = scan.scan::<S, true>(simd, Some(&mut indexer));
        let Scanner { open_brackets, open_nodes, .. } = scan.scanner;
        open_nodes.resize(open_brackets.len(), 0);
        (verdict, indexer.finish(simd, &text[..verdict.len], open_nodes))
    }
}

impl<'a> Scan<'_, 'a> {
    /// Returns the verdict, and a prefix of the input that is valid UTF-8 and holds at least the
    /// accepted records.
    #[inline(always)]
    fn scan<S: Simd, const INDEXES: bool>(
        &mut self,
        simd: S,
        indexer: Option<&mut Indexer<'_>>,
    ) -> (Verdict, &'a str) {
        // Transposing a group has a high fixed cost, so an input shorter than one group is scanned
        // a block at a time.
        let blocks = <S::Groups as Compare>::Mask::BLOCKS;
        if blocks > 1 && self.input.len() < 64 * blocks {
            return self.scan_in::<S, S, INDEXES>(simd, simd, indexer);
        }
        self.scan_in::<S, S::Groups, INDEXES>(simd, simd.groups(), indexer)
    }

    #[inline(always)]
    fn scan_in<S: Simd, G: Groups, const INDEXES: bool>(
        &mut self,
        simd: S,
        groups: G,
        mut indexer: Option<&mut Indexer<'_>>,
    ) -> (Verdict, &'a str) {
        let Scanner { masks, skeleton, open_brackets, max_depth, .. } = &mut *self.scanner;
        let mut utf8 = Utf8Prefix::new(self.input);
        let (mut lexer, mut grammar) =
            (Lexer::new(groups, self.layout), Grammar::new(groups, self.layout));
        let mut brackets = Brackets::new(open_brackets, self.layout, *max_depth);
        let mut skeleton = Skeleton::new(skeleton);
        let mut verdict = Verdict { len: 0, records: 0, reached: 0, stop: ScanStop::Exhausted };
        let (mut chunk_size, mut padded) = (FIRST_CHUNK, [0; 64]);
        loop {
            let start = verdict.reached;
            let planned = self.input.len().min(start + chunk_size);
            let is_text = utf8.extend_to(planned);
            verdict.reached = planned.min(utf8.len());
            let is_tail = !is_text || planned == self.input.len();
            let mut chunk = Chunk::new(
                &self.input[start..verdict.reached],
                start,
                is_tail.then_some(&mut padded),
            );
            let is_clean = lexer.next::<S, INDEXES>(simd, &mut chunk, self.input, masks) && is_text;
            if let Some(indexer) = &mut indexer {
                indexer.record(simd, groups, &chunk, masks);
            }
            skeleton.append(simd, &chunk, masks);
            let is_done = is_tail || !is_clean;
            let has_end = is_tail && is_clean && !lexer.is_in_string();
            let passed = skeleton.check(simd, &mut brackets, &mut grammar, is_done, has_end);
            verdict.records += passed.records;
            if passed.boundary == Some(skeleton.len()) {
                verdict.len = self.input.len();
                verdict.stop = ScanStop::Complete;
                return (verdict, utf8.as_str());
            }
            if let Some(boundary) = passed.boundary {
                let newline = usize::from(self.layout == Layout::Lines);
                verdict.len = skeleton.offset_of(boundary, &chunk, masks) + newline;
            }
            if is_done || passed.is_stopped {
                if passed.is_stopped || !is_clean {
                    verdict.stop = ScanStop::Suspect;
                }
                return (verdict, utf8.as_str());
            }
            skeleton.discard(passed.len, &chunk, masks);
            chunk_size = LARGEST_CHUNK.min(2 * chunk_size);
        }
    }
}
