//! Leaving members and elements out of a value before it is written, and choosing the arrays to sort.
//! Every rule looks at the input, so none changes where the path of another leads.

use std::ops::Range;

use smallvec::SmallVec;

use super::key::Key;
use crate::error::SettingError;
use crate::hint::Setting;
use crate::path::{KeyMatch, Name, PathPattern, PathSearch, PathSet};
use crate::pointer;
use crate::scan::Index;
use crate::tape::{Kind, Value, opens};

#[derive(Clone, Default)]
pub(crate) struct Exclusions {
    all: PathSet,
    /// The paths that apply. Without a record [`Key`], all of them do.
    active: PathSet,
    /// If there are any, all that they do not lead to is left out.
    pub only: PathSet,
    pub drops_nulls: bool,
    pub sorted_arrays: PathSet,
    /// The segments of the pointer at which records hold their own digest.
    digest_place: Vec<String>,
    search: PathSearch,
    /// The nodes at which the matches of `only` start, in the input's order.
    wanted: Vec<usize>,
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

    /// Leaves out the value at the pointer with these `segments`, where records hold their own digest.
    pub fn add_digest_place(&mut self, segments: &[String]) {
        self.all.0.push(PathPattern::of_pointer(segments));
        self.digest_place = segments.into();
    }

    /// Every path that has matched nothing so far, with the option that it is for.
    pub fn unmatched(&self) -> impl Iterator<Item = (Setting, &str)> {
        [
            (Setting::Only, &self.only),
            (Setting::Exclude, &self.all),
            (Setting::SortArray, &self.sorted_arrays),
        ]
        .into_iter()
        .flat_map(|(setting, paths)| paths.unmatched().map(move |path| (setting, path)))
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
        self.active.0.is_empty() && !self.needs_tape()
    }

    /// Whether there is a rule that shapes cannot apply.
    #[inline]
    pub fn needs_tape(&self) -> bool {
        self.drops_nulls || !self.only.0.is_empty() || !self.sorted_arrays.0.is_empty()
    }

    /// Lists the text offsets of the arrays to sort in `offsets`, in order.
    pub fn find_sorted_arrays(
        &mut self,
        record: Value<'_>,
        matches: KeyMatch,
        offsets: &mut Vec<u32>,
    ) {
        let Self { sorted_arrays: paths, search, .. } = self;
        if !paths.0.is_empty() {
            offsets.extend(paths.has_whole_record().then_some(record.span().start as u32));
            search.run(paths, record, matches, |found| {
                offsets.extend(
                    (found.value.kind() == Kind::Array).then(|| found.value.span().start as u32),
                );
            });
            offsets.sort_unstable();
        }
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
        let Self { active, only, drops_nulls, digest_place, search, wanted, cuts, .. } = self;
        // A path with `..` could also take a value of the key away, or move it within an array.
        let values = key.pointers().iter().filter_map(|it| it.follow_keys(record, matches));
        let values = SmallVec::<[_; 4]>::from_iter(values.map(Value::nodes));
        let is_inside_key = |node: usize| values.iter().any(|it| it.start < node && node < it.end);
        cuts.clear();
        if !only.0.is_empty() && !only.has_whole_record() {
            wanted.clear();
            search.run(only, record, matches, |found| wanted.push(found.nodes.start));
            // The digest must be the same before it is attached and after. So if `only` is going to
            // match it, the object that will hold it is kept already, by way of its closing bracket.
            wanted.extend(
                wanted_holder(only, digest_place, record, matches).map(|it| it.nodes().end - 1),
            );
            wanted.sort_unstable();
            cut_all_but(wanted, record, cuts);
        }
        if *drops_nulls {
            let members = record.descendants().flat_map(Value::pairs);
            let nulls = members.filter(|(_, value)| value.kind() == Kind::Null);
            cuts.extend(nulls.map(|(key, value)| key.node()..value.nodes().end));
        }
        cuts.retain(|cut| !key.is_set() || is_inside_key(cut.start));
        if !active.0.is_empty() {
            search.run(active, record, matches, |found| {
                if !key.is_set()
                    || !active.0[found.path].has_descendants()
                    || is_inside_key(found.nodes.start)
                {
                    cuts.push(found.nodes);
                }
            });
        }
        cuts.sort_unstable_by_key(|cut| cut.start);
        cuts.dedup_by(|later, kept| later.start < kept.end);
        !cuts.is_empty()
    }
}

/// The object in `record` that holds the member at `place`, or would, if one of `only` leads there.
fn wanted_holder<'a>(
    only: &PathSet,
    place: &[String],
    record: Value<'a>,
    matches: KeyMatch,
) -> Option<Value<'a>> {
    let (key, way) = place.split_last().filter(|(_, way)| !way.is_empty())?;
    let (mut holder, mut names) = (record, SmallVec::<[_; 4]>::new());
    for segment in way {
        let index = pointer::index(segment).filter(|_| holder.kind() == Kind::Array);
        names.push(index.map_or(Name::Key(segment), Name::Index));
        holder = match index {
            Some(index) => holder.at(index)?,
            None => holder.members().find(|(key, _)| matches(key, segment))?.1,
        };
    }
    names.push(Name::Key(key));
    let is_wanted =
        holder.kind() == Kind::Object && only.0.iter().any(|path| path.leads_to(&names, matches));
    is_wanted.then_some(holder)
}

/// Adds a cut for each member and element that neither starts at one of the `wanted` nodes, nor holds
/// one, nor lies in a value that does start there.
fn cut_all_but(wanted: &[usize], record: Value<'_>, cuts: &mut Vec<Range<usize>>) {
    let mut pending = SmallVec::<[_; 8]>::from_elem(record, 1);
    while let Some(outer) = pending.pop() {
        for (first, value) in outer.pairs().chain(outer.elements().map(|it| (it, it))) {
            let nodes = first.node()..value.nodes().end;
            match wanted.get(wanted.partition_point(|&it| it < nodes.start)) {
                Some(&next) if next == nodes.start => {}
                Some(&next) if next < nodes.end => pending.push(value),
                _ => cuts.push(nodes),
            }
        }
    }
}
