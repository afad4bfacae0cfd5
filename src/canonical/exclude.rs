//! Leaving members and elements out of a value before it is written.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::key::Key;
use crate::scan::Index;
use crate::tape::opens;
use crate::{SettingError, Value, pointer};

/// Called as `matches(key, segment)`: whether an object's key matches a segment of a JSON Pointer.
pub(crate) type KeyMatch = fn(&str, &str) -> bool;

struct Pattern {
    pointer: String,
    segments: Vec<String>,
    has_matched: AtomicBool,
}

#[derive(Clone, Default)]
pub(crate) struct Exclusions {
    /// Shared by clones, so that a match on any thread counts.
    patterns: Vec<Arc<Pattern>>,
    /// The indices of the `patterns` that apply. Without a record [`Key`], all of them do.
    active: Vec<usize>,
    /// The search's stack: each node still to visit, with the number of segments that led to it.
    reached: Vec<(usize, usize)>,
    /// The nodes of the arrays and objects that a pattern has looked into. Only these can contain a
    /// cut. Each comes with the range of `cuts` that belongs to its record.
    searched: Vec<(usize, Range<usize>)>,
    /// The parts to leave out, in the input's order. No cut lies inside another.
    cuts: Vec<Cut>,
    /// This and the next two vectors are the storage of the [`Index`] that [`Self::prune`] returns.
    kinds: Vec<u8>,
    starts: Vec<u32>,
    ends: Vec<u32>,
}

/// The nodes of a member or an element to leave out.
#[derive(Clone)]
struct Cut {
    nodes: Range<usize>,
    /// How far the nodes after this cut move down in the pruned index.
    shift: usize,
}

/// What pruning a value left out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pruned {
    Nothing,
    /// Only scalars were cut, and no two from one object by one pattern, so no repeated key is
    /// lost.
    Scalars,
    /// Parts that may hide a repeated key from the writer.
    Unchecked,
}

impl Exclusions {
    pub fn add(&mut self, pointer: &str) -> Result<(), SettingError> {
        let segments = pointer::parse(pointer)?;
        if segments.is_empty() {
            return Err(SettingError::new("the empty pointer would exclude the whole record"));
        }
        let pattern = Pattern { pointer: pointer.into(), segments, has_matched: false.into() };
        self.patterns.push(pattern.into());
        Ok(())
    }

    /// Chooses the active patterns. If `key` is set, they are those that lead inside one of its
    /// values, since no other pattern can change the key. Otherwise all patterns are active.
    pub fn confine_to(&mut self, key: &Key) {
        let matters = |&place: &usize| {
            !key.is_set()
                || key.pointers().iter().any(|it| it.encloses(&self.patterns[place].segments))
        };
        self.active.clear();
        self.active.extend((0..self.patterns.len()).filter(matters));
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.active.is_empty()
    }

    pub fn unmatched(&self) -> impl Iterator<Item = &str> {
        let unmatched = self.patterns.iter().filter(|it| !it.has_matched.load(Ordering::Relaxed));
        unmatched.map(|pattern| pattern.pointer.as_str())
    }

    /// Forgets the cuts that were found.
    pub fn clear(&mut self) {
        self.searched.clear();
        self.cuts.clear();
    }

    /// Copies the range `nodes` of the index `whole`, leaving out the cuts that [`Self::find_cuts`]
    /// found. The copy numbers its nodes from zero, and refers to the same text.
    pub fn prune<'a>(&'a mut self, whole: &Index<'a>, nodes: Range<usize>) -> Index<'a> {
        let Self { searched, cuts, kinds, starts, ends, .. } = self;
        kinds.clear();
        starts.clear();
        ends.clear();
        let mut copy = |kept: Range<usize>| {
            let shift = (kept.start - kinds.len()) as u32;
            let nodes = whole.kinds[kept.clone()].iter().zip(&whole.ends[kept.clone()]);
            ends.extend(nodes.map(|(&kind, &end)| end - if opens(kind) { shift } else { 0 }));
            starts.extend_from_slice(&whole.starts[kept.clone()]);
            kinds.extend_from_slice(&whole.kinds[kept]);
            kinds.len()
        };
        let mut node = nodes.start;
        for cut in cuts.iter_mut().take_while(|cut| cut.nodes.start < nodes.end) {
            cut.shift = cut.nodes.end - copy(node..cut.nodes.start);
            node = cut.nodes.end;
        }
        copy(node..nodes.end);

        // A closing bracket moves further than its opening one if a cut lies between them.
        for (outer, own) in searched.iter().take_while(|(outer, _)| *outer < nodes.end) {
            let moved = |node: usize| {
                let before =
                    own.start + cuts[own.clone()].partition_point(|it| it.nodes.start <= node);
                match cuts[..before].last() {
                    Some(cut) if cut.nodes.contains(&node) => None,
                    cut => Some(node - cut.map_or(nodes.start, |cut| cut.shift)),
                }
            };
            if let (Some(open), Some(close)) = (moved(*outer), moved(whole.ends[*outer] as usize)) {
                ends[open] = close as u32;
            }
        }
        Index { kinds, starts, ends, ..*whole }
    }

    /// Adds the cuts for `value`, which must come after every value searched since [`Self::clear`].
    /// `is_meant(key, segment)` says whether an object's key matches a segment of a pointer.
    #[inline]
    pub fn find_cuts(
        &mut self,
        value: Value<'_>,
        is_meant: impl Fn(Value<'_>, &str) -> bool,
    ) -> Pruned {
        let Self { patterns, active, reached, searched, cuts, .. } = self;
        let (index, mut is_unchecked) = (value.index(), false);
        let (first_cut, first_searched) = (cuts.len(), searched.len());
        for pattern in active.iter().map(|&place| &*patterns[place]) {
            let earlier_cuts = cuts.len();
            reached.push((value.node(), 0));
            while let Some((node, used)) = reached.pop() {
                if !opens(index.kinds[node]) {
                    continue;
                }
                searched.push((node, 0..0));
                let (outer, segment) = (value.with_node(node), &pattern.segments[used]);
                let (is_any, cuts_outside) = (segment == "*", cuts.len());
                let mut found = |first: Value<'_>, inner: Value<'_>| {
                    if used + 1 < pattern.segments.len() {
                        return reached.push((inner.node(), used + 1));
                    }
                    is_unchecked |= opens(index.kinds[inner.node()]);
                    cuts.push(Cut { nodes: first.node()..index.after(inner.node()), shift: 0 });
                };
                if index.kinds[node] == b'{' {
                    let meant = outer.pairs().filter(|&(key, _)| is_any || is_meant(key, segment));
                    meant.for_each(|(key, inner)| found(key, inner));
                    is_unchecked |= cuts.len() > cuts_outside + 1;
                } else if is_any {
                    outer.elements().for_each(|inner| found(inner, inner));
                } else if let Some(inner) = pointer::index(segment).and_then(|at| outer.at(at)) {
                    found(inner, inner);
                }
            }
            // Loading first keeps the threads from fighting over the cache line.
            if cuts.len() > earlier_cuts && !pattern.has_matched.load(Ordering::Relaxed) {
                pattern.has_matched.store(true, Ordering::Relaxed);
            }
        }
        if cuts.len() > first_cut + 1 {
            cuts[first_cut..].sort_unstable_by_key(|cut| cut.nodes.start);
            let mut kept = first_cut;
            for later in first_cut + 1..cuts.len() {
                if cuts[later].nodes.start >= cuts[kept].nodes.end {
                    kept += 1;
                    cuts.swap(kept, later);
                }
            }
            cuts.truncate(kept + 1);
        }
        searched[first_searched..].iter_mut().for_each(|(_, own)| *own = first_cut..cuts.len());
        match (cuts.len() == first_cut, is_unchecked) {
            (true, _) => Pruned::Nothing,
            (false, false) => Pruned::Scalars,
            (false, true) => Pruned::Unchecked,
        }
    }
}
