//! The few operations on 64-byte blocks that the tokenizer is written over.

// Most of the modelled intrinsics are safe functions.
#![cfg_attr(avx512_model, allow(unused_unsafe))]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx2_groups;
#[cfg(target_arch = "x86_64")]
mod avx2_places;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "x86_64")]
mod avx512_groups;
#[cfg(avx512_model)]
#[path = "../../../tests/support/avx512_model.rs"]
mod avx512_model;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod planes;
mod portable;

use std::mem::MaybeUninit;

#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
pub(super) use self::neon::Neon;
pub(super) use self::portable::Portable;
use super::backend::Kernel;
use super::bits::{Bits, LARGEST_GROUP};

#[cfg(target_arch = "x86_64")]
pub(super) use {avx2::Avx2, avx512::Avx512};

/// Tests on many bytes at once. Bit `n` of each mask describes byte `n`.
pub(crate) trait Compare: Copy {
    type Bytes: Copy;
    type Mask: Bits;

    /// The bytes with bit 0x20 set in each, which turns `[` into `{` and `E` into `e`.
    fn fold_case(self, bytes: Self::Bytes) -> Self::Bytes;

    fn equal(self, bytes: Self::Bytes, byte: u8) -> Self::Mask;

    /// The bytes less than `limit`, which is not zero.
    fn below(self, bytes: Self::Bytes, limit: u8) -> Self::Mask;

    /// The bytes that have `bit`, which is a power of two.
    fn has_bit(self, bytes: Self::Bytes, bit: u8) -> Self::Mask;

    fn among<const N: usize>(self, bytes: Self::Bytes, set: ByteSet<N>) -> Self::Mask;
}

/// Comparisons on a group: the [`Bits::BLOCKS`] blocks that the instruction set handles best at
/// once.
pub(crate) trait Groups: Compare {
    /// Loads the first [`Bits::BLOCKS`] of `blocks`, and ignores the rest.
    fn load_group(self, blocks: [&[u8; 64]; LARGEST_GROUP]) -> Self::Bytes;

    /// Takes a mask for each block from the start of `masks`.
    fn load_masks(self, masks: &[u64]) -> Self::Mask;

    /// The same mask for every block.
    fn repeat(self, mask: u64) -> Self::Mask;

    /// The mask of the first `count` bytes. `count` must not exceed the size of the group.
    fn first_places(self, count: usize) -> Self::Mask;
}

/// The group that `blocks` starts with.
#[inline(always)]
pub(super) fn group<B: Bits>(blocks: &[[u8; 64]]) -> [&[u8; 64]; LARGEST_GROUP] {
    let blocks = &blocks[..B::BLOCKS];
    std::array::from_fn(|at| &blocks[at % B::BLOCKS])
}

/// Any instruction set can work on groups of one.
impl<S: Simd> Groups for S {
    #[inline(always)]
    fn load_group(self, blocks: [&[u8; 64]; LARGEST_GROUP]) -> S::Bytes {
        self.load(blocks[0])
    }

    #[inline(always)]
    fn load_masks(self, masks: &[u64]) -> u64 {
        masks[0]
    }

    #[inline(always)]
    fn repeat(self, mask: u64) -> u64 {
        mask
    }

    #[inline(always)]
    fn first_places(self, count: usize) -> u64 {
        !u64::MAX.unbounded_shl(count as u32)
    }
}

/// An instruction set. Holding a value of the type proves that the CPU supports it.
///
/// Its comparisons work on one block. The provided methods are scalar code, for any CPU.
///
/// # Safety
/// A method that takes slots and masks with `n` set bits in all must initialise the first `n` slots,
/// and must leave every initialised slot initialised. If it returns a count, that must be `n`.
pub(crate) unsafe trait Simd: Compare<Mask = u64> {
    type Groups: Groups;

    /// Whether [`Self::write_fours`] is faster than taking its blocks one by one, even if the empty
    /// ones are then skipped.
    const PREFERS_FOURS: bool = false;

    fn groups(self) -> Self::Groups;

    /// Runs `kernel`, compiled with this instruction set enabled. It is never inlined, so a kernel
    /// can also use it to keep some work out of a loop that needs the registers.
    fn enter<K: Kernel>(self, kernel: K) -> K::Output;

    fn load(self, bytes: &[u8; 64]) -> Self::Bytes;

    /// The places at which two half blocks have the same byte. A key or a number mostly fits in
    /// half a block, and then costs half the loads.
    #[inline(always)]
    fn matching(self, a: &[u8; 32], b: &[u8; 32]) -> u32 {
        let (a, b) = (a.as_chunks::<8>().0, b.as_chunks::<8>().0);
        bytes_below(std::array::from_fn(|at| word(a[at]) ^ word(b[at])), 1)
    }

    /// The ASCII digits of half a block.
    #[inline(always)]
    fn digits(self, bytes: &[u8; 32]) -> u32 {
        let eights = bytes.as_chunks::<8>().0;
        bytes_below(std::array::from_fn(|at| word(eights[at]) ^ word([b'0'; 8])), 10)
    }

    /// Asks for the cache line at `address`, which need not be valid.
    #[inline(always)]
    fn prefetch(self, _address: *const u8) {}

    /// Packs the bytes that `keep` marks into the start of `out`. Later slots may be overwritten.
    #[inline(always)]
    fn compress(self, bytes: &[u8; 64], keep: u64, out: &mut Slots<u8>) {
        write_for_each_bit(keep, out, |place| bytes[place % 64]);
    }

    /// Writes `base` plus the place of each set bit of `mask` to the start of `out`. Later slots
    /// may be overwritten.
    #[inline(always)]
    fn write_offsets(self, mask: u64, base: u32, out: &mut Slots<u32>) {
        write_for_each_bit(mask, out, |place| base.wrapping_add(place as u32));
    }

    /// Like [`Self::write_offsets`], but tuned for masks that often have more than eight set bits.
    #[inline(always)]
    fn write_many_offsets(self, mask: u64, base: u32, out: &mut Slots<u32>) {
        self.write_offsets(mask, base, out);
    }

    /// Does [`Self::write_offsets`] for up to [`MOST_FOURS`] times four blocks, which follow one
    /// another from the offset `base`. If `bytes` has the blocks and slots for their bytes, it also
    /// does [`Self::compress`]. Returns the number of set bits, and panics unless there is a slot
    /// for every bit, set or not.
    #[inline(always)]
    fn write_fours(
        self,
        masks: &[[u64; 4]],
        base: u32,
        offsets: &mut [MaybeUninit<u32>],
        mut bytes: Option<(Fours<'_>, &mut [MaybeUninit<u8>])>,
    ) -> usize {
        let mut len = 0;
        for (at, masks) in masks.iter().enumerate() {
            let bytes = bytes.as_mut().map(|(blocks, out)| (blocks.get(at), slots(out, len)));
            len += write_one_by_one(
                self,
                masks,
                base.wrapping_add(256 * at as u32),
                slots(offsets, len),
                bytes,
            );
        }
        len
    }
}

/// Does [`Simd::write_fours`] for one four, a block at a time.
#[inline(always)]
fn write_one_by_one<S: Simd>(
    simd: S,
    masks: &[u64; 4],
    base: u32,
    offsets: &mut Slots<u32, 256>,
    mut bytes: Option<(Four<'_>, &mut Slots<u8, 256>)>,
) -> usize {
    let mut len = 0;
    for (at, &mask) in masks.iter().enumerate() {
        simd.write_many_offsets(mask, base.wrapping_add(64 * at as u32), slots(offsets, len));
        if let Some((blocks, out)) = &mut bytes {
            simd.compress(blocks[at], mask, slots(*out, len));
        }
        len += mask.count_ones() as usize;
    }
    len
}

/// The `N` slots from number `first` on.
#[inline(always)]
fn slots<T, const N: usize>(all: &mut [MaybeUninit<T>], first: usize) -> &mut Slots<T, N> {
    &mut all[first..][..N].as_chunks_mut().0[0]
}

#[inline(always)]
fn word(bytes: [u8; 8]) -> u64 {
    u64::from_le_bytes(bytes)
}

/// A bit for each byte of `words` that is less than `limit`, which is at most 128.
#[inline(always)]
fn bytes_below(words: [u64; 4], limit: u8) -> u32 {
    // Multiplying by this gathers the lowest bits of a word's bytes in its highest byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut mask = 0;
    for (at, bytes) in words.into_iter().enumerate() {
        // Adding `128 - limit` to a byte's low seven bits reaches its top bit from `limit` up.
        let reached = ((bytes & word([0x7F; 8])) + word([128 - limit; 8])) | bytes;
        mask |= (((!reached >> 7 & word([1; 8])).wrapping_mul(GATHER) >> 56) as u32) << (8 * at);
    }
    mask
}

/// Room for an item for each byte of a block, or of several.
pub(crate) type Slots<T, const N: usize = 64> = [MaybeUninit<T>; N];

/// Four blocks that follow one another in the input, though perhaps not in memory.
type Four<'a> = [&'a [u8; 64]; 4];

/// The most fours that [`Simd::write_fours`] takes: enough for a chunk and its tail.
#[allow(dead_code, reason = "only the AVX2 back end has scratch space to size")]
const MOST_FOURS: usize = 17;

/// Blocks in fours. The last four stands apart, because it may hold a padded copy.
#[derive(Clone, Copy)]
pub(crate) struct Fours<'a> {
    pub whole: &'a [[[u8; 64]; 4]],
    pub last: Four<'a>,
}

impl<'a> Fours<'a> {
    #[inline(always)]
    fn get(&self, at: usize) -> Four<'a> {
        match self.whole.get(at) {
            Some([a, b, c, d]) => [a, b, c, d],
            None => self.last,
        }
    }
}

/// Writes `item(place)` for each set bit of `mask`, eight items at a time so that the loop's length
/// is easy to predict. To fill the last eight, `item` is called with the place 64.
#[inline(always)]
fn write_for_each_bit<T>(mut mask: u64, out: &mut Slots<T>, item: impl Fn(usize) -> T) {
    for eight in out.as_chunks_mut::<8>().0 {
        for slot in eight {
            slot.write(item(mask.trailing_zeros() as usize));
            mask &= mask.wrapping_sub(1);
        }
        if mask == 0 {
            return;
        }
    }
}

/// ASCII bytes whose low four bits all differ, so that one table look-up tests for all of them.
#[derive(Clone, Copy)]
pub(crate) struct ByteSet<const N: usize> {
    members: [u8; N],
    /// A table indexed by the low four bits of a byte: the byte is a member if it equals its entry.
    /// An entry with no member holds a byte with different low bits, so nothing matches it.
    #[allow(dead_code, reason = "only the vector back ends look bytes up")]
    by_low_bits: [u8; 16],
}

impl<const N: usize> ByteSet<N> {
    pub const fn new(members: [u8; N]) -> Self {
        let mut by_low_bits = [0; 16];
        by_low_bits[0] = 1;
        let mut at = 0;
        while at < N {
            let slot = members[at] & 15;
            assert!(members[at].is_ascii() && by_low_bits[slot as usize] & 15 != slot);
            by_low_bits[slot as usize] = members[at];
            at += 1;
        }
        Self { members, by_low_bits }
    }
}

/// For each 8-bit mask, the places of its set bits, one in each byte: `0b1010` gives the bytes 1,
/// 3, 0, 0, … As a shuffle, an entry packs the marked bytes out of eight. One more entry lets a load
/// of 16 bytes start at any mask.
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
static COMPRESS_EIGHT: [u64; 257] = {
    let mut table = [0; _];
    let mut mask = 1;
    while mask < 256 {
        table[mask] = table[mask & (mask - 1)] << 8 | mask.trailing_zeros() as u64;
        mask += 1;
    }
    table
};

#[cfg(test)]
mod tests;
