//! The AVX-512 intrinsics that jtape uses, in plain Rust, so that a CPU without them can run that back end.
//!
//! With `--cfg avx512_model` the back end imports this module in place of `std::arch`, so an
//! intrinsic that is missing here fails to compile. `tests/it/avx512_model.rs` checks each function
//! against a CPU that has the instruction.

#![allow(unsafe_code, non_camel_case_types)]

use std::array::from_fn;

pub type __m512i = [u8; 64];
pub type __m128i = [u8; 16];

/// The `N` elements of a vector, each widened to 64 bits.
fn elements<const N: usize>(vector: __m512i) -> [u64; N] {
    from_fn(|at| {
        let mut bytes = [0; 8];
        bytes[..64 / N].copy_from_slice(&vector[at * (64 / N)..][..64 / N]);
        u64::from_le_bytes(bytes)
    })
}

/// The vector of `N` elements, each cut to its width.
fn vector<const N: usize>(elements: [u64; N]) -> __m512i {
    let mut vector = [0; 64];
    for (bytes, element) in vector.chunks_mut(64 / N).zip(elements) {
        bytes.copy_from_slice(&element.to_le_bytes()[..64 / N]);
    }
    vector
}

fn each_pair<const N: usize>(a: __m512i, b: __m512i, join: impl Fn(u64, u64) -> u64) -> __m512i {
    let (a, b) = (elements::<N>(a), elements::<N>(b));
    vector::<N>(from_fn(|at| join(a[at], b[at])))
}

fn compare<const N: usize>(a: __m512i, b: __m512i, test: impl Fn(u64, u64) -> bool) -> u64 {
    let (a, b) = (elements::<N>(a), elements::<N>(b));
    (0..N).map(|at| u64::from(test(a[at], b[at])) << at).sum()
}

/// Picks elements by their places in `low` followed by `high`. Places wrap around.
fn pick<const N: usize>(low: __m512i, high: __m512i, places: [u64; N]) -> __m512i {
    let both = [elements::<N>(low), elements::<N>(high)];
    vector(places.map(|place| both.as_flattened()[place as usize % (2 * N)]))
}

pub fn _mm512_setzero_si512() -> __m512i {
    [0; 64]
}

pub fn _mm512_set1_epi8(a: i8) -> __m512i {
    [a as u8; 64]
}

pub fn _mm512_set1_epi32(a: i32) -> __m512i {
    vector([a as u64; 16])
}

pub fn _mm512_set1_epi64(a: i64) -> __m512i {
    vector([a as u64; 8])
}

pub fn _mm512_set4_epi32(d: i32, c: i32, b: i32, a: i32) -> __m512i {
    vector::<16>(from_fn(|at| [a, b, c, d][at % 4] as u64))
}

#[allow(clippy::too_many_arguments)]
#[rustfmt::skip]
pub fn _mm512_setr_epi64(a: i64, b: i64, c: i64, d: i64, e: i64, f: i64, g: i64, h: i64) -> __m512i {
    vector([a, b, c, d, e, f, g, h].map(|it| it as u64))
}

/// # Safety
/// `address` must be valid for reading 16 bytes.
pub unsafe fn _mm_loadu_si128(address: *const __m128i) -> __m128i {
    // SAFETY: the caller vouches for the bytes, and an array of bytes needs no alignment.
    unsafe { *address }
}

/// # Safety
/// `address` must be valid for reading 64 bytes.
pub unsafe fn _mm512_loadu_si512(address: *const __m512i) -> __m512i {
    // SAFETY: the caller vouches for the bytes, and an array of bytes needs no alignment.
    unsafe { *address }
}

/// # Safety
/// `address` must be valid for writing 64 bytes.
pub unsafe fn _mm512_storeu_si512(address: *mut __m512i, a: __m512i) {
    // SAFETY: the caller vouches for the bytes, and an array of bytes needs no alignment.
    unsafe { address.write(a) }
}

pub fn _mm512_castsi512_si128(a: __m512i) -> __m128i {
    from_fn(|at| a[at])
}

pub fn _mm512_broadcast_i32x4(a: __m128i) -> __m512i {
    from_fn(|at| a[at % 16])
}

pub fn _mm512_cvtepu8_epi32(a: __m128i) -> __m512i {
    vector(a.map(u64::from))
}

pub fn _mm512_movm_epi64(mask: u8) -> __m512i {
    from_fn(|at| (mask >> (at / 8) & 1) * 0xFF)
}

pub fn _mm512_and_si512(a: __m512i, b: __m512i) -> __m512i {
    each_pair::<8>(a, b, |a, b| a & b)
}

pub fn _mm512_or_si512(a: __m512i, b: __m512i) -> __m512i {
    each_pair::<8>(a, b, |a, b| a | b)
}

pub fn _mm512_xor_si512(a: __m512i, b: __m512i) -> __m512i {
    each_pair::<8>(a, b, |a, b| a ^ b)
}

pub fn _mm512_add_epi32(a: __m512i, b: __m512i) -> __m512i {
    each_pair::<16>(a, b, u64::wrapping_add)
}

pub fn _mm512_add_epi64(a: __m512i, b: __m512i) -> __m512i {
    each_pair::<8>(a, b, u64::wrapping_add)
}

pub fn _mm512_subs_epu16(a: __m512i, b: __m512i) -> __m512i {
    each_pair::<32>(a, b, u64::saturating_sub)
}

pub fn _mm512_mask_sub_epi64(others: __m512i, mask: u8, a: __m512i, b: __m512i) -> __m512i {
    let differences = each_pair::<8>(a, b, u64::wrapping_sub);
    from_fn(|at| if mask >> (at / 8) & 1 == 1 { differences[at] } else { others[at] })
}

pub fn _mm512_sllv_epi64(a: __m512i, counts: __m512i) -> __m512i {
    each_pair::<8>(a, counts, |a, count| if count < 64 { a << count } else { 0 })
}

pub fn _mm512_shldi_epi64<const COUNT: i32>(high: __m512i, low: __m512i) -> __m512i {
    each_pair::<8>(high, low, |high, low| high << COUNT | low.unbounded_shr(64 - COUNT as u32))
}

pub fn _mm512_shrdi_epi64<const COUNT: i32>(low: __m512i, high: __m512i) -> __m512i {
    each_pair::<8>(low, high, |low, high| low >> COUNT | high.unbounded_shl(64 - COUNT as u32))
}

pub fn _mm512_popcnt_epi64(a: __m512i) -> __m512i {
    vector(elements::<8>(a).map(|it| it.count_ones().into()))
}

pub fn _mm512_reduce_add_epi64(a: __m512i) -> i64 {
    elements::<8>(a).into_iter().fold(0, u64::wrapping_add) as i64
}

pub fn _mm512_cmpeq_epi8_mask(a: __m512i, b: __m512i) -> u64 {
    compare::<64>(a, b, |a, b| a == b)
}

pub fn _mm512_cmpeq_epi64_mask(a: __m512i, b: __m512i) -> u8 {
    compare::<8>(a, b, |a, b| a == b) as u8
}

pub fn _mm512_cmplt_epu8_mask(a: __m512i, b: __m512i) -> u64 {
    compare::<64>(a, b, |a, b| a < b)
}

pub fn _mm512_cmplt_epu64_mask(a: __m512i, b: __m512i) -> u8 {
    compare::<8>(a, b, |a, b| a < b) as u8
}

pub fn _mm512_test_epi8_mask(a: __m512i, b: __m512i) -> u64 {
    compare::<64>(a, b, |a, b| a & b != 0)
}

pub fn _mm512_test_epi64_mask(a: __m512i, b: __m512i) -> u8 {
    compare::<8>(a, b, |a, b| a & b != 0) as u8
}

/// Each 16 bytes are a table of their own. A place with its top bit set gives zero.
pub fn _mm512_shuffle_epi8(tables: __m512i, places: __m512i) -> __m512i {
    from_fn(|at| match places[at] {
        place @ 0..0x80 => tables[at / 16 * 16 + usize::from(place % 16)],
        _ => 0,
    })
}

/// Two quarters of `a` and then two of `b`, each chosen by two bits.
pub fn _mm512_shuffle_i64x2<const CHOICES: i32>(a: __m512i, b: __m512i) -> __m512i {
    from_fn(|at| [a, b][at / 32][(CHOICES as usize >> (at / 16 * 2) & 3) * 16 + at % 16])
}

pub fn _mm512_permutexvar_epi64(places: __m512i, a: __m512i) -> __m512i {
    pick::<8>(a, a, elements(places))
}

pub fn _mm512_permutex2var_epi8(low: __m512i, places: __m512i, high: __m512i) -> __m512i {
    pick::<64>(low, high, elements(places))
}

pub fn _mm512_permutex2var_epi64(low: __m512i, places: __m512i, high: __m512i) -> __m512i {
    pick::<8>(low, high, elements(places))
}

pub fn _mm512_alignr_epi32<const COUNT: i32>(high: __m512i, low: __m512i) -> __m512i {
    pick::<16>(low, high, from_fn(|at| at as u64 + COUNT as u64 % 16))
}

pub fn _mm512_alignr_epi64<const COUNT: i32>(high: __m512i, low: __m512i) -> __m512i {
    pick::<8>(low, high, from_fn(|at| at as u64 + COUNT as u64 % 8))
}

pub fn _mm512_mask_compress_epi8(others: __m512i, mask: u64, a: __m512i) -> __m512i {
    let mut kept = (0..64).filter(|at| mask >> at & 1 == 1).map(|at| a[at]);
    others.map(|other| kept.next().unwrap_or(other))
}

/// Bit `n` of each result is the parity of the byte's bits that row `7 - n` of its lane's matrix selects.
pub fn _mm512_gf2p8affine_epi64_epi8<const ADDED: i32>(
    bytes: __m512i,
    matrices: __m512i,
) -> __m512i {
    from_fn(|at| {
        let parity = |n: usize| (matrices[at / 8 * 8 + 7 - n] & bytes[at]).count_ones() as u8 & 1;
        (0..8).map(|n| parity(n) << n).sum::<u8>() ^ ADDED as u8
    })
}
