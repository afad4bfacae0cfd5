//! The fast paths for members, elements and scalars, which are mostly copies. None of them calls a
//! function that is not inlined, and each writes an item whole or not at all.

use std::ops::Range;

use super::appender::Appender;
use super::{Form, short_number, string};
use crate::scan::{ESCAPED_STRING, Index, Simd, unlikely};

/// Writes the leading members whose key and value are already canonical, and returns the rest.
#[inline(always)]
pub(super) fn plain_members<'k>(
    index: &Index<'_>,
    keys: &'k [u32],
    out: &mut Appender<'_>,
) -> &'k [u32] {
    match index.may_have_gaps {
        false => copy_members::<false>(index, keys, out),
        true => copy_members::<true>(index, keys, out),
    }
}

#[inline(always)]
fn copy_members<'k, const MAY_HAVE_GAPS: bool>(
    index: &Index<'_>,
    mut keys: &'k [u32],
    out: &mut Appender<'_>,
) -> &'k [u32] {
    let text = index.text.as_bytes();
    while let Some((&key, rest)) = keys.split_first() {
        let (key, value) = (key as usize, key as usize + 1);
        if value >= index.kinds.len() {
            unlikely();
            break;
        }
        // One comparison settles the usual case: key and value are both strings without escapes.
        if index.kinds[key..=value] != *b"\"\""
            && !(index.kinds[key] == b'"' && is_plain(index, value))
        {
            break;
        }
        let start = index.starts[key] as usize;
        let copied = match (index.ends[value] as usize).wrapping_sub(start) {
            _ if MAY_HAVE_GAPS => join(text, index.span(key), index.span(value), out),
            len @ ..64 => out.item::<64>(text, start, len, b','),
            len => out.long_item(text, start, len, b','),
        };
        if copied.is_none() {
            break;
        }
        keys = rest;
    }
    keys
}

/// Writes `key:value,` for a short member, dropping any white space around the colon.
#[inline(always)]
fn join(text: &[u8], key: Range<usize>, value: Range<usize>, out: &mut Appender<'_>) -> Option<()> {
    let piece = |Range { start, end }: Range<usize>, most: usize| {
        Some((text.get(start..start + most)?, end.wrapping_sub(start))).filter(|it| it.1 <= most)
    };
    out.prefixes([piece(key, 32)?, (b":", 1), piece(value, 64)?, (b",", 1)])
}

/// Writes the elements from `node` on that are already canonical, and returns the node after them.
#[inline(always)]
pub(super) fn plain_elements(index: &Index<'_>, mut node: usize, out: &mut Appender<'_>) -> usize {
    while is_plain(index, node) {
        let Range { start, end } = index.span(node);
        if out.item::<32>(index.text.as_bytes(), start, end - start, b',').is_none() {
            break;
        }
        node += 1;
    }
    node
}

/// Whether `node` is a scalar that every form writes unchanged. The test is quick and misses some,
/// such as negative integers, which then take a slower path.
#[inline(always)]
fn is_plain(index: &Index<'_>, node: usize) -> bool {
    match index.kinds[node] {
        b'"' => true,
        b'0'..=b'9' => short_number::is_plain_integer(index.text.as_bytes(), index.span(node)),
        kind => matches!(kind, b'f'..=b't'),
    }
}

/// Writes the key at `node` and a colon.
#[inline(always)]
pub(super) fn key<S: Simd>(
    simd: S,
    index: &Index<'_>,
    node: usize,
    out: &mut Appender<'_>,
) -> Option<()> {
    unchanged::<S, 32>(simd, index, node, b':', out)
}

/// Writes the scalar at `node` and a comma.
#[inline(always)]
pub(super) fn scalar<S: Simd>(
    simd: S,
    index: &Index<'_>,
    node: usize,
    form: Form,
    out: &mut Appender<'_>,
) -> Option<()> {
    if matches!(index.kinds[node], b'-'..=b'9') {
        short_number::write(simd, index.text.as_bytes(), index.span(node), form, out)
    } else {
        unchanged::<S, 128>(simd, index, node, b',', out)
    }
}

/// Copies the string or literal at `node` and appends `separator`. Returns `None` if the string may
/// need rewriting, or if there is no room. Items of fewer than `N` bytes are the fastest.
#[inline(always)]
fn unchanged<S: Simd, const N: usize>(
    simd: S,
    index: &Index<'_>,
    node: usize,
    separator: u8,
    out: &mut Appender<'_>,
) -> Option<()> {
    let (text, Range { start, end }) = (index.text.as_bytes(), index.span(node));
    if index.kinds[node] == ESCAPED_STRING && string::may_change(simd, text, start..end) {
        return None;
    }
    match end - start {
        len if len < N => out.item::<N>(text, start, len, separator),
        len => out.long_item(text, start, len, separator),
    }
}
