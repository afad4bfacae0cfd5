//! The fast path to Bencodex for the members that logs are made of: short text under a key of text.

use super::notation::{TEXT_HEADERS, TEXT_OPENING};
use crate::canonical::appender::Appender;
use crate::scan::{Index, Simd};

/// Writes the leading members of `keys` that are of that kind, and counts them.
///
/// The loop makes no call, so all that it needs stays in registers.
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

/// A block that starts with the text of `node`, and the text's length, if the only escape in its
/// string is the usual prefix.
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
