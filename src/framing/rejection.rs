//! A bad record: its error, the text around the fault, and its bytes.

use std::fmt;

use super::kind::Framing;
use crate::error::{Error, ErrorKind};
use crate::formats::lookalike;
use crate::hint::{Hint, Setting};
use crate::position::Position;
use crate::printable::is_continuation;
use crate::scan::check::LOOKAHEAD;

/// The most bytes that an excerpt shows before a fault.
pub(crate) const LOOKBEHIND: usize = 40;

pub(crate) const NUL_RUN: &str =
    "a run of NUL bytes, as left by a crash or by truncating a log in place";

/// A record that was not accepted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection {
    pub(crate) error: Error,
    excerpt: Vec<u8>,
    fault_in_excerpt: usize,
    kept: Kept,
    /// Set if `error` has been made to show no text of the record. This is then the error as it was.
    unconcealed: Option<Error>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Kept {
    Nothing,
    Bytes(Vec<u8>),
    Length(u64),
}

impl Rejection {
    pub(crate) fn new(error: Error) -> Self {
        Self {
            error,
            excerpt: Vec::new(),
            fault_in_excerpt: 0,
            kept: Kept::Nothing,
            unconcealed: None,
        }
    }

    /// A rejection whose fault is at `at` in `text`, which starts no earlier than the record.
    pub(crate) fn with_excerpt(mut error: Error, text: &[u8], at: usize) -> Self {
        let mut start = at.saturating_sub(LOOKBEHIND);
        if let Some(newline) = memchr::memrchr(b'\n', &text[start..at]) {
            start += newline + 1;
        } else if at >= LOOKBEHIND {
            start += text[start..at].iter().take(3).take_while(|&&b| is_continuation(b)).count();
        }
        let ahead = &text[at..text.len().min(at + LOOKAHEAD)];
        let shown = match memchr::memchr2(b'\n', b'\r', ahead) {
            Some(line_end) => line_end,
            None if ahead.len() < LOOKAHEAD => ahead.len(),
            None => ahead.iter().rposition(|&byte| !is_continuation(byte)).unwrap_or(LOOKAHEAD),
        };
        let is_unreadable = error.offset() == 0 && error.kind() == ErrorKind::Syntax;
        if is_unreadable && let Some(format) = lookalike(&ahead[..shown]) {
            error.set_hint(Hint::new("the input looks like {}", Setting::Format).set_to(format));
        }
        Self {
            excerpt: text[start..at + shown].into(),
            fault_in_excerpt: at - start,
            ..Self::new(error)
        }
    }

    pub(crate) fn too_large(start: Position, limit: usize) -> Self {
        let error =
            Error::new(ErrorKind::TooLarge, crate::error::too_large(limit), start, String::new());
        let advice = "{} raises the limit, and {} or {} reads an array element by element";
        let hint =
            Hint::new(advice, Setting::MaxRecordSize).and(Setting::Framing).set_to(Framing::Array);
        Self::new(error.with_hint(hint.and(Setting::Each)))
    }

    /// Keeps the record's `bytes`, or only their number if it is past `limit`.
    pub(crate) fn keep(&mut self, bytes: &[u8], limit: usize) {
        self.kept = match bytes.len() <= limit {
            true => Kept::Bytes(bytes.into()),
            false => Kept::Length(bytes.len() as u64),
        };
    }

    pub(crate) fn keep_length(&mut self, length: u64) {
        self.kept = Kept::Length(length);
    }

    /// The rejection with no text of the record, but for the bytes that it keeps.
    pub(crate) fn concealed(self) -> Self {
        let error = self.error.concealed();
        Self {
            kept: self.kept,
            unconcealed: self.unconcealed.or(Some(self.error)),
            ..Self::new(error)
        }
    }

    /// The error with nothing concealed, for the rejects file, which has the bytes anyway.
    pub(crate) fn whole_error(&self) -> &Error {
        self.unconcealed.as_ref().unwrap_or(&self.error)
    }

    /// Whether the rejection says what every byte of its record was. For a run of NULs, the length
    /// is enough.
    pub(crate) fn holds_every_byte(&self) -> bool {
        self.bytes().is_some()
            || (self.length().is_some() && self.whole_error().message() == NUL_RUN)
    }

    /// The cause and the place.
    pub fn error(&self) -> &Error {
        &self.error
    }

    /// A little of the fault's line: the bytes before the fault, and those from it on. Both are
    /// empty where they would not help. Show them through [`Printable`](crate::Printable).
    pub fn excerpt(&self) -> (&[u8], &[u8]) {
        self.excerpt.split_at(self.fault_in_excerpt)
    }

    /// The record's whole bytes, if the pipeline [keeps them](crate::Pipeline::keep_rejected) and
    /// the record is within the size limit.
    pub fn bytes(&self) -> Option<&[u8]> {
        match &self.kept {
            Kept::Bytes(bytes) => Some(bytes),
            Kept::Nothing | Kept::Length(_) => None,
        }
    }

    /// The record's length, if the pipeline [keeps rejected records](crate::Pipeline::keep_rejected).
    pub fn length(&self) -> Option<u64> {
        match &self.kept {
            Kept::Nothing => None,
            Kept::Bytes(bytes) => Some(bytes.len() as u64),
            Kept::Length(length) => Some(*length),
        }
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error.fmt(f)
    }
}

impl std::error::Error for Rejection {}
