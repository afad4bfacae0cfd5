//! Timestamps: RFC 3339 in UTC.

use std::fmt;
use std::time::{Duration, SystemTime};

use crate::formats::calendar::days_in_month;

/// A time in UTC, from the year 0 to 9999, with a fraction of any length.
///
/// It displays in its normal form, without trailing zeros in the fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Timestamp<'a> {
    year: u16,
    month: u8,
    day: u8,
    hour: u8,
    minute: u8,
    second: u8,
    fraction: &'a str,
}

impl<'a> Timestamp<'a> {
    /// The length of `YYYY-MM-DDThh:mm:ss`.
    pub(super) const WHOLE_LEN: usize = 19;

    #[inline]
    pub(super) fn parse(text: &'a str) -> Option<Self> {
        const PATTERN: &[u8; Timestamp::WHOLE_LEN] = b"0000-00-00T00:00:00";
        let whole = text.as_bytes().first_chunk::<{ Timestamp::WHOLE_LEN }>()?;
        let fits = |(byte, pattern): (&u8, &u8)| byte ^ pattern <= 9 * u8::from(*pattern == b'0');
        if !whole.iter().zip(PATTERN).fold(true, |all, pair| all & fits(pair)) {
            return None;
        }
        let fraction = match text[Self::WHOLE_LEN..].strip_suffix('Z')? {
            "" => "",
            rest => rest
                .strip_prefix('.')
                .filter(|it| !it.is_empty() && it.bytes().all(|byte| byte.is_ascii_digit()))?,
        };
        let pair = |at: usize| (whole[at] - b'0') * 10 + (whole[at + 1] - b'0');
        let time = Self {
            year: u16::from(pair(0)) * 100 + u16::from(pair(2)),
            month: pair(5),
            day: pair(8),
            hour: pair(11),
            minute: pair(14),
            second: pair(17),
            fraction: fraction.trim_end_matches('0'),
        };
        time.is_real().then_some(time)
    }

    fn is_real(self) -> bool {
        let last_day = days_in_month(self.year, self.month);
        // Leap seconds are announced only months ahead, so any month may end with one.
        let is_last_minute = (self.day, self.hour, self.minute) == (last_day, 23, 59);
        (1..=12).contains(&self.month)
            && (1..=last_day).contains(&self.day)
            && self.hour < 24
            && self.minute < 60
            && self.second < 60 + u8::from(is_last_minute)
    }

    /// The whole seconds since 1970. A leap second counts as the second that follows it.
    pub fn unix_seconds(self) -> i64 {
        let days_before = |year: u16| {
            i64::from(year) * 365
                + i64::from(year.div_ceil(4) - year.div_ceil(100) + year.div_ceil(400))
        };
        let months: i64 =
            (1..self.month).map(|month| i64::from(days_in_month(self.year, month))).sum();
        let days = days_before(self.year) - days_before(1970) + months + i64::from(self.day - 1);
        let minutes = (days * 24 + i64::from(self.hour)) * 60 + i64::from(self.minute);
        minutes * 60 + i64::from(self.second)
    }

    /// Every digit of the fraction of a second, without trailing zeros.
    pub fn fraction(self) -> &'a str {
        self.fraction
    }

    /// The time, cut off at the nanosecond, or `None` if the platform's clock cannot hold it.
    pub fn to_system_time(self) -> Option<SystemTime> {
        let digits = self.fraction.bytes().chain(std::iter::repeat(b'0')).take(9);
        let nanoseconds = digits.fold(0, |value, digit| value * 10 + u64::from(digit - b'0'));
        let seconds = self.unix_seconds();
        let distance = Duration::from_secs(seconds.unsigned_abs());
        let whole = match seconds {
            ..0 => SystemTime::UNIX_EPOCH.checked_sub(distance),
            _ => SystemTime::UNIX_EPOCH.checked_add(distance),
        };
        whole?.checked_add(Duration::from_nanos(nanoseconds))
    }
}

impl fmt::Display for Timestamp<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { year, month, day, hour, minute, second, fraction } = *self;
        let point = if fraction.is_empty() { "" } else { "." };
        write!(f, "{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")?;
        write!(f, "{point}{fraction}Z")
    }
}
