//! Recognising an input that is being read as the wrong format.

use super::Format;

/// The format that an input which begins with `start` is likely to be in. It is a guess, good for
/// a hint once the input has failed, and never chooses how to read it.
pub(crate) fn lookalike(start: &[u8]) -> Option<Format> {
    if start.split(u8::is_ascii_whitespace).next() == Some(b"$ion_1_0") {
        return Some(Format::Ion);
    }
    // A Bencodex string counts only inside a list or dictionary, since a time such as `12:30`
    // starts like one.
    let containers = start.iter().take_while(|byte| matches!(byte, b'd' | b'l')).count();
    let is_bencode = match &start[containers..] {
        [b'i', b'-', rest @ ..] | [b'i', rest @ ..] => has_digits_before(b'e', rest),
        [b'u', rest @ ..] | rest => containers > 0 && has_digits_before(b':', rest),
    };
    is_bencode.then_some(Format::Bencodex)
}

fn has_digits_before(end: u8, text: &[u8]) -> bool {
    let digits = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    digits > 0 && text.get(digits) == Some(&end)
}
