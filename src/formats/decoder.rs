//! Reading a format that is not written in JSON.

use std::borrow::Cow;
use std::ops::Range;

use crate::{ErrorKind, Hint, Setting};

#[derive(Clone, Debug)]
pub(crate) struct DecodeSettings {
    pub max_depth: usize,
    /// The limit on a record, and on its JSON representation.
    pub max_record_size: usize,
    /// In KDL, the names on the path to the nodes that are records. Empty for all top-level nodes,
    /// and one empty name for the whole document.
    pub node: Vec<String>,
}

/// Turns the records of one input into their JSON representation, one at a time.
pub(crate) trait Decoder: Send {
    /// Reads what `input`, which is not empty, starts with. More follows unless `is_last`.
    ///
    /// The result must not depend on where `input` ends, other than by being `NeedMore`, after which
    /// the same bytes come again with more. A record is appended to `json` as valid JSON on one line.
    /// After a flaw, what was appended gives the flaw's pointer.
    fn next(&mut self, input: &[u8], is_last: bool, json: &mut Vec<u8>) -> Decoded;

    /// After [`Resume::Skip`], gets the rejected record from its start, each byte once, in pieces
    /// of any size.
    fn skip(&mut self, _input: &[u8]) -> Skip {
        Skip::NeedMore
    }

    /// Says, once, that the latest record had a name which its JSON lacks.
    fn dropped_name(&mut self) -> Option<(String, Hint)> {
        None
    }

    /// Called at the end of the input, whose length `at` counts from.
    fn finish(&mut self) -> Option<Flaw> {
        None
    }
}

pub(crate) enum Decoded {
    /// A record, after which reading goes on.
    Record(Range<usize>),
    /// This many bytes, at least one, hold no record.
    Skipped(usize),
    NeedMore,
    /// The record that starts at this offset is bad.
    Rejected(usize, Flaw),
}

/// How far [`Decoder::skip`] got. Places count from the start of the piece.
pub(crate) enum Skip {
    /// The record ends here.
    Ended(usize),
    NeedMore,
    /// A second flaw hides the record's end.
    Lost(Flaw),
}

pub(crate) struct Flaw {
    pub at: usize,
    pub kind: ErrorKind,
    pub message: Cow<'static, str>,
    pub hint: Option<Box<Hint>>,
    pub resume: Resume,
}

/// Where reading goes on after a flaw.
#[derive(Clone, Copy)]
pub(crate) enum Resume {
    /// At the record's end, which is known.
    At(usize),
    /// At the record's end, which [`Decoder::skip`] finds without holding the record in memory.
    Skip,
    /// In text, at the next line that is not indented and does not start with a closing bracket.
    /// Binary input ends. If the decoder has read on past the flaw, this holds how far.
    Unknown(usize),
}

impl Flaw {
    #[cold]
    pub fn new(at: usize, kind: ErrorKind, message: impl Into<Cow<'static, str>>) -> Self {
        Self { at, kind, message: message.into(), hint: None, resume: Resume::Unknown(0) }
    }

    #[cold]
    pub fn with_hint(self, hint: Hint) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    /// For text, in which the character that `byte` starts is malformed.
    #[cold]
    pub fn not_utf8(at: usize, byte: u8) -> Self {
        let message = format!("the byte 0x{byte:02X} does not start a valid UTF-8 character");
        Self::new(at, ErrorKind::Encoding, message)
            .with_hint(Hint::new("{} names another encoding", Setting::Encoding))
    }

    #[cold]
    pub fn too_deep(at: usize, settings: &DecodeSettings) -> Self {
        Self::new(at, ErrorKind::TooDeep, crate::error::too_deep(settings.max_depth))
            .with_hint(Hint::raise(Setting::MaxDepth))
    }

    #[cold]
    pub fn too_large(at: usize, settings: &DecodeSettings) -> Self {
        Self::new(at, ErrorKind::TooLarge, crate::error::too_large(settings.max_record_size))
            .with_hint(Hint::raise(Setting::MaxRecordSize))
    }
}
