//! Sorting the keys of an object, and finding duplicates among them.

use std::cmp::Ordering;
use std::ops::Range;

use super::Form;
use crate::scan::escape::unescape_into;
use crate::scan::{Index, Keys, Simd, Sixteen, TIE_BITS};
use crate::tape::opens;

/// The low bits of a sort key hold its node, counted from its object's.
const NODE_MASK: u64 = (1 << TIE_BITS) - 1;

/// The order of unescaped keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum KeyOrder {
    Utf8,
    Utf16,
}

impl KeyOrder {
    pub fn of(form: Form) -> Self {
        if form == Form::Jcs { Self::Utf16 } else { Self::Utf8 }
    }

    pub fn compare(self, a: &[u8], b: &[u8]) -> Ordering {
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

#[derive(Clone, Default)]
pub(crate) struct Sorter {
    sort_keys: Vec<u64>,
    unescaped: String,
    entries: Vec<(Range<usize>, u32)>,
}

/// The sort keys of an object's members: the first bytes of each key, and then its node.
struct SortKeys<'i> {
    /// The object's nodes, without its closing bracket.
    index: Index<'i>,
    /// The node in the whole index that this one starts with.
    object: u32,
    /// The next key.
    node: u32,
    /// The OR of all the keys' kinds, and of all their prefixes.
    kind_bits: u8,
    prefix_bits: u64,
    /// The OR of the distances from each key to its value, which is 1 if only colons lie between.
    gap_bits: u32,
}

/// The keys of an object, once they are in order.
pub(crate) struct Sorted {
    pub count: usize,
    /// If set, no key has an escape, or white space before its value.
    pub is_compact: bool,
}

impl<'i> SortKeys<'i> {
    #[inline(always)]
    fn new(whole: &Index<'i>, object: usize, close: usize) -> Self {
        let Index { text, kinds, starts, ends } = *whole;
        let index = Index {
            text,
            kinds: &kinds[object..close],
            starts: &starts[object..close],
            ends: &ends[object..close],
        };
        Self { index, object: object as u32, node: 1, kind_bits: b'"', prefix_bits: 0, gap_bits: 1 }
    }

    /// Whether the keys so far sort by their bytes just as they do in `order`.
    #[inline(always)]
    fn are_in(&self, order: KeyOrder) -> bool {
        // Only characters of four bytes can make the two orders differ.
        let bits = self.prefix_bits;
        let may_hold_pairs =
            || bits & bits << 1 & bits << 2 & bits << 3 & 0x8080_8080_8080_8080 != 0;
        self.kind_bits == b'"' && (order == KeyOrder::Utf8 || !may_hold_pairs())
    }
}

impl Keys for SortKeys<'_> {
    #[inline(always)]
    fn next_key(&mut self) -> Option<u64> {
        let (index, node) = (&self.index, self.node as usize);
        if node + 1 >= index.kinds.len() {
            return None;
        }
        let Range { start, end } = index.span(node);
        let eight =
            match index.text.as_bytes().get(start + 1..start + 9).and_then(<[u8]>::first_chunk) {
                Some(&eight) => u64::from_be_bytes(eight),
                None => padded_prefix(index.text, start + 1),
            };
        // An unescaped key has no zero byte, so padding with zeros puts a shorter key first.
        let prefix = eight & PREFIX_MASKS[(end - start).min(9)];
        self.kind_bits |= index.kinds[node];
        self.prefix_bits |= prefix;
        self.gap_bits |= index.starts[node + 1].wrapping_sub(end as u32);
        self.node = if opens(index.kinds[node + 1]) {
            index.ends[node + 1] + 1 - self.object
        } else {
            self.node + 2
        };
        Some(prefix | node as u64)
    }
}

impl Sorter {
    /// Writes the key nodes of `object` in order to `keys[first..]`, which it lengthens as needed.
    /// Returns `None` if two are equal.
    #[inline(always)]
    pub fn sort<S: Simd>(
        &mut self,
        simd: S,
        index: &Index<'_>,
        object: usize,
        order: KeyOrder,
        keys: &mut Vec<u32>,
        first: usize,
    ) -> Option<Sorted> {
        let close = index.ends[object] as usize;
        if close - object <= NODE_MASK as usize {
            let room = (close - object) / 2 + 16;
            if self.sort_keys.len() < room || keys.len() < first + room {
                self.make_room(keys, first, room);
            }
            let mut members = SortKeys::new(index, object, close);
            let node_of = |key: u32| (object as u32).wrapping_add(key & NODE_MASK as u32);
            let Sixteen { mut count, low_halves } =
                simd.sort_sixteen(&mut members, &mut self.sort_keys.as_chunks_mut().0[0]);
            if let Some(low_halves) = low_halves {
                keys[first..first + 16].copy_from_slice(&low_halves.map(node_of));
            } else {
                while let Some(key) = members.next_key() {
                    self.sort_keys[count] = key;
                    count += 1;
                }
            }
            if members.are_in(order) {
                if low_halves.is_none() {
                    let sorted = &mut self.sort_keys[..count];
                    finish_sorting(index, object, order, sorted)?;
                    keys[first..]
                        .iter_mut()
                        .zip(sorted)
                        .for_each(|(node, key)| *node = node_of(*key as u32));
                }
                return Some(Sorted { count, is_compact: members.gap_bits == 1 });
            }
        }
        keys.truncate(first);
        self.sort_by_comparing(index, object, order, keys).ok()?;
        Some(Sorted { count: keys.len() - first, is_compact: false })
    }

    #[cold]
    fn make_room(&mut self, keys: &mut Vec<u32>, first: usize, room: usize) {
        self.sort_keys.resize(self.sort_keys.len().max(room), 0);
        keys.resize(keys.len().max(first + room), 0);
    }

    /// The plain way, for any object: appends its key nodes in order to `keys`. Fails with the first
    /// key, in the input's order, that repeats an earlier one.
    #[inline(never)]
    pub fn sort_by_comparing(
        &mut self,
        index: &Index<'_>,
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

/// For the length of a key with its quotes, the bits of a sort key that its text fills.
const PREFIX_MASKS: [u64; 10] = {
    let mut masks = [0; 10];
    let mut len = 3;
    while len < 10 {
        masks[len] = !(u64::MAX >> (8 * (len - 2))) & !NODE_MASK;
        len += 1;
    }
    masks
};

/// The few bytes from `start` to the end of `text`. A loop, since a call would cost its caller registers.
#[inline(always)]
fn padded_prefix(text: &str, start: usize) -> u64 {
    crate::scan::unlikely();
    text.bytes()
        .skip(start)
        .zip((0..8).rev())
        .fold(0, |eight, (byte, place)| eight | u64::from(byte) << (8 * place))
}

/// Sorts by prefix, and each run of equal prefixes by its whole keys. `None` if two of those are equal.
#[inline(never)]
fn finish_sorting(
    index: &Index<'_>,
    object: usize,
    order: KeyOrder,
    sorted: &mut [u64],
) -> Option<()> {
    let text = |sort_key: &u64| {
        let Range { start, end } = index.span(object + (sort_key & NODE_MASK) as usize);
        &index.text.as_bytes()[start + 1..end - 1]
    };
    sorted.sort_unstable();
    for run in sorted.chunk_by_mut(|a, b| (a ^ b) <= NODE_MASK).filter(|run| run.len() > 1) {
        run.sort_unstable_by(|a, b| order.compare(text(a), text(b)));
        if run.windows(2).any(|pair| text(&pair[0]) == text(&pair[1])) {
            return None;
        }
    }
    Some(())
}
