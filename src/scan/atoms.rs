//! The spelling of numbers and literals, checked on whole blocks of the skeleton.

use super::bits::{Ripple, Shift, end_with};
use super::ends_atom;
use super::simd::{ByteSet, Groups};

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

pub(super) struct Atoms<G: Groups> {
    simd: G,
    shifts: [Shift<G::Mask>; 5],
    ripples: [Ripple; 3],
}

impl<G: Groups> Atoms<G> {
    #[inline(always)]
    pub fn new(simd: G) -> Self {
        Self { simd, shifts: [Shift(simd.repeat(0)); _], ripples: Default::default() }
    }

    /// Goes on as if the last group had ended with `block`.
    #[inline(always)]
    pub fn end_with(&mut self, block: usize) {
        end_with(&mut self.shifts, &mut self.ripples, block);
    }

    /// The places where an atom that does not start as a literal goes wrong: inside it, or at the
    /// byte after it.
    #[inline(always)]
    pub fn faults(&mut self, bytes: G::Bytes, atoms: G::Mask, starts: G::Mask) -> G::Mask {
        let simd = self.simd;
        let [digit, exponent_mark, unfinished, leading_minus, leading_zero] = &mut self.shifts;
        let [literal, fraction, exponent] = &mut self.ripples;
        let digits = simd.below(bytes, b'9' + 1) & !simd.below(bytes, b'0');
        let minus = simd.equal(bytes, b'-');
        let literal_starts = starts & simd.among(bytes, LITERAL_STARTS);
        let numbers = atoms & literal.add(atoms, literal_starts);

        let plus = simd.equal(bytes, b'+');
        let points = simd.equal(bytes, b'.') & numbers;
        let marks = simd.equal(simd.fold_case(bytes), b'e') & numbers;

        // Each byte of a number but a digit has only certain bytes that it may follow.
        let after_digit = digit.follows(digits);
        let after_mark = exponent_mark.follows(marks);
        let allowed = digits
            | (minus & starts)
            | ((minus | plus) & after_mark)
            | ((points | marks) & after_digit);
        let mut faults = numbers & !allowed;

        // A number ends with a digit.
        faults |= unfinished.follows(numbers & !digits) & !numbers;

        // No digit follows a leading zero.
        let first_digits = starts | leading_minus.follows(minus & starts);
        faults |= leading_zero.follows(first_digits & simd.equal(bytes, b'0')) & digits;

        // The ripple from a first point or mark leaves a second one set, and clears a point that
        // comes after the mark.
        faults |= fraction.add(numbers, points) & points;
        let before_exponent = exponent.add(numbers, marks);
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
