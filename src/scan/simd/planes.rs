//! Bytes as eight bit planes: bit `n` of plane `k` is bit `k` of byte `n`. Every test is then a few
//! logical operations on all the bytes at once.

use super::{ByteSet, Compare};
use crate::scan::bits::Bits;

/// A back end that loads its bytes as planes.
pub(crate) trait Planar: Copy {
    type Plane: Bits;
}

impl<P: Planar> Compare for P {
    type Bytes = [P::Plane; 8];
    type Mask = P::Plane;

    #[inline(always)]
    fn fold_case(self, mut planes: Self::Bytes) -> Self::Bytes {
        planes[5] |= !planes[5];
        planes
    }

    #[inline(always)]
    fn equal(self, mut planes: Self::Bytes, byte: u8) -> P::Plane {
        for (bit, plane) in planes.iter_mut().enumerate() {
            if byte >> bit & 1 == 0 {
                *plane = !*plane;
            }
        }
        // Grouped as a tree, so that tests for different bytes share their parts.
        ((planes[7] & planes[6]) & (planes[5] & planes[4]))
            & ((planes[3] & planes[2]) & (planes[1] & planes[0]))
    }

    #[inline(always)]
    fn below(self, planes: Self::Bytes, limit: u8) -> P::Plane {
        let mut less = planes[0] & !planes[0];
        for (bit, &plane) in planes.iter().enumerate() {
            less = if limit >> bit & 1 == 1 { less | !plane } else { less & !plane };
        }
        less
    }

    #[inline(always)]
    fn has_bit(self, planes: Self::Bytes, bit: u8) -> P::Plane {
        planes[bit.ilog2() as usize]
    }

    #[inline(always)]
    fn among<const N: usize>(self, planes: Self::Bytes, set: ByteSet<N>) -> P::Plane {
        let mut found = self.equal(planes, set.members[0]);
        for &member in &set.members[1..] {
            found |= self.equal(planes, member);
        }
        found
    }
}
