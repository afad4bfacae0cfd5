//! Exact comparison and division of decimal numbers, in time that is linear in their text.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use num_bigint::BigUint;

use crate::tape::decimal::Decimal;

/// A number that may be an integer in a machine word, which most are.
#[derive(Clone, Copy)]
pub(super) struct Exact<'a> {
    text: &'a str,
    small: Option<i64>,
}

impl<'a> Exact<'a> {
    #[inline]
    pub fn new(text: &'a str) -> Self {
        Self { text, small: text.parse().ok() }
    }

    pub fn is_integer(self) -> bool {
        self.small.is_some() || {
            let decimal = Decimal::parse(self.text);
            decimal.exponent + 1 >= decimal.len() as i64
        }
    }
}

/// A minimum or a maximum. Its exponent is never a long one.
#[derive(PartialEq)]
pub(super) struct Bound {
    text: String,
    small: Option<i64>,
    /// How a number compares that is on the right side of it.
    side: Ordering,
    is_inclusive: bool,
}

impl Bound {
    pub fn new(text: &str, side: Ordering, is_inclusive: bool) -> Self {
        Self { text: text.into(), small: text.parse().ok(), side, is_inclusive }
    }

    /// The part of `range` that it admits, if it is an integer. The ends of `i64` stand for no limit.
    pub fn narrow(&self, range: RangeInclusive<i64>) -> Option<RangeInclusive<i64>> {
        let bound = self.small.filter(|it| it.unsigned_abs() < 1 << 62)?;
        let ((least, most), gap) = (range.into_inner(), i64::from(!self.is_inclusive));
        Some(if self.side.is_gt() {
            least.max(bound + gap)..=most
        } else {
            least..=most.min(bound - gap)
        })
    }

    #[inline]
    pub fn admits(&self, number: Exact<'_>) -> bool {
        let order = match (number.small, self.small) {
            (Some(number), Some(bound)) => number.cmp(&bound),
            _ => Decimal::parse(number.text).compare(&Decimal::parse(&self.text)),
        };
        order == self.side || (order.is_eq() && self.is_inclusive)
    }
}

/// The value of `multipleOf`, as `digits × 10^scale`.
#[derive(PartialEq)]
pub(super) struct Divisor {
    digits: BigUint,
    scale: i64,
}

fn scale(decimal: Decimal<'_>) -> i64 {
    decimal.exponent + 1 - decimal.len() as i64
}

impl Divisor {
    /// `None` if the number is zero.
    pub fn new(text: &str) -> Option<Self> {
        let decimal = Decimal::parse(text);
        Some(Self {
            digits: BigUint::parse_bytes(&Vec::from_iter(decimal.digits()), 10)?,
            scale: scale(decimal),
        })
    }

    pub fn divides(&self, number: Exact<'_>) -> bool {
        let decimal = Decimal::parse(number.text);
        // Significant digits do not end in 0, so a number with a finer scale is no multiple.
        let Ok(zeros) = u64::try_from(scale(decimal) - self.scale) else {
            return decimal.is_zero();
        };
        // Each zero adds a factor 2 and a factor 5, and the divisor has fewer of those than bits.
        let zeros = std::iter::repeat_n(0, zeros.min(self.digits.bits()) as usize);
        let digits = decimal.digits().map(|digit| digit - b'0').chain(zeros);
        match u32::try_from(&self.digits).map(u64::from) {
            Ok(divisor) => {
                digits.fold(0, |rest, digit| (rest * 10 + u64::from(digit)) % divisor) == 0
            }
            Err(_) => {
                digits.fold(BigUint::ZERO, |rest, digit| (rest * 10_u8 + digit) % &self.digits)
                    == BigUint::ZERO
            }
        }
    }
}
