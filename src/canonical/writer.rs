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
    /// The closing bracket and a comma.
    ending: [u8; 2],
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
        let order = KeyOrder::of(self.form);
        let mut out = Appender::new(self.out);
        let mut rounded = Rounded::default();

        let mut node = self.value.node();
        if !opens(index.kinds[node]) {
            return write_scalar(simd, &index, node, self.form, &mut out, &mut rounded)
                .map(|()| rounded);
        }
        // Every item is followed by a comma, and the last comma of each frame is taken back.
        let mut keys_used = 0;
        'open: loop {
            let kind = index.kinds[node];
            let (first, end) = if kind == b'[' {
                (node as u32 + 1, index.ends[node])
            } else {
                let first = keys_used;
                keys_used +=
                    sorter.sort(simd, self.value.index(), node, order, keys, first as usize)?
                        as u32;
                (first, keys_used)
            };
            let mut frame = Frame { ending: [kind + 2, b','], first, next: first, end };
            out.push(kind);
            loop {
                let is_object = frame.ending[0] == b'}';
                loop {
                    if is_object {
                        let members = &keys[frame.next as usize..frame.end as usize];
                        frame.next += copy_plain_members(&index, members, &mut out) as u32;
                    }
                    if frame.next == frame.end {
                        break;
                    }
                    node = frame.next as usize;
                    if is_object {
                        node = keys[node] as usize + 1;
                        write_string::<32>(&index, node - 1, &mut out);
                        out.push(b':');
                    }
                    frame.next += 1;
                    if opens(index.kinds[node]) {
                        frame.next = if is_object { frame.next } else { index.ends[node] + 1 };
                        outer.push(frame);
                        continue 'open;
                    }
                    write_scalar(simd, &index, node, self.form, &mut out, &mut rounded)?;
                    out.push(b',');
                }
                out.pop_if(frame.first != frame.end);
                out.prefix(&frame.ending, 1 + usize::from(!outer.is_empty()));
                keys_used = if is_object { frame.first } else { keys_used };
                let Some(enclosing) = outer.pop() else { return Some(rounded) };
                frame = enclosing;
            }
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
        if value >= index.kinds.len() || index.ends[key] + 1 != index.starts[value] {
            return count;
        }
        let is_plain = match [index.kinds[key], index.kinds[value]] {
            [b'"', b'"'] => true,
            [b'"', b'0'..=b'9'] => short_number::is_plain_integer(text, index.span(value)),
            [b'"', b'f'..=b't'] => true,
            _ => false,
        };
        let member = index.starts[key] as usize..index.ends[value] as usize;
        if !(is_plain
            && (out.try_copy_item::<64>(text, member.clone())
                || out.try_copy_item::<192>(text, member)))
        {
            return count;
        }
    }
    keys.len()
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
fn write_scalar<S: Simd>(
    simd: S,
    index: &Index<'_>,
    node: usize,
    form: Form,
    out: &mut Appender<'_>,
    rounded: &mut Rounded,
) -> Option<()> {
    if !matches!(index.kinds[node], b'-'..=b'9') {
        write_string::<128>(index, node, out);
        return Some(());
    }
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
