//! `lines` framing. It only cuts at line feeds, and leaves all checking to the workers.
//!
//! Two things cannot wait for their line to end, because it may never fit in memory: a run of NUL
//! bytes, and a line past the size limit. The workers treat short ones in just the same way.

use super::open_record::{OpenRecord, nul_len};
use super::window::Window;
use super::{Framer, Segment, Wants};
use crate::position::BOM;
use crate::stream::rules::Rules;

pub(super) struct LineFramer {
    rules: Rules,
    /// The rejected record that is being passed over, and how far that has got.
    skipped: Option<(OpenRecord, usize)>,
}

impl LineFramer {
    pub fn new(rules: Rules) -> Self {
        Self { rules, skipped: None }
    }
}

impl Framer for LineFramer {
    fn frame(&mut self, window: &mut Window, segments: &mut Vec<Segment>) -> (usize, Wants) {
        let (rules, len) = (&self.rules, window.len());
        let mut at = 0;
        loop {
            if let Some((mut record, from)) = self.skipped.take() {
                at = match record.is_nul_run() {
                    true => from + nul_len(&window.bytes()[from..]),
                    false => window.find_newline(from).unwrap_or(len),
                };
                let has_return = !record.is_nul_run() && window.bytes()[..at].ends_with(b"\r");
                let end = at - usize::from(has_return);
                if at == len && !window.is_last() {
                    let used = record.first_needed(window, end, 0, rules);
                    self.skipped = Some((record, len - used));
                    return (used, Wants::Input);
                }
                record.close(window, end, rules, segments);
            }

            let end = match window.find_newline(at) {
                _ if window.is_last() => len,
                Some(_) => memchr::memrchr(b'\n', window.bytes()).map_or(at, |last| last + 1),
                None => at,
            };
            if end > at {
                segments.push(Segment::Lines(at..end));
                at = end;
            }

            let rest = &window.bytes()[at..];
            if window.is_last() {
                return (len, Wants::Nothing);
            } else if rest.starts_with(BOM) {
                at += BOM.len();
            } else if rest.starts_with(b"\0") {
                self.skipped = Some((OpenRecord::nul_run(window, at, rules, segments), at));
            } else if rest.len() > rules.max_record_size.saturating_add(BOM.len()) {
                // The slack is for a CR, or for the start of a mark, which are no part of a record.
                let mut record = OpenRecord::at(window, at);
                record.reject_as_too_large(window, rules, segments);
                self.skipped = Some((record, at));
            } else {
                return (at, Wants::Input);
            }
        }
    }

    fn abandon(&mut self, window: &Window) -> OpenRecord {
        self.skipped.take().map_or_else(|| OpenRecord::at(window, 0), |(record, _)| record)
    }
}
