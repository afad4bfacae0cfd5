//! Sizes as people write them.

use crate::error::SettingError;
use crate::printable::quoted;

/// A number of bytes. `K` and `KiB` are 1024, `KB` is 1000, and so on up to `T`.
pub(super) fn size(text: &str) -> Result<usize, SettingError> {
    let shown = quoted(text);
    let help = || {
        let advice = "write a positive number of bytes, with a unit if you like: 500, 64KiB, 1.5GB";
        SettingError::new(format!("{shown} is not a size: {advice}"))
    };
    if let Ok(bytes) = text.parse() {
        return Ok(bytes);
    }
    let text = text.trim().to_ascii_lowercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let (power, rest) = match unit.chars().next().and_then(|prefix| "kmgt".find(prefix)) {
        Some(place) => (place as i32 + 1, &unit[1..]),
        None => (0, unit),
    };
    let base: f64 = match rest {
        "b" => 1000.0,
        "" => 1024.0,
        "i" | "ib" if power > 0 => 1024.0,
        _ => return Err(help()),
    };
    let bytes = number.trim().parse::<f64>().map_err(|_| help())? * base.powi(power);
    if bytes >= 1.0 { Ok(bytes as usize) } else { Err(help()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_binary_and_decimal_units() {
        let sizes = ["500", "500B", "2k", "64MiB", "1.5 GB"].map(|text| size(text).unwrap());
        assert_eq!(sizes, [500, 500, 2048, 64 << 20, 1_500_000_000]);
        for text in ["", "0k", "-1", "MiB", "1x", "1ib", "1e3", "inf"] {
            assert!(size(text).is_err(), "{text}");
        }
    }
}
