//! A fast path for writing Bencodex. It handles the members that logs are made of: those whose key
//! and value are both short text.

use super::appender::Appender;
use super::notation::{TEXT_HEADERS, TEXT_OPENING};
use crate::scan::{Index, Simd};

/// Writes the members whose key nodes are `keys`, up to the first that is not unescaped text of at
/// most 32 bytes in the key and 64 in the value. Returns how many members were written.
///
/// The loop calls no function, so its variables stay in registers.
#[inline(always)]
pub(super) fn encode<S: Simd>(
    simd: S,
    index: &Index<'_>,
    keys: &[u32],
    out: &mut Vec<u8>,
) -> usize {
    Appender::make_room(out);
    let mut out = Appender::new(out);
    for (count, &key) in keys.iter().enumerate() {
        let Some((value, value_len)) = short_text(simd, index, key as usize + 1) else {
            return count;
        };
        let Some((key, key_len @ ..=32)) = short_text(simd, index, key as usize) else {
            return count;
        };
        let pieces =
            [header(key_len), (&key[..32], key_len), header(value_len), (&value[..], value_len)];
        if out.prefixes(pieces).is_none() {
            return count;
        }
    }
    keys.len()
}

/// The 64 bytes after the prefix of the string at `node`, and how many of them are its text. `None`
/// unless the string starts with `TEXT_OPENING`, has no other escape, and fits in those bytes.
#[inline(always)]
fn short_text<'a, S: Simd>(
    simd: S,
    index: &Index<'a>,
    node: usize,
) -> Option<(&'a [u8; 64], usize)> {
    let span = index.span(node);
    let bytes = index.text.as_bytes().get(span.start..span.start + TEXT_OPENING.len() + 64)?;
    let (opening, block) = bytes.split_last_chunk()?;
    let len = span.end.wrapping_sub(span.start + TEXT_OPENING.len() + 1);
    let unescaped = simd.equal(simd.load(block), b'\\').trailing_zeros() as usize;
    (opening == TEXT_OPENING && len <= unescaped).then_some((block, len))
}

#[inline(always)]
fn header(len: usize) -> (&'static [u8], usize) {
    let header = &TEXT_HEADERS[len];
    (header, usize::from(header[7] % 8))
}
