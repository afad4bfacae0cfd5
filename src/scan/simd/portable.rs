//! Plain 64-bit integers, for any CPU. A block is transposed into bit planes.

use super::Simd;
use super::planes::Planar;
use crate::scan::backend::Kernel;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

/// Swaps the bits that `mask` selects in `words[high]` with the bits `shift` places higher in
/// `words[low]`.
#[inline(always)]
fn swap_between(words: &mut [u64; 8], low: usize, high: usize, shift: usize, mask: u64) {
    let differing = ((words[low] >> shift) ^ words[high]) & mask;
    words[high] ^= differing;
    words[low] ^= differing << shift;
}

/// Transposes 8 by 8 matrices whose rows are the words and whose cells are `unit` bits wide: cell
/// `j` of word `i` trades places with cell `i` of word `j`. The three rounds swap single cells,
/// then squares of 2 by 2, then squares of 4 by 4.
#[inline(always)]
fn exchange(words: &mut [u64; 8], unit: usize, masks: [u64; 3]) {
    for (low, high) in [(0, 1), (2, 3), (4, 5), (6, 7)] {
        swap_between(words, low, high, unit, masks[0]);
    }
    for (low, high) in [(0, 2), (1, 3), (4, 6), (5, 7)] {
        swap_between(words, low, high, 2 * unit, masks[1]);
    }
    for (low, high) in [(0, 4), (1, 5), (2, 6), (3, 7)] {
        swap_between(words, low, high, 4 * unit, masks[2]);
    }
}

impl Planar for Portable {
    type Plane = u64;
}

// SAFETY: slots are written only by the trait's provided methods, which keep its contract.
unsafe impl Simd for Portable {
    type Groups = Self;

    #[inline(always)]
    fn groups(self) -> Self {
        self
    }

    #[inline(never)]
    fn enter<K: Kernel>(self, kernel: K) -> K::Output {
        kernel.run(self)
    }

    /// Two transposes of 8 by 8 turn eight words of bytes into eight planes:
    ///
    /// ```text
    ///          as loaded     bytes exchanged       bits exchanged
    /// word 0   bytes 0-7     bytes 0, 8, 16, …     bit 0 of bytes 0-63
    /// word 1   bytes 8-15    bytes 1, 9, 17, …     bit 1 of bytes 0-63
    /// ```
    #[inline(always)]
    fn load(self, bytes: &[u8; 64]) -> [u64; 8] {
        let eights = bytes.as_chunks::<8>().0;
        let mut words = std::array::from_fn(|at| u64::from_le_bytes(eights[at]));
        exchange(&mut words, 8, [0x00FF_00FF_00FF_00FF, 0x0000_FFFF_0000_FFFF, 0xFFFF_FFFF]);
        exchange(&mut words, 1, [u64::MAX / 3, u64::MAX / 5, u64::MAX / 17]);
        words
    }
}
