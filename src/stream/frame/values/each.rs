//! `array` framing: finding the array whose elements are the records.

use super::{Next, Phase, Turn};
use crate::printable::quoted;
use crate::scan::Layout;
use crate::stream::frame::Wants;
use crate::{ErrorKind, Format, pointer};

/// The array that a JSON Pointer names.
pub(super) struct Target {
    segments: Vec<String>,
    /// Whether a key is what a segment means, in the input's format.
    is_meant: fn(&str, &str) -> bool,
    is_found: bool,
    /// Whether a fault outside the records has been reported. One is enough.
    pub is_flawed: bool,
}

impl Target {
    pub fn new(segments: Vec<String>, format: Format) -> Self {
        Self {
            segments,
            is_meant: format.definition().key_match,
            is_found: false,
            is_flawed: false,
        }
    }

    pub fn depth(&self) -> usize {
        self.segments.len()
    }

    fn describe(&self) -> String {
        let text = pointer::join(&self.segments);
        if text.is_empty() { "the top level".into() } else { quoted(&text) }
    }
}

impl Turn<'_> {
    /// Decides what a value or member that is not part of a record is.
    pub(super) fn approach_target(&mut self) -> Next {
        let (checker, target) = (&self.framer.checker, &self.framer.target);
        let depth = checker.path.depth();
        let agreement = checker.path.agreement(&target.segments, target.is_meant);
        if agreement == target.depth() && depth > agreement {
            return self.enter(Phase::Element);
        }
        if depth > agreement + 1 {
            return self.skip_items();
        }
        if agreement < target.depth() {
            return Next::Continue(());
        }

        let (at, place) = (self.framer.at, target.describe());
        let (kind, message) = match self.window.bytes()[at] {
            _ if target.is_found => (
                ErrorKind::DuplicateKey,
                format!("a repeated key leads to a second value at {place}"),
            ),
            b'{' => (
                ErrorKind::InvalidValue,
                format!(
                    "expected an array at {place}, but found an object; --each names an array inside it"
                ),
            ),
            b'"' | b'-' | b'0'..=b'9' | b't' | b'f' | b'n' => {
                (ErrorKind::InvalidValue, format!("expected an array at {place}"))
            }
            // Anything but `[` is no value at all, which the checker will explain.
            _ => {
                self.framer.target.is_found = true;
                return Next::Continue(());
            }
        };
        self.reject_at(at, kind, message);
        self.framer.has_given_up = true;
        self.enter(Phase::Lost)
    }

    pub(super) fn element(&mut self) -> Next {
        let (verdict, is_whole) = self.scan(Layout::Elements, self.framer.size_limit());
        if verdict.records > 0 {
            self.accept_scanned(verdict, Layout::Elements);
            self.framer.checker.skip_items(verdict.records);
        } else if self.take_retry(verdict, is_whole) {
            return Next::Break(Wants::Input);
        } else {
            self.open_record(self.framer.at);
        }
        self.enter(Phase::Inside)
    }

    /// At the end of the input: says so if the array never came.
    pub(super) fn report_missing_target(&mut self) {
        let Target { is_found, .. } = self.framer.target;
        if self.framer.record_depth() > 0 && !is_found {
            let message = format!("the document has no array at {}", self.framer.target.describe());
            self.reject_at(self.framer.at, ErrorKind::InvalidValue, message);
            self.close_record(self.framer.at);
        }
    }
}
