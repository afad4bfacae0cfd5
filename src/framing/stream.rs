//! `stream` framing: values with any white space between them, or none.

use super::columns;
use super::gaps::{self, opens_container};
use super::kind::Framing;
use super::probe::{Probe, Probed};
use super::repairs::Repair;
use super::resume::{BadRecord, Search, SearchResult};
use super::turn::Request;
use super::walk::{LONGEST_LOOKBACK, Next, ValueFraming, ValueWalk};
use super::warning::{Warning, WarningKind};
use crate::error::ErrorKind;
use crate::hint::{Hint, Setting};
use crate::scan::check::{CheckStep, Fault, Pause};
use crate::scan::{Layout, ScanStop, is_space, skip_space};

/// A rejection is held back until the end of its line, so that its message can say whether anything
/// is skipped. It is released after this many bytes regardless.
const LONGEST_SILENCE: usize = 1 << 20;

/// The most bytes of a line that `vet` checks before a bare value (a number, string or literal) is
/// accepted from that line.
const LONGEST_VETTED: usize = 1 << 20;

/// A value that is followed by this much white space is accepted as a record without looking
/// further. The limit is small because the open record must stay in the window meanwhile.
const LONGEST_GAP: usize = 128;

pub(super) struct StreamFraming {
    state: StreamState,
    is_guess: bool,
    /// Set if bare values (numbers, strings and literals) might be stray text and not records, as
    /// when the framing was guessed or after a bad array or object. It is the text offset up to
    /// which they are known to be records.
    vetted: Option<u64>,
    /// The indentation of the open record, if it starts its line.
    indent: Option<usize>,
    first_byte: u8,
    /// The first bad record. If two writers shared the file, the rest of that record may come after
    /// the other writer's records. So from then on a value is accepted only if the byte after it
    /// does not show it to be a fragment.
    first_bad: Option<BadRecord>,
}

enum StreamState {
    Between,
    Nuls,
    Inside,
    /// After a value, which ends at this text offset, and before the byte that shows if it is a record.
    Following(u64),
    /// After a value, where a comma that ends the line would be dropped.
    BeforeComma,
    /// After damaged compressed data, at a place that may be inside a record.
    Adrift(Probe),
    /// After a fault, searching for the next record. While the rejection is held back, the second
    /// field is the text offset at which it must be released.
    Lost(Box<Search>, Option<u64>),
}

impl StreamState {
    /// The search for the next record, with the open record's rejection held back.
    fn lost(search: Box<Search>, walk: &ValueWalk<'_, '_>) -> Self {
        Self::Lost(search, Some(walk.text_offset() + LONGEST_SILENCE as u64))
    }
}

impl ValueFraming for StreamFraming {
    fn step(&mut self, walk: &mut ValueWalk<'_, '_>) -> Next {
        self.state = match &mut self.state {
            StreamState::Between => self.between(walk)?,
            StreamState::Nuls => walk.pass_nuls().map_continue(|()| StreamState::Between)?,
            StreamState::Inside => match walk.check_record()? {
                Ok(()) if walk.turn.plan.repairs.has(Repair::Comma) => StreamState::BeforeComma,
                Ok(()) if self.first_bad.is_some() => StreamState::Following(walk.text_offset()),
                Ok(()) => {
                    walk.close_record(walk.place.at);
                    StreamState::Between
                }
                Err(fault) if rescue(walk, fault) => {
                    self.note_bad_record(BadRecord::one_line(self.first_byte, self.indent));
                    StreamState::Between
                }
                Err(fault) => self.lose(walk, fault),
            },
            &mut StreamState::Following(value_end) => self.follow(walk, value_end)?,
            StreamState::BeforeComma => self.drop_comma(walk)?,
            StreamState::Adrift(probe) => land(walk, probe)?,
            StreamState::Lost(search, held_until) => {
                resume(walk, search, held_until).map_continue(|()| StreamState::Between)?
            }
        };
        Next::Continue(())
    }
}

impl StreamFraming {
    pub fn new(is_guess: bool) -> Self {
        Self {
            state: StreamState::Between,
            is_guess,
            vetted: is_guess.then_some(0),
            indent: None,
            first_byte: 0,
            first_bad: None,
        }
    }

    /// Makes the framing start in text that may begin anywhere in a record, as after damaged
    /// compressed data.
    pub fn adrift(self, max_depth: usize) -> Self {
        Self { state: StreamState::Adrift(Probe::new(max_depth, true)), ..self }
    }

    pub fn is_between_records(&self) -> bool {
        matches!(self.state, StreamState::Between)
    }

    /// Starts the value at the current place as a record, for the checker alone to read.
    pub fn open(&mut self, walk: &mut ValueWalk<'_, '_>) {
        let (before, rest) = walk.bytes().split_at(walk.place.at);
        (self.indent, self.first_byte) = (gaps::indent(before), rest.first().copied().unwrap_or(0));
        walk.open_value();
        self.state = StreamState::Inside;
    }

    fn between(&mut self, walk: &mut ValueWalk<'_, '_>) -> Next<StreamState> {
        let byte = match walk.next_byte()? {
            None => return walk.run_out(),
            Some(0) => {
                walk.open_nul_run();
                return Next::Continue(StreamState::Nuls);
            }
            Some(byte) => byte,
        };
        walk.place.checker.reset();
        let (layout, most) =
            match self.vetted.map(|end| end.saturating_sub(walk.text_offset()) as usize) {
                None => (Layout::Stream, usize::MAX),
                Some(0) if opens_container(byte) => (Layout::Containers, usize::MAX),
                Some(0) => return self.vet(walk),
                Some(vetted) => (Layout::Stream, vetted),
            };
        if walk.turn.plan.repairs.has(Repair::Comma) {
            // The fast path would pass a record on before the comma after it is seen.
            self.open(walk);
            return Next::Continue(StreamState::Inside);
        }
        let mut scan = walk.scan_records_within(layout, most);
        if self.first_bad.is_some() && scan.verdict.stop == ScanStop::Complete {
            // The last value has nothing after it yet, so it is left to the checker.
            let taken = walk.bytes()[walk.place.at..][..scan.verdict.len].trim_ascii_end();
            scan = walk.scan_records_within(layout, taken.len().saturating_sub(1));
        }
        if scan.verdict.records > 0 {
            walk.accept_scanned(scan, Layout::Stream);
            return Next::Continue(StreamState::Between);
        }
        walk.retry_with_more(scan)?;
        self.open(walk);
        Next::Continue(StreamState::Inside)
    }

    /// Looks at the rest of a line before a bare value is taken from it, so that `404 not found`
    /// does not yield the record `404`.
    fn vet(&mut self, walk: &mut ValueWalk<'_, '_>) -> Next<StreamState> {
        let (start, window) = (walk.place.at, &mut *walk.turn.window);
        let end = window.find_newline(start).map_or(window.len(), |newline| newline + 1);
        let is_whole = window.bytes()[..end].ends_with(b"\n") || window.end().is_some();
        if !is_whole && end - start <= LONGEST_VETTED {
            return Next::Break(Request::Input);
        }
        let (is_last, end) = (
            window.is_last() && end == window.len().min(start + LONGEST_VETTED),
            end.min(start + LONGEST_VETTED),
        );
        let (text, checker, mut at) = (&window.bytes()[..end], &mut walk.place.checker, start);
        let indent = gaps::indent(&text[..start]);
        let is_beside_container =
            indent.is_none() && matches!(gaps::last_content(&text[..start]), Some(b'}' | b']'));
        let mut has_container = false;
        let mut fault = None;
        while fault.is_none() && skip_space(text, at) < end {
            match checker.run(text, &mut at, is_last, Pause::AT_TOP) {
                CheckStep::Before => has_container |= opens_container(text[at]),
                CheckStep::After => checker.reset(),
                CheckStep::NeedMore => break,
                // A confined fault leaves the value's end clear, so it rejects only that value and
                // not the line. The same goes for a value that is unfinished at the line's end.
                CheckStep::Fault(found) if found.cause.is_confined() => {}
                CheckStep::Fault(found) if found.at == end => break,
                CheckStep::Fault(found) => fault = Some(found),
            }
        }
        let line = &text[start..];
        let columns = indent.filter(|_| self.is_guess).and_then(|_| {
            columns::explain(&line[..memchr::memchr(b'\r', line).unwrap_or(line.len())])
        });
        if fault.is_none() && columns.is_none() {
            if self.is_guess && (is_beside_container || has_container) {
                let message = "this line has bare values beside arrays or objects, and each was taken for a record";
                let hint =
                    Hint::new("{} rejects such lines", Setting::Framing).set_to(Framing::Lines);
                let warning = Warning::new(
                    WarningKind::Framing,
                    message,
                    walk.turn.window.locate(start),
                    hint,
                );
                walk.turn.findings.warn(&warning);
            }
            self.vetted = Some(walk.text_offset() + (end - start) as u64);
            return Next::Continue(StreamState::Between);
        }

        let record = BadRecord::one_line(0, indent);
        match (columns, fault) {
            (None, Some(fault)) => {
                walk.open_record(start);
                walk.hold_for(fault, 0);
                walk.place.at = fault.at.max(start + 1);
            }
            _ => {
                walk.hold_here(ErrorKind::Syntax, columns.unwrap_or_default().into(), None);
                walk.place.at += 1;
            }
        }
        let mut search = search_from_here(record, walk);
        if has_container && columns.is_none() {
            search.note_untried();
        }
        Next::Continue(StreamState::lost(search, walk))
    }

    /// Closes the open record, with the comma after it if that ends the line. After a bad record
    /// that spanned lines, a comma after a value with another indentation shows a fragment instead.
    fn drop_comma(&mut self, walk: &mut ValueWalk<'_, '_>) -> Next<StreamState> {
        let (at, rest) = (walk.place.at, &walk.bytes()[walk.place.at..]);
        let near = &rest[..rest.len().min(LONGEST_GAP)];
        let mut content = near.iter().enumerate().filter(|(_, byte)| !b" \t\r".contains(byte));
        let (first, second) = (content.next(), content.next());
        let comma = first.filter(|&(_, &byte)| byte == b',').map(|(distance, _)| at + distance);
        let is_near_end = near.len() < LONGEST_GAP;
        let is_undecided = first.is_none() || (comma.is_some() && second.is_none());
        if is_undecided && is_near_end && walk.turn.window.end().is_none() {
            return Next::Break(Request::Input);
        }
        let ends_line =
            second.map_or(is_near_end && walk.turn.window.is_last(), |it| *it.1 == b'\n');
        let may_be_item =
            self.first_bad.is_some_and(|bad| bad.spans_lines && self.indent != bad.indent);
        match comma.filter(|_| ends_line && !may_be_item) {
            Some(comma) => {
                walk.place.at = comma + 1;
                walk.place.record.iter_mut().for_each(|record| record.needs_repair = true);
            }
            None if self.first_bad.is_some() => {
                return Next::Continue(StreamState::Following(walk.text_offset()));
            }
            None => {}
        }
        walk.close_record(walk.place.at);
        Next::Continue(StreamState::Between)
    }

    fn note_bad_record(&mut self, record: BadRecord) {
        self.first_bad.get_or_insert(record);
        self.vetted = self.vetted.or(opens_container(self.first_byte).then_some(0));
    }

    /// Accepts the open record, unless the next byte, such as a `,` or `]`, shows that it is a
    /// fragment of something larger. If the record starts as the first bad record did and that one
    /// had a single line, or that one was no array or object, the search for the next byte stops at
    /// the line's end. A live log is then not held up until its next line.
    fn follow(&mut self, walk: &mut ValueWalk<'_, '_>, value_end: u64) -> Next<StreamState> {
        let is_usual =
            self.first_bad.is_some_and(|BadRecord { first_byte, indent, spans_lines, .. }| {
                let is_alike = first_byte == self.first_byte && self.indent <= indent.or(Some(0));
                !opens_container(first_byte) || (is_alike && !spans_lines)
            });
        let passed = (walk.text_offset() - value_end) as usize;
        let is_passed =
            |&&byte: &&u8| is_space(byte) && !(is_usual && matches!(byte, b'\n' | b'\r'));
        let blanks = walk.bytes()[walk.place.at..]
            .iter()
            .take(LONGEST_GAP - passed)
            .take_while(is_passed)
            .count();
        walk.place.at += blanks;
        let next = walk.bytes().get(walk.place.at).copied();
        if next.is_none() && walk.turn.window.end().is_none() {
            return Next::Break(Request::Input);
        }
        if !next.is_some_and(|next| b",:]}\\".contains(&next)) {
            walk.close_record(walk.place.at - passed - blanks);
            return Next::Continue(StreamState::Between);
        }
        let message = "what follows this value shows that it is only a part of a record";
        walk.hold_open_record(ErrorKind::Syntax, message);
        let record = BadRecord::one_line(0, self.indent);
        let mut search = search_from_here(record, walk);
        search.note_untried();
        Next::Continue(StreamState::lost(search, walk))
    }

    fn lose(&mut self, walk: &mut ValueWalk<'_, '_>, fault: Fault) -> StreamState {
        let is_held = walk.hold_for(fault, 0);
        let (bytes, depth) = (walk.bytes(), walk.place.checker.path.depth());
        let read = walk.record_up_to(fault.at).map(<[u8]>::trim_ascii_end);
        let record = BadRecord {
            first_byte: self.first_byte,
            indent: self.indent,
            spans_lines: read.is_none_or(|read| read.contains(&b'\n')),
            has_inner_bracket: read
                .is_none_or(|read| read.iter().skip(1).copied().any(opens_container)),
        };
        self.note_bad_record(record);
        // A fault at the record's first byte must not be tried as the next record.
        let from = bytes.len().min(fault.at + usize::from(read.is_some_and(<[u8]>::is_empty)));
        let mut search =
            Search::after_fault(record, &bytes[..from], fault, depth, walk.turn.plan.max_depth);
        if depth == 0 && fault.lookahead(bytes).trim_ascii_end().iter().any(u8::is_ascii_whitespace)
        {
            search.note_untried();
        }
        walk.place.at = from;
        StreamState::Lost(
            search.into(),
            is_held.then(|| walk.text_offset() + LONGEST_SILENCE as u64),
        )
    }
}

fn search_from_here(record: BadRecord, walk: &ValueWalk<'_, '_>) -> Box<Search> {
    Search::at_no_known_depth(record, &walk.bytes()[..walk.place.at], walk.turn.plan.max_depth)
        .into()
}

/// Goes on after damaged compressed data, at once if a whole record comes first.
fn land(walk: &mut ValueWalk<'_, '_>, probe: &mut Probe) -> Next<StreamState> {
    let Some(byte) = walk.next_byte()? else { return walk.run_out() };
    if opens_container(byte) {
        match probe.run(&walk.bytes()[walk.place.at..], walk.horizon.is_final) {
            None => return Next::Break(Request::Input),
            Some(Probed::FollowedBy(None | Some(b'{' | b'['))) => {
                return Next::Continue(StreamState::Between);
            }
            Some(_) => {}
        }
    }
    walk.hold_here(ErrorKind::Truncated, gaps::ADRIFT.into(), None);
    walk.place.at += 1;
    let record = BadRecord::one_line(0, Some(0));
    let mut search = search_from_here(record, walk);
    search.note_untried();
    Next::Continue(StreamState::lost(search, walk))
}

/// Searches for the next record, and closes the bad one. Breaks to ask for input until then.
fn resume(walk: &mut ValueWalk<'_, '_>, search: &mut Search, held_until: &mut Option<u64>) -> Next {
    loop {
        let (text, is_last) = (walk.turn.window.bytes(), walk.horizon.is_final);
        let outcome = search.run(text, &mut walk.place.at, is_last);
        let is_overdue = held_until.is_some_and(|until| walk.text_offset() >= until);
        if (outcome != SearchResult::NeedMore || is_overdue) && held_until.take().is_some() {
            let may_skip =
                is_overdue || outcome == SearchResult::LeftLine || search.may_hide_records();
            walk.release(may_skip.then_some("anything more before the next record is skipped"));
        }
        match outcome {
            SearchResult::NeedMore => return Next::Break(Request::Input),
            SearchResult::LeftLine => {}
            SearchResult::Found => {
                walk.close_lost_record(search.may_hide_records());
                return Next::Continue(());
            }
        }
    }
}

/// Recovers the record after a line that was cut off where a value is due, such as `{"a":`. The
/// checker takes the whole next line for that value, and finds a fault only on the line after. This
/// rejects the first line alone, rewinds to the second, and returns whether it did so.
fn rescue(walk: &mut ValueWalk<'_, '_>, fault: Fault) -> bool {
    let bytes = walk.turn.window.bytes();
    let sound = walk.place.record.as_ref().filter(|record| record.is_sound());
    let Some(start) = sound.and_then(|record| record.start(walk.turn.window)) else { return false };
    let text = &bytes[start..fault.at];
    let Some(newline) = memchr::memchr(b'\n', text) else { return false };
    let (first, second) = (text[..newline].trim_ascii_end(), &text[newline + 1..]);
    let ends_at_record =
        bytes.get(fault.at).is_none_or(|&b| opens_container(b) && text.ends_with(b"\n"));
    // A lone bracket is how a document of several lines starts.
    let is_likely = text.len() <= LONGEST_LOOKBACK
        && ends_at_record
        && first.len() > 1
        && second.first().copied().is_some_and(opens_container)
        && !second.trim_ascii_end().contains(&b'\n');
    walk.turn.scanner.max_depth = walk.turn.plan.max_depth;
    if !is_likely || walk.turn.scanner.validate(second, Layout::Document).stop != ScanStop::Complete
    {
        return false;
    }
    let end = start + first.len();
    let cut = walk.place.checker.first_fault(first);
    walk.reject_for(Fault { at: end, ..cut });
    walk.close_record(end);
    walk.place.at = start + newline + 1;
    true
}
