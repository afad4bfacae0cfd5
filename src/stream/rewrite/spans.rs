//! Finding the records in the lines that a container wrote to one stream, where a record may span
//! lines.
//!
//! A line that looks like a whole record is passed on unchecked, so a clean log pays one comparison
//! a line. Other lines go through the plain checker, which says where a value ends.
//!
//! After a fault, lines belong to the rejected record up to its closing bracket, or up to a line that
//! opens a bracket and is indented no deeper. If that may be an element of the bad record, it is
//! held back until the next line shows whether a `,`, `:`, `]` or `}` follows it.

use std::ops::Range;

use super::payloads::{EntryLines, HeldPayload, Payload, Unwrapped, cut_off, too_large};
use crate::framing::{Framing, Rejection, Repair, SplitPlan};
use crate::position::{Anchor, BOM, Locator, Position};
use crate::scan::check::{Cause, CheckStep, Checker, Expected, Fault, Pause};
use crate::scan::{Layout, ScanStop, Scanner, skip_space};

const TAIL: &str = "this may be the end of a record that began in the damaged text before it";
const PART: &str = "what follows this value shows that it is only a part of a record";

/// What the joining of a batch's payloads works with.
pub(in crate::stream) struct Gathering<'a> {
    pub plan: &'a SplitPlan,
    /// `Auto`, `Lines` or `Stream`.
    pub framing: Framing,
    pub scanner: &'a mut Scanner,
    pub out: &'a mut Unwrapped,
}

impl Gathering<'_> {
    fn is_value(&mut self, text: &[u8]) -> bool {
        self.scanner.validate(text, Layout::Document).stop == ScanStop::Complete
    }
}

/// The state of stdout or of stderr between two of its lines.
#[derive(Default)]
pub(super) struct Gatherer {
    state: GatherState,
    has_begun: bool,
    /// Whether records have been seen to span lines, or the first line had several.
    is_stream: bool,
    /// The indentation of the latest record.
    indent: usize,
}

#[derive(Default)]
enum GatherState {
    #[default]
    Between,
    /// After a damaged entry, which may have held the start of the next line.
    Adrift,
    Open(Box<OpenValue>),
    /// A whole value, which ends at this offset, waits for the next line to show that it is a record.
    Doubted(Box<OpenValue>, usize),
    Lost(Box<LostValue>),
}

struct OpenValue {
    held: HeldPayload,
    checker: Checker,
    /// Where the value starts in the held text, and how far it has been checked.
    start: usize,
    at: usize,
    indent: usize,
    lines: usize,
    /// Where the latest line starts in the held text, and in the held entries.
    latest: (usize, u64),
    is_doubtful: bool,
}

/// A bad record whose end has not been found yet.
struct LostValue {
    /// It is `None` after a damaged entry, until a line of the record comes.
    rejection: Option<Rejection>,
    entries: EntryLines,
    indent: usize,
    /// The last byte of the latest line, unless a damaged entry may have held that line.
    previous: Option<u8>,
}

/// The ends of a line that is not blank.
#[derive(Clone, Copy)]
struct LineEnds {
    /// The offset of `first`, and how much of that is white space.
    start: usize,
    indent: usize,
    first: u8,
    last: u8,
}

impl LineEnds {
    fn of(text: &[u8]) -> Option<Self> {
        let mark = if text.starts_with(BOM) { BOM.len() } else { 0 };
        let start = skip_space(text, mark);
        let (first, last) = (*text.get(start)?, *text.trim_ascii_end().last().unwrap_or(&b' '));
        Some(Self { start, indent: start - mark, first, last })
    }

    fn opens(self) -> bool {
        matches!(self.first, b'{' | b'[')
    }

    fn closes(self) -> bool {
        matches!(self.first, b'}' | b']')
    }
}

/// Whether a value that this byte follows is an element or a member.
fn follows_item(byte: u8) -> bool {
    b",:]}\\".contains(&byte)
}

fn precedes_item(byte: u8) -> bool {
    b",:[".contains(&byte)
}

impl Gatherer {
    /// Whether `text`, which has no line feed, can go to the parser as a line with no closer look.
    #[inline]
    pub fn passes_unseen(&self, text: &[u8], framing: Framing) -> bool {
        let is_log = framing == Framing::Auto && self.has_begun && !self.is_stream;
        matches!(self.state, GatherState::Between)
            && (framing == Framing::Lines
                || is_log && matches!(text, [b'{', .., b'}'] | [b'[', .., b']']))
    }

    /// Takes the stream's next line.
    pub fn add(&mut self, line: &Payload<'_>, with: &mut Gathering<'_>) {
        let Some(ends) = LineEnds::of(line.text) else { return };
        match std::mem::take(&mut self.state) {
            GatherState::Between => self.begin(line, ends, false, with),
            GatherState::Adrift => self.land(line, ends, with),
            GatherState::Open(open) => self.go_on(open, line, ends, with),
            GatherState::Doubted(open, _) if follows_item(ends.first) => {
                let rejection = cut_off(PART, open.position());
                self.pass_over(open.lose(rejection), line, ends, with);
            }
            GatherState::Doubted(open, end) => {
                self.accept(&open, end, with);
                self.begin(line, ends, false, with);
            }
            GatherState::Lost(mut lost) => {
                // Inside a value, a comma would lie between a closing bracket and an opening one.
                let is_deeper = ends.indent > lost.indent;
                if ends.opens() && (!is_deeper || matches!(lost.previous, Some(b'}' | b']'))) {
                    lost.report(with);
                    let is_doubtful = is_deeper || lost.previous.is_none_or(precedes_item);
                    self.begin(line, ends, is_doubtful, with);
                } else {
                    self.pass_over(lost, line, ends, with);
                }
            }
        }
    }

    /// Notes that a line of this stream, or a piece of one, may be missing here.
    pub fn interrupt(&mut self, with: &mut Gathering<'_>) {
        let mut lost = match std::mem::replace(&mut self.state, GatherState::Adrift) {
            GatherState::Between | GatherState::Adrift => return,
            GatherState::Open(open) | GatherState::Doubted(open, _) => {
                let cause = "the record's next line may be in the damaged text after it";
                let rejection = cut_off(cause, open.position());
                open.lose(rejection)
            }
            GatherState::Lost(lost) => lost,
        };
        lost.report(with);
        lost.previous = None;
        self.state = GatherState::Lost(lost);
    }

    /// Whether `text`, the stream's last line, is known to be whole although it has no line feed.
    pub fn is_whole_at_end(&self, text: &[u8], plan: &SplitPlan) -> bool {
        let Some(ends @ LineEnds { last: b'}' | b']', .. }) = LineEnds::of(text) else {
            return false;
        };
        match self.state {
            GatherState::Open(_) => true,
            GatherState::Adrift | GatherState::Lost(_) => false,
            GatherState::Between | GatherState::Doubted(..) => {
                let mut open = OpenValue::new(ends, false, plan);
                open.held.text = [text, b"\n"].concat();
                ends.opens() && matches!(open.check(true, plan), (_, Some(Ok(()))))
            }
        }
    }

    /// Ends the stream.
    pub fn finish(&mut self, with: &mut Gathering<'_>) {
        match std::mem::take(&mut self.state) {
            GatherState::Between | GatherState::Adrift => {}
            GatherState::Open(open) => open.give_up(with),
            GatherState::Doubted(open, end) => self.accept(&open, end, with),
            GatherState::Lost(mut lost) => lost.report(with),
        }
    }

    /// The line of the file at which the unfinished record starts.
    pub fn first_line(&self) -> Option<u64> {
        match &self.state {
            GatherState::Between | GatherState::Adrift => None,
            GatherState::Open(open) | GatherState::Doubted(open, _) => {
                Some(open.held.payload().start().line)
            }
            GatherState::Lost(lost) => lost.rejection.as_ref().map(|it| it.error().line()),
        }
    }

    /// Takes the first line after a damaged entry. The tail of a valid line is never a valid array
    /// or object, but it can be a valid number or string.
    fn land(&mut self, line: &Payload<'_>, ends: LineEnds, with: &mut Gathering<'_>) {
        let is_deeper = ends.indent > self.indent && with.framing != Framing::Lines;
        if ends.opens() && !is_deeper {
            // A tail such as `{} b"}` starts with a value, so the line must stand or fall as a whole.
            let mut open = OpenValue::new(ends, false, with.plan);
            open.held.text = [line.text, b"\n"].concat();
            return match open.check(false, with.plan) {
                (_, None) => self.begin(line, ends, false, with),
                _ if is_one_line(line.text) => with.out.line(line, with.plan),
                _ => self.begin(line, ends, true, with),
            };
        }
        let is_inside = is_deeper || ends.first == b'"' || b",:[{".contains(&ends.last);
        let mut lost = LostValue::new(None, EntryLines::default(), self.indent);
        lost.push(line, ends, with.plan);
        match is_inside && with.framing != Framing::Lines {
            true => self.state = GatherState::Lost(lost),
            false => lost.report(with),
        }
    }

    /// Takes a line at which a record is due.
    fn begin(
        &mut self,
        line: &Payload<'_>,
        ends: LineEnds,
        is_doubtful: bool,
        with: &mut Gathering<'_>,
    ) {
        self.is_stream |= with.framing == Framing::Stream;
        // An indented value may be the only element of an array whose first line is missing. One
        // space before it is more likely a log's habit.
        let is_indented =
            ends.indent > self.indent && !matches!(line.text, [b' ', b'!'..=b'~', ..]);
        let is_doubtful = is_doubtful || (is_indented && with.is_value(line.text));
        let is_line = with.framing == Framing::Lines
            || is_one_line(line.text)
                && !is_doubtful
                && match ends.opens() || self.is_stream {
                    true => with.is_value(line.text),
                    false => !self.is_fragment(line, ends, with),
                };
        if is_line {
            with.out.line(line, with.plan);
            self.indent = if ends.opens() { ends.indent } else { self.indent };
        } else {
            self.go_on(OpenValue::new(ends, is_doubtful, with.plan).into(), line, ends, with);
        }
        self.has_begun = true;
    }

    /// Whether a line that is no record looks like one from the middle of a record, as `"a": [` and
    /// `},` do. The record's first line is then missing.
    fn is_fragment(&self, line: &Payload<'_>, ends: LineEnds, with: &mut Gathering<'_>) -> bool {
        let content = line.text[ends.start..].trim_ascii_end();
        let is_member = || {
            let key_end = memchr::memmem::find(content, b"\":")
                .or_else(|| memchr::memmem::find(content, b"\" :"));
            ends.first == b'"' && key_end.is_some()
        };
        let is_element = ends.last == b','
            && (ends.closes()
                || ends.indent > self.indent && with.is_value(&content[..content.len() - 1]));
        is_element || is_member()
    }

    /// Adds a line to the open value, and passes on the records that end in it.
    fn go_on(
        &mut self,
        mut open: Box<OpenValue>,
        line: &Payload<'_>,
        ends: LineEnds,
        with: &mut Gathering<'_>,
    ) {
        let (plan, is_first) = (with.plan, open.lines == 0);
        let len = open.held.text.len() + line.text.trim_ascii_end().len();
        let is_too_large = len.saturating_sub(open.start) > plan.max_record_size;
        if !is_first && (is_too_large || !open.held.has_room(open.start, line, plan)) {
            if ends.opens() && ends.indent <= open.indent {
                open.give_up(with);
                return self.begin(line, ends, true, with);
            }
            let rejection = too_large(open.position(), plan);
            return self.pass_over(open.lose(rejection), line, ends, with);
        } else if is_too_large {
            let rejection = too_large(line.start(), plan);
            let mut lost = open.lose(rejection);
            lost.push(line, ends, plan);
            return lost.report(with);
        }
        let before = open.latest;
        open.push(line, plan);
        let is_row = !self.has_begun && ends.first == b'{';
        let may_split = self.is_stream || !is_first || !is_one_line(line.text);
        let (mut values, mut outcome) = open.check(may_split || is_row, plan);
        if !may_split && values.len() > usize::from(matches!(outcome, Some(Ok(())))) {
            // The stream's first line has several values. It decides only if they are objects.
            self.is_stream =
                open.held.text[values.get(1).map_or(open.start, |it| it.start)] == b'{';
            if !self.is_stream {
                return with.out.line(line, plan);
            }
        }
        if let (Some(Ok(())), [value]) = (outcome, &values[..]) {
            self.is_stream |= !is_first;
            // A printer indents a closing bracket as its opening one, and writes `{}` on one line.
            let is_bare = open.lines == 2 && open.starts_with_lone_bracket();
            let closes_early = ends.closes() && (ends.indent > open.indent || is_bare);
            if open.is_doubtful || (!is_first && (closes_early || open.indent > self.indent)) {
                self.state = GatherState::Doubted(open, value.end);
            } else {
                self.accept(&open, value.end, with);
            }
            return;
        }
        if let Some(Err(fault)) = outcome {
            // Bare values before a fault are more likely words, as in `404 not found`.
            let is_sure = |it: &&Range<usize>| b"{[".contains(&open.held.text[it.start]);
            values.truncate(values.iter().take_while(is_sure).count());
            // Text after a value suggests that a part of a string was read as its end, as in the
            // tail `{} b"}`. Only a line that starts with a value and ends in a word is trusted.
            let is_suspect = !is_first || b"}],\"".contains(&ends.last) && is_one_line(line.text);
            if open.is_doubtful || (is_suspect && !b"{[".contains(&open.held.text[open.start])) {
                values.clear();
            }
            let is_fragment = self.is_fragment(line, ends, with)
                || (open.is_doubtful && precedes_item(ends.last));
            if is_first && values.is_empty() && !is_fragment && is_one_line(line.text) {
                return with.out.line(line, plan);
            } else if !is_first && fault.at == open.latest.0 + ends.start {
                let is_log = open.lines <= 3 && !self.is_stream && !is_fragment;
                let is_next = ends.opens() || (is_log && !open.starts_with_lone_bracket());
                if is_next && ends.indent <= open.indent {
                    open.pop(before);
                    let is_doubtful = open.starts_with_lone_bracket();
                    open.give_up(with);
                    return self.begin(line, ends, is_doubtful, with);
                }
            }
        }
        if !values.is_empty() {
            with.out.values(&open.held.payload(), &values, plan);
            self.is_stream |= !is_first;
            open.keep_latest_line(line, ends, &mut outcome, plan);
        }
        match outcome {
            Some(Ok(())) => {}
            None => self.state = GatherState::Open(open),
            Some(Err(fault)) => {
                let (rejection, is_over) = (open.explain(fault), open.lines == 1);
                let mut lost = open.lose(rejection);
                (lost.previous, lost.indent) = (Some(ends.last), lost.indent.min(self.indent));
                match is_over && b"}]".contains(&ends.last) && ends.opens() {
                    true => lost.report(with),
                    false => self.state = GatherState::Lost(lost),
                }
            }
        }
    }

    fn accept(&mut self, open: &OpenValue, end: usize, with: &mut Gathering<'_>) {
        let (payload, span) = (open.held.payload(), open.start..end);
        match &payload.text[..payload.text.len() - 1] {
            text if is_one_line(text) => with.out.line(&Payload { text, ..payload }, with.plan),
            _ => with.out.values(&payload, std::slice::from_ref(&span), with.plan),
        }
        self.indent = open.indent;
    }

    /// Adds a line to the bad record, which ends there if the line has its closing bracket.
    fn pass_over(
        &mut self,
        mut lost: Box<LostValue>,
        line: &Payload<'_>,
        ends: LineEnds,
        with: &mut Gathering<'_>,
    ) {
        lost.push(line, ends, with.plan);
        match ends.closes() && ends.indent <= lost.indent && b"}]".contains(&ends.last) {
            true => lost.report(with),
            false => self.state = GatherState::Lost(lost),
        }
    }
}

fn is_one_line(text: &[u8]) -> bool {
    memchr::memchr(b'\n', text).is_none()
}

/// What follows the values that ended in a line: nothing, a fault, or (`None`) an unfinished value.
type LineOutcome = Option<Result<(), Fault>>;

impl OpenValue {
    fn new(ends: LineEnds, is_doubtful: bool, plan: &SplitPlan) -> Self {
        Self {
            held: HeldPayload::default(),
            checker: Checker::new(plan.max_depth),
            start: ends.start,
            at: ends.start,
            indent: ends.indent,
            lines: 0,
            latest: (0, 0),
            is_doubtful,
        }
    }

    fn push(&mut self, line: &Payload<'_>, plan: &SplitPlan) {
        (self.latest, self.lines) = ((self.held.text.len(), self.held.entries.len), self.lines + 1);
        self.held.push(line, plan);
        self.held.text.push(b'\n');
    }

    /// Takes back the latest line. `before` is what `latest` was until then.
    fn pop(&mut self, before: (usize, u64)) {
        let (text_len, entries_len) = std::mem::replace(&mut self.latest, before);
        let HeldPayload { text, anchors, entries } = &mut self.held;
        text.truncate(text_len);
        anchors.truncate(anchors.partition_point(|anchor| anchor.at < text_len));
        entries.bytes.truncate(entries_len as usize);
        (entries.len, self.lines) = (entries_len, self.lines - 1);
    }

    /// Drops all lines but the latest, which is `line`, since their records have been passed on.
    fn keep_latest_line(
        &mut self,
        line: &Payload<'_>,
        ends: LineEnds,
        outcome: &mut LineOutcome,
        plan: &SplitPlan,
    ) {
        let dropped = self.latest.0;
        (self.held, self.lines, self.is_doubtful) = (HeldPayload::default(), 0, false);
        self.push(line, plan);
        self.start = self.start.saturating_sub(dropped);
        (self.at, self.indent) = (self.at - dropped, ends.indent);
        if let Some(Err(fault)) = outcome {
            fault.at -= dropped;
        }
    }

    /// Checks the rest of the text, and returns the values that end in it. Unless `may_split`,
    /// anything after the first is a fault.
    fn check(&mut self, may_split: bool, plan: &SplitPlan) -> (Vec<Range<usize>>, LineOutcome) {
        let (text, mut values) = (&self.held.text[..], Vec::new());
        let outcome = loop {
            match self.checker.run(text, &mut self.at, false, Pause::AT_TOP) {
                CheckStep::Before => {}
                CheckStep::NeedMore => break None,
                CheckStep::Fault(fault) => {
                    // A confined fault leaves the value's end clear, and the parser reports it.
                    let mend = plan.repairs.forgive(&mut self.checker, text, &mut self.at, fault);
                    if mend.is_none()
                        && (!fault.cause.is_confined() || fault.cause == Cause::TooDeep)
                    {
                        break Some(Err(fault));
                    }
                }
                CheckStep::After => {
                    let next = skip_space(text, self.at);
                    let has_comma = plan.repairs.has(Repair::Comma)
                        && text.get(next) == Some(&b',')
                        && skip_space(text, next + 1) == text.len();
                    if has_comma || next == text.len() {
                        values.push(self.start..if has_comma { next + 1 } else { self.at });
                        break Some(Ok(()));
                    } else if !may_split || follows_item(text[next]) {
                        break Some(Err(Fault {
                            at: next,
                            cause: Cause::Unexpected(Expected::End),
                        }));
                    }
                    values.push(self.start..self.at);
                    (self.start, self.at) = (next, next);
                    self.checker.reset();
                }
            }
        };
        (values, outcome)
    }

    fn locate(&self, at: usize) -> Position {
        Locator::anchored(&self.held.text, &self.held.anchors).locate(at)
    }

    fn position(&self) -> Position {
        self.locate(self.start)
    }

    /// A lone bracket is how a record of several lines starts, and seldom where a line is cut off.
    fn starts_with_lone_bracket(&self) -> bool {
        let after = self.held.text[self.start + 1..].iter().find(|it| !b" \t\r".contains(it));
        after == Some(&b'\n')
    }

    fn explain(&self, fault: Fault) -> Rejection {
        let text = &self.held.text;
        let error = self.checker.error(text, fault, self.locate(fault.at), 0);
        Rejection::with_excerpt(error, text, fault.at)
    }

    fn lose(self, rejection: Rejection) -> Box<LostValue> {
        LostValue::new(Some(rejection), self.held.entries, self.indent)
    }

    /// Passes the unfinished value to the parser, which rejects it. After a line that was cut off
    /// where a value is due, such as `{"a":`, the checker has taken the next record for that value.
    /// That record is passed on by itself.
    fn give_up(mut self: Box<Self>, with: &mut Gathering<'_>) {
        let (head, latest) = self.held.text.split_at(self.latest.0);
        let is_record = self.lines > 1
            && (self.lines == 2 || !head.trim_ascii_end().ends_with(b","))
            && !self.starts_with_lone_bracket()
            && LineEnds::of(latest).is_some_and(|it| it.opens() && it.indent <= self.indent)
            && is_one_line(latest.trim_ascii_end())
            && with.is_value(latest);
        let rescued = is_record.then(|| {
            let (start, entries_len) = self.latest;
            let HeldPayload { text, anchors, entries } = &self.held;
            let anchors = anchors.iter().filter(|anchor| anchor.at >= start);
            let bytes = entries.bytes.get(entries_len as usize + 1..).unwrap_or_default().to_vec();
            HeldPayload {
                text: text[start..text.len() - 1].into(),
                anchors: anchors.map(|it| Anchor { at: it.at - start, ..*it }).collect(),
                entries: EntryLines { len: bytes.len() as u64, bytes },
            }
        });
        if is_record {
            self.pop((0, 0));
        }
        let span = self.start..self.held.text.trim_ascii_end().len().max(self.start);
        with.out.values(&self.held.payload(), std::slice::from_ref(&span), with.plan);
        rescued.inspect(|record| with.out.line(&record.payload(), with.plan));
    }
}

impl LostValue {
    fn new(rejection: Option<Rejection>, entries: EntryLines, indent: usize) -> Box<Self> {
        Self { rejection, entries, indent, previous: None }.into()
    }

    fn push(&mut self, line: &Payload<'_>, ends: LineEnds, plan: &SplitPlan) {
        self.rejection.get_or_insert_with(|| cut_off(TAIL, line.start()));
        self.entries.push(line, plan);
        self.previous = Some(ends.last);
    }

    fn report(&mut self, with: &mut Gathering<'_>) {
        if let Some(rejection) = self.rejection.take() {
            with.out.reject(std::mem::take(&mut self.entries).attach(rejection, with.plan));
        }
    }
}
