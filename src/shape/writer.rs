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
use super::outline::Outline;
use super::scalars::long_number_end;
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
    /// For each of the key's pointers, the range in `captured` of the current record's value there.
    key_parts: Vec<Option<Range<usize>>>,
    captured: Vec<u8>,
    keys: Vec<u8>,
    key_ends: Vec<u32>,
    number: Vec<u8>,
    sorter: TextSorter,
}

impl ShapeWriter {
    /// `None` if the canonicalizer's settings need the tape.
    pub fn new(canonicalizer: &Canonicalizer, wanted: Wanted, backend: Backend) -> Option<Self> {
        let selection = Selection::new(canonicalizer, wanted)?;
        let (ends, captured, keys, key_ends, number, sorter) = Default::default();
        let state = WriterState {
            form: canonicalizer.form(),
            rejects_rounding: canonicalizer.rejects_rounding(),
            stops_at_rounding: true,
            rounded_in_record: 0,
            rounded: 0,
            ends,
            first_start: 0,
            key_parts: vec![None; selection.key.pointers().len()],
            captured,
            keys,
            key_ends,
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
        state.keys.clear();
        state.key_ends.clear();
        state.key_parts.fill(None);
        state.captured.clear();
        (state.rounded, state.rounded_in_record) = (0, 0);
        state.first_start = window.areas.scratch[0];
        outline.clear();
        let reached = match self.tree.tend(if route.from == 0 { window.len() } else { 0 }) {
            true => self.backend.run(Write { writer: self, window, route, outline }),
            false => route.from,
        };
        outline.finish();

        let WriterState { ends, keys, key_ends, first_start, rounded, .. } = &self.state;
        let len = ends.last().map_or(0, |&end| end as usize);
        let records = Texts { lines: window.slice(*first_start..first_start + len), ends };
        let keys = Texts { lines: keys, ends: key_ends };
        let (written, wholes) = match self.tree.notes.key.is_set() {
            true => (keys, records),
            false => (records, records),
        };
        (reached, CanonicalRun { written, wholes, rounded: *rounded })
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
            self.state.capture(part.into(), buffer.slice(value.range()));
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
    fn string(&mut self, buffer: &mut Buffer<'_>, at: usize) -> Option<(usize, Span)> {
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
        if let Some(number) = short_number::measure(simd, buffer.bytes(at)) {
            let end = at + number.len;
            if number.is_plain_integer() {
                return Some((end, Span::of(at..end)));
            }
            let (text, out) = buffer.pair(at - short_number::BEFORE, self.near);
            if let Some(len) = short_number::write(simd, text, number, self.state.form, out) {
                return Some((end, self.written(self.near + len)));
            }
        }
        unlikely();
        let (end, written) = self.state.write_any_number(buffer.lend(), at, self.near, note)?;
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
                self.state.capture(capture.start as usize, buffer.slice(value.range()));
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
        let (first, order) = (open.stack as usize, self.state.form.rules().key_order);
        let key = |member: usize| Span::stacked(buffer, first + MAP_MEMBER * member);
        let mut sorter = std::mem::take(&mut self.state.sorter);
        let sorted = sorter.sort(
            simd,
            (self.top - first) / MAP_MEMBER,
            |member| head_of(*buffer.bytes(key(member).start), key(member).len),
            |member| buffer.slice(key(member).range()),
            order,
        );
        let (is_distinct, mut out) = (sorted.is_some(), self.far);
        for &member in sorted.unwrap_or_default() {
            let at = first + MAP_MEMBER * member as usize;
            let (key, value) = (Span::stacked(buffer, at), Span::stacked(buffer, at + 16));
            let [is_dropped, is_key_part, part] = *buffer.bytes(at + 8);
            if is_key_part != 0 {
                unlikely();
                self.state.capture(part.into(), buffer.slice(value.range()));
            }
            if is_dropped == 0 {
                buffer.put(out, *b",");
                out = buffer.copy(key.start - 1, key.len + 2, out + 1);
                buffer.put(out, *b":");
                out = buffer.copy(value.start, value.len, out + 1);
            }
        }
        self.state.sorter = sorter;
        is_distinct.then(|| self.finish_object(buffer, open, out))
    }

    #[inline(always)]
    fn record(&mut self, buffer: &mut Buffer<'_>, value: Span, note: &WriteNote) -> Option<()> {
        self.append(buffer, value, note, b'\n');
        let state = &mut *self.state;
        if state.rounded_in_record > 0 || !state.key_parts.is_empty() {
            state.finish_key_and_rounding()?;
        }
        state.ends.push((self.near - state.first_start) as u32);
        Some(())
    }
}

impl WriterState {
    /// Keeps `value` as the record's value at the key's pointer number `part`.
    #[inline(never)]
    fn capture(&mut self, part: usize, value: &[u8]) {
        self.key_parts[part] = Some(self.captured.len()..self.captured.len() + value.len());
        self.captured.extend_from_slice(value);
    }

    /// Writes the key of the record that has just ended, if there is one, and counts its rounded
    /// integers. The last reason to stop is the rounding, so the tape accepts a record that has it.
    #[inline(never)]
    fn finish_key_and_rounding(&mut self) -> Option<()> {
        if self.key_parts.iter().any(Option::is_none)
            || (self.rounded_in_record > 0 && std::mem::take(&mut self.stops_at_rounding))
        {
            return None;
        }
        self.rounded += std::mem::take(&mut self.rounded_in_record);
        if !self.key_parts.is_empty() {
            let mut separator = b'[';
            for part in &mut self.key_parts {
                self.keys.push(std::mem::replace(&mut separator, b','));
                self.keys.extend_from_slice(&self.captured[part.take()?]);
            }
            self.keys.extend_from_slice(b"]\n");
            self.key_ends.push(self.keys.len() as u32);
            self.captured.clear();
        }
        Some(())
    }

    /// Checks the number at `at` and writes it to `out`. Returns the offsets after both.
    #[inline(never)]
    fn write_any_number(
        &mut self,
        mut buffer: Buffer<'_>,
        at: usize,
        out: usize,
        note: &WriteNote,
    ) -> Option<(u32, u32)> {
        let end = long_number_end(&buffer, at)?;
        self.number.clear();
        let text = std::str::from_utf8(buffer.slice(at..end)).ok()?;
        match number::write(text, self.form, &mut self.number) {
            Outcome::Written => {}
            Outcome::RoundedInteger if self.rejects_rounding && note.is_written => return None,
            Outcome::RoundedInteger => self.rounded_in_record += u64::from(note.roundings),
            Outcome::Overflow => return None,
        }
        buffer.slice_mut(out..out + self.number.len()).copy_from_slice(&self.number);
        Some((end as u32, (out + self.number.len()) as u32))
    }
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
