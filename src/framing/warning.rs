//! What a run did that its caller may not have meant.

use std::fmt;

use crate::error::{Error, ErrorKind};
use crate::hint::Hint;
use crate::position::Position;

/// The kind of a [`Warning`]. Its [`as_str`](Self::as_str) names are stable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// `auto` framing may have found other records than were meant.
    Framing,
    /// The names of top-level KDL nodes were dropped.
    NodeNames,
    /// Records were [repaired](crate::Pipeline::repair).
    Repaired,
    /// An envelope may have given a record that was not meant as one.
    Envelope,
    /// A container runtime has already lost a character, where it cut a line into pieces.
    LostCharacter,
    /// A file was read that is probably no data, such as a hidden member or a job's `_SUCCESS`.
    StrayFile,
    /// A member of an archive was left out that its folder would have given, such as a hard link.
    UnreadMember,
    /// A keyword of the JSON Schema looks like a rule but has no effect. The place is in the schema.
    IgnoredKeyword,
}

impl WarningKind {
    /// The name used as `code` in JSON messages, such as `node-names`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Framing => "framing",
            Self::NodeNames => "node-names",
            Self::Repaired => "repaired",
            Self::Envelope => "envelope",
            Self::LostCharacter => "lost-character",
            Self::StrayFile => "stray-file",
            Self::UnreadMember => "unread-member",
            Self::IgnoredKeyword => "ignored-keyword",
        }
    }
}

/// The first occurrence of something that the caller may not have meant. It rejects no record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    kind: WarningKind,
    first: Error,
}

impl Warning {
    pub(crate) fn new(
        kind: WarningKind,
        message: impl Into<String>,
        position: Position,
        hint: impl Into<Option<Hint>>,
    ) -> Self {
        let first = Error::new(ErrorKind::InvalidValue, message.into(), position, String::new());
        Self { kind, first: first.with_hint(hint) }
    }

    /// A warning with the place, the pointer and the message of `first`.
    #[cfg(feature = "schema")]
    pub(crate) fn at(kind: WarningKind, first: Error) -> Self {
        Self { kind, first }
    }

    /// What happened.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// The place, the message and the hint.
    pub fn first(&self) -> &Error {
        &self.first
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.first.fmt(f)
    }
}

/// Adds `warning`, unless `warnings` has one of its kind.
pub(crate) fn add_first(warnings: &mut Vec<Warning>, warning: &Warning) {
    if warnings.iter().all(|earlier| earlier.kind != warning.kind) {
        warnings.push(warning.clone());
    }
}
