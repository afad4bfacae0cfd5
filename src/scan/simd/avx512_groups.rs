//! Eight blocks at once with AVX-512: their bit planes, with the mask of a block in each lane.
//!
//! Moving a comparison's mask to an integer register takes longer than the comparison does. Here no
//! mask is moved: 40 shuffles transpose a group into [bit planes](super::planes), and every test is
//! then logic on whole vectors.

#[cfg(not(avx512_model))]
use std::arch::x86_64::*;

#[cfg(avx512_model)]
use super::avx512_model::*;
use super::planes::{Planar, operators};
use super::{Avx512, Groups, Simd};
use crate::scan::bits::{Bits, LARGEST_GROUP, prefix_xor};

#[derive(Clone, Copy)]
pub(crate) struct Avx512Groups(pub(super) Avx512);

/// The masks of eight blocks, one in each 64-bit lane. Only an [`Avx512Groups`] can create the
/// first `EightLanes`, so holding one also proves that the CPU has the features.
#[derive(Clone, Copy)]
pub(crate) struct EightLanes(__m512i);

/// The indices for a byte shuffle of two vectors, each of which holds one block, with byte `k` of
/// every lane belonging to plane `k`. The shuffle gathers planes `first` to `first + 3` into whole
/// lanes: plane `first` of the first block, that plane of the second block, and so on.
const fn gather_planes(first: usize) -> [u8; 64] {
    let mut places = [0; 64];
    let mut at = 0;
    while at < 64 {
        let (plane, vector, byte) = (first + at / 16, at / 8 % 2, at % 8);
        places[at] = (64 * vector + 8 * byte + plane) as u8;
        at += 1;
    }
    places
}

impl Planar for Avx512Groups {
    type Plane = EightLanes;
}

impl Groups for Avx512Groups {
    /// Transposes eight blocks into bit planes. Bit `k` of byte `n` in block `b` has to become bit
    /// `n` of lane `b` in vector `k`. Each vector holds all planes of one block at first, and one
    /// plane of all blocks in the end:
    ///
    /// ```text
    ///          vector 0                             vector 1
    /// ones     block 0, planes 0-7 in every lane    block 1, planes 0-7 in every lane
    /// twos     blocks 0-1 of planes 0, 1, 2, 3      blocks 0-1 of planes 4, 5, 6, 7
    /// fours    blocks 0-3 of planes 0, 1            blocks 0-3 of planes 2, 3
    /// planes   blocks 0-7 of plane 0                blocks 0-7 of plane 1
    /// ```
    #[inline(always)]
    fn load_group(self, blocks: [&[u8; 64]; LARGEST_GROUP]) -> [EightLanes; 8] {
        // SAFETY: `self` proves the features.
        unsafe {
            // With the data as its matrix, GFNI's affine transform transposes the 8 by 8 bits of
            // each lane. It reads the matrix's bytes last to first, so they are reversed
            // beforehand.
            let reversal = _mm512_set4_epi32(0x0809_0A0B, 0x0C0D_0E0F, 0x0001_0203, 0x0405_0607);
            let each_bit = _mm512_set1_epi64(0x8040_2010_0804_0201_u64 as i64);
            let mut ones = [_mm512_setzero_si512(); 8];
            for block in 0..8 {
                let reversed = _mm512_shuffle_epi8(self.0.load(blocks[block]), reversal);
                ones[block] = _mm512_gf2p8affine_epi64_epi8::<0>(each_bit, reversed);
            }

            // Each round doubles the blocks in a vector, and halves its planes.
            let halves = [
                self.0.load(&const { gather_planes(0) }),
                self.0.load(&const { gather_planes(4) }),
            ];
            let quarters = [
                _mm512_setr_epi64(0, 1, 8, 9, 2, 3, 10, 11),
                _mm512_setr_epi64(4, 5, 12, 13, 6, 7, 14, 15),
            ];
            let (mut twos, mut fours, mut planes) = (ones, ones, [EightLanes(ones[0]); 8]);
            for at in 0..8 {
                twos[at] = _mm512_permutex2var_epi8(ones[at & 6], halves[at & 1], ones[at | 1]);
            }
            for at in 0..8 {
                let first = (at & 4) | (at >> 1 & 1);
                fours[at] =
                    _mm512_permutex2var_epi64(twos[first], quarters[at & 1], twos[first + 2]);
            }
            for at in 0..4 {
                planes[2 * at] =
                    EightLanes(_mm512_shuffle_i64x2::<0b01_00_01_00>(fours[at], fours[at + 4]));
                planes[2 * at + 1] =
                    EightLanes(_mm512_shuffle_i64x2::<0b11_10_11_10>(fours[at], fours[at + 4]));
            }
            planes
        }
    }

    #[inline(always)]
    fn load_masks(self, masks: &[u64]) -> EightLanes {
        // SAFETY: `self` proves the features; the load covers exactly `masks[..8]`.
        EightLanes(unsafe { _mm512_loadu_si512(masks[..8].as_ptr().cast()) })
    }

    #[inline(always)]
    fn repeat(self, mask: u64) -> EightLanes {
        // SAFETY: `self` proves the features.
        EightLanes(unsafe { _mm512_set1_epi64(mask as i64) })
    }

    #[inline(always)]
    fn first_places(self, count: usize) -> EightLanes {
        // SAFETY: `self` proves the features.
        !EightLanes(unsafe {
            let earlier = _mm512_setr_epi64(0, 64, 128, 192, 256, 320, 384, 448);
            let counts = _mm512_subs_epu16(_mm512_set1_epi64(count as i64), earlier);
            _mm512_sllv_epi64(_mm512_set1_epi64(-1), counts)
        })
    }
}

operators!(EightLanes, _mm512_and_si512, _mm512_or_si512, _mm512_xor_si512, _mm512_set1_epi64);

impl Bits for EightLanes {
    const BLOCKS: usize = 8;

    #[inline(always)]
    fn shift_up(self, before: Self) -> Self {
        // SAFETY: `self` proves the features.
        Self(unsafe { _mm512_shldi_epi64::<1>(self.0, _mm512_alignr_epi64::<7>(self.0, before.0)) })
    }

    #[inline(always)]
    fn shift_down(self) -> Self {
        // SAFETY: `self` proves the features.
        Self(unsafe {
            _mm512_shrdi_epi64::<1>(
                self.0,
                _mm512_alignr_epi64::<1>(_mm512_setzero_si512(), self.0),
            )
        })
    }

    #[inline(always)]
    fn add(self, other: Self, carry: bool) -> (Self, u8) {
        // Carry lookahead: the lanes are added separately. A lane generates a carry if it
        // overflows, and passes one on if its sum is all ones. One scalar addition, with a bit for
        // each lane, then finds the lanes that receive a carry.
        // SAFETY: `self` proves the features.
        unsafe {
            let (sum, ones) = (_mm512_add_epi64(self.0, other.0), _mm512_set1_epi64(-1));
            let overflows = u32::from(_mm512_cmplt_epu64_mask(sum, self.0));
            let passes = u32::from(_mm512_cmpeq_epi64_mask(sum, ones));
            let carries = (passes + 2 * overflows + u32::from(carry)) ^ passes;
            (Self(_mm512_mask_sub_epi64(sum, carries as u8, sum, ones)), (carries >> 1) as u8)
        }
    }

    #[inline(always)]
    fn parities(self, count: &mut u64) -> Self {
        // SAFETY: `self` proves the features.
        unsafe {
            let odd = _mm512_test_epi64_mask(_mm512_popcnt_epi64(self.0), _mm512_set1_epi64(1));
            let odd_before = prefix_xor(u64::from(odd) << 1) ^ (*count & 1).wrapping_neg();
            *count += u64::from(odd.count_ones());
            Self(_mm512_movm_epi64(odd_before as u8))
        }
    }

    #[inline(always)]
    fn repeat_block(self, block: usize) -> Self {
        // SAFETY: `self` proves the features.
        Self(unsafe { _mm512_permutexvar_epi64(_mm512_set1_epi64(block as i64), self.0) })
    }

    #[inline(always)]
    fn blocks_with_ones(self) -> u8 {
        // SAFETY: `self` proves the features.
        unsafe { _mm512_test_epi64_mask(self.0, self.0) }
    }

    #[inline(always)]
    fn count(self) -> u64 {
        // SAFETY: `self` proves the features.
        unsafe { _mm512_reduce_add_epi64(_mm512_popcnt_epi64(self.0)) as u64 }
    }

    #[inline(always)]
    fn store(self, out: &mut [u64]) {
        // SAFETY: `self` proves the features; the store covers exactly `out[..8]`.
        unsafe { _mm512_storeu_si512(out[..8].as_mut_ptr().cast(), self.0) }
    }
}
