//! Arithmetic on bit masks. Bit `n` stands for byte `n`, so diagrams show the lowest bit first.

use std::ops::{BitAnd, BitOr, BitOrAssign, BitXor, Not};

/// The masks of a group of blocks, which act as one long mask. A `u64` is a group of one.
pub(crate) trait Bits:
    Copy
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitOrAssign
    + BitXor<Output = Self>
    + Not<Output = Self>
{
    /// The number of blocks in a group: a power of two, up to [`LARGEST_GROUP`].
    const BLOCKS: usize;

    /// Whether [`Self::parities`] gives the parity at every place, as it does where that costs no
    /// more than the parity before each block.
    const HAS_ALL_PARITIES: bool = false;

    /// Moves every bit up by one place. Bit 0 of the result is the last bit of `before`.
    fn shift_up(self, before: Self) -> Self;

    /// Moves every bit down by one place. The last bit of the result is zero.
    fn shift_down(self) -> Self;

    /// Adds `other` and `carry`, treating each group as one long integer. Returns the sum, and a
    /// byte whose bit `n` is the carry out of block `n`.
    fn add(self, other: Self, carry: bool) -> (Self, u8);

    /// Bit 0 of each block's mask in the result is the parity of `count` plus all the ones before
    /// that block. For quotes, the bit says whether the block starts inside a string. The other
    /// bits are meaningless. `count` is updated to have the parity at the group's end.
    ///
    /// With [`Self::HAS_ALL_PARITIES`], every bit is instead the parity of `count` plus the ones up
    /// to and including its own place.
    fn parities(self, count: &mut u64) -> Self;

    /// A group in which every block has the mask of block number `block`.
    fn repeat_block(self, block: usize) -> Self;

    /// A bit for each block: whether its mask is not zero.
    fn blocks_with_ones(self) -> u8;

    /// The number of ones.
    fn count(self) -> u64;

    /// Writes the mask of each block to the start of `out`.
    fn store(self, out: &mut [u64]);

    /// The mask of each block, followed by zeros.
    #[inline(always)]
    fn to_blocks(self) -> [u64; LARGEST_GROUP] {
        let mut blocks = [0; LARGEST_GROUP];
        self.store(&mut blocks);
        blocks
    }

    #[inline(always)]
    fn any(self) -> bool {
        self.blocks_with_ones() != 0
    }

    /// The place of the lowest set bit. The mask must not be zero.
    #[inline(always)]
    fn first(self) -> usize {
        let block = self.blocks_with_ones().trailing_zeros() as usize % Self::BLOCKS;
        64 * block + self.to_blocks()[block].trailing_zeros() as usize
    }

    /// The place of the highest set bit. The mask must not be zero.
    #[inline(always)]
    fn last(self) -> usize {
        let block = self.blocks_with_ones().ilog2() as usize % Self::BLOCKS;
        64 * block + self.to_blocks()[block].ilog2() as usize
    }
}

pub(crate) const LARGEST_GROUP: usize = 8;

impl Bits for u64 {
    const BLOCKS: usize = 1;

    #[inline(always)]
    fn shift_up(self, before: u64) -> u64 {
        self << 1 | before >> 63
    }

    #[inline(always)]
    fn shift_down(self) -> u64 {
        self >> 1
    }

    #[inline(always)]
    fn add(self, other: u64, carry: bool) -> (u64, u8) {
        let sum = u128::from(self) + u128::from(other) + u128::from(carry);
        (sum as u64, (sum >> 64) as u8)
    }

    #[inline(always)]
    fn parities(self, count: &mut u64) -> u64 {
        std::mem::replace(count, *count + u64::from(self.count_ones()))
    }

    #[inline(always)]
    fn repeat_block(self, _block: usize) -> u64 {
        self
    }

    #[inline(always)]
    fn blocks_with_ones(self) -> u8 {
        u8::from(self != 0)
    }

    #[inline(always)]
    fn count(self) -> u64 {
        self.count_ones().into()
    }

    #[inline(always)]
    fn store(self, out: &mut [u64]) {
        out[0] = self;
    }
}

/// A shift by one place that carries over from one group to the next. It holds the previous group's
/// mask, whose last bit is shifted in.
#[derive(Clone, Copy, Default)]
pub(super) struct Shift<B>(pub B);

impl<B: Bits> Shift<B> {
    /// The places that directly follow a bit of `mask`.
    #[inline(always)]
    pub fn follows(&mut self, mask: B) -> B {
        mask.shift_up(std::mem::replace(&mut self.0, mask))
    }
}

/// A ripple-carry addition over the whole input: the carry out of one group goes into the next.
#[derive(Clone, Copy, Default)]
pub(super) struct Ripple {
    carry: bool,
    /// The carry out of each block of the last group.
    carries: u8,
}

impl Ripple {
    pub fn new(carry: bool) -> Self {
        Self { carry, carries: 0 }
    }

    /// Adds `seeds` to `runs`. Every seed must lie in a run of ones. The carry clears a run from
    /// its first seed on, and sets the bit after the run. Any later seed in the run stays set.
    ///
    /// ```text
    /// runs   .11111..111.
    /// seeds  ..1.1.......
    /// sum    .1..1.1.111.
    /// ```
    #[inline(always)]
    pub fn add<B: Bits>(&mut self, runs: B, seeds: B) -> B {
        let (sum, carries) = runs.add(seeds, self.carry);
        *self = Self { carry: carries >> (B::BLOCKS - 1) != 0, carries };
        sum
    }
}

/// Makes `shifts` and `ripples` carry over from `block` of the last group, and not from its final
/// block. This is needed when only the first blocks of that group held input.
#[inline(always)]
pub(super) fn end_with<B: Bits>(shifts: &mut [Shift<B>], ripples: &mut [Ripple], block: usize) {
    for shift in shifts {
        shift.0 = shift.0.repeat_block(block);
    }
    for ripple in ripples {
        ripple.carry = ripple.carries >> block & 1 == 1;
    }
}

/// All ones if `condition` holds, else zero.
#[inline(always)]
pub(super) fn all_if(condition: bool) -> u64 {
    u64::from(condition).wrapping_neg()
}

/// Bit `n` of the result is the XOR of bits `0..=n`.
#[inline(always)]
pub(super) fn prefix_xor(mut bits: u64) -> u64 {
    for shift in [1, 2, 4, 8, 16, 32] {
        bits ^= bits << shift;
    }
    bits
}

/// The places before the lowest bit of `mask`: all of them if it is zero.
#[inline(always)]
pub(super) fn before_lowest(mask: u64) -> u64 {
    !mask & mask.wrapping_sub(1)
}

/// Iterates over the places of a mask's set bits, lowest first.
pub(super) struct Ones(pub u64);

impl Iterator for Ones {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        if self.0 == 0 {
            return None;
        }
        let place = self.0.trailing_zeros() as usize;
        self.0 &= self.0 - 1;
        Some(place)
    }
}

/// Of each run of backslashes, the first, third, fifth and so on. The lexer's `find_escaped` has a
/// diagram of this.
#[inline(always)]
pub(crate) fn escape_starters(backslashes: u64) -> u64 {
    const EVEN: u64 = 0x5555_5555_5555_5555;
    let even_starts = backslashes & !(backslashes << 1) & EVEN;
    backslashes & ((backslashes & backslashes.wrapping_add(even_starts)) ^ EVEN)
}
