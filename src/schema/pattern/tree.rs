//! The syntax tree of a pattern, which every engine is built from.

use std::ops::Range;
use std::slice;

use super::set::CodeSet;

/// The `most` of `x*`, `x+` and `x{2,}`.
pub(super) const UNBOUNDED: usize = usize::MAX;

pub(super) struct PatternTree {
    pub root: Term,
    pub alphabet: Alphabet,
    pub group_count: usize,
    /// The pattern's length in bytes. An engine's size may grow with it, beyond a fixed allowance.
    pub source_len: usize,
}

/// What counts as one character, in the pattern and in the text.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Alphabet {
    /// With the `u` flag, 🚀 is one character.
    CodePoints,
    /// Without it, 🚀 is the two surrogates that UTF-16 has for it.
    CodeUnits,
}

/// The way in which an engine moves through the text.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Heading {
    Forward,
    Backward,
}

pub(super) enum Term {
    /// One character: a literal, a class or `.`.
    Set(CodeSet),
    Edge(TextEdge),
    Sequence(Vec<Term>),
    Alternatives(Vec<Term>),
    Repeat(Box<Repetition>),
    Look(Box<LookAround>),
    /// Groups are numbered from 0. A pattern without back-references has no captures in its tree.
    Capture(usize, Box<Term>),
    BackReference(usize),
}

/// `^`, `$`, `\b` and `\B`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum TextEdge {
    Start,
    End,
    Word,
    NoWord,
}

pub(super) struct Repetition {
    pub body: Term,
    pub least: usize,
    pub most: usize,
    pub is_greedy: bool,
    /// The groups inside the body, which each round starts without.
    pub groups: Range<usize>,
}

pub(super) struct LookAround {
    pub body: Term,
    /// `Forward` for a look-ahead.
    pub heading: Heading,
    pub is_negated: bool,
}

impl Heading {
    pub fn reversed(self) -> Self {
        match self {
            Self::Forward => Self::Backward,
            Self::Backward => Self::Forward,
        }
    }

    /// The terms of a sequence, in the order in which this heading meets them.
    pub fn order(self, terms: &[Term]) -> impl Iterator<Item = &Term> {
        (0..terms.len()).map(move |index| match self {
            Self::Forward => &terms[index],
            Self::Backward => &terms[terms.len() - 1 - index],
        })
    }
}

impl Repetition {
    /// How many copies of the body an automaton without counters needs.
    pub fn copies(&self) -> usize {
        if self.most == UNBOUNDED { self.least.max(1) } else { self.most }
    }
}

impl Term {
    /// Joins `terms`, and any sequences among them, into one flat sequence.
    pub fn sequence(terms: Vec<Self>) -> Self {
        let mut flat = Vec::with_capacity(terms.len());
        for term in terms {
            match term {
                Self::Sequence(inner) => flat.extend(inner),
                _ => flat.push(term),
            }
        }
        <[Self; 1]>::try_from(flat).map_or_else(Self::Sequence, |[only]| only)
    }

    /// Alternatives of single characters become a set, so `(.|\n){1,65535}` needs no copies.
    pub fn alternatives(terms: Vec<Self>) -> Self {
        let terms = match <[Self; 1]>::try_from(terms) {
            Ok([only]) => return only,
            Err(terms) => terms,
        };
        match Option::<Vec<_>>::from_iter(terms.iter().map(Self::as_set)) {
            Some(sets) => Self::Set(CodeSet::new(sets.iter().flat_map(|it| it.ranges()).copied())),
            None => Self::Alternatives(terms),
        }
    }

    pub fn as_set(&self) -> Option<&CodeSet> {
        if let Self::Set(set) = self { Some(set) } else { None }
    }

    fn children(&self) -> &[Self] {
        match self {
            Self::Set(_) | Self::Edge(_) | Self::BackReference(_) => &[],
            Self::Sequence(terms) | Self::Alternatives(terms) => terms,
            Self::Repeat(repetition) => slice::from_ref(&repetition.body),
            Self::Look(look) => slice::from_ref(&look.body),
            Self::Capture(_, body) => slice::from_ref(body),
        }
    }

    /// Whether this term or any inside it passes `test`.
    pub fn contains(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.children().iter().any(|term| term.contains(test))
    }

    pub fn depth(&self) -> usize {
        1 + self.children().iter().map(Self::depth).max().unwrap_or(0)
    }

    /// True only if every match begins at the end of the text that `heading` leads away from.
    pub fn is_anchored(&self, heading: Heading) -> bool {
        match self {
            Self::Edge(TextEdge::Start) => heading == Heading::Forward,
            Self::Edge(TextEdge::End) => heading == Heading::Backward,
            Self::Sequence(terms) => terms.iter().any(|term| term.is_anchored(heading)),
            Self::Alternatives(terms) => terms.iter().all(|term| term.is_anchored(heading)),
            Self::Capture(_, body) => body.is_anchored(heading),
            _ => false,
        }
    }
}
