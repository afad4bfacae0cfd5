//! The PATH of an option: a JSON Pointer in which `*` matches any key or index, or a JSONPath.
//!
//! Several paths are followed at once, as an automaton. A place in a record has the *partial
//! matches* that reach it, and each key or index leads on to those of an inner place:
//!
//! ```text
//! path   $..user.name      place        steps that may come next
//! step      0    1         the record   0
//!                          /user        0 1    0 stays, since `..` matches at any depth
//!                          /user/name   0      1 has completed the path
//! ```
//!
//! The search on a tape does that for each value, and shapes once for each place.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use smallvec::SmallVec;

use crate::error::SettingError;
use crate::jsonpath::{self, PathSegment, Selector};
use crate::pointer;
use crate::printable::quoted;
use crate::tape::{Value, opens};

/// How a place is reached from the one around it.
#[derive(Clone, Copy)]
pub(crate) enum Name<'a> {
    Key(&'a str),
    Index(usize),
    /// Any key that need not be told from the others.
    OtherKey,
    /// Any index that need not be told from the others.
    OtherIndex,
}

/// Called as `matches(key, name)`: whether an object's key is the one that a path names.
pub(crate) type KeyMatch = fn(&str, &str) -> bool;

/// A pointer's segment such as `0` has both a key and an index. A wildcard has neither.
#[derive(Debug)]
struct PathStep {
    is_descendant: bool,
    key: Option<String>,
    index: Option<usize>,
}

impl PathStep {
    fn takes(&self, name: Name<'_>, matches: KeyMatch) -> bool {
        match (name, &self.key, self.index) {
            (_, None, None) => true,
            (Name::Key(key), Some(own), _) => matches(key, own),
            (Name::Index(index), _, Some(own)) => index == own,
            _ => false,
        }
    }
}

#[derive(Debug)]
pub(crate) struct PathPattern {
    /// The path as it was given.
    pub text: String,
    steps: Vec<PathStep>,
    has_matched: AtomicBool,
}

impl PathPattern {
    pub fn new(text: &str) -> Result<Arc<Self>, SettingError> {
        let steps = if text.starts_with('$') {
            let segments = jsonpath::parse(text).map_err(|cause| {
                SettingError::new(format!(
                    "{} is not a path that jtape can follow: {cause}",
                    quoted(text)
                ))
            })?;
            let step = |PathSegment { is_descendant, selector }| match selector {
                Selector::Name(key) => PathStep { is_descendant, key: Some(key), index: None },
                Selector::Index(index) => PathStep { is_descendant, key: None, index: Some(index) },
                Selector::Wildcard { .. } => PathStep { is_descendant, key: None, index: None },
            };
            segments.into_iter().map(step).collect()
        } else {
            let step = |segment: String| PathStep {
                is_descendant: false,
                index: pointer::index(&segment),
                key: Some(segment).filter(|it| it != "*"),
            };
            pointer::parse(text)?.into_iter().map(step).collect()
        };
        Ok(Self { text: text.into(), steps, has_matched: false.into() }.into())
    }

    /// The path that leads just where a pointer with these `segments` does, even if one is `*`.
    pub fn of_pointer(segments: &[String]) -> Arc<Self> {
        let step = |it: &String| PathStep {
            is_descendant: false,
            key: Some(it.clone()),
            index: pointer::index(it),
        };
        // Whoever gives such a pointer expects records that lack it.
        Self {
            text: pointer::join(segments),
            steps: segments.iter().map(step).collect(),
            has_matched: true.into(),
        }
        .into()
    }

    /// The number of steps. The path of the whole record has none.
    pub fn len(&self) -> usize {
        self.steps.len()
    }

    pub fn has_descendants(&self) -> bool {
        self.steps.iter().any(|step| step.is_descendant)
    }

    /// Whether the path can lead strictly inside the value at a pointer with these `segments`.
    pub fn leads_inside(&self, segments: &[String]) -> bool {
        let mut pairs = self.steps.iter().zip(segments).take_while(|(step, _)| !step.is_descendant);
        let takes = |(step, segment): (&PathStep, &String)| {
            let names = [Some(Name::Key(segment)), pointer::index(segment).map(Name::Index)];
            names.into_iter().flatten().any(|name| step.takes(name, |key, own| key == own))
        };
        (self.has_descendants() || self.len() > segments.len()) && pairs.all(takes)
    }

    /// Whether the path leads to the place that has these `names`.
    pub fn leads_to(&self, names: &[Name<'_>], matches: KeyMatch) -> bool {
        // For each number of steps, whether so many can lead through the names so far.
        let mut reached = Vec::from_iter((0..=self.len()).map(|count| count == 0));
        for &name in names {
            reached[self.len()] = false;
            for (at, step) in self.steps.iter().enumerate().rev() {
                reached[at + 1] |= reached[at] && step.takes(name, matches);
                reached[at] &= step.is_descendant;
            }
        }
        reached[self.len()]
    }

    /// Whether the path has matched anything in a valid record, on any thread.
    pub fn has_matched(&self) -> bool {
        self.has_matched.load(Ordering::Relaxed)
    }

    fn note_match(&self) {
        // Loading first keeps the threads from fighting over the cache line.
        if !self.has_matched() {
            self.has_matched.store(true, Ordering::Relaxed);
        }
    }
}

/// The number of a path, and of its step that comes next.
type PartialMatch = (u32, u32);

pub(crate) type PartialMatches = SmallVec<[PartialMatch; 4]>;

/// Clones share their paths, so that a match on any thread counts.
#[derive(Clone, Debug, Default)]
pub(crate) struct PathSet(pub Vec<Arc<PathPattern>>);

impl PathSet {
    pub fn unmatched(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter(|it| !it.has_matched() && it.len() > 0).map(|it| it.text.as_str())
    }

    pub fn has_whole_record(&self) -> bool {
        self.0.iter().any(|it| it.len() == 0)
    }

    /// The partial matches of a whole record.
    pub fn start(&self) -> PartialMatches {
        (0..).zip(&self.0).filter(|(_, it)| it.len() > 0).map(|(number, _)| (number, 0)).collect()
    }

    /// The partial matches of the place that `name` leads to. `on_match` gets the number of each
    /// path that ends there.
    #[inline]
    pub fn advance(
        &self,
        from: &[PartialMatch],
        name: Name<'_>,
        matches: KeyMatch,
        mut on_match: impl FnMut(usize),
    ) -> PartialMatches {
        let mut reached = PartialMatches::new();
        for &(number, at) in from {
            let steps = &self.0[number as usize].steps;
            if steps[at as usize].is_descendant && reached.last() != Some(&(number, at)) {
                reached.push((number, at));
            }
            match steps[at as usize].takes(name, matches) {
                true if at as usize + 1 == steps.len() => on_match(number as usize),
                true => reached.push((number, at + 1)),
                false => {}
            }
        }
        reached
    }

    /// [`Self::advance`] for a place of a tree of shapes. `None` if a path ends there that has not
    /// matched yet: a first match counts only if its record is valid, which the tape will show.
    pub fn advance_by_shapes(
        &self,
        from: &[PartialMatch],
        name: Name<'_>,
        mut on_match: impl FnMut(usize),
    ) -> Option<PartialMatches> {
        let mut are_known = true;
        let reached = self.advance(
            from,
            name,
            |key, own| key == own,
            |number| {
                are_known &= self.0[number].has_matched();
                on_match(number);
            },
        );
        are_known.then_some(reached)
    }

    /// The keys that make a difference to `partial`.
    pub fn keys<'a>(&'a self, partial: &'a [PartialMatch]) -> impl Iterator<Item = &'a str> {
        self.next_steps(partial).filter_map(|step| step.key.as_deref())
    }

    /// How many of an array's first elements must be told from the rest for `partial`.
    pub fn indexed_elements(&self, partial: &[PartialMatch]) -> usize {
        self.next_steps(partial)
            .filter_map(|step| step.index)
            .max()
            .map_or(0, |it| it.saturating_add(1))
    }

    fn next_steps<'a>(&'a self, partial: &'a [PartialMatch]) -> impl Iterator<Item = &'a PathStep> {
        partial.iter().map(|&(number, at)| &self.0[number as usize].steps[at as usize])
    }
}

/// A value that a path leads to.
pub(crate) struct PathMatch<'a> {
    pub path: usize,
    pub value: Value<'a>,
    /// The nodes of the element, or of the member with its key.
    pub nodes: Range<usize>,
}

/// The search for paths on a tape, with its scratch space.
#[derive(Clone, Default)]
pub(crate) struct PathSearch {
    /// The arrays and objects that are yet to be searched.
    pending: Vec<(usize, PartialMatches)>,
}

impl PathSearch {
    /// Shows `on_match` every match inside `record`, in no order, also within other matches.
    pub fn run<'a>(
        &mut self,
        paths: &PathSet,
        record: Value<'a>,
        matches: KeyMatch,
        mut on_match: impl FnMut(PathMatch<'a>),
    ) {
        let Self { pending } = self;
        pending.push((record.node(), paths.start()));
        while let Some((node, partial)) = pending.pop() {
            let mut visit = |first: Value<'a>, value: Value<'a>, name: Name<'_>| {
                let reached = paths.advance(&partial, name, matches, |path| {
                    paths.0[path].note_match();
                    on_match(PathMatch { path, value, nodes: first.node()..value.nodes().end });
                });
                if !reached.is_empty() && opens(record.index().kinds[value.node()]) {
                    pending.push((value.node(), reached));
                }
            };
            let outer = record.with_node(node);
            outer.pairs().for_each(|(key, value)| visit(key, value, Name::Key(&key.string())));
            outer
                .elements()
                .enumerate()
                .for_each(|(at, value)| visit(value, value, Name::Index(at)));
        }
    }
}
