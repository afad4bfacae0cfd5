//! Visiting each value of a record with the type that the tags give it.

use std::ops::Range;

use super::tag::{self, Leaf, TjsonDraft};
use crate::error::{Error, ErrorKind};
use crate::printable::quoted;
use crate::scan::ESCAPED_STRING;
use crate::scan::escape::unescape_into;
use crate::tape::{Kind, Value};

/// A value's place on the tape, and its type.
#[derive(Clone, Copy)]
pub(super) struct Item {
    node: u32,
    /// The node of the key whose tag applies to this value. For the record itself, this equals
    /// `node`.
    key: u32,
    /// The range in [`TjsonWalker::layers`] of this value's `A` and `S` layers. An element has the
    /// layers of its array or set without the first.
    layers: [u32; 2],
    pub leaf: Leaf,
}

impl Item {
    #[inline]
    pub fn node(self) -> usize {
        self.node as usize
    }

    /// The node of its key, if it is an object's member.
    #[inline]
    pub fn key(self) -> Option<usize> {
        (self.key + 1 == self.node).then_some(self.key as usize)
    }

    /// Whether it is an array or a set.
    #[inline]
    pub fn is_list(self) -> bool {
        self.layers[0] != self.layers[1]
    }

    /// The error for a value that is not of this type.
    #[cold]
    pub fn mismatch(self, record: Value<'_>, draft: TjsonDraft) -> Error {
        let value = record.with_node(self.node());
        let found = match value.kind() {
            Kind::String => format!("the string {}", quoted(&*value.string())),
            Kind::Number => format!("the number {}", quoted(value.text())),
            Kind::Array => "an array".into(),
            Kind::Object => "an object".into(),
            Kind::Null | Kind::Bool => value.text().into(),
        };
        if self.key == self.node {
            let message = format!("a TJSON record must be an object, but this is {found}");
            return value.error(ErrorKind::InvalidValue, message);
        }
        let key = record.with_node(self.key as usize).string();
        let tag = quoted(tag::split(&key).map_or("", |(_, tag)| tag));
        let (wanted, confusion) = match self.is_list() {
            true => ("an array", None),
            false => (self.leaf.expectation(), self.leaf.confusion(value, draft)),
        };
        let (remark, hint) = confusion.unzip();
        let (key, remark) = (quoted(&*key), remark.unwrap_or_default());
        let message =
            format!("the member {key} holds {found}, but its tag {tag} wants {wanted}{remark}");
        value.error(ErrorKind::InvalidValue, message).with_hint(hint)
    }
}

/// Receives each value of a record, once its JSON type has been checked against its tag.
///
/// `layers` has an `A` (array) or `S` (set) for the container and for each level inside it: `AS`
/// for the tag `A<S<i>>`. It is empty for an object.
pub(super) trait TjsonVisitor {
    /// Called before each member's value. `name` is the range of the name in the text, without its
    /// tag, or `None` if the key has escapes.
    #[inline(always)]
    fn name(&mut self, _object: usize, _name: Option<Range<usize>>) {}

    fn scalar(&mut self, item: Item) -> Result<(), Error>;

    fn open(&mut self, item: Item, layers: &[u8]);

    #[inline(always)]
    fn close(&mut self, _item: Item, _layers: &[u8]) {}
}

pub(super) struct TjsonWalker {
    draft: TjsonDraft,
    /// The leaf for each one-letter tag, indexed by that letter.
    by_letter: [Option<Leaf>; 256],
    /// The layers of all the record's tags so far.
    layers: Vec<u8>,
    /// The arrays, sets and objects around the innermost.
    outer: Vec<Item>,
    unescaped: String,
}

impl TjsonWalker {
    pub fn new(draft: TjsonDraft) -> Self {
        let mut by_letter = [None; 256];
        for leaf in Leaf::ALL {
            if let &[letter] = leaf.spelling(draft).as_bytes() {
                by_letter[usize::from(letter)] = Some(leaf);
            }
        }
        Self { draft, by_letter, layers: Vec::new(), outer: Vec::new(), unescaped: String::new() }
    }

    pub fn draft(&self) -> TjsonDraft {
        self.draft
    }

    #[inline(always)]
    pub fn walk(
        &mut self,
        record: Value<'_>,
        visitor: &mut impl TjsonVisitor,
    ) -> Result<(), Error> {
        let node = record.node() as u32;
        let root = Item { node, key: node, layers: [0; 2], leaf: Leaf::Object };
        if record.kind() != Kind::Object {
            return Err(root.mismatch(record, self.draft));
        }
        self.layers.clear();
        self.walk_part(record, root, visitor)
    }

    /// Visits an array, set or object that the last [`walk`](Self::walk) opened.
    #[inline(always)]
    pub fn walk_part(
        &mut self,
        record: Value<'_>,
        mut container: Item,
        visitor: &mut impl TjsonVisitor,
    ) -> Result<(), Error> {
        let index = record.index().aligned();
        let text = index.text.as_bytes();
        self.outer.clear();
        visitor.open(container, self.layers_of(container));
        let mut node = container.node() + 1;
        loop {
            let kind = index.kinds[node];
            if kind | 0x20 == b'}' {
                visitor.close(container, self.layers_of(container));
                let Some(enclosing) = self.outer.pop() else { return Ok(()) };
                (container, node) = (enclosing, node + 1);
                continue;
            }
            let item = if container.is_list() {
                let [first, end] = container.layers;
                Item { node: node as u32, layers: [first + 1, end], ..container }
            } else {
                let Range { start, end } = index.span(node);
                let short = match text[end - 3..end] {
                    [b':', letter, _] if kind == b'"' => self.by_letter[usize::from(letter)],
                    _ => None,
                };
                let (layers, leaf, tag_len) = match short {
                    Some(leaf) => ([0; 2], leaf, 1),
                    None => self.read_tag(record.with_node(node))?,
                };
                let name = (kind == b'"').then(|| start + 1..end - tag_len - 2);
                visitor.name(container.node(), name);
                node += 1;
                Item { node: node as u32, key: node as u32 - 1, layers, leaf }
            };
            let kind = index.kinds[node];
            node += 1;
            if !item.is_list() && is_scalar_of(kind, item.leaf) {
                visitor.scalar(item)?;
            } else if kind == opening_bracket(item) {
                self.outer.push(container);
                container = item;
                visitor.open(item, self.layers_of(item));
            } else {
                return Err(item.mismatch(record, self.draft));
            }
        }
    }

    #[inline(always)]
    fn layers_of(&self, item: Item) -> &[u8] {
        &self.layers[item.layers[0] as usize..item.layers[1] as usize]
    }

    /// Parses the tag of any key. Returns its range in `self.layers`, its leaf and its length in
    /// bytes.
    #[inline(never)]
    fn read_tag(&mut self, key: Value<'_>) -> Result<([u32; 2], Leaf, usize), Error> {
        let spelled = key.text();
        let mut text = &spelled[1..spelled.len() - 1];
        if key.index().kinds[key.node()] == ESCAPED_STRING {
            self.unescaped.clear();
            unescape_into(text, &mut self.unescaped);
            text = &self.unescaped;
        }
        let tag = tag::split(text).map_or("", |(_, tag)| tag);
        let first = self.layers.len() as u32;
        let leaf = match tag::peel(tag.as_bytes(), &mut self.layers) {
            _ if tag.is_empty() => None,
            &[letter] => self.by_letter[usize::from(letter)],
            spelling => Leaf::parse(spelling, self.draft),
        };
        let leaf = leaf.ok_or_else(|| tag::explain(key, self.draft))?;
        Ok(([first, self.layers.len() as u32], leaf, tag.len()))
    }
}

/// Whether a node of this kind is a scalar of the JSON type that holds `leaf`.
#[inline(always)]
fn is_scalar_of(kind: u8, leaf: Leaf) -> bool {
    match leaf.kind() {
        Some(Kind::String) => kind == b'"' || kind == ESCAPED_STRING,
        Some(Kind::Number) => matches!(kind, b'-'..=b'9'),
        Some(Kind::Bool) => matches!(kind, b't' | b'f'),
        _ => false,
    }
}

/// The bracket that starts `item`, or zero if it is to be a scalar.
#[inline(always)]
pub(super) fn opening_bracket(item: Item) -> u8 {
    match item.leaf {
        _ if item.is_list() => b'[',
        Leaf::Object => b'{',
        _ => 0,
    }
}
