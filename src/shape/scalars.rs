//! Finding where a scalar or a run of white space ends in a window, and checking it on the way.

use std::ops::Range;

use super::buffer::Buffer;
use super::window::next_stop;
use crate::canonical::number::EXACT_DIGITS;
use crate::canonical::short_number;
use crate::scan::{Simd, escape, unlikely};

/// The offset of the first byte from `at` on that is not white space. A line feed is white space
/// only if `spans_lines`.
#[inline(always)]
pub(super) fn skip_space(buffer: &Buffer<'_>, mut at: usize, spans_lines: bool) -> usize {
    loop {
        match buffer.byte(at) {
            b'!'.. => return at,
            b' ' | b'\t' | b'\r' => at += 1,
            b'\n' if spans_lines => at += 1,
            _ => return at,
        }
    }
}

/// The offset after the string whose opening quote is at `start`, if the string is valid.
#[inline(always)]
pub(crate) fn string_end(buffer: &Buffer<'_>, start: usize) -> Option<usize> {
    string_end_unless(buffer, start, |_| false)
}

/// Like [`string_end`], but `None` also if the string holds a NUL.
#[inline(always)]
pub(crate) fn string_end_without_nul(buffer: &Buffer<'_>, start: usize) -> Option<usize> {
    string_end_unless(buffer, start, |escaped| escaped == '\0')
}

/// `is_refused` sees the character of each escape that has a stop.
#[inline(always)]
fn string_end_unless(
    buffer: &Buffer<'_>,
    start: usize,
    is_refused: impl Fn(char) -> bool,
) -> Option<usize> {
    let mut stop = next_stop(buffer, start + 1);
    while buffer.byte(stop) != b'"' {
        unlikely();
        let escape @ [b'\\', ..] = buffer.bytes::<12>(stop) else { return None };
        let (_, len) = escape::decode(escape).filter(|it| !is_refused(it.0))?;
        stop = next_stop(buffer, stop + len);
    }
    Some(stop + 1)
}

/// Whether there is a backslash in `span`.
#[inline(always)]
pub(crate) fn has_escape<S: Simd>(simd: S, buffer: &Buffer<'_>, span: &Range<usize>) -> bool {
    let mut at = span.start;
    loop {
        let plain = simd.matching(buffer.bytes(at), &[b'\\'; 32]).trailing_zeros() as usize;
        if at + plain >= span.end || plain < 32 {
            return at + plain < span.end;
        }
        at += 32;
    }
}

/// The offset after the `true`, `false` or `null` at `start`. It does not branch on which it is.
#[inline(always)]
pub(super) fn literal_end(buffer: &Buffer<'_>, start: usize) -> Option<usize> {
    // Indexed by bits 3 and 4 of the first byte, which are 0 for `f`, 1 for `n` and 2 for `t`: the
    // literal, and the mask of its bytes.
    const LITERALS: [[u64; 2]; 4] = {
        let (four, five) = (u32::MAX as u64, u64::MAX >> 24);
        let [no, null, yes] = [*b"false\0\0\0", *b"null\0\0\0\0", *b"true\0\0\0\0"];
        [
            [u64::from_le_bytes(no), five],
            [u64::from_le_bytes(null), four],
            [u64::from_le_bytes(yes), four],
            [1, 0],
        ]
    };
    let word = buffer.word(start);
    let [literal, mask] = LITERALS[(word >> 3 & 3) as usize];
    (word & mask == literal).then_some(start + 4 + usize::from(word as u8 == b'f'))
}

/// The offset after the number at `start`, if that is an unsigned integer which every form writes
/// as it is. Most numbers are, and this test is shorter than that for any number.
#[inline(always)]
pub(crate) fn plain_integer_end<S: Simd>(
    simd: S,
    buffer: &Buffer<'_>,
    start: usize,
) -> Option<usize> {
    let bytes = buffer.bytes(start);
    let len = simd.digits(bytes).trailing_ones() as usize;
    let most = if bytes[0] == b'0' { 1 } else { EXACT_DIGITS };
    (len.wrapping_sub(1) < most && bytes[len] != b'.' && bytes[len] | 0x20 != b'e')
        .then_some(start + len)
}

/// The offset after the number at `start`, if that is valid.
#[inline(always)]
pub(crate) fn number_end<S: Simd>(simd: S, buffer: &Buffer<'_>, start: usize) -> Option<usize> {
    match short_number::measure(simd, buffer.bytes(start)) {
        Some(number) => Some(start + number.len),
        None => {
            unlikely();
            long_number_end(buffer, start)
        }
    }
}

/// Like [`number_end`], for a number of any length, and one with an exponent.
#[inline(always)]
pub(crate) fn long_number_end(buffer: &Buffer<'_>, start: usize) -> Option<usize> {
    let digits_end = |from: usize| {
        (from..).find(|&at| !buffer.byte(at).is_ascii_digit()).filter(|&end| end > from)
    };
    let first = start + usize::from(buffer.byte(start) == b'-');
    let mut end =
        digits_end(first).filter(|&end| end == first + 1 || buffer.byte(first) != b'0')?;
    if buffer.byte(end) == b'.' {
        end = digits_end(end + 1)?;
    }
    if buffer.byte(end) | 0x20 == b'e' {
        end = digits_end(end + 1 + usize::from(matches!(buffer.byte(end + 1), b'+' | b'-')))?;
    }
    Some(end)
}
