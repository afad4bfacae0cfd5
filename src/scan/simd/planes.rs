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

/// Implements `&`, `|`, `^`, `|=` and `!` for a vector of masks. Holding a value of `$lanes` must
/// prove that the CPU supports the intrinsics.
#[cfg(target_arch = "x86_64")]
macro_rules! operators {
    ($lanes:ident, $and:ident, $or:ident, $xor:ident, $repeat:ident) => {
        operators!($lanes, BitAnd::bitand, $and);
        operators!($lanes, BitOr::bitor, $or);
        operators!($lanes, BitXor::bitxor, $xor);

        impl std::ops::BitOrAssign for $lanes {
            #[inline(always)]
            fn bitor_assign(&mut self, other: Self) {
                *self = *self | other;
            }
        }

        impl std::ops::Not for $lanes {
            type Output = Self;

            #[inline(always)]
            fn not(self) -> Self {
                // SAFETY: `self` proves the features.
                self ^ Self(unsafe { $repeat(-1) })
            }
        }
    };
    ($lanes:ident, $trait:ident::$method:ident, $intrinsic:ident) => {
        impl std::ops::$trait for $lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                // SAFETY: `self` proves the features.
                Self(unsafe { $intrinsic(self.0, other.0) })
            }
        }
    };
}

#[cfg(target_arch = "x86_64")]
pub(super) use operators;
