//! After a fault: rejecting the record, and finding the place to go on from.

use super::{Next, Phase, Turn};
use crate::position::BOM;
use crate::scan::check::{Cause, Fault};
use crate::scan::{Layout, Stop, is_space};
use crate::stream::Rejection;
use crate::stream::frame::open_record::OpenRecord;
use crate::stream::frame::{Framing, Wants};
use crate::{Error, ErrorKind};

/// The most bytes that [`Turn::rescue`] looks back over. So many always stay in the window.
pub(super) const LONGEST_RESCUE: usize = 1 << 20;

fn starts_record(byte: u8) -> bool {
    matches!(byte, b'{' | b'[')
}

impl Turn<'_> {
    pub(super) fn fault(&mut self, fault: Fault) -> Next {
        let framing = self.framer.framing;
        // A stream finds its feet at the next line sooner than at the end of runaway brackets.
        let is_confined = fault.cause.is_confined()
            && (fault.cause != Cause::TooDeep || framing == Framing::Array);
        let is_outside_records = self.framer.record.is_none();
        if is_outside_records {
            if is_confined && std::mem::replace(&mut self.framer.target.is_flawed, true) {
                return Next::Continue(());
            }
            self.open_record(fault.at);
        } else if framing == Framing::Stream && self.rescue(fault) {
            return self.enter(Phase::Between);
        }
        self.reject_for(
            fault,
            if is_outside_records { 0 } else { self.framer.record_depth() },
            is_confined,
        );
        if is_confined {
            if is_outside_records {
                self.close_record(fault.at);
            }
            return Next::Continue(());
        }
        self.framer.has_given_up = framing == Framing::Array && fault.at < self.window.len();
        // The line that the fault is the first byte of may be the one to go on from.
        let has_earlier_byte =
            self.framer.record.as_ref().is_some_and(|r| r.len(self.window, fault.at) > 0);
        self.framer.at = fault.at - usize::from(has_earlier_byte && framing == Framing::Stream);
        self.enter(Phase::Lost)
    }

    fn reject_for(&mut self, fault: Fault, record_depth: usize, is_confined: bool) {
        let (horizon, _) = self.horizon();
        let framer = &mut *self.framer;
        let Some(record) = framer.record.as_mut().filter(|record| record.is_sound()) else {
            return;
        };
        let position = self.window.locate(fault.at);
        let text = &self.window.bytes()[..horizon];
        let mut error = framer.checker.error(text, fault, position, record_depth);
        if framer.framing == Framing::Array && !is_confined && fault.at < horizon {
            error.set_message(format!("{}; nothing after this was read", error.message()));
        }
        let start = record.start(self.window).unwrap_or(0);
        let rejection = Rejection::with_excerpt(error, &text[start..], fault.at - start);
        record.reject(rejection, &framer.rules, self.segments);
    }

    /// Rejects what starts at `at`, outside any record, for a reason of the framing's own.
    pub(super) fn reject_at(&mut self, at: usize, kind: ErrorKind, message: String) {
        let pointer = self.framer.checker.path.pointer_from(0);
        let error = Error::new(kind, message, self.window.locate(at), pointer);
        let mut record = OpenRecord::at(self.window, at);
        record.reject(Rejection::new(error), &self.framer.rules, self.segments);
        self.framer.record = Some(record);
    }

    /// A line that is cut off where a value is due takes the whole next line for that value, and
    /// goes wrong only at the line after. This gives that next line back.
    fn rescue(&mut self, fault: Fault) -> bool {
        let bytes = self.window.bytes();
        let sound = self.framer.record.as_ref().filter(|record| record.is_sound());
        let Some(start) = sound.and_then(|record| record.start(self.window)) else { return false };
        let text = &bytes[start..fault.at];
        let Some(newline) = memchr::memchr(b'\n', text) else { return false };
        let (first, second) = (text[..newline].trim_ascii_end(), &text[newline + 1..]);
        let ends_at_record =
            bytes.get(fault.at).is_none_or(|&b| starts_record(b) && text.ends_with(b"\n"));
        // A lone bracket is how a document of several lines starts.
        let is_likely = text.len() <= LONGEST_RESCUE
            && ends_at_record
            && first.len() > 1
            && second.first().copied().is_some_and(starts_record)
            && !second.trim_ascii_end().contains(&b'\n');
        self.framer.scanner.max_depth = self.framer.rules.max_depth;
        if !is_likely
            || self.framer.scanner.validate(second, Layout::Document).stop != Stop::Complete
        {
            return false;
        }
        let end = start + first.len();
        let cut = self.framer.checker.first_fault(first);
        self.reject_for(Fault { at: end, ..cut }, 0, false);
        self.close_record(end);
        self.framer.at = start + newline + 1;
        true
    }

    /// Passes over the rest of a rejected record.
    pub(super) fn resynchronise(&mut self) -> Next {
        let (horizon, is_final) = self.horizon();
        let (from, bytes) = (self.framer.at, self.window.bytes());
        let next_line = match self.framer.framing {
            Framing::Stream => memchr::memchr_iter(b'\n', &bytes[from..])
                .map(|newline| from + newline + 1)
                .find(|&line| {
                    let line = bytes[line..].strip_prefix(BOM).unwrap_or(&bytes[line..]);
                    line.first().copied().is_some_and(starts_record)
                }),
            _ => None,
        };
        if next_line.is_none() && !is_final {
            // The last bytes stay, since they may be a line end and a mark before the next record.
            self.framer.at = from.max(horizon.saturating_sub(2 + BOM.len()));
            return Next::Break(Wants::Input);
        }
        let resume = next_line.unwrap_or(horizon);
        let length =
            self.framer.record.as_ref().map_or(0, |record| record.len(self.window, resume));
        let tail = bytes[..resume].iter().rev().take(2.min(length as usize));
        let end = resume - tail.take_while(|&&byte| is_space(byte)).count();
        self.close_record(end);
        self.framer.at = resume;
        match self.framer.framing {
            Framing::Document | Framing::Array => self.run_out(),
            _ => self.enter(Phase::Between),
        }
    }
}
