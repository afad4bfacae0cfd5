//! A step: the text between two values of an object, and what tends to follow it.

use std::ops::Range;

use super::buffer::Buffer;
use super::scalars::{skip_space, string_end};
use super::window::next_stop;

pub(super) type StepId = u16;

/// A step that matches no text. It stands for a link that has not been learned.
pub(super) const UNKNOWN: StepId = 0;

/// The steps to try at some point, before one is looked up.
pub(super) type Likely = [StepId; 2];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// The text before a member's value, such as `,"a":`.
    Member,
    /// The text after an object's last value, such as `}`.
    Closing,
    /// Stands for a whole record. This role and those below have no text.
    Record,
    /// Stands for all the remaining elements of an array.
    Element,
    /// Stands for one element, because the notes tell it from a later one.
    IndexedElement,
    /// Stands for members of a map.
    MapMember,
}

#[repr(C, align(64))]
pub(super) struct Step<N> {
    /// The first bytes of the text.
    pub head: [u8; 32],
    pub len: u16,
    pub role: Role,
    /// Whether an object in this step's value is a map.
    pub holds_map: bool,
    /// The steps that followed this one lately.
    pub next: Likely,
    /// The steps that an object in this step's value started with lately.
    pub first: Likely,
    /// The step of the first element of an array in this step's value.
    pub element: StepId,
    pub note: N,
}

/// A quick hash of the step at `at`, from its predecessor and its key's length, start and end. A
/// collision only costs a look-up.
#[inline(always)]
pub(super) fn quick_hash(buffer: &Buffer<'_>, at: usize, previous: u16) -> usize {
    let mut sample = u64::from(previous);
    if buffer.byte(at) != b'}' {
        let quote = next_stop(buffer, at);
        let end = next_stop(buffer, quote + 1);
        let outside = 8 * 8usize.saturating_sub(end - quote);
        let ends =
            (buffer.word(quote) << outside) ^ (buffer.word(end - 8) >> outside).rotate_left(29);
        sample = (sample << 8 ^ (end - at) as u64).wrapping_add(ends ^ ends >> 32);
    }
    (sample.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) as usize
}

/// Checks the grammar of the step at `at`. Returns the range of its key without the quotes, unless
/// it is a closing step, and the offset after it.
#[inline(always)]
pub(super) fn read_step(
    buffer: &Buffer<'_>,
    at: usize,
    is_first: bool,
    spans_lines: bool,
) -> Option<(Option<Range<usize>>, usize)> {
    let mut quote = at + usize::from(!is_first);
    if buffer.byte(quote) != b'"' || !(is_first || buffer.byte(at) == b',') {
        quote = skip_space(buffer, at, spans_lines);
        match buffer.byte(quote) {
            b'}' => return Some((None, quote + 1)),
            _ if is_first => {}
            b',' => quote = skip_space(buffer, quote + 1, spans_lines),
            _ => return None,
        }
        if buffer.byte(quote) != b'"' {
            return None;
        }
    }
    let key_end = string_end(buffer, quote)?;
    let end = match buffer.bytes(key_end) {
        [b':', b'!'..=0xFF] => key_end + 1,
        _ => {
            let colon = skip_space(buffer, key_end, spans_lines);
            (buffer.byte(colon) == b':').then(|| skip_space(buffer, colon + 1, spans_lines))?
        }
    };
    Some((Some(quote + 1..key_end - 1), end))
}
