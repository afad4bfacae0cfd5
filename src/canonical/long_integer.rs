//! The fast path of the double forms for 64-bit ids, in integer arithmetic.

use crate::tape::decimal::DIGIT_BITS;

/// For a number that is spelled with 17 to 19 digits and nothing else: its value, and the integer
/// that the shortest spelling of its nearest double stands for. `None` for any other number, and for
/// a few of these.
#[inline]
pub(super) fn through_double(text: &str) -> Option<(u64, u64)> {
    let exact = parse(text.as_bytes())?;
    let double = exact as f64 as u64;
    // Below a power of two the doubles are twice as close as above it.
    if double.is_power_of_two() {
        return None;
    }
    // What is nearer than half the spacing reads back as this double, and so does a tie if its last
    // bit is zero. The spacing is from 2 to 2,048.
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
    // Shifting drops the digits that the second word has too, and puts zeros before the others.
    (words[0] & words[1] & words[2] & DIGIT_BITS == DIGIT_BITS).then(|| {
        eight_digits(words[0] << (64 - 8 * extra)) * 10u64.pow(16)
            + eight_digits(words[1]) * 10u64.pow(8)
            + eight_digits(words[2])
    })
}

/// The value of eight digits, the first in the lowest byte. Each step joins neighbouring groups of them.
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
