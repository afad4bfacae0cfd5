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

use super::line_ends::{LineEnds, follows_item, is_one_line, precedes_item};
use super::open_value::{LostValue, OpenValue};
use super::payloads::{EntryLines, Gathering, Payload, cut_off, too_large};
use crate::framing::{Framing, SplitPlan};

const PART: &str = "what follows this value shows that it is only a part of a record";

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
