//! The spelling of numbers and literals, checked on whole blocks of the skeleton.

use super::bits::{Ripple, Shift, end_with};
use super::ends_atom;
use super::simd::{ByteSet, Groups};

/// The first letters of `true`, `false` and `null`. They occur nowhere else in a valid atom.
pub(super) const LITERAL_STARTS: ByteSet<3> = ByteSet::new(*b"tfn");

pub(super) static ENDS_ATOM: [bool; 256] = {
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

    /// Carries state over from `block` of the last group, as if the group had ended there.
    #[inline(always)]
    pub fn end_with(&mut self, block: usize) {
        end_with(&mut self.shifts, &mut self.ripples, block);
    }

    /// Marks the faults in numbers. Every atom that does not start with `t`, `f` or `n` counts as a
    /// number; literals are left to [`is_literal`]. A fault is marked inside its number, or at the
    /// byte after it. `starts` marks the first byte of each atom.
    #[inline(always)]
    pub fn faults(&mut self, bytes: G::Bytes, atoms: G::Mask, starts: G::Mask) -> G::Mask {
        let simd = self.simd;
        let [digit, exponent_mark, unfinished, leading_minus, leading_zero] = &mut self.shifts;
        let [literal, fraction, exponent] = &mut self.ripples;
        let digits = simd.below(bytes, b'9' + 1) & !simd.below(bytes, b'0');
        let minus = simd.equal(bytes, b'-');
        // Adding the first bit of a literal clears the whole literal, which leaves the numbers.
        //
        //   skeleton        12,true,-3,
        //   atoms           11.1111.11.
        //   literal_starts  ...1.......
        //   numbers         11......11.
        let literal_starts = starts & simd.among(bytes, LITERAL_STARTS);
        let numbers = atoms & literal.add(atoms, literal_starts);

        let plus = simd.equal(bytes, b'+');
        let points = simd.equal(bytes, b'.') & numbers;
        let marks = simd.equal(simd.fold_case(bytes), b'e') & numbers;

        // A digit may stand anywhere. `-` may start the number, either sign may follow the exponent
        // mark (`e` or `E`), and a point or a mark may follow a digit. Any other byte is a fault.
        //
        //   skeleton  -1e+5,+1,1-2,.5,1x,
        //   numbers   11111.11.111.11.11.
        //   allowed   11111..1.1.1..1.1..
        //   faults    ......1...1..1...1.
        let after_digit = digit.follows(digits);
        let after_mark = exponent_mark.follows(marks);
        let allowed = digits
            | (minus & starts)
            | ((minus | plus) & after_mark)
            | ((points | marks) & after_digit);
        let mut faults = numbers & !allowed;

        // A number must end with a digit, so the byte after a non-digit must be in the number too.
        //
        //   skeleton           1.5,1.,2e+,-,
        //   numbers            111.11.111.1.
        //   after a non-digit  ..1...1..11.1
        //   faults             ......1...1.1
        faults |= unfinished.follows(numbers & !digits) & !numbers;

        // No digit may follow a leading zero.
        //
        //   skeleton              0.5,01,-07,100,
        //   first_digits          1...1..11..1...      a leading `-` is marked too, but is no `0`
        //   after a leading zero  .1...1...1.....
        //   faults                .....1...1.....
        let first_digits = starts | leading_minus.follows(minus & starts);
        faults |= leading_zero.follows(first_digits & simd.equal(bytes, b'0')) & digits;

        // Rejects `1.2.3`. Adding the first point starts a carry that clears the number from there
        // to its end. At a second point the sum is 1 + 1 + carry, so that bit stays set.
        //
        //   skeleton  1.25,1.2.3,
        //   numbers   1111.11111.
        //   points    .1....1.1..
        //   sum       1...11..1.1
        //   faults    ........1..      sum & points
        faults |= fraction.add(numbers, points) & points;
        // Rejects `1e2e3` and `1e2.3`. Adding the first mark clears the number from there on, in
        // the same way. A second mark stays set, and a point that was cleared lies in the exponent.
        //
        //   skeleton         1.2e3,1e2e3,1e2.3,
        //   numbers          11111.11111.11111.
        //   marks            ...1...1.1...1....
        //   before_exponent  111..11..1.11....1      numbers + marks
        //   points           .1.............1..
        //   second marks     .........1........      before_exponent & marks
        //   late points      ...............1..      !before_exponent & points
        let before_exponent = exponent.add(numbers, marks);
        faults | (before_exponent & marks) | (!before_exponent & points)
    }
}

/// Whether the bytes in `eight` start with `true`, `false` or `null` and then a byte that ends an
/// atom. The test takes no branch, because logs mix the three literals unpredictably.
#[inline(always)]
pub(super) fn is_literal(eight: &[u8]) -> bool {
    let starts_with = |word: &[u8; 4]| eight[..4] == *word;
    let ends_at = |at: usize| ENDS_ATOM[usize::from(eight[at])];
    ((starts_with(b"true") | starts_with(b"null")) & ends_at(4))
        | (starts_with(b"fals") & (eight[4] == b'e') & ends_at(5))
}
