//! Telling in one comparison that a value is no new [extreme](crate::profile::extreme).

use crate::profile::extreme::magnitude_key;
use crate::profile::stats::{LARGEST_SAFE, Stats};
use crate::scan::{Kernel, Simd, escape_starters};
use crate::shape::Buffer;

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
            least: stats.min.key().map_or(i64::MAX, |(key, is_long)| key + i64::from(is_long)),
            greatest: stats.max.key().map_or(i64::MIN, |(key, is_long)| key - i64::from(is_long)),
            big: if stats.has_big_integer { i64::MAX } else { BIG },
            max_length: stats.max_length as usize,
        }
    }

    #[inline(always)]
    pub fn hold(&self, key: i64) -> bool {
        (self.least <= key) & (key <= self.greatest) & (key ^ (key >> 63) < self.big)
    }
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
