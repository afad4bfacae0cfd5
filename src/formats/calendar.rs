//! The Gregorian calendar, for the formats that have timestamps.

pub(super) fn days_in_month(year: u16, month: u8) -> u8 {
    let divides = |period| year.is_multiple_of(period);
    match month {
        2 => 28 + u8::from(divides(4) && (!divides(100) || divides(400))),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}
