//! The task that writes canonical bytes.
//!
//! A scalar that is already canonical stays where it lies in the text, and any other value is
//! written to a scratch area. An object only stacks its values' spans until it closes, and then
//! copies them in the order of its plan. The two scratch areas take turns:
//!
//! ```text
//! text      {"b":2.50,"a":{"y":1.0,"x":"s"}}
//!
//! first     1                          the inner object's rewritten values, until it closes
//! second    2.5E0 {"x":"s","y":1}      the outer object's
//! first     {"a":{"x":"s","y":1},"b":2.5E0}
//! ```
//!
//! So an object never overwrites what it reads, and the records end up in a row in the first area.

use std::ops::Range;

use super::buffer::Buffer;
use super::key::KeyWriter;
use super::outline::Outline;
use super::reader::ShapeReader;
use super::rewrite::{NumberWriter, Span, WriteMap, WriteNumber, WriteNumbers, rewrite_string};
use super::scalars::plain_integer_end;
use super::selection::{Move, NO_PART, SPARE, Selection, Wanted, WriteNote};
use super::walk::{Route, Task};
use super::window::{Window, next_stop};
use crate::canonical::Canonicalizer;
use crate::canonical::escapes::EscapedTexts;
use crate::canonical::form::Escapes;
use crate::canonical::order::TextSorter;
use crate::canonical::run::{CanonicalRun, Texts};
use crate::scan::{Backend, Simd, unlikely};

/// Writes the canonical bytes of records on one thread, and keeps what it learns of their shapes.
pub(crate) struct ShapeWriter {
    reader: ShapeReader<Selection, Bases>,
    state: WriterState,
    escapes: Escapes,
    /// Room for the records and for their keys.
    escaped: [EscapedTexts; 2],
}

/// The part of the task's state that need not be in registers.
struct WriterState {
    numbers: NumberWriter,
    /// The length of a comma or a colon, with the space after it if the form has one.
    gap: usize,
    /// Whether the next record in which an integer is rounded goes to the tape, which can say where.
    stops_at_rounding: bool,
    /// The integers that were rounded in the accepted records.
    rounded: u64,
    /// For each accepted record, the offset after its line, counted from the first record's start.
    ends: Vec<u32>,
    first_start: usize,
    key: KeyWriter,
    sorter: TextSorter,
}

impl ShapeWriter {
    /// `None` if the canonicalizer's settings need the tape.
    pub fn new(canonicalizer: &Canonicalizer, wanted: Wanted, backend: Backend) -> Option<Self> {
        let selection = Selection::new(canonicalizer, wanted)?;
        let (ends, sorter, escaped) = Default::default();
        let spaces = canonicalizer.form().rules().spaces;
        let state = WriterState {
            numbers: NumberWriter::new(canonicalizer),
            gap: 1 + usize::from(spaces),
            stops_at_rounding: true,
            rounded: 0,
            ends,
            first_start: 0,
            key: KeyWriter::new(selection.key.pointers().len(), spaces),
            sorter,
        };
        Some(Self {
            reader: ShapeReader::new(selection, backend),
            state,
            escapes: canonicalizer.escapes(),
            escaped,
        })
    }

    /// Makes the writer stop before the next record that is valid and rounds an integer.
    pub fn stop_at_next_rounding(&mut self) {
        self.state.stops_at_rounding = true;
    }

    /// Writes the records of `window` up to the first that needs the tape, and outlines them.
    /// Returns the offset that was reached, and what was written.
    pub fn write<'a>(
        &'a mut self,
        window: &'a mut Window,
        route: Route,
        outline: &mut Outline,
    ) -> (usize, CanonicalRun<'a>) {
        let state = &mut self.state;
        state.ends.clear();
        state.key.clear();
        (state.rounded, state.numbers.rounded) = (0, 0);
        state.first_start = window.areas.scratch[0];
        let ([near, far], top) = (window.areas.scratch, window.areas.stack);
        let reached = self.reader.read(Writing { near, far, top, state }, window, route, outline).0;

        let WriterState { ends, key, first_start, rounded, .. } = &self.state;
        let len = ends.last().map_or(0, |&end| end as usize);
        let records = Texts { lines: window.slice(*first_start..first_start + len), ends };
        let [escaped_records, escaped_keys] = &mut self.escaped;
        let records = escaped_records.of(records, self.escapes);
        let written =
            if key.is_set() { escaped_keys.of(key.texts(), self.escapes) } else { records };
        (reached, CanonicalRun { written, wholes: records, rounded: *rounded })
    }
}

/// Where an open array or object starts in the near scratch area, and on the stack.
#[derive(Clone, Copy, Default)]
struct Bases {
    near: u32,
    stack: u32,
}

struct Writing<'a> {
    /// The end of the scratch area that the current value is written to, and of the other one.
    near: usize,
    far: usize,
    /// The end of the stack.
    top: usize,
    state: &'a mut WriterState,
}

impl Writing<'_> {
    #[inline(always)]
    fn push(&mut self, buffer: &mut Buffer<'_>, Span { start, len }: Span) {
        buffer.put(self.top, (start as u64 | (len as u64) << 32).to_le_bytes());
        self.top += 8;
    }

    /// The value that has just been written, from the end of the near area up to `end`.
    #[inline(always)]
    fn written(&mut self, end: usize) -> Span {
        Span::of(std::mem::replace(&mut self.near, end)..end)
    }

    /// Ends an object whose members, each after a comma, were written to the far area up to `end`.
    #[inline(always)]
    fn finish_object(&mut self, buffer: &mut Buffer<'_>, open: Bases, end: usize) -> Span {
        let (start, end) = (self.far, end.max(self.far + 1));
        buffer.put(start, *b"{");
        buffer.put(end, *b"}");
        (self.near, self.far, self.top) = (end + 1, open.near as usize, open.stack as usize);
        Span::of(start..end + 1)
    }

    /// Makes `value` the last thing in the near area, followed by `separator`, unless it is dropped.
    #[inline(always)]
    fn append(
        &mut self,
        buffer: &mut Buffer<'_>,
        value: Span,
        note: &WriteNote,
        (separator, len): (u8, usize),
    ) {
        if note.key_part != NO_PART {
            unlikely();
            self.state.key.capture(note.key_part.into(), buffer.slice(value.range()));
        }
        let is_written = value.start + value.len == self.near;
        if note.is_dropped {
            self.near -= if is_written { value.len } else { 0 };
            return;
        } else if !is_written {
            self.near = buffer.copy(value.start, value.len, self.near);
        }
        buffer.put(self.near, [separator, b' ']);
        self.near += len;
    }
}

impl Task for Writing<'_> {
    type Notes = Selection;
    type Value = Span;
    type Open = Bases;

    #[inline(always)]
    fn string<S: Simd>(
        &mut self,
        _: S,
        buffer: &mut Buffer<'_>,
        at: usize,
        _: &WriteNote,
        _: &mut Selection,
    ) -> Option<(usize, Span)> {
        let stop = next_stop(buffer, at + 1);
        if buffer.byte(stop) == b'"' {
            return Some((stop + 1, Span::of(at..stop + 1)));
        }
        unlikely();
        let (end, written) = rewrite_string(buffer.lend(), at, stop, self.near)?;
        Some((end as usize, self.written(written as usize)))
    }

    #[inline(always)]
    fn number<S: Simd>(
        &mut self,
        simd: S,
        buffer: &mut Buffer<'_>,
        at: usize,
        note: &WriteNote,
        _: &mut Selection,
    ) -> Option<(usize, Span)> {
        if let Some(end) = plain_integer_end(simd, buffer, at) {
            return Some((end, Span::of(at..end)));
        }
        unlikely();
        let (buffer, out, numbers) = (buffer.lend(), self.near, &mut self.state.numbers);
        let (end, written) = simd.enter(WriteNumber { buffer, at, out, numbers, note })?;
        Some((end as usize, self.written(written as usize)))
    }

    #[inline(always)]
    fn literal(
        &mut self,
        _: &mut Buffer<'_>,
        span: Range<usize>,
        _: &WriteNote,
        _: &mut Selection,
    ) -> Span {
        Span::of(span)
    }

    #[inline(always)]
    fn open_array(&mut self, buffer: &mut Buffer<'_>, _: usize, _: &WriteNote) -> Bases {
        buffer.put(self.near, *b"[");
        self.near += 1;
        Bases { near: self.near as u32 - 1, stack: 0 }
    }

    #[inline(always)]
    fn element(&mut self, buffer: &mut Buffer<'_>, value: Span, note: &WriteNote) {
        self.append(buffer, value, note, (b',', self.state.gap));
    }

    #[inline(always)]
    fn more_elements<S: Simd>(
        &mut self,
        simd: S,
        buffer: &mut Buffer<'_>,
        at: usize,
        note: &WriteNote,
    ) -> usize {
        if !matches!(buffer.bytes(at), [b',', b'-'..=b'9', _] | [b',', b' ', b'-'..=b'9'])
            || note.is_dropped
        {
            return at;
        }
        let (buffer, form) = (buffer.lend(), self.state.numbers.form);
        let end;
        (end, self.near) = simd.enter(WriteNumbers { buffer, at, out: self.near, form });
        end
    }

    #[inline(always)]
    fn close_array(
        &mut self,
        buffer: &mut Buffer<'_>,
        open: Bases,
        _: usize,
        _: &mut Selection,
    ) -> Span {
        // The bracket replaces the last element's comma, if there is one.
        self.near = (self.near + 1 - self.state.gap).max(open.near as usize + 2);
        buffer.put(self.near - 1, *b"]");
        Span::of(open.near as usize..self.near)
    }

    #[inline(always)]
    fn open_object(&mut self, _: &mut Buffer<'_>, _: usize, _: &WriteNote) -> Bases {
        (self.near, self.far) = (self.far, self.near);
        Bases { near: self.near as u32, stack: self.top as u32 }
    }

    #[inline(always)]
    fn member(&mut self, buffer: &mut Buffer<'_>, value: Span) {
        self.push(buffer, value);
    }

    #[inline(always)]
    fn close_object(
        &mut self,
        buffer: &mut Buffer<'_>,
        open: Bases,
        _: usize,
        note: &WriteNote,
        Selection { spelled, moves, .. }: &mut Selection,
    ) -> Span {
        let (plan, captures) = moves[note.start as usize..].split_at(note.len.into());
        let (spelled, mut out) = (&spelled[..], self.far);
        let stacked = |member: u16| open.stack as usize + 8 * usize::from(member);
        for &Move { start, len, member } in plan {
            let (start, len) = (start as usize, usize::from(len));
            buffer.put::<SPARE>(out, spelled[start..start + SPARE].as_chunks().0[0]);
            let mut done = SPARE;
            while done < len {
                unlikely();
                buffer.put::<SPARE>(out + done, spelled[start + done..].as_chunks().0[0]);
                done += SPARE;
            }
            let value = Span::stacked(buffer, stacked(member));
            out = buffer.copy(value.start, value.len, out + len);
        }
        if note.count > 0 {
            unlikely();
            for capture in &captures[..note.count.into()] {
                let value = Span::stacked(buffer, stacked(capture.member));
                self.state.key.capture(capture.start as usize, buffer.slice(value.range()));
            }
        }
        self.finish_object(buffer, open, out)
    }

    #[inline(always)]
    fn map_key(&mut self, buffer: &mut Buffer<'_>, key: Range<usize>, note: &WriteNote) {
        self.push(buffer, Span::of(key));
        buffer.put(self.top, [note.is_dropped.into(), note.key_part]);
        self.top += 8;
    }

    #[inline(always)]
    fn close_map<S: Simd>(
        &mut self,
        simd: S,
        buffer: &mut Buffer<'_>,
        open: Bases,
        _: usize,
        _: &mut Selection,
    ) -> Option<Span> {
        let WriterState { sorter, key, numbers, gap, .. } = &mut *self.state;
        let (members, order) = (open.stack as usize..self.top, numbers.form.rules().key_order);
        let end = simd.enter(WriteMap {
            buffer: buffer.lend(),
            members,
            out: self.far,
            order,
            gap: *gap,
            sorter,
            key,
        })?;
        Some(self.finish_object(buffer, open, end))
    }

    #[inline(always)]
    fn record(&mut self, buffer: &mut Buffer<'_>, value: Span, note: &WriteNote) -> Option<()> {
        self.append(buffer, value, note, (b'\n', 1));
        let state = &mut *self.state;
        if state.numbers.rounded > 0 || state.key.is_set() {
            state.finish_key_and_rounding()?;
        }
        state.ends.push((self.near - state.first_start) as u32);
        Some(())
    }
}

impl WriterState {
    /// Writes the key of the record that has just ended, if there is one, and counts its rounded
    /// integers. The last reason to stop is the rounding, so the tape accepts a record that has it.
    #[inline(never)]
    fn finish_key_and_rounding(&mut self) -> Option<()> {
        if !self.key.is_complete()
            || (self.numbers.rounded > 0 && std::mem::take(&mut self.stops_at_rounding))
        {
            return None;
        }
        self.rounded += std::mem::take(&mut self.numbers.rounded);
        self.key.finish();
        Some(())
    }
}
