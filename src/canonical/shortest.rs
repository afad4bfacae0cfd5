//! Recognising a decimal that is already the shortest spelling of its nearest double.
//!
//! Programs write doubles in their shortest spelling, mostly with 16 or 17 digits. Proving that a
//! number is so spelled takes a division and a few integer operations. Parsing the number and
//! printing it again takes ten times as long.

use super::long_integer::eight_digits;

/// The most digits after the point. Up to 10^22 a power of ten is exact as a double, because 5^22
/// fits in 52 bits.
const MOST_DECIMALS: usize = 22;

static POWERS_OF_FIVE: [u64; MOST_DECIMALS + 1] = {
    let (mut powers, mut at) = ([1; _], 1);
    while at <= MOST_DECIMALS {
        powers[at] = 5 * powers[at - 1];
        at += 1;
    }
    powers
};

/// Returns `Some` if the decimal `text[first..end]`, whose point is at `point`, is the shortest
/// spelling of its nearest double, and is nearer to that double than any other of its length. The
/// decimal must have 16 or 17 significant digits, of which the last is not zero. A few shortest
/// spellings are not recognised, so `None` proves nothing.
#[inline(always)]
pub(super) fn is_shortest(text: &[u8], [first, point, end]: [usize; 3]) -> Option<()> {
    let decimals = end.checked_sub(point + 1)?;
    let five = *POWERS_OF_FIVE.get(decimals)?;
    let whole = digits_before::<1>(text, point, point - first)?;
    let digits = whole.wrapping_mul(five << decimals) + digits_before::<3>(text, end, decimals)?;

    // The quotient is rounded twice, so the nearest double may be a neighbour of it.
    let ten = five as i64 as f64 * (1i64 << decimals) as f64;
    let bits = (digits as i64 as f64 / ten).to_bits();
    let (fraction, shift) =
        (bits & ((1 << 52) - 1), 1075u32.checked_sub((bits >> 52) as u32 + decimals as u32)?);

    // Both the decimal and the double are scaled to integers. In that scale doubles lie `spacing`
    // apart, and decimals of this length lie `unit` apart. The decimal is the shortest spelling if
    // it reads back as the double, and neither neighbour with one digit fewer does:
    //
    //        shorter decimal           decimal  double                       shorter decimal
    //   ───────────|──────────(───────────|───────|───────────────────)─────────────|────────
    //                         └─── all that reads back as the double ─┘
    //
    // Both scaled values overflow 64 bits, but their difference is small, so wrapping keeps it
    // exact.
    let (spacing, unit) = (five as i64, 1i64.checked_shl(shift).filter(|_| shift < 58)?);
    let guessed = (digits << shift).wrapping_sub((fraction | 1 << 52).wrapping_mul(five)) as i64;
    let step = i64::from(2 * guessed > spacing) - i64::from(2 * guessed < -spacing);
    let (excess, last_digit) = (guessed - step * spacing, (digits % 10) as i64);
    // Next to a power of two the spacing changes.
    let is_evenly_spaced = (2..(1 << 52) - 2).contains(&fraction);
    let is_nearest = 2 * excess.abs() < spacing.min(unit);
    let to_shorter = (last_digit * unit - excess).min((10 - last_digit) * unit + excess);
    (is_evenly_spaced & is_nearest & (2 * to_shorter > spacing)).then_some(())
}

/// The value of the `count` digits before `text[end]`, read as `WORDS` words of eight bytes. `None`
/// if the digits do not fit in those words, or if `text` has too few bytes before `end`.
#[inline(always)]
fn digits_before<const WORDS: usize>(text: &[u8], end: usize, count: usize) -> Option<u64> {
    let words = text.get(end.checked_sub(8 * WORDS)?..end)?.as_chunks::<8>().0;
    let mut others = (8 * WORDS).checked_sub(count)? as u32;
    Some(words.iter().fold(0u64, |value, &word| {
        let digits = u64::from_le_bytes(word) & u64::MAX.unbounded_shl(8 * others);
        others = others.saturating_sub(8);
        value.wrapping_mul(100_000_000) + eight_digits(digits)
    }))
}

#[cfg(test)]
mod tests {
    use super::is_shortest;

    #[test]
    fn it_agrees_with_printing_the_double_again() {
        let (mut state, mut shortest, mut recognised) = (1u64, 0, 0);
        for round in 0..400_000u64 {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            // Every tenth lies within a few steps of a power of two.
            let fraction =
                if round % 10 == 0 { (state >> 61).wrapping_sub(4) } else { state >> 12 };
            let double =
                f64::from_bits(((1003 + (state >> 7) % 46) << 52u64).wrapping_add(fraction));
            let mut text = double.to_string().into_bytes();
            match round % 4 {
                0 => *text.last_mut().unwrap() = b'1' + (state >> 20) as u8 % 9,
                1 => text.push(b'1' + (state >> 20) as u8 % 9),
                _ => {}
            }
            let text = String::from_utf8(text).unwrap();
            let count = text.replace('.', "").trim_start_matches('0').len();
            let Some(point) = text.find('.').filter(|_| matches!(count, 16 | 17)) else { continue };
            let padded = format!("{:9>24}{text}", "");
            let found = is_shortest(padded.as_bytes(), [24, 24 + point, padded.len()]).is_some();
            let expected = text.parse::<f64>().unwrap().to_string() == text;
            assert!(expected || !found, "{text}");
            (shortest, recognised) =
                (shortest + u32::from(expected), recognised + u32::from(found));
        }
        assert!(
            recognised > 150_000 && recognised > shortest / 10 * 9,
            "{recognised} of {shortest}"
        );
    }
}
