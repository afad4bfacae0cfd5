//! Leaving members and elements out of a value before it is written.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::key::Key;
use crate::error::SettingError;
use crate::pointer;
use crate::scan::Index;
use crate::tape::{Value, opens};

/// Called as `matches(key, segment)`: whether an object's key matches a segment of a JSON Pointer.
pub(crate) type KeyMatch = fn(&str, &str) -> bool;

pub(crate) struct ExcludedPath {
    pointer: String,
    pub segments: Vec<String>,
    has_matched: AtomicBool,
}

impl ExcludedPath {
    /// Whether the pattern has matched anything in a valid record, on any thread.
    pub fn has_matched(&self) -> bool {
        self.has_matched.load(Ordering::Relaxed)
    }
}

#[derive(Clone, Default)]
pub(crate) struct Exclusions {
    /// Shared by clones, so that a match on any thread counts.
    patterns: Vec<Arc<ExcludedPath>>,
    /// The indices of the `patterns` that apply. Without a record [`Key`], all of them do.
    active: Vec<usize>,
    /// The search's stack: each node still to visit, with the number of segments that led to it.
    reached: Vec<(usize, usize)>,
    /// The nodes of the arrays and objects that a pattern has looked into. Only these can contain a
    /// cut.
    searched: Vec<usize>,
    /// The parts to leave out, in the input's order. No cut lies inside another.
    cuts: Vec<ExcludedNodes>,
    /// This and the next two vectors are the storage of the [`Index`] that [`Self::prune`] returns.
    kinds: Vec<u8>,
    starts: Vec<u32>,
    ends: Vec<u32>,
}

/// The nodes of a member or an element to leave out.
#[derive(Clone)]
struct ExcludedNodes {
    nodes: Range<usize>,
    /// How far the nodes after this cut move down in the pruned index.
    shift: usize,
}

impl Exclusions {
    pub fn add(&mut self, pointer: &str) -> Result<(), SettingError> {
        let segments = pointer::parse(pointer)?;
        if segments.is_empty() {
            return Err(SettingError::new("the empty pointer would exclude the whole record"));
        }
        let pattern = ExcludedPath { pointer: pointer.into(), segments, has_matched: false.into() };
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
        let unmatched = self.patterns.iter().filter(|it| !it.has_matched());
        unmatched.map(|pattern| pattern.pointer.as_str())
    }

    pub fn patterns(&self) -> &[Arc<ExcludedPath>] {
        &self.patterns
    }

    pub fn active(&self) -> impl Iterator<Item = &Arc<ExcludedPath>> {
        self.active.iter().map(|&place| &self.patterns[place])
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
        for cut in &mut *cuts {
            cut.shift = cut.nodes.end - copy(node..cut.nodes.start);
            node = cut.nodes.end;
        }
        copy(node..nodes.end);

        // A closing bracket moves further than its opening one if a cut lies between them.
        for outer in &*searched {
            let moved = |node: usize| {
                let before = cuts.partition_point(|it| it.nodes.start <= node);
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

    /// Finds the cuts for `value`, and returns whether there are any. `is_meant(key, segment)` says
    /// whether an object's key matches a segment of a pointer.
    #[inline]
    pub fn find_cuts(
        &mut self,
        value: Value<'_>,
        is_meant: impl Fn(Value<'_>, &str) -> bool,
    ) -> bool {
        let Self { patterns, active, reached, searched, cuts, .. } = self;
        let index = value.index();
        cuts.clear();
        searched.clear();
        for pattern in active.iter().map(|&place| &*patterns[place]) {
            let earlier_cuts = cuts.len();
            reached.push((value.node(), 0));
            while let Some((node, used)) = reached.pop() {
                if !opens(index.kinds[node]) {
                    continue;
                }
                searched.push(node);
                let (outer, segment) = (value.with_node(node), &pattern.segments[used]);
                let is_any = segment == "*";
                let mut found = |first: Value<'_>, inner: Value<'_>| {
                    if used + 1 < pattern.segments.len() {
                        return reached.push((inner.node(), used + 1));
                    }
                    cuts.push(ExcludedNodes {
                        nodes: first.node()..index.after(inner.node()),
                        shift: 0,
                    });
                };
                if index.kinds[node] == b'{' {
                    let meant = outer.pairs().filter(|&(key, _)| is_any || is_meant(key, segment));
                    meant.for_each(|(key, inner)| found(key, inner));
                } else if is_any {
                    outer.elements().for_each(|inner| found(inner, inner));
                } else if let Some(inner) = pointer::index(segment).and_then(|at| outer.at(at)) {
                    found(inner, inner);
                }
            }
            // Loading first keeps the threads from fighting over the cache line.
            if cuts.len() > earlier_cuts && !pattern.has_matched() {
                pattern.has_matched.store(true, Ordering::Relaxed);
            }
        }
        cuts.sort_unstable_by_key(|cut| cut.nodes.start);
        cuts.dedup_by(|later, kept| later.nodes.start < kept.nodes.end);
        !cuts.is_empty()
    }
}
