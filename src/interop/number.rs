//! The machine type for a number whose reader has not asked for one.

use crate::canonical::number::{MAX_SAFE_INTEGER, is_rounded_integer};
use crate::tape::Number;
use crate::tape::decimal::Decimal;

pub(super) enum Machine {
    Unsigned(u64),
    Signed(i64),
    Double(f64),
    /// An integer literal that neither 64 bits nor a double can hold.
    WideInteger,
    /// Any other number that is too large for a double.
    Overflow,
}

impl Machine {
    /// It follows the spelling, as other parsers do, except where that would change an integer.
    #[inline]
    pub fn of(number: Number<'_>) -> Self {
        let text = number.text();
        if let Ok(unsigned) = text.parse() {
            return Self::Unsigned(unsigned);
        } else if number.is_integer_literal() && text != "-0" {
            let double = || number.to_f64().filter(|&double| !is_rounded_integer(text, double));
            return text
                .parse()
                .map(Self::Signed)
                .ok()
                .or_else(|| double().map(Self::Double))
                .unwrap_or(Self::WideInteger);
        }
        let Some(double) = number.to_f64() else { return Self::Overflow };
        let integer = (double.abs() > MAX_SAFE_INTEGER as f64)
            .then(|| Decimal::parse(text).to_i128())
            .flatten();
        // The default canonical form spells every integer of this size with an `E`.
        let is_meant =
            |integer: &i128| text.contains('E') || is_rounded_integer(&integer.to_string(), double);
        let narrow = |it: i128| {
            it.try_into().map(Self::Unsigned).or_else(|_| it.try_into().map(Self::Signed)).ok()
        };
        integer.filter(is_meant).and_then(narrow).unwrap_or(Self::Double(double))
    }
}
