//! Counting a record on a tape. This is the general path, and the plain twin of the one by shapes.

use std::borrow::Cow;

use super::stats::{FirstPlace, ValueType};
use super::tree::{Edge, PathId, PathTree, ROOT};
use crate::tape::{Kind, Value};

#[derive(Default)]
pub(super) struct TapeCounter {
    /// The arrays and objects whose insides have yet to be counted, as tape nodes with their paths.
    /// The last is taken first, so none waits beneath a path when that becomes a map.
    pending: Vec<(usize, PathId)>,
    members: Vec<PathId>,
    objects: u64,
}

impl TapeCounter {
    /// Adds `record` to `tree`. Returns false, with the record half counted, once the tree has more
    /// than `most` bytes.
    pub fn count(
        &mut self,
        tree: &mut PathTree,
        record: Value<'_>,
        place: &FirstPlace,
        most: usize,
    ) -> bool {
        self.pending.clear();
        self.value(tree, ROOT, record, place);
        while let Some((node, path)) = self.pending.pop().filter(|_| tree.size() <= most) {
            let value = record.with_node(node);
            if value.kind() == Kind::Object {
                self.object(tree, path, value, place, most);
            } else if !value.is_empty() {
                let elements = tree.child(path, Edge::Elements);
                value.elements().for_each(|element| self.value(tree, elements, element, place));
            }
        }
        tree.size() <= most
    }

    fn object(
        &mut self,
        tree: &mut PathTree,
        path: PathId,
        object: Value<'_>,
        place: &FirstPlace,
        most: usize,
    ) {
        self.members.clear();
        for (key, _) in object.members() {
            let known = tree.find_member(path, &key);
            self.members.push(known.unwrap_or_else(|| tree.child(path, Edge::Key(key.into()))));
            if known.is_none() && tree.size() > most {
                return;
            }
        }
        let any_key = tree[path].any_key;
        if let Some(any_key) = any_key {
            let mut keys = Vec::from_iter(object.members().map(|(key, _)| key));
            keys.sort_unstable();
            let repeats = keys.windows(2).filter(|pair| pair[0] == pair[1]).count();
            tree.update(any_key, |it| it.stats.repeats += repeats as u64);
        }
        self.objects += 1;
        for (number, (key, value)) in object.members().enumerate() {
            let member = any_key.unwrap_or(self.members[number]);
            tree.update(member, |it| {
                let is_repeat =
                    std::mem::replace(&mut it.latest_object, self.objects) == self.objects;
                it.stats.repeats += u64::from(is_repeat && any_key.is_none());
                it.stats.has_nul |= has_nul(&key);
            });
            self.value(tree, member, value, place);
        }
    }

    #[inline]
    fn value(&mut self, tree: &mut PathTree, path: PathId, value: Value<'_>, place: &FirstPlace) {
        tree.update(path, |node| {
            let stats = &mut node.stats;
            let kind = match value.kind() {
                Kind::Null => ValueType::Null,
                Kind::Bool => ValueType::Boolean,
                Kind::Number => {
                    stats.note_number(value.text());
                    ValueType::of_number(value.text())
                }
                Kind::String => {
                    let text = value.string();
                    stats.has_nul |= has_nul(&text);
                    if text.len() as u64 > stats.max_length {
                        stats.max_length = stats.max_length.max(text.chars().count() as u64);
                    }
                    ValueType::String
                }
                container => {
                    self.pending.push((value.node(), path));
                    if container == Kind::Array { ValueType::Array } else { ValueType::Object }
                }
            };
            stats.counts[kind as usize] += 1;
            stats.note_place(kind as usize, place);
        });
    }
}

/// Only an escape can give a NUL, and a string without one is borrowed.
#[expect(clippy::ptr_arg, reason = "it matters whether the string is borrowed")]
fn has_nul(text: &Cow<'_, str>) -> bool {
    matches!(text, Cow::Owned(decoded) if decoded.contains('\0'))
}
