//! Reading a format that is not written in JSON.

use std::borrow::Cow;
use std::ops::Range;

use crate::error::ErrorKind;
use crate::hint::{Hint, Setting};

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
    /// Decodes the first item of `input`, which is not empty. More input follows unless `is_last`.
    ///
    /// The result must not depend on where `input` ends, except that it may be `NeedMore`. The next
    /// call then gets the same bytes followed by more. A record is appended to `json` as valid JSON
    /// on one line. After a flaw, the error's JSON Pointer is derived from the partial JSON
    /// appended so far.
    fn next(&mut self, input: &[u8], is_last: bool, json: &mut Vec<u8>) -> Decoded;

    /// Looks for the end of a record that was rejected with [`Resume::Skip`]. Successive calls get
    /// the record from its start, each byte once, in pieces of any size.
    fn skip(&mut self, _input: &[u8]) -> Skip {
        Skip::NeedMore
    }

    /// A message and a hint if the latest record had a name that its JSON lacks, as a top-level KDL
    /// node can. Returns them at most once for each input.
    fn dropped_name(&mut self) -> Option<(String, Hint)> {
        None
    }

    /// Reports a flaw that shows only at the end of the input. The flaw's `at` counts from that
    /// end.
    fn finish(&mut self) -> Option<Flaw> {
        None
    }
}

pub(crate) enum Decoded {
    /// A record was decoded from this range of the input. Reading goes on at the end of the range.
    Record(Range<usize>),
    /// This many bytes, at least one, hold no record.
    Skipped(usize),
    NeedMore,
    /// The record that starts at this offset is bad.
    Rejected(usize, Flaw),
}

/// How far [`Decoder::skip`] got. Offsets count from the start of the piece that it was given.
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
    /// The record's end is unknown. Text resumes at the next line that is not indented and does not
    /// start with a closing bracket. Binary input is not read any further. If the decoder has read
    /// on past the flaw, the number is the offset that it reached.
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

    /// The flaw for malformed UTF-8 in a text format. `byte` is the first byte of the bad sequence.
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
