//! `lines` framing. It only cuts at line feeds, and leaves all checking to the parser.
//!
//! Two things cannot wait for their line to end, because it may never fit in memory: a run of NUL
//! bytes, and a line past the size limit. The parser treats short ones in just the same way.

use super::batch::Segment;
use super::gaps::{ADRIFT, nul_len};
use super::open_record::OpenRecord;
use super::rejection::Rejection;
use super::splitter::Splitter;
use super::turn::{Request, Turn};
use super::window::TextWindow;
use crate::error::{Error, ErrorKind};
use crate::position::BOM;

#[derive(Default)]
pub(super) struct LineSplitter {
    /// The rejected record that is being passed over, and how far that has got.
    skipped: Option<(OpenRecord, usize)>,
    /// Whether the text may start inside a record, as after damaged compressed data.
    is_adrift: bool,
}

impl LineSplitter {
    pub fn adrift() -> Self {
        Self { skipped: None, is_adrift: true }
    }
}

impl Splitter for LineSplitter {
    fn split(&mut self, turn: &mut Turn<'_>) -> (usize, Request) {
        let len = turn.window.len();
        let mut at = 0;
        // After damage, the text may start in mid-line. The tail of a valid line is never a valid
        // array or object, but it can be a valid number, so any other first line is skipped.
        if let Some(&first) = turn.window.bytes().first().filter(|_| self.is_adrift) {
            self.is_adrift = false;
            if !b"{[\r\n".contains(&first) {
                let message = format!("{ADRIFT}, so its line is skipped");
                let error =
                    Error::new(ErrorKind::Truncated, message, turn.window.locate(0), String::new());
                self.skipped = Some((OpenRecord::skipped(Some(Rejection::new(error)), turn), 0));
            }
        }
        loop {
            if let Some((mut record, from)) = self.skipped.take() {
                at = match record.is_nul_run() {
                    true => from + nul_len(&turn.window.bytes()[from..]),
                    false => turn.window.find_newline(from).unwrap_or(len),
                };
                let has_return = !record.is_nul_run() && turn.window.bytes()[..at].ends_with(b"\r");
                let end = at - usize::from(has_return);
                if at == len && !turn.window.is_last() {
                    let used = record.first_needed(end, 0, turn);
                    self.skipped = Some((record, len - used));
                    return (used, Request::Input);
                }
                record.close(end, turn);
            }

            let end = match turn.window.find_newline(at) {
                _ if turn.window.is_last() => len,
                Some(_) => memchr::memrchr(b'\n', turn.window.bytes()).map_or(at, |last| last + 1),
                None => at,
            };
            if end > at {
                turn.segments.push(Segment::Lines(at..end));
                at = end;
            }

            let rest = &turn.window.bytes()[at..];
            if turn.window.is_last() {
                return (len, Request::Nothing);
            } else if rest.starts_with(BOM) {
                at += BOM.len();
            } else if rest.starts_with(b"\0\0") {
                self.skipped = Some((OpenRecord::nul_run(at, turn), at));
            } else if rest.len() > turn.plan.max_line_size.saturating_add(BOM.len()) {
                // The limit above has three bytes of slack for a CR or the start of a byte-order
                // mark, which are not part of a record.
                let mut record = OpenRecord::at(turn.window, at);
                record.reject_as_too_large(turn);
                self.skipped = Some((record, at));
            } else {
                return (at, Request::Input);
            }
        }
    }

    fn abandon(&mut self, window: &TextWindow) -> OpenRecord {
        self.skipped.take().map_or_else(|| OpenRecord::at(window, 0), |(record, _)| record)
    }
}
