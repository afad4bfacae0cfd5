//! The ways to read a dictionary's keys from their JSON spelling.

use super::scalar::text_start;
use crate::scan::Index;

/// How the keys of a JSON object are interpreted for sorting.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum KeyReading {
    /// Bencodex JSON: a key is text after U+FEFF, or bytes after `0x` or `b64:`.
    Prefixed,
    /// Bencodex JSON on its way to plain JSON: like `Prefixed`, but a key of bytes sorts as the
    /// base64 text that it becomes.
    Flattened,
    /// Plain JSON: every key is text, and has no prefix.
    Plain,
}

/// The first eight bytes of a text key after its prefix, big-endian and padded with zeros. `None`
/// if the key needs decoding: it is not text, those bytes hold an escape, or the input ends within
/// them.
#[inline(always)]
pub(super) fn plain_head(index: &Index<'_>, node: usize, reading: KeyReading) -> Option<u64> {
    const ONES: u64 = u64::MAX / 255;
    let start = match reading {
        KeyReading::Plain => index.starts[node] as usize + 1,
        _ => text_start(index, node)?,
    };
    let len = index.ends[node] as usize - 1 - start;
    let eight = u64::from_be_bytes(*index.text.as_bytes()[start..].first_chunk()?);
    let head = eight & !u64::MAX.unbounded_shr(8 * len.min(8) as u32);
    let zero_at_backslash = head ^ (ONES * u64::from(b'\\'));
    (zero_at_backslash.wrapping_sub(ONES) & !zero_at_backslash & (ONES * 0x80) == 0).then_some(head)
}
