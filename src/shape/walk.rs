//! The walk: checks the grammar of records in a window, by predicting their steps, and shows a
//! [`Task`] each value.

use std::ops::Range;

use super::buffer::Buffer;
use super::notes::Notes;
use super::outline::Outline;
use super::scalars::{has_escape, literal_end, skip_space};
use super::step::{Role, Step, StepId, UNKNOWN, read_step};
use super::tree::Tree;
use super::window::Areas;
use crate::scan::{Kernel, Layout, Simd, unlikely};

/// A record that nests deeper goes to the tape. The writer copies a value once for each object
/// around it, so this also keeps its work linear.
const DEEPEST: usize = 64;

type Note<T> = <<T as Task>::Notes as Notes>::Step;

/// The part of a job that depends on values. A method that returns `None` sends the record to the
/// tape. Every method must be inlined, so that the task's state stays in registers.
///
/// A `note` is that of the step which leads to the value, unless a method says otherwise.
pub(crate) trait Task {
    type Notes: Notes;
    /// What a finished value leaves for the array or object around it.
    type Value: Copy;
    /// What the task must remember about an open array or object.
    type Open: Copy + Default;

    /// Checks the string at `at`, and returns the offset after it.
    fn string<S: Simd>(
        &mut self,
        simd: S,
        buffer: &mut Buffer<'_>,
        at: usize,
        note: &Note<Self>,
        notes: &mut Self::Notes,
    ) -> Option<(usize, Self::Value)>;

    /// Checks the number at `at`, and returns the offset after it.
    fn number<S: Simd>(
        &mut self,
        simd: S,
        buffer: &mut Buffer<'_>,
        at: usize,
        note: &Note<Self>,
        notes: &mut Self::Notes,
    ) -> Option<(usize, Self::Value)>;

    fn literal(
        &mut self,
        buffer: &mut Buffer<'_>,
        span: Range<usize>,
        note: &Note<Self>,
        notes: &mut Self::Notes,
    ) -> Self::Value;

    /// Opens the array whose bracket is at `at`.
    fn open_array(&mut self, buffer: &mut Buffer<'_>, at: usize, note: &Note<Self>) -> Self::Open;

    #[inline(always)]
    fn element(&mut self, _: &mut Buffer<'_>, _: Self::Value, _: &Note<Self>) {}

    /// May take more elements from `at` on, each with its comma before it, by some faster way of
    /// its own. Returns the offset after the last one taken.
    #[inline(always)]
    fn more_elements<S: Simd>(
        &mut self,
        _: S,
        _: &mut Buffer<'_>,
        at: usize,
        _: &Note<Self>,
    ) -> usize {
        at
    }

    /// Closes the array that ends before `end`.
    fn close_array(
        &mut self,
        buffer: &mut Buffer<'_>,
        open: Self::Open,
        end: usize,
        notes: &mut Self::Notes,
    ) -> Self::Value;

    /// Opens the object whose bracket is at `at`. It may be a map.
    fn open_object(&mut self, buffer: &mut Buffer<'_>, at: usize, note: &Note<Self>) -> Self::Open;

    #[inline(always)]
    fn member(&mut self, _: &mut Buffer<'_>, _: Self::Value) {}

    /// Closes the object that ends before `end`. `note` is that of the closing step.
    fn close_object(
        &mut self,
        buffer: &mut Buffer<'_>,
        open: Self::Open,
        end: usize,
        note: &Note<Self>,
        notes: &mut Self::Notes,
    ) -> Self::Value;

    /// Takes the key of a map's member, which has no escapes. [`Self::member`] then takes its value.
    #[inline(always)]
    fn map_key(&mut self, _: &mut Buffer<'_>, _key: Range<usize>, _: &Note<Self>) {}

    fn close_map<S: Simd>(
        &mut self,
        simd: S,
        buffer: &mut Buffer<'_>,
        open: Self::Open,
        end: usize,
        notes: &mut Self::Notes,
    ) -> Option<Self::Value>;

    /// Takes a whole, valid record.
    #[inline(always)]
    fn record(&mut self, _: &mut Buffer<'_>, _: Self::Value, _: &Note<Self>) -> Option<()> {
        Some(())
    }
}

/// Which records of a window to walk.
#[derive(Clone, Copy)]
pub(crate) struct Route {
    /// The offset in the window's text to start at.
    pub from: usize,
    /// No record is walked that starts at this offset or later.
    pub until: usize,
    /// Any layout but [`Layout::Lines`] and [`Layout::Document`] is for text that is known to be
    /// valid, so the separators between its records are not checked.
    pub layout: Layout,
    pub max_depth: usize,
}

/// The arrays and objects that are open: for each, the step that leads to it.
pub(super) struct OpenValues<O>([(usize, O); DEEPEST]);

impl<O: Copy + Default> Default for OpenValues<O> {
    fn default() -> Self {
        Self([Default::default(); DEEPEST])
    }
}

pub(super) struct ShapeWalk<'a, T: Task> {
    pub task: T,
    pub tree: &'a mut Tree<T::Notes>,
    pub buffer: Buffer<'a>,
    pub open: &'a mut OpenValues<T::Open>,
}

enum Found<V> {
    /// A scalar, and the offset after it.
    Scalar(usize, V),
    /// An opening bracket at this offset.
    Bracket(usize),
}

impl<T: Task> ShapeWalk<'_, T> {
    /// Walks records up to the end of the text, or up to one that it does not accept, and adds them
    /// to `outline`. Returns the offset in the text that it reached. With [`Layout::Lines`], that is
    /// the start of a line.
    #[inline(always)]
    pub fn records<S: Simd>(
        &mut self,
        simd: S,
        (areas, is_whole): (Areas, bool),
        route: Route,
        outline: &mut Outline,
    ) -> usize {
        let Route { from, until, layout, max_depth } = route;
        let (spans_lines, end) = (layout != Layout::Lines, areas.text_end);
        let (root, origin) = (Tree::<T::Notes>::record(spans_lines), areas.text + from);
        let mut at = origin;
        while at < end {
            let start = skip_space(&self.buffer, at, spans_lines);
            if start == end && is_whole && layout != Layout::Document {
                at = end;
                break;
            }
            match (self.buffer.byte(start), layout) {
                (b'\n', _) | (b',', Layout::Elements) => {
                    at = start + 1;
                    continue;
                }
                _ if start - areas.text >= until => break,
                _ => {}
            }
            let Some((after, value)) = self.record(simd, start, spans_lines, max_depth) else {
                break;
            };
            let next = skip_space(&self.buffer, after, spans_lines);
            let next = match layout {
                Layout::Lines if self.buffer.byte(next) == b'\n' => next + 1,
                _ if next == end && is_whole => end,
                Layout::Lines | Layout::Document => break,
                _ if next == end => break,
                _ => next,
            };
            let note = &self.tree.steps[usize::from(root)].note;
            if self.task.record(&mut self.buffer, value, note).is_none() {
                break;
            }
            outline.push(start - origin, after - origin);
            at = next;
        }
        at - areas.text
    }

    /// Walks the record at `at`, and returns the offset after it.
    ///
    /// `step` is always the step that leads to the current value, so its role says what is around
    /// that value. Each of the three loops takes values until it meets a bracket.
    #[inline(always)]
    fn record<S: Simd>(
        &mut self,
        simd: S,
        mut at: usize,
        spans_lines: bool,
        max_depth: usize,
    ) -> Option<(usize, T::Value)> {
        let (mut step, mut depth) = (usize::from(Tree::<T::Notes>::record(spans_lines)), 0);
        let note = &self.tree.steps[step].note;
        if self.buffer.byte(at) != b'{'
            && let Found::Scalar(end, value) = read_value(
                simd,
                &mut self.task,
                &mut self.buffer,
                at,
                (note, &mut self.tree.notes),
                spans_lines,
            )?
        {
            return Some((end, value));
        }
        'open: loop {
            if depth >= max_depth {
                return None;
            }
            let holder = &self.tree.steps[step];
            let (mut role, open) = match (self.buffer.byte(at), holder.holds_map) {
                (b'[', _) => {
                    (Role::Element, self.task.open_array(&mut self.buffer, at, &holder.note))
                }
                (_, false) => {
                    (Role::Member, self.task.open_object(&mut self.buffer, at, &holder.note))
                }
                (_, true) => {
                    (Role::MapMember, self.task.open_object(&mut self.buffer, at, &holder.note))
                }
            };
            *self.open.0.get_mut(depth)? = (step, open);
            (at, depth) = (at + 1, depth + 1);
            // An inner array or object that has just been closed.
            let mut inner = None;
            loop {
                let outer = (depth - 1) % DEEPEST;
                // Takes the value at `at`, or goes on to open it.
                macro_rules! scalar {
                    ($note:expr $(, $step:expr)?) => {
                        match read_value(
                            simd,
                            &mut self.task,
                            &mut self.buffer,
                            at,
                            ($note, &mut self.tree.notes),
                            spans_lines,
                        )? {
                            Found::Scalar(end, value) => {
                                at = end;
                                value
                            }
                            Found::Bracket(start) => {
                                at = start;
                                $(step = $step;)?
                                continue 'open;
                            }
                        }
                    };
                }
                let closed = match role {
                    Role::Member => {
                        let mut steps = &self.tree.steps[..];
                        let mut from = &steps[step];
                        let mut likely = if inner.is_none() { from.first[0] } else { from.next[0] };
                        if let Some(value) = inner {
                            self.task.member(&mut self.buffer, value);
                        }
                        loop {
                            let mut found = &steps[usize::from(likely)];
                            if matching_len(simd, &self.buffer, at, found) < found.len.into() {
                                unlikely();
                                let from = number_of(from, steps);
                                let from = (from, from == self.open.0[outer].0);
                                let (tree, buffer) = (&mut *self.tree, self.buffer.lend());
                                let number =
                                    simd.enter(FindStep { tree, buffer, at, from, spans_lines })?;
                                steps = &self.tree.steps;
                                found = &steps[usize::from(number)];
                            }
                            at += usize::from(found.len);
                            if found.role == Role::Closing {
                                let (open, notes) = (self.open.0[outer].1, &mut self.tree.notes);
                                break self.task.close_object(
                                    &mut self.buffer,
                                    open,
                                    at,
                                    &found.note,
                                    notes,
                                );
                            }
                            (from, likely) = (found, found.next[0]);
                            let member = scalar!(&found.note, number_of(found, steps));
                            self.task.member(&mut self.buffer, member);
                        }
                    }
                    Role::MapMember => {
                        let (holder, mut is_first) = (self.open.0[outer].0, inner.is_none());
                        if let Some(value) = inner {
                            self.task.member(&mut self.buffer, value);
                        }
                        loop {
                            let key;
                            (key, at) = read_step(&self.buffer, at, is_first, spans_lines)?;
                            let Some(key) = key else {
                                let open = self.open.0[outer].1;
                                break self.task.close_map(
                                    simd,
                                    &mut self.buffer,
                                    open,
                                    at,
                                    &mut self.tree.notes,
                                )?;
                            };
                            (step, is_first) = (self.map_member(simd, holder, &key)?, false);
                            let note = &self.tree.steps[step].note;
                            self.task.map_key(&mut self.buffer, key, note);
                            let member = scalar!(note);
                            self.task.member(&mut self.buffer, member);
                        }
                    }
                    _ => 'array: {
                        let mut last = match inner {
                            Some(value) => value,
                            None => {
                                at = skip_space(&self.buffer, at, spans_lines);
                                if self.buffer.byte(at) == b']' {
                                    at += 1;
                                    let open = self.open.0[outer].1;
                                    break 'array self.task.close_array(
                                        &mut self.buffer,
                                        open,
                                        at,
                                        &mut self.tree.notes,
                                    );
                                }
                                step = usize::from(match self.tree.steps[step].element {
                                    UNKNOWN => self.tree.first_element(step as StepId)?,
                                    element => element,
                                });
                                scalar!(&self.tree.steps[step].note)
                            }
                        };
                        let mut element = &self.tree.steps[step];
                        loop {
                            self.task.element(&mut self.buffer, last, &element.note);
                            if element.role == Role::Element {
                                at = self.task.more_elements(
                                    simd,
                                    &mut self.buffer,
                                    at,
                                    &element.note,
                                );
                            }
                            if self.buffer.byte(at) != b',' {
                                at = skip_space(&self.buffer, at, spans_lines);
                                match self.buffer.byte(at) {
                                    b',' => {}
                                    b']' => break,
                                    _ => return None,
                                }
                            }
                            if element.role == Role::IndexedElement {
                                unlikely();
                                step = self.tree.next_element(step as StepId)?.into();
                                element = &self.tree.steps[step];
                            }
                            at += 1;
                            last = scalar!(&element.note);
                        }
                        at += 1;
                        self.task.close_array(
                            &mut self.buffer,
                            self.open.0[outer].1,
                            at,
                            &mut self.tree.notes,
                        )
                    }
                };
                if depth == 1 {
                    return Some((at, closed));
                }
                (step, depth, inner) = (self.open.0[outer].0, depth - 1, Some(closed));
                role = self.tree.steps[step].role;
            }
        }
    }

    /// The step for the member `key` of a map in the value of `holder`. A key with an escape sends
    /// the record to the tape, since its spelling does not show what it is equal to.
    #[inline(always)]
    fn map_member<S: Simd>(&mut self, simd: S, holder: usize, key: &Range<usize>) -> Option<usize> {
        if has_escape(simd, &self.buffer, key) {
            return None;
        }
        Some(usize::from(match self.tree.steps[holder].first[0] {
            UNKNOWN => self.tree.map_member(holder as StepId, self.buffer.slice(key.clone()))?,
            step => step,
        }))
    }
}

/// How many bytes at `at`, up to 32, are those of `step`.
#[inline(always)]
fn matching_len<S: Simd, N>(simd: S, buffer: &Buffer<'_>, at: usize, step: &Step<N>) -> u32 {
    simd.matching(buffer.bytes(at), &step.head).trailing_ones()
}

/// The index of `step` in `steps`. Working it out when it is needed saves the walk a register.
#[inline(always)]
fn number_of<N>(step: &Step<N>, steps: &[Step<N>]) -> usize {
    (std::ptr::from_ref(step).addr() - steps.as_ptr().addr()) / size_of::<Step<N>>()
}

/// Finds the step at `at` when one comparison has not: it is long, is not the likeliest, or is new.
struct FindStep<'a, N: Notes> {
    tree: &'a mut Tree<N>,
    buffer: Buffer<'a>,
    at: usize,
    /// The step before, and whether that instead leads to the object, which has only just opened.
    from: (usize, bool),
    spans_lines: bool,
}

impl<N: Notes> Kernel for FindStep<'_, N> {
    type Output = Option<StepId>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Option<StepId> {
        let Self { tree, buffer, at, from, spans_lines } = self;
        let likely = if from.1 { tree.steps[from.0].first } else { tree.steps[from.0].next };
        for attempt in 0..=likely.len() {
            let number = match likely.get(attempt) {
                Some(&number) => number,
                None => tree.guess(&buffer, at, from),
            };
            let step = &tree.steps[usize::from(number)];
            let same = matching_len(simd, &buffer, at, step);
            if same >= step.len.into()
                || (same == 32 && has_tail(simd, &buffer, at, tree.text(number)))
            {
                return Some(number);
            }
        }
        tree.look_up(buffer, at, (from.0 as StepId, from.1), spans_lines)
    }
}

/// Whether `text`, which is longer than 32 bytes, is at `at`, given that those 32 are.
#[inline(always)]
fn has_tail<S: Simd>(simd: S, buffer: &Buffer<'_>, at: usize, text: &[u8]) -> bool {
    // The text has no NUL, so the comparison ends in the padding at the latest. The last half block
    // overlaps the one before it.
    let mut done = 32;
    while done < text.len() {
        let start = done.min(text.len() - 32);
        let Some(half) = text[start..].first_chunk() else { return false };
        if simd.matching(buffer.bytes(at + start), half) != u32::MAX {
            return false;
        }
        done += 32;
    }
    true
}

/// Reads the value at `at`, or after white space there, if it is a scalar.
#[inline(always)]
fn read_value<S: Simd, T: Task>(
    simd: S,
    task: &mut T,
    buffer: &mut Buffer<'_>,
    mut at: usize,
    (note, notes): (&Note<T>, &mut T::Notes),
    spans_lines: bool,
) -> Option<Found<T::Value>> {
    let mut first = buffer.byte(at);
    // A string is the commonest value, so no test comes before its own.
    if first != b'"' && first <= b' ' {
        unlikely();
        at = skip_space(buffer, at, spans_lines);
        first = buffer.byte(at);
    }
    let (end, value) = if first == b'"' {
        task.string(simd, buffer, at, note, notes)?
    } else if first <= b'9' {
        task.number(simd, buffer, at, note, notes)?
    } else if first | 0x20 == b'{' {
        return Some(Found::Bracket(at));
    } else {
        let end = literal_end(buffer, at)?;
        (end, task.literal(buffer, at..end, note, notes))
    };
    Some(Found::Scalar(end, value))
}
