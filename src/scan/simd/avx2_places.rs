//! Listing the set bits of four blocks' masks at once with AVX2.
//!
//! AVX2 has no compress instruction, and a table of shuffles needs a store for every eight bytes,
//! however few are marked. But tokens are sparse: half a block seldom starts more than eight. So
//! each half takes one 32-bit lane, four or eight rounds take the lowest bit from all lanes
//! together, and one store for each half writes the result.

use std::arch::x86_64::*;
use std::mem::MaybeUninit;

use super::{Avx2, Four, Fours, MOST_FOURS, Simd, Slots, slots, write_one_by_one};
use crate::scan::bits::Ones;

/// The exponent field of the float `2^n` holds `n` plus this.
const BIAS: u8 = 127;

/// For each of eight half blocks, a row with the places of its set bits, counted from the start of
/// the first half. The entries past a half's last bit are meaningless.
#[repr(align(32))]
struct Places([[u8; 8]; 8]);

/// Does the work of [`Simd::write_fours`]. Each pass visits only the fours that the pass before has
/// marked in a word, so that no branch depends on how dense a single four is.
#[inline(always)]
pub(super) fn write_fours(
    simd: Avx2,
    masks: &[[u64; 4]],
    base: u32,
    offsets: &mut [MaybeUninit<u32>],
    mut bytes: Option<(Fours<'_>, &mut [MaybeUninit<u8>])>,
) -> usize {
    assert!(masks.len() <= MOST_FOURS);
    let mut marked = 0;
    for masks in masks.iter().rev() {
        marked = 2 * marked + has_ones(simd, load(simd, masks));
    }
    let (mut found, mut unfinished, mut crowded) =
        ([const { MaybeUninit::uninit() }; MOST_FOURS], 0, 0);
    for at in Ones(marked) {
        let mut rest = load(simd, &masks[at]);
        let first = take_four(simd, &mut rest);
        found[at].write((arrange(simd, first, first), first, rest));
        unfinished |= has_ones(simd, rest) << at;
    }
    for at in Ones(unfinished) {
        // SAFETY: the loop above wrote the entry of every four that it marked as unfinished.
        let &mut (ref mut places, first, mut rest) = unsafe { found[at].assume_init_mut() };
        *places = arrange(simd, first, take_four(simd, &mut rest));
        crowded |= has_ones(simd, rest) << at;
    }
    let mut len = 0;
    for at in Ones(marked) {
        let (base, offsets) = (base.wrapping_add(256 * at as u32), slots(offsets, len));
        let bytes = bytes.as_mut().map(|(blocks, out)| (&*blocks, slots(out, len)));
        len += if crowded >> at & 1 == 1 {
            let bytes = bytes.map(|(blocks, out)| (blocks.get(at), out));
            write_one_by_one(simd, &masks[at], base, offsets, bytes)
        } else {
            let bytes = bytes.map(|(blocks, out)| (blocks.get(at), out));
            // SAFETY: the loops above wrote the entry of every marked four, and found that no half
            // of this one has more than eight bits.
            unsafe { write(simd, &found[at].assume_init_ref().0, &masks[at], base, offsets, bytes) }
        };
    }
    len
}

#[inline(always)]
fn load(_simd: Avx2, masks: &[u64; 4]) -> __m256i {
    // SAFETY: `_simd` proves the features; the load covers exactly `masks`.
    unsafe { _mm256_loadu_si256(masks.as_ptr().cast()) }
}

/// One if any bit is set, else zero.
#[inline(always)]
fn has_ones(_simd: Avx2, masks: __m256i) -> u64 {
    // SAFETY: `_simd` proves the features.
    u64::from(unsafe { _mm256_testz_si256(masks, masks) } == 0)
}

/// Makes rows of two results of [`take_four`]. Interleaving does not cross the middle of a vector,
/// so the rows are those of the blocks 0, 2, 1 and 3.
#[inline(always)]
fn arrange(_simd: Avx2, first: __m256i, second: __m256i) -> Places {
    let mut places = Places([[0; 8]; 8]);
    // SAFETY: `_simd` proves the features. Each store covers exactly four of the eight rows.
    unsafe {
        let rows = [_mm256_unpacklo_epi32(first, second), _mm256_unpackhi_epi32(first, second)];
        let [a, b, c, d] =
            [0, 32, 128, 160].map(|start: u8| i64::from_le_bytes([start.wrapping_sub(BIAS); 8]));
        let mut starts = _mm256_setr_epi64x(a, b, c, d);
        for (out, rows) in places.0.as_chunks_mut::<4>().0.iter_mut().zip(rows) {
            _mm256_storeu_si256(out.as_mut_ptr().cast(), _mm256_add_epi8(rows, starts));
            starts = _mm256_add_epi8(starts, _mm256_set1_epi8(64));
        }
    }
    places
}

/// Writes the offsets of one four, and its marked bytes if `bytes` asks for them. Returns the number
/// of set bits.
///
/// # Safety
/// No half of a mask may have more than eight set bits.
#[inline(always)]
unsafe fn write(
    simd: Avx2,
    places: &Places,
    masks: &[u64; 4],
    base: u32,
    offsets: &mut Slots<u32, 256>,
    mut bytes: Option<(Four<'_>, &mut Slots<u8, 256>)>,
) -> usize {
    let mut len = 0;
    for at in 0..4 {
        let rows = &places.0.as_chunks::<2>().0[at % 2 * 2 + at / 2];
        let firsts = [len, len + (masks[at] as u32).count_ones() as usize];
        len += masks[at].count_ones() as usize;
        // SAFETY: `simd` proves the features. Each load covers exactly a row. Each store fills eight
        // slots from one of `firsts`, which are at most 56, as the caller promises.
        unsafe {
            for (row, first) in rows.iter().zip(firsts) {
                let widened = _mm256_cvtepu8_epi32(_mm_loadl_epi64(row.as_ptr().cast()));
                let widened = _mm256_add_epi32(widened, _mm256_set1_epi32(base as i32));
                _mm256_storeu_si256(offsets.as_mut_ptr().add(first).cast(), widened);
            }
            if let Some((blocks, out)) = &mut bytes {
                let picked = pick(simd, blocks[at], rows);
                _mm_storel_epi64(out.as_mut_ptr().add(firsts[0]).cast(), picked);
                let later = _mm_unpackhi_epi64(picked, picked);
                _mm_storel_epi64(out.as_mut_ptr().add(firsts[1]).cast(), later);
            }
        }
    }
    len
}

/// The bytes of `block` at the places in `rows`, which has a row for each half of the block.
#[inline(always)]
fn pick(simd: Avx2, block: &[u8; 64], rows: &[[u8; 8]; 2]) -> __m128i {
    let [first, second] = simd.load(block);
    // SAFETY: `simd` proves the features; the load covers exactly `rows`.
    unsafe {
        // A shuffle reads the low four bits of a place, so it gives two candidates, 16 bytes apart.
        // The fifth bit chooses between them.
        let places = _mm256_broadcastsi128_si256(_mm_loadu_si128(rows.as_ptr().cast()));
        let low_bits = _mm256_and_si256(places, _mm256_set1_epi8(15));
        let both = _mm256_blend_epi32::<0b1100_1100>(
            _mm256_shuffle_epi8(first, low_bits),
            _mm256_shuffle_epi8(second, low_bits),
        );
        let is_later = _mm_slli_epi16::<3>(_mm256_castsi256_si128(places));
        _mm_blendv_epi8(_mm256_castsi256_si128(both), _mm256_extracti128_si256::<1>(both), is_later)
    }
}

/// Clears the four lowest set bits of each 32-bit lane of `masks`. Returns their places plus
/// [`BIAS`], in the four bytes of that lane.
///
/// A lone bit converts to a float that has nothing but an exponent, in bits 23 to 30, so a shift
/// moves the place to its byte. Bit 31 also sets the float's sign, which spills into the next byte.
/// That byte is unused, because no bit follows bit 31.
///
/// ```text
/// mask     ..1..1.1..1.1
/// floats   2^2  2^5  2^7  2^10
/// bytes    129  132  134  137
/// left     ............1
/// ```
#[inline(always)]
fn take_four(_simd: Avx2, masks: &mut __m256i) -> __m256i {
    // SAFETY: `_simd` proves the features.
    unsafe {
        let mut floats = [*masks; 4];
        for float in &mut floats {
            let less_one = _mm256_add_epi32(*masks, _mm256_set1_epi32(-1));
            let lowest = _mm256_andnot_si256(less_one, *masks);
            *float = _mm256_castps_si256(_mm256_cvtepi32_ps(lowest));
            *masks = _mm256_and_si256(less_one, *masks);
        }
        let [a, b, c, d] = floats;
        _mm256_or_si256(
            _mm256_or_si256(_mm256_srli_epi32::<23>(a), _mm256_srli_epi32::<15>(b)),
            _mm256_or_si256(_mm256_srli_epi32::<7>(c), _mm256_slli_epi32::<1>(d)),
        )
    }
}
