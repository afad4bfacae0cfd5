//! Leaving members and elements out of a value before it is written.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::scan::Index;
use crate::tape::opens;
use crate::{SettingError, Value, pointer};

/// Whether an object's key, given first, is the one that a pointer's segment means.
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
    /// Values that a pattern has reached, each with the number of segments used.
    reached: Vec<(usize, usize)>,
    /// The nodes to leave out.
    cuts: Vec<Range<usize>>,
    kinds: Vec<u8>,
    starts: Vec<u32>,
    ends: Vec<u32>,
    open: Vec<usize>,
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

    pub fn is_empty(&self) -> bool {
        self.patterns.is_empty()
    }

    pub fn unmatched(&self) -> impl Iterator<Item = &str> {
        let unmatched = self.patterns.iter().filter(|it| !it.has_matched.load(Ordering::Relaxed));
        unmatched.map(|pattern| pattern.pointer.as_str())
    }

    /// An index of `value` without the excluded parts, or `None` if it has none.
    pub fn prune<'a>(&'a mut self, value: Value<'a>, matches: KeyMatch) -> Option<Index<'a>> {
        self.find_cuts(value, matches);
        if self.cuts.is_empty() {
            return None;
        }
        let Self { cuts, kinds, starts, ends, open, .. } = self;
        let index = value.index();
        let end = index.after(value.node());
        cuts.sort_unstable_by_key(|cut| cut.start);
        cuts.push(end..end);
        kinds.clear();
        starts.clear();
        ends.clear();
        let mut node = value.node();
        for cut in cuts {
            // A cut inside an earlier one leaves nothing to copy.
            let kept = node..cut.start.max(node);
            kinds.extend_from_slice(&index.kinds[kept.clone()]);
            starts.extend_from_slice(&index.starts[kept.clone()]);
            ends.extend_from_slice(&index.ends[kept]);
            node = node.max(cut.end);
        }
        for (node, &kind) in kinds.iter().enumerate() {
            if opens(kind) {
                open.push(node);
            } else if let Some(partner) = open.pop_if(|_| matches!(kind, b']' | b'}')) {
                ends[partner] = node as u32;
            }
        }
        Some(Index { kinds, starts, ends, ..*index })
    }

    fn find_cuts(&mut self, value: Value<'_>, matches: KeyMatch) {
        let Self { patterns, reached, cuts, .. } = self;
        cuts.clear();
        for pattern in patterns {
            let earlier_cuts = cuts.len();
            reached.push((value.node(), 0));
            while let Some((node, used)) = reached.pop() {
                let (outer, segment) = (value.with_node(node), &pattern.segments[used]);
                let mut found = |first: Value<'_>, inner: Value<'_>| match used + 1 {
                    used if used < pattern.segments.len() => reached.push((inner.node(), used)),
                    _ => cuts.push(first.node()..value.index().after(inner.node())),
                };
                let is_any = segment == "*";
                for (key, inner) in outer.pairs() {
                    if is_any || matches(&key.string(), segment) {
                        found(key, inner);
                    }
                }
                if is_any {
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
    }
}
