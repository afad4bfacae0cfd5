//! Rounds long integers, such as 64-bit ids, to the shortest spelling of their nearest double,
//! using integer arithmetic. This is a fast path for the forms that round numbers to doubles.

use crate::tape::decimal::DIGIT_BITS;

/// For an unsigned integer of 17 to 19 digits, returns its exact value and the value of the
/// shortest spelling of its nearest double: 12345678901234567 and 12345678901234568, for example.
/// `None` for any other number, and for an integer whose double is a power of two.
#[inline]
pub(super) fn through_double(text: &str) -> Option<(u64, u64)> {
    let exact = parse(text.as_bytes())?;
    let double = exact as f64 as u64;
    // Below a power of two the doubles are twice as close as above it.
    if double.is_power_of_two() {
        return None;
    }
    // An integer reads back as this double if it is nearer than half the spacing of doubles, or
    // exactly that far and the double's last bit is zero (ties to even). The spacing is 2 to 2,048.
    let spacing = 1 << (double.ilog2() + 1 - f64::MANTISSA_DIGITS);
    let reach = spacing / 2 - u64::from(double & spacing != 0);
    // At most one multiple of 10,000 is in reach, so no larger unit can find a shorter spelling.
    let mut shortest = double;
    for unit in [10, 100, 1_000, 10_000] {
        let nearest = (double + unit / 2) / unit * unit;
        shortest =
            std::hint::select_unpredictable(nearest.abs_diff(double) <= reach, nearest, shortest);
    }
    Some((exact, shortest))
}

/// The value of 17 to 19 digits.
#[inline]
fn parse(number: &[u8]) -> Option<u64> {
    let extra = number.len().checked_sub(16).filter(|extra| (1..=3).contains(extra))?;
    let word = |at: usize| Some(u64::from_le_bytes(*number[at..].first_chunk()?));
    let words = [word(0)?, word(extra)?, word(extra + 8)?];
    // The first word overlaps the second. Shifting keeps only its first `extra` digits, and puts
    // leading zeros before them.
    (words[0] & words[1] & words[2] & DIGIT_BITS == DIGIT_BITS).then(|| {
        eight_digits(words[0] << (64 - 8 * extra)) * 10u64.pow(16)
            + eight_digits(words[1]) * 10u64.pow(8)
            + eight_digits(words[2])
    })
}

/// The value of eight ASCII digits, the first in the lowest byte. Each step joins neighbours:
/// digits into pairs, pairs into fours, and fours into the result.
#[inline(always)]
pub(super) fn eight_digits(word: u64) -> u64 {
    let ones = word & 0x0F0F_0F0F_0F0F_0F0F;
    let twos = (ones * 10 + (ones >> 8)) & 0x00FF_00FF_00FF_00FF;
    let fours = (twos * 100 + (twos >> 16)) & 0x0000_FFFF_0000_FFFF;
    (fours.wrapping_mul(10_000) + (fours >> 32)) & 0xFFFF_FFFF
}

#[cfg(test)]
mod tests {
    use super::through_double;
    use crate::tape::decimal::Decimal;

    #[test]
    fn integers_agree_with_the_general_formatter() {
        let powers =
            (54..64).map(|bits| 1u64 << bits).chain((16..20).map(|zeros| 10u64.pow(zeros)));
        let near_powers = powers.flat_map(|power| power - 5_000..power + 5_000);
        let spread = (0..200_000u64).map(|n| n.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (n % 11));
        let mut taken = 0;
        for integer in near_powers.chain(spread) {
            let Some(found) = through_double(&integer.to_string()) else { continue };
            let expected =
                Decimal::parse(zmij::Buffer::new().format_finite(integer as f64)).to_i128();
            assert_eq!((found.0, Some(found.1.into())), (integer, expected));
            taken += 1;
        }
        assert!(taken > 250_000, "{taken}");
    }

    #[test]
    fn other_spellings_are_left_alone() {
        for text in [
            "-9007199254740993",
            "9007199254740993.0",
            "9007199254740993e1",
            "9007199254740993",
            "1.23456789012345678",
            "123456789.12345678",
        ] {
            assert_eq!(through_double(text), None);
        }
    }
}
