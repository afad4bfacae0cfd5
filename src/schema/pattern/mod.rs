//! ECMA-262 regular expressions, on the simplest engine that can run each.
//!
//! `parser` reads a pattern into a tree of terms. Four engines run such a tree, the quickest first:
//!
//! | Engine | Takes | Time |
//! |---|---|---|
//! | `runs` | An anchored row of classes, such as `^[a-z]+-\p{L}{1,255}$` | Linear |
//! | `automata` | What is small as an automaton over bytes | Linear |
//! | `sweep` | Large counts and look-around | Linear |
//! | `backtrack` | Back-references, and whatever is too large for the others | Within a [`PatternBudget`] |

mod automata;
mod backtrack;
mod budget;
mod escapes;
mod parser;
mod program;
mod properties;
mod runs;
mod set;
mod source;
mod sweep;
#[cfg(test)]
mod tests;
mod text;
mod tree;

use self::automata::{ByteTable, LazyTable};
pub(super) use self::budget::PatternBudget;
use self::program::BacktrackProgram;
use self::runs::ClassRuns;
use self::sweep::Sweeper;
use self::tree::{PatternTree, Term};

/// A lazy automaton has a state for each copy in `x{1000}`, and at worst visits them all for each
/// byte. Above this count the sweep, which has one state for them, is the safer engine.
const LARGEST_LAZY_COUNT: usize = 100;

pub(super) enum Pattern {
    Runs(ClassRuns),
    Table(Box<ByteTable>),
    Lazy(LazyTable),
    Sweep(Sweeper),
    Backtracking(BacktrackProgram),
}

impl Pattern {
    /// The error is a sentence about the pattern.
    pub fn new(source: &str) -> Result<Self, String> {
        let tree = parser::parse(source)?;
        Ok(Self::linear(&tree).unwrap_or_else(|| Self::Backtracking(BacktrackProgram::new(&tree))))
    }

    fn linear(tree: &PatternTree) -> Option<Self> {
        let lazy = || LazyTable::new(tree).map(Self::Lazy);
        let sweep = || Sweeper::new(tree).map(Self::Sweep);
        let has_large_count = tree
            .root
            .contains(&|term| matches!(term, Term::Repeat(it) if it.copies() > LARGEST_LAZY_COUNT));
        ClassRuns::new(tree)
            .map(Self::Runs)
            .or_else(|| ByteTable::new(tree).map(|table| Self::Table(table.into())))
            .or_else(|| if has_large_count { sweep() } else { lazy().or_else(sweep) })
    }

    /// `None` if the pattern needs a [`PatternBudget`].
    #[inline]
    pub fn is_match_for_free(&self, text: &str) -> Option<bool> {
        match self {
            Self::Runs(runs) => Some(runs.is_match(text)),
            Self::Table(table) => table.is_match(text),
            Self::Lazy(table) => Some(table.is_match(text)),
            Self::Sweep(sweeper) => Some(sweeper.is_match(text)),
            Self::Backtracking(_) => None,
        }
    }

    /// `None` if the answer is past a limit.
    #[inline]
    pub fn is_match(&self, text: &str, budget: &mut PatternBudget) -> Option<bool> {
        match self {
            Self::Backtracking(program) => backtrack::is_match(program, text, budget),
            _ => self.is_match_for_free(text),
        }
    }

    /// The limits of backtracking, in words.
    pub fn limits() -> String {
        budget::limits()
    }
}
