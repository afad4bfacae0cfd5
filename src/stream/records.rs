//! Valid records. A caller sees one [`Record`] at a time; stages and operations take [`Records`], a
//! run of consecutive ones.

use std::ops::Range;
use std::path::Path;

use super::plan::Plan;
use super::rewrite::{Mend, RepairCounts, Rewritten, Sightings};
use crate::canonical::run::CanonicalRun;
use crate::edit::{FoundEdit, Splices};
use crate::error::Error;
use crate::formats::Format;
use crate::framing::gaps::without_line_end;
use crate::framing::{Detail, Rejection};
use crate::position::{Locator, Position};
use crate::scan::{Index, Layout, is_space};
use crate::shape::NamedStrings;
use crate::sync::Flow;
use crate::tape::{Tape, Value};

/// A valid record, borrowed from the batch that it arrived in.
#[derive(Clone, Copy, Debug)]
pub struct Record<'a> {
    pub(super) value: Value<'a>,
    pub(super) file: &'a Path,
    pub(super) format: Format,
    pub(super) line: u64,
    /// Whether the record has a line to itself.
    pub(super) is_line: bool,
}

impl<'a> Record<'a> {
    /// The record's value.
    pub fn value(self) -> Value<'a> {
        self.value
    }

    /// The name of the file that holds the record.
    pub fn file(self) -> &'a Path {
        self.file
    }

    /// The format of that file. The value is in its JSON representation.
    pub fn format(self) -> Format {
        self.format
    }

    /// The line that the record starts on, counted from 1.
    pub fn line(self) -> u64 {
        self.line
    }

    /// Returns the record's text offset and its bytes. If the record has a line to itself, the
    /// bytes include the white space around it on that line.
    pub(super) fn bytes(self) -> (u64, &'a [u8]) {
        let text = self.value.index().text.as_bytes();
        let own = self.value.span();
        let span = if self.is_line { with_padding(text, own.clone()) } else { own.clone() };
        (self.value.text_offset() - (own.start - span.start) as u64, &text[span])
    }

    pub(super) fn spans_lines(self) -> bool {
        !self.is_line && memchr::memchr2(b'\n', b'\r', self.value.text().as_bytes()).is_some()
    }

    /// Appends the record as a line, without its white space if that holds a line break.
    pub(super) fn write_line(self, out: &mut Vec<u8>) {
        if self.spans_lines() {
            self.value.write_compact(out);
        } else {
            out.extend_from_slice(self.bytes().1);
        }
        out.push(b'\n');
    }
}

/// Widens `span` over the white space around it on its lines, but not over a line end.
fn with_padding(text: &[u8], Range { mut start, mut end }: Range<usize>) -> Range<usize> {
    let is_padding = |&&byte: &&u8| is_space(byte) && byte != b'\n';
    start -= text[..start].iter().rev().take_while(is_padding).count();
    end += text[end..].iter().take_while(is_padding).count();
    start..start + without_line_end(&text[start..end]).len()
}

/// How the text of some records relates to the input.
#[derive(Clone, Copy)]
pub(super) enum Spelling<'a> {
    /// Each record has a line to itself.
    Lines,
    /// The records follow one another in any way.
    Values,
    /// The records are the elements of an array in a document that was parsed whole.
    Elements,
    /// The text was decoded from another format. `spans` has the range in `input` of each record,
    /// in the order of the tape's anchors. If `spans` is empty, a rejected record is kept as JSON.
    Decoded { input: &'a [u8], spans: &'a [Range<usize>] },
}

/// What reading records by their shapes has given, in place of a whole tape.
#[derive(Clone, Copy)]
pub(super) enum Shaped<'a> {
    /// The records have passed the schema, if there is one, and been counted, if that is asked.
    Passed,
    /// The records have passed the schema, if there is one, and these are their canonical bytes.
    Written(&'a CanonicalRun<'a>),
    /// The records have passed the schema, if there is one, and these of their values are to be edited.
    Found(&'a [FoundEdit]),
    Envelopes(&'a [NamedStrings]),
}

/// Consecutive valid records of one file. Stages and operations take them from the front.
#[derive(Clone, Copy)]
pub(super) struct Records<'a> {
    pub plan: &'a Plan,
    /// The records' tape, which is empty if the plan needs no tape.
    tape: Tape<'a>,
    /// The records' lines, if there is no tape and the plan needs their text.
    lines: &'a [u8],
    spelling: Spelling<'a>,
    /// Set if the text is not the input's own, but was made by unwrapping or repairing records.
    pub rewritten: Option<&'a Rewritten>,
    /// Set if the records were read by their shapes. Each is then one opaque node of the tape, and
    /// they must be taken from the first to the last.
    shaped: Option<Shaped<'a>>,
    front: Front,
    /// The node after the last record.
    end: usize,
}

/// The first record that has not been taken.
#[derive(Clone, Copy)]
struct Front {
    node: usize,
    /// How many records are left.
    count: u64,
    /// `line` is the number of the line that holds the offset `counted` in the tape's text. Later
    /// records' lines are counted from there.
    line: u64,
    counted: usize,
}

impl<'a> Records<'a> {
    /// Records that need no tape. `lines` may be empty if they are only counted.
    pub fn without_tape(plan: &'a Plan, lines: &'a [u8], count: u64) -> Self {
        let index = Index { text: "", kinds: &[], starts: &[], ends: &[] };
        let (tape, front) =
            (Tape::standalone(index), Front { node: 0, count, line: 0, counted: 0 });
        Self {
            plan,
            tape,
            lines,
            spelling: Spelling::Lines,
            rewritten: None,
            shaped: None,
            front,
            end: 0,
        }
    }

    /// The `count` values that `nodes` holds.
    pub fn on_tape(
        plan: &'a Plan,
        mut tape: Tape<'a>,
        (nodes, count): (Range<usize>, u64),
        spelling: Spelling<'a>,
    ) -> Self {
        let counts_lines = plan.split.detail == Detail::Line;
        let line = if counts_lines { tape.locator.locate(tape.text_start).line } else { 0 };
        let front = Front { node: nodes.start, count, line, counted: 0 };
        Self {
            plan,
            tape,
            lines: &[],
            spelling,
            rewritten: None,
            shaped: None,
            front,
            end: nodes.end,
        }
    }

    pub fn with_shaped(self, shaped: Shaped<'a>) -> Self {
        Self { shaped: Some(shaped), ..self }
    }

    /// Whether the records were read by their shapes, which has made the stages' checks too.
    pub fn is_shaped(&self) -> bool {
        self.shaped.is_some()
    }

    /// The records' canonical bytes, if those have been written already. An operation must then take
    /// all the records at once.
    pub fn canonical(&self) -> Option<&'a CanonicalRun<'a>> {
        if let Some(Shaped::Written(run)) = self.shaped { Some(run) } else { None }
    }

    /// The values to edit, if they have been found already.
    pub fn found_edits(&self) -> Option<&'a [FoundEdit]> {
        if let Some(Shaped::Found(found)) = self.shaped { Some(found) } else { None }
    }

    /// What was found in each of these envelopes, if they were read by their shapes.
    pub fn named_strings(&self) -> Option<&'a [NamedStrings]> {
        if let Some(Shaped::Envelopes(found)) = self.shaped { Some(found) } else { None }
    }

    pub fn count(&self) -> u64 {
        self.front.count
    }

    pub fn is_empty(&self) -> bool {
        self.front.count == 0
    }

    pub fn has_tape(&self) -> bool {
        !self.tape.index.kinds.is_empty()
    }

    pub fn tape(&self) -> &Tape<'a> {
        &self.tape
    }

    /// The nodes of all the records.
    pub fn nodes(&self) -> Range<usize> {
        self.front.node..self.end
    }

    /// The first record's value.
    pub fn first(&self) -> Value<'_> {
        Value::new(&self.tape, self.front.node)
    }

    /// Returns the text of all the records if each has a line to itself, so that the text can be
    /// copied in bulk. It may include blank lines.
    pub fn lines(&self) -> Option<&'a [u8]> {
        let Index { text, starts, ends, .. } = self.tape.index;
        match self.spelling {
            _ if !self.has_tape() => Some(self.lines),
            Spelling::Lines => {
                let span = starts[self.front.node] as usize..ends[self.end - 1] as usize;
                let (text, Range { start, end }) =
                    (text.as_bytes(), with_padding(text.as_bytes(), span));
                let line_end =
                    memchr::memchr(b'\n', &text[end..]).map_or(text.len(), |at| end + at + 1);
                Some(&text[start..line_end])
            }
            Spelling::Values | Spelling::Elements | Spelling::Decoded { .. } => None,
        }
    }

    pub fn take_all(&mut self) {
        (self.front.node, self.front.count) = (self.end, 0);
    }

    /// Takes records one by one, up to and including the first at which `visit` breaks. If `visit`
    /// returns an error, that record is not taken and stays at the front.
    #[inline(always)]
    pub fn take_each(
        &mut self,
        mut visit: impl FnMut(Record<'_>) -> Result<Flow, Error>,
    ) -> Result<Flow, Error> {
        let Self { plan, tape, front, spelling, .. } = self;
        let is_line = matches!(spelling, Spelling::Lines);
        while front.count > 0 {
            let value = Value::new(tape, front.node);
            if plan.split.detail == Detail::Line {
                front.count_lines_to(value, &tape.locator, tape.text_start);
            }
            let flow = visit(Record {
                value,
                file: &plan.name,
                format: plan.split.format,
                line: front.line,
                is_line,
            })?;
            let after = tape.index.after(front.node);
            if is_line {
                // A record that has a line to itself holds no line feed, so line counting can skip
                // it.
                front.counted = tape.index.ends[after - 1] as usize;
            }
            (front.node, front.count) = (after, front.count - 1);
            if flow.is_break() {
                return Ok(flow);
            }
        }
        Ok(Flow::Continue(()))
    }

    /// Returns the records that come before `rest`, which is a copy of `self` from which some have
    /// been taken. The result is thus the records that were taken.
    pub fn before(mut self, rest: &Self) -> Self {
        self.front.count -= rest.front.count;
        Self { end: rest.front.node, ..self }
    }

    pub fn take_first(&mut self) {
        (self.front.node, self.front.count) =
            (self.tape.index.after(self.front.node), self.front.count - 1);
    }

    /// The elements of `array`, which is in the first record, as records on `tape`.
    pub fn elements<'t>(&self, array: Value<'_>, tape: Tape<'t>) -> Records<'t>
    where
        'a: 't,
    {
        let elements = (array.node() + 1..array.nodes().end - 1, array.elements().count() as u64);
        let spelling = match self.spelling {
            Spelling::Decoded { .. } => Spelling::Decoded { input: &[], spans: &[] },
            Spelling::Lines | Spelling::Values | Spelling::Elements => Spelling::Elements,
        };
        // Lines are counted on from this document, and not from the start of the tape.
        let mut records = Records::on_tape(self.plan, tape, elements, spelling);
        (records.front.line, records.front.counted) = (self.front.line, self.front.counted);
        Records { rewritten: self.rewritten, ..records }
    }

    /// The layout in which to scan a rewritten copy of the first record, so that the copy has a
    /// line to itself only if the record did.
    pub fn layout(&self) -> Layout {
        if matches!(self.spelling, Spelling::Lines) { Layout::Lines } else { Layout::Document }
    }

    /// Where the first record lies in the locator's text, with the rest of its line if it has one.
    pub fn first_span(&self) -> Range<usize> {
        let mut span = self.first().span();
        if matches!(self.spelling, Spelling::Lines) {
            span = with_padding(self.tape.index.text.as_bytes(), span);
        }
        self.tape.text_start + span.start..self.tape.text_start + span.end
    }

    /// Makes the empty text `out` a copy of the first record with `splices`, whose offsets are in
    /// the tape's text. Its places, repairs and bytes in the file go with it.
    pub fn splice_first(&self, splices: &Splices, locator: &mut Locator<'_>, out: &mut Rewritten) {
        let (span, start) = (self.first_span(), self.tape.text_start);
        out.begin_record(self.plan.split.keeps_rejected.then(|| self.original()));
        out.inherit(self.mends_within(span.clone()));
        let empty_objects = self.rewritten.map_or(&[][..], |it| &it.empty_objects);
        let first = empty_objects.partition_point(|it| it.0 < span.start);
        out.empty_objects
            .extend(empty_objects.get(first).filter(|it| it.0 < span.end).map(|it| (0, it.1)));
        for (kept, inserted) in splices.pieces(span.start - start..span.end - start) {
            out.copy(locator, start + kept.start..start + kept.end);
            out.text.extend_from_slice(inserted);
        }
    }

    /// Where the first record starts in the input.
    #[inline]
    pub fn first_offset_and_column(&mut self) -> (u64, u64) {
        let start = self.tape.text_start + self.first().span().start;
        let locator = &mut self.tape.locator;
        // Most records start a line of the input's own text, which leaves nothing to count.
        let follows_line_end = start > 0 && locator.text()[start - 1] == b'\n';
        if follows_line_end && locator.anchors().is_empty() && self.plan.rereadable.is_some() {
            return (locator.text_offset(start), 1);
        }
        let position = locator.locate(start);
        (position.offset, position.column)
    }

    /// The file's own bytes of the first record. An element comes without its document, and so
    /// without that document's envelope.
    pub fn original(&self) -> &'a [u8] {
        let (span, locator) = (self.first_span(), &self.tape.locator);
        match (self.rewritten, self.spelling) {
            (Some(rewritten), Spelling::Elements) => rewritten.before_repairs(span),
            (Some(rewritten), _) => rewritten.originals.at(span.start),
            (None, Spelling::Decoded { input, spans: spans @ [_, ..] }) => {
                &input[spans
                    [locator.anchors().partition_point(|anchor| anchor.at <= span.start) - 1]
                    .clone()]
            }
            (None, _) => &locator.text()[span],
        }
    }

    /// The repairs that were made in `span` of the locator's text.
    pub fn mends_within(&self, span: Range<usize>) -> &'a [Mend] {
        self.rewritten.map_or(&[], |rewritten| Mend::within(&rewritten.mends, span))
    }

    /// Adds the repairs of all the records to `counts`, and gives the place of the first.
    #[inline]
    pub fn count_repairs(mut self, counts: &mut RepairCounts) -> Option<Position> {
        self.rewritten.filter(|rewritten| !rewritten.mends.is_empty())?;
        let mut first = None;
        while !self.is_empty() {
            let mends = self.mends_within(self.first_span());
            counts.records += u64::from(!mends.is_empty());
            mends.iter().for_each(|mend| counts.by_kind[mend.kind as usize] += 1);
            first = first
                .or(mends.iter().map(|mend| mend.position).min_by_key(|position| position.offset));
            self.take_first();
        }
        first
    }

    /// Notes the records that are empty objects, and came after other text in a string.
    #[inline]
    pub fn count_empty_objects(&self, seen: &mut Sightings) {
        let all = self.rewritten.map_or(&[][..], |rewritten| &rewritten.empty_objects);
        if all.is_empty() || self.is_empty() {
            return;
        }
        let Tape { index, text_start, .. } = self.tape;
        let before = |at: u32| all.partition_point(|it| it.0 < text_start + at as usize);
        let own = before(index.starts[self.front.node])..before(index.ends[self.end - 1]);
        all[own].iter().for_each(|&(_, position)| seen.note(position));
    }

    /// Takes the first record, and rejects it for `error`.
    #[cold]
    pub fn refuse(&mut self, error: Error) -> Rejection {
        let value = Value::new(&self.tape, self.front.node);
        let is_line = matches!(self.spelling, Spelling::Lines);
        let (offset, bytes) = Record {
            value,
            file: &self.plan.name,
            format: self.plan.split.format,
            line: 0,
            is_line,
        }
        .bytes();
        let (start, after) = (self.tape.text_start + value.span().start, value.nodes().end);
        // An error from the caller's own code may point outside the record, and then gets no
        // excerpt.
        let at =
            error.position().text_offset.checked_sub(offset).filter(|&at| at < bytes.len() as u64);
        let mut rejection = match (self.spelling, at) {
            (Spelling::Lines | Spelling::Values | Spelling::Elements, Some(at)) => {
                Rejection::with_excerpt(error, bytes, at as usize)
            }
            _ => Rejection::new(error),
        };
        if self.plan.split.keeps_rejected {
            rejection.keep(self.original(), usize::MAX);
        }
        // Advance the locator, so that the next error need not count lines from the start again.
        self.tape.locator.locate(start);
        (self.front.node, self.front.count) = (after, self.front.count - 1);
        rejection
    }
}

impl Front {
    #[inline(always)]
    fn count_lines_to(&mut self, value: Value<'_>, locator: &Locator<'_>, text_start: usize) {
        let start = value.index().starts[value.node()] as usize;
        if !locator.anchors().is_empty() {
            self.line = { *locator }.locate(text_start + start).line;
            return;
        }
        self.line += match &value.index().text.as_bytes()[self.counted..start] {
            b"\n" => 1,
            between => bytecount::count(between, b'\n') as u64,
        };
        self.counted = start;
    }
}
