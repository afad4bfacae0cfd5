//! Following JSON Pointers into a schema's documents.

use std::collections::HashMap;

use super::document::{Location, SchemaDocument};
use crate::pointer;

/// The children of each object and array that a pointer has passed through, by key or index.
///
/// The tape finds a member by a scan, so a reference to each of 30,000 `$defs` would be quadratic.
#[derive(Default)]
pub(super) struct PartIndex(HashMap<Location, HashMap<String, usize>>);

impl PartIndex {
    /// Where `pointer` leads from `start`, which is in `document`.
    pub fn find(
        &mut self,
        document: &SchemaDocument,
        start: Location,
        pointer: &str,
    ) -> Option<Location> {
        pointer::segments(pointer)?.try_fold(start, |outer, segment| {
            let children = self.0.entry(outer).or_insert_with(|| {
                document.with(outer.node, |value| {
                    let members = value.members().map(|(key, inner)| (key.into(), inner.node()));
                    let elements = value.elements().enumerate();
                    members.chain(elements.map(|(at, it)| (at.to_string(), it.node()))).collect()
                })
            });
            Some(Location { node: *children.get(&*segment)?, ..outer })
        })
    }
}
