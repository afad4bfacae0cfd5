//! A view of one path of a profile.

use std::fmt;

use hashbrown::HashMap;

use super::stats::{Stats, ValueType};
use super::tree::{Edge, PathId, PathTree, ROOT};
use crate::jsonpath::push_name;
use crate::named::named;

/// Something about a path that is apt to break a loader.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FieldNote {
    /// The values have more than one type. Null is no conflict, nor is an integer with a number.
    MixedTypes,
    /// An integer is past ±(2^53-1), so a double may change it.
    BigInteger,
    /// A sibling's key differs only in case.
    KeyCase,
    /// An object has this key more than once.
    DuplicateKey,
    /// A string or its key holds U+0000.
    Nul,
    /// The objects here have so many different keys that their members share one path.
    Map,
}

named!(FieldNote, "note", {
    MixedTypes => "mixed-types",
    BigInteger => "big-integer",
    KeyCase => "key-case",
    DuplicateKey => "duplicate-key",
    Nul => "nul",
    Map => "map",
});

/// One path of a [`Profile`](crate::Profile).
#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub(super) tree: &'a PathTree,
    pub(super) id: PathId,
    has_case_twin: bool,
}

impl<'a> Field<'a> {
    /// The field at `id`, without the note on case, which takes a look at all its siblings.
    pub(super) fn at(tree: &'a PathTree, id: PathId) -> Self {
        Self { tree, id, has_case_twin: false }
    }

    /// The JSONPath, such as `$.a`, `$['a b']`, `$.a[*]` for elements or `$.a.*` for a map's members.
    /// It is safe on a terminal.
    pub fn path(self) -> String {
        let mut path = String::from("$");
        for edge in Vec::from_iter(self.edges()).into_iter().rev() {
            push_edge(&mut path, edge);
        }
        path
    }

    /// The number of values at the path.
    pub fn count(self) -> u64 {
        self.stats().count()
    }

    /// For a member with a key of its own: how many objects have it, and how many there are.
    pub fn presence(self) -> Option<(u64, u64)> {
        let node = &self.tree[self.id];
        let objects = self.tree[node.parent].stats.count_of(ValueType::Object);
        matches!(node.edge, Edge::Key(_))
            .then(|| (self.count().saturating_sub(node.stats.repeats), objects))
    }

    /// Each type that occurs, with its number of values.
    pub fn types(self) -> impl Iterator<Item = (ValueType, u64)> + use<> {
        ValueType::ALL.iter().copied().zip(self.stats().counts).filter(|&(_, count)| count > 0)
    }

    /// The file and the line of the first record that has a value of this type here.
    pub fn first(self, of: ValueType) -> Option<(&'a str, u64)> {
        self.stats().firsts[of as usize].as_ref().map(|place| (&*place.source.name, place.line))
    }

    /// The least number, as it was written.
    pub fn min(self) -> Option<&'a str> {
        self.stats().min.text()
    }

    /// The greatest number, as it was written.
    pub fn max(self) -> Option<&'a str> {
        self.stats().max.text()
    }

    /// The number of characters in the longest string.
    pub fn max_length(self) -> Option<u64> {
        self.has(ValueType::String).then_some(self.stats().max_length)
    }

    /// The notes that apply.
    pub fn notes(self) -> impl Iterator<Item = FieldNote> + use<'a> {
        FieldNote::ALL.iter().copied().filter(move |note| match note {
            FieldNote::MixedTypes => self.is_conflict(),
            FieldNote::BigInteger => self.stats().has_big_integer,
            FieldNote::KeyCase => self.has_case_twin,
            FieldNote::DuplicateKey => self.stats().repeats > 0,
            FieldNote::Nul => self.stats().has_nul,
            FieldNote::Map => self.tree[self.id].any_key.is_some(),
        })
    }

    pub(super) fn stats(self) -> &'a Stats {
        &self.tree[self.id].stats
    }

    pub(super) fn has(self, kind: ValueType) -> bool {
        self.stats().count_of(kind) > 0
    }

    pub(super) fn is_required(self) -> bool {
        self.presence().is_some_and(|(present, objects)| present == objects)
    }

    /// The types that occur, where `number` covers the integers.
    pub(super) fn widest_types(self) -> impl Iterator<Item = ValueType> {
        let is_covered =
            move |kind: &ValueType| *kind == ValueType::Integer && self.has(ValueType::Number);
        self.types().map(|(kind, _)| kind).filter(move |kind| !is_covered(kind))
    }

    pub(super) fn is_conflict(self) -> bool {
        self.widest_types().filter(|&kind| kind != ValueType::Null).count() > 1
    }

    /// The edges of the path, from the last to the first.
    pub(super) fn edges(self) -> impl Iterator<Item = &'a Edge> {
        let ids = std::iter::successors(Some(self.id), move |&id| Some(self.tree[id].parent));
        ids.take_while(|&id| id != ROOT).map(move |id| &self.tree[id].edge)
    }

    /// The paths directly beneath: members by their keys, then a map's members, then elements.
    pub(super) fn children(self) -> Vec<Self> {
        let (tree, mut spellings) = (self.tree, HashMap::<String, usize>::new());
        let folded = |id: PathId| tree[id].key().to_lowercase();
        tree[self.id].members().for_each(|id| *spellings.entry(folded(id)).or_default() += 1);
        let has_twins = spellings.len() < tree[self.id].members().len();
        let mut children = Vec::from_iter(tree[self.id].children().map(|id| Self {
            tree,
            id,
            has_case_twin: has_twins && spellings.get(&folded(id)).is_some_and(|&count| count > 1),
        }));
        children.sort_unstable_by_key(|it| &tree[it.id].edge);
        children
    }
}

pub(super) fn push_edge(path: &mut String, edge: &Edge) {
    match edge {
        Edge::Key(key) => push_name(path, key),
        Edge::AnyKey => path.push_str(".*"),
        Edge::Elements => path.push_str("[*]"),
    }
}

/// Every path that has a value, each before those beneath it.
pub(super) fn all(tree: &PathTree) -> impl Iterator<Item = Field<'_>> {
    let mut pending = Vec::from_iter(Some(Field::at(tree, ROOT)).filter(|root| root.count() > 0));
    std::iter::from_fn(move || {
        let field = pending.pop()?;
        pending.extend(field.children().into_iter().rev());
        Some(field)
    })
}

impl fmt::Debug for Field<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Field").field("path", &self.path()).finish_non_exhaustive()
    }
}
