//! Sorting the keys of an object, and finding duplicates among them.

use std::cmp::Ordering;
use std::ops::Range;

use super::Form;
use super::shapes::Shapes;
use crate::scan::escape::unescape_into;
use crate::scan::{Index, Keys, Simd, Sixteen, TIE_BITS, unlikely};
use crate::tape::opens;

/// Selects the low bits of a sort key: the node of the member's key, relative to the object's node.
const NODE_MASK: u64 = (1 << TIE_BITS) - 1;

/// How keys are compared once they are unescaped: by UTF-8 bytes, or by UTF-16 code units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum KeyOrder {
    Utf8,
    Utf16,
}

impl KeyOrder {
    pub fn of(form: Form) -> Self {
        if form == Form::Jcs { Self::Utf16 } else { Self::Utf8 }
    }

    /// Whether sorting key prefixes by their bytes gives this order. `bits` is the OR of all the
    /// prefixes, so the answer may be `false` needlessly.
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

#[derive(Clone, Default)]
pub(crate) struct Sorter {
    begun: Begun,
    shapes: Shapes,
    sort_keys: Vec<u64>,
    unescaped: String,
    entries: Vec<(Range<usize>, u32)>,
}

/// The work that [`Sorter::begin`] hands over to [`Sorter::finish`]: the first `count` sort keys in
/// order, the `node` of the next key to read, and the OR of the prefixes so far.
#[derive(Clone, Default)]
struct Begun {
    sorted: [u64; 16],
    count: usize,
    node: u32,
    prefix_bits: u64,
}

/// Yields a sort key for each member of an object. A sort key is a `u64`. Its high 52 bits are the
/// prefix: the first six and a half bytes of the member's key, so that comparing integers compares
/// keys as far as that. Its low 12 bits are the key's node, relative to the object's. In hex, for
/// `{"id":1,"request_id":2}`:
///
/// ```text
/// key            prefix                node
/// "id"           69 64 00 00 00 00 0   001      padded with zeros
/// "request_id"   72 65 71 75 65 73 7   003      cut short inside the `t`, 0x74
/// ```
///
/// The sequence ends early at a key that has an escape, or that is too near the end of the text for
/// eight bytes to be loaded. [`Self::is_at_end`] tells that from the real end.
struct SortKeys<'i, H> {
    heads: H,
    /// The object's nodes, without its closing bracket.
    index: Index<'i>,
    /// The object's node in the whole index, which is node 0 of `index`.
    object: u32,
    /// The node of the next key in `index`.
    node: u32,
    /// The OR of all the prefixes.
    prefix_bits: u64,
}

impl<'i, H: Heads> SortKeys<'i, H> {
    /// `None` if the object has more nodes than a sort key can name.
    #[inline(always)]
    fn new(heads: H, whole: &Index<'i>, object: usize) -> Option<Self> {
        let nodes = object..whole.ends[object] as usize;
        let index = Index {
            kinds: whole.kinds.get(nodes.clone())?,
            starts: whole.starts.get(nodes.clone())?,
            ends: whole.ends.get(nodes.clone())?,
            ..*whole
        };
        let keys = Self { heads, index, object: object as u32, node: 1, prefix_bits: 0 };
        (nodes.len() <= NODE_MASK as usize).then_some(keys)
    }

    #[inline(always)]
    fn is_at_end(&self) -> bool {
        self.node as usize + 1 >= self.index.kinds.len()
    }

    /// Returns the sort key of the next member, given the `head` of its key, and moves past that
    /// member.
    #[inline(always)]
    fn take(&mut self, head: u64) -> u64 {
        let (index, node, prefix) = (&self.index, self.node as usize, head & !NODE_MASK);
        self.prefix_bits |= prefix;
        self.node = if opens(index.kinds[node + 1]) {
            index.ends[node + 1] + 1 - self.object
        } else {
            self.node + 2
        };
        prefix | node as u64
    }

    /// The next sort key, for a key with fewer than eight bytes of text after its opening quote.
    /// `None` if the key has an escape.
    #[cold]
    fn last_in_text(&mut self) -> Option<u64> {
        let (index, node) = (self.index, self.node as usize);
        let mut rest = index.text.bytes().skip(index.starts[node] as usize + 1);
        let eight = std::array::from_fn(|_| rest.next().unwrap_or(0));
        (index.kinds[node] == b'"').then(|| self.take(head_of(&index, node, eight)))
    }
}

impl<H: Heads> Keys for SortKeys<'_, H> {
    #[inline(always)]
    fn next_key(&mut self) -> Option<u64> {
        if self.is_at_end() {
            return None;
        }
        let Some(head) = self.heads.head(&self.index, self.node as usize) else {
            unlikely();
            return None;
        };
        Some(self.take(head))
    }
}

/// How a format reads the *head* of a key: its first bytes, from which a sort key is made.
pub(crate) trait Heads: Copy {
    /// The first bytes of the key at `node` as a big-endian number, padded with zeros. `None` if
    /// such a number would not sort as the key does, as with an escaped JSON key.
    fn head(self, index: &Index<'_>, node: usize) -> Option<u64>;
}

#[derive(Clone, Copy)]
struct JsonHeads;

impl Heads for JsonHeads {
    #[inline(always)]
    fn head(self, index: &Index<'_>, node: usize) -> Option<u64> {
        let start = index.starts[node] as usize + 1;
        let eight = *index.text.as_bytes().get(start..start + 8)?.first_chunk()?;
        (index.kinds[node] == b'"').then_some(head_of(index, node, eight))
    }
}

/// The head of the key at `node`, whose text starts with `eight`. A key without escapes has no zero byte, so
/// the padding puts a shorter key first.
#[inline(always)]
fn head_of(index: &Index<'_>, node: usize, eight: [u8; 8]) -> u64 {
    let Range { start, end } = index.span(node);
    u64::from_be_bytes(eight) & PREFIX_MASKS[end.wrapping_sub(start).min(9)]
}

/// Appends the key nodes of `object` to `nodes`, sorted by their heads. Returns `None` and appends
/// nothing unless the object has at most 15 keys, all with heads, and no two prefixes tie.
#[inline(always)]
pub(crate) fn sort_by_heads<S: Simd>(
    simd: S,
    heads: impl Heads,
    index: &Index<'_>,
    object: usize,
    nodes: &mut Vec<u32>,
) -> Option<()> {
    let mut members = SortKeys::new(heads, index, object)?;
    let Sixteen { count, low_halves } = simd.sort_sixteen(&mut members, &mut [0; 16]);
    let len = nodes.len() + count;
    nodes.extend_from_slice(
        &low_halves.filter(|_| members.is_at_end())?.map(|it| node_of(object, it)),
    );
    nodes.truncate(len);
    Some(())
}

impl Sorter {
    /// Writes the key nodes of `object` in sorted order to `keys[first..]`, lengthening `keys` as
    /// needed. Returns the number of keys, or `None` if two keys are equal.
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
        Self::make_room(keys, first);
        match self.begin(simd, index, object, order, keys, first) {
            None => self.finish(index, object, order, keys, first),
            count => count,
        }
    }

    /// Lengthens `keys` so that [`Self::begin`], which cannot allocate, has room from `keys[first]`
    /// on for the keys of a few nested objects.
    #[inline(always)]
    pub fn make_room(keys: &mut Vec<u32>, first: usize) {
        if keys.len() < first + 64 {
            keys.resize(first + 64, 0);
        }
    }

    /// The fast half of [`Self::sort`], which calls no function. It sorts up to 15 keys whose
    /// prefixes all differ, and returns their number. After `None`, the caller must call
    /// [`Self::finish`].
    #[inline(always)]
    pub fn begin<S: Simd>(
        &mut self,
        simd: S,
        index: &Index<'_>,
        object: usize,
        order: KeyOrder,
        keys: &mut [u32],
        first: usize,
    ) -> Option<usize> {
        let mut members = SortKeys::new(JsonHeads, index, object)?;
        let begun = &mut self.begun;
        let Sixteen { count, low_halves } = simd.sort_sixteen(&mut members, &mut begun.sorted);
        let Some(low_halves) = low_halves else {
            (begun.count, begun.node, begun.prefix_bits) =
                (count, members.node, members.prefix_bits);
            return None;
        };
        match keys.get_mut(first..first + 16) {
            Some(room) if members.is_at_end() && order.goes_by_bytes(members.prefix_bits) => {
                for at in 0..16 {
                    room[at] = node_of(object, low_halves[at]);
                }
                Some(count)
            }
            _ => {
                (begun.count, begun.node, begun.prefix_bits) = (0, 1, 0);
                None
            }
        }
    }

    /// The slow half of [`Self::sort`], for an object on which [`Self::begin`] has just returned
    /// `None`. Returns the number of keys, or `None` if two keys are equal.
    #[inline(never)]
    pub fn finish(
        &mut self,
        index: &Index<'_>,
        object: usize,
        order: KeyOrder,
        keys: &mut Vec<u32>,
        first: usize,
    ) -> Option<usize> {
        keys.truncate(first);
        let Err(unknown) = self.shapes.recall(index, object, order, keys) else {
            return Some(keys.len() - first);
        };
        match self.take_the_rest(index, object, order) {
            Some(sorted) => break_ties(index, object, order, sorted, keys)?,
            None => self.sort_by_comparing(index, object, order, keys).ok()?,
        }
        self.shapes.remember(unknown, order, &keys[first..]);
        Some(keys.len() - first)
    }

    /// Reads the sort keys that [`Self::begin`] did not reach, and returns all of them in order.
    /// `None` if sort keys cannot order `object`: it has too many nodes, an escaped key, or
    /// prefixes that may sort differently in UTF-16.
    #[inline(always)]
    fn take_the_rest(
        &mut self,
        index: &Index<'_>,
        object: usize,
        order: KeyOrder,
    ) -> Option<&[u64]> {
        let Self { begun: Begun { sorted, count, node, prefix_bits }, sort_keys, .. } = self;
        let mut members = SortKeys {
            node: *node,
            prefix_bits: *prefix_bits,
            ..SortKeys::new(JsonHeads, index, object)?
        };
        let mut sorted = &sorted[..*count];
        if !members.is_at_end() {
            sort_keys.clear();
            sort_keys.extend_from_slice(sorted);
            while !members.is_at_end() {
                sort_keys.push(members.next_key().or_else(|| members.last_in_text())?);
            }
            sort_keys.sort_unstable();
            sorted = sort_keys;
        }
        order.goes_by_bytes(members.prefix_bits).then_some(sorted)
    }

    /// Sorts by comparing whole unescaped keys, which works for any object, and appends the key
    /// nodes to `keys`. Fails with the node of the first key, in the input's order, that repeats
    /// another.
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

/// Indexed by the length of a key with its quotes, up to 9: the bits of a sort key that hold text.
const PREFIX_MASKS: [u64; 10] = {
    let mut masks = [0; 10];
    let mut len = 3;
    while len < 10 {
        masks[len] = !(u64::MAX >> (8 * (len - 2))) & !NODE_MASK;
        len += 1;
    }
    masks
};

#[inline(always)]
fn node_of(object: usize, low_half: u32) -> u32 {
    (object as u32).wrapping_add(low_half & NODE_MASK as u32)
}

/// Appends the key nodes of `sorted` to `keys`. Each run of equal prefixes is sorted by comparing
/// the whole keys. Returns `None` if two keys are equal.
#[inline(always)]
fn break_ties(
    index: &Index<'_>,
    object: usize,
    order: KeyOrder,
    sorted: &[u64],
    keys: &mut Vec<u32>,
) -> Option<()> {
    let text = |node: u32| {
        let Range { start, end } = index.span(node as usize);
        &index.text.as_bytes()[start + 1..end - 1]
    };
    let first = keys.len();
    keys.extend(sorted.iter().map(|&key| node_of(object, key as u32)));
    let ties_at = |at: usize| at + 1 < sorted.len() && sorted[at] ^ sorted[at + 1] <= NODE_MASK;
    let mut start = 0;
    while start + 1 < sorted.len() {
        if !ties_at(start) {
            start += 1;
            continue;
        }
        let end = (start + 1..).find(|&at| !ties_at(at))? + 1;
        let run = &mut keys[first + start..first + end];
        run.sort_unstable_by(|&a, &b| order.compare(text(a), text(b)));
        if run.windows(2).any(|pair| text(pair[0]) == text(pair[1])) {
            return None;
        }
        start = end;
    }
    Some(())
}
