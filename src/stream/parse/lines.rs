//! Checking lines, which the splitter has only cut, and explaining the bad ones.

use std::ops::Range;

use super::shaped::Shaping;
use super::{PIECE, Parse, ParseStep, first_line};
use crate::error::{Error, ErrorKind};
use crate::framing::gaps::{self, LONGEST_KEPT_NULS, nul_len, without_line_end};
use crate::framing::{Detail, Framing, Rejection, Repair, columns};
use crate::hint::{Hint, Setting};
use crate::position::BOM;
use crate::scan::check::{Cause, Expected, Fault};
use crate::scan::{Layout, ScanStop};
use crate::stream::rewrite::{Envelope, cri_line, prefixed};
use crate::sync::Flow;

/// The cause for a line that starts with a frame's header: the stream's number, three NULs and a length.
const MULTIPLEXED: &str = "this is Docker's multiplexed stream, in which its API puts a binary header \
                           before each piece of output; `docker logs` writes the text alone";

impl<'p> Parse<'p, '_> {
    pub(super) fn lines(&mut self, span: Range<usize>) -> Flow {
        self.with_shapes(span.len(), |parse, shaping| parse.pieces(span, shaping))
    }

    /// Takes each piece of `span` by the fastest way that accepts its next line: by shapes, by the
    /// scanner, or as a bad line.
    fn pieces(&mut self, span: Range<usize>, mut shaping: Option<&mut Shaping<'p>>) -> Flow {
        let is_counted =
            self.plan.split.detail == Detail::Count && self.step != ParseStep::Envelope;
        let size = if is_counted && shaping.is_none() { usize::MAX } else { PIECE };
        let text = &self.locator.text()[..span.end];
        // The ends of the current piece and line are remembered. One long line can hold any number
        // of faults, and searching for its end after each would take quadratic time.
        let (mut at, mut piece_end, mut line_end) = (span.start, span.start, span.start);
        let mut end_of_line = |at: usize| {
            if line_end <= at {
                line_end = at + first_line(&text[at..]).len();
            }
            line_end
        };
        let mut known_end = span.start;
        while at < text.len() {
            if piece_end <= at {
                piece_end = at + self.piece_len(&text[at..], size, known_end.saturating_sub(at));
            }
            if piece_end > at {
                let mut scanned_end = piece_end;
                if let Some(shaping) = &mut shaping {
                    at = self.by_shapes(shaping, at..piece_end, Layout::Lines)?;
                    if at < piece_end && !shaping.is_out_of_patience() {
                        scanned_end = end_of_line(at);
                    }
                }
                if at < scanned_end {
                    at += self.valid_lines(at..scanned_end)?;
                }
                if at == scanned_end {
                    continue;
                }
            }
            known_end = end_of_line(at);
            at += self.bad_line(at, &text[at..known_end])?;
        }
        Flow::Continue(())
    }

    fn size_limit(&self) -> usize {
        if self.step == ParseStep::Envelope {
            self.plan.split.max_line_size
        } else {
            self.plan.split.max_record_size
        }
    }

    /// Returns how many bytes of `text` to scan next: whole lines, all within the size limit, and
    /// no more than `size` unless they are one line. The
    /// result is zero if the first line is too long. `known` is the first line's length, or zero if
    /// that is not known yet.
    fn piece_len(&self, text: &[u8], size: usize, known: usize) -> usize {
        let max_record_size = self.size_limit();
        let size = size.min(max_record_size);
        if text.len() <= size {
            return text.len();
        }
        let newline = if known > size { None } else { memchr::memrchr(b'\n', &text[..=size]) };
        newline.map(|newline| newline + 1).unwrap_or_else(|| {
            let line = if known > 0 { &text[..known] } else { first_line(text) };
            if without_line_end(line).len() <= max_record_size { line.len() } else { 0 }
        })
    }

    /// Passes on the valid lines that `span` starts with, and returns their length.
    fn valid_lines(&mut self, span: Range<usize>) -> Flow<usize> {
        let text = &self.locator.text()[span.clone()];
        if self.step == ParseStep::Envelope || self.plan.needs_tape(text) {
            return self.index(span, Layout::Lines);
        }
        let verdict = self.parser.scanner.validate(text, Layout::Lines);
        self.pass_without_tape(&text[..verdict.len], verdict.records)?;
        Flow::Continue(verdict.len)
    }

    /// Handles a `line` that the fast path did not take: skips a byte-order mark, or repairs or
    /// rejects the line. Returns the number of bytes used, which is less than the line if a mark or
    /// a run of NULs is split off.
    fn bad_line(&mut self, at: usize, line: &[u8]) -> Flow<usize> {
        if line.starts_with(BOM) {
            return Flow::Continue(BOM.len());
        }
        let max_record_size = self.size_limit();
        let (nuls, content) = (nul_len(line), without_line_end(line));
        let mut used = line.len();
        // In UTF-16LE a line feed is `0A 00`, so each line but the first starts with one NUL. That
        // NUL is rejected with its line, and not as a run of NULs.
        let is_wide = nuls < 2 && content.len() <= max_record_size && looks_like_utf16(line);
        let (mut rejection, record, limit) = if is_wide {
            let message = "this line looks like UTF-16, unlike the start of the input; two programs \
                           that write different encodings may have appended to one file";
            let error =
                Error::new(ErrorKind::Encoding, message, self.locator.locate(at), String::new());
            (Rejection::with_excerpt(error, content, 0), content, max_record_size)
        } else if nuls > 1 || (nuls == 1 && content.len() <= max_record_size) {
            used = nuls;
            let mut rejection = gaps::nul_run(self.locator.locate(at));
            if nuls == 1 && self.rewritten.is_none() && self.step != ParseStep::Envelope {
                rejection.error.set_hint(nul_hint());
            }
            (rejection, &line[..nuls], LONGEST_KEPT_NULS)
        } else if content.len() > max_record_size {
            (
                Rejection::too_large(self.locator.locate(at), max_record_size),
                content,
                max_record_size,
            )
        } else {
            let Some(fault) = self.repair(at..at + content.len(), Layout::Lines)? else {
                return Flow::Continue(used);
            };
            let rejection = self.explain(at, content, fault);
            if self.rewritten.is_none() && gaps::is_hole_before_record(&content[fault.at..]) {
                used = fault.at;
            }
            (rejection, &content[..used.min(content.len())], max_record_size)
        };
        self.keep(&mut rejection, at..at + record.len(), limit);
        self.reject(rejection)?;
        Flow::Continue(used)
    }

    /// The envelope that would make a record of `line`.
    fn likely_envelope(&mut self, line: &[u8]) -> Option<Envelope> {
        let mut is_value = |span: Range<usize>| {
            span.len() < line.len()
                && self.parser.scanner.validate(&line[span], Layout::Document).stop
                    == ScanStop::Complete
        };
        cri_line(line).map(|_| Envelope::Cri).or_else(|| {
            prefixed(line).filter(|span| is_value(span.clone())).map(|_| Envelope::Prefix)
        })
    }

    /// The rejection of the `line` at this offset, for the fault that the checker has just found.
    pub(super) fn explain(&mut self, at: usize, line: &[u8], fault: Fault) -> Rejection {
        let mut error =
            self.parser.checker.error(line, fault, self.locator.locate(at + fault.at), 0);
        if fault.cause == Cause::Unexpected(Expected::End)
            && line[fault.at..].trim_ascii_end() == b","
        {
            let hint = Hint::new("{} drops a comma at the end of a line", Setting::Repair);
            error.set_hint(hint.set_to(Repair::Comma));
        } else if self.rewritten.is_some()
            && (self.plan.envelope == Some(Envelope::Prefix) || self.plan.has_inner_prefix)
            && fault.cause == Cause::Unexpected(Expected::Key)
            && line[..fault.at].trim_ascii() == b"{"
        {
            error.add_note("the line's first `{` starts no JSON, and no later one is tried");
        } else if self.rewritten.is_none() && matches!(line, [1 | 2, 0, 0, 0, ..]) {
            error.set_message(MULTIPLEXED.into());
            return Rejection::with_excerpt(error, line, fault.at);
        }
        // The hints below search the whole line, which can hold any number of records between holes.
        if self.rewritten.is_some() || gaps::is_hole_before_record(&line[fault.at..]) {
            return Rejection::with_excerpt(error, line, fault.at);
        }
        let advice = match (fault.cause, line.trim_ascii_end().last(), line.get(fault.at)) {
            (Cause::Truncated(Expected::Quote), ..) => None,
            (Cause::Truncated(_), Some(b'{' | b'[' | b','), _) => {
                Some("if records span lines, use {}")
            }
            (Cause::Unexpected(Expected::End), ..) if line[..fault.at].ends_with(b"\r") => {
                Some("if lines end in a bare CR, use {}")
            }
            (Cause::Unexpected(Expected::End), _, Some(b'{' | b'[')) => {
                Some("if records share lines, use {}")
            }
            _ => None,
        };
        if fault.cause == Cause::Unexpected(Expected::End)
            && matches!(line[fault.at..], [0] | [0, 1..=255, ..])
        {
            error.set_hint(nul_hint());
            return Rejection::with_excerpt(error, line, fault.at);
        } else if let Some(cause) = columns::explain(line.trim_ascii_start()) {
            error.set_message(cause.into());
        } else if let Some(advice) = advice {
            error.set_hint(Hint::new(advice, Setting::Framing).set_to(Framing::Stream));
        }
        if let Some(envelope) =
            self.likely_envelope(line).filter(|_| self.step != ParseStep::Envelope)
        {
            let advice = if line.starts_with(b"{") {
                "{} drops what follows the JSON"
            } else {
                "JSON starts later in the line, and {} reads it"
            };
            error.set_hint(Hint::new(advice, Setting::Envelope).set_to(envelope));
        }
        Rejection::with_excerpt(error, line, fault.at)
    }
}

fn nul_hint() -> Hint {
    Hint::new("if each record ends in a NUL, use {}", Setting::Framing).set_to(Framing::Nul)
}

/// Whether `line` starts as ASCII text does in UTF-16, with a NUL for every other byte.
fn looks_like_utf16(line: &[u8]) -> bool {
    let text = line.strip_prefix(b"\xFF\xFE").or(line.strip_prefix(b"\xFE\xFF")).unwrap_or(line);
    let start = &text[..text.len().min(8)];
    let is_last_half = line == b"\0";
    is_last_half
        || (start.len() >= 4 && start.windows(2).all(|pair| (pair[0] == 0) != (pair[1] == 0)))
}
