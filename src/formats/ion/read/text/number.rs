//! Integers, decimals, floats and timestamps: all that starts with a digit.

use super::cursor::Cursor;
use crate::error::ErrorKind;
use crate::formats::ion::read::flaw::{ReadResult, syntax};
use crate::formats::ion::read::scalars::{self, DECIMAL, END, EXPONENT, INT};
use crate::formats::ion::timestamp::IonTimestamp;
use crate::tape::Number;
use crate::tape::decimal::LongExponent;

impl<'a> Cursor<'a> {
    /// Reads what starts with a digit, or with a minus sign before one.
    #[inline]
    pub fn number(&mut self, scratch: &mut Vec<u8>, out: &mut Vec<u8>) -> ReadResult {
        let start = self.at;
        let is_negative = self.eat(b"-");
        let whole = self.digits(|byte| byte.is_ascii_digit())?;
        match (whole, self.peek()) {
            ([_, _, _, _], b'-' | b'T') if !is_negative => {
                self.at = start;
                self.timestamp(out)?;
            }
            (b"0", b'x' | b'X') => self.radix_integer(is_negative, 4, scratch, out)?,
            (b"0", b'b' | b'B') => self.radix_integer(is_negative, 1, scratch, out)?,
            ([b'0', _, ..], _) => {
                return Err(syntax(self.at - whole.len() + 1, "a number has no leading zeros"));
            }
            (_, b'.' | b'd' | b'D' | b'e' | b'E') => self.real(start, scratch, out)?,
            _ => {
                out.extend_from_slice(INT);
                write_digits(&self.input[start..self.at], out);
                out.extend_from_slice(END);
            }
        }
        if self.sees_delimiter() {
            return Ok(());
        }
        Err(self.expected("the end of the number or timestamp"))
    }

    /// One digit or more, with single underscores between them.
    #[inline(always)]
    fn digits(&mut self, is_digit: impl Fn(u8) -> bool) -> ReadResult<&'a [u8]> {
        let start = self.at;
        loop {
            if self.take_while(&is_digit).is_empty() {
                return Err(self.expected("a digit"));
            } else if !self.eat(b"_") {
                return Ok(&self.input[start..self.at]);
            }
        }
    }

    fn radix_integer(
        &mut self,
        is_negative: bool,
        bits: u32,
        values: &mut Vec<u8>,
        out: &mut Vec<u8>,
    ) -> ReadResult {
        let start = self.at - 1;
        self.at += 1;
        let value = |byte: u8| char::from(byte).to_digit(1 << bits);
        let digits = self.digits(|byte| value(byte).is_some())?;
        values.clear();
        values.extend(digits.iter().filter_map(|&byte| value(byte)).map(|digit| digit as u8));
        out.extend_from_slice(INT);
        out.extend(is_negative.then_some(b'-'));
        scalars::write_magnitude(values, bits, start, out)?;
        out.extend_from_slice(END);
        Ok(())
    }

    /// Reads the rest of the decimal or float whose whole part began at `start`.
    fn real(&mut self, start: usize, scratch: &mut Vec<u8>, out: &mut Vec<u8>) -> ReadResult {
        scratch.clear();
        write_digits(&self.input[start..self.at], scratch);
        let point = scratch.len();
        if self.eat(b".") && self.peek().is_ascii_digit() {
            write_digits(self.digits(|byte| byte.is_ascii_digit())?, scratch);
        }
        let places = scratch.len() - point;
        let letter = self.peek().to_ascii_lowercase();
        let (mut is_negative, mut exponent) = (false, &[][..]);
        if letter == b'd' || letter == b'e' {
            self.at += 1;
            is_negative = !self.eat(b"+") && self.eat(b"-");
            exponent = self.take_while(|byte| byte.is_ascii_digit());
            if exponent.is_empty() {
                return Err(self.expected("a digit of the exponent"));
            }
        }
        if letter == b'e' {
            scratch.push(b'e');
            write_exponent(is_negative, exponent, places, scratch);
            scalars::write_float(parse_float(scratch), out);
            return Ok(());
        }
        let digits = scratch.strip_prefix(b"-").unwrap_or(scratch);
        out.extend_from_slice(DECIMAL);
        out.extend((digits.len() < scratch.len()).then_some(b'-'));
        out.extend_from_slice(without_leading_zeros(digits));
        out.extend_from_slice(EXPONENT);
        write_exponent(is_negative, exponent, places, out);
        out.extend_from_slice(END);
        Ok(())
    }

    fn timestamp(&mut self, out: &mut Vec<u8>) -> ReadResult {
        let start = self.at;
        let text =
            self.take_while(|byte| matches!(byte, b'0'..=b':' | b'+' | b'-' | b'.' | b'T' | b'Z'));
        let (timestamp, len) = IonTimestamp::parse(text).map_err(|(at, message)| {
            let mut flaw = syntax(start + at, message);
            if flaw.at == self.input.len() {
                flaw.kind = ErrorKind::Truncated;
            }
            flaw
        })?;
        self.at = start + len;
        scalars::write_timestamp(&timestamp, out);
        Ok(())
    }
}

#[inline]
fn write_digits(digits: &[u8], out: &mut Vec<u8>) {
    digits.split(|&byte| byte == b'_').for_each(|run| out.extend_from_slice(run));
}

/// Strips leading zeros, but leaves one digit if the number is zero.
fn without_leading_zeros(mut digits: &[u8]) -> &[u8] {
    while let [b'0', rest @ ..] = digits
        && !rest.is_empty()
    {
        digits = rest;
    }
    digits
}

/// Writes the exponent minus `places`, which makes up for dropping the decimal point: `1.25d3` is
/// `125d1`.
fn write_exponent(is_negative: bool, digits: &[u8], places: usize, out: &mut Vec<u8>) {
    let (digits, shift) = (without_leading_zeros(digits), -(places as i64));
    if let Some(long) = LongExponent::new(is_negative, digits, shift) {
        return long.write(out);
    }
    let magnitude = digits.iter().fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0'));
    scalars::write_integer(if is_negative { -magnitude } else { magnitude } + shift, out);
}

/// Parses a float given as an integer and an exponent, such as `0125e-3`. Overflow gives an
/// infinity.
fn parse_float(text: &[u8]) -> f64 {
    let overflow = if text[0] == b'-' { f64::NEG_INFINITY } else { f64::INFINITY };
    str::from_utf8(text).ok().and_then(|text| Number::new(text).to_f64()).unwrap_or(overflow)
}
