//! AVX2 with BMI2: Haswell, Zen and later.

use std::arch::x86_64::*;
use std::mem::MaybeUninit;

use super::avx2_groups::Avx2Groups;
use super::{ByteSet, COMPRESS_EIGHT, Compare, Fours, Simd, Slots, avx2_places};
use crate::scan::backend::Kernel;

/// Proof that the CPU has every feature that [`Avx2::detect`] tests for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        let supported = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        supported.then_some(Self(()))
    }

    /// The top bit of each byte.
    #[inline(always)]
    fn to_mask(self, low: __m256i, high: __m256i) -> u64 {
        // SAFETY: `self` proves the features.
        let (low, high) = unsafe { (_mm256_movemask_epi8(low), _mm256_movemask_epi8(high)) };
        u64::from(low as u32) | u64::from(high as u32) << 32
    }
}

impl Compare for Avx2 {
    type Bytes = [__m256i; 2];
    type Mask = u64;

    #[inline(always)]
    fn fold_case(self, [low, high]: Self::Bytes) -> Self::Bytes {
        // SAFETY: `self` proves the features.
        unsafe {
            let bit = _mm256_set1_epi8(0x20);
            [_mm256_or_si256(low, bit), _mm256_or_si256(high, bit)]
        }
    }

    #[inline(always)]
    fn equal(self, [low, high]: Self::Bytes, byte: u8) -> u64 {
        // SAFETY: `self` proves the features.
        unsafe {
            let byte = _mm256_set1_epi8(byte as i8);
            self.to_mask(_mm256_cmpeq_epi8(low, byte), _mm256_cmpeq_epi8(high, byte))
        }
    }

    #[inline(always)]
    fn below(self, [low, high]: Self::Bytes, limit: u8) -> u64 {
        // There is no unsigned comparison, but a byte is in range if clamping leaves it alone.
        // SAFETY: `self` proves the features.
        unsafe {
            let most = _mm256_set1_epi8((limit - 1) as i8);
            self.to_mask(
                _mm256_cmpeq_epi8(_mm256_min_epu8(low, most), low),
                _mm256_cmpeq_epi8(_mm256_min_epu8(high, most), high),
            )
        }
    }

    #[inline(always)]
    fn has_bit(self, [low, high]: Self::Bytes, bit: u8) -> u64 {
        // SAFETY: `self` proves the features.
        unsafe {
            let to_top = _mm_cvtsi32_si128(bit.leading_zeros() as i32);
            self.to_mask(_mm256_sll_epi16(low, to_top), _mm256_sll_epi16(high, to_top))
        }
    }

    #[inline(always)]
    fn among<const N: usize>(self, [low, high]: Self::Bytes, set: ByteSet<N>) -> u64 {
        // SAFETY: `self` proves the features; the load covers exactly the 16-byte table.
        unsafe {
            let table = _mm_loadu_si128(set.by_low_bits.as_ptr().cast());
            let table = _mm256_broadcastsi128_si256(table);
            self.to_mask(
                _mm256_cmpeq_epi8(_mm256_shuffle_epi8(table, low), low),
                _mm256_cmpeq_epi8(_mm256_shuffle_epi8(table, high), high),
            )
        }
    }
}

// SAFETY: `compress`, `write_many_offsets` and `write_fours` store a vector of initialised items at
// a cursor and then advance the cursor by the number of set bits handled, which is at most the
// number of items. So they initialise one slot for each set bit, without gaps. `write_fours` returns
// its cursor.
unsafe impl Simd for Avx2 {
    type Groups = Avx2Groups;

    const PREFERS_FOURS: bool = true;

    #[inline(always)]
    fn groups(self) -> Avx2Groups {
        Avx2Groups(self)
    }

    #[inline]
    fn enter<K: Kernel>(self, kernel: K) -> K::Output {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        #[inline(never)]
        fn enabled<K: Kernel>(simd: Avx2, kernel: K) -> K::Output {
            kernel.run(simd)
        }
        // SAFETY: `self` proves the features.
        unsafe { enabled(self, kernel) }
    }

    #[inline(always)]
    fn load(self, bytes: &[u8; 64]) -> Self::Bytes {
        let halves: *const __m256i = bytes.as_ptr().cast();
        // SAFETY: `self` proves the features; the loads are unaligned and cover exactly `bytes`.
        unsafe { [_mm256_loadu_si256(halves), _mm256_loadu_si256(halves.add(1))] }
    }

    #[inline(always)]
    fn matching(self, a: &[u8; 32], b: &[u8; 32]) -> u32 {
        // SAFETY: `self` proves the features; the loads are unaligned and cover exactly `a` and `b`.
        unsafe {
            let (a, b) =
                (_mm256_loadu_si256(a.as_ptr().cast()), _mm256_loadu_si256(b.as_ptr().cast()));
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b)) as u32
        }
    }

    #[inline(always)]
    fn digits(self, bytes: &[u8; 32]) -> u32 {
        // The comparison is signed, so the digits are first moved to the ten lowest signed bytes.
        // SAFETY: `self` proves the features; the load is unaligned and covers exactly `bytes`.
        unsafe {
            let bytes = _mm256_loadu_si256(bytes.as_ptr().cast());
            let moved = _mm256_add_epi8(bytes, _mm256_set1_epi8((128 - b'0') as i8));
            _mm256_movemask_epi8(_mm256_cmpgt_epi8(_mm256_set1_epi8(i8::MIN + 10), moved)) as u32
        }
    }

    #[inline(always)]
    fn prefetch(self, address: *const u8) {
        // SAFETY: a prefetch is a hint, and never faults.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
    }

    #[inline(always)]
    fn compress(self, bytes: &[u8; 64], keep: u64, out: &mut Slots<u8>) {
        let mut out: *mut u8 = out.as_mut_ptr().cast();
        for (eight, keep) in bytes.as_chunks::<8>().0.iter().zip(keep.to_le_bytes()) {
            // A shuffle can take its table entry straight from memory only as 16 bytes, of which
            // the last eight do no harm.
            // SAFETY: `self` proves the features. The loads cover exactly two entries and `eight`.
            // `out` has moved at most eight bytes for each earlier round, so the last store ends
            // within 64 bytes.
            unsafe {
                let keep = usize::from(keep);
                let shuffle = _mm_loadu_si128(COMPRESS_EIGHT[keep..keep + 2].as_ptr().cast());
                let kept = _mm_shuffle_epi8(_mm_loadl_epi64(eight.as_ptr().cast()), shuffle);
                _mm_storel_epi64(out.cast(), kept);
                out = out.add(keep.count_ones() as usize);
            }
        }
    }

    #[inline(always)]
    fn write_many_offsets(self, mask: u64, base: u32, out: &mut Slots<u32>) {
        let mut out: *mut u32 = out.as_mut_ptr().cast();
        // SAFETY: `self` proves the features. Each load covers exactly one entry of the table. `out` has
        // moved at most eight slots for each earlier round, so the last store ends within 64 slots.
        unsafe {
            let mut base = _mm256_set1_epi32(base as i32);
            for eight in mask.to_le_bytes() {
                let places =
                    _mm_loadl_epi64((&raw const COMPRESS_EIGHT[usize::from(eight)]).cast());
                _mm256_storeu_si256(
                    out.cast(),
                    _mm256_add_epi32(_mm256_cvtepu8_epi32(places), base),
                );
                out = out.add(eight.count_ones() as usize);
                base = _mm256_add_epi32(base, _mm256_set1_epi32(8));
            }
        }
    }

    #[inline(always)]
    fn write_fours(
        self,
        masks: &[[u64; 4]],
        base: u32,
        offsets: &mut [MaybeUninit<u32>],
        bytes: Option<(Fours<'_>, &mut [MaybeUninit<u8>])>,
    ) -> usize {
        avx2_places::write_fours(self, masks, base, offsets, bytes)
    }
}
