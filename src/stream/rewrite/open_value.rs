//! A value that a container has begun to write, while it is sound and after a fault.

use std::ops::Range;

use super::line_ends::{LineEnds, follows_item, is_one_line};
use super::payloads::{EntryLines, Gathering, HeldPayload, Payload, cut_off};
use crate::framing::{Rejection, Repair, SplitPlan};
use crate::position::{Anchor, Locator, Position};
use crate::scan::check::{Cause, CheckStep, Checker, Expected, Fault, Pause};
use crate::scan::skip_space;

const TAIL: &str = "this may be the end of a record that began in the damaged text before it";

pub(super) struct OpenValue {
    pub held: HeldPayload,
    pub checker: Checker,
    /// Where the value starts in the held text, and how far it has been checked.
    pub start: usize,
    pub at: usize,
    pub indent: usize,
    pub lines: usize,
    /// Where the latest line starts in the held text, and in the held entries.
    pub latest: (usize, u64),
    pub is_doubtful: bool,
}

/// A bad record whose end has not been found yet.
pub(super) struct LostValue {
    /// It is `None` after a damaged entry, until a line of the record comes.
    pub rejection: Option<Rejection>,
    pub entries: EntryLines,
    pub indent: usize,
    /// The last byte of the latest line, unless a damaged entry may have held that line.
    pub previous: Option<u8>,
}

/// What follows the values that ended in a line: nothing, a fault, or (`None`) an unfinished value.
pub(super) type LineOutcome = Option<Result<(), Fault>>;

impl OpenValue {
    pub fn new(ends: LineEnds, is_doubtful: bool, plan: &SplitPlan) -> Self {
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

    pub fn push(&mut self, line: &Payload<'_>, plan: &SplitPlan) {
        (self.latest, self.lines) = ((self.held.text.len(), self.held.entries.len), self.lines + 1);
        self.held.push(line, plan);
        self.held.text.push(b'\n');
    }

    /// Takes back the latest line. `before` is what `latest` was until then.
    pub fn pop(&mut self, before: (usize, u64)) {
        let (text_len, entries_len) = std::mem::replace(&mut self.latest, before);
        let HeldPayload { text, anchors, entries } = &mut self.held;
        text.truncate(text_len);
        anchors.truncate(anchors.partition_point(|anchor| anchor.at < text_len));
        entries.bytes.truncate(entries_len as usize);
        (entries.len, self.lines) = (entries_len, self.lines - 1);
    }

    /// Drops all lines but the latest, which is `line`, since their records have been passed on.
    pub fn keep_latest_line(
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
    pub fn check(&mut self, may_split: bool, plan: &SplitPlan) -> (Vec<Range<usize>>, LineOutcome) {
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

    pub fn locate(&self, at: usize) -> Position {
        Locator::anchored(&self.held.text, &self.held.anchors).locate(at)
    }

    pub fn position(&self) -> Position {
        self.locate(self.start)
    }

    /// A lone bracket is how a record of several lines starts, and seldom where a line is cut off.
    pub fn starts_with_lone_bracket(&self) -> bool {
        let after = self.held.text[self.start + 1..].iter().find(|it| !b" \t\r".contains(it));
        after == Some(&b'\n')
    }

    pub fn explain(&self, fault: Fault) -> Rejection {
        let text = &self.held.text;
        let error = self.checker.error(text, fault, self.locate(fault.at), 0);
        Rejection::with_excerpt(error, text, fault.at)
    }

    pub fn lose(self, rejection: Rejection) -> Box<LostValue> {
        LostValue::new(Some(rejection), self.held.entries, self.indent)
    }

    /// Passes the unfinished value to the parser, which rejects it. After a line that was cut off
    /// where a value is due, such as `{"a":`, the checker has taken the next record for that value.
    /// That record is passed on by itself.
    pub fn give_up(mut self: Box<Self>, with: &mut Gathering<'_>) {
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
    pub fn new(rejection: Option<Rejection>, entries: EntryLines, indent: usize) -> Box<Self> {
        Self { rejection, entries, indent, previous: None }.into()
    }

    pub fn push(&mut self, line: &Payload<'_>, ends: LineEnds, plan: &SplitPlan) {
        self.rejection.get_or_insert_with(|| cut_off(TAIL, line.start()));
        self.entries.push(line, plan);
        self.previous = Some(ends.last);
    }

    pub fn report(&mut self, with: &mut Gathering<'_>) {
        if let Some(rejection) = self.rejection.take() {
            with.out.reject(std::mem::take(&mut self.entries).attach(rejection, with.plan));
        }
    }
}
