//! Sorting a dictionary's keys. Byte strings come before text, and within each group keys are
//! ordered by their raw bytes.

use std::ops::Range;

use super::heads::sort_by_heads;
use super::key_reading::{KeyReading, plain_head};
use super::notation::write_base64;
use super::scalar::{BencodexFault, BencodexScalar, ScalarReader, TEXT_PREFIX, decode_bytes};
use crate::scan::Index;
use crate::scan::escape::unescape_into;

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
    ) -> Result<(), (usize, BencodexFault)> {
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
    ) -> Result<(), (usize, BencodexFault)> {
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
    fn reorder(
        &mut self,
        index: &Index<'_>,
        reading: KeyReading,
    ) -> Result<(), (usize, BencodexFault)> {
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
        let fault =
            if is_flattened { BencodexFault::CollidingKey } else { BencodexFault::RepeatedKey };
        repeats.min().map_or(Ok(()), |key| Err((key, fault)))
    }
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
    ) -> Result<(bool, u64), BencodexFault> {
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
    ) -> Result<bool, BencodexFault> {
        let span = index.span(node);
        let key = match reading {
            KeyReading::Plain => Ok(BencodexScalar::Text(span.start + 1..span.end - 1)),
            _ => self.reader.string(index, node),
        };
        match key {
            Ok(BencodexScalar::Text(span)) => {
                self.unescaped.clear();
                unescape_into(&index.text[span], &mut self.unescaped);
                self.bytes.extend_from_slice(self.unescaped.as_bytes());
            }
            Ok(BencodexScalar::Bytes(bytes)) if reading == KeyReading::Flattened => {
                write_base64(bytes, &mut self.bytes);
            }
            Ok(BencodexScalar::Bytes(bytes)) => {
                self.bytes.extend_from_slice(bytes);
                return Ok(false);
            }
            Ok(BencodexScalar::Integer { .. }) | Err(BencodexFault::Integer) => {
                return Err(BencodexFault::UnprefixedKey);
            }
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
