//! Numbers, kept as text until the caller asks for a type.

use std::fmt;

use super::decimal::{Decimal, split_digits};

/// A JSON number of any size and precision. Integer conversions are exact or fail.
///
/// ```
/// let mut parser = jtape::Parser::new();
/// let number = parser.parse(b"1.50e3")?.as_number().unwrap();
/// assert_eq!((number.text(), number.as_i64(), number.to_f64()), ("1.50e3", Some(1500), Some(1500.0)));
/// assert_eq!(parser.parse(b"1.5")?.as_number().unwrap().as_i64(), None);
/// # Ok::<(), jtape::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Number<'a>(&'a str);

impl<'a> Number<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        Self(text)
    }

    /// The number exactly as the input spells it.
    pub fn text(self) -> &'a str {
        self.0
    }

    /// The number, if its value is an integer that fits, however it is spelled.
    #[inline]
    pub fn as_i64(self) -> Option<i64> {
        self.0.parse().ok().or_else(|| Decimal::parse(self.0).to_i128()?.try_into().ok())
    }

    /// The number, if its value is an integer that fits, however it is spelled.
    #[inline]
    pub fn as_u64(self) -> Option<u64> {
        self.0.parse().ok().or_else(|| Decimal::parse(self.0).to_i128()?.try_into().ok())
    }

    /// The nearest double, or `None` if the number is too large for one.
    #[inline]
    pub fn to_f64(self) -> Option<f64> {
        self.nearest().filter(|double: &f64| double.is_finite())
    }

    /// The nearest value of a floating-point type.
    #[inline]
    pub(crate) fn nearest<F: std::str::FromStr>(self) -> Option<F> {
        // The standard parser caps the exponent that it reads, which is wrong when many thousands
        // of digits make up for it.
        match self.0.len() {
            ..1000 => self.0.parse().ok(),
            _ => Decimal::parse(self.0).shortened_for_double().parse().ok(),
        }
    }

    /// Whether the number is spelled without a fraction and without an exponent.
    pub(crate) fn is_integer_literal(self) -> bool {
        split_digits(self.0.strip_prefix('-').unwrap_or(self.0)).1.is_empty()
    }
}

impl fmt::Display for Number<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}
