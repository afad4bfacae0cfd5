//! AVX2 with BMI2: Haswell, Zen and later.

use std::arch::x86_64::*;
use std::mem::MaybeUninit;

use super::avx2_groups::Avx2Groups;
use super::{
    ByteSet, COMPRESS_EIGHT, Compare, Fours, Kernel, Keys, Simd, Sixteen, Slots, TIE_BITS,
    avx2_places,
};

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

    /// Gathers the low 32 bits of every 64-bit lane. From the lanes `a b c d` of `first` and
    /// `e f g h` of `second`, the result is `a b e f c d g h`.
    #[inline(always)]
    fn low_halves(self, first: __m256i, second: __m256i) -> __m256i {
        // SAFETY: `self` proves the features.
        unsafe {
            let (first, second) = (_mm256_castsi256_ps(first), _mm256_castsi256_ps(second));
            _mm256_castps_si256(_mm256_shuffle_ps::<0b10_00_10_00>(first, second))
        }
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

    /// An insertion sort in four registers, with no branch on the keys. A slot that is not greater
    /// than the new key stays as it is. A greater slot takes its left neighbour's key if that is
    /// greater too, and the new key otherwise:
    ///
    /// ```text
    /// slots                 2  4  7  ∞  ∞      inserting 5
    /// slot > 5              .  .  1  1  1
    /// left neighbour > 5    .  .  .  1  1
    /// result                2  4  5  7  ∞
    /// ```
    ///
    /// Register `r` holds the slots `r`, `r + 4`, `r + 8` and `r + 12`. A slot's left neighbour is
    /// thus in the same lane of the previous register, and only register 0 needs a move across
    /// lanes. AVX2 compares signed integers, so each key has its top bit flipped while it is in a
    /// register.
    #[inline(always)]
    fn sort_sixteen(self, keys: &mut impl Keys, sorted: &mut [u64; 16]) -> Sixteen {
        // SAFETY: `self` proves the features; each store covers exactly a part of an array.
        unsafe {
            let (top, mut count) = (_mm256_set1_epi64x(i64::MIN), 0);
            // Empty slots hold more than any key, and do not tie with each other.
            let mut slots = [top; 4];
            for (first, slot) in (-16..).zip(&mut slots) {
                let numbers = _mm256_setr_epi64x(first, first + 4, first + 8, first + 12);
                *slot = _mm256_xor_si256(_mm256_slli_epi64::<{ TIE_BITS as i32 }>(numbers), top);
            }
            while count < 16
                && let Some(key) = keys.next_key()
            {
                let key = _mm256_set1_epi64x(key as i64 ^ i64::MIN);
                let mut larger = [key; 4];
                let mut is_greater = [key; 4];
                for at in 0..4 {
                    is_greater[at] = _mm256_cmpgt_epi64(slots[at], key);
                    larger[at] = _mm256_blendv_epi8(key, slots[at], is_greater[at]);
                }
                let wrapped = _mm256_permute4x64_epi64::<0b10_01_00_00>(larger[3]);
                larger[3] = _mm256_blend_epi32::<0b11>(wrapped, key);
                for at in 0..4 {
                    slots[at] = _mm256_blendv_epi8(slots[at], larger[(at + 3) % 4], is_greater[at]);
                }
                count += 1;
            }

            let after_last = _mm256_permute4x64_epi64::<0b00_11_10_01>(slots[0]);
            let mut ties = _mm256_setzero_si256();
            for (at, next) in [slots[1], slots[2], slots[3], after_last].into_iter().enumerate() {
                let differing =
                    _mm256_srli_epi64::<{ TIE_BITS as i32 }>(_mm256_xor_si256(slots[at], next));
                ties = _mm256_or_si256(ties, _mm256_cmpeq_epi64(differing, _mm256_setzero_si256()));
            }
            // Slots 0, 1, 8, 9; slots 4, 5, 12, 13; slots 2, 3, 10, 11; and slots 6, 7, 14, 15.
            let pairs = [
                _mm256_unpacklo_epi64(slots[0], slots[1]),
                _mm256_unpackhi_epi64(slots[0], slots[1]),
                _mm256_unpacklo_epi64(slots[2], slots[3]),
                _mm256_unpackhi_epi64(slots[2], slots[3]),
            ];
            if count < 16 && _mm256_testz_si256(ties, ties) == 1 {
                let mut low_halves = [0; 16];
                let (first, second) =
                    (self.low_halves(pairs[0], pairs[2]), self.low_halves(pairs[1], pairs[3]));
                let out = low_halves.as_chunks_mut::<8>().0;
                _mm256_storeu_si256(
                    out[0].as_mut_ptr().cast(),
                    _mm256_permute2x128_si256::<0x20>(first, second),
                );
                _mm256_storeu_si256(
                    out[1].as_mut_ptr().cast(),
                    _mm256_permute2x128_si256::<0x31>(first, second),
                );
                return Sixteen { count, low_halves: Some(low_halves) };
            }
            let out = sorted.as_chunks_mut::<2>().0;
            for (pair, at) in pairs.into_iter().zip([0, 2, 1, 3]) {
                let (high, low) = (out[at + 4].as_mut_ptr().cast(), _mm256_xor_si256(pair, top));
                _mm_storeu_si128(high, _mm256_extracti128_si256::<1>(low));
                _mm_storeu_si128(out[at].as_mut_ptr().cast(), _mm256_castsi256_si128(low));
            }
            Sixteen { count, low_halves: None }
        }
    }
}
