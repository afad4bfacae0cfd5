//! Finding the members that a repair of repeated keys drops.

use std::collections::HashMap;

use crate::edit::{Splices, drop_value};
use crate::framing::Repair;
use crate::tape::Value;

/// Returns the cuts that take the repeated members out of the text of `record`, and the offset of
/// each such member's key.
pub(in crate::stream) fn repeated_members(
    record: Value<'_>,
    repair: Repair,
) -> (Splices, Vec<usize>) {
    let mut repeated = Vec::new();
    for object in record.descendants().filter(|value| value.pairs().nth(1).is_some()) {
        let mut kept = HashMap::new();
        for (key, _) in object.pairs() {
            let earlier = kept.entry(key.string()).or_insert(key.node());
            if repair == Repair::LastKey {
                *earlier = key.node();
            }
        }
        let dropped = object.pairs().filter(|(key, _)| kept[&key.string()] != key.node());
        repeated.extend(dropped.map(|(key, value)| (key.span().start, value.span())));
    }
    repeated.sort_unstable_by_key(|&(key, _)| key);
    repeated.dedup_by(|inner, outer| inner.0 < outer.1.end);
    let (text, mut splices) = (record.index().text.as_bytes(), Splices::default());
    repeated.iter().for_each(|(_, value)| drop_value(text, value.clone(), &mut splices));
    (splices, repeated.into_iter().map(|(key, _)| key).collect())
}
