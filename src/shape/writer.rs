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
use super::scalars::{long_number_end, plain_integer_end};
use super::selection::{Move, SPARE, Selection, Wanted, WriteNote};
use super::tree::Tree;
use super::walk::{OpenValues, Route, ShapeWalk, Task};
use super::window::{Window, next_stop};
use crate::canonical::number::{self, Outcome};
use crate::canonical::order::{TextSorter, head_of};
use crate::canonical::run::{CanonicalRun, Texts};
use crate::canonical::{Form, short_number, string};
use crate::scan::{Kernel, Simd, unlikely};
use crate::{Backend, Canonicalizer};

/// The bytes on the stack for each member of a map: its key, its note and its value.
const MAP_MEMBER: usize = 24;

/// Writes the canonical bytes of records on one thread, and keeps what it learns of their shapes.
pub(crate) struct ShapeWriter {
    tree: Tree<Selection>,
    open: OpenValues<Bases>,
    backend: Backend,
    state: WriterState,
}

/// The part of the task's state that need not be in registers.
struct WriterState {
    form: Form,
    rejects_rounding: bool,
    /// Whether the next record in which an integer is rounded goes to the tape, which can say where.
    stops_at_rounding: bool,
    /// The integers that were rounded in the current record, and in the accepted ones.
    rounded_in_record: u64,
    rounded: u64,
    /// For each accepted record, the offset after its line, counted from the first record's start.
    ends: Vec<u32>,
    first_start: usize,
    key: KeyWriter,
    number: Vec<u8>,
    sorter: TextSorter,
}

impl ShapeWriter {
    /// `None` if the canonicalizer's settings need the tape.
    pub fn new(canonicalizer: &Canonicalizer, wanted: Wanted, backend: Backend) -> Option<Self> {
        let selection = Selection::new(canonicalizer, wanted)?;
        let (ends, number, sorter) = Default::default();
        let state = WriterState {
            form: canonicalizer.form(),
            rejects_rounding: canonicalizer.rejects_rounding(),
            stops_at_rounding: true,
            rounded_in_record: 0,
            rounded: 0,
            ends,
            first_start: 0,
            key: KeyWriter::new(selection.key.pointers().len()),
            number,
            sorter,
        };
        Some(Self { tree: Tree::new(selection), open: OpenValues::default(), backend, state })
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
        (state.rounded, state.rounded_in_record) = (0, 0);
        state.first_start = window.areas.scratch[0];
        outline.clear();
        let reached = match self.tree.tend(if route.from == 0 { window.len() } else { 0 }) {
            true => self.backend.run(Write { writer: self, window, route, outline }),
            false => route.from,
        };
        outline.finish();

        let WriterState { ends, key, first_start, rounded, .. } = &self.state;
        let len = ends.last().map_or(0, |&end| end as usize);
        let records = Texts { lines: window.slice(*first_start..first_start + len), ends };
        let written = if key.is_set() { key.texts() } else { records };
        (reached, CanonicalRun { written, wholes: records, rounded: *rounded })
    }
}

struct Write<'a> {
    writer: &'a mut ShapeWriter,
    window: &'a mut Window,
    route: Route,
    outline: &'a mut Outline,
}

impl Kernel for Write<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> usize {
        let Self { writer: ShapeWriter { tree, open, state, .. }, window, route, outline } = self;
        let (areas, is_whole) = (window.areas, window.is_whole);
        let task =
            Writing { near: areas.scratch[0], far: areas.scratch[1], top: areas.stack, state };
        let mut walk = ShapeWalk { task, tree, buffer: window.buffer(), open };
        walk.records(simd, (areas, is_whole), route, outline)
    }
}

/// Some bytes of the buffer.
#[derive(Clone, Copy)]
struct Span {
    start: usize,
    len: usize,
}

impl Span {
    #[inline(always)]
    fn of(Range { start, end }: Range<usize>) -> Self {
        Self { start, len: end - start }
    }

    #[inline(always)]
    fn range(self) -> Range<usize> {
        self.start..self.start + self.len
    }

    /// The span that was [stacked](Writing::push) at `at`.
    #[inline(always)]
    fn stacked(buffer: &Buffer<'_>, at: usize) -> Self {
        let [start, len] = buffer.bytes::<8>(at).as_chunks().0 else { unreachable!() };
        Self { start: u32::from_le_bytes(*start) as usize, len: u32::from_le_bytes(*len) as usize }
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
    fn append(&mut self, buffer: &mut Buffer<'_>, value: Span, note: &WriteNote, separator: u8) {
        if let Some(part) = note.key_part {
            unlikely();
            self.state.key.capture(part.into(), buffer.slice(value.range()));
        }
        let is_written = value.start + value.len == self.near;
        if note.is_dropped {
            self.near -= if is_written { value.len } else { 0 };
            return;
        } else if !is_written {
            self.near = buffer.copy(value.start, value.len, self.near);
        }
        buffer.put(self.near, [separator]);
        self.near += 1;
    }
}

impl Task for Writing<'_> {
    type Notes = Selection;
    type Value = Span;
    type Open = Bases;

    #[inline(always)]
    fn string(
        &mut self,
        buffer: &mut Buffer<'_>,
        at: usize,
        _: &WriteNote,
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
    ) -> Option<(usize, Span)> {
        if let Some(end) = plain_integer_end(simd, buffer, at) {
            return Some((end, Span::of(at..end)));
        }
        unlikely();
        let (buffer, out, state) = (buffer.lend(), self.near, &mut *self.state);
        let (end, written) = simd.enter(WriteNumber { buffer, at, out, state, note })?;
        Some((end as usize, self.written(written as usize)))
    }

    #[inline(always)]
    fn literal(&mut self, span: Range<usize>) -> Span {
        Span::of(span)
    }

    #[inline(always)]
    fn open_array(&mut self, buffer: &mut Buffer<'_>) -> Bases {
        buffer.put(self.near, *b"[");
        self.near += 1;
        Bases { near: self.near as u32 - 1, stack: 0 }
    }

    #[inline(always)]
    fn element(&mut self, buffer: &mut Buffer<'_>, value: Span, note: &WriteNote) {
        self.append(buffer, value, note, b',');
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
        let (buffer, form) = (buffer.lend(), self.state.form);
        let end;
        (end, self.near) = simd.enter(WriteNumbers { buffer, at, out: self.near, form });
        end
    }

    #[inline(always)]
    fn close_array(&mut self, buffer: &mut Buffer<'_>, open: Bases) -> Span {
        // The bracket replaces the last element's comma, if there is one.
        self.near = self.near.max(open.near as usize + 2);
        buffer.put(self.near - 1, *b"]");
        Span::of(open.near as usize..self.near)
    }

    #[inline(always)]
    fn open_object(&mut self) -> Bases {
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
        note: &WriteNote,
        Selection { spelled, moves, .. }: &Selection,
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
        if note.captures > 0 {
            unlikely();
            for capture in &captures[..note.captures.into()] {
                let value = Span::stacked(buffer, stacked(capture.member));
                self.state.key.capture(capture.start as usize, buffer.slice(value.range()));
            }
        }
        self.finish_object(buffer, open, out)
    }

    #[inline(always)]
    fn map_key(&mut self, buffer: &mut Buffer<'_>, key: Range<usize>, note: &WriteNote) {
        self.push(buffer, Span::of(key));
        let part = note.key_part.unwrap_or_default();
        let role = [note.is_dropped.into(), note.key_part.is_some().into(), part, 0, 0, 0, 0, 0];
        buffer.put(self.top, role);
        self.top += 8;
    }

    #[inline(always)]
    fn close_map<S: Simd>(
        &mut self,
        simd: S,
        buffer: &mut Buffer<'_>,
        open: Bases,
    ) -> Option<Span> {
        let (members, state) = (open.stack as usize..self.top, &mut *self.state);
        let end = simd.enter(WriteMap { buffer: buffer.lend(), members, out: self.far, state })?;
        Some(self.finish_object(buffer, open, end))
    }

    #[inline(always)]
    fn record(&mut self, buffer: &mut Buffer<'_>, value: Span, note: &WriteNote) -> Option<()> {
        self.append(buffer, value, note, b'\n');
        let state = &mut *self.state;
        if state.rounded_in_record > 0 || state.key.is_set() {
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
            || (self.rounded_in_record > 0 && std::mem::take(&mut self.stops_at_rounding))
        {
            return None;
        }
        self.rounded += std::mem::take(&mut self.rounded_in_record);
        self.key.finish();
        Some(())
    }
}

/// Sorts the `members` of a map, which are on the stack, and writes each after a comma. Returns the
/// offset after the last, or `None` if two keys are equal.
struct WriteMap<'a> {
    buffer: Buffer<'a>,
    members: Range<usize>,
    out: usize,
    state: &'a mut WriterState,
}

impl Kernel for WriteMap<'_> {
    type Output = Option<usize>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Option<usize> {
        let Self { mut buffer, members, mut out, state } = self;
        let key = |member: usize| Span::stacked(&buffer, members.start + MAP_MEMBER * member);
        let sorted = state.sorter.sort(
            simd,
            members.len() / MAP_MEMBER,
            |member| head_of(*buffer.bytes(key(member).start), key(member).len),
            |member| buffer.slice(key(member).range()),
            state.form.rules().key_order,
        )?;
        for &member in sorted {
            let at = members.start + MAP_MEMBER * member as usize;
            let (key, value) = (Span::stacked(&buffer, at), Span::stacked(&buffer, at + 16));
            let [is_dropped, is_key_part, part] = *buffer.bytes(at + 8);
            if is_key_part != 0 {
                state.key.capture(part.into(), buffer.slice(value.range()));
            }
            if is_dropped == 0 {
                buffer.put(out, *b",");
                out = buffer.copy(key.start - 1, key.len + 2, out + 1);
                buffer.put(out, *b":");
                out = buffer.copy(value.start, value.len, out + 1);
            }
        }
        Some(out)
    }
}

/// Checks the number at `at` and writes it to `out`. Returns the offsets after both.
struct WriteNumber<'a> {
    buffer: Buffer<'a>,
    at: usize,
    out: usize,
    state: &'a mut WriterState,
    note: &'a WriteNote,
}

impl Kernel for WriteNumber<'_> {
    type Output = Option<(u32, u32)>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let Self { mut buffer, at, out, state, note } = self;
        if let Some((end, written)) = write_short_number(simd, &mut buffer, at, out, state.form) {
            return Some((end as u32, written as u32));
        }
        let end = long_number_end(&buffer, at)?;
        state.number.clear();
        let text = std::str::from_utf8(buffer.slice(at..end)).ok()?;
        match number::write(text, state.form, &mut state.number) {
            Outcome::Written => {}
            Outcome::RoundedInteger if state.rejects_rounding && note.is_written => return None,
            Outcome::RoundedInteger => state.rounded_in_record += u64::from(note.roundings),
            Outcome::Overflow => return None,
        }
        buffer.slice_mut(out..out + state.number.len()).copy_from_slice(&state.number);
        Some((end as u32, (out + state.number.len()) as u32))
    }
}

/// Takes the short numbers that follow commas from `at` on, and writes each to `out` with a comma
/// after it. Returns the offsets that it reached. Vectors of numbers thus get a loop of their own.
struct WriteNumbers<'a> {
    buffer: Buffer<'a>,
    at: usize,
    out: usize,
    form: Form,
}

impl Kernel for WriteNumbers<'_> {
    type Output = (usize, usize);

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> (usize, usize) {
        // With the default form as a constant, the compiler leaves out what only others need.
        match self.form {
            Form::Olympos => self.write(simd, Form::Olympos),
            form => self.write(simd, form),
        }
    }
}

impl WriteNumbers<'_> {
    #[inline(always)]
    fn write<S: Simd>(self, simd: S, form: Form) -> (usize, usize) {
        let Self { mut buffer, mut at, mut out, .. } = self;
        let gap = 1 + usize::from(buffer.byte(at + 1) == b' ');
        while let [b',', second] = *buffer.bytes(at)
            && (gap == 1 || second == b' ')
            && let Some((end, written)) = write_short_number(simd, &mut buffer, at + gap, out, form)
        {
            buffer.put(written, *b",");
            (at, out) = (end, written + 1);
        }
        (at, out)
    }
}

#[inline(always)]
fn write_short_number<S: Simd>(
    simd: S,
    buffer: &mut Buffer<'_>,
    at: usize,
    out: usize,
    form: Form,
) -> Option<(usize, usize)> {
    let (text, room) = buffer.pair(at - short_number::BEFORE, out);
    let number = short_number::measure(simd, short_number::half(text, short_number::BEFORE))?;
    Some((at + number.len, out + short_number::write(simd, text, number, form, room)?))
}

/// Checks the string at `start`, whose first stop is not its closing quote, and writes its
/// canonical spelling to `out`. Returns the offsets after both.
#[inline(never)]
fn rewrite_string(
    mut buffer: Buffer<'_>,
    mut start: usize,
    mut stop: usize,
    mut out: usize,
) -> Option<(u32, u32)> {
    loop {
        match buffer.byte(stop) {
            b'"' => {
                return Some((stop as u32 + 1, buffer.copy(start, stop + 1 - start, out) as u32));
            }
            b'\\' => out = buffer.copy(start, stop - start, out),
            _ => return None,
        }
        start = stop;
        while let escape @ [b'\\', ..] = buffer.bytes::<12>(start) {
            let (spelling, len, taken) = string::respell(escape)?;
            buffer.put(out, spelling);
            (start, out) = (start + taken, out + len);
        }
        stop = next_stop(&buffer, start);
    }
}
