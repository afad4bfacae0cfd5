//! Strings, numbers and literals, read one byte at a time.
//!
//! Each function leaves the offset `at` at a place from which it can resume with more input: it
//! never stops inside an escape, a UTF-8 character or a literal.

use super::explain::{Cause, Fault, NumberPart};
use crate::scan::{ends_atom, escape};

pub(super) enum Advance {
    Continue,
    ValueEnds,
    InputEnds,
    Fault(Fault),
}

fn fault(at: usize, cause: Cause) -> Advance {
    Advance::Fault(Fault { at, cause })
}

/// Reads from inside a string to just after its closing quote.
pub(super) fn string(input: &[u8], at: &mut usize) -> Advance {
    loop {
        *at += plain_len(&input[*at..]);
        let rest = &input[*at..];
        *at += match rest.first() {
            None => return Advance::InputEnds,
            Some(b'"') => {
                *at += 1;
                return Advance::ValueEnds;
            }
            Some(b'\\') => match escape::decode(rest) {
                Some((_, length)) => length,
                None => return bad_escape(rest, *at),
            },
            Some(0..0x20) => return fault(*at, Cause::ControlInString),
            Some(_) => {
                match std::str::from_utf8(&rest[..rest.len().min(non_ascii_len(rest) + 1)]) {
                    Ok(_) => non_ascii_len(rest),
                    Err(error) if error.valid_up_to() > 0 => error.valid_up_to(),
                    Err(error) if error.error_len().is_none() => return Advance::InputEnds,
                    Err(_) => return fault(*at, Cause::NotUtf8),
                }
            }
        };
    }
}

/// The length of the run of printable ASCII, without quotes and backslashes, that starts `text`.
pub(crate) fn plain_len(text: &[u8]) -> usize {
    const ONES: u64 = u64::MAX / 255;
    let (eights, rest) = text.as_chunks::<8>();
    for (number, &eight) in eights.iter().enumerate() {
        // Tests eight bytes at once (SWAR). Subtracting sets the top bit of a byte that is smaller
        // than what is subtracted. The borrow disturbs only later bytes, so the first hit is right.
        let word = u64::from_le_bytes(eight);
        let is = |byte: u8| (word ^ (ONES * u64::from(byte))).wrapping_sub(ONES);
        let special =
            (word | word.wrapping_sub(ONES * 0x20) | is(b'"') | is(b'\\')) & (ONES * 0x80);
        if special != 0 {
            return 8 * number + special.trailing_zeros() as usize / 8;
        }
    }
    let is_plain = |&&byte: &&u8| matches!(byte, 0x20..0x80) && byte != b'"' && byte != b'\\';
    8 * eights.len() + rest.iter().take_while(is_plain).count()
}

fn non_ascii_len(text: &[u8]) -> usize {
    text.iter().take_while(|byte| !byte.is_ascii()).count()
}

/// Says what is wrong with the escape that `text`, at offset `at`, starts with.
fn bad_escape(text: &[u8], at: usize) -> Advance {
    // Counts the leading bytes that fit the pattern `\uXXXX`, from 0 to 6.
    let matched = |text: &[u8]| {
        let fits = |&(place, byte): &(usize, &u8)| match place {
            0 | 1 => *byte == b"\\u"[place],
            _ => byte.is_ascii_hexdigit(),
        };
        text.iter().take(6).enumerate().take_while(fits).count()
    };
    match matched(text) {
        6 => {
            let partner = &text[6..];
            let is_high = escape::code_unit(text) < Some(0xDC00);
            if is_high && partner.len() < 6 && matched(partner) == partner.len() {
                return Advance::InputEnds;
            }
            fault(at, Cause::LoneSurrogate)
        }
        length if length == text.len() => Advance::InputEnds,
        1 => fault(at + 1, Cause::UnknownEscape),
        length => fault(at + length, Cause::NotHex),
    }
}

/// Continues to read a number after `part`, which it updates. The end of the input ends the number
/// only if `may_end_input`.
pub(super) fn number(
    input: &[u8],
    at: &mut usize,
    part: &mut NumberPart,
    may_end_input: bool,
) -> Advance {
    use NumberPart::*;
    while let Some(&byte) = input.get(*at) {
        *part = match (*part, byte) {
            (Start, b'-') => Minus,
            (Start | Minus, b'0') => Zero,
            (Start | Minus | Integer, b'0'..=b'9') => Integer,
            (Zero | Integer, b'.') => Point,
            (Point | Fraction, b'0'..=b'9') => Fraction,
            (Zero | Integer | Fraction, b'e' | b'E') => Mark,
            (Mark, b'+' | b'-') => Sign,
            (Mark | Sign | Exponent, b'0'..=b'9') => Exponent,
            _ if part.is_complete() && ends_atom(byte) => return Advance::ValueEnds,
            _ => return fault(*at, Cause::Number(*part)),
        };
        *at += 1;
    }
    if may_end_input && part.is_complete() { Advance::ValueEnds } else { Advance::InputEnds }
}

/// Reads `true`, `false` or `null`, whose first letter is at `at`.
pub(super) fn literal(input: &[u8], at: &mut usize, is_last: bool) -> Advance {
    let rest = &input[*at..];
    let word: &[u8] = match rest[0] {
        b't' => b"true",
        b'f' => b"false",
        _ => b"null",
    };
    let matched = word.iter().zip(rest).take_while(|(a, b)| a == b).count();
    let is_whole = matched == word.len();
    match rest.get(matched) {
        None if !(is_whole && is_last) => Advance::InputEnds,
        Some(&byte) if !(is_whole && ends_atom(byte)) => {
            fault(*at + matched, Cause::Word { matched: matched as u8 })
        }
        _ => {
            *at += matched;
            Advance::ValueEnds
        }
    }
}
