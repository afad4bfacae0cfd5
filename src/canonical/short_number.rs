//! The fast path for the numbers that logs are made of: short, and without an exponent.
//!
//! Bit masks find the point and the significant digits, and fixed-size copies move them. Signs and
//! lengths are as good as random, so nothing branches on them.

use std::hint::select_unpredictable;

use super::form::{Form, FormRules, NumberNotation, Precision};
use super::number::EXACT_DIGITS;
use super::shortest::is_shortest;
use crate::scan::Simd;

const LONGEST: usize = 30;

/// How many bytes before a number [`write`] reads.
pub(crate) const BEFORE: usize = 32;

/// A number with [`BEFORE`] bytes before it, or room to write one.
pub(crate) type Room = [u8; 96];

/// The text that ends a number in scientific notation, such as `E-12`, for each exponent from
/// `-LONGEST` to `LONGEST`. The last byte of an entry is the length of its text.
static EXPONENTS: [[u8; 8]; 64] = {
    let mut table = [[0; 8]; 64];
    let mut at = 0;
    while at <= 2 * LONGEST {
        let magnitude = at.abs_diff(LONGEST) as u8;
        let (tens, ones) = (b'0' + magnitude / 10, b'0' + magnitude % 10);
        table[at] = match (at < LONGEST, magnitude >= 10) {
            (false, false) => [b'E', ones, 0, 0, 0, 0, 0, 2],
            (false, true) => [b'E', tens, ones, 0, 0, 0, 0, 3],
            (true, false) => [b'E', b'-', ones, 0, 0, 0, 0, 3],
            (true, true) => [b'E', b'-', tens, ones, 0, 0, 0, 4],
        };
        at += 1;
    }
    table
};

/// The layout of a valid number.
#[derive(Clone, Copy)]
pub(crate) struct ShortNumber {
    pub len: usize,
    /// The offset of the point, or `len` if there is none.
    pub point: usize,
    /// The length of the sign.
    pub sign: usize,
    digits: u32,
    starts_with_zero: bool,
}

impl ShortNumber {
    /// Whether this is an integer that every form writes as it is.
    #[inline(always)]
    fn is_plain_integer(self) -> bool {
        let is_minus_zero = || self.starts_with_zero & (self.sign == 1);
        self.point == self.len && self.len <= EXACT_DIGITS && !is_minus_zero()
    }
}

/// Checks the number that `bytes` starts with. Returns `None` if it is not valid, is long or has an
/// exponent.
#[inline(always)]
pub(crate) fn measure<S: Simd>(simd: S, bytes: &[u8; 32]) -> Option<ShortNumber> {
    // text     -0.0250,
    // digits   .1.1111.
    // others   ..1....1     the point, and the end
    let (digits, sign) = (simd.digits(bytes), usize::from(bytes[0] == b'-'));
    let others = !(digits | sign as u32);
    let point = others.trailing_zeros() as usize;
    // The next number's place depends on this one's length, so that takes no second load.
    let first_other = others & others.wrapping_neg();
    let len =
        (others ^ (first_other & simd.matching(bytes, &[b'.'; 32]))).trailing_zeros() as usize;
    let starts_with_zero = bytes[sign] == b'0';
    // A whole part has at least one digit, and just one if it starts with a zero.
    let most_whole = select_unpredictable(starts_with_zero, 1, LONGEST);
    let is_valid = point.wrapping_sub(sign + 1) < most_whole
        && len != point + 1
        && len <= LONGEST
        && bytes[len] | 0x20 != b'e';
    is_valid.then_some(ShortNumber { len, point, sign, digits, starts_with_zero })
}

/// The 32 bytes from `at`, which is less than 64.
#[inline(always)]
pub(crate) fn half(room: &Room, at: usize) -> &[u8; 32] {
    &room[at % 64..].as_chunks().0[0]
}

#[inline(always)]
fn put<const N: usize>(room: &mut Room, at: usize, bytes: &[u8; N]) {
    room[at % 64..].as_chunks_mut().0[0] = *bytes;
}

/// Writes the number in `text` to `out` just as [`super::number::write`] would, and returns its
/// length. Returns `None` if the number needs that general path.
#[inline(always)]
pub(crate) fn write<S: Simd>(
    simd: S,
    text: &Room,
    number: ShortNumber,
    form: Form,
    out: &mut Room,
) -> Option<usize> {
    let ShortNumber { len, point, sign, digits, .. } = number;
    let bytes = half(text, BEFORE);
    if number.is_plain_integer() {
        put(out, 0, bytes);
        return Some(len);
    }
    let nonzero = digits & !simd.matching(bytes, &[b'0'; 32]) & ((1 << len) - 1);
    let notation = form.rules().notation;
    if notation.keeps_integer_literals() && point == len && nonzero != 0 {
        put(out, 0, bytes);
        return Some(len);
    } else if notation == NumberNotation::Python && nonzero == 0 && point < len {
        put(out, 0, bytes);
        return Some(point + 2);
    } else if notation == NumberNotation::IntegerLiterals {
        return None;
    } else if nonzero == 0 {
        put(out, 0, b"0");
        return Some(1);
    }
    let (first, last) = (nonzero.trailing_zeros() as usize, nonzero.ilog2() as usize);
    // Each call has a constant, so the compiler leaves out what only the other needs.
    match last < point {
        true => spell(text, (sign, point, first, last), true, form, out),
        false => spell(text, (sign, point, first, last), false, form, out),
    }
}

/// Writes a number that is not zero, given the length of its sign and the offsets of its point and
/// of its first and last digit that is not zero.
#[inline(always)]
fn spell(
    text: &Room,
    (sign, point, first, last): (usize, usize, usize, usize),
    is_integer: bool,
    form: Form,
    out: &mut Room,
) -> Option<usize> {
    let FormRules { precision, notation, .. } = form.rules();
    let from = |at: usize| half(text, BEFORE + at);
    let has_whole = is_integer || first < point;
    let count = last - first + 1 - usize::from(has_whole & !is_integer);
    let exponent = point as isize - first as isize - isize::from(has_whole);

    if precision == Precision::Double && count > EXACT_DIGITS {
        // An integer of 16 digits that starts with less than 9 is below 2^53, and so is a double.
        let is_safe = exponent == EXACT_DIGITS as isize && from(0)[first % 32] < b'9';
        match is_integer {
            true if is_safe => {}
            false if count <= EXACT_DIGITS + 2 => {
                is_shortest(text, [sign, point, last + 1].map(|at| BEFORE + at))?;
            }
            _ => return None,
        }
    }
    // Integers of 16 digits that start with 9 lie on both sides of 2^53.
    let is_near_limit = || exponent == EXACT_DIGITS as isize && from(0)[sign] == b'9';
    let is_written_out = match notation {
        NumberNotation::EcmaScript if (-6..21).contains(&exponent) => true,
        // The number has a fraction, of which one digit stays even if it is a zero.
        NumberNotation::Python if (-4..16).contains(&exponent) => {
            put(out, 0, from(0));
            return Some((point + 2).max(last + 1));
        }
        NumberNotation::Olympos if !is_integer || exponent > EXACT_DIGITS as isize => false,
        NumberNotation::Olympos | NumberNotation::SafeIntegers
            if is_integer && exponent <= EXACT_DIGITS as isize && !is_near_limit() =>
        {
            true
        }
        _ => return None,
    };
    if is_written_out {
        put(out, 0, from(0));
        return Some(point.max(last + 1));
    }
    // text    -12.50
    // first   -1.2.50     the digits after the first, with the old point among them
    // then    -1.250      those after the old point, over it
    // last    -1.25E1
    put(out, 0, b"-");
    put(out, sign, &[from(0)[first % 32], b'.']);
    put(out, sign + 2, from(first + 1));
    put(out, select_unpredictable(has_whole, point + 1, 63), from(point + 1));
    let (end, suffix) =
        (sign + count + usize::from(count > 1), LONGEST.wrapping_add_signed(exponent));
    put(out, end, &EXPONENTS[suffix % 64]);
    Some(end + usize::from(EXPONENTS[suffix % 64][7]))
}
