//! AVX-512 with VBMI2 and GFNI: Ice Lake, Zen 4 and later.

#[cfg(not(avx512_model))]
use std::arch::x86_64::*;

use super::avx512_groups::Avx512Groups;
#[cfg(avx512_model)]
use super::avx512_model::*;
use super::{Avx2, ByteSet, Compare, Simd, Slots};
use crate::scan::backend::Kernel;

/// Proof that the CPU has every feature that [`Avx512::detect`] tests for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Avx512(Avx2);

impl Avx512 {
    pub fn detect() -> Option<Self> {
        let supported = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512vbmi")
            && is_x86_feature_detected!("avx512vbmi2")
            && is_x86_feature_detected!("avx512vpopcntdq")
            && is_x86_feature_detected!("gfni");
        Avx2::detect().filter(|_| supported || cfg!(avx512_model)).map(Self)
    }
}

const PLACES: [u8; 64] = {
    let mut places = [0; 64];
    let mut at = 0;
    while at < 64 {
        places[at] = at as u8;
        at += 1;
    }
    places
};

impl Compare for Avx512 {
    type Bytes = __m512i;
    type Mask = u64;

    #[inline(always)]
    fn fold_case(self, block: __m512i) -> __m512i {
        // SAFETY: `self` proves the features.
        unsafe { _mm512_or_si512(block, _mm512_set1_epi8(0x20)) }
    }

    #[inline(always)]
    fn equal(self, block: __m512i, byte: u8) -> u64 {
        // SAFETY: `self` proves the features.
        unsafe { _mm512_cmpeq_epi8_mask(block, _mm512_set1_epi8(byte as i8)) }
    }

    #[inline(always)]
    fn below(self, block: __m512i, limit: u8) -> u64 {
        // SAFETY: `self` proves the features.
        unsafe { _mm512_cmplt_epu8_mask(block, _mm512_set1_epi8(limit as i8)) }
    }

    #[inline(always)]
    fn has_bit(self, block: __m512i, bit: u8) -> u64 {
        // SAFETY: `self` proves the features.
        unsafe { _mm512_test_epi8_mask(block, _mm512_set1_epi8(bit as i8)) }
    }

    #[inline(always)]
    fn among<const N: usize>(self, block: __m512i, set: ByteSet<N>) -> u64 {
        // SAFETY: `self` proves the features; the load covers exactly the 16-byte table.
        unsafe {
            let table = _mm512_broadcast_i32x4(_mm_loadu_si128(set.by_low_bits.as_ptr().cast()));
            _mm512_cmpeq_epi8_mask(_mm512_shuffle_epi8(table, block), block)
        }
    }
}

// SAFETY: `compress` and `write_offsets` store whole initialised vectors from the first slot on,
// until there is an item for each set bit of the mask.
unsafe impl Simd for Avx512 {
    type Groups = Avx512Groups;

    #[inline(always)]
    fn groups(self) -> Avx512Groups {
        Avx512Groups(self)
    }

    #[inline]
    fn enter<K: Kernel>(self, kernel: K) -> K::Output {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        #[cfg_attr(
            not(avx512_model),
            target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl"),
            target_feature(enable = "avx512vbmi,avx512vbmi2,avx512vpopcntdq,gfni")
        )]
        #[inline(never)]
        fn enabled<K: Kernel>(simd: Avx512, kernel: K) -> K::Output {
            kernel.run(simd)
        }
        // SAFETY: `self` proves the features.
        unsafe { enabled(self, kernel) }
    }

    #[inline(always)]
    fn load(self, bytes: &[u8; 64]) -> __m512i {
        // SAFETY: `self` proves the features; the load is unaligned and covers exactly `bytes`.
        unsafe { _mm512_loadu_si512(bytes.as_ptr().cast()) }
    }

    #[inline(always)]
    fn matching(self, a: &[u8; 32], b: &[u8; 32]) -> u32 {
        self.0.matching(a, b)
    }

    #[inline(always)]
    fn digits(self, bytes: &[u8; 32]) -> u32 {
        self.0.digits(bytes)
    }

    #[inline(always)]
    fn prefetch(self, address: *const u8) {
        self.0.prefetch(address);
    }

    #[inline(always)]
    fn compress(self, bytes: &[u8; 64], keep: u64, out: &mut Slots<u8>) {
        // Compressing in a register and then storing is far faster on Zen 4 than a compressing
        // store.
        // SAFETY: `self` proves the features; the store covers exactly `out`.
        unsafe {
            let block = self.load(bytes);
            _mm512_storeu_si512(
                out.as_mut_ptr().cast(),
                _mm512_mask_compress_epi8(block, keep, block),
            );
        }
    }

    #[inline(always)]
    fn write_offsets(self, mask: u64, base: u32, out: &mut Slots<u32>) {
        // SAFETY: `self` proves the features. Each round stores 16 integers, and a mask has at most
        // 64 bits, so at most four rounds fill at most the 64 slots of `out`.
        unsafe {
            let base = _mm512_set1_epi32(base as i32);
            let places = self.load(&PLACES);
            let mut places = _mm512_mask_compress_epi8(places, mask, places);
            let mut written = 0;
            loop {
                let widened = _mm512_cvtepu8_epi32(_mm512_castsi512_si128(places));
                _mm512_storeu_si512(
                    out.as_mut_ptr().add(written).cast(),
                    _mm512_add_epi32(widened, base),
                );
                written += 16;
                if written >= mask.count_ones() as usize {
                    return;
                }
                places = _mm512_alignr_epi32::<4>(places, places);
            }
        }
    }
}
