//! A pipeline's settings, resolved for one run.

use crate::{Backend, Format};

/// How much of each record a run looks at. Each level costs more than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Needs {
    /// Only that it is valid.
    Count,
    /// Its bytes.
    Text,
    /// Its bytes, if it is decoded to this format; otherwise its tape.
    TextIn(Format),
    /// Its tape.
    Tape,
    /// Its tape and its line number.
    Line,
}

impl Needs {
    pub fn has_tape(self) -> bool {
        matches!(self, Self::Tape | Self::Line)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub format: Format,
    pub needs: Needs,
    pub backend: Backend,
    pub max_depth: usize,
    /// The largest record that is held in memory.
    pub max_record_size: usize,
    /// Whether a larger record passes where it can be checked without being held.
    pub passes_any_size: bool,
    /// Whether rejections carry their record's bytes.
    pub keeps_rejected: bool,
    pub batch_size: usize,
}
