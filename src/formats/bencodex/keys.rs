//! Sorting a dictionary's keys. Byte strings come before text, and within each group keys are
//! ordered by their raw bytes.

use std::ops::Range;

use super::heads::sort_by_heads;
use super::notation::write_base64;
use super::scalar::{Fault, Scalar, ScalarReader, TEXT_PREFIX, decode_bytes, text_start};
use crate::scan::Index;
use crate::scan::escape::unescape_into;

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

#[derive(Clone, Copy)]
struct SortKey {
    is_text: bool,
    /// The first eight bytes of the decoded key, big-endian and padded with zeros.
    head: u64,
    node: u32,
}

impl SortKey {
    /// A number to sort by. Only keys of equal rank need to be compared in full.
    #[inline(always)]
    fn rank(self) -> u128 {
        u128::from(self.is_text) << 64 | u128::from(self.head)
    }

    #[inline(always)]
    fn node(self) -> usize {
        self.node as usize
    }
}

#[derive(Default)]
pub(super) struct KeySorter {
    keys: Vec<SortKey>,
    decoder: KeyDecoder,
    /// A run of keys of equal rank, each with the range of its decoded bytes in `decoder.bytes`.
    tied: Vec<(Range<usize>, SortKey)>,
}

impl KeySorter {
    /// Appends the nodes of the keys of `object` to `nodes`, in Bencodex order. Fails with the
    /// invalid or duplicate key that comes first in the input.
    #[inline(always)]
    pub fn sort(
        &mut self,
        index: &Index<'_>,
        object: usize,
        reading: KeyReading,
        nodes: &mut Vec<u32>,
    ) -> Result<(), (usize, Fault)> {
        match sort_by_heads(reading, index, object, nodes) {
            Some(()) => Ok(()),
            None => self.sort_any(index, object, reading, nodes),
        }
    }

    /// The general path of [`Self::sort`]: it uses no SIMD, and handles every kind of key.
    #[inline(never)]
    pub fn sort_any(
        &mut self,
        index: &Index<'_>,
        object: usize,
        reading: KeyReading,
        nodes: &mut Vec<u32>,
    ) -> Result<(), (usize, Fault)> {
        self.keys.clear();
        let (mut node, close) = (object + 1, index.ends[object] as usize);
        while node < close {
            let (is_text, head) = match plain_head(index, node, reading) {
                Some(head) => (true, head),
                None => match self.decoder.head(index, node, reading) {
                    Ok(decoded) => decoded,
                    Err(fault) => return self.reorder(index, reading).and(Err((node, fault))),
                },
            };
            self.keys.push(SortKey { is_text, head, node: node as u32 });
            node = index.after(node + 1);
        }
        self.reorder(index, reading)?;
        nodes.extend(self.keys.iter().map(|key| key.node));
        Ok(())
    }

    /// Sorts `self.keys`. Fails with the first key in the input that duplicates an earlier one.
    #[inline(never)]
    fn reorder(&mut self, index: &Index<'_>, reading: KeyReading) -> Result<(), (usize, Fault)> {
        let Self { keys, decoder, tied, .. } = self;
        keys.sort_unstable_by_key(|key| key.rank());
        let runs = keys.chunk_by_mut(|a, b| a.rank() == b.rank()).filter(|run| run.len() > 1);
        let repeats = runs.filter_map(|run| {
            decoder.bytes.clear();
            tied.clear();
            for &key in &*run {
                let start = decoder.bytes.len();
                // This cannot fail: `sort_any` collects only keys that can be decoded.
                decoder.append(index, key.node(), reading).ok()?;
                tied.push((start..decoder.bytes.len(), key));
            }
            let whole = |(span, _): &(Range<usize>, SortKey)| &decoder.bytes[span.clone()];
            tied.sort_unstable_by(|a, b| whole(a).cmp(whole(b)).then(a.1.node.cmp(&b.1.node)));
            run.iter_mut().zip(&*tied).for_each(|(slot, (_, key))| *slot = *key);
            let equal = tied.windows(2).filter(|pair| whole(&pair[0]) == whole(&pair[1]));
            equal.map(|pair| pair[1].1.node()).min()
        });
        let is_flattened = reading == KeyReading::Flattened;
        let fault = if is_flattened { Fault::CollidingKey } else { Fault::RepeatedKey };
        repeats.min().map_or(Ok(()), |key| Err((key, fault)))
    }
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

#[derive(Default)]
struct KeyDecoder {
    reader: ScalarReader,
    unescaped: String,
    bytes: Vec<u8>,
}

impl KeyDecoder {
    /// Whether a key counts as text, and its first eight bytes.
    #[inline(never)]
    fn head(
        &mut self,
        index: &Index<'_>,
        node: usize,
        reading: KeyReading,
    ) -> Result<(bool, u64), Fault> {
        self.bytes.clear();
        let is_text = self.append(index, node, reading)?;
        self.bytes.extend_from_slice(&[0; 8]);
        let head = self.bytes.first_chunk().map_or(0, |&eight| u64::from_be_bytes(eight));
        Ok((is_text, head))
    }

    /// Adds a key to `bytes`, and says whether it counts as text.
    fn append(
        &mut self,
        index: &Index<'_>,
        node: usize,
        reading: KeyReading,
    ) -> Result<bool, Fault> {
        let span = index.span(node);
        let key = match reading {
            KeyReading::Plain => Ok(Scalar::Text(span.start + 1..span.end - 1)),
            _ => self.reader.string(index, node),
        };
        match key {
            Ok(Scalar::Text(span)) => {
                self.unescaped.clear();
                unescape_into(&index.text[span], &mut self.unescaped);
                self.bytes.extend_from_slice(self.unescaped.as_bytes());
            }
            Ok(Scalar::Bytes(bytes)) if reading == KeyReading::Flattened => {
                write_base64(bytes, &mut self.bytes);
            }
            Ok(Scalar::Bytes(bytes)) => {
                self.bytes.extend_from_slice(bytes);
                return Ok(false);
            }
            Ok(Scalar::Integer { .. }) | Err(Fault::Integer) => return Err(Fault::UnprefixedKey),
            Err(fault) => return Err(fault),
        }
        Ok(true)
    }
}

/// Whether a JSON Pointer's `segment` selects `key`. The segment may be the key's content, or any
/// prefixed spelling of it: `id`, `0x6964` and `b64:aWQ=` all select the key `0x6964`.
pub(super) fn is_meant_by(key: &str, segment: &str) -> bool {
    if let Some(text) = key.strip_prefix(TEXT_PREFIX) {
        return text == segment || key == segment;
    }
    let decode = |string: &str| {
        let mut bytes = Vec::new();
        decode_bytes(string.as_bytes(), &mut bytes)?.ok().map(|()| bytes)
    };
    decode(key).is_some_and(|key| key == segment.as_bytes() || Some(key) == decode(segment))
}
