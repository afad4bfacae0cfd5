//! Walks a tape and writes its canonical bytes. Most of the work is copying.

use super::appender::Appender;
use super::number::{self, Outcome};
use super::order::{KeyOrder, Sorter};
use super::{Form, Rounded, short_number, string};
use crate::Value;
use crate::scan::{ESCAPED_STRING, Index, Kernel, Simd};
use crate::tape::opens;

/// An array or object that is being written.
#[derive(Clone, Copy)]
struct Frame {
    is_object: bool,
    /// For an array these are nodes; for an object, places in [`Scratch::keys`].
    first: usize,
    next: usize,
    end: usize,
}

#[derive(Clone, Default)]
pub(super) struct Scratch {
    /// The frames around the innermost. They are on the heap, so no depth can overflow the stack.
    outer: Vec<Frame>,
    /// The nodes of the keys of every open object, each object's sorted.
    keys: Vec<u32>,
    sorter: Sorter,
}

/// Gives only a verdict: `None` if the form cannot hold the value.
pub(super) struct Writer<'w> {
    pub value: Value<'w>,
    pub form: Form,
    pub scratch: &'w mut Scratch,
    pub out: &'w mut Vec<u8>,
}

impl Kernel for Writer<'_> {
    type Output = Option<Rounded>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Option<Rounded> {
        let Scratch { outer, keys, sorter } = self.scratch;
        outer.clear();
        let index = self.value.index().aligned();
        let order = if self.form == Form::Jcs { KeyOrder::Utf16 } else { KeyOrder::Utf8 };
        let mut out = Appender::new(self.out);
        let mut rounded = Rounded::default();

        // Every item is followed by a comma, and the last comma of each frame is taken back. The
        // value itself is the one item of a frame that has no brackets.
        let root = self.value.node();
        let mut frame = Frame { is_object: false, first: root, next: root, end: root + 1 };
        let mut keys_used = 0;
        loop {
            while frame.next < frame.end {
                let mut node = frame.next;
                if frame.is_object {
                    node = keys[node] as usize;
                    write_string::<32>(&index, node, &mut out);
                    out.push(b':');
                    node += 1;
                }
                frame.next += 1;
                match index.kinds[node] {
                    b'"' => out.copy::<64>(index.text.as_bytes(), index.span(node)),
                    ..=b'9' => write_number(simd, &index, node, self.form, &mut out, &mut rounded)?,
                    kind if opens(kind) => {
                        let close = index.ends[node] as usize;
                        if !frame.is_object {
                            frame.next = close + 1;
                        }
                        outer.push(frame);
                        let (first, end) = match kind {
                            b'[' => (node + 1, close),
                            _ => {
                                let first = keys_used;
                                keys_used += sorter.sort(simd, &index, node, order, keys, first)?;
                                (first, keys_used)
                            }
                        };
                        frame = Frame { is_object: kind == b'{', first, next: first, end };
                        out.push(kind);
                        continue;
                    }
                    _ => write_string::<8>(&index, node, &mut out),
                }
                out.push(b',');
            }
            out.pop_if(frame.first != frame.end);
            let Some(enclosing) = outer.pop() else { return Some(rounded) };
            out.prefix(if frame.is_object { b"}," } else { b"]," }, 2);
            if frame.is_object {
                keys_used = frame.first;
            }
            frame = enclosing;
        }
    }
}

/// Writes a string or a literal that is likely to have at most `N` bytes.
#[inline(always)]
fn write_string<const N: usize>(index: &Index<'_>, node: usize, out: &mut Appender<'_>) {
    let (text, span) = (index.text.as_bytes(), index.span(node));
    if index.kinds[node] == ESCAPED_STRING {
        out.with_vec(|out| string::rewrite(&text[span], out));
    } else {
        out.copy::<N>(text, span);
    }
}

#[inline(always)]
fn write_number<S: Simd>(
    simd: S,
    index: &Index<'_>,
    node: usize,
    form: Form,
    out: &mut Appender<'_>,
    rounded: &mut Rounded,
) -> Option<()> {
    let span = index.span(node);
    if !short_number::write(simd, index.text.as_bytes(), span.clone(), form, out) {
        let text = &index.text[span];
        match out.with_vec(|out| number::write(text, form, out)) {
            Outcome::Written => {}
            Outcome::RoundedInteger => rounded.add(node),
            Outcome::Overflow => return None,
        }
    }
    Some(())
}
