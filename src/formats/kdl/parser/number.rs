//! Respelling numbers as JSON, with every digit.

use num_bigint::BigUint;

use crate::formats::kdl::tree::TokenKind;

/// Changing the base takes more than linear time, so a number that is not decimal has a limit.
pub(crate) const MOST_RADIX_DIGITS: usize = 16_384;

/// An offset in the word, and what was expected there.
type NumberFault = (usize, &'static str);

/// Appends the number that is the whole of `word`, which starts with a digit or a sign and a digit.
pub(super) fn write(word: &[u8], out: &mut Vec<u8>) -> Result<TokenKind, NumberFault> {
    let start = usize::from(!word[0].is_ascii_digit());
    if word[0] == b'-' {
        out.push(b'-');
    }
    let (radix, expected) = match word[start..] {
        [b'0', b'x', ..] => (16, "a hexadecimal digit"),
        [b'0', b'o', ..] => (8, "an octal digit"),
        [b'0', b'b', ..] => (2, "a binary digit"),
        _ => return decimal(word, start, out).map(|()| TokenKind::Value),
    };
    let before = out.len();
    let end = digits(word, first_significant(word, start + 2, radix), radix, out);
    let end = end.map_err(|(at, _)| (at, expected))?;
    if end < word.len() {
        return Err((end, expected));
    }
    let spelled = &out[before..];
    let small = str::from_utf8(spelled).ok().and_then(|it| u128::from_str_radix(it, radix).ok());
    let large = (small.is_none() && spelled.len() <= MOST_RADIX_DIGITS)
        .then(|| BigUint::parse_bytes(spelled, radix));
    out.truncate(before);
    match (small, large.flatten()) {
        (Some(value), _) => out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes()),
        (_, Some(value)) => out.extend_from_slice(value.to_string().as_bytes()),
        _ => return Ok(TokenKind::Oversized),
    }
    Ok(TokenKind::Value)
}

fn decimal(word: &[u8], start: usize, out: &mut Vec<u8>) -> Result<(), NumberFault> {
    let mut at = digits(word, first_significant(word, start, 10), 10, out)?;
    if word.get(at) == Some(&b'.') {
        out.push(b'.');
        at = digits(word, at + 1, 10, out)?;
    }
    if let Some(b'e' | b'E') = word.get(at) {
        let end = at + 1 + usize::from(matches!(word.get(at + 1), Some(b'+' | b'-')));
        out.extend_from_slice(&word[at..end]);
        at = digits(word, end, 10, out)?;
    }
    if at < word.len() { Err((at, "a digit or the end of the number")) } else { Ok(()) }
}

#[inline(always)]
fn is_digit(word: &[u8], at: usize, radix: u32) -> bool {
    word.get(at).is_some_and(|&byte| char::from(byte).is_digit(radix))
}

/// The offset of the first digit from `at` on that is not a leading zero. The last digit always
/// counts.
#[inline(always)]
fn first_significant(word: &[u8], mut at: usize, radix: u32) -> usize {
    while word.get(at) == Some(&b'0') {
        let next = at + 1 + word[at + 1..].iter().take_while(|&&byte| byte == b'_').count();
        if !is_digit(word, next, radix) {
            break;
        }
        at = next;
    }
    at
}

/// Appends one or more digits without their underscores, and gives their end.
#[inline(always)]
fn digits(word: &[u8], mut at: usize, radix: u32, out: &mut Vec<u8>) -> Result<usize, NumberFault> {
    if !is_digit(word, at, radix) {
        return Err((at, "a digit"));
    }
    loop {
        let start = at;
        while is_digit(word, at, radix) {
            at += 1;
        }
        out.extend_from_slice(&word[start..at]);
        if word.get(at) != Some(&b'_') {
            return Ok(at);
        }
        at += 1;
    }
}
