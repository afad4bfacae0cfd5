//! Patterns such as `^[a-z]+-[0-9]{4}$`, which are anchored runs of classes and never need to go back.

use super::set::CodeSet;
use super::text::PatternText;
use super::tree::{Alphabet, Heading, PatternTree, Term, TextEdge};

pub(in crate::schema) struct ClassRuns {
    runs: Vec<ClassRun>,
    is_anchored_at_end: bool,
    /// If so, no text needs decoding: any byte of another character is in no class.
    has_only_ascii_classes: bool,
    alphabet: Alphabet,
}

struct ClassRun {
    /// Whether each byte is an ASCII member of `set`.
    class: [bool; 256],
    set: CodeSet,
    least: usize,
    most: usize,
}

/// A longer pattern is left to an automaton, which takes less memory.
const MOST_RUNS: usize = 32;

impl ClassRuns {
    /// `None` if the pattern is of any other kind.
    pub(super) fn new(tree: &PatternTree) -> Option<Self> {
        let Term::Sequence(terms) = &tree.root else { return None };
        let (terms, is_anchored_at_end) = match &terms[..] {
            [Term::Edge(TextEdge::Start), terms @ .., Term::Edge(TextEdge::End)] => (terms, true),
            [Term::Edge(TextEdge::Start), terms @ ..] => (terms, false),
            _ => return None,
        };
        if terms.len() > MOST_RUNS {
            return None;
        }
        let runs: Vec<_> = terms.iter().map(ClassRun::new).collect::<Option<_>>()?;
        // A run of variable length can take all that it matches if the next must start with something else.
        let is_decided = |pair: &[ClassRun]| {
            pair[0].least == pair[0].most
                || (pair[1].least > 0 && !pair[0].set.overlaps(&pair[1].set))
        };
        let has_only_ascii_classes = runs.iter().all(|run| run.set.is_ascii());
        runs.windows(2).all(is_decided).then_some(Self {
            runs,
            is_anchored_at_end,
            has_only_ascii_classes,
            alphabet: tree.alphabet,
        })
    }

    #[inline]
    pub(super) fn is_match(&self, text: &str) -> bool {
        if !self.has_only_ascii_classes && !text.is_ascii() {
            return self.is_match_decoded(text);
        }
        let mut text = text.as_bytes();
        for ClassRun { class, least, most, .. } in &self.runs {
            let Some((due, rest)) = text.split_at_checked(*least) else { return false };
            if !due.iter().fold(true, |all, &byte| all & class[usize::from(byte)]) {
                return false;
            }
            text = &rest[rest
                .iter()
                .take(most - least)
                .take_while(|&&it| class[usize::from(it)])
                .count()..];
        }
        text.is_empty() || !self.is_anchored_at_end
    }

    #[inline(never)]
    fn is_match_decoded(&self, text: &str) -> bool {
        let (text, mut at) = (PatternText::new(text, self.alphabet), 0);
        for run in &self.runs {
            let mut count = 0;
            while count < run.most
                && let Some((code, beyond)) = text.step(at, Heading::Forward)
                && run.set.contains(code)
            {
                (count, at) = (count + 1, beyond);
            }
            if count < run.least {
                return false;
            }
        }
        at == text.end() || !self.is_anchored_at_end
    }
}

impl ClassRun {
    fn new(term: &Term) -> Option<Self> {
        let (set, least, most) = match term {
            Term::Repeat(it) => (it.body.as_set()?, it.least, it.most),
            _ => (term.as_set()?, 1, 1),
        };
        let class = std::array::from_fn(|byte| byte < 0x80 && set.contains(byte as u32));
        Some(Self { class, set: set.clone(), least, most })
    }
}
