//! Writes the canonical bytes of a value on a tape. This is the general path, for values of any size
//! and depth, and the plain twin of [`crate::shape`].

use std::ops::Range;

use super::array_order::ArraySorter;
use super::form::{Escapes, Form};
use super::number::{self, NumberChange};
use super::order::{NodeSorter, head_in};
use super::short_number::{self, BEFORE};
use super::string::{self, append_prefix};
use crate::scan::{Backend, ESCAPED_STRING, Index, Kernel, Simd};
use crate::tape::Value;

/// Counts the integer literals whose value changed when they were rounded to doubles.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Rounded {
    pub count: u64,
    /// The node of the first such literal in the input's order. Meaningless if `count` is zero.
    pub first: usize,
}

impl Rounded {
    pub fn add(&mut self, node: usize) {
        self.merge(Self { count: 1, first: node });
    }

    pub fn merge(&mut self, other: Self) {
        if other.count > 0 {
            self.first = if self.count == 0 { other.first } else { self.first.min(other.first) };
            self.count += other.count;
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct TapeWriter {
    /// The open arrays and objects. The stack is on the heap, so no depth overflows the call stack.
    open: Vec<Unwritten>,
    /// The key nodes of the members that are left in all open objects, with the next one last.
    keys: Vec<u32>,
    sorter: NodeSorter,
    pub arrays: ArraySorter,
    scratch: Vec<u8>,
}

/// What is left to write of an array or object.
#[derive(Clone)]
enum Unwritten {
    /// These nodes.
    Elements(Range<u32>),
    /// These nodes, of an array that is to be sorted.
    SortedElements(Range<u32>),
    /// Those of [`TapeWriter::keys`] from this index on.
    Members(u32),
}

impl TapeWriter {
    /// Appends `value`. Returns `None`, and may leave a part of it in `out`, if the form cannot hold
    /// it. It does not say why: [`super::refusal`] works that out.
    #[inline]
    pub fn write(
        &mut self,
        value: Value<'_>,
        (form, escapes): (Form, Escapes),
        backend: Backend,
        out: &mut Vec<u8>,
    ) -> Option<Rounded> {
        backend.run(WriteValue { writer: self, value, form, escapes, out })
    }
}

struct WriteValue<'a> {
    writer: &'a mut TapeWriter,
    value: Value<'a>,
    form: Form,
    escapes: Escapes,
    out: &'a mut Vec<u8>,
}

impl Kernel for WriteValue<'_> {
    type Output = Option<Rounded>;

    /// A comma is written after every value, and a closing bracket replaces the last one.
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Option<Rounded> {
        let Self { writer, value, form, escapes, out } = self;
        let TapeWriter { open, keys, sorter, arrays, scratch } = writer;
        let (index, mut node, mut rounded) =
            (value.index().aligned(), value.node(), Rounded::default());
        let gap = 1 + usize::from(form.rules().spaces);
        let separate = |separator, out: &mut Vec<u8>| append_prefix(&[separator, b' '], gap, out);
        open.clear();
        keys.clear();
        arrays.begin_value();
        loop {
            match index.kinds[node] {
                b'[' => {
                    let nodes = node as u32 + 1..index.ends[node];
                    open.push(match arrays.open(index.starts[node]) {
                        true => Unwritten::SortedElements(nodes),
                        false => Unwritten::Elements(nodes),
                    });
                    out.push(b'[');
                }
                b'{' => {
                    open.push(Unwritten::Members(keys.len() as u32));
                    let order = form.rules().key_order;
                    keys.extend(sorter.sort((&index, node), head_in, order)?.rev());
                    out.push(b'{');
                }
                b'-'..=b'9' => {
                    match write_number(simd, &index, node, form, out) {
                        NumberChange::Written => {}
                        NumberChange::RoundedInteger => rounded.add(node),
                        NumberChange::Overflow | NumberChange::Unfit => return None,
                    }
                    separate(b',', out);
                }
                _ => {
                    write_text(&index, node, (escapes, scratch), out);
                    separate(b',', out);
                }
            }
            node = loop {
                let next = |Range { start, .. }: &mut Range<u32>| {
                    std::mem::replace(start, index.after(*start as usize) as u32) as usize
                };
                let bracket = match open.last_mut() {
                    Some(Unwritten::Members(first)) if keys.len() > *first as usize => {
                        let key = keys.pop()? as usize;
                        write_text(&index, key, (escapes, scratch), out);
                        separate(b':', out);
                        break key + 1;
                    }
                    Some(Unwritten::Elements(nodes)) if nodes.start < nodes.end => {
                        break next(nodes);
                    }
                    Some(Unwritten::SortedElements(nodes)) if nodes.start < nodes.end => {
                        arrays.begin_element(out.len());
                        break next(nodes);
                    }
                    Some(Unwritten::Members(_)) => b'}',
                    Some(Unwritten::Elements(_)) => b']',
                    Some(Unwritten::SortedElements(_)) => {
                        arrays.close(gap, out, scratch);
                        b']'
                    }
                    None => {
                        out.truncate(out.len() - gap);
                        return Some(rounded);
                    }
                };
                open.pop();
                // An opening bracket is the last byte only if nothing has followed it.
                if out.last() != Some(&(bracket - 2)) {
                    out.truncate(out.len() - gap);
                }
                append_prefix(&[bracket, b',', b' '], 1 + gap, out);
            };
        }
    }
}

/// Writes a string or a literal.
#[inline(always)]
fn write_text(
    index: &Index<'_>,
    node: usize,
    (escapes, scratch): (Escapes, &mut Vec<u8>),
    out: &mut Vec<u8>,
) {
    let (text, span, start) = (index.text.as_bytes(), index.span(node), out.len());
    match text[span.start..].first_chunk::<64>() {
        _ if index.kinds[node] == ESCAPED_STRING => string::rewrite(&text[span], out),
        Some(block) if span.len() <= 64 => append_prefix(block, span.len(), out),
        _ => out.extend_from_slice(&text[span]),
    }
    if escapes != Escapes::Controls {
        escapes.apply_from(start, out, scratch);
    }
}

#[inline(always)]
fn write_number<S: Simd>(
    simd: S,
    index: &Index<'_>,
    node: usize,
    form: Form,
    out: &mut Vec<u8>,
) -> NumberChange {
    let span = index.span(node);
    let around = index.text.as_bytes().get(span.start.wrapping_sub(BEFORE)..);
    if let Some(around) = around.and_then(<[u8]>::first_chunk)
        && let Some(short) = short_number::measure(simd, short_number::half(around, BEFORE))
    {
        let mut written = [0; _];
        if let Some(len) = short_number::write(simd, around, short, form, &mut written) {
            append_prefix(&written, len, out);
            return NumberChange::Written;
        }
    }
    number::write(&index.text[span], form, out)
}
