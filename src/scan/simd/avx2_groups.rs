//! Four blocks at once with AVX2: their bit planes, with the mask of a block in each lane.
//!
//! Comparing one block takes two instructions, and moving its mask to an integer register takes
//! four more. Transposing a group into [bit planes](super::planes) takes about a hundred
//! instructions, after which a test of all four blocks takes one or two.

use std::arch::x86_64::*;

use super::planes::{Planar, operators};
use super::{Avx2, Groups};
use crate::scan::bits::{Bits, LARGEST_GROUP};

#[derive(Clone, Copy)]
pub(crate) struct Avx2Groups(pub(super) Avx2);

/// The masks of four blocks, one in each 64-bit lane. Only an [`Avx2Groups`] can create the first
/// `FourLanes`, so holding one also proves that the CPU has the features.
#[derive(Clone, Copy)]
pub(crate) struct FourLanes(__m256i);

/// Entry `n` spreads the four bits of `n` over four lanes: `0b0110` gives `[0, 1, 1, 0]`.
static LANES_OF_BITS: [[u64; 4]; 16] = {
    let mut table = [[0; 4]; 16];
    let mut at = 0;
    while at < 64 {
        table[at / 4][at % 4] = ((at / 4) >> (at % 4)) as u64 & 1;
        at += 1;
    }
    table
};

/// The shuffle that puts byte `n + 8` after byte `n`, in each half of a vector.
// SAFETY: any 32 bytes are a valid vector.
static PAIRING: __m256i =
    unsafe { std::mem::transmute([[0u8, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15]; 2]) };

impl Planar for Avx2Groups {
    type Plane = FourLanes;
}

impl Groups for Avx2Groups {
    /// Transposes four blocks into bit planes. Bit `k` of input byte `8p + j` has to become bit `j`
    /// of byte `p` in vector `k`. Shuffles first bring that input byte to place `p` of vector `j`,
    /// and then the vectors trade bits. The diagram shows the bytes of block 0 by their numbers:
    ///
    /// ```text
    ///            as loaded      shuffled       bits traded
    /// vector 0   0  1  2  3 …   0  8 16 24 …   bit 0 of bytes 0-7, of bytes 8-15, …
    /// vector 1  16 17 18 19 …   1  9 17 25 …   bit 1 of bytes 0-7, of bytes 8-15, …
    /// ```
    ///
    /// No shuffle crosses the middle of a vector, so the low halves take blocks 0 and 1, and the high
    /// halves blocks 2 and 3.
    #[inline(always)]
    fn load_group(self, blocks: [&[u8; 64]; LARGEST_GROUP]) -> [FourLanes; 8] {
        // SAFETY: `self` proves the features. Each load covers exactly a static or an array of 16
        // bytes.
        unsafe {
            // A compiler that knew this shuffle would merge it with the next round, and so use three
            // instructions for every two.
            let mut rows = [std::ptr::read_volatile(&PAIRING); 8];
            for (at, row) in rows.iter_mut().enumerate() {
                let part = |block: usize| {
                    blocks[block + at / 4].as_chunks::<16>().0[at % 4].as_ptr().cast()
                };
                *row = _mm256_shuffle_epi8(_mm256_loadu2_m128i(part(2), part(0)), *row);
            }

            // Three rounds of interleaving transpose the eight pairs of bytes in each half of the rows.
            let (mut twos, mut fours, mut columns) = (rows, rows, [FourLanes(rows[0]); 8]);
            for at in 0..4 {
                twos[at] = _mm256_unpacklo_epi16(rows[2 * at], rows[2 * at + 1]);
                twos[at + 4] = _mm256_unpackhi_epi16(rows[2 * at], rows[2 * at + 1]);
            }
            for at in 0..4 {
                let to = (at & 2) * 2 + (at & 1);
                fours[to] = _mm256_unpacklo_epi32(twos[2 * at], twos[2 * at + 1]);
                fours[to + 2] = _mm256_unpackhi_epi32(twos[2 * at], twos[2 * at + 1]);
            }
            for at in [0, 2, 4, 6] {
                columns[at] = FourLanes(_mm256_unpacklo_epi64(fours[at], fours[at + 1]));
                columns[at + 1] = FourLanes(_mm256_unpackhi_epi64(fours[at], fours[at + 1]));
            }
            self.trade_bits::<1>(&mut columns, u64::MAX / 3);
            self.trade_bits::<2>(&mut columns, u64::MAX / 5);
            self.trade_bits::<4>(&mut columns, u64::MAX / 17);
            columns
        }
    }

    #[inline(always)]
    fn load_masks(self, masks: &[u64]) -> FourLanes {
        // SAFETY: `self` proves the features; the load covers exactly `masks[..4]`.
        FourLanes(unsafe { _mm256_loadu_si256(masks[..4].as_ptr().cast()) })
    }

    #[inline(always)]
    fn repeat(self, mask: u64) -> FourLanes {
        // SAFETY: `self` proves the features.
        FourLanes(unsafe { _mm256_set1_epi64x(mask as i64) })
    }

    #[inline(always)]
    fn first_places(self, count: usize) -> FourLanes {
        // SAFETY: `self` proves the features.
        !FourLanes(unsafe {
            let earlier = _mm256_setr_epi64x(0, 64, 128, 192);
            let counts = _mm256_subs_epu16(_mm256_set1_epi64x(count as i64), earlier);
            _mm256_sllv_epi64(_mm256_set1_epi64x(-1), counts)
        })
    }
}

impl Avx2Groups {
    /// One round of an 8 by 8 bit transpose. The vectors form four pairs, `STEP` apart. The bits
    /// that `mask` selects in the later vector swap with the bits `STEP` places higher in the
    /// earlier one.
    #[inline(always)]
    fn trade_bits<const STEP: i32>(self, vectors: &mut [FourLanes; 8], mask: u64) {
        let step = STEP as usize;
        for pair in 0..4 {
            let low = pair / step * 2 * step + pair % step;
            // SAFETY: `self` proves the features.
            unsafe {
                let lowered = FourLanes(_mm256_srli_epi64::<STEP>(vectors[low].0));
                let differing = (lowered ^ vectors[low + step]) & self.repeat(mask);
                vectors[low + step] = vectors[low + step] ^ differing;
                vectors[low] = vectors[low] ^ FourLanes(_mm256_slli_epi64::<STEP>(differing.0));
            }
        }
    }
}

operators!(FourLanes, _mm256_and_si256, _mm256_or_si256, _mm256_xor_si256, _mm256_set1_epi64x);

impl FourLanes {
    /// The top bit of each lane.
    #[inline(always)]
    fn top_bits(self) -> u32 {
        // SAFETY: `self` proves the features.
        unsafe { _mm256_movemask_pd(_mm256_castsi256_pd(self.0)) as u32 }
    }

    /// A vector whose lane `n` is bit `n` of `bits`, as 0 or 1. `self` only proves the features.
    #[inline(always)]
    fn with_bits(self, bits: u32) -> Self {
        // SAFETY: `self` proves the features; the load covers exactly one row of the table.
        Self(unsafe { _mm256_loadu_si256(LANES_OF_BITS[bits as usize % 16].as_ptr().cast()) })
    }
}

impl Bits for FourLanes {
    const BLOCKS: usize = 4;
    const HAS_ALL_PARITIES: bool = true;

    #[inline(always)]
    fn shift_up(self, before: Self) -> Self {
        // SAFETY: `self` proves the features.
        unsafe {
            let earlier = _mm256_alignr_epi8::<8>(
                self.0,
                _mm256_permute2x128_si256::<0x21>(before.0, self.0),
            );
            Self(_mm256_add_epi64(self.0, self.0)) | Self(_mm256_srli_epi64::<63>(earlier))
        }
    }

    #[inline(always)]
    fn shift_down(self) -> Self {
        // SAFETY: `self` proves the features.
        unsafe {
            let later =
                _mm256_alignr_epi8::<8>(_mm256_permute2x128_si256::<0x81>(self.0, self.0), self.0);
            Self(_mm256_srli_epi64::<1>(self.0)) | Self(_mm256_slli_epi64::<63>(later))
        }
    }

    /// Carry lookahead: the lanes are added separately. A lane generates a carry if it overflows,
    /// and passes one on if its sum is all ones. One scalar addition, with a bit for each lane,
    /// then finds the lanes that receive a carry.
    #[inline(always)]
    fn add(self, other: Self, carry: bool) -> (Self, u8) {
        // SAFETY: `self` proves the features.
        unsafe {
            let sum = Self(_mm256_add_epi64(self.0, other.0));
            let overflows = ((self & other) | ((self | other) & !sum)).top_bits();
            let passes = Self(_mm256_cmpeq_epi64(sum.0, _mm256_set1_epi64x(-1))).top_bits();
            let carries = (passes + 2 * overflows + u32::from(carry)) ^ passes;
            (Self(_mm256_add_epi64(sum.0, self.with_bits(carries).0)), (carries >> 1) as u8)
        }
    }

    #[inline(always)]
    fn parities(self, count: &mut u64) -> Self {
        let mut folded = self;
        for shift in [32, 16, 8, 4, 2, 1] {
            // SAFETY: `self` proves the features.
            folded = folded ^ Self(unsafe { _mm256_sll_epi64(folded.0, _mm_cvtsi32_si128(shift)) });
        }
        let odd = folded.top_bits();
        let odd_before = (odd << 1 ^ odd << 2 ^ odd << 3) ^ (*count as u32 & 1).wrapping_neg();
        *count += u64::from(odd.count_ones());
        // SAFETY: `self` proves the features.
        folded
            ^ Self(unsafe {
                _mm256_sub_epi64(_mm256_setzero_si256(), self.with_bits(odd_before).0)
            })
    }

    #[inline(always)]
    fn repeat_block(self, block: usize) -> Self {
        let halves = 0x2_0000_0002 * block as i64 + (1 << 32);
        // SAFETY: `self` proves the features.
        Self(unsafe { _mm256_permutevar8x32_epi32(self.0, _mm256_set1_epi64x(halves)) })
    }

    #[inline(always)]
    fn blocks_with_ones(self) -> u8 {
        // SAFETY: `self` proves the features.
        Self(unsafe { _mm256_cmpeq_epi64(self.0, _mm256_setzero_si256()) }).top_bits() as u8 ^ 15
    }

    #[inline(always)]
    fn count(self) -> u64 {
        let [a, b, c, d, ..] = self.to_blocks();
        (a.count_ones() + b.count_ones() + c.count_ones() + d.count_ones()).into()
    }

    #[inline(always)]
    fn store(self, out: &mut [u64]) {
        // SAFETY: `self` proves the features; the store covers exactly `out[..4]`.
        unsafe { _mm256_storeu_si256(out[..4].as_mut_ptr().cast(), self.0) }
    }
}
