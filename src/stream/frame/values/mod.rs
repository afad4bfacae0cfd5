//! Every framing but `lines`: those where only the grammar says where a record ends.
//!
//! The plain checker steers, since it can stop and go on anywhere and knows the path to its place.
//! Wherever a record, an element or a member starts, it lets the fast path take as many whole ones
//! as it can. So the checker itself reads little more than the value that each read ends in, and a
//! document of any size is checked in bounded memory.

mod between;
mod each;
mod inside;
mod recover;

use std::ops::{ControlFlow, Range};

use self::each::Target;
use super::open_record::OpenRecord;
use super::window::Window;
use super::{Framer, Framing, Segment, Wants};
use crate::position::BOM;
use crate::scan::check::Checker;
use crate::scan::{Layout, Scanner, Stop, Verdict, ends_atom};
use crate::stream::rejection::LOOKBEHIND;
use crate::stream::rules::{Needs, Rules};

pub(super) const RECORD_SEPARATOR: u8 = 0x1E;

/// A turn ends with this many segments, so that a batch of bad records stays small.
const MOST_SEGMENTS: usize = 1024;

/// How often the fast path starts an unfinished record again with more input, before the checker
/// takes over.
const MOST_RETRIES: u32 = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// Outside every value.
    Between,
    /// In a run of NUL bytes between values.
    Nuls,
    /// In a top-level value.
    Inside,
    /// At the start of an element of the array of records.
    Element,
    /// After a top-level value that white space alone may follow. It ends at this text offset.
    Trailing(u64),
    /// After a fault, looking for the place to go on from.
    Lost,
}

/// Whether the framer can take another step in this turn.
type Next = ControlFlow<Wants>;

pub(super) struct ValueFramer {
    rules: Rules,
    framing: Framing,
    target: Target,
    scanner: Scanner,
    checker: Checker,
    phase: Phase,
    record: Option<OpenRecord>,
    /// The place in the window.
    at: usize,
    /// The fast path has already failed on what lies before this place.
    fast_from: usize,
    retries: u32,
    /// Whether a fault ended an array before the end of the input.
    has_given_up: bool,
    /// In a sequence: whether a separator has announced a value, and how far there is no other.
    has_separator: bool,
    element_end: usize,
}

/// A framer at work on a window.
struct Turn<'t> {
    framer: &'t mut ValueFramer,
    window: &'t mut Window,
    segments: &'t mut Vec<Segment>,
}

impl ValueFramer {
    pub fn new(rules: Rules, framing: Framing, each: Vec<String>) -> Self {
        let mut framer = Self {
            rules,
            framing,
            target: Target::new(each, rules.format),
            scanner: Scanner::new(rules.backend, rules.max_depth),
            checker: Checker::new(rules.max_depth),
            phase: Phase::Between,
            record: None,
            at: 0,
            fast_from: 0,
            retries: 0,
            has_given_up: false,
            has_separator: false,
            element_end: 0,
        };
        framer.checker.max_depth = rules.max_depth.saturating_add(framer.record_depth());
        framer
    }

    /// How many brackets are open around a record.
    fn record_depth(&self) -> usize {
        if self.framing == Framing::Array { self.target.depth() + 1 } else { 0 }
    }

    fn size_limit(&self) -> usize {
        if self.rules.passes_any_size { usize::MAX } else { self.rules.max_record_size }
    }
}

impl Framer for ValueFramer {
    fn frame(&mut self, window: &mut Window, segments: &mut Vec<Segment>) -> (usize, Wants) {
        let mut turn = Turn { framer: self, window, segments };
        let wants = loop {
            match turn.step() {
                Next::Break(Wants::Nothing) => return (window.len(), Wants::Nothing),
                Next::Break(wants) => break wants,
                Next::Continue(()) if turn.segments.len() >= MOST_SEGMENTS => break Wants::Turn,
                Next::Continue(()) => {}
            }
        };
        let is_needed = self.rules.needs != Needs::Count || self.rules.keeps_rejected;
        let with_line_end = self.rules.max_record_size + 2;
        let held = recover::LONGEST_RESCUE.max(if is_needed { with_line_end } else { 0 });
        let used = self.record.as_mut().map_or(self.at, |record| {
            let first = record.first_needed(window, self.at, held, &self.rules);
            outside_mark(window.bytes(), first.min(self.at.saturating_sub(LOOKBEHIND)))
        });
        self.at -= used;
        self.fast_from = self.fast_from.saturating_sub(used);
        self.element_end = self.element_end.saturating_sub(used);
        (used, wants)
    }

    fn has_lost_records(&self) -> bool {
        self.has_given_up && !self.rules.keeps_rejected
    }

    fn abandon(&mut self, window: &Window) -> OpenRecord {
        self.record.take().unwrap_or_else(|| OpenRecord::at(window, self.at))
    }
}

/// `cut`, or the start of the byte-order mark that it would split. Half a mark would take a column.
fn outside_mark(bytes: &[u8], cut: usize) -> usize {
    (cut.saturating_sub(BOM.len() - 1)..cut).find(|&at| bytes[at..].starts_with(BOM)).unwrap_or(cut)
}

impl Turn<'_> {
    fn step(&mut self) -> Next {
        match self.framer.phase {
            Phase::Between => self.between(),
            Phase::Nuls => self.pass_nuls(),
            Phase::Inside => self.inside(),
            Phase::Element => self.element(),
            Phase::Trailing(value_end) => self.trailing(value_end),
            Phase::Lost => self.resynchronise(),
        }
    }

    fn enter(&mut self, phase: Phase) -> Next {
        self.framer.phase = phase;
        Next::Continue(())
    }

    /// What to ask for at the end of the window, when no record is open.
    fn run_out(&self) -> Next {
        Next::Break(if self.window.is_last() { Wants::Nothing } else { Wants::Input })
    }

    /// Where the text that the checker may read ends, and whether a value must end there too.
    fn horizon(&mut self) -> (usize, bool) {
        let (framer, bytes) = (&mut *self.framer, self.window.bytes());
        if framer.framing != Framing::Seq {
            return (bytes.len(), self.window.is_last());
        }
        let from = framer.element_end.max(framer.at);
        let separator = memchr::memchr(RECORD_SEPARATOR, &bytes[from..]);
        framer.element_end = separator.map_or(bytes.len(), |distance| from + distance);
        (framer.element_end, separator.is_some() || self.window.is_last())
    }

    /// Runs the fast path from the current place on, over at most `most` bytes. Also says whether
    /// it saw all there is to see for now.
    fn scan(&mut self, layout: Layout, most: usize) -> (Verdict, bool) {
        let (horizon, _) = self.horizon();
        let framer = &mut *self.framer;
        let text = &self.window.bytes()[framer.at..horizon];
        let (is_whole, text) = (text.len() <= most, &text[..text.len().min(most)]);
        framer.scanner.max_depth = framer.checker.max_depth - framer.checker.path.depth();
        let mut verdict = framer.scanner.validate(text, layout);

        // A number or a literal at the very end may be the start of a longer one. The way back from
        // there is searched only after a scan that got there, or each bad record would pay for it.
        let may_end_in_atom = layout != Layout::Elements
            && layout != Layout::Members
            && framer.framing != Framing::Seq;
        if verdict.stop == Stop::Complete && !(is_whole && self.window.is_last() && may_end_in_atom)
        {
            // A member is taken only with its comma, since a fault in place of that needs its key.
            let last = match layout {
                Layout::Members => text.iter().rposition(|byte| b",:[{".contains(byte)),
                _ => text.iter().rposition(|&byte| ends_atom(byte)),
            };
            let certain = last.map_or(0, |last| last + 1);
            if certain < text.len() {
                verdict = framer.scanner.validate(&text[..certain], layout);
            }
        }
        framer.fast_from = framer.at + verdict.reached + 1;
        (verdict, is_whole)
    }

    /// Decides whether to wait for more input and let the fast path start the current record again.
    fn take_retry(&mut self, verdict: Verdict, is_whole: bool) -> bool {
        let is_worthwhile =
            verdict.stop != Stop::Suspect && is_whole && self.window.end().is_none();
        let retries = is_worthwhile && self.framer.retries < MOST_RETRIES;
        self.framer.retries = if retries { self.framer.retries + 1 } else { 0 };
        retries
    }

    /// Accepts the records that the fast path passed, and moves past them.
    fn accept_scanned(&mut self, verdict: Verdict, layout: Layout) {
        let start = self.framer.at;
        self.framer.at += verdict.len;
        self.framer.retries = 0;
        self.accept(start..self.framer.at, verdict.records, layout);
    }

    fn accept(&mut self, span: Range<usize>, records: u64, layout: Layout) {
        let Rules { needs, batch_size, .. } = self.framer.rules;
        match (needs, self.segments.last_mut()) {
            (Needs::Count, Some(Segment::Counted(count))) => *count += records,
            (Needs::Count, _) => self.segments.push(Segment::Counted(records)),
            (_, Some(Segment::Values(last, Layout::Stream)))
                if self.framer.framing == Framing::Seq
                    && last.end + 1 == span.start
                    && span.end - last.start <= batch_size =>
            {
                self.window.blank_out(last.end);
                last.end = span.end;
            }
            _ => self.segments.push(Segment::Values(span, layout)),
        }
    }

    fn open_record(&mut self, at: usize) {
        self.framer.record = Some(OpenRecord::at(self.window, at));
    }

    /// Ends the open record, if there is one, at `end`.
    fn close_record(&mut self, end: usize) {
        let Some(record) = self.framer.record.take() else { return };
        let start = record.start(self.window);
        if record.close(self.window, end, &self.framer.rules, self.segments) {
            // A sound record leaves the window only if it is merely counted.
            self.accept(start.unwrap_or(end)..end, 1, Layout::Document);
        }
    }

    /// Rejects the open record if what lies before `at` is already too much.
    fn check_size(&mut self, at: usize) {
        let limit = self.framer.size_limit() as u64;
        if let Some(record) = &mut self.framer.record
            && record.len(self.window, at) > limit
        {
            record.reject_as_too_large(self.window, &self.framer.rules, self.segments);
        }
    }
}
