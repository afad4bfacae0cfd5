//! Finding hazards: the strings and numbers that two parsers could read differently.

use crate::canonical::number::MAX_SAFE_INTEGER;
use crate::printable::quoted;
use crate::scan::escape;
use crate::tape::{Kind, Number, Value};

/// The first key or value in `record` that is a hazard, and a message that says why.
#[inline(never)]
pub(super) fn first(record: Value<'_>) -> Option<(Value<'_>, String)> {
    record.descendants().find_map(|value| {
        let hazard = match value.kind() {
            Kind::String if may_hold_noncharacter(value.text()) => in_string(value.text()),
            Kind::Number => in_number(Number::new(value.text())),
            _ => None,
        };
        Some((value, hazard?))
    })
}

/// A quick test for Unicode noncharacters in JSON text, with false positives but no false
/// negatives.
#[inline]
pub(super) fn may_hold_noncharacter(json: &str) -> bool {
    // In UTF-8, U+FDD0 to U+FDEF start with EF B7, and the others end with BF BE or BF BF. The escape
    // of each starts with FD or FF, or ends with the surrogate DFFE or DFFF.
    let json = json.as_bytes();
    memchr::memchr3_iter(b'\\', 0xB7, 0xBF, json).any(|at| match json[at..] {
        [b'\\', b'u', first, second, ..] => {
            matches!(&[first | 0x20, second | 0x20], b"fd" | b"ff" | b"df")
        }
        [0xB7, ..] => json[at - 1] == 0xEF,
        [0xBF, 0xBE | 0xBF, ..] => true,
        _ => false,
    })
}

fn in_string(mut spelled: &str) -> Option<String> {
    let decoded = std::iter::from_fn(|| {
        let (c, len) = match spelled.chars().next()? {
            '\\' => escape::decode(spelled.as_bytes())?,
            c => (c, c.len_utf8()),
        };
        spelled = &spelled[len..];
        Some(c)
    });
    let is_noncharacter = |&c: &u32| c & 0xFFFE == 0xFFFE || (0xFDD0..=0xFDEF).contains(&c);
    decoded.map(u32::from).find(is_noncharacter).map(|c| {
        format!(
            "I-JSON forbids the noncharacter U+{c:04X}, which some parsers replace, drop or refuse"
        )
    })
}

#[inline]
pub(super) fn in_number(number: Number<'_>) -> Option<String> {
    let text = number.text();
    let has_exponent = || text.bytes().any(|byte| byte | 0x20 == b'e');
    let hazard = if text.len() > 15 && number.is_integer_literal() {
        text.parse::<i128>().ok().is_none_or(|it| it.unsigned_abs() > MAX_SAFE_INTEGER as u128).then_some(
            "is past ±(2^53-1), so parsers that use doubles may round it; I-JSON wants a string for it",
        )
    } else if text.len() > 300 || has_exponent() {
        number
            .to_f64()
            .is_none()
            .then_some("is too large for a double, so parsers refuse it or read it as infinity")
    } else {
        None
    };
    hazard.map(|hazard| format!("the number {} {hazard}", quoted(text)))
}
