//! Walks a tape and writes its canonical bytes. Most of the work is copying.

use std::ops::Range;

use super::appender::Appender;
use super::number::{self, Outcome};
use super::order::{KeyOrder, Sorter};
use super::{Form, Rounded, short_number, string};
use crate::scan::{ESCAPED_STRING, Index, Kernel, Simd};
use crate::tape::opens;

/// An array or object that is being written.
#[derive(Clone, Copy)]
struct Frame {
    /// The closing bracket.
    close: u8,
    /// Whether it is an object whose members can be copied with their colons.
    is_compact: bool,
    /// For an array these are nodes; for an object, places in [`Scratch::keys`].
    first: u32,
    next: u32,
    end: u32,
}

#[derive(Clone, Default)]
pub(super) struct Scratch {
    /// The frames around the innermost. They are on the heap, so no depth can overflow the stack.
    outer: Vec<Frame>,
    /// The nodes of the keys of every open object, each object's sorted.
    keys: Vec<u32>,
    sorter: Sorter,
}

/// Writes values that follow one another on a tape, a line each. It gives only a verdict: it stops
/// before the first value that the form cannot hold.
pub(super) struct Writer<'w> {
    pub index: &'w Index<'w>,
    pub nodes: Range<usize>,
    pub form: Form,
    /// Whether to stop also before a value in which the form would round an integer.
    pub stops_at_rounding: bool,
    pub scratch: &'w mut Scratch,
    pub out: &'w mut Vec<u8>,
}

/// The values that were written whole.
#[derive(Clone, Copy, Default)]
pub(crate) struct Written {
    pub values: u64,
    /// The node after the last.
    pub end: usize,
    pub rounded: Rounded,
}

impl Kernel for Writer<'_> {
    type Output = Written;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Written {
        let Self { index, nodes, form, stops_at_rounding, scratch, out } = self;
        let mut written = Written { end: nodes.start, ..Written::default() };
        let (mut len, mut rounded) = (out.len(), Rounded::default());
        let mut appender = Appender::new(out);
        while written.end < nodes.end
            && write_value(simd, index, written.end, form, scratch, &mut appender, &mut rounded)
                .is_some()
            && !(stops_at_rounding && rounded.count > 0)
        {
            appender.pop_if(true);
            appender.push(b'\n');
            written =
                Written { values: written.values + 1, end: index.after(written.end), rounded };
            len = appender.len();
        }
        drop(appender);
        out.truncate(len);
        written
    }
}

/// Writes the value at `node` and a comma. `None` if the form cannot hold it.
#[inline(always)]
fn write_value<S: Simd>(
    simd: S,
    whole: &Index<'_>,
    mut node: usize,
    form: Form,
    Scratch { outer, keys, sorter }: &mut Scratch,
    out: &mut Appender<'_>,
    rounded: &mut Rounded,
) -> Option<()> {
    let index = whole.aligned();
    if !opens(index.kinds[node]) {
        return write_scalar(simd, &index, node, form, out, rounded);
    }
    outer.clear();
    // Every item is followed by a comma, and the last comma of each frame is taken back.
    let mut keys_used = 0;
    'open: loop {
        let kind = index.kinds[node];
        let (first, end, is_compact) = if kind == b'[' {
            (node as u32 + 1, index.ends[node], false)
        } else {
            let first = keys_used;
            let sorted =
                sorter.sort(simd, whole, node, KeyOrder::of(form), keys, first as usize)?;
            keys_used += sorted.count as u32;
            (first, keys_used, sorted.is_compact)
        };
        let mut frame = Frame { close: kind + 2, is_compact, first, next: first, end };
        out.push(kind);
        loop {
            let is_object = frame.close == b'}';
            loop {
                if frame.is_compact {
                    let members = &keys[frame.next as usize..frame.end as usize];
                    frame.next += copy_plain_members(&index, members, out) as u32;
                } else if !is_object {
                    frame.next = copy_plain_elements(&index, frame.next as usize, out) as u32;
                }
                if frame.next == frame.end {
                    break;
                }
                node = frame.next as usize;
                if is_object {
                    node = keys[node] as usize + 1;
                    write_string::<S, 32>(simd, &index, node - 1, out);
                    out.push(b':');
                }
                frame.next += 1;
                if opens(index.kinds[node]) {
                    frame.next = if is_object { frame.next } else { index.ends[node] + 1 };
                    outer.push(frame);
                    continue 'open;
                }
                write_scalar(simd, &index, node, form, out, rounded)?;
            }
            out.pop_if(frame.first != frame.end);
            out.prefix(&[frame.close, b','], 2);
            keys_used = if is_object { frame.first } else { keys_used };
            let Some(enclosing) = outer.pop() else { return Some(()) };
            frame = enclosing;
        }
    }
}

/// Writes the leading members that are already canonical, each with one copy, and counts them.
/// The loop makes no call, so all that it needs stays in registers.
#[inline(always)]
fn copy_plain_members(index: &Index<'_>, keys: &[u32], out: &mut Appender<'_>) -> usize {
    let text = index.text.as_bytes();
    for (count, &key) in keys.iter().enumerate() {
        let (key, value) = (key as usize, key as usize + 1);
        if value >= index.kinds.len() || !is_plain(index, value) {
            return count;
        }
        let start = index.starts[key] as usize;
        let len = (index.ends[value] as usize).wrapping_sub(start);
        if !(out.try_copy_item::<64>(text, start, len)
            || out.try_copy_item::<192>(text, start, len))
        {
            return count;
        }
    }
    keys.len()
}

/// The same for the elements from `node` on. Returns the first node that it did not write.
#[inline(always)]
fn copy_plain_elements(index: &Index<'_>, mut node: usize, out: &mut Appender<'_>) -> usize {
    while is_plain(index, node) {
        let span = index.span(node);
        if !out.try_copy_item::<32>(index.text.as_bytes(), span.start, span.end - span.start) {
            break;
        }
        node += 1;
    }
    node
}

/// Whether `node` is a scalar that every form writes as it is. Some such go unnoticed.
#[inline(always)]
fn is_plain(index: &Index<'_>, node: usize) -> bool {
    match index.kinds[node] {
        b'"' => true,
        b'0'..=b'9' => short_number::is_plain_integer(index.text.as_bytes(), index.span(node)),
        kind => matches!(kind, b'f'..=b't'),
    }
}

/// Writes a string or a literal that is likely to have at most `N` bytes.
#[inline(always)]
fn write_string<S: Simd, const N: usize>(
    simd: S,
    index: &Index<'_>,
    node: usize,
    out: &mut Appender<'_>,
) {
    let (text, span) = (index.text.as_bytes(), index.span(node));
    if index.kinds[node] == ESCAPED_STRING && string::may_change(simd, text, span.clone()) {
        out.with_vec(|out| string::rewrite(&text[span], out));
    } else {
        out.copy::<N>(text, span);
    }
}

/// Writes the scalar at `node` and a comma.
#[inline(always)]
fn write_scalar<S: Simd>(
    simd: S,
    index: &Index<'_>,
    node: usize,
    form: Form,
    out: &mut Appender<'_>,
    rounded: &mut Rounded,
) -> Option<()> {
    let span = index.span(node);
    if !matches!(index.kinds[node], b'-'..=b'9') {
        write_string::<S, 128>(simd, index, node, out);
    } else if !short_number::write(simd, index.text.as_bytes(), span.clone(), form, out) {
        match out.with_vec(|out| number::write(&index.text[span], form, out)) {
            Outcome::Written => {}
            Outcome::RoundedInteger => rounded.add(node),
            Outcome::Overflow => return None,
        }
    }
    out.push(b',');
    Some(())
}
