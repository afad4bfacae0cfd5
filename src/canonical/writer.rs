//! Writes canonical bytes. It runs the [`Walk`], and handles each [`Detour`]: an item or a sort that is too
//! rare or too slow for the walk's own loop.

use super::number::{self, Outcome};
use super::walk::{Detour, Walk};
use super::{Rounded, string};
use crate::Backend;
use crate::scan::{ESCAPED_STRING, Index};

/// The values that were written whole.
#[derive(Clone, Copy, Default)]
pub(crate) struct Written {
    pub values: u64,
    /// The node after the last of those values.
    pub end: usize,
    pub rounded: Rounded,
}

/// Writes consecutive values of a tape, one on each line. It stops before the first value that the
/// form cannot hold and, if `stops_at_rounding`, before the first in which an integer would be
/// rounded. It does not say why it stopped: [`super::refusal`] works that out.
#[inline(always)]
pub(super) fn write(mut walk: Walk<'_>, backend: Backend, stops_at_rounding: bool) -> Written {
    while let Some(detour) = backend.run(&mut walk)
        && take(detour, &mut walk, backend, stops_at_rounding).is_some()
    {
        walk.make_room();
    }
    walk.end()
}

/// Does the work of one detour. Returns `None` if the value being written must be refused.
#[inline(always)]
fn take(
    detour: Detour,
    walk: &mut Walk<'_>,
    backend: Backend,
    stops_at_rounding: bool,
) -> Option<()> {
    let index = walk.index;
    match detour {
        Detour::Room => {}
        Detour::Order(object) => walk.finish_sorting(object)?,
        Detour::Key(node) => {
            write_string(index, node, backend, walk.out);
            walk.out.push(b':');
        }
        Detour::Scalar(node) if matches!(index.kinds[node], b'-'..=b'9') => {
            match number::write(&index.text[index.span(node)], walk.form, walk.out) {
                Outcome::Written => {}
                Outcome::RoundedInteger if !stops_at_rounding => walk.rounded.add(node),
                Outcome::RoundedInteger | Outcome::Overflow => return None,
            }
            walk.out.push(b',');
        }
        Detour::Scalar(node) => {
            write_string(index, node, backend, walk.out);
            walk.out.push(b',');
        }
    }
    Some(())
}

/// Writes a string or a literal.
#[inline(always)]
fn write_string(index: &Index<'_>, node: usize, backend: Backend, out: &mut Vec<u8>) {
    let (text, span) = (index.text.as_bytes(), index.span(node));
    if index.kinds[node] != ESCAPED_STRING {
        return out.extend_from_slice(&text[span]);
    }
    let reached = backend.run(string::Rewrite { text, span: span.clone(), out });
    if reached < span.end {
        string::rewrite(&text[reached..span.end], out);
    }
}
