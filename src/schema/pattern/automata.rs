//! Runs a pattern on the automata of `regex-automata`, which read UTF-8 a byte at a time.
//!
//! Where characters are code units, the first two bytes of a four-byte character stand for its
//! high surrogate and the last two for its low one. That is exact for `.` and `[^a]`, which take
//! every surrogate. A set that takes only some is left to the sweep.

use regex_automata::dfa::{Automaton, StartKind, dense};
use regex_automata::nfa::thompson;
use regex_automata::{Input, meta};
use regex_syntax::hir::{
    self, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Hir, Look,
};

use super::set::{CodeSet, HIGH_SURROGATES, LOW_SURROGATES};
use super::tree::{Alphabet, Heading, PatternTree, Term, TextEdge, UNBOUNDED};

const LARGEST_TABLE: usize = 64 << 10;

/// How far counts and properties may grow a pattern's [`weight`] beyond its length. The time to
/// build an automaton grows with the weight, so a heavier pattern is not tried.
const MOST_ADDED_WEIGHT: usize = 4000;

/// The builders of `regex-automata` recurse, with large frames where they are not optimised.
const DEEPEST_TERM: usize = 24;

/// A table with one step a byte, which threads share with no cache of their own.
pub(in crate::schema) struct ByteTable(dense::DFA<Vec<u32>>);

/// An automaton too large for a [`ByteTable`]. Each thread builds the states that its texts reach.
pub(in crate::schema) struct LazyTable(meta::Regex);

impl ByteTable {
    pub(super) fn new(tree: &PatternTree) -> Option<Self> {
        let plain =
            thompson::Config::new().utf8(false).which_captures(thompson::WhichCaptures::None);
        let nfa = thompson::Compiler::new().configure(plain).build_from_hir(&lower(tree)?).ok()?;
        let limits = dense::Config::new()
            .dfa_size_limit(Some(LARGEST_TABLE))
            .determinize_size_limit(Some(LARGEST_TABLE))
            .start_kind(StartKind::Unanchored);
        dense::Builder::new().configure(limits).build_from_nfa(&nfa).ok().map(Self)
    }

    #[inline]
    pub(super) fn is_match(&self, text: &str) -> Option<bool> {
        Some(self.0.try_search_fwd(&Input::new(text).earliest(true)).ok()?.is_some())
    }
}

impl LazyTable {
    pub(super) fn new(tree: &PatternTree) -> Option<Self> {
        let config = meta::Config::new().utf8_empty(false);
        meta::Builder::new().configure(config).build_from_hir(&lower(tree)?).ok().map(Self)
    }

    pub(super) fn is_match(&self, text: &str) -> bool {
        self.0.is_match(text)
    }
}

/// `None` if the pattern is too deep or too heavy, or has something that these automata lack.
fn lower(tree: &PatternTree) -> Option<Hir> {
    if tree.root.depth() > DEEPEST_TERM || weight(&tree.root) > MOST_ADDED_WEIGHT + tree.source_len
    {
        return None;
    }
    let pattern = lower_term(&tree.root, tree.alphabet)?;
    // A search tries every byte as a start, and `\B` or a low surrogate could match inside a
    // character. Such a pattern gets the prefix `^[^]*?`, which skips whole characters.
    let can_start_inside = tree.root.contains(&|term| match term {
        Term::Edge(edge) => *edge == TextEdge::NoWord,
        Term::Set(set) => tree.alphabet == Alphabet::CodeUnits && set.has_any_of(LOW_SURROGATES),
        _ => false,
    });
    if !can_start_inside || tree.root.is_anchored(Heading::Forward) {
        return Some(pattern);
    }
    let sub = lower_set(&CodeSet::everything(), tree.alphabet)?.into();
    let skip = Hir::repetition(hir::Repetition { min: 0, max: None, greedy: false, sub });
    Some(Hir::concat(vec![Hir::look(Look::Start), skip, pattern]))
}

/// About how many states the term has in an automaton over bytes.
fn weight(term: &Term) -> usize {
    /// A range that spans several lengths of UTF-8 takes about this many more states.
    const WIDE_RANGE: usize = 8;
    match term {
        Term::Set(set) if set.is_ascii() => 1,
        Term::Set(set) => match set.ranges() {
            [(first, last)] if first == last => 2,
            ranges => ranges.len() + WIDE_RANGE,
        },
        Term::Edge(_) => 1,
        Term::Sequence(terms) | Term::Alternatives(terms) => {
            terms.iter().map(weight).fold(0, usize::saturating_add)
        }
        Term::Repeat(it) => weight(&it.body).max(1).saturating_mul(it.copies().max(1)),
        Term::Capture(_, body) => weight(body),
        Term::Look(_) | Term::BackReference(_) => usize::MAX,
    }
}

fn lower_term(term: &Term, alphabet: Alphabet) -> Option<Hir> {
    let lower_all = |terms: &[Term]| -> Option<Vec<Hir>> {
        terms.iter().map(|term| lower_term(term, alphabet)).collect()
    };
    Some(match term {
        Term::Set(set) => lower_set(set, alphabet)?,
        Term::Edge(TextEdge::Start) => Hir::look(Look::Start),
        Term::Edge(TextEdge::End) => Hir::look(Look::End),
        Term::Edge(TextEdge::Word) => Hir::look(Look::WordAscii),
        Term::Edge(TextEdge::NoWord) => Hir::look(Look::WordAsciiNegate),
        Term::Sequence(terms) => Hir::concat(lower_all(terms)?),
        Term::Alternatives(terms) => Hir::alternation(lower_all(terms)?),
        Term::Repeat(it) => Hir::repetition(hir::Repetition {
            min: it.least.try_into().ok()?,
            max: if it.most == UNBOUNDED { None } else { Some(it.most.try_into().ok()?) },
            greedy: it.is_greedy,
            sub: lower_term(&it.body, alphabet)?.into(),
        }),
        Term::Capture(_, body) => lower_term(body, alphabet)?,
        Term::Look(_) | Term::BackReference(_) => return None,
    })
}

fn lower_set(set: &CodeSet, alphabet: Alphabet) -> Option<Hir> {
    const CONTINUATION: (u8, u8) = (0x80, 0xBF);
    const FOUR_BYTE_LEAD: (u8, u8) = (0xF0, 0xF4);
    if alphabet == Alphabet::CodePoints {
        return Some(characters(set, char::MAX));
    }
    let byte = |(first, last)| {
        Hir::class(hir::Class::Bytes(ClassBytes::new([ClassBytesRange::new(first, last)])))
    };
    let mut ways = vec![characters(set, '\u{FFFF}')];
    for (half, first_byte) in [(HIGH_SURROGATES, FOUR_BYTE_LEAD), (LOW_SURROGATES, CONTINUATION)] {
        if set.has_all_of(half) {
            ways.push(Hir::concat(vec![byte(first_byte), byte(CONTINUATION)]));
        } else if set.has_any_of(half) {
            return None;
        }
    }
    Some(Hir::alternation(ways))
}

/// The members of `set` up to `highest`, without the surrogates, which UTF-8 cannot hold.
fn characters(set: &CodeSet, highest: char) -> Hir {
    let spans = [(0, HIGH_SURROGATES.0 - 1), (LOW_SURROGATES.1 + 1, highest.into())];
    let ranges = set.ranges().iter().flat_map(|range| {
        spans.into_iter().filter_map(|span| {
            let first = char::from_u32(range.0.max(span.0))?;
            let last = char::from_u32(range.1.min(span.1))?;
            (first <= last).then(|| ClassUnicodeRange::new(first, last))
        })
    });
    Hir::class(hir::Class::Unicode(ClassUnicode::new(ranges)))
}
