//! The part of a file's settings that decides how its text is cut into records.

use super::each::PointerTarget;
use super::kind::Framing;
use super::repairs::Repairs;
use crate::formats::{DecodeSettings, Format};
use crate::input::Encoding;

/// How much of each record is looked at. Each level includes the one before, and costs more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Detail {
    /// Only that it is valid.
    Count,
    /// Its bytes.
    Text,
    /// Its tape.
    Tape,
    /// Its line number.
    Line,
}

pub(crate) struct SplitPlan {
    pub format: Format,
    pub encoding: Option<Encoding>,
    /// The framing. It is `Auto` only if it has to be detected from the text.
    pub framing: Framing,
    /// The array whose elements are the records.
    pub each: Option<PointerTarget>,
    pub repairs: Repairs,
    pub detail: Detail,
    pub max_depth: usize,
    /// The largest record that is held in memory.
    pub max_record_size: usize,
    /// The largest line that is held in memory. With an envelope it exceeds `max_record_size`.
    pub max_line_size: usize,
    /// Whether a record larger than `max_record_size` is accepted, in the framings that can check a
    /// record without holding it in memory.
    pub passes_any_size: bool,
    /// Whether rejections carry their record's bytes.
    pub keeps_rejected: bool,
    pub batch_size: usize,
    pub node: Vec<String>,
    pub compares_records: bool,
    /// Whether the format forbids the encoding that the first bytes showed.
    pub has_forbidden_encoding: bool,
}

impl SplitPlan {
    pub fn decode_settings(&self) -> DecodeSettings {
        let (max_depth, max_record_size) = (self.max_depth, self.max_record_size);
        DecodeSettings { max_depth, max_record_size, node: self.node.clone() }
    }
}
