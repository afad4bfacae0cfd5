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

use super::bits::{Bits, Ones, Ripple, Shift, all_if, before_lowest, prefix_xor};
use super::chunk::{Chunk, Masks};
use super::simd::{ByteSet, Groups, Simd};
use super::{Layout, escape, unlikely};

const SPACE: ByteSet<4> = ByteSet::new(*b" \t\n\r");

/// This set is tested on case-folded bytes, so it also matches `[` and `]`. Folding turns the
/// control characters 0x0C and 0x1A into `,` and `:` too, but those two are faults anywhere.
const PUNCTUATION: ByteSet<4> = ByteSet::new(*b"{},:");

/// The letters of the one-letter escapes, except `b` and `r`. Those two have the same low four bits
/// as `"`, which a [`ByteSet`] does not allow, so they are tested separately.
const SHORT_ESCAPES: ByteSet<6> = ByteSet::new(*b"\"\\/fnt");

/// Of the punctuation, only the brackets have this bit.
const BRACKET_BIT: u8 = 0x40;

const PREFETCH_DISTANCE: usize = 4096;

pub(super) struct Lexer<G: Groups> {
    simd: G,
    /// All ones if a line feed is a token and not white space.
    keeps_newlines: u64,
    /// A running count of unescaped quotes. Only its parity matters: it is odd inside a string.
    quotes: u64,
    backslash: Shift<G::Mask>,
    even_run: Ripple,
    escape: Shift<G::Mask>,
    /// The input offset up to which `\u` escapes have been checked. It keeps the second half of a
    /// surrogate pair from being checked again as a lone surrogate.
    unicode_checked: usize,
    atom: Shift<u64>,
}

impl<G: Groups> Lexer<G> {
    #[inline(always)]
    pub fn new(simd: G, layout: Layout) -> Self {
        Self {
            simd,
            keeps_newlines: all_if(layout == Layout::Lines),
            quotes: 0,
            backslash: Shift(simd.repeat(0)),
            even_run: Ripple::default(),
            escape: Shift(simd.repeat(0)),
            unicode_checked: 0,
            atom: Shift::default(),
        }
    }

    pub fn is_in_string(&self) -> bool {
        self.quotes % 2 == 1
    }

    /// Fills `masks` for the next chunk of `input`, and returns `true` if the chunk has no fault.
    /// Otherwise the chunk and its skeleton are cut short at the first fault.
    #[inline(always)]
    pub fn next<S: Simd, const INDEXES: bool>(
        &mut self,
        simd: S,
        chunk: &mut Chunk<'_>,
        input: &[u8],
        masks: &mut Masks,
    ) -> bool {
        masks.with_escapes = 0;
        for at in (0..chunk.blocks()).step_by(G::Mask::BLOCKS) {
            let blocks = chunk.group::<G::Mask>(at);
            for block in &blocks[..G::Mask::BLOCKS] {
                simd.prefetch(block.as_ptr().wrapping_add(PREFETCH_DISTANCE));
            }
            let bytes = self.simd.load_group(blocks);
            self.classify::<INDEXES>(bytes, input, chunk.offset, masks, at);
        }
        // The parity at every place takes a long chain of steps, which would hold up the loop above.
        if G::Mask::HAS_ALL_PARITIES {
            for at in (0..chunk.blocks()).step_by(G::Mask::BLOCKS) {
                let quotes = self.simd.load_masks(&masks.quotes[at..]);
                quotes.parities(&mut self.quotes).store(&mut masks.in_string[at..]);
            }
        }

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

    /// The first pass: classifies the `bytes` of one group and stores a mask for each class. The
    /// group starts at block `at` of the chunk, and the chunk starts at `offset` in `input`.
    #[inline(always)]
    fn classify<const INDEXES: bool>(
        &mut self,
        bytes: G::Bytes,
        input: &[u8],
        offset: usize,
        masks: &mut Masks,
        at: usize,
    ) {
        let simd = self.simd;
        simd.among(bytes, SPACE).store(&mut masks.space[at..]);
        simd.equal(bytes, b'\n').store(&mut masks.newlines[at..]);
        simd.below(bytes, b' ').store(&mut masks.faults[at..]);
        simd.among(simd.fold_case(bytes), PUNCTUATION).store(&mut masks.punctuation[at..]);
        if INDEXES {
            simd.has_bit(bytes, BRACKET_BIT).store(&mut masks.brackets[at..]);
        }

        let (mut quotes, backslashes) = (simd.equal(bytes, b'"'), simd.equal(bytes, b'\\'));
        let after_backslash = self.backslash.follows(backslashes);
        if (backslashes | after_backslash).any() {
            unlikely();
            let escaped = self.find_escaped(backslashes, after_backslash);
            quotes = quotes & !escaped;
            let short = simd.among(bytes, SHORT_ESCAPES)
                | simd.equal(bytes, b'b')
                | simd.equal(bytes, b'r');
            if (escaped & !short).any() {
                let others = escaped & !short & !simple_unicode_escapes(simd, bytes);
                for block in Ones(others.blocks_with_ones().into()) {
                    let (at, others) = (at + block, others.to_blocks()[block]);
                    let fault = self.check_unicode_escapes(others, input, offset + 64 * at);
                    masks.faults[at] |= fault;
                    masks.space[at] &= !fault;
                }
            }
            if INDEXES {
                escaped.store(&mut masks.escaped[at..]);
                masks.with_escapes |= 1u64.unbounded_shl(at as u32);
            }
        }
        quotes.store(&mut masks.quotes[at..]);
        if !G::Mask::HAS_ALL_PARITIES {
            quotes.parities(&mut self.quotes).store(&mut masks.in_string[at..]);
        }
    }

    /// The last pass: finds the strings, atoms and skeleton of block `at`, and returns its
    /// faults. It reads only masks and takes no branch, so the compiler can vectorise the calling
    /// loop.
    #[inline(always)]
    fn combine(&mut self, masks: &mut Masks, at: usize) -> u64 {
        let (quotes, space) = (masks.quotes[at], masks.space[at]);
        // input      ["ab",""]
        // quotes     .1..1.11.
        // in_string  .111..1..
        if !G::Mask::HAS_ALL_PARITIES {
            masks.in_string[at] = prefix_xor(quotes ^ (masks.in_string[at] & 1));
        }
        let in_string = masks.in_string[at];

        let outside = !(in_string | quotes);
        masks.atoms[at] = outside & !(space | masks.punctuation[at]);
        masks.after_atom[at] = self.atom.follows(masks.atoms[at]);
        let kept_space = masks.after_atom[at] | (masks.newlines[at] & self.keeps_newlines);
        masks.skeleton[at] = (quotes & in_string) | (outside & (!space | kept_space));
        masks.faults[at] &= in_string | !space;
        masks.faults[at]
    }

    /// Marks the escaped bytes: those that follow a backslash that starts an escape.
    ///
    /// In a run of backslashes, the first, third, fifth and so on start an escape. They are at even
    /// places if the run starts at an even place, and at odd places otherwise. Adding a run's first
    /// bit to the run clears it, so adding the even starts leaves only the runs with an odd start.
    ///
    /// ```text
    /// input        \\\n.\\n
    /// backslashes  111..11.
    /// even_starts  1.......
    /// odd_runs     .....11.      backslashes & (backslashes + even_starts)
    /// starters     1.1..1..      backslashes & (odd_runs ^ even)
    /// escaped      .1.1..1.
    /// ```
    #[inline(always)]
    fn find_escaped(&mut self, backslashes: G::Mask, after_backslash: G::Mask) -> G::Mask {
        let even = self.simd.repeat(0x5555_5555_5555_5555);
        let even_starts = backslashes & !after_backslash & even;
        let odd_runs = backslashes & self.even_run.add(backslashes, even_starts);
        self.escape.follows(backslashes & (odd_runs ^ even))
    }

    /// Checks that each byte marked in `escaped` is the `u` of a valid `\uXXXX` escape or surrogate
    /// pair. Returns the bit of the first byte that is not, or zero. The block starts at `offset`.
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

/// Marks each `u` that is followed by four hex digits, the first of which is not `d` or `D`. Such
/// an escape cannot be a surrogate, so it needs no further check. All other `\u` escapes, including
/// those that cross the end of the group, are left to [`Lexer::check_unicode_escapes`].
///
/// ```text
/// input             \u00e9 \ud83d \u12x4
/// hex               ..1111...1111...11.1
/// first_of_four     ..1......1..........      starts a run of four hex digits
/// without `d`       ..1.................
/// shifted down      .1..................
/// `u`               .1......1......1....
/// result            .1..................
/// ```
#[inline(always)]
pub(crate) fn simple_unicode_escapes<G: Groups>(simd: G, bytes: G::Bytes) -> G::Mask {
    let folded = simd.fold_case(bytes);
    let digits = simd.below(bytes, b'9' + 1) & !simd.below(bytes, b'0');
    let hex = digits | (simd.below(folded, b'f' + 1) & !simd.below(folded, b'a'));
    let mut first_of_four = hex;
    for _ in 0..3 {
        first_of_four = hex & first_of_four.shift_down();
    }
    simd.equal(bytes, b'u') & (first_of_four & !simd.equal(folded, b'd')).shift_down()
}
