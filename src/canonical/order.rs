//! Sorting the keys of an object, and finding duplicates among them.

use std::cmp::Ordering;
use std::ops::Range;

use crate::scan::escape::unescape_into;
use crate::scan::{ESCAPED_STRING, Index, Simd};

/// Objects up to this size are ranked by counting, which is quadratic but takes no branch.
const MOST_RANKED: usize = 64;

/// The order of unescaped keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum KeyOrder {
    Utf8,
    Utf16,
}

impl KeyOrder {
    fn compare(self, a: &[u8], b: &[u8]) -> Ordering {
        if self == Self::Utf8 {
            return a.cmp(b);
        }
        // The orders differ in one way: in UTF-16, U+E000 to U+FFFF come after all that needs a
        // surrogate pair. In UTF-8 those start with 0xEE or 0xEF, and the pairs with 0xF0 to 0xF4.
        let weight = |byte: u8| if byte | 1 == 0xEF { byte | 0x10 } else { byte };
        match a.iter().zip(b).find(|(a, b)| a != b) {
            Some((&a, &b)) => weight(a).cmp(&weight(b)),
            None => a.len().cmp(&b.len()),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Sorter {
    /// The first eight bytes of each key, as integers that sort the same way.
    prefixes: [[i64; 16]; MOST_RANKED / 16],
    nodes: [u32; MOST_RANKED],
    unescaped: String,
    entries: Vec<(Range<usize>, u32)>,
}

impl Default for Sorter {
    fn default() -> Self {
        Self {
            prefixes: Default::default(),
            nodes: [0; MOST_RANKED],
            unescaped: String::new(),
            entries: Vec::new(),
        }
    }
}

impl Sorter {
    /// Writes the key nodes of `object` in order to `keys[first..]`, which it lengthens as needed.
    /// Returns their number, or `None` if two are equal.
    #[inline(always)]
    pub fn sort<S: Simd>(
        &mut self,
        simd: S,
        index: &Index<'_>,
        object: usize,
        order: KeyOrder,
        keys: &mut Vec<u32>,
        first: usize,
    ) -> Option<usize> {
        let Some(count) = self.gather(index, object, order) else {
            keys.truncate(first);
            self.sort_by_comparing(*index, object, order, keys).ok()?;
            return Some(keys.len() - first);
        };
        if keys.len() < first + MOST_RANKED {
            keys.resize(first + MOST_RANKED, 0);
        }
        let sorted = &mut keys[first..first + MOST_RANKED];
        let mut taken = 0u64;
        for at in 0..count {
            let prefix = self.prefixes.as_flattened()[at % MOST_RANKED];
            let mut rank = simd.count_less(&self.prefixes[0], prefix);
            if count > 16 {
                for sixteen in &self.prefixes[1..count.div_ceil(16)] {
                    rank += simd.count_less(sixteen, prefix);
                }
            }
            // Keys with one prefix get one rank, and share the places from there on.
            let mut node = self.nodes[at % MOST_RANKED];
            while taken >> rank & 1 == 1 {
                match order.compare(raw_key(index, node), raw_key(index, sorted[rank])) {
                    Ordering::Less => std::mem::swap(&mut node, &mut sorted[rank]),
                    Ordering::Equal => return None,
                    Ordering::Greater => {}
                }
                rank += 1;
            }
            sorted[rank % MOST_RANKED] = node;
            taken |= 1 << rank;
        }
        Some(count)
    }

    /// Notes each key and its prefix, and counts them, unless prefixes cannot rank this object.
    #[inline(always)]
    fn gather(&mut self, index: &Index<'_>, object: usize, order: KeyOrder) -> Option<usize> {
        let text = index.text.as_bytes();
        let close = index.ends[object] as usize;
        self.prefixes[0] = [i64::MAX; 16];
        let (mut node, mut count, mut all_bits) = (object + 1, 0, 0);
        while node < close {
            if count == MOST_RANKED || index.kinds[node] == ESCAPED_STRING {
                return None;
            }
            let Range { start, end } = index.span(node);
            let eight = match text.get(start + 1..start + 9).and_then(<[u8]>::first_chunk) {
                Some(&eight) => u64::from_be_bytes(eight),
                None => padded_prefix(&text[start + 1..]),
            };
            // An unescaped key has no zero byte, so padding with zeros puts a shorter key first.
            let prefix = eight & PREFIX_MASKS[(end - start - 2).min(8)];
            all_bits |= prefix;
            self.prefixes.as_flattened_mut()[count] = prefix as i64 ^ i64::MIN;
            self.nodes[count] = node as u32;
            count += 1;
            node = index.after(node + 1);
        }
        if count > 16 {
            self.prefixes.as_flattened_mut()[count..].fill(i64::MAX);
        }
        let may_hold_pairs = || all_bits.to_ne_bytes().iter().any(|&byte| byte >= 0xF0);
        (order == KeyOrder::Utf8 || all_bits & 0x8080_8080_8080_8080 == 0 || !may_hold_pairs())
            .then_some(count)
    }

    /// The plain way, for any object: appends its key nodes in order to `keys`. Fails with the first
    /// key, in the input's order, that repeats an earlier one.
    #[inline(never)]
    pub fn sort_by_comparing(
        &mut self,
        index: Index<'_>,
        object: usize,
        order: KeyOrder,
        keys: &mut Vec<u32>,
    ) -> Result<(), usize> {
        let Self { unescaped, entries, .. } = self;
        unescaped.clear();
        entries.clear();
        let mut node = object + 1;
        while node < index.ends[object] as usize {
            let (start, span) = (unescaped.len(), index.span(node));
            unescape_into(&index.text[span.start + 1..span.end - 1], unescaped);
            entries.push((start..unescaped.len(), node as u32));
            node = index.after(node + 1);
        }
        let key = |entry: &(Range<usize>, u32)| &unescaped.as_bytes()[entry.0.clone()];
        entries.sort_unstable_by(|a, b| order.compare(key(a), key(b)).then(a.1.cmp(&b.1)));
        let repeats = entries.windows(2).filter(|pair| key(&pair[0]) == key(&pair[1]));
        if let Some(repeat) = repeats.map(|pair| pair[1].1).min() {
            return Err(repeat as usize);
        }
        keys.extend(entries.iter().map(|entry| entry.1));
        Ok(())
    }
}

/// For each length up to eight, the mask of that many leading bytes.
static PREFIX_MASKS: [u64; 9] = {
    let mut masks = [u64::MAX; 9];
    let mut len = 0;
    while len < 8 {
        masks[len] = !(u64::MAX >> (8 * len));
        len += 1;
    }
    masks
};

#[cold]
fn padded_prefix(few: &[u8]) -> u64 {
    let mut eight = [0; 8];
    eight[..few.len()].copy_from_slice(few);
    u64::from_be_bytes(eight)
}

#[inline(always)]
fn raw_key<'a>(index: &Index<'a>, node: u32) -> &'a [u8] {
    let Range { start, end } = index.span(node as usize);
    &index.text.as_bytes()[start + 1..end - 1]
}
