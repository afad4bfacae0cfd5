//! The machinery of the framings in which only JSON's grammar says where a record ends.
//!
//! The byte-by-byte [`Checker`] is in control, since it can pause and resume anywhere and knows the
//! path to its place. Wherever a record, an element or a member starts, it lets the fast path (the
//! scanner) take as many whole ones as it can. So the checker itself reads little more than the
//! value that each read ends in, and a document of any size is checked in bounded memory.

use std::ops::{ControlFlow, Range};

use super::batch::Segment;
use super::gaps::{self, nul_len, without_line_end};
use super::kind::Framing;
use super::open_record::OpenRecord;
use super::plan::{Detail, SplitPlan};
use super::rejection::Rejection;
use super::splitter::Splitter;
use super::turn::{MOST_SEGMENTS, Request, Turn};
use super::window::TextWindow;
use crate::error::{Error, ErrorKind};
use crate::hint::Hint;
use crate::position::BOM;
use crate::scan::check::{Cause, CheckStep, Checker, Expected, Fault, Pause};
use crate::scan::{Layout, ScanStop, Verdict, ends_atom, is_space, skip_space};

/// How often the fast path starts an unfinished record again with more input, before the checker
/// takes over.
const MOST_RETRIES: u32 = 5;

/// An unfinished record up to this long always stays in the window, for a framing to look back
/// over.
pub(super) const LONGEST_LOOKBACK: usize = 1 << 20;

/// `Continue` carries a step's result. `Break` ends the turn with a request, such as for more
/// input; the step is then run again on the next turn.
pub(super) type Next<T = ()> = ControlFlow<Request, T>;

/// The state machine of one framing.
pub(super) trait ValueFraming: Send + 'static {
    /// Takes one step.
    fn step(&mut self, walk: &mut ValueWalk<'_, '_>) -> Next;

    /// How many brackets are open around a record.
    fn record_depth(_plan: &SplitPlan) -> usize {
        0
    }

    /// Returns the limit of the text that a value which starts or goes on at `at` may take.
    fn horizon(&mut self, window: &TextWindow, _at: usize) -> Horizon {
        Horizon { end: window.len(), is_final: window.is_last(), may_end_atom: window.is_last() }
    }

    /// Notes that the window has dropped its first `count` bytes.
    fn shift(&mut self, _count: usize) {}

    /// Whether a fault hid the records after it.
    fn has_given_up(&self) -> bool {
        false
    }
}

/// The end of the text that may be read for now.
#[derive(Clone, Copy)]
pub(super) struct Horizon {
    pub end: usize,
    /// Whether a value must end there.
    pub is_final: bool,
    /// Whether a number or a literal that reaches it is known to be whole.
    pub may_end_atom: bool,
}

/// A splitter's position and checker state, which last from one turn to the next.
pub(super) struct WalkPlace {
    pub checker: Checker,
    pub record: Option<OpenRecord>,
    /// The offset in the window.
    pub at: usize,
    pub record_depth: usize,
    /// The fast path has already failed on what lies before this offset.
    fast_from: usize,
    retries: u32,
}

pub(super) struct ValueSplitter<F> {
    framing: F,
    place: WalkPlace,
}

/// A framing's view of one turn.
pub(super) struct ValueWalk<'w, 't> {
    pub place: &'w mut WalkPlace,
    pub turn: &'w mut Turn<'t>,
    pub horizon: Horizon,
}

impl<F: ValueFraming> ValueSplitter<F> {
    pub fn boxed(plan: &SplitPlan, framing: F) -> Box<dyn Splitter> {
        let record_depth = F::record_depth(plan);
        let checker = Checker::new(plan.max_depth.saturating_add(record_depth));
        let place =
            WalkPlace { checker, record: None, at: 0, record_depth, fast_from: 0, retries: 0 };
        Box::new(Self { framing, place })
    }
}

impl<F: ValueFraming> Splitter for ValueSplitter<F> {
    fn split(&mut self, turn: &mut Turn<'_>) -> (usize, Request) {
        let Self { framing, place } = self;
        let request = loop {
            let horizon = framing.horizon(turn.window, place.at);
            match framing.step(&mut ValueWalk { place, turn, horizon }) {
                Next::Break(Request::Nothing) => return (turn.window.len(), Request::Nothing),
                Next::Break(request) => break request,
                Next::Continue(()) if turn.segments.len() >= MOST_SEGMENTS => break Request::Turn,
                Next::Continue(()) => {}
            }
        };
        let is_needed = turn.plan.detail != Detail::Count
            || turn.plan.keeps_rejected
            || turn.plan.repairs.of_text();
        let with_line_end = turn.plan.max_record_size.saturating_add(gaps::CONTEXT);
        let held = LONGEST_LOOKBACK.max(if is_needed { with_line_end } else { 0 });
        let first = place.record.as_mut().map_or(place.at, |record| {
            let start =
                record.start(turn.window).filter(|start| place.at - start <= LONGEST_LOOKBACK);
            record.first_needed(place.at, held, turn).min(start.unwrap_or(place.at))
        });
        let used = match request {
            Request::Framing(Framing::Lines) => first,
            _ => gaps::outside_mark(turn.window.bytes(), first.saturating_sub(gaps::CONTEXT)),
        };
        place.at -= used;
        place.fast_from = place.fast_from.saturating_sub(used);
        framing.shift(used);
        (used, request)
    }

    fn has_given_up(&self) -> bool {
        self.framing.has_given_up()
    }

    fn abandon(&mut self, window: &TextWindow) -> OpenRecord {
        self.place.record.take().unwrap_or_else(|| OpenRecord::at(window, self.place.at))
    }
}

/// Methods for the text between values.
impl ValueWalk<'_, '_> {
    pub fn bytes(&self) -> &[u8] {
        self.turn.window.bytes()
    }

    /// The text offset of the current place, which stays true when the window moves.
    pub fn text_offset(&self) -> u64 {
        self.turn.window.origin().text_offset + self.place.at as u64
    }

    /// What to ask for at the end of the window, when no record is open.
    pub fn run_out<T>(&self) -> Next<T> {
        Next::Break(if self.turn.window.is_last() { Request::Nothing } else { Request::Input })
    }

    /// Moves past white space and byte-order marks. Gives the next byte, or `None` at the input's end.
    pub fn next_byte(&mut self) -> Next<Option<u8>> {
        loop {
            self.place.at = skip_space(self.bytes(), self.place.at);
            let rest = &self.bytes()[self.place.at..];
            if gaps::may_become_mark(rest) && !self.turn.window.is_last() {
                return Next::Break(Request::Input);
            }
            if !rest.starts_with(BOM) {
                return Next::Continue(rest.first().copied());
            }
            self.place.at += BOM.len();
        }
    }

    pub fn open_nul_run(&mut self) {
        self.place.record = Some(OpenRecord::nul_run(self.place.at, self.turn));
    }

    /// Skips the open run of NULs and closes it. Breaks to ask for input if the run may go on.
    pub fn pass_nuls(&mut self) -> Next {
        self.place.at += nul_len(&self.bytes()[self.place.at..]);
        if self.place.at == self.bytes().len() && !self.turn.window.is_last() {
            return Next::Break(Request::Input);
        }
        self.close_record(self.place.at);
        Next::Continue(())
    }

    /// Checks that only white space follows the value that ended at the text offset `value_end`, up
    /// to the horizon or, if it `ends_with_line`, to a line feed. Closes the record, or gives the fault.
    pub fn trailing(&mut self, value_end: u64, ends_with_line: bool) -> Next<Result<(), Fault>> {
        let text = &self.turn.window.bytes()[..self.horizon.end];
        let is_padding = |&&byte: &&u8| is_space(byte) && !(ends_with_line && byte == b'\n');
        self.place.at += text[self.place.at..].iter().take_while(is_padding).count();
        let (at, is_bare) = (self.place.at, self.text_offset() == value_end);
        let cause = match text.get(at) {
            None if ends_with_line && is_bare && !ends_atom(text[at - 1]) => {
                Some(Cause::Truncated(Expected::Record))
            }
            None | Some(b'\n') => None,
            Some(_) => Some(Cause::Unexpected(Expected::End)),
        };
        let fault = Fault { at, cause: cause.unwrap_or(Cause::Unexpected(Expected::End)) };
        let is_decided = self.horizon.is_final || fault.has_lookahead(text);
        self.check_size(without_line_end(&text[..at]).len());
        if !is_decided {
            return Next::Break(Request::Input);
        }
        if cause.is_none() {
            self.close_record(at);
        }
        Next::Continue(cause.map_or(Ok(()), |_| Err(fault)))
    }
}

/// The fast path.
impl ValueWalk<'_, '_> {
    /// Scans for whole records from the current place on.
    pub fn scan_records(&mut self, layout: Layout) -> FastScan {
        self.scan(layout, self.size_limit())
    }

    /// Like [`Self::scan_records`], but scans no more than `most` bytes.
    pub fn scan_records_within(&mut self, layout: Layout, most: usize) -> FastScan {
        self.scan(layout, self.size_limit().min(most))
    }

    /// Scans at most `most` bytes.
    fn scan(&mut self, layout: Layout, most: usize) -> FastScan {
        let (place, Turn { window, scanner, .. }) = (&mut *self.place, &mut *self.turn);
        let text = &window.bytes()[place.at..self.horizon.end];
        let (saw_all, text) = (text.len() <= most, &text[..text.len().min(most)]);
        scanner.max_depth = place.checker.max_depth - place.checker.path.depth();
        let mut verdict = scanner.validate(text, layout);

        // A number or a literal at the very end may be the start of a longer one, as `12` is of
        // `123`, so the text is scanned again without it. The backward search for its start is made
        // only if the scan reached the end; otherwise each bad record would pay for that search.
        let is_top_level = !matches!(layout, Layout::Elements | Layout::Members);
        if verdict.stop == ScanStop::Complete
            && !(saw_all && is_top_level && self.horizon.may_end_atom)
        {
            // A member is taken only together with its comma, since an error at the comma's place
            // needs the member's key for its pointer.
            let last = match layout {
                Layout::Members => text.iter().rposition(|byte| b",:[{".contains(byte)),
                _ => text.iter().rposition(|&byte| ends_atom(byte)),
            };
            let certain = last.map_or(0, |last| last + 1);
            if certain < text.len() {
                verdict = scanner.validate(&text[..certain], layout);
            }
        }
        place.fast_from = place.at + verdict.reached + 1;
        FastScan { verdict, saw_all }
    }

    /// Whether a scan of one value found it valid, with only white space up to the final horizon.
    pub fn is_all_there_is(&self, FastScan { verdict, .. }: FastScan) -> bool {
        verdict.records > 0
            && verdict.stop == ScanStop::Complete
            && self.place.at + verdict.len == self.horizon.end
            && self.horizon.is_final
    }

    /// After a scan that found no whole record, asks for more input if the fast path may then succeed.
    pub fn retry_with_more(&mut self, FastScan { verdict, saw_all }: FastScan) -> Next {
        let is_worthwhile =
            verdict.stop != ScanStop::Suspect && saw_all && self.turn.window.end().is_none();
        if is_worthwhile && self.place.retries < MOST_RETRIES {
            self.place.retries += 1;
            return Next::Break(Request::Input);
        }
        self.place.retries = 0;
        Next::Continue(())
    }

    /// Accepts the records that a scan passed, and moves past them.
    pub fn accept_scanned(&mut self, FastScan { verdict, .. }: FastScan, layout: Layout) {
        let start = self.place.at;
        (self.place.at, self.place.retries) = (start + verdict.len, 0);
        self.accept(start..self.place.at, verdict.records, layout);
    }

    /// Lets the fast path check elements or members that are not records themselves.
    pub fn skip_items(&mut self) {
        let WalkPlace { checker, record, at, fast_from, record_depth, .. } = &*self.place;
        let layout = match (checker.is_before_key(), checker.path.is_in_object()) {
            _ if checker.path.depth() == 0 || at < fast_from => None,
            (true, _) => Some(Layout::Members),
            (false, false) => Some(Layout::Elements),
            (false, true) => None,
        };
        // The element that has just been opened as a record must not take its siblings along.
        let is_record = record.is_some() && checker.path.depth() == *record_depth;
        if let Some(layout) = layout.filter(|_| !is_record) {
            let FastScan { verdict, .. } = self.scan(layout, usize::MAX);
            if verdict.records > 0 {
                self.place.at += verdict.len;
                self.place.checker.skip_items(verdict.records);
            }
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct FastScan {
    pub verdict: Verdict,
    /// Whether the scan was given all the text up to the horizon.
    saw_all: bool,
}

/// The slow path, which runs the checker, and the handling of the open record.
impl ValueWalk<'_, '_> {
    /// Runs the checker to its next pause.
    pub fn check(&mut self) -> CheckStep {
        let place = &mut *self.place;
        let repairs = self.turn.plan.repairs;
        let pause = Pause { to_depth: place.record_depth, from_offset: place.fast_from };
        let text = &self.turn.window.bytes()[..self.horizon.end];
        let step = loop {
            match place.checker.run(text, &mut place.at, self.horizon.is_final, pause) {
                CheckStep::Fault(fault)
                    if repairs
                        .forgive(&mut place.checker, text, &mut place.at, fault)
                        .is_some() =>
                {
                    place.record.iter_mut().for_each(|record| record.needs_repair = true);
                }
                step => break step,
            }
        };
        self.check_size(if let CheckStep::Fault(fault) = step { fault.at } else { self.place.at });
        step
    }

    /// Checks the open record, a top-level value, up to its end or to a fault that hides its end.
    pub fn check_record(&mut self) -> Next<Result<(), Fault>> {
        loop {
            match self.check() {
                CheckStep::NeedMore => return Next::Break(Request::Input),
                CheckStep::Before => self.skip_items(),
                CheckStep::After => return Next::Continue(Ok(())),
                // Nesting that is too deep ends the check as well: searching for the next record is
                // quicker than finding the end of runaway brackets.
                CheckStep::Fault(fault)
                    if !fault.cause.is_confined() || fault.cause == Cause::TooDeep =>
                {
                    return Next::Continue(Err(fault));
                }
                CheckStep::Fault(fault) => self.reject_for(fault),
            }
        }
    }

    /// Starts a top-level value as a record.
    pub fn open_value(&mut self) {
        self.place.checker.reset();
        self.open_record(self.place.at);
    }

    pub fn open_record(&mut self, at: usize) {
        self.place.record = Some(OpenRecord::at(self.turn.window, at));
    }

    /// Ends the open record, if there is one, at `end`.
    pub fn close_record(&mut self, end: usize) {
        let Some(record) = self.place.record.take() else { return };
        let (start, needs_repair) = (record.start(self.turn.window), record.needs_repair);
        let is_sound = record.close(end, self.turn);
        if let Some(start) = start.filter(|_| is_sound && needs_repair) {
            self.turn.segments.push(Segment::Repairable(start..end));
        } else if is_sound {
            // A valid record's start leaves the window only if records are merely counted, and then
            // the span is not used.
            self.accept(start.unwrap_or(end)..end, 1, Layout::Document);
        }
    }

    /// The open record's bytes up to `end`, unless they are too many to be sure to be in the window.
    pub fn record_up_to(&self, end: usize) -> Option<&[u8]> {
        let len = self.place.record.as_ref()?.len(self.turn.window, end);
        (len <= LONGEST_LOOKBACK as u64).then(|| &self.bytes()[end - len as usize..end])
    }

    /// Rejects the open record for a fault that the checker has just found, unless it is rejected already.
    pub fn reject_for(&mut self, fault: Fault) {
        if self.hold_for(fault, self.place.record_depth) {
            self.release(None);
        }
    }

    /// Like [`Self::reject_for`], but holds the rejection back until [`Self::release`]. Returns
    /// whether it made a rejection. The error's JSON Pointer leaves out the outer `depth` levels.
    pub fn hold_for(&mut self, fault: Fault, depth: usize) -> bool {
        let WalkPlace { checker, record, .. } = &mut *self.place;
        let Some(record) = record.as_mut().filter(|record| record.is_sound()) else { return false };
        let position = self.turn.window.locate(fault.at);
        let text = &self.turn.window.bytes()[..self.horizon.end];
        let error = checker.error(text, fault, position, depth);
        let start = record.start(self.turn.window).unwrap_or(0);
        record.hold(Rejection::with_excerpt(error, &text[start..], fault.at - start))
    }

    /// Opens a record here, outside any other, and holds a rejection for a reason of the framing's own.
    pub fn hold_here(&mut self, kind: ErrorKind, message: String, hint: Option<Hint>) {
        let (at, pointer) = (self.place.at, self.place.checker.path.pointer_from(0));
        let error = Error::new(kind, message, self.turn.window.locate(at), pointer).with_hint(hint);
        self.place.record.insert(OpenRecord::at(self.turn.window, at)).hold(Rejection::new(error));
    }

    /// Holds a rejection of the open record as a whole, unless it has one.
    pub fn hold_open_record(&mut self, kind: ErrorKind, message: &'static str) {
        if let Some(record) = &mut self.place.record {
            let start = record.position(self.turn.window);
            record.hold(Rejection::new(Error::new(kind, message, start, String::new())));
        }
    }

    /// Changes the error of the rejection that is held back.
    pub fn amend(&mut self, change: impl FnOnce(&mut Error)) {
        self.place.record.as_mut().and_then(OpenRecord::held_error).map(change);
    }

    /// Lets the held rejection go ahead, with a `note` added to its message.
    pub fn release(&mut self, note: Option<&str>) {
        if let Some(note) = note {
            self.amend(|error| error.add_note(note));
        }
        if let Some(record) = &mut self.place.record {
            record.release(self.turn);
        }
    }

    /// Skips the rest of the rejected record, up to the final horizon, and closes the record.
    /// Breaks to ask for input until that horizon is in the window.
    pub fn pass_rest(&mut self, may_hide_records: bool) -> Next {
        self.place.at = self.horizon.end;
        if !self.horizon.is_final {
            return Next::Break(Request::Input);
        }
        self.close_lost_record(may_hide_records);
        Next::Continue(())
    }

    /// Ends the rejected record before the white space that leads up to the current place.
    pub fn close_lost_record(&mut self, may_hide_records: bool) {
        let Some(record) = &mut self.place.record else { return };
        if may_hide_records {
            record.count_as_skipped();
        }
        let (at, window) = (self.place.at, &*self.turn.window);
        let space =
            gaps::trailing_gap_len(&window.bytes()[..at]).min(record.len(window, at) as usize);
        self.close_record(at - space);
    }

    fn accept(&mut self, span: Range<usize>, records: u64, layout: Layout) {
        match (self.turn.plan.detail, self.turn.segments.last_mut()) {
            (Detail::Count, Some(Segment::Counted(count))) => *count += records,
            (Detail::Count, _) => self.turn.segments.push(Segment::Counted(records)),
            _ => self.turn.segments.push(Segment::Values(span, layout)),
        }
    }

    fn size_limit(&self) -> usize {
        if self.turn.plan.passes_any_size { usize::MAX } else { self.turn.plan.max_record_size }
    }

    /// Rejects the open record if what lies before `at` is already too much.
    fn check_size(&mut self, at: usize) {
        let limit = self.size_limit() as u64;
        if let Some(record) = &mut self.place.record
            && record.len(self.turn.window, at) > limit
        {
            record.reject_as_too_large(self.turn);
        }
    }
}
