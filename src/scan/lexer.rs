//! The first stage: which bytes of a block lie in strings, and which matter to the grammar.
//!
//! It checks everything inside strings except UTF-8, and keeps a skeleton of the rest:
//!
//! ```text
//! input     { "a": [1.5 , true], "b\n": "x" }
//! skeleton  {":[1.5 ,true],":"}
//! ```
//!
//! A string shrinks to its opening quote. Numbers and literals, together called atoms, stay whole,
//! with one byte of the white space after them so that `1 2` does not read as `12`.
//!
//! The work is split into passes over a chunk. In one loop, each block's long chain of dependent
//! steps would fill the CPU's scheduler and leave it idle.

use super::bits::{Carry, Ones, all_if, before_lowest, prefix_xor};
use super::chunk::{Chunk, Masks, Pass};
use super::simd::{ByteSet, Simd};
use super::{Layout, escape, unlikely};

const SPACE: ByteSet<4> = ByteSet::new(*b" \t\n\r");

/// Tested on case-folded bytes, so it covers `[` and `]`. Folding also turns two control
/// characters into `,` and `:`, but those are faults wherever they stand.
const PUNCTUATION: ByteSet<4> = ByteSet::new(*b"{},:");

/// The one-letter escapes but `b` and `r`, whose low bits clash with the quote's.
const SHORT_ESCAPES: ByteSet<6> = ByteSet::new(*b"\"\\/fnt");

const PREFETCH_DISTANCE: usize = 4096;

pub(super) struct Lexer {
    /// All ones if a line feed is a token and not white space.
    keeps_newlines: u64,
    /// The number of quotes so far, which is odd inside a string.
    quotes: u64,
    escapes: Escapes,
    atom: Carry,
}

#[derive(Clone, Copy, Default)]
struct Escapes {
    /// 1 if the last block ended with the backslash of an escape.
    escapes_next: u64,
    /// The offset up to which `\u` escapes have been checked, which skips the second of a pair.
    unicode_checked: usize,
}

/// The first pass: compares bytes.
struct Classify<'a, S, const INDEXES: bool> {
    simd: S,
    quotes: u64,
    escapes: Escapes,
    input: &'a [u8],
    offset: usize,
    escaped_blocks: usize,
}

impl<S: Simd, const INDEXES: bool> Pass for Classify<'_, S, INDEXES> {
    #[inline(always)]
    fn block(&mut self, bytes: &[u8; 64], masks: &mut Masks, at: usize) {
        let simd = self.simd;
        simd.prefetch(bytes.as_ptr().wrapping_add(PREFETCH_DISTANCE));
        let block = simd.load(bytes);
        masks.space[at] = simd.among(block, SPACE);
        masks.newlines[at] = simd.equal(block, b'\n');
        masks.faults[at] = simd.below(block, b' ');
        masks.punctuation[at] = simd.among(simd.fold_case(block), PUNCTUATION);
        if INDEXES {
            masks.below_brackets[at] = simd.below(block, b'[');
        }

        let backslashes = simd.equal(block, b'\\');
        let mut quotes = simd.equal(block, b'"');
        if backslashes | self.escapes.escapes_next != 0 {
            unlikely();
            let escaped = self.escapes.find_escaped(backslashes);
            quotes &= !escaped;
            let short = simd.among(block, SHORT_ESCAPES)
                | simd.equal(block, b'b')
                | simd.equal(block, b'r');
            let mut others = escaped & !short;
            if others != 0 {
                others &= !simple_unicode_escapes(simd, block);
            }
            let fault =
                self.escapes.check_unicode_escapes(others, self.input, self.offset + 64 * at);
            masks.faults[at] |= fault;
            masks.space[at] &= !fault;
            if INDEXES {
                masks.escapes[self.escaped_blocks] = (at, escaped);
                self.escaped_blocks += 1;
            }
        }
        masks.quotes[at] = quotes;
        masks.in_string[at] = self.quotes;
        self.quotes += u64::from(quotes.count_ones());
    }
}

/// Each `u` that four hex digits follow in this block, unless the first is the `d` that surrogates
/// start with.
#[inline(always)]
fn simple_unicode_escapes<S: Simd>(simd: S, block: S::Block) -> u64 {
    let folded = simd.fold_case(block);
    let digits = simd.below(block, b'9' + 1) & !simd.below(block, b'0');
    let hex = digits | (simd.below(folded, b'f' + 1) & !simd.below(folded, b'a'));
    simd.equal(block, b'u')
        & (hex & !simd.equal(folded, b'd')) >> 1
        & hex >> 2
        & hex >> 3
        & hex >> 4
}

impl Lexer {
    pub fn new(layout: Layout) -> Self {
        let keeps_newlines = all_if(layout == Layout::Lines);
        Self { keeps_newlines, quotes: 0, escapes: Escapes::default(), atom: Carry::default() }
    }

    pub fn is_in_string(&self) -> bool {
        self.quotes % 2 == 1
    }

    /// Fills `masks` for the next chunk of `input`, and returns whether it has no fault. Otherwise
    /// the chunk and its skeleton are cut short at the first.
    #[inline(always)]
    pub fn next<S: Simd, const INDEXES: bool>(
        &mut self,
        simd: S,
        chunk: &mut Chunk<'_>,
        input: &[u8],
        masks: &mut Masks,
    ) -> bool {
        let Self { quotes, escapes, .. } = *self;
        let classify = Classify::<S, INDEXES> {
            simd,
            quotes,
            escapes,
            input,
            offset: chunk.offset,
            escaped_blocks: 0,
        };
        let classify = chunk.run(masks, classify);
        (self.quotes, self.escapes, masks.escaped_blocks) =
            (classify.quotes, classify.escapes, classify.escaped_blocks);

        let mut faults = 0;
        for at in chunk.rounded_up() {
            faults |= self.combine(masks, at);
        }
        // The masks past the chunk's end are stale, and may raise a false alarm.
        let first = || masks.faults[..chunk.blocks()].iter().position(|&faults| faults != 0);
        let Some(at) = (faults != 0).then(first).flatten() else { return true };
        masks.skeleton[at] &= before_lowest(masks.faults[at]);
        chunk.end_with(at);
        false
    }

    /// The second pass: works on masks alone and takes no branch, so it does many blocks at once.
    /// Returns the block's faults.
    #[inline(always)]
    fn combine(&mut self, masks: &mut Masks, at: usize) -> u64 {
        let (quotes, space) = (masks.quotes[at], masks.space[at]);
        // input      ["ab",""]
        // quotes     .1..1.11.
        // in_string  .111..1..
        let in_string = prefix_xor(quotes ^ (masks.in_string[at] & 1));
        masks.in_string[at] = in_string;

        let outside = !(in_string | quotes);
        masks.atoms[at] = outside & !(space | masks.punctuation[at]);
        masks.after_atom[at] = self.atom.follows(masks.atoms[at]);
        let kept_space = masks.after_atom[at] | (masks.newlines[at] & self.keeps_newlines);
        masks.skeleton[at] = (quotes & in_string) | (outside & (!space | kept_space));
        masks.faults[at] &= in_string | !space;
        masks.faults[at]
    }
}

impl Escapes {
    /// In a run of backslashes every second one starts an escape. Adding its first bit clears a
    /// run, which tells the runs that start at even places from those that start at odd ones.
    ///
    /// ```text
    /// input        \\\n.\\n
    /// backslashes  111..11.
    /// even runs    111.....
    /// starters     1.1..1..
    /// escaped      .1.1..1.
    /// ```
    #[inline(always)]
    fn find_escaped(&mut self, backslashes: u64) -> u64 {
        const EVEN: u64 = 0x5555_5555_5555_5555;
        let backslashes = backslashes & !self.escapes_next;
        let run_starts = backslashes & !(backslashes << 1);
        let odd_runs = backslashes & backslashes.wrapping_add(run_starts & EVEN);
        let starters = backslashes & (odd_runs ^ EVEN);
        let escaped = starters << 1 | self.escapes_next;
        self.escapes_next = starters >> 63;
        escaped
    }

    /// The first of `escaped` that is not the `u` of a character or of a surrogate pair.
    #[inline(always)]
    fn check_unicode_escapes(&mut self, escaped: u64, input: &[u8], offset: usize) -> u64 {
        for place in Ones(escaped) {
            let backslash = offset + place - 1;
            if backslash >= self.unicode_checked {
                match escape::unicode(&input[backslash..]) {
                    Some((_, length)) => self.unicode_checked = backslash + length,
                    None => return 1 << place,
                }
            }
        }
        0
    }
}
