//! The order of a dictionary's keys: bytes before text, and each sort by its raw bytes.

use std::ops::Range;

use super::notation::write_base64;
use super::scalar::{Fault, Scalar, ScalarReader, TEXT_PREFIX, decode_bytes, text_start};
use crate::canonical::order::{Heads, sort_by_heads};
use crate::scan::escape::unescape_into;
use crate::scan::{Index, Simd};

/// What the keys of an object stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum KeyReading {
    /// Text or bytes, as their prefixes say.
    Prefixed,
    /// The same, but with bytes as the base64 text that plain JSON gets.
    Flattened,
    /// Text with no prefix.
    Plain,
}

#[derive(Clone, Copy)]
struct SortKey {
    is_text: bool,
    /// The first eight bytes.
    head: u64,
    node: u32,
}

impl SortKey {
    /// Keys of different ranks are in the order of their ranks.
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
    /// Keys of one rank, each with its place in the decoder's bytes.
    tied: Vec<(Range<usize>, SortKey)>,
}

impl Heads for KeyReading {
    #[inline(always)]
    fn head(self, index: &Index<'_>, node: usize) -> Option<u64> {
        plain_head(index, node, self)
    }
}

impl KeySorter {
    /// Appends the nodes of the keys of `object` in order, or gives the first bad key in the input's.
    #[inline(always)]
    pub fn sort<S: Simd>(
        &mut self,
        simd: S,
        index: &Index<'_>,
        object: usize,
        reading: KeyReading,
        nodes: &mut Vec<u32>,
    ) -> Result<(), (usize, Fault)> {
        match sort_by_heads(simd, reading, index, object, nodes) {
            Some(()) => Ok(()),
            None => self.sort_any(index, object, reading, nodes),
        }
    }

    /// The same, the plain way.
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

    /// Sorts the keys. Fails with the first that repeats an earlier one.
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
                // Only keys that can be decoded have got a rank.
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

/// The first eight bytes of a key, padded with zeros, if it is text and they hold no escape.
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

/// Whether a pointer's segment is a key's content, or any of the key's spellings with a prefix.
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
