//! What is known of the values at one path.

use std::cmp::Ordering;
use std::sync::Arc;
use std::sync::atomic::{self, AtomicU64};

use super::extreme::Extreme;
use crate::named::named;
use crate::tape::Number;

/// The type of a value in a [`Profile`](crate::Profile).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ValueType {
    /// `null`
    Null,
    /// `true` or `false`
    Boolean,
    /// A number that is written with no fraction and no exponent
    Integer,
    /// Any other number
    Number,
    /// A string
    String,
    /// An array
    Array,
    /// An object
    Object,
}

named!(ValueType, "type", {
    Null => "null",
    Boolean => "boolean",
    Integer => "integer",
    Number => "number",
    String => "string",
    Array => "array",
    Object => "object",
});

pub(super) const TYPES: usize = ValueType::ALL.len();

impl ValueType {
    pub(super) fn of_number(text: &str) -> Self {
        if Number::new(text).is_integer_literal() { Self::Integer } else { Self::Number }
    }
}

/// Ranks a file among all that a process reads: by its run's [epoch](next_epoch), by its input
/// within the run, and by its member within that input.
pub(crate) type SourceOrder = (u64, u64, u64);

/// A number for a run or a saved profile, which is greater than all before.
pub(crate) fn next_epoch() -> u64 {
    static EPOCH: AtomicU64 = AtomicU64::new(0);
    EPOCH.fetch_add(1, atomic::Ordering::Relaxed)
}

pub(super) struct SourceName {
    pub order: SourceOrder,
    pub name: String,
}

/// Where a record starts.
#[derive(Clone)]
pub(super) struct FirstPlace {
    pub source: Arc<SourceName>,
    pub line: u64,
}

impl FirstPlace {
    #[inline]
    pub fn rank(&self) -> (SourceOrder, u64) {
        (self.source.order, self.line)
    }
}

#[derive(Clone, Default)]
pub(super) struct Stats {
    pub counts: [u64; TYPES],
    pub firsts: [Option<FirstPlace>; TYPES],
    pub min: Extreme,
    pub max: Extreme,
    /// The most characters that a string has.
    pub max_length: u64,
    /// How many of the values have a key that their object already had.
    pub repeats: u64,
    pub has_big_integer: bool,
    pub has_nul: bool,
}

/// The greatest integer that a double tells from the next.
pub(super) const LARGEST_SAFE: &str = "9007199254740991";

impl Stats {
    pub fn count(&self) -> u64 {
        self.counts.iter().fold(0, |sum, &count| sum.saturating_add(count))
    }

    pub fn count_of(&self, kind: ValueType) -> u64 {
        self.counts[kind as usize]
    }

    /// The bytes that the numbers take.
    pub fn text_len(&self) -> usize {
        self.min.size() + self.max.size()
    }

    #[inline]
    pub fn note_place(&mut self, kind: usize, place: &FirstPlace) {
        if self.firsts[kind].as_ref().is_none_or(|first| place.rank() < first.rank()) {
            self.firsts[kind] = Some(place.clone());
        }
    }

    pub fn note_number(&mut self, text: &str) {
        let digits = text.trim_start_matches('-');
        self.has_big_integer |= (digits.len(), digits) > (LARGEST_SAFE.len(), LARGEST_SAFE)
            && ValueType::of_number(text) == ValueType::Integer;
        self.widen(text, text);
    }

    pub fn widen(&mut self, min: &str, max: &str) {
        self.min.widen(min, Ordering::Less);
        self.max.widen(max, Ordering::Greater);
    }

    pub fn merge(&mut self, other: &Self) {
        for kind in 0..TYPES {
            self.counts[kind] = self.counts[kind].saturating_add(other.counts[kind]);
            other.firsts[kind].iter().for_each(|place| self.note_place(kind, place));
        }
        other.min.text().zip(other.max.text()).inspect(|(min, max)| self.widen(min, max));
        self.max_length = self.max_length.max(other.max_length);
        self.repeats = self.repeats.saturating_add(other.repeats);
        self.has_big_integer |= other.has_big_integer;
        self.has_nul |= other.has_nul;
    }
}
