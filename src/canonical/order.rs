//! Sorting the keys of an object, and finding duplicates among them.

use std::cmp::Ordering;
use std::ops::Range;

use crate::scan::escape::unescape_into;
use crate::scan::{ESCAPED_STRING, Index};

/// How keys are compared once they are unescaped: by UTF-8 bytes, or by UTF-16 code units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum KeyOrder {
    Utf8,
    Utf16,
}

impl KeyOrder {
    /// Whether sorting heads as numbers gives this order. `bits` is the OR of all the heads, so the
    /// answer may be `false` needlessly.
    #[inline(always)]
    fn goes_by_bytes(self, bits: u64) -> bool {
        // The two orders can differ only at a four-byte character, whose first byte is 0xF0 or
        // more. So this looks for a byte with its top four bits set.
        self == Self::Utf8 || bits & bits << 1 & bits << 2 & bits << 3 & 0x8080_8080_8080_8080 == 0
    }

    pub fn compare(self, a: &[u8], b: &[u8]) -> Ordering {
        if self == Self::Utf8 {
            return a.cmp(b);
        }
        // The orders differ in one way: in UTF-16, U+E000 to U+FFFF sort after every character that
        // needs a surrogate pair. In UTF-8 that range starts with the byte 0xEE or 0xEF, and those
        // characters with 0xF0 to 0xF4. So 0xEE and 0xEF are compared as 0xFE and 0xFF.
        let weight = |byte: u8| if byte | 1 == 0xEF { byte | 0x10 } else { byte };
        match a.iter().zip(b).find(|(a, b)| a != b) {
            Some((&a, &b)) => weight(a).cmp(&weight(b)),
            None => a.len().cmp(&b.len()),
        }
    }
}

/// The *head* of a key of `len` bytes that starts with `eight`: its first bytes as a big-endian
/// number, padded with zeros. Comparing heads compares keys as far as that.
#[inline(always)]
pub(crate) fn head_of(eight: [u8; 8], len: usize) -> u64 {
    u64::from_be_bytes(eight) & !u64::MAX.unbounded_shr(8 * len.min(8) as u32)
}

/// The head of the key at `range` of `text`.
#[inline(always)]
pub(super) fn head_in(text: &[u8], range: Range<usize>) -> u64 {
    let eight = text[range.start..].first_chunk().copied().unwrap_or_else(|| {
        std::array::from_fn(|at| text.get(range.start + at).copied().unwrap_or(0))
    });
    head_of(eight, range.len())
}

/// Sorts keys as integers, and compares their texts only on ties. Each integer is the high bits of
/// a key's head, above the key's number. In hex, for `{"id":1,"request_id":2}`:
///
/// ```text
/// key            head                  number
/// "id"           69 64 00 00 00 00 0   000      padded with zeros
/// "request_id"   72 65 71 75 65 73 7   001      cut short inside the `t`, 0x74
/// ```
#[derive(Clone, Default)]
pub(crate) struct TextSorter {
    integers: Vec<u64>,
}

/// The sorted integers, and the mask of the keys' numbers in them.
pub(crate) struct SortedNumbers<'a>(&'a [u64], u64);

impl<'a> SortedNumbers<'a> {
    #[inline(always)]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = usize> + 'a {
        self.0.iter().map(move |integer| (integer & self.1) as usize)
    }
}

/// Up to this many keys are sorted without a branch on their values.
const FEW: usize = 32;

impl TextSorter {
    /// Returns the numbers of `count` keys in `order`, or `None` if two keys are equal. `head` and
    /// `text` give each key's head and its unescaped text.
    #[inline(always)]
    pub fn sort<'t>(
        &mut self,
        count: usize,
        head: impl Fn(usize) -> u64,
        text: impl Fn(usize) -> &'t [u8],
        order: KeyOrder,
    ) -> Option<SortedNumbers<'_>> {
        let number_mask = (count.next_power_of_two().max(1 << 12) - 1) as u64;
        if self.integers.len() < count.max(FEW) {
            self.integers.resize(count.max(FEW), 0);
        }
        let (integers, mut bits) = (&mut self.integers[..], 0);
        integers[..FEW].fill(u64::MAX);
        for (number, integer) in integers[..count].iter_mut().enumerate() {
            let head = head(number);
            (*integer, bits) = (head & !number_mask | number as u64, bits | head);
        }
        let is_settled = match count {
            _ if !order.goes_by_bytes(bits) => {
                integers[..count].iter_mut().for_each(|integer| *integer &= number_mask);
                false
            }
            ..2 => true,
            2..=16 => sort_by_ranks::<16>(integers, count, number_mask),
            17..=FEW => sort_by_ranks::<FEW>(integers, count, number_mask),
            _ => false,
        };
        if !is_settled {
            sort_with_ties(&mut integers[..count], number_mask, &text, order)?;
        }
        Some(SortedNumbers(&integers[..count], number_mask))
    }
}

/// Sorts the first `count` of `N` integers, which differ and are less than the others. Returns
/// whether none of them tie, by differing only within `number_mask`.
///
/// An integer's place is the number of those below it. Counting that compares all pairs, but takes
/// no branch, and the compiler does it in vectors.
#[inline(always)]
pub(crate) fn sort_by_ranks<const N: usize>(
    integers: &mut [u64],
    count: usize,
    number_mask: u64,
) -> bool {
    let unsorted = integers.as_chunks::<N>().0[0];
    let mut ranks = [0u64; N];
    for &integer in &unsorted[..count] {
        for at in 0..N {
            ranks[at] += u64::from(unsorted[at] > integer);
        }
    }
    let mut has_ties = false;
    for at in 0..count {
        integers[ranks[at] as usize % N] = unsorted[at];
    }
    for pair in integers[..count].windows(2) {
        has_ties |= pair[0] ^ pair[1] <= number_mask;
    }
    !has_ties
}

/// Sorts `integers`, and each run of tied ones by their keys' texts. `None` if two are equal.
#[inline(never)]
fn sort_with_ties<'t>(
    integers: &mut [u64],
    number_mask: u64,
    text: &dyn Fn(usize) -> &'t [u8],
    order: KeyOrder,
) -> Option<()> {
    integers.sort_unstable();
    let text = |integer: u64| text((integer & number_mask) as usize);
    for tied in integers.chunk_by_mut(|a, b| a ^ b <= number_mask).filter(|it| it.len() > 1) {
        tied.sort_unstable_by(|&a, &b| order.compare(text(a), text(b)));
        if tied.windows(2).any(|pair| text(pair[0]) == text(pair[1])) {
            return None;
        }
    }
    Some(())
}

/// Sorts the keys of objects on a tape.
#[derive(Clone, Default)]
pub(super) struct NodeSorter {
    sorter: TextSorter,
    nodes: Vec<u32>,
    /// If a key has an escape: all the keys decoded, and the offset at which each starts.
    unescaped: String,
    starts: Vec<usize>,
}

impl NodeSorter {
    /// Returns the key nodes of `object` in `order`, or `None` if two keys are equal. `head` gives
    /// the head of the key at a range of a text.
    #[inline(always)]
    pub fn sort(
        &mut self,
        (index, object): (&Index<'_>, usize),
        head: impl Fn(&[u8], Range<usize>) -> u64,
        order: KeyOrder,
    ) -> Option<impl DoubleEndedIterator<Item = u32>> {
        let Self { sorter, nodes, unescaped, starts } = self;
        nodes.clear();
        let (mut node, mut has_escapes) = (object + 1, false);
        while node < index.ends[object] as usize {
            has_escapes |= index.kinds[node] == ESCAPED_STRING;
            nodes.push(node as u32);
            node = index.after(node + 1);
        }
        let inside = |node: u32| {
            index.starts[node as usize] as usize + 1..index.ends[node as usize] as usize - 1
        };
        if has_escapes {
            unescaped.clear();
            starts.clear();
            starts.push(0);
            for &node in &*nodes {
                unescape_into(&index.text[inside(node)], unescaped);
                starts.push(unescaped.len());
            }
        }
        let text = if has_escapes { unescaped.as_bytes() } else { index.text.as_bytes() };
        let range = |key: usize| match has_escapes {
            true => starts[key]..starts[key + 1],
            false => inside(nodes[key]),
        };
        let head = |key: usize| head(text, range(key));
        let sorted = sorter.sort(nodes.len(), head, |key| &text[range(key)], order)?;
        Some(sorted.iter().map(|key| nodes[key]))
    }
}
