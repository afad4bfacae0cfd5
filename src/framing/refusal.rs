//! Passing over all of a text in which no record can be trusted.

use super::open_record::OpenRecord;
use super::rejection::Rejection;
use super::splitter::Splitter;
use super::turn::{Request, Turn};
use super::window::TextWindow;

/// Makes the whole text one rejected record, whose bytes count as skipped.
pub(super) struct RefusingSplitter {
    /// The rejection to report. If it is `None`, the cause has been reported already, and the bytes
    /// are not kept.
    rejection: Option<Rejection>,
    record: Option<OpenRecord>,
}

impl RefusingSplitter {
    pub fn new(rejection: Option<Rejection>) -> Self {
        Self { rejection, record: None }
    }
}

impl Splitter for RefusingSplitter {
    fn split(&mut self, turn: &mut Turn<'_>) -> (usize, Request) {
        let end = turn.window.len();
        let mut record =
            self.record.take().unwrap_or_else(|| OpenRecord::skipped(self.rejection.take(), turn));
        if turn.window.is_last() {
            record.close(end, turn);
            return (end, Request::Nothing);
        }
        let used = record.first_needed(end, 0, turn);
        self.record = Some(record);
        (used, Request::Input)
    }

    fn abandon(&mut self, window: &TextWindow) -> OpenRecord {
        self.record.take().unwrap_or_else(|| OpenRecord::at(window, 0))
    }

    fn has_given_up(&self) -> bool {
        true
    }
}
