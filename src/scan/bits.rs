//! Arithmetic on bit masks. Bit `n` stands for byte `n`, so diagrams show the lowest bit first.

/// The bit that one mask hands to the next, so that a run of masks acts as one long mask.
#[derive(Clone, Copy, Default)]
pub(super) struct Carry(u64);

impl Carry {
    pub fn new(is_set: bool) -> Self {
        Self(u64::from(is_set))
    }

    /// The places that directly follow a bit of `mask`.
    #[inline(always)]
    pub fn follows(&mut self, mask: u64) -> u64 {
        let shifted = mask << 1 | self.0;
        self.0 = mask >> 63;
        shifted
    }

    /// Adds `seeds`, which lie inside `runs`, to `runs`. The carry clears a run from its first seed
    /// on, apart from later seeds, and sets the bit after it.
    ///
    /// ```text
    /// runs   .11111..111.
    /// seeds  ..1.1.......
    /// sum    .1..1.1.111.
    /// ```
    #[inline(always)]
    pub fn ripple(&mut self, runs: u64, seeds: u64) -> u64 {
        let sum = u128::from(runs) + u128::from(seeds) + u128::from(self.0);
        self.0 = (sum >> 64) as u64;
        sum as u64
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

/// The places of the bits of a mask, rising.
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
