//! The order of the keys of objects that have been seen before.
//!
//! The records of a log have few shapes, and sorting many keys, or keys that are escaped or start alike,
//! costs several times as much as recognising them. A shape is the exact spelling of the keys in the input's
//! order, so remembering one can never change a result.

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
    /// The keys of the latest object, with their quotes. It is longer than `len`, to make room for moves.
    spelling: Vec<u8>,
    len: usize,
    /// The nodes of those keys.
    nodes: Vec<u32>,
    /// Empty until it is first needed. A shape replaces whichever had its slot.
    table: Vec<Shape>,
}

#[derive(Clone, Default)]
struct Shape {
    spelling: Vec<u8>,
    order: Option<KeyOrder>,
    /// For each place in the order, the number of its key in the input's.
    numbers: Vec<u16>,
}

/// The slot for the latest object's shape, unless it is too large to be remembered.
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

    /// Notes that `sorted` are the keys of the object that [`Self::recall`] did not know.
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
