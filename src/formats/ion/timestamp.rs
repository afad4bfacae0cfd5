//! Ion timestamps: their text, their calendar, and the step between local time and UTC.

use crate::formats::calendar;

/// The limit on the digits of a fraction of a second in Ion binary, where an exponent of a few
/// bytes could otherwise ask for any number of zeros.
pub(super) const MOST_FRACTION_DIGITS: u64 = 1 << 20;

const MINUTES_A_DAY: i32 = 24 * 60;

/// The last field that a timestamp gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum TimePrecision {
    Year,
    Month,
    Day,
    Minute,
    Second,
}

/// A timestamp in local time. Fields finer than its precision are 1 (month and day) or 0 (the
/// rest).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct IonTimestamp<'a> {
    pub year: u16,
    pub month: u8,
    pub day: u8,
    pub hour: u8,
    pub minute: u8,
    pub second: u8,
    pub precision: TimePrecision,
    /// The ASCII digits after the point, if any.
    pub fraction: &'a [u8],
    /// Minutes east of UTC. `None` is unknown, as it always is for a date.
    pub offset: Option<i16>,
}

/// An offset in a timestamp's text, and what is wrong there.
type TimestampFault = (usize, &'static str);

const BAD_YEAR: &str = "expected a timestamp's year, from 0001 to 9999";
const BAD_MONTH: &str = "expected a timestamp's month, from 01 to 12";
const BAD_DAY: &str = "expected a timestamp's day, of two digits, that its month has";
const BAD_HOUR: &str = "expected a timestamp's hour, from 00 to 23";
const BAD_MINUTE: &str = "expected a timestamp's minute, from 00 to 59";
const BAD_SECOND: &str = "expected a timestamp's second, from 00 to 59";
const BAD_OFFSET: &str = "expected a timestamp's offset: Z, or from -23:59 to +23:59";

impl<'a> IonTimestamp<'a> {
    /// Reads the timestamp that `text` starts with, and tells how many bytes it takes. What may
    /// follow it is the caller's to check.
    pub fn parse(text: &'a [u8]) -> Result<(Self, usize), TimestampFault> {
        let byte = |at: usize| text.get(at).copied().unwrap_or(0);
        let expect = |at, wanted, fault| if byte(at) == wanted { Ok(()) } else { Err((at, fault)) };
        let pair = |at: usize, least: u8, most: u8, fault: &'static str| match (
            byte(at).wrapping_sub(b'0'),
            byte(at + 1).wrapping_sub(b'0'),
        ) {
            (tens @ 0..=9, ones @ 0..=9) if (least..=most).contains(&(tens * 10 + ones)) => {
                Ok(tens * 10 + ones)
            }
            (0..=9, 10..) => Err((at + 1, fault)),
            _ => Err((at, fault)),
        };

        let year = u16::from(pair(0, 0, 99, BAD_YEAR)?) * 100;
        let mut time = Self {
            year: year + u16::from(pair(2, 0, 99, BAD_YEAR)?),
            month: 1,
            day: 1,
            hour: 0,
            minute: 0,
            second: 0,
            precision: TimePrecision::Year,
            fraction: &[],
            offset: None,
        };
        if time.year == 0 {
            return Err((0, BAD_YEAR));
        } else if byte(4) == b'T' {
            return Ok((time, 5));
        }
        expect(4, b'-', "expected T or - after a timestamp's year")?;
        (time.month, time.precision) = (pair(5, 1, 12, BAD_MONTH)?, TimePrecision::Month);
        if byte(7) == b'T' {
            return Ok((time, 8));
        }
        expect(7, b'-', "expected T or - after a timestamp's month")?;
        (time.day, time.precision) =
            (pair(8, 1, time.days_in_month(), BAD_DAY)?, TimePrecision::Day);
        if byte(10) != b'T' {
            return Ok((time, 10));
        } else if !byte(11).is_ascii_digit() {
            return Ok((time, 11));
        }

        time.hour = pair(11, 0, 23, BAD_HOUR)?;
        expect(13, b':', "expected : and minutes after a timestamp's hour")?;
        (time.minute, time.precision) = (pair(14, 0, 59, BAD_MINUTE)?, TimePrecision::Minute);
        let mut at = 16;
        if byte(at) == b':' {
            (time.second, time.precision) = (pair(17, 0, 59, BAD_SECOND)?, TimePrecision::Second);
            at = 19;
            if byte(at) == b'.' {
                at = 20 + text[20..].iter().take_while(|digit| digit.is_ascii_digit()).count();
                time.fraction = &text[20..at];
                if time.fraction.is_empty() {
                    return Err((at, "expected a digit after the point in a timestamp"));
                }
            }
        }

        let sign = match byte(at) {
            b'Z' => return Ok((Self { offset: Some(0), ..time }, at + 1)),
            b'+' => 1,
            b'-' => -1,
            _ => return Err((at, BAD_OFFSET)),
        };
        let hours = i16::from(pair(at + 1, 0, 23, BAD_OFFSET)?);
        expect(at + 3, b':', BAD_OFFSET)?;
        let minutes = hours * 60 + i16::from(pair(at + 4, 0, 59, BAD_OFFSET)?);
        time.offset = (sign > 0 || minutes != 0).then_some(sign * minutes);
        Ok((time, at + 6))
    }

    /// Checks that the fields make a real time, in the years 1 to 9999.
    pub fn check(&self) -> Result<(), &'static str> {
        let is_offset = |minutes: i16| i32::from(minutes).abs() < MINUTES_A_DAY;
        let rules = [
            ((1..=9999).contains(&self.year), BAD_YEAR),
            ((1..=12).contains(&self.month), BAD_MONTH),
            ((1..=self.days_in_month()).contains(&self.day), BAD_DAY),
            (self.hour < 24, BAD_HOUR),
            (self.minute < 60, BAD_MINUTE),
            (self.second < 60, BAD_SECOND),
            (self.offset.is_none_or(is_offset), BAD_OFFSET),
        ];
        rules.iter().find(|(holds, _)| !holds).map_or(Ok(()), |&(_, fault)| Err(fault))
    }

    /// Appends the normal spelling: no `T` after a whole date, and `Z` for `+00:00`.
    pub fn write(&self, out: &mut Vec<u8>) {
        let pair = |number: u8| [b'0' + number / 10, b'0' + number % 10];
        let mut text = *b"0000-00-00T00:00:00";
        text[..2].copy_from_slice(&pair((self.year / 100) as u8));
        text[2..4].copy_from_slice(&pair((self.year % 100) as u8));
        let fields = [self.month, self.day, self.hour, self.minute, self.second];
        for (at, field) in [5, 8, 11, 14, 17].into_iter().zip(fields) {
            text[at..at + 2].copy_from_slice(&pair(field));
        }
        let length = [4, 7, 10, 16, 19][self.precision as usize];
        out.extend_from_slice(&text[..length]);
        match self.precision {
            TimePrecision::Year | TimePrecision::Month => return out.push(b'T'),
            TimePrecision::Day => return,
            TimePrecision::Second if !self.fraction.is_empty() => {
                out.push(b'.');
                out.extend_from_slice(self.fraction);
            }
            TimePrecision::Minute | TimePrecision::Second => {}
        }
        if self.offset == Some(0) {
            return out.push(b'Z');
        }
        let sign = if self.offset > Some(0) { b'+' } else { b'-' };
        let minutes = self.offset.unwrap_or(0).unsigned_abs();
        let (hours, minutes) = (pair((minutes / 60) as u8), pair((minutes % 60) as u8));
        out.extend_from_slice(&[sign, hours[0], hours[1], b':', minutes[0], minutes[1]]);
    }

    /// The same instant with its fields in UTC, as Ion binary has them. The offset stays, and the
    /// year may become 0 or 10000.
    pub fn to_utc(self) -> Self {
        self.shifted(-i32::from(self.offset.unwrap_or(0)))
    }

    /// Undoes [`Self::to_utc`]. An invalid date or time is returned unchanged, so the caller needs
    /// to `check` only the result.
    #[expect(clippy::wrong_self_convention, reason = "the name pairs with `to_utc`")]
    pub fn from_utc(self) -> Self {
        // The years 0 and 10000 are legal in UTC, but `check` refuses them. The calendar repeats
        // every 400 years, so an equivalent year is checked instead.
        let is_real = Self { year: self.year % 400 + 400, ..self }.check().is_ok();
        if is_real { self.shifted(i32::from(self.offset.unwrap_or(0))) } else { self }
    }

    /// The time `minutes` later. `minutes` may be negative, and must amount to less than a day.
    fn shifted(mut self, minutes: i32) -> Self {
        if minutes == 0 || self.precision < TimePrecision::Minute {
            return self;
        }
        let total = i32::from(self.hour) * 60 + i32::from(self.minute) + minutes;
        let in_day = total.rem_euclid(MINUTES_A_DAY);
        (self.hour, self.minute) = ((in_day / 60) as u8, (in_day % 60) as u8);
        if total < 0 {
            match (self.month, self.day) {
                (1, 1) => (self.year, self.month, self.day) = (self.year.wrapping_sub(1), 12, 31),
                (_, 1) => {
                    self.month -= 1;
                    self.day = self.days_in_month();
                }
                _ => self.day -= 1,
            }
        } else if total >= MINUTES_A_DAY {
            match (self.month, self.day == self.days_in_month()) {
                (12, true) => (self.year, self.month, self.day) = (self.year.wrapping_add(1), 1, 1),
                (_, true) => (self.month, self.day) = (self.month + 1, 1),
                _ => self.day += 1,
            }
        }
        self
    }

    fn days_in_month(&self) -> u8 {
        calendar::days_in_month(self.year, self.month)
    }
}
