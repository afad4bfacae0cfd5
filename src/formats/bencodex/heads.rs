//! The fast path for sorting a dictionary's keys, by their first bytes alone.

use super::keys::{KeyReading, plain_head};
use crate::scan::{Index, Keys, Simd, Sixteen, TIE_BITS};

/// Selects the low bits of a sort key: the node of the member's key, relative to the object's node.
const NODE_MASK: u32 = (1 << TIE_BITS) - 1;

/// Yields each key's head above its node. It ends early at a key that has no plain head.
struct Heads<'i> {
    reading: KeyReading,
    index: Index<'i>,
    object: usize,
    /// The node of the next key, and of the closing bracket.
    node: usize,
    close: usize,
}

impl Keys for Heads<'_> {
    #[inline(always)]
    fn next_key(&mut self) -> Option<u64> {
        let node = Some(self.node).filter(|&node| node < self.close)?;
        let head = plain_head(&self.index, node, self.reading)?;
        self.node = self.index.after(node + 1);
        Some(head & !u64::from(NODE_MASK) | (node - self.object) as u64)
    }
}

/// Appends the key nodes of `object` to `nodes`, sorted by their heads. Returns `None` and appends
/// nothing unless the object has at most 15 keys, all with heads, and no two of those tie.
#[inline(always)]
pub(super) fn sort_by_heads<S: Simd>(
    simd: S,
    reading: KeyReading,
    index: &Index<'_>,
    object: usize,
    nodes: &mut Vec<u32>,
) -> Option<()> {
    let close = Some(index.ends[object] as usize).filter(|it| it - object <= NODE_MASK as usize)?;
    let mut heads = Heads { reading, index: index.aligned(), object, node: object + 1, close };
    let Sixteen { count, low_halves } = simd.sort_sixteen(&mut heads, &mut [0; 16]);
    let (sorted, len) = (low_halves.filter(|_| heads.node == close)?, nodes.len() + count);
    nodes.extend_from_slice(&sorted.map(|it| (object as u32).wrapping_add(it & NODE_MASK)));
    nodes.truncate(len);
    Some(())
}
