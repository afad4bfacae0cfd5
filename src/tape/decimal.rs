//! The exact value of a number, as significant digits and a power of ten.

use std::cmp::Ordering;

/// A written exponent with more digits than this is kept as text.
const LONGEST_EXPONENT: usize = 18;

/// `d.ddd × 10^exponent`, borrowed from the text of a number.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Decimal<'a> {
    pub is_negative: bool,
    /// The significant digits, split where the text has its point. Zero has none.
    parts: [&'a str; 2],
    /// The power of ten of the first digit. Far outside every range if there is a `long_exponent`.
    pub exponent: i64,
    pub long_exponent: Option<LongExponent<'a>>,
}

/// The exponent `±digits + shift`, where the digits are too many for an integer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LongExponent<'a> {
    is_negative: bool,
    digits: &'a [u8],
    shift: i64,
}

impl<'a> Decimal<'a> {
    /// Reads a valid JSON number.
    #[inline]
    pub fn parse(text: &'a str) -> Self {
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let (integer, rest) = split_digits(unsigned);
        let (fraction, rest) = rest.strip_prefix('.').map_or(("", rest), split_digits);

        let head = without_leading_zeros(integer);
        let tail = if head.is_empty() { without_leading_zeros(fraction) } else { fraction };
        let shift = head.len() as i64 - (fraction.len() - tail.len()) as i64 - 1;
        let tail = without_trailing_zeros(tail);
        let head = if tail.is_empty() { without_trailing_zeros(head) } else { head };

        let is_negative = text.starts_with('-');
        let mut decimal =
            Self { is_negative, parts: [head, tail], exponent: shift, long_exponent: None };
        if decimal.is_zero() {
            decimal.exponent = 0;
        } else if let Some(written) = rest.get(1..) {
            decimal.add_exponent(written);
        }
        decimal
    }

    fn add_exponent(&mut self, written: &'a str) {
        let is_negative = written.starts_with('-');
        let digits = without_leading_zeros(written.trim_start_matches(['-', '+']));
        self.long_exponent = LongExponent::new(is_negative, digits.as_bytes(), self.exponent);
        let magnitude =
            if self.long_exponent.is_some() { i64::MAX / 2 } else { digits.parse().unwrap_or(0) };
        self.exponent += if is_negative { -magnitude } else { magnitude };
    }

    pub fn is_zero(&self) -> bool {
        self.len() == 0
    }

    /// The number of significant digits.
    pub fn len(&self) -> usize {
        self.parts[0].len() + self.parts[1].len()
    }

    /// The significant digits, in ASCII.
    pub fn digits(&self) -> impl Iterator<Item = u8> + use<'a> {
        self.parts[0].bytes().chain(self.parts[1].bytes())
    }

    /// Appends the significant digits.
    pub fn write_digits(&self, out: &mut Vec<u8>) {
        self.parts.iter().for_each(|part| out.extend_from_slice(part.as_bytes()));
    }

    /// Whether both have the same value. Neither may have a long exponent.
    pub fn equals(&self, other: &Decimal<'_>) -> bool {
        (self.is_negative == other.is_negative || self.is_zero())
            && (self.exponent, self.len()) == (other.exponent, other.len())
            && self.digits().eq(other.digits())
    }

    /// The order of the two values.
    pub fn compare(&self, other: &Decimal<'_>) -> Ordering {
        self.sign().cmp(&other.sign()).then_with(|| {
            let exponents = match self.long_exponent.is_some() || other.long_exponent.is_some() {
                true => Decimal::parse(&self.exponent_text())
                    .compare(&Decimal::parse(&other.exponent_text())),
                false => self.exponent.cmp(&other.exponent),
            };
            let magnitude = exponents.then_with(|| self.digits().cmp(other.digits()));
            if self.is_negative { magnitude.reverse() } else { magnitude }
        })
    }

    /// -1, 0 or 1.
    pub fn sign(&self) -> i8 {
        i8::from(!self.is_zero()) * if self.is_negative { -1 } else { 1 }
    }

    /// The power of ten of the first digit, in decimal.
    #[cold]
    pub fn exponent_text(&self) -> String {
        let Some(long) = self.long_exponent else { return self.exponent.to_string() };
        let mut text = Vec::new();
        long.write(&mut text);
        text.into_iter().map(char::from).collect()
    }

    /// The value, if it is an integer that fits.
    pub fn to_i128(self) -> Option<i128> {
        let zeros = u32::try_from(self.exponent + 1 - self.len() as i64).ok()?;
        let append =
            |value: i128, digit: u8| value.checked_mul(10)?.checked_add((digit - b'0').into());
        let magnitude =
            self.digits().try_fold(0, append)?.checked_mul(10i128.checked_pow(zeros)?)?;
        Some(if self.is_negative { -magnitude } else { magnitude })
    }

    /// A short spelling that rounds to the same double.
    pub fn shortened_for_double(&self) -> String {
        // No tie between two doubles has more digits; past them it only matters that some remain.
        const DECISIVE_DIGITS: usize = 768;
        let sign = if self.is_negative { "-" } else { "" };
        let digits: String = self.digits().take(DECISIVE_DIGITS).map(char::from).collect();
        let sticky = u8::from(self.len() > DECISIVE_DIGITS);
        format!("{sign}0.{digits}{sticky}e{}", self.exponent.clamp(-9999, 9999) + 1)
    }
}

impl<'a> LongExponent<'a> {
    /// `None` if the `digits`, which have no leading zeros, are few enough for an `i64`.
    pub fn new(is_negative: bool, digits: &'a [u8], shift: i64) -> Option<Self> {
        (digits.len() > LONGEST_EXPONENT).then_some(Self { is_negative, digits, shift })
    }

    /// Appends the exponent in decimal. The shift is too small to change its sign.
    pub fn write(&self, out: &mut Vec<u8>) {
        if self.is_negative {
            out.push(b'-');
        }
        let start = out.len();
        out.push(b'0');
        out.extend_from_slice(self.digits);
        let mut carry = if self.is_negative { -self.shift } else { self.shift };
        for digit in out[start..].iter_mut().rev() {
            carry += i64::from(*digit - b'0');
            *digit = b'0' + carry.rem_euclid(10) as u8;
            carry = carry.div_euclid(10);
        }
        let zeros = out[start..].iter().take_while(|&&digit| digit == b'0').count();
        out.drain(start..start + zeros);
    }
}

/// The bit that the digits have, and no other byte of a number, in each of eight bytes.
pub(crate) const DIGIT_BITS: u64 = u64::from_ne_bytes([0x10; 8]);

/// Splits the rest of a number after its leading digits.
#[inline(always)]
pub(crate) fn split_digits(text: &str) -> (&str, &str) {
    let bytes = text.as_bytes();
    let Some(last) = bytes.len().checked_sub(8) else {
        return text.split_at(bytes.iter().take_while(|byte| byte.is_ascii_digit()).count());
    };
    let mut at = 0;
    loop {
        let others = !u64::from_le_bytes(bytes[at..].as_chunks().0[0]) & DIGIT_BITS;
        if others != 0 || at == last {
            return text.split_at(at + others.trailing_zeros() as usize / 8);
        }
        at = last.min(at + 8);
    }
}

fn without_leading_zeros(digits: &str) -> &str {
    &digits[digits.bytes().take_while(|&digit| digit == b'0').count()..]
}

fn without_trailing_zeros(digits: &str) -> &str {
    &digits[..digits.bytes().rposition(|digit| digit != b'0').map_or(0, |last| last + 1)]
}
