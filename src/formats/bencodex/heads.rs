//! The fast path for sorting a dictionary's keys, by their first bytes alone.

use super::key_reading::{KeyReading, plain_head};
use crate::canonical::order::sort_by_ranks;
use crate::scan::Index;

/// Selects the low bits of a sort key: the node of the member's key, relative to the object's node.
const NODE_MASK: u64 = (1 << 12) - 1;

/// Appends the key nodes of `object` to `nodes`, sorted by their heads. Returns `None` and appends
/// nothing unless the object has at most 16 keys, all with heads, and no two of those tie.
#[inline(always)]
pub(super) fn sort_by_heads(
    reading: KeyReading,
    index: &Index<'_>,
    object: usize,
    nodes: &mut Vec<u32>,
) -> Option<()> {
    let close = Some(index.ends[object] as usize).filter(|it| it - object <= NODE_MASK as usize)?;
    let (index, mut heads, mut count, mut node) = (index.aligned(), [u64::MAX; 16], 0, object + 1);
    while node < close {
        let head = plain_head(&index, node, reading)?;
        *heads.get_mut(count)? = head & !NODE_MASK | (node - object) as u64;
        (count, node) = (count + 1, index.after(node + 1));
    }
    sort_by_ranks::<16>(&mut heads, count, NODE_MASK).then(|| {
        nodes.extend(heads[..count].iter().map(|head| (object as u64 + (head & NODE_MASK)) as u32));
    })
}
