//! Counting what an envelope gets a warning for.

use crate::framing::{Warning, WarningKind};
use crate::position::Position;

/// How often something was seen in a file, and where first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::stream) struct Sightings {
    count: u64,
    first: Option<Position>,
}

impl Sightings {
    pub fn note(&mut self, position: Position) {
        self.add(Self { count: 1, first: Some(position) });
    }

    pub fn add(&mut self, later: Self) {
        *self = Self { count: self.count + later.count, first: self.first.or(later.first) };
    }

    pub fn as_empty_objects(self) -> Option<Warning> {
        let what = "an empty object after other text was taken for a record, but may be a part of \
                    a sentence or of a longer record";
        self.warning(WarningKind::Envelope, what)
    }

    pub fn as_lost_characters(self) -> Option<Warning> {
        let what = "Docker cut a long line inside a character, and wrote U+FFFD in its place";
        self.warning(WarningKind::LostCharacter, what)
    }

    fn warning(self, kind: WarningKind, what: &str) -> Option<Warning> {
        let message = || format!("{what} ({} in this file, first here)", self.count);
        self.first.map(|first| Warning::new(kind, message(), first, None))
    }
}
