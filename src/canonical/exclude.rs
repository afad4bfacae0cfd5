//! Leaving members and elements out of a value before it is written.

use std::ops::Range;

use smallvec::SmallVec;

use super::key::Key;
use crate::error::SettingError;
use crate::path::{KeyMatch, PathPattern, PathSearch, PathSet};
use crate::scan::Index;
use crate::tape::{Value, opens};

#[derive(Clone, Default)]
pub(crate) struct Exclusions {
    all: PathSet,
    /// The paths that apply. Without a record [`Key`], all of them do.
    active: PathSet,
    search: PathSearch,
    /// The nodes of the members and elements to leave out, in the input's order. None lies inside
    /// another.
    cuts: Vec<Range<usize>>,
    pruned: PrunedIndex,
}

/// The storage of the [`Index`] that [`Exclusions::prune`] returns.
#[derive(Clone, Default)]
struct PrunedIndex {
    kinds: Vec<u8>,
    starts: Vec<u32>,
    ends: Vec<u32>,
    /// The brackets that are open while it is filled.
    open: Vec<usize>,
}

impl Exclusions {
    pub fn add(&mut self, path: &str) -> Result<(), SettingError> {
        let pattern = PathPattern::new(path)?;
        if pattern.len() == 0 {
            return Err(SettingError::new(
                "the empty pointer, or $, would exclude the whole record",
            ));
        }
        self.all.0.push(pattern);
        Ok(())
    }

    /// Chooses the active paths. If `key` is set, they are those that lead inside one of its
    /// values, since no other path can change the key. Otherwise all paths are active.
    pub fn confine_to(&mut self, key: &Key) {
        self.active.0.clone_from(&self.all.0);
        self.active.0.retain(|path| {
            !key.is_set() || key.pointers().iter().any(|it| path.leads_inside(&it.segments))
        });
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.active.0.is_empty()
    }

    pub fn all(&self) -> &PathSet {
        &self.all
    }

    pub fn active(&self) -> &PathSet {
        &self.active
    }

    /// Copies the range `nodes` of the index `whole`, leaving out the cuts that [`Self::find_cuts`]
    /// found. The copy numbers its nodes from zero, and refers to the same text.
    pub fn prune<'a>(&'a mut self, whole: &Index<'a>, nodes: Range<usize>) -> Index<'a> {
        let PrunedIndex { kinds, starts, ends, open } = &mut self.pruned;
        kinds.clear();
        starts.clear();
        ends.clear();
        let mut from = nodes.start;
        for cut in self.cuts.iter().chain([&(nodes.end..nodes.end)]) {
            let (kept, copied) = (std::mem::replace(&mut from, cut.end)..cut.start, kinds.len());
            kinds.extend_from_slice(&whole.kinds[kept.clone()]);
            starts.extend_from_slice(&whole.starts[kept.clone()]);
            ends.extend_from_slice(&whole.ends[kept]);
            // An opening bracket holds its partner's node, which has moved.
            for (node, &kind) in kinds.iter().enumerate().skip(copied) {
                if opens(kind) {
                    open.push(node);
                } else if let Some(opening) = open.pop_if(|_| matches!(kind, b']' | b'}')) {
                    ends[opening] = node as u32;
                }
            }
        }
        Index { kinds, starts, ends, ..*whole }
    }

    /// Finds the cuts for `record`, and returns whether there are any.
    pub fn find_cuts(&mut self, record: Value<'_>, key: &Key, matches: KeyMatch) -> bool {
        let Self { active, search, cuts, .. } = self;
        // A path with `..` could also take a value of the key away, or move it within an array.
        let values = key.pointers().iter().filter_map(|it| it.follow_keys(record, matches));
        let values = SmallVec::<[_; 4]>::from_iter(values.map(Value::nodes));
        let is_inside_key = |node: usize| values.iter().any(|it| it.start < node && node < it.end);
        cuts.clear();
        search.run(active, record, matches, |found| {
            if !key.is_set()
                || !active.0[found.path].has_descendants()
                || is_inside_key(found.nodes.start)
            {
                cuts.push(found.nodes);
            }
        });
        cuts.sort_unstable_by_key(|cut| cut.start);
        cuts.dedup_by(|later, kept| later.start < kept.end);
        !cuts.is_empty()
    }
}
