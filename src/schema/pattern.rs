//! ECMA-262 regular expressions, on the simplest engine that can run each.

use regex_automata::dfa::{Automaton, StartKind, dense};
use regex_automata::{Input, meta};

use super::runs::ClassRuns;

/// The most bytes that a string can have for a pattern that backtracks.
const LONGEST_BACKTRACKED: usize = 16 << 10;
const MOST_BACKTRACKS: usize = 100_000;
const LARGEST_TABLE: usize = 64 << 10;

pub(super) enum Pattern {
    Runs(ClassRuns),
    /// A table with one step a byte, which threads share with no cache of their own.
    Table(Box<dense::DFA<Vec<u32>>>),
    Linear(meta::Regex),
    /// For look-around and back-references.
    Backtracking(Box<fancy_regex::Regex>),
}

/// The work that one record's strings may still cost.
pub(super) struct PatternBudget;

impl PatternBudget {
    pub fn for_record(_bytes: usize) -> Self {
        Self
    }
}

impl Pattern {
    /// The error is a sentence about the pattern.
    pub fn new(source: &str) -> Result<Self, String> {
        Self::build(source)
            .ok_or_else(|| "this is no regular expression, or too large a one".into())
    }

    fn build(source: &str) -> Option<Self> {
        let source = jsonschema_regex::to_rust_regex(source).ok()?;
        if let Some(runs) = ClassRuns::new(&source) {
            return Some(Self::Runs(runs));
        }
        let limits = dense::Config::new()
            .dfa_size_limit(Some(LARGEST_TABLE))
            .determinize_size_limit(Some(LARGEST_TABLE));
        let table = dense::Builder::new()
            .configure(limits.start_kind(StartKind::Unanchored))
            .build(&source);
        let backtracking = || {
            fancy_regex::RegexBuilder::new(&source).backtrack_limit(MOST_BACKTRACKS).build().ok()
        };
        (table.ok().map(|table| Self::Table(table.into())))
            .or_else(|| meta::Regex::new(&source).ok().map(Self::Linear))
            .or_else(|| Some(Self::Backtracking(backtracking()?.into())))
    }

    /// `None` if the pattern needs a [`PatternBudget`].
    #[inline]
    pub fn is_match_for_free(&self, text: &str) -> Option<bool> {
        match self {
            Self::Backtracking(_) => None,
            _ => self.is_match(text, &mut PatternBudget),
        }
    }

    /// `None` if the answer is past a limit.
    #[inline]
    pub fn is_match(&self, text: &str, _budget: &mut PatternBudget) -> Option<bool> {
        match self {
            Self::Runs(runs) => Some(runs.is_match(text.as_bytes())),
            Self::Table(table) => {
                Some(table.try_search_fwd(&Input::new(text).earliest(true)).ok()?.is_some())
            }
            Self::Linear(regex) => Some(regex.is_match(text)),
            Self::Backtracking(regex) => {
                (text.len() <= LONGEST_BACKTRACKED).then(|| regex.is_match(text).ok())?
            }
        }
    }

    pub fn limits() -> String {
        format!("{MOST_BACKTRACKS} backtracks and {LONGEST_BACKTRACKED} bytes")
    }
}
