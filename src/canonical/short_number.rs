//! The fast path for the numbers that logs are made of: short, and without an exponent.
//!
//! Bit masks find the point and the significant digits, and fixed-size copies move them.

use std::ops::Range;

use super::Form;
use super::appender::Appender;
use super::number::EXACT_DIGITS;
use super::shortest::is_shortest;
use crate::scan::Simd;
use crate::tape::decimal::DIGIT_BITS;

const LONGEST: usize = 30;

/// The text that ends a number in scientific notation, such as `E-12,`, for each exponent from
/// `-LONGEST` to `LONGEST`. The last byte of an entry is the length of its text.
static EXPONENTS: [[u8; 8]; 64] = {
    let mut table = [[0; 8]; 64];
    let mut at = 0;
    while at <= 2 * LONGEST {
        let magnitude = at.abs_diff(LONGEST) as u8;
        let (tens, ones) = (b'0' + magnitude / 10, b'0' + magnitude % 10);
        table[at] = match (at < LONGEST, magnitude >= 10) {
            (false, false) => [b'E', ones, b',', 0, 0, 0, 0, 3],
            (false, true) => [b'E', tens, ones, b',', 0, 0, 0, 4],
            (true, false) => [b'E', b'-', ones, b',', 0, 0, 0, 4],
            (true, true) => [b'E', b'-', tens, ones, b',', 0, 0, 5],
        };
        at += 1;
    }
    table
};

/// Whether the unsigned number at `text[span]` is a short integer, which every form writes as it is.
#[inline(always)]
pub(super) fn is_plain_integer(text: &[u8], span: Range<usize>) -> bool {
    let len = span.end - span.start;
    let others =
        |at: usize| Some(!u64::from_le_bytes(*text.get(at..at + 8)?.first_chunk()?) & DIGIT_BITS);
    match len {
        ..=8 => {
            others(span.start).is_some_and(|others| others.trailing_zeros() as usize >= 8 * len)
        }
        9..=EXACT_DIGITS => others(span.start) == Some(0) && others(span.end - 8) == Some(0),
        _ => false,
    }
}

/// Appends the number at `text[span]` just as [`super::number::write`] would, and then a comma.
/// Returns `None`, having appended nothing, if the number needs the general path.
#[inline(always)]
pub(super) fn write<S: Simd>(
    simd: S,
    text: &[u8],
    span: Range<usize>,
    form: Form,
    out: &mut Appender<'_>,
) -> Option<()> {
    let len = span.end - span.start;
    let bytes = text.get(span.start..span.start + 64)?.first_chunk::<64>()?;
    if len > LONGEST {
        return None;
    }
    let from = |at: usize| &bytes[at % 32..].as_chunks::<32>().0[0];

    // text              -0.0250
    // signs_and_points  1.1....
    // nonzero           ....11.
    let block = simd.load(bytes);
    let present = (1 << len) - 1;
    let signs_and_points = simd.below(block, b'0') & present;
    let marks = !simd.below(block, b'9' + 1) & present;
    if signs_and_points | marks == 0 && len <= EXACT_DIGITS {
        return out.item::<32>(bytes, 0, len, b',');
    }
    let nonzero = !simd.below(block, b'1') & present;
    if marks != 0 || nonzero == 0 {
        return None;
    }
    let sign = (signs_and_points & 1) as usize;
    let point = ((signs_and_points & !1) | 1 << len).trailing_zeros() as usize;
    let (first, last) = (nonzero.trailing_zeros() as usize, nonzero.ilog2() as usize);
    let straddles = first < point && point < last;
    let digits = last - first + usize::from(!straddles);
    let exponent = point as isize - first as isize - isize::from(first < point);
    let is_integer = last < point;

    if form != Form::Olympos && digits > EXACT_DIGITS {
        if is_integer || digits > EXACT_DIGITS + 2 {
            return None;
        }
        is_shortest(text, [sign, point, last + 1].map(|at| span.start + at))?;
    }
    if form == Form::Jcs || (is_integer && exponent <= EXACT_DIGITS as isize) {
        // The Olympos forms give an integer an exponent from 2^53 up. Integers of 16 digits lie on
        // both sides of that limit, so they are left to the general path.
        let positional = if form == Form::Jcs { -6..21 } else { 0..EXACT_DIGITS as isize };
        if !positional.contains(&exponent) {
            return None;
        }
        return out.item::<32>(bytes, 0, point.max(last + 1), b',');
    }
    let before_point = if straddles { point - first - 1 } else { digits - 1 };
    let exponent = &EXPONENTS[LONGEST.wrapping_add_signed(exponent) % 64];
    out.prefixes([
        (b"-", sign),
        (&[bytes[first % 32], b'.'], 1 + usize::from(digits > 1)),
        (from(first + 1), before_point),
        (from(point + 1), digits - 1 - before_point),
        (exponent, exponent[7].into()),
    ])
}
