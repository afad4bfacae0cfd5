//! One thread's work on a batch: scanning its records and explaining the bad ones.

mod decoded;

use std::ops::Range;

use bumpalo::Bump;

use super::frame::{Batch, Segment, nul_len};
use super::record::without_line_end;
use super::rejection::LONGEST_KEPT_NULS;
use super::rules::{Needs, Rules};
use super::{Encoding, Flow, Record, Rejection};
use crate::position::{BOM, Locator, Position};
use crate::scan::check::{Cause, Checker, Wanted};
use crate::scan::{Index, Layout, Scanner};
use crate::tape::Tape;
use crate::{Error, ErrorKind, Value};

/// Lines are scanned in pieces of about this size, so that text and tape are still in the nearest
/// caches when the records are visited.
const PIECE: usize = 32 * 1024;

/// Fewer NULs than this inside a line are taken for a part of its record.
const SHORTEST_HOLE: usize = 8;

/// An arena that one huge record made larger than this is given back.
const LARGEST_IDLE_ARENA: usize = 64 << 20;

/// Receives a batch's records in order.
pub(super) trait Handler {
    /// Valid records that need no tape. Unless they are only counted, `lines` holds them.
    fn plain(&mut self, lines: &[u8], records: u64) -> Flow;

    /// Takes as many of the records that `index` starts with as it can at once, and returns the node
    /// after them. It gets the others one by one.
    fn records(&mut self, _index: &Index<'_>) -> Flow<usize> {
        Flow::Continue(0)
    }

    /// A valid record. An error rejects it.
    fn record(&mut self, record: Record<'_>) -> Result<Flow, Error>;

    fn reject(&mut self, rejection: Rejection) -> Flow;
}

pub(super) struct Worker {
    rules: Rules,
    /// What the input was transcoded from.
    encoding: Option<Encoding>,
    /// The pointer to the array of records within each decoded value.
    each: Option<String>,
    scanner: Scanner,
    checker: Checker,
    arena: Bump,
}

/// A worker at work on a batch.
struct Visit<'v, H> {
    worker: &'v mut Worker,
    bytes: &'v [u8],
    locator: Locator<'v>,
    handler: &'v mut H,
}

impl Worker {
    pub fn new(rules: Rules, encoding: Option<Encoding>, each: Option<String>) -> Self {
        let scanner = Scanner::new(rules.backend, rules.max_depth);
        Self {
            rules,
            encoding,
            each,
            scanner,
            checker: Checker::new(rules.max_depth),
            arena: Bump::new(),
        }
    }

    /// Takes all of an input as whole lines.
    pub fn process_lines(&mut self, bytes: &[u8], handler: &mut impl Handler) -> Flow {
        let locator = Locator::new(bytes, Position::START);
        Visit { worker: self, bytes, locator, handler }.lines(0..bytes.len())
    }

    pub fn process(&mut self, batch: &mut Batch, handler: &mut impl Handler) -> Flow {
        if self.arena.allocated_bytes() > LARGEST_IDLE_ARENA {
            self.arena = Bump::new();
        }
        let bytes = &batch.buffer[batch.start..];
        let locator = Locator::new(bytes, batch.origin);
        let mut visit = Visit { worker: self, bytes, locator, handler };
        batch.segments.drain(..).try_for_each(|segment| match segment {
            Segment::Lines(span) => visit.lines(span),
            Segment::Values(span, layout) => visit.records(span, layout).map_continue(drop),
            Segment::Counted(records) => visit.handler.plain(&[], records),
            Segment::Decoded(translation) => visit.decoded(&translation),
            Segment::Rejected(rejection) => visit.reject(rejection),
        })
    }
}

impl<H: Handler> Visit<'_, H> {
    fn lines(&mut self, span: Range<usize>) -> Flow {
        let text = &self.bytes[..span.end];
        // Both ends are remembered, since one long line can hold any number of faults.
        let (mut at, mut piece_end, mut line_end) = (span.start, span.start, span.start);
        while at < text.len() {
            if piece_end <= at {
                piece_end = at + self.piece_len(&text[at..], line_end.saturating_sub(at));
            }
            if piece_end > at {
                at += self.valid_lines(at..piece_end)?;
                if at == piece_end {
                    continue;
                }
            }
            if line_end <= at {
                line_end = at + first_line(&text[at..]).len();
            }
            at += self.bad_line(at, &text[at..line_end])?;
        }
        Flow::Continue(())
    }

    /// The length of some whole lines that are all within the size limit: zero if the first is not.
    /// The first line's length is `known`, unless that is zero.
    fn piece_len(&self, text: &[u8], known: usize) -> usize {
        let Rules { max_record_size, needs, .. } = self.worker.rules;
        let size = if needs == Needs::Count { max_record_size } else { max_record_size.min(PIECE) };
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
        if self.worker.rules.needs.has_tape() {
            return self.records(span, Layout::Lines);
        }
        let text = &self.bytes[span];
        let verdict = self.worker.scanner.validate(text, Layout::Lines);
        self.handler.plain(&text[..verdict.len], verdict.records)?;
        Flow::Continue(verdict.len)
    }

    /// Passes on each valid record that `span` starts with, and returns their length.
    fn records(&mut self, span: Range<usize>, layout: Layout) -> Flow<usize> {
        let Worker { rules, scanner, arena, .. } = self.worker;
        arena.reset();
        let (verdict, index) = scanner.index(&self.bytes[span.clone()], layout, arena);
        let mut tape = Tape { index, locator: self.locator, text_start: span.start, pinned: None };
        let counts_lines = rules.needs == Needs::Line;
        let mut line = if counts_lines { tape.locator.locate(span.start).line } else { 0 };
        let mut node = if counts_lines { 0 } else { self.handler.records(&index)? };
        let mut counted = span.start;
        while node < index.kinds.len() {
            let start = span.start + index.starts[node] as usize;
            if counts_lines {
                line += match &self.bytes[counted..start] {
                    b"\n" => 1,
                    between => bytecount::count(between, b'\n') as u64,
                };
            }
            let record =
                Record { value: Value::new(&tape, node), line, is_line: layout == Layout::Lines };
            // A record that has a line to itself holds no line feed.
            counted = if record.is_line { span.start + record.value.span().end } else { start };
            match self.handler.record(record) {
                Ok(flow) => flow?,
                Err(error) => {
                    self.handler.reject(refusal(record, error, rules))?;
                    // The next error need not count lines from the start again.
                    tape.locator.locate(start);
                }
            }
            node = index.after(node);
        }
        self.locator.catch_up(&tape.locator);
        Flow::Continue(verdict.len)
    }

    /// Deals with the start of a `line` that the fast path did not take, and returns how much that is.
    fn bad_line(&mut self, at: usize, line: &[u8]) -> Flow<usize> {
        if line.starts_with(BOM) {
            return Flow::Continue(BOM.len());
        }
        let Rules { max_record_size, keeps_rejected, .. } = self.worker.rules;
        let (nuls, content) = (nul_len(line), without_line_end(line));
        let mut used = line.len();
        let (mut rejection, record, limit) = if nuls > 0 {
            used = nuls;
            (Rejection::nul_run(self.locator.locate(at)), &line[..nuls], LONGEST_KEPT_NULS)
        } else if content.len() > max_record_size {
            (
                Rejection::too_large(self.locator.locate(at), max_record_size),
                content,
                max_record_size,
            )
        } else {
            let (rejection, fault_at) = self.explain(at, content);
            // A crash can leave part of a record, then NULs, and then the next record.
            let resume = fault_at + nul_len(&content[fault_at..]);
            if resume - fault_at >= SHORTEST_HOLE && content.get(resume) == Some(&b'{') {
                used = fault_at;
            }
            (rejection, &content[..used.min(content.len())], max_record_size)
        };
        if keeps_rejected {
            rejection.keep(record, limit);
        }
        self.reject(rejection)?;
        Flow::Continue(used)
    }

    fn explain(&mut self, at: usize, line: &[u8]) -> (Rejection, usize) {
        let checker = &mut self.worker.checker;
        let fault = checker.first_fault(line);
        let mut error = checker.error(line, fault, self.locator.locate(at + fault.at), 0);
        let hint = match (fault.cause, line.trim_ascii_end().last(), line.get(fault.at)) {
            (Cause::Truncated(Wanted::Quote), ..) => None,
            (Cause::Truncated(_), Some(b'{' | b'[' | b','), _) => Some("records span lines"),
            (Cause::Unexpected(Wanted::End), ..) if line[..fault.at].ends_with(b"\r") => {
                Some("lines end in a bare CR")
            }
            (Cause::Unexpected(Wanted::End), _, Some(b'{' | b'[')) => Some("records share lines"),
            _ => None,
        };
        if let Some(hint) = hint {
            error.set_message([error.message(), "; if ", hint, ", use --framing stream"].concat());
        }
        (Rejection::with_excerpt(error, line, fault.at), fault.at)
    }

    fn reject(&mut self, mut rejection: Rejection) -> Flow {
        if let Some(encoding) = self.worker.encoding
            && rejection.error.kind() == ErrorKind::Encoding
        {
            let message =
                format!("the input is not valid {encoding} here; --encoding names another");
            rejection.error.set_message(message);
        }
        self.handler.reject(rejection)
    }
}

/// The rejection of a record that is valid JSON.
#[cold]
fn refusal(record: Record<'_>, error: Error, rules: &Rules) -> Rejection {
    let (record_offset, bytes) = record.bytes();
    // A caller's own error may point anywhere.
    let at = error
        .position()
        .text_offset
        .checked_sub(record_offset)
        .filter(|&at| at < bytes.len() as u64);
    let mut rejection = match at {
        Some(at) => Rejection::with_excerpt(error, bytes, at as usize),
        None => Rejection::new(error),
    };
    if rules.keeps_rejected {
        rejection.keep(bytes, usize::MAX);
    }
    rejection
}

/// The first line of `text`, with its line feed.
fn first_line(text: &[u8]) -> &[u8] {
    &text[..memchr::memchr(b'\n', text).map_or(text.len(), |newline| newline + 1)]
}
