//! Writing a valid record under another draft's tags, or as plain JSON.

use super::scalar;
use super::tag::{self, Leaf, TjsonDraft};
use super::walk::{Item, TjsonVisitor, TjsonWalker, opening_bracket};
use crate::canonical::string;
use crate::error::Error;
use crate::tape::Value;

/// Appends `record` and a line feed. Without a `target` draft the tags are dropped.
pub(super) fn write_line(
    record: Value<'_>,
    walker: &mut TjsonWalker,
    target: Option<TjsonDraft>,
    decoded: &mut Vec<u8>,
    unescaped: &mut String,
    out: &mut Vec<u8>,
) -> Result<(), Error> {
    walker.walk(record, &mut ExportPass { record, target, decoded, unescaped, out })?;
    end_line(out);
    Ok(())
}

/// Closes an array or object. A comma is written after every value, so the one after the last item
/// is removed, and one is added after the bracket.
#[inline]
pub(super) fn write_closing(bracket: u8, out: &mut Vec<u8>) {
    out.pop_if(|last| *last == b',');
    out.extend_from_slice(&[bracket, b',']);
}

/// Replaces the comma after a record with a line feed.
pub(super) fn end_line(out: &mut Vec<u8>) {
    out.pop();
    out.push(b'\n');
}

struct ExportPass<'p> {
    record: Value<'p>,
    target: Option<TjsonDraft>,
    decoded: &'p mut Vec<u8>,
    unescaped: &'p mut String,
    out: &'p mut Vec<u8>,
}

impl ExportPass<'_> {
    #[inline]
    fn write_key(&mut self, item: Item, layers: &[u8]) {
        let Some(key) = item.key() else { return };
        self.out.push(b'"');
        string::write_inside(tag::name_in(self.record.with_node(key), self.unescaped), self.out);
        if let Some(draft) = self.target {
            tag::write(layers.iter().copied(), item.leaf, draft, self.out);
        }
        self.out.extend_from_slice(b"\":");
    }
}

impl TjsonVisitor for ExportPass<'_> {
    #[inline]
    fn scalar(&mut self, item: Item) -> Result<(), Error> {
        self.write_key(item, &[]);
        let value = self.record.with_node(item.node());
        match (self.target, item.leaf) {
            (None, Leaf::Signed | Leaf::Unsigned) => {
                self.out.extend_from_slice(value.string().as_bytes());
            }
            (None, leaf) if leaf.is_binary() => {
                scalar::recode(
                    &value.string(),
                    leaf,
                    &base64_simd::STANDARD,
                    self.decoded,
                    self.out,
                );
            }
            _ => self.out.extend_from_slice(value.text().as_bytes()),
        }
        self.out.push(b',');
        Ok(())
    }

    #[inline]
    fn open(&mut self, item: Item, layers: &[u8]) {
        self.write_key(item, layers);
        self.out.push(opening_bracket(item));
    }

    #[inline]
    fn close(&mut self, item: Item, _: &[u8]) {
        write_closing(opening_bracket(item) + 2, self.out);
    }
}
