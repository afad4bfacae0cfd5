//! Writing a JSON value as a node.
//!
//! The literals that an array or object starts with become arguments or properties. From the first
//! nested value on, its items are children, so that their order is kept.

use std::io::Write;

use super::chars::{WordShape, is_always_in_word, is_disallowed, is_newline, shape};
use super::version::Version;
use crate::scan::{ESCAPED_STRING, Index, escape};
use crate::tape::{Value, opens};

const INDENT: usize = 4;

/// Deeper nodes are indented no further, or the output would grow with the square of the depth.
const MOST_INDENTS: usize = 32;

#[derive(Default)]
pub(super) struct KdlWriter {
    /// For each open block, whether it is an object's.
    blocks: Vec<bool>,
}

impl KdlWriter {
    /// Appends `record`, which repeats no key, and a line feed.
    pub fn write(&mut self, record: Value<'_>, version: Version, out: &mut Vec<u8>) {
        let index = record.index().aligned();
        let is_ascii = is_below_delete(record.text().as_bytes());
        let mut output = KdlOutput { index, version, is_ascii, out };
        let mut node = record.node();
        self.blocks.clear();
        loop {
            let key = (self.blocks.last() == Some(&true)).then_some(node);
            let value = node + usize::from(key.is_some());
            output.indent(self.blocks.len());
            node = output.line(key, value);
            if node < index.after(value) {
                self.blocks.push(index.kinds[value] == b'{');
                continue;
            }
            while !self.blocks.is_empty() && matches!(index.kinds[node], b']' | b'}') {
                self.blocks.pop();
                output.indent(self.blocks.len());
                output.out.extend_from_slice(b"}\n");
                node += 1;
            }
            if self.blocks.is_empty() {
                return;
            }
        }
    }
}

struct KdlOutput<'a> {
    index: Index<'a>,
    version: Version,
    /// Whether the record is all ASCII, and without DEL.
    is_ascii: bool,
    out: &'a mut Vec<u8>,
}

impl<'a> KdlOutput<'a> {
    fn indent(&mut self, depth: usize) {
        self.out.resize(self.out.len() + INDENT * depth.min(MOST_INDENTS), b' ');
    }

    /// Writes the first line of the KDL node for `value`. Returns the first tape node not yet
    /// written, which is inside `value` if the line opened a children block.
    #[inline(always)]
    fn line(&mut self, key: Option<usize>, value: usize) -> usize {
        let kinds = self.index.kinds;
        if let Some(annotation) = self.annotation(value) {
            self.out.extend_from_slice(annotation.as_bytes());
        }
        match key {
            Some(key) => self.name(key),
            None => self.out.push(b'-'),
        }
        if !opens(kinds[value]) {
            self.out.push(b' ');
            self.literal(value);
            self.out.push(b'\n');
            return value + 1;
        }
        let (mut item, close) = (value + 1, self.index.ends[value] as usize);
        let key_len = usize::from(kinds[value] == b'{');
        while item < close {
            if opens(kinds[item + key_len]) {
                self.out.extend_from_slice(b" {\n");
                return item;
            }
            self.out.push(b' ');
            if key_len > 0 {
                self.name(item);
                self.out.push(b'=');
            }
            self.literal(item + key_len);
            item += key_len + 1;
        }
        self.out.push(b'\n');
        close + 1
    }

    /// The `(array)` or `(object)` annotation that `value` needs, if without one its node would be
    /// invalid or read as another value. For example, `- 1` means `1`, so `[1]` is `(array)- 1`.
    #[inline(always)]
    fn annotation(&self, value: usize) -> Option<&'static str> {
        let Index { kinds, ends, .. } = self.index;
        let close = ends[value] as usize;
        let is_lone_dash_child = || {
            opens(kinds[value + 2])
                && self.index.after(value + 2) == close
                && escape::unescape(self.inside(value + 1)) == "-"
        };
        match kinds[value] {
            b'[' if close <= value + 2 => Some("(array)"),
            b'{' if close == value + 1 || is_lone_dash_child() => Some("(object)"),
            _ => None,
        }
    }

    /// Writes a key, without quotes if it is a valid identifier in both versions of KDL.
    #[inline(always)]
    fn name(&mut self, key: usize) {
        let text = self.inside(key);
        let is_word = text.bytes().all(is_always_in_word) || is_foreign_word(text);
        if is_word && !text.is_empty() && shape(text.as_bytes()) == WordShape::Identifier {
            self.out.extend_from_slice(text.as_bytes());
        } else {
            self.literal(key);
        }
    }

    #[inline(always)]
    fn literal(&mut self, node: usize) {
        let text = &self.index.text.as_bytes()[self.index.span(node)];
        match self.index.kinds[node] {
            b'"' if self.is_ascii || is_below_delete(text) => {}
            b'"' | ESCAPED_STRING => {
                return respell(&self.index.text[self.index.span(node)], self.out);
            }
            b't' | b'f' | b'n' if self.version == Version::Two => self.out.push(b'#'),
            _ => {}
        }
        self.out.extend_from_slice(text);
    }

    /// A string as it is spelled between its quotes.
    #[inline(always)]
    fn inside(&self, string: usize) -> &'a str {
        let span = self.index.span(string);
        &self.index.text[span.start + 1..span.end - 1]
    }
}

#[inline]
fn is_below_delete(text: &[u8]) -> bool {
    text.iter().copied().fold(0, u8::max) < 0x7F
}

/// Whether `text` has only characters of a bare word, counting letters and digits beyond ASCII too.
#[inline(never)]
fn is_foreign_word(text: &str) -> bool {
    text.chars().all(|c| c.is_alphanumeric() || (c.is_ascii() && is_always_in_word(c as u8)))
}

/// Appends a JSON string, given with its quotes, as a KDL string that both versions read alike.
#[inline(never)]
fn respell(mut rest: &str, out: &mut Vec<u8>) {
    while let Some(at) = rest.bytes().position(|byte| byte == b'\\' || byte >= 0x7F) {
        out.extend_from_slice(&rest.as_bytes()[..at]);
        rest = &rest[at..];
        let first = rest.chars().next().unwrap_or_default();
        let escaped = (first == '\\').then(|| escape::decode(rest.as_bytes())).flatten();
        let (c, len) = escaped.unwrap_or((first, first.len_utf8()));
        rest = &rest[len..];
        let letter = match c {
            '"' | '\\' => c as u8,
            '\u{8}' => b'b',
            '\u{C}' => b'f',
            '\n' => b'n',
            '\r' => b'r',
            '\t' => b't',
            _ if c.is_control() || is_disallowed(c) || is_newline(c, Version::Two) => {
                // Writing to a vector cannot fail.
                let _ = write!(out, "\\u{{{:x}}}", u32::from(c));
                continue;
            }
            _ => {
                out.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes());
                continue;
            }
        };
        out.extend_from_slice(&[b'\\', letter]);
    }
    out.extend_from_slice(rest.as_bytes());
}
