//! Telling in one comparison that a value is no new extreme.
//!
//! A number without an exponent has a *key*, an integer that sorts as the number does:
//!
//! ```text
//!            │ digits before the point │ the first seven bytes │ whether more follow │
//! 27.46      │            2            │ 2 7 . 4 6 0x00 0x00   │          0          │
//! 1766050594 │           10            │ 1 7 6 6 0 5 0         │          1          │
//! ```
//!
//! A negative number has the complement of its magnitude's key. Two numbers have the same key only
//! if they are the same or are both long.

use crate::profile::stats::{LARGEST_SAFE, Stats};
use crate::scan::{Kernel, Simd, escape_starters};
use crate::shape::Buffer;
use crate::tape::decimal::Decimal;

/// More digits before the point than any number has that the walk takes a key of.
const MOST_WHOLE: usize = 31;

/// The key of an unsigned number of `len` bytes, which starts with `head`.
#[inline(always)]
pub(super) const fn magnitude_key(head: [u8; 8], whole: usize, len: usize) -> i64 {
    let kept = !(u64::MAX >> (8 * if len < 7 { len } else { 7 }));
    ((whole as u64) << 57 | (u64::from_be_bytes(head) & kept) >> 7 | (len > 7) as u64) as i64
}

#[derive(Clone, Copy)]
pub(super) struct Bounds {
    /// A number whose key is in this range is no new extreme.
    least: i64,
    greatest: i64,
    /// A number whose magnitude's key is less than this is not the first big integer.
    big: i64,
    pub max_length: usize,
}

impl Bounds {
    pub fn of(stats: &Stats) -> Self {
        const BIG: i64 = magnitude_key(LARGEST_SAFE.as_bytes().as_chunks().0[0], 16, 16);
        Self {
            least: key_of(&stats.min).map_or(i64::MAX, |(key, is_long)| key + i64::from(is_long)),
            greatest: key_of(&stats.max)
                .map_or(i64::MIN, |(key, is_long)| key - i64::from(is_long)),
            big: if stats.has_big_integer { i64::MAX } else { BIG },
            max_length: stats.max_length as usize,
        }
    }

    #[inline(always)]
    pub fn hold(&self, key: i64) -> bool {
        (self.least <= key) & (key <= self.greatest) & (key ^ (key >> 63) < self.big)
    }
}

/// The key of any number as it would be written without an exponent, and whether it is then long.
fn key_of(text: &str) -> Option<(i64, bool)> {
    let unsigned = Some(text.trim_start_matches('-')).filter(|it| !it.is_empty())?;
    let written_out;
    let plain = if unsigned.contains(['e', 'E']) {
        written_out = start_without_exponent(Decimal::parse(unsigned));
        &written_out
    } else {
        unsigned.as_bytes()
    };
    let whole = plain.iter().take(MOST_WHOLE).take_while(|it| it.is_ascii_digit()).count();
    let head = std::array::from_fn(|at| plain.get(at).copied().unwrap_or(0));
    let magnitude = magnitude_key(head, whole, plain.len());
    Some((if text.starts_with('-') { !magnitude } else { magnitude }, plain.len() > 7))
}

/// As much of the spelling without an exponent as a key depends on.
fn start_without_exponent(decimal: Decimal<'_>) -> Vec<u8> {
    let exponent = decimal.exponent.clamp(-8, MOST_WHOLE as i64);
    let mut text = vec![b'0'; (-exponent).max(0) as usize];
    text.extend(decimal.digits().take(2 * MOST_WHOLE));
    let whole = exponent.max(0) as usize + 1;
    if text.len() > whole {
        text.insert(whole, b'.');
    }
    text.resize(text.len().max(whole), b'0');
    text
}

/// Counts the characters of the valid string between two offsets, without its quotes. A pair of
/// surrogate escapes counts twice, so the result may be too high.
pub(super) struct CountCharacters<'a> {
    pub buffer: Buffer<'a>,
    pub start: usize,
    pub end: usize,
}

impl Kernel for CountCharacters<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> usize {
        let Self { buffer, start, end } = self;
        let (mut at, mut extra, mut is_escaped) = (start, 0, 0);
        while at < end {
            let (bytes, next) = (simd.load(buffer.bytes(at)), simd.load(buffer.bytes(at + 1)));
            let inside = !u64::MAX.unbounded_shl((end - at).min(64) as u32);
            let continuations = simd.has_bit(bytes, 0x80) & !simd.has_bit(bytes, 0x40) & inside;
            let starters = escape_starters(simd.equal(bytes, b'\\') & inside & !is_escaped);
            extra += (continuations | starters).count_ones()
                + 4 * (starters & simd.equal(next, b'u')).count_ones();
            (at, is_escaped) = (at + 64, starters >> 63);
        }
        end - start - extra as usize
    }
}
