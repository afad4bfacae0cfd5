//! Finding the members that a repair of repeated keys drops.

use std::collections::HashMap;
use std::ops::Range;

use crate::framing::Repair;
use crate::tape::Value;

/// Returns the members to cut from `record`, in order. Each is the span of text to remove, which
/// includes one comma, and the offset of the member's key.
pub(in crate::stream) fn repeated_members(
    record: Value<'_>,
    repair: Repair,
) -> Vec<(Range<usize>, usize)> {
    let mut cuts = Vec::new();
    for object in record.descendants().filter(|value| value.pairs().nth(1).is_some()) {
        let (members, mut kept) = (Vec::from_iter(object.pairs()), HashMap::new());
        for (number, (key, _)) in members.iter().enumerate() {
            let earlier = kept.entry(key.string()).or_insert(number);
            if repair == Repair::LastKey {
                *earlier = number;
            }
        }
        let last_kept = kept.values().copied().max().unwrap_or(0);
        for (number, (key, value)) in
            members.iter().enumerate().filter(|(number, (key, _))| kept[&key.string()] != *number)
        {
            let span = match number < last_kept {
                true => key.span().start..members[number + 1].0.span().start,
                false => members[number - 1].1.span().end..value.span().end,
            };
            cuts.push((span, key.span().start));
        }
    }
    cuts.sort_unstable_by_key(|(span, _)| span.start);
    cuts.dedup_by(|inner, outer| inner.0.start < outer.0.end);
    cuts
}
