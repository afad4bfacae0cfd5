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

use super::bits::{Carry, Ones, all_if};
use super::simd::{ByteSet, Simd};
use super::{Layout, escape};

const SPACE: ByteSet<4> = ByteSet::new(*b" \t\n\r");

/// Tested on case-folded bytes, so it covers `[` and `]`. Folding also turns two control
/// characters into `,` and `:`, but those are faults wherever they stand.
pub(super) const PUNCTUATION: ByteSet<4> = ByteSet::new(*b"{},:");

/// The one-letter escapes but `b` and `r`, whose low bits clash with the quote's.
const SHORT_ESCAPES: ByteSet<6> = ByteSet::new(*b"\"\\/fnt");

/// What the lexer found in one block.
pub(super) struct Lexed<B> {
    pub block: B,
    /// The bytes of the skeleton.
    pub skeleton: u64,
    /// Bytes that cannot be right.
    pub faults: u64,
    /// Each string from its opening quote up to, but without, its closing quote.
    pub in_string: u64,
    pub quotes: u64,
    /// The byte after each backslash that starts an escape.
    pub escaped: u64,
    pub atoms: u64,
    pub after_atom: u64,
}

pub(super) struct Lexer {
    /// All ones if a line feed is a token and not white space.
    keeps_newlines: u64,
    /// All ones if the last block ended inside a string.
    in_string: u64,
    /// 1 if the last block ended with the backslash of an escape.
    escapes_next: u64,
    atom: Carry,
    /// The offset up to which `\u` escapes have been checked, which skips the second of a pair.
    unicode_checked: usize,
}

impl Lexer {
    pub fn new(layout: Layout) -> Self {
        Self {
            keeps_newlines: all_if(layout == Layout::Lines),
            in_string: 0,
            escapes_next: 0,
            atom: Carry::default(),
            unicode_checked: 0,
        }
    }

    pub fn is_in_string(&self) -> bool {
        self.in_string != 0
    }

    /// Reads `bytes`, which stand for the next block of `input`, at `offset`.
    #[inline(always)]
    pub fn next<S: Simd>(
        &mut self,
        simd: S,
        bytes: &[u8; 64],
        input: &[u8],
        offset: usize,
    ) -> Lexed<S::Block> {
        let block = simd.load(bytes);
        let backslashes = simd.equal(block, b'\\');
        let mut quotes = simd.equal(block, b'"');
        let (mut escaped, mut faults) = (0, 0);
        if backslashes | self.escapes_next != 0 {
            escaped = self.find_escaped(backslashes);
            quotes &= !escaped;
            let short = simd.among(block, SHORT_ESCAPES)
                | simd.equal(block, b'b')
                | simd.equal(block, b'r');
            faults = self.check_unicode_escapes(escaped & !short, input, offset);
        }

        // input      ["ab",""]
        // quotes     .1..1.11.
        // in_string  .111..1..
        let in_string = simd.prefix_xor(quotes) ^ self.in_string;
        self.in_string = all_if(in_string >> 63 != 0);

        let space = simd.among(block, SPACE);
        faults |= simd.below(block, b' ') & (in_string | !space);

        let outside = !(in_string | quotes);
        let atoms = outside & !(space | simd.among(simd.fold_case(block), PUNCTUATION));
        let after_atom = self.atom.follows(atoms);
        let newlines = simd.equal(block, b'\n') & self.keeps_newlines;
        let skeleton = (quotes & in_string) | (outside & (!space | after_atom | newlines));
        Lexed { block, skeleton, faults, in_string, quotes, escaped, atoms, after_atom }
    }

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
