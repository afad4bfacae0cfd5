//! A cache of the sorted order of keys, for objects whose keys have been seen before.
//!
//! An object's *shape* is the exact spelling of its keys in the input's order, so a cache hit can
//! never change a result. The records of a log have few shapes. Recognising one is several times
//! cheaper than sorting keys that are many, are escaped or start alike.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::order::KeyOrder;
use crate::scan::Index;

/// The table takes about a megabyte at most.
const SLOTS: usize = 256;
const LONGEST_SPELLING: usize = 4096;
/// A key of up to this many bytes is copied with one move.
const MOVE: usize = 32;

#[derive(Clone, Default)]
pub(super) struct Shapes {
    /// The keys of the latest object, joined with their quotes, in the first `len` bytes. The
    /// vector is longer than that, so that each short key can be copied as [`MOVE`] bytes.
    spelling: Vec<u8>,
    len: usize,
    /// The nodes of those keys.
    nodes: Vec<u32>,
    /// A direct-mapped cache: a new shape evicts the one in its slot. Empty until it is first
    /// needed.
    table: Vec<Shape>,
}

#[derive(Clone, Default)]
struct Shape {
    spelling: Vec<u8>,
    order: Option<KeyOrder>,
    /// The keys in sorted order, each as its position in the input: `[1, 0]` for `{"b":…,"a":…}`.
    numbers: Vec<u16>,
}

/// A cache miss. It holds the slot for the object's shape, or `None` if the shape is too large.
pub(super) struct Unknown(Option<usize>);

impl Shapes {
    /// Appends the key nodes of `object` in `order` to `keys`, if its shape is known.
    #[inline(always)]
    pub fn recall(
        &mut self,
        index: &Index<'_>,
        object: usize,
        order: KeyOrder,
        keys: &mut Vec<u32>,
    ) -> Result<(), Unknown> {
        self.spell(index, object).ok_or(Unknown(None))?;
        let spelling = &self.spelling[..self.len];
        let slot = xxh3_64_with_seed(spelling, 0) as usize % SLOTS;
        let shape =
            self.table.get(slot).filter(|it| it.order == Some(order) && it.spelling == spelling);
        let numbers = &shape.ok_or(Unknown(Some(slot)))?.numbers;
        keys.extend(numbers.iter().map(|&number| self.nodes[usize::from(number)]));
        Ok(())
    }

    /// Caches `sorted`, the sorted key nodes of the object that [`Self::recall`] has just missed.
    pub fn remember(&mut self, Unknown(slot): Unknown, order: KeyOrder, sorted: &[u32]) {
        let Some(slot) = slot else { return };
        self.table.resize(SLOTS, Shape::default());
        let shape = &mut self.table[slot];
        self.spelling[..self.len].clone_into(&mut shape.spelling);
        shape.order = Some(order);
        shape.numbers.clear();
        shape
            .numbers
            .extend(sorted.iter().map(|node| self.nodes.partition_point(|it| it < node) as u16));
    }

    #[inline(always)]
    fn spell(&mut self, index: &Index<'_>, object: usize) -> Option<()> {
        self.spelling.resize(LONGEST_SPELLING + MOVE, 0);
        self.nodes.clear();
        let (index, mut node, mut len) = (index.aligned(), object + 1, 0);
        let (text, end) = (index.text.as_bytes(), index.ends[object] as usize);
        while node < end {
            let span = index.span(node);
            let room = self.spelling.get_mut(len..len + MOVE.max(span.len()))?;
            match text.get(span.start..span.start + MOVE).filter(|_| span.len() <= MOVE) {
                Some(bytes) => room[..MOVE].copy_from_slice(bytes),
                None => room[..span.len()].copy_from_slice(&text[span.clone()]),
            }
            self.nodes.push(node as u32);
            (node, len) = (index.after(node + 1), len + span.len());
        }
        self.len = len;
        Some(())
    }
}
