//! The spelling of numbers and literals, checked on 64 bytes of the skeleton at a time.

use super::bits::Carry;
use super::ends_atom;
use super::simd::{ByteSet, Simd};

/// These letters start the literals, and are in no other place of them.
pub(super) const LITERAL_STARTS: ByteSet<3> = ByteSet::new(*b"tfn");

static ENDS_ATOM: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = ends_atom(byte as u8);
        byte += 1;
    }
    table
};

#[derive(Default)]
pub(super) struct Atoms {
    literal: Carry,
    digit: Carry,
    unfinished: Carry,
    exponent_mark: Carry,
    leading_minus: Carry,
    leading_zero: Carry,
    fraction: Carry,
    exponent: Carry,
}

impl Atoms {
    /// The places where an atom that does not start as a literal goes wrong: inside it, or at the
    /// byte after it.
    #[inline(always)]
    pub fn faults<S: Simd>(&mut self, simd: S, block: S::Block, atoms: u64, starts: u64) -> u64 {
        let digits = simd.below(block, b'9' + 1) & !simd.below(block, b'0');
        let minus = simd.equal(block, b'-');
        let literal_starts = starts & simd.among(block, LITERAL_STARTS);
        let numbers = atoms & self.literal.ripple(atoms, literal_starts);

        let plus = simd.equal(block, b'+');
        let points = simd.equal(block, b'.') & numbers;
        let marks = simd.equal(simd.fold_case(block), b'e') & numbers;

        // Each byte of a number but a digit has only certain bytes that it may follow.
        let after_digit = self.digit.follows(digits);
        let after_mark = self.exponent_mark.follows(marks);
        let allowed = digits
            | (minus & starts)
            | ((minus | plus) & after_mark)
            | ((points | marks) & after_digit);
        let mut faults = numbers & !allowed;

        // A number ends with a digit.
        faults |= self.unfinished.follows(numbers & !digits) & !numbers;

        // No digit follows a leading zero.
        let first_digits = starts | self.leading_minus.follows(minus & starts);
        faults |= self.leading_zero.follows(first_digits & simd.equal(block, b'0')) & digits;

        // The ripple from a first point or mark leaves a second one set, and clears a point that
        // comes after the mark.
        faults |= self.fraction.ripple(numbers, points) & points;
        let before_exponent = self.exponent.ripple(numbers, marks);
        faults | (before_exponent & marks) | (!before_exponent & points)
    }
}

/// Whether `eight` bytes start with a whole literal. It takes no branch, as logs mix the three.
#[inline(always)]
pub(super) fn is_literal(eight: &[u8]) -> bool {
    let starts_with = |word: &[u8; 4]| eight[..4] == *word;
    let ends_at = |at: usize| ENDS_ATOM[usize::from(eight[at])];
    ((starts_with(b"true") | starts_with(b"null")) & ends_at(4))
        | (starts_with(b"fals") & (eight[4] == b'e') & ends_at(5))
}
