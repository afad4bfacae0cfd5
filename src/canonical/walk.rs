//! The fast path of the writer: walks a tape in canonical order.
//!
//! The walk calls no function that is not inlined, because few registers survive a call and its
//! loops need them all. For any work that takes a call, the walk returns a [`Detour`]. The caller
//! does that work and runs the walk again, which resumes where it stopped.

use std::ops::Range;

use super::appender::Appender;
use super::order::{KeyOrder, Sorter};
use super::{Form, Rounded, Written, items};
use crate::scan::{Index, Kernel, Simd};
use crate::tape::opens;

/// The `close` byte of the outermost frame, whose items are the top-level values, one on each line.
const LINES: u8 = b'\n';

/// An array or object that is being written. A comma is written after every item, and the closing
/// bracket then replaces the last comma.
#[derive(Clone, Copy, Default)]
struct Frame {
    close: u8,
    has_items: bool,
    /// `next..end` are the items left to write: indices into [`Scratch::keys`] for an object, and
    /// nodes otherwise.
    next: u32,
    end: u32,
    /// The end of the part of [`Scratch::keys`] in use. A nested object puts its keys from here on.
    keys_end: u32,
}

impl Frame {
    #[inline(always)]
    fn object(first_key: u32, count: usize) -> Self {
        let end = first_key + count as u32;
        Self { close: b'}', has_items: count > 0, next: first_key, end, keys_end: end }
    }

    #[inline(always)]
    fn sequence(close: u8, nodes: Range<usize>, keys_end: u32) -> Self {
        let (next, end) = (nodes.start as u32, nodes.end as u32);
        Self { close, has_items: next != end, next, end, keys_end }
    }
}

#[derive(Clone, Default)]
pub(super) struct Scratch {
    /// The stack of open arrays and objects. It is on the heap, so no depth overflows the call
    /// stack.
    frames: Vec<Frame>,
    /// The nodes of the keys of every open object, each object's sorted.
    keys: Vec<u32>,
    sorter: Sorter,
}

/// What the caller must do before the walk can go on.
pub(super) enum Detour {
    /// Nothing but call [`Walk::make_room`], which the caller does before every run anyway.
    Room,
    /// Write this key and a colon.
    Key(usize),
    /// Write this scalar and a comma.
    Scalar(usize),
    /// [`Walk::finish_sorting`] this object.
    Order(usize),
}

pub(super) struct Walk<'w> {
    pub index: &'w Index<'w>,
    pub form: Form,
    pub out: &'w mut Vec<u8>,
    /// The integers rounded so far, including those in the value that is still being written.
    pub rounded: Rounded,
    scratch: &'w mut Scratch,
    /// The index of the innermost frame in [`Scratch::frames`].
    depth: usize,
    /// The node of a value that has been taken from the innermost frame, but is not written yet.
    pending: Option<usize>,
    written: Written,
    /// The length of `out` after the values that were written whole.
    written_len: usize,
}

impl<'w> Walk<'w> {
    #[inline(always)]
    pub fn new(
        index: &'w Index<'w>,
        nodes: Range<usize>,
        form: Form,
        scratch: &'w mut Scratch,
        out: &'w mut Vec<u8>,
    ) -> Self {
        let written = Written { end: nodes.start, ..Written::default() };
        let (rounded, written_len) = (Rounded::default(), out.len());
        let mut walk = Self {
            index,
            form,
            out,
            rounded,
            scratch,
            depth: 0,
            pending: None,
            written,
            written_len,
        };
        walk.make_room();
        walk.scratch.frames[0] = Frame::sequence(LINES, nodes, 0);
        walk
    }

    /// Grows the output, the frames and the keys so that the walk can take at least one more step.
    #[inline(always)]
    pub fn make_room(&mut self) {
        Appender::make_room(self.out);
        let Scratch { frames, keys, .. } = self.scratch;
        if frames.len() < self.depth + 2 {
            frames.resize(2 * self.depth + 16, Frame::default());
        }
        Sorter::make_room(keys, frames[self.depth].keys_end as usize);
    }

    /// Completes the sort of `object` for a [`Detour::Order`], and sets up the object's frame.
    /// Returns `None` if two of its keys are equal.
    #[inline(always)]
    pub fn finish_sorting(&mut self, object: usize) -> Option<()> {
        let Scratch { frames, keys, sorter } = self.scratch;
        let (first, order) = (frames[self.depth - 1].keys_end, KeyOrder::of(self.form));
        let count = sorter.finish(self.index, object, order, keys, first as usize)?;
        frames[self.depth] = Frame::object(first, count);
        Some(())
    }

    /// Removes any partly written value from the output, and reports the values that were written
    /// whole.
    #[inline(always)]
    pub fn end(self) -> Written {
        self.out.truncate(self.written_len);
        self.written
    }
}

impl Kernel for &mut Walk<'_> {
    /// `None` once all is written.
    type Output = Option<Detour>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Option<Detour> {
        let index = self.index.aligned();
        let Scratch { frames, keys, sorter } = &mut *self.scratch;
        let mut out = Appender::new(self.out);
        let mut pending = self.pending.take();
        loop {
            // Write the pending value, or open it.
            if let Some(node) = pending.take() {
                let kind = index.kinds[node];
                if !opens(kind) {
                    if items::scalar(simd, &index, node, self.form, &mut out).is_none() {
                        return Some(Detour::Scalar(node));
                    }
                } else if let Some([outer, frame]) = frames.get_mut(self.depth..self.depth + 2)
                    && out.push([kind]).is_some()
                {
                    self.depth += 1;
                    let (keys_end, order) = (outer.keys_end, KeyOrder::of(self.form));
                    *frame = if kind == b'[' {
                        Frame::sequence(b']', node + 1..index.ends[node] as usize, keys_end)
                    } else {
                        match sorter.begin(simd, &index, node, order, keys, keys_end as usize) {
                            Some(count) => Frame::object(keys_end, count),
                            None => return Some(Detour::Order(node)),
                        }
                    };
                } else {
                    self.pending = Some(node);
                    return Some(Detour::Room);
                }
            }

            // Copy the frame's plain items, and make the first other one pending.
            let frame = &mut frames[self.depth];
            if frame.close == b'}' {
                let left = &keys[frame.next as usize..frame.end as usize];
                let left = items::plain_members(&index, left, &mut out);
                frame.next = frame.end - left.len() as u32;
                if let Some(key) = left.first().map(|&key| key as usize) {
                    frame.next += 1;
                    if items::key(simd, &index, key, &mut out).is_none() {
                        self.pending = Some(key + 1);
                        return Some(Detour::Key(key));
                    }
                    pending = Some(key + 1);
                    continue;
                }
            } else {
                let mut node = frame.next as usize;
                if frame.close == b']' {
                    node = items::plain_elements(&index, node, &mut out);
                } else if node != self.written.end {
                    if out.push_over([LINES], true).is_none() {
                        return Some(Detour::Room);
                    }
                    let values = self.written.values + 1;
                    self.written = Written { values, end: node, rounded: self.rounded };
                    self.written_len = out.len();
                }
                if node != frame.end as usize {
                    frame.next = index.after(node) as u32;
                    pending = Some(node);
                    continue;
                }
                if frame.close == LINES {
                    return None;
                }
                frame.next = frame.end;
            }

            if out.push_over([frame.close, b','], frame.has_items).is_none() {
                return Some(Detour::Room);
            }
            self.depth -= 1;
        }
    }
}
