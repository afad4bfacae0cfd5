//! The text that envelopes held, on its way to the parser.

use std::ops::Range;

use super::rewritten::Rewritten;
use crate::error::{Error, ErrorKind};
use crate::framing::{Framing, Rejection, SplitPlan};
use crate::hint::{Hint, Setting};
use crate::position::{Anchor, Position};
use crate::scan::{Layout, ScanStop, Scanner};

/// Text that has been taken out of one or more entries of a log.
#[derive(Clone, Copy)]
pub(super) struct Payload<'a> {
    pub text: &'a [u8],
    /// The first anchor is at offset 0.
    pub anchors: &'a [Anchor],
    /// The entries' whole lines, which may be left out if rejected records are not kept.
    pub entries: &'a [u8],
    pub entries_len: u64,
}

impl Payload<'_> {
    pub fn start(&self) -> Position {
        self.anchors[0].position
    }
}

/// The file's own lines of a record, for its rejection.
#[derive(Default)]
pub(super) struct EntryLines {
    /// It is empty if rejected records are not kept, or once `len` is past the limit.
    pub bytes: Vec<u8>,
    pub len: u64,
}

impl EntryLines {
    pub fn push(&mut self, payload: &Payload<'_>, plan: &SplitPlan) {
        let separator = if self.len > 0 { &b"\n"[..] } else { b"" };
        self.len += separator.len() as u64 + payload.entries_len;
        if self.len > plan.max_line_size as u64 {
            self.bytes = Vec::new();
        } else if plan.keeps_rejected {
            self.bytes.extend_from_slice(separator);
            self.bytes.extend_from_slice(payload.entries);
        }
    }

    /// Gives `rejection` these lines, or their length if they have been dropped.
    pub fn attach(&self, mut rejection: Rejection, plan: &SplitPlan) -> Rejection {
        match (plan.keeps_rejected, self.bytes.len() as u64 == self.len) {
            (true, true) => rejection.keep(&self.bytes, usize::MAX),
            (true, false) => rejection.keep_length(self.len),
            (false, _) => {}
        }
        rejection
    }
}

/// Payloads that have been put together, and may outlast their batch.
#[derive(Default)]
pub(super) struct HeldPayload {
    pub text: Vec<u8>,
    pub anchors: Vec<Anchor>,
    pub entries: EntryLines,
}

impl HeldPayload {
    /// Whether the text from `start` on stays within the size limit with `payload` added. The
    /// entries count against a limit too, or endless empty ones could take any amount of memory.
    pub fn has_room(&self, start: usize, payload: &Payload<'_>, plan: &SplitPlan) -> bool {
        self.text.len() - start + payload.text.len() <= plan.max_record_size + "\r".len()
            && self.entries.len + payload.entries_len < plan.max_line_size as u64
    }

    pub fn push(&mut self, payload: &Payload<'_>, plan: &SplitPlan) {
        let start = self.text.len();
        self.anchors.extend(payload.anchors.iter().map(|it| Anchor { at: start + it.at, ..*it }));
        self.text.extend_from_slice(payload.text);
        self.entries.push(payload, plan);
    }

    pub fn payload(&self) -> Payload<'_> {
        let Self { text, anchors, entries } = self;
        Payload { text, anchors, entries: &entries.bytes, entries_len: entries.len }
    }
}

/// A batch's payloads, in order. The text is lines, except where an interlude says otherwise.
pub(in crate::stream) struct Unwrapped {
    pub records: Rewritten,
    /// Each comes with the span of the text that it takes, which for a rejection is empty.
    pub interludes: Vec<(Range<usize>, Interlude)>,
}

pub(in crate::stream) enum Interlude {
    /// Records that span lines or share one. They have not been checked.
    Values(Vec<Range<usize>>),
    Rejected(Box<Rejection>),
}

impl Unwrapped {
    #[inline]
    pub(super) fn line(&mut self, payload: &Payload<'_>, plan: &SplitPlan) {
        let (start, out) = (self.records.text.len(), &mut self.records);
        out.begin_record(plan.keeps_rejected.then_some(payload.entries));
        out.anchors.extend(payload.anchors.iter().map(|it| Anchor { at: start + it.at, ..*it }));
        out.text.extend_from_slice(payload.text);
        out.text.push(b'\n');
    }

    /// Adds the records at `spans` of the payload's text.
    pub(super) fn values(
        &mut self,
        payload: &Payload<'_>,
        spans: &[Range<usize>],
        plan: &SplitPlan,
    ) {
        let start = self.records.text.len();
        self.line(payload, plan);
        let spans = spans.iter().map(|span| start + span.start..start + span.end).collect();
        self.interludes.push((start..self.records.text.len(), Interlude::Values(spans)));
    }

    pub fn reject(&mut self, rejection: Rejection) {
        let at = self.records.text.len();
        self.interludes.push((at..at, Interlude::Rejected(rejection.into())));
    }
}

/// What the joining of a batch's payloads works with.
pub(in crate::stream) struct Gathering<'a> {
    pub plan: &'a SplitPlan,
    /// `Auto`, `Lines` or `Stream`.
    pub framing: Framing,
    pub scanner: &'a mut Scanner,
    pub out: &'a mut Unwrapped,
}

impl Gathering<'_> {
    pub(super) fn is_value(&mut self, text: &[u8]) -> bool {
        self.scanner.validate(text, Layout::Document).stop == ScanStop::Complete
    }
}

pub(super) fn cut_off(cause: &'static str, start: Position) -> Rejection {
    Rejection::new(Error::new(ErrorKind::Truncated, cause, start, String::new()))
}

pub(super) fn too_large(start: Position, plan: &SplitPlan) -> Rejection {
    let message = crate::error::too_large(plan.max_record_size);
    let error = Error::new(ErrorKind::TooLarge, message, start, String::new());
    Rejection::new(error.with_hint(Hint::raise(Setting::MaxRecordSize)))
}
