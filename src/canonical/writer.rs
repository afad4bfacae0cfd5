//! Writes the canonical bytes of a value on a tape. This is the general path, for values of any size
//! and depth, and the plain twin of [`crate::shape`].

use std::ops::Range;

use super::form::Form;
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
}

/// What is left to write of an array or object.
#[derive(Clone)]
enum Unwritten {
    /// These nodes.
    Elements(Range<u32>),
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
        form: Form,
        backend: Backend,
        out: &mut Vec<u8>,
    ) -> Option<Rounded> {
        backend.run(WriteValue { writer: self, value, form, out })
    }
}

struct WriteValue<'a> {
    writer: &'a mut TapeWriter,
    value: Value<'a>,
    form: Form,
    out: &'a mut Vec<u8>,
}

impl Kernel for WriteValue<'_> {
    type Output = Option<Rounded>;

    /// A comma is written after every value, and a closing bracket replaces the last one.
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Option<Rounded> {
        let Self { writer: TapeWriter { open, keys, sorter }, value, form, out } = self;
        let (index, mut node, mut rounded) =
            (value.index().aligned(), value.node(), Rounded::default());
        open.clear();
        keys.clear();
        loop {
            match index.kinds[node] {
                b'[' => {
                    open.push(Unwritten::Elements(node as u32 + 1..index.ends[node]));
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
                        NumberChange::Overflow => return None,
                    }
                    out.push(b',');
                }
                _ => write_text(&index, node, b',', out),
            }
            node = loop {
                let bracket = match open.last_mut() {
                    Some(Unwritten::Members(first)) if keys.len() > *first as usize => {
                        let key = keys.pop()? as usize;
                        write_text(&index, key, b':', out);
                        break key + 1;
                    }
                    Some(Unwritten::Elements(Range { start, end })) if *start < *end => {
                        let after = index.after(*start as usize) as u32;
                        break std::mem::replace(start, after) as usize;
                    }
                    Some(Unwritten::Members(_)) => b'}',
                    Some(Unwritten::Elements(_)) => b']',
                    None => return out.pop().map(|_| rounded),
                };
                open.pop();
                out.pop_if(|last| *last == b',');
                out.extend_from_slice(&[bracket, b',']);
            };
        }
    }
}

/// Writes a string or a literal, and then `separator`.
#[inline(always)]
fn write_text(index: &Index<'_>, node: usize, separator: u8, out: &mut Vec<u8>) {
    let (text, span) = (index.text.as_bytes(), index.span(node));
    match text[span.start..].first_chunk::<64>() {
        _ if index.kinds[node] == ESCAPED_STRING => string::rewrite(&text[span], out),
        Some(block) if span.len() <= 64 => append_prefix(block, span.len(), out),
        _ => out.extend_from_slice(&text[span]),
    }
    out.push(separator);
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
