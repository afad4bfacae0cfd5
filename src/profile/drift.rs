//! What has changed between two profiles.

use std::fmt;
use std::sync::Arc;

use super::field::Field;
use super::stats::ValueType;
use super::table::{self, Palette};
use super::tree::{PathId, PathTree, ROOT};
use crate::named::named;

/// How a path has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Change {
    /// Only the new records have the path.
    Added,
    /// Only the old records have the path.
    Removed,
    /// The path has a type that it did not have.
    NewType,
    /// Every old object had the member, and some new one lacks it.
    NowOptional,
}

named!(Change, "change", {
    Added => "added",
    Removed => "removed",
    NewType => "new-type",
    NowOptional => "now-optional",
});

/// One change at one path. It displays as its lines of `jtape profile --since`.
#[derive(Clone)]
pub struct Drift {
    /// The path is spelled only when it is wanted, since many can share one long start.
    tree: Arc<PathTree>,
    id: PathId,
    change: Change,
    /// The evidence, in phrases for people.
    details: Vec<String>,
}

impl Drift {
    /// The path, as [`Field::path`] spells it.
    pub fn path(&self) -> String {
        Field::at(&self.tree, self.id).path()
    }

    /// What has changed there.
    pub fn change(&self) -> Change {
        self.change
    }

    pub(crate) fn for_people(&self, has_colour: bool) -> String {
        let palette = Palette::new(has_colour);
        let colour = match self.change {
            Change::Added => palette.good,
            Change::Removed => palette.bad,
            Change::NewType | Change::NowOptional => palette.notable,
        };
        table::labelled_row(
            (self.change.name(), colour),
            Field::at(&self.tree, self.id),
            &self.details,
            palette,
        )
    }
}

impl fmt::Debug for Drift {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Drift").field(&self.path()).field(&self.change).finish()
    }
}

impl fmt::Display for Drift {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.for_people(false).trim_end())
    }
}

pub(super) fn between(mut old: PathTree, mut new: PathTree) -> Vec<Drift> {
    let root = |tree: &PathTree| Some(ROOT).filter(|&root| tree[root].stats.count() > 0);
    let (mut pending, mut drifts) = (vec![(root(&old), root(&new))], Vec::new());
    while let Some((before, after)) = pending.pop() {
        let (was, is) = (before.map(|id| Field::at(&old, id)), after.map(|id| Field::at(&new, id)));
        drifts.extend(changes(was, is));
        let (Some(before), Some(after)) = (before, after) else { continue };
        // If only one side is a map, the other's keys have nothing to be compared with.
        if old[before].any_key.is_some() || new[after].any_key.is_some() {
            old.make_map(before);
            new.make_map(after);
        }
        let kept = old[before]
            .children()
            .map(|id| (&old[id].edge, Some(id), new.find(after, &old[id].edge)));
        let added = new[after].children().filter(|&id| old.find(before, &new[id].edge).is_none());
        let mut children =
            Vec::from_iter(kept.chain(added.map(|id| (&new[id].edge, None::<PathId>, Some(id)))));
        children.sort_unstable();
        pending.extend(children.into_iter().rev().map(|(_, before, after)| (before, after)));
    }
    let trees = [old, new].map(Arc::new);
    let drift = |(id, change, details)| Drift {
        tree: Arc::clone(&trees[usize::from(change != Change::Removed)]),
        id,
        change,
        details,
    };
    drifts.into_iter().map(drift).collect()
}

/// Each change with its path, which only a removal has in the old tree, and its evidence.
fn changes(was: Option<Field<'_>>, is: Option<Field<'_>>) -> Vec<(PathId, Change, Vec<String>)> {
    let drift = |field: Field<'_>, change, details| (field.id, change, details);
    let new_types = |field: Field<'_>| {
        let kinds =
            field.types().map(|it| it.0).filter(|&kind| was.is_none_or(|was| !was.has(kind)));
        Vec::from_iter(
            kinds.map(|kind: ValueType| format!("{kind} at {}", table::place(field, kind, 40))),
        )
    };
    match (was, is) {
        (None, None) => Vec::new(),
        (None, Some(is)) => vec![drift(is, Change::Added, new_types(is))],
        (Some(was), None) => vec![drift(was, Change::Removed, Vec::new())],
        (Some(was), Some(is)) => {
            let types = Some(new_types(is)).filter(|it| !it.is_empty());
            let presence = is.presence().filter(|_| was.is_required() && !is.is_required());
            let presence = presence.map(|(present, objects)| {
                vec![format!("in {} of {}", table::grouped(present), table::grouped(objects))]
            });
            let found = [(Change::NewType, types), (Change::NowOptional, presence)];
            found
                .into_iter()
                .filter_map(|(change, details)| Some(drift(is, change, details?)))
                .collect()
        }
    }
}
