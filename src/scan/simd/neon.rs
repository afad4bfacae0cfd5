//! NEON on little-endian AArch64.

use std::arch::aarch64::*;

use super::{ByteSet, COMPRESS_EIGHT, Compare, Simd, Slots};
use crate::scan::backend::Kernel;

/// Proof that the CPU has NEON.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Neon(());

impl Neon {
    pub fn detect() -> Option<Self> {
        std::arch::is_aarch64_feature_detected!("neon").then_some(Self(()))
    }

    /// One bit for each byte of four comparison results.
    ///
    /// The block was loaded interleaved, so lane `n` of the four vectors holds bytes `4n..4n + 4`.
    /// Shift-inserts gather those into a nibble, and a narrowing shift joins nibbles in pairs.
    #[inline(always)]
    fn to_mask(self, [a, b, c, d]: [uint8x16_t; 4]) -> u64 {
        // SAFETY: `self` proves the feature.
        unsafe {
            let nibbles = vsriq_n_u8::<2>(vsriq_n_u8::<1>(d, c), vsriq_n_u8::<1>(b, a));
            let doubled = vreinterpretq_u16_u8(vsriq_n_u8::<4>(nibbles, nibbles));
            vget_lane_u64::<0>(vreinterpret_u64_u8(vshrn_n_u16::<4>(doubled)))
        }
    }

    #[inline(always)]
    fn load_half(self, bytes: &[u8; 32]) -> [uint8x16_t; 2] {
        // SAFETY: `self` proves the feature; the load covers exactly `bytes`.
        let uint8x16x2_t(low, high) = unsafe { vld1q_u8_x2(bytes.as_ptr()) };
        [low, high]
    }

    /// One bit for each byte of two comparison results, which are not interleaved. Each byte keeps
    /// the bit of its place among eight, and three rounds of adding neighbours sum each eight.
    #[inline(always)]
    fn to_half_mask(self, [low, high]: [uint8x16_t; 2]) -> u32 {
        // SAFETY: `self` proves the feature.
        unsafe {
            let places = vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201));
            let twos = vpaddq_u8(vandq_u8(low, places), vandq_u8(high, places));
            let fours = vpaddq_u8(twos, twos);
            vgetq_lane_u32::<0>(vreinterpretq_u32_u8(vpaddq_u8(fours, fours)))
        }
    }
}

impl Compare for Neon {
    type Bytes = [uint8x16_t; 4];
    type Mask = u64;

    #[inline(always)]
    fn fold_case(self, block: Self::Bytes) -> Self::Bytes {
        // SAFETY: `self` proves the feature.
        block.map(|part| unsafe { vorrq_u8(part, vdupq_n_u8(0x20)) })
    }

    #[inline(always)]
    fn equal(self, block: Self::Bytes, byte: u8) -> u64 {
        // SAFETY: `self` proves the feature.
        self.to_mask(block.map(|part| unsafe { vceqq_u8(part, vdupq_n_u8(byte)) }))
    }

    #[inline(always)]
    fn below(self, block: Self::Bytes, limit: u8) -> u64 {
        // SAFETY: `self` proves the feature.
        self.to_mask(block.map(|part| unsafe { vcltq_u8(part, vdupq_n_u8(limit)) }))
    }

    #[inline(always)]
    fn has_bit(self, block: Self::Bytes, bit: u8) -> u64 {
        // SAFETY: `self` proves the feature.
        self.to_mask(block.map(|part| unsafe { vtstq_u8(part, vdupq_n_u8(bit)) }))
    }

    #[inline(always)]
    fn among<const N: usize>(self, block: Self::Bytes, set: ByteSet<N>) -> u64 {
        // SAFETY: `self` proves the feature; the load covers exactly the 16-byte table.
        self.to_mask(block.map(|part| unsafe {
            let table = vld1q_u8(set.by_low_bits.as_ptr());
            vceqq_u8(vqtbl1q_u8(table, vandq_u8(part, vdupq_n_u8(15))), part)
        }))
    }
}

// SAFETY: `compress` stores eight initialised bytes at its cursor and then advances the cursor by
// at most eight, the number kept. So it initialises one slot for each set bit, without gaps.
unsafe impl Simd for Neon {
    type Groups = Self;

    #[inline(always)]
    fn groups(self) -> Self {
        self
    }

    #[inline]
    fn enter<K: Kernel>(self, kernel: K) -> K::Output {
        #[target_feature(enable = "neon")]
        #[inline(never)]
        fn enabled<K: Kernel>(simd: Neon, kernel: K) -> K::Output {
            kernel.run(simd)
        }
        // SAFETY: `self` proves the feature.
        unsafe { enabled(self, kernel) }
    }

    #[inline(always)]
    fn load(self, bytes: &[u8; 64]) -> Self::Bytes {
        // SAFETY: `self` proves the feature; the load covers exactly `bytes`.
        let uint8x16x4_t(a, b, c, d) = unsafe { vld4q_u8(bytes.as_ptr()) };
        [a, b, c, d]
    }

    #[inline(always)]
    fn matching(self, a: &[u8; 32], b: &[u8; 32]) -> u32 {
        let (a, b) = (self.load_half(a), self.load_half(b));
        // SAFETY: `self` proves the feature.
        self.to_half_mask(unsafe { [vceqq_u8(a[0], b[0]), vceqq_u8(a[1], b[1])] })
    }

    #[inline(always)]
    fn digits(self, bytes: &[u8; 32]) -> u32 {
        // SAFETY: `self` proves the feature.
        let is_digit = |part| unsafe { vcltq_u8(vsubq_u8(part, vdupq_n_u8(b'0')), vdupq_n_u8(10)) };
        self.to_half_mask(self.load_half(bytes).map(is_digit))
    }

    #[inline(always)]
    fn compress(self, bytes: &[u8; 64], keep: u64, out: &mut Slots<u8>) {
        let mut out: *mut u8 = out.as_mut_ptr().cast();
        // SAFETY: `self` proves the feature.
        let counts = unsafe { vget_lane_u64::<0>(vreinterpret_u64_u8(vcnt_u8(vcreate_u8(keep)))) };
        let groups = keep.to_le_bytes().into_iter().zip(counts.to_le_bytes());
        for (eight, (keep, count)) in bytes.as_chunks::<8>().0.iter().zip(groups) {
            // SAFETY: `self` proves the feature. The load covers exactly `eight`. `out` has moved
            // at most eight bytes for each earlier round, so the last store ends within 64 bytes.
            unsafe {
                let shuffle = vcreate_u8(COMPRESS_EIGHT[usize::from(keep)]);
                vst1_u8(out, vtbl1_u8(vld1_u8(eight.as_ptr()), shuffle));
                out = out.add(usize::from(count));
            }
        }
    }
}
