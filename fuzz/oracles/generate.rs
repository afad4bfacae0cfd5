//! Valid JSON from a fuzzer's choices. The choice 0 never nests, so every generator ends.

use super::case::Choices;
use crate::common::respell::respell;
use crate::common::{object, quoted};

/// Up to `most` of what `item` makes.
pub fn several<T>(
    dice: &mut Choices,
    most: usize,
    mut item: impl FnMut(&mut Choices) -> T,
) -> Vec<T> {
    (0..dice.below(most + 1)).map(|_| item(dice)).collect()
}

/// At least one digit, and no leading zero.
pub fn digits(dice: &mut Choices, most: usize) -> String {
    let first = 1 + dice.below(9);
    let rest = several(dice, most - 1, |dice| char::from(dice.pick(b"0123456789000999")));
    format!("{first}{}", String::from_iter(rest))
}

/// Unescaped text that often ties with other text on eight bytes, and that UTF-8 and UTF-16 order apart.
pub fn text(dice: &mut Choices) -> String {
    const AWKWARD: [char; 16] = [
        'a', 'b', ' ', '"', '\\', '/', '\0', '\n', '\x1F', '\x7F', 'é', '\u{2028}', '\u{E000}',
        '\u{FEFF}', '\u{FFFF}', '🚀',
    ];
    let prefix = "prefix__".repeat(dice.pick(&[0, 0, 0, 0, 1, 1, 2, 4, 8]));
    let rest = several(dice, 9, |dice| match dice.below(8) {
        7 => dice.0.arbitrary().unwrap(),
        _ => dice.pick(&AWKWARD),
    });
    prefix + &String::from_iter(rest)
}

fn number(dice: &mut Choices) -> String {
    let sign = dice.pick(&["", "-"]);
    let whole = match dice.below(6) {
        5 => {
            // As a program writes a double, or one off in the last digit.
            let bits: u64 = dice.0.arbitrary().unwrap();
            let mut text = f64::from_bits(((1000 + (bits >> 58)) << 52) | (bits & ((1 << 52) - 1)))
                .to_string();
            if let last @ 1..10 = dice.below(20) {
                text.replace_range(text.len() - 1.., &last.to_string());
            }
            return format!("{sign}{text}");
        }
        0 => "0".into(),
        1 => format!("900719925474099{}", dice.below(10)),
        2 => {
            let double = f64::from_bits(dice.0.arbitrary().unwrap());
            return format!("{:e}", if double.is_finite() { double } else { f64::MAX });
        }
        _ => digits(dice, 23),
    };
    let fraction = match dice.below(2) {
        0 => String::new(),
        _ => format!(".{}{}", "0".repeat(dice.below(9)), digits(dice, 18)),
    };
    let exponent = match dice.below(8) {
        5 | 6 => format!("e{}", dice.below(50) as i32 - 25),
        7 => format!("E{}{}", dice.pick(&["+", "-"]), dice.pick(&[300, 308, 324, u64::MAX])),
        _ => String::new(),
    };
    format!("{sign}{whole}{fraction}{exponent}")
}

fn value(dice: &mut Choices, depth: usize) -> String {
    let most = if depth == 0 { 40 } else { 5 };
    match dice.below(if depth < 6 { 8 } else { 5 }) {
        0 => dice.pick(&["null", "true", "false"]).into(),
        1 | 2 => number(dice),
        3 | 4 => quoted(&text(dice)),
        5 => format!("[{}]", several(dice, most, |dice| value(dice, depth + 1)).join(",")),
        _ => {
            let mut members = several(dice, most, |dice| (text(dice), value(dice, depth + 1)));
            if dice.below(16) < 15 {
                let mut seen = std::collections::HashSet::new();
                members.retain(|(key, _)| seen.insert(key.clone()));
            }
            object(members)
        }
    }
}

/// `text` as it is, or in another spelling.
pub fn spelled(dice: &mut Choices, text: String) -> String {
    match dice.below(256) {
        0..128 => text,
        seed => respell(&text, seed as u64),
    }
}

/// One value, in any spelling.
pub fn json(dice: &mut Choices) -> String {
    let text = value(dice, 0);
    // One space beside a colon turns a fast path off, so it must be noticed even if it is the only one.
    let colon = ["\":", "\":", "\": ", "\" :"][text.len() % 4];
    spelled(dice, text.replacen("\":", colon, 1))
}

/// One value with no white space.
pub fn compact(dice: &mut Choices) -> String {
    value(dice, 4)
}

pub const NAMES: [&str; 6] = ["a", "b", "0", "~/", "é", "a name that is longer than 24 bytes"];

/// A value from so few parts that pointers and schemas often match it, and two values are often equal.
pub fn plain(dice: &mut Choices, depth: usize, repeats_keys: bool) -> String {
    #[rustfmt::skip]
    const SCALARS: &[&str] = &[
        "0", "1", "1.0", "2", "3", "-1", "-1.5", "2.5", "0.5", "20e-1", "10", "null", "true", "false",
        r#""a""#, r#""\u0061""#, r#""b""#, r#""ab""#, r#""é""#, r#""éé""#, r#""""#, r#""a-12""#,
    ];
    match dice.below(if depth < 3 { 4 } else { 2 }) {
        0 | 1 => dice.pick(SCALARS).into(),
        2 => {
            format!("[{}]", several(dice, 5, |dice| plain(dice, depth + 1, repeats_keys)).join(","))
        }
        _ => plain_object(dice, depth, repeats_keys),
    }
}

pub fn plain_object(dice: &mut Choices, depth: usize, repeats_keys: bool) -> String {
    let mut seen = std::collections::HashSet::new();
    let members =
        several(dice, 4, |dice| (dice.pick(&NAMES), plain(dice, depth + 1, repeats_keys)));
    let kept = members.into_iter().filter(|(name, _)| seen.insert(*name) || repeats_keys);
    object(kept.map(|(name, value)| (name.into(), value)))
}

/// An object with enough keys to make a map of its place, if the tree of shapes is a fuzzer's small one.
pub fn ever_new_keys(dice: &mut Choices) -> String {
    let (series, count) = (dice.below(256), dice.pick(&[70, 70, 30, 3]));
    let members = String::from_iter((0..count).map(|at| format!("\"{series}.{at}\":{at},")));
    let map = format!("{{{members}\"{}\":{}}}", dice.pick(&NAMES), plain(dice, 1, false));
    if dice.below(2) == 0 { map } else { format!("{{\"a\":{map}}}") }
}
