//! Outside the top-level values: white space, separators, and the start of the next value.

use super::{Next, Phase, RECORD_SEPARATOR, Turn};
use crate::ErrorKind;
use crate::position::BOM;
use crate::scan::check::{Cause, Fault, Wanted};
use crate::scan::{Layout, Stop, ends_atom, is_space, skip_space};
use crate::stream::frame::open_record::{OpenRecord, nul_len};
use crate::stream::frame::{Framing, Wants};
use crate::stream::record::without_line_end;

impl Turn<'_> {
    pub(super) fn between(&mut self) -> Next {
        let framing = self.framer.framing;
        let is_single = matches!(framing, Framing::Document | Framing::Array);
        let at = skip_space(self.window.bytes(), self.framer.at);
        self.framer.at = at;
        let rest = &self.window.bytes()[at..];
        if rest.len() < BOM.len() && BOM.starts_with(rest) && !self.window.is_last() {
            return Next::Break(Wants::Input);
        }
        match rest.first() {
            None if !is_single => return self.run_out(),
            Some(_) if rest.starts_with(BOM) => self.framer.at += BOM.len(),
            Some(&RECORD_SEPARATOR) if framing == Framing::Seq => {
                self.framer.at += 1;
                self.framer.has_separator = true;
            }
            Some(0) if !is_single => {
                let run = OpenRecord::nul_run(self.window, at, &self.framer.rules, self.segments);
                self.framer.record = Some(run);
                return self.enter(Phase::Nuls);
            }
            _ => return self.start_value(),
        }
        Next::Continue(())
    }

    pub(super) fn pass_nuls(&mut self) -> Next {
        self.framer.at += nul_len(&self.window.bytes()[self.framer.at..]);
        if self.framer.at == self.window.len() && !self.window.is_last() {
            return Next::Break(Wants::Input);
        }
        self.close_record(self.framer.at);
        self.enter(Phase::Between)
    }

    fn start_value(&mut self) -> Next {
        let (at, framing) = (self.framer.at, self.framer.framing);
        self.framer.checker.reset();
        match framing {
            Framing::Array => return self.enter(Phase::Inside),
            Framing::Seq if !std::mem::take(&mut self.framer.has_separator) => {
                let message = "a record of a JSON text sequence starts with the separator 0x1E";
                self.reject_at(at, ErrorKind::Syntax, message.into());
                return self.enter(Phase::Lost);
            }
            _ => {}
        }

        let layout = if framing == Framing::Stream { Layout::Stream } else { Layout::Document };
        let (verdict, is_whole) = self.scan(layout, self.framer.size_limit());
        let (horizon, is_final) = self.horizon();
        let is_all = verdict.stop == Stop::Complete && at + verdict.len == horizon && is_final;
        if verdict.records > 0 && (framing == Framing::Stream || is_all) {
            self.accept_scanned(verdict, Layout::Stream);
            return if framing == Framing::Document { self.run_out() } else { Next::Continue(()) };
        }
        if framing != Framing::Seq && self.take_retry(verdict, is_whole) {
            return Next::Break(Wants::Input);
        }
        self.open_record(at);
        self.enter(Phase::Inside)
    }

    /// A record of a sequence ends with its line, so that a live pipe need not wait for the next
    /// separator. A document ends with the input.
    pub(super) fn trailing(&mut self, value_end: u64) -> Next {
        let (horizon, is_final) = self.horizon();
        let is_seq = self.framer.framing == Framing::Seq;
        let text = &self.window.bytes()[..horizon];
        let is_padding = |&&byte: &&u8| is_space(byte) && !(is_seq && byte == b'\n');
        let at = self.framer.at + text[self.framer.at..].iter().take_while(is_padding).count();
        let is_bare = self.window.origin().text_offset + at as u64 == value_end;
        let cause = match text.get(at) {
            None if is_seq && is_bare && !ends_atom(text[at - 1]) => {
                Some(Cause::Truncated(Wanted::Record))
            }
            None | Some(b'\n') => None,
            Some(_) => Some(Cause::Unexpected(Wanted::End)),
        };
        let fault = Fault { at, cause: cause.unwrap_or(Cause::Unexpected(Wanted::End)) };
        let is_decided = is_final || fault.has_lookahead(text);
        self.framer.at = at;
        self.check_size(without_line_end(&text[..at]).len());
        if !is_decided {
            return Next::Break(Wants::Input);
        }
        if cause.is_some() {
            return self.fault(fault);
        }
        self.close_record(at);
        if is_seq {
            return self.enter(Phase::Between);
        }
        self.report_missing_target();
        self.run_out()
    }
}
