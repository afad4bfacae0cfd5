//! The content of binary scalars.

use super::bytes::BinaryCursor;
use crate::canonical::string::write_inside;
use crate::error::ErrorKind;
use crate::formats::blocks::{copy_unless, is_not_plain};
use crate::formats::ion::read::flaw::{ReadResult, flaw, syntax};
use crate::formats::ion::read::scalars::{self, DECIMAL, END, EXPONENT, INT, write_magnitude};
use crate::formats::ion::timestamp::{IonTimestamp, MOST_FRACTION_DIGITS, TimePrecision};

/// Each method decodes all of `self` as one scalar's content. `start` is the offset of the scalar's
/// type descriptor, where flaws are reported.
impl BinaryCursor<'_> {
    #[inline(always)]
    pub fn string(self, out: &mut Vec<u8>) -> ReadResult {
        out.push(b'"');
        if !copy_unless::<32>(self.input, self.at..self.end, is_not_plain, out) {
            let text = simdutf8::compat::from_utf8(self.rest()).map_err(|error| {
                flaw(self.at + error.valid_up_to(), ErrorKind::Encoding, "a string must be UTF-8")
            })?;
            write_inside(text, out);
        }
        out.push(b'"');
        Ok(())
    }

    #[inline]
    pub fn integer(self, is_negative: bool, start: usize, out: &mut Vec<u8>) -> ReadResult {
        if is_negative && self.rest().iter().all(|&byte| byte == 0) {
            return Err(syntax(start, "Ion binary has no negative integer 0"));
        }
        out.extend_from_slice(INT);
        out.extend(is_negative.then_some(b'-'));
        write_magnitude(self.rest(), 8, start, out)?;
        out.extend_from_slice(END);
        Ok(())
    }

    #[inline]
    pub fn float(self, start: usize) -> ReadResult<f64> {
        match *self.rest() {
            [] => Ok(0.0),
            [a, b, c, d] => Ok(f32::from_be_bytes([a, b, c, d]).into()),
            _ => match self.rest().try_into() {
                Ok(bytes) => Ok(f64::from_be_bytes(bytes)),
                Err(_) => Err(syntax(start, "a float is 0, 4 or 8 bytes long")),
            },
        }
    }

    /// An ID that does not fit counts as `u64::MAX`.
    #[inline]
    pub fn symbol_id(self) -> u64 {
        self.rest().iter().fold(0, |id: u64, &byte| id.saturating_mul(256) | u64::from(byte))
    }

    #[inline]
    pub fn decimal(mut self, start: usize, scratch: &mut Vec<u8>, out: &mut Vec<u8>) -> ReadResult {
        let exponent = if self.is_empty() { &[0] } else { self.variable("a decimal's exponent")? };
        out.extend_from_slice(DECIMAL);
        self.coefficient(start, scratch, out)?;
        out.extend_from_slice(EXPONENT);
        scratch.clear();
        scratch.extend(exponent.iter().map(|byte| byte & 0x7F));
        scratch[0] &= 0x3F;
        if exponent[0] & 0x40 != 0 && scratch.iter().any(|&digit| digit != 0) {
            out.push(b'-');
        }
        write_magnitude(scratch, 7, start, out)?;
        out.extend_from_slice(END);
        Ok(())
    }

    /// Writes an Int field (sign and magnitude) in decimal. Negative zero keeps its sign.
    fn coefficient(self, start: usize, scratch: &mut Vec<u8>, out: &mut Vec<u8>) -> ReadResult {
        scratch.clear();
        scratch.extend_from_slice(self.rest());
        if let Some(first @ 0x80..) = scratch.first_mut() {
            *first &= 0x7F;
            out.push(b'-');
        }
        write_magnitude(scratch, 8, start, out)
    }

    pub fn timestamp(
        mut self,
        start: usize,
        scratch: &mut Vec<u8>,
        out: &mut Vec<u8>,
    ) -> ReadResult {
        let (is_west, minutes) = self.signed("a timestamp's offset")?;
        let minutes = i16::try_from(minutes).unwrap_or(i16::MAX);
        let year = self.unsigned("a timestamp's year")?.try_into().unwrap_or(u16::MAX / 2);
        let (mut fields, mut count) = ([1, 1, 0, 0, 0], 0);
        while count < fields.len() && !self.is_empty() {
            fields[count] = self.unsigned("a timestamp's field")?.try_into().unwrap_or(u8::MAX);
            count += 1;
        }
        let precision = match count {
            0 => TimePrecision::Year,
            1 => TimePrecision::Month,
            2 => TimePrecision::Day,
            3 => return Err(syntax(start, "a timestamp with an hour must have a minute")),
            4 => TimePrecision::Minute,
            _ => TimePrecision::Second,
        };
        scratch.clear();
        if !self.is_empty() {
            self.fraction(start, scratch, out)?;
        }
        let is_known = precision >= TimePrecision::Minute && !(is_west && minutes == 0);
        let offset = is_known.then_some(if is_west { -minutes } else { minutes });
        let ([month, day, hour, minute, second], fraction) = (fields, &scratch[..]);
        let timestamp =
            IonTimestamp { year, month, day, hour, minute, second, precision, fraction, offset }
                .from_utc();
        timestamp.check().map_err(|message| syntax(start, message))?;
        scalars::write_timestamp(&timestamp, out);
        Ok(())
    }

    /// Decodes a timestamp's fraction of a second into `digits`, as the ASCII digits after the
    /// point. The end of `spare` serves as scratch space, and is restored.
    fn fraction(mut self, start: usize, digits: &mut Vec<u8>, spare: &mut Vec<u8>) -> ReadResult {
        let places = match self.signed("the exponent of a timestamp's fraction")? {
            (false, _) => 0,
            (true, places @ ..=MOST_FRACTION_DIGITS) => places as usize,
            (true, _) => {
                let message = format!(
                    "a binary timestamp's fraction may have at most {MOST_FRACTION_DIGITS} digits"
                );
                return Err(flaw(start, ErrorKind::TooLarge, message));
            }
        };
        let mark = spare.len();
        let written = self.coefficient(start, digits, spare);
        digits.clear();
        digits.extend(spare.drain(mark..));
        written?;
        if matches!(digits[..], [b'0'] | [b'-', b'0']) {
            digits.clear();
        }
        let len = digits.len();
        if len > places || digits.starts_with(b"-") {
            return Err(syntax(start, "a timestamp's fraction must be at least 0 and less than 1"));
        }
        digits.resize(places, b'0');
        digits.rotate_left(len);
        Ok(())
    }
}
