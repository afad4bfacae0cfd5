//! Listing the set bits of four blocks' masks at once with AVX2.
//!
//! AVX2 has no compress instruction, and a table of shuffles needs a store for every eight bytes,
//! however few are marked. But tokens are sparse: half a block seldom starts more than eight. So
//! each half takes one 32-bit lane, four or eight rounds take the lowest bit from all lanes
//! together, and one store for each block or each half writes the result.

use std::arch::x86_64::*;
use std::mem::MaybeUninit;

use super::{Avx2, Four, Fours, MOST_FOURS, Simd, Slots, slots, write_one_by_one};
use crate::scan::bits::Ones;

/// The exponent field of the float `2^n` holds `n` plus this.
const BIAS: u8 = 127;

/// The columns of a large input outgrow the cache, and a store that misses it holds up those after.
const PREFETCH_DISTANCE: usize = 512;

/// Rows of up to eight places, counted from the start of a four. The entries past a row's last
/// place are meaningless.
#[repr(align(32))]
struct Rows<const N: usize>([[u8; 8]; N]);

/// What the passes have found out about one four.
struct FoundPlaces {
    /// The result of the first [`take_four`], and the bits that it left.
    first: __m256i,
    rest: __m256i,
    /// A row for each block, which is complete if no bits were left.
    by_blocks: Rows<4>,
}

/// Does the work of [`Simd::write_fours`]. Each pass visits only the fours that the pass before has
/// marked in a word, which skips the insides of long strings without a branch for each four.
#[inline(always)]
pub(super) fn write_fours<'a>(
    simd: Avx2,
    masks: &[[u64; 4]],
    base: u32,
    offsets: &mut [MaybeUninit<u32>],
    mut bytes: Option<(Fours<'a>, &mut [MaybeUninit<u8>])>,
) -> usize {
    assert!(masks.len() <= MOST_FOURS);
    let mut marked = 0;
    for masks in masks.iter().rev() {
        marked = 2 * marked + has_ones(simd, load(simd, masks));
    }

    let (mut found, mut dense) = ([const { MaybeUninit::uninit() }; MOST_FOURS], 0);
    for at in Ones(marked) {
        let mut rest = load(simd, &masks[at]);
        let first = take_four(simd, &mut rest);
        found[at].write(FoundPlaces { first, rest, by_blocks: rows_by_blocks(simd, first) });
        dense |= has_ones(simd, rest) << at;
    }
    // Where sparse and dense fours are mixed, the branch between them would cost more than it saves.
    if 4 * dense.count_ones() > marked.count_ones() {
        dense = marked;
    }

    let (mut by_halves, mut crowded) = ([const { MaybeUninit::uninit() }; MOST_FOURS], 0);
    for at in Ones(dense) {
        // SAFETY: every dense four is marked, so the loop above wrote its entry.
        let &FoundPlaces { first, mut rest, .. } = unsafe { found[at].assume_init_ref() };
        by_halves[at].write(rows_by_halves(simd, first, take_four(simd, &mut rest)));
        crowded |= has_ones(simd, rest) << at;
    }

    let mut len = 0;
    for at in Ones(marked) {
        let (masks, base) = (&masks[at], base.wrapping_add(256 * at as u32));
        let offsets = slots(offsets, len);
        simd.prefetch(offsets.as_ptr().cast::<u8>().wrapping_add(PREFETCH_DISTANCE));
        let bytes = bytes.as_mut().map(|(blocks, out)| (&*blocks, slots(out, len)));
        let four = |(blocks, out): (&Fours<'a>, _)| (blocks.get(at), out);
        len += if dense >> at & 1 == 0 {
            // SAFETY: the four is marked, so its entry was written. It is not dense, so no half
            // has more than four bits.
            unsafe {
                write_blocks(
                    simd,
                    &found[at].assume_init_ref().by_blocks,
                    masks,
                    base,
                    offsets,
                    bytes.map(four),
                )
            }
        } else if crowded >> at & 1 == 0 {
            // SAFETY: the four is dense, so its entry was written. It is not crowded, so no half
            // has more than eight bits.
            unsafe {
                write_halves(
                    simd,
                    by_halves[at].assume_init_ref(),
                    masks,
                    base,
                    offsets,
                    bytes.map(four),
                )
            }
        } else {
            write_one_by_one(simd, masks, base, offsets, bytes.map(four))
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

/// Makes a row for each block from a result of [`take_four`], by moving the places of the block's
/// second half down to follow those of its first.
///
/// ```text
/// places in each half   3  9  .  .  0  7 20  .
/// row                   3  9 32 39 52  .  .  .
/// ```
#[inline(always)]
fn rows_by_blocks(_simd: Avx2, taken: __m256i) -> Rows<4> {
    let mut rows = Rows([[0; 8]; 4]);
    // SAFETY: `_simd` proves the features; the store covers exactly `rows`.
    unsafe {
        let halves = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
        let starts = _mm256_mullo_epi32(halves, _mm256_set1_epi8(32));
        let places = _mm256_add_epi8(taken, _mm256_sub_epi8(starts, _mm256_set1_epi8(BIAS as i8)));
        let is_used =
            _mm256_cmpeq_epi8(_mm256_max_epu8(taken, _mm256_set1_epi8(BIAS as i8)), taken);
        let is_early = _mm256_and_si256(is_used, _mm256_set1_epi64x(0xFFFF_FFFF));
        let early_bits = _mm256_sad_epu8(
            _mm256_and_si256(is_early, _mm256_set1_epi8(8)),
            _mm256_setzero_si256(),
        );
        let late = _mm256_sllv_epi64(_mm256_srli_epi64::<32>(places), early_bits);
        let joined = _mm256_or_si256(_mm256_and_si256(places, is_early), late);
        _mm256_storeu_si256(rows.0.as_mut_ptr().cast(), joined);
    }
    rows
}

/// Makes a row for each half block from two results of [`take_four`]. Interleaving does not cross
/// the middle of a vector, so the pairs of rows are those of the blocks 0, 2, 1 and 3.
#[inline(always)]
fn rows_by_halves(_simd: Avx2, first: __m256i, second: __m256i) -> Rows<8> {
    let mut places = Rows([[0; 8]; 8]);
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
/// No mask may have more than eight set bits.
#[inline(always)]
unsafe fn write_blocks(
    simd: Avx2,
    rows: &Rows<4>,
    masks: &[u64; 4],
    base: u32,
    offsets: &mut Slots<u32, 256>,
    mut bytes: Option<(Four<'_>, &mut Slots<u8, 256>)>,
) -> usize {
    let mut len = 0;
    for (at, row) in rows.0.iter().enumerate() {
        // SAFETY: `simd` proves the features. Each store fills eight slots from `len`, which is at
        // most 24, as the caller promises.
        unsafe {
            _mm256_storeu_si256(offsets.as_mut_ptr().add(len).cast(), widen(simd, row, base));
            if let Some((blocks, out)) = &mut bytes {
                let places = _mm256_set1_epi64x(i64::from_le_bytes(*row));
                _mm_storel_epi64(out.as_mut_ptr().add(len).cast(), pick(simd, blocks[at], places));
            }
        }
        len += masks[at].count_ones() as usize;
    }
    len
}

/// Like [`write_blocks`], from a row for each half block.
///
/// # Safety
/// No half of a mask may have more than eight set bits.
#[inline(always)]
unsafe fn write_halves(
    simd: Avx2,
    rows: &Rows<8>,
    masks: &[u64; 4],
    base: u32,
    offsets: &mut Slots<u32, 256>,
    mut bytes: Option<(Four<'_>, &mut Slots<u8, 256>)>,
) -> usize {
    let mut len = 0;
    for at in 0..4 {
        let pair = &rows.0.as_chunks::<2>().0[at % 2 * 2 + at / 2];
        let firsts = [len, len + (masks[at] as u32).count_ones() as usize];
        // SAFETY: `simd` proves the features. The load covers exactly `pair`. Each store fills eight
        // slots from one of `firsts`, which are at most 56, as the caller promises.
        unsafe {
            for (row, first) in pair.iter().zip(firsts) {
                _mm256_storeu_si256(offsets.as_mut_ptr().add(first).cast(), widen(simd, row, base));
            }
            if let Some((blocks, out)) = &mut bytes {
                let places = _mm256_broadcastsi128_si256(_mm_loadu_si128(pair.as_ptr().cast()));
                let picked = pick(simd, blocks[at], places);
                _mm_storel_epi64(out.as_mut_ptr().add(firsts[0]).cast(), picked);
                let later = _mm_unpackhi_epi64(picked, picked);
                _mm_storel_epi64(out.as_mut_ptr().add(firsts[1]).cast(), later);
            }
        }
        len += masks[at].count_ones() as usize;
    }
    len
}

/// `base` plus each place of `row`.
#[inline(always)]
fn widen(_simd: Avx2, row: &[u8; 8], base: u32) -> __m256i {
    // SAFETY: `_simd` proves the features; the load covers exactly `row`.
    unsafe {
        let places = _mm256_cvtepu8_epi32(_mm_loadl_epi64(row.as_ptr().cast()));
        _mm256_add_epi32(places, _mm256_set1_epi32(base as i32))
    }
}

/// The bytes of `block` at sixteen places, modulo 64. Both halves of `places` must hold all sixteen.
#[inline(always)]
fn pick(simd: Avx2, block: &[u8; 64], places: __m256i) -> __m128i {
    let [first, second] = simd.load(block);
    // SAFETY: `simd` proves the features.
    unsafe {
        // A shuffle reads the low four bits of a place, so there are four candidates, 16 bytes
        // apart. Bit 5 and then bit 4 choose among them.
        let low_bits = _mm256_and_si256(places, _mm256_set1_epi8(15));
        let two = _mm256_blendv_epi8(
            _mm256_shuffle_epi8(first, low_bits),
            _mm256_shuffle_epi8(second, low_bits),
            _mm256_slli_epi16::<2>(places),
        );
        let is_later = _mm_slli_epi16::<3>(_mm256_castsi256_si128(places));
        _mm_blendv_epi8(_mm256_castsi256_si128(two), _mm256_extracti128_si256::<1>(two), is_later)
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
