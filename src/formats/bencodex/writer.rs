//! Walks a tape of Bencodex JSON or plain JSON, and writes it with its keys in order.

use super::key_reading::KeyReading;
use super::keys::KeySorter;
use super::notation::{
    write_bytes, write_closing, write_if_positive, write_integer, write_literal, write_text,
};
use super::scalar::{BencodexFault, BencodexScalar, ScalarReader, text_start};
use super::text_members;
use crate::error::Error;
use crate::formats::Format;
use crate::scan::{Backend, ESCAPED_STRING, Index, Kernel, Simd};
use crate::tape::{Value, opens};

/// An error is a fault and the tape node at which it was found.
type WriteResult = Result<(), (usize, BencodexFault)>;

/// The items of an array or object that are still to be written.
#[derive(Clone, Copy)]
struct Rest {
    /// For an object, where its sorted keys start in [`BencodexWriter::keys`], which `next` and `end` then
    /// index. For an array this is `None`, and `next` and `end` are tape nodes.
    first_key: Option<usize>,
    next: usize,
    end: usize,
}

#[derive(Default)]
pub(super) struct BencodexWriter {
    outer: Vec<Rest>,
    /// The nodes of each open object's keys, in order.
    keys: Vec<u32>,
    sorter: KeySorter,
    reader: ScalarReader,
    unescaped: String,
}

struct BencodexWalk<'w> {
    writer: &'w mut BencodexWriter,
    record: Value<'w>,
    formats: (Format, Format),
    out: &'w mut Vec<u8>,
}

impl Kernel for BencodexWalk<'_> {
    type Output = WriteResult;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> WriteResult {
        let Self { writer, record, formats, out } = self;
        let (index, root) = (record.index(), record.node());
        // Passing constants gives Bencodex JSON to Bencodex its own inlined copy of the loop, with
        // no tests of the formats.
        match formats {
            (Format::BencodexJson, Format::Bencodex) => {
                writer.walk(simd, index, root, (Format::BencodexJson, Format::Bencodex), out)
            }
            _ => writer.walk(simd, index, root, formats, out),
        }
    }
}

impl BencodexWriter {
    /// Appends `record`, which is in the format `from`, in the canonical spelling of the format
    /// `to`.
    #[inline(always)]
    pub fn write(
        &mut self,
        backend: Backend,
        record: Value<'_>,
        from: Format,
        to: Format,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let outcome = backend.run(BencodexWalk { writer: self, record, formats: (from, to), out });
        outcome.map_err(|(node, fault)| fault.at(record.with_node(node)))
    }

    #[inline(always)]
    fn walk<S: Simd>(
        &mut self,
        simd: S,
        index: &Index<'_>,
        root: usize,
        (from, to): (Format, Format),
        out: &mut Vec<u8>,
    ) -> WriteResult {
        let (index, is_binary) = (&index.aligned(), to == Format::Bencodex);
        let reading = match (from, to) {
            (Format::Json, _) => KeyReading::Plain,
            (_, Format::Json) => KeyReading::Flattened,
            _ => KeyReading::Prefixed,
        };
        // In JSON output a comma is written after every value, and closing a container removes the
        // last.
        let separate = |separator: u8, out: &mut Vec<u8>| {
            if !is_binary {
                out.push(separator);
            }
        };
        self.outer.clear();
        self.keys.clear();
        let mut rest = Rest { first_key: None, next: root, end: index.after(root) };
        loop {
            if rest.first_key.is_some() && (from, to) == (Format::BencodexJson, Format::Bencodex) {
                rest.next +=
                    text_members::encode(simd, index, &self.keys[rest.next..rest.end], out);
            }
            if rest.next == rest.end {
                let Some(outer) = self.outer.pop() else { break };
                match is_binary {
                    true => out.push(b'e'),
                    false => write_closing(if rest.first_key.is_some() { b'}' } else { b']' }, out),
                }
                separate(b',', out);
                self.keys.truncate(rest.first_key.unwrap_or(usize::MAX));
                rest = outer;
                continue;
            }
            let mut node = rest.next;
            if rest.first_key.is_some() {
                let key = self.keys[rest.next] as usize;
                if !self.text::<16>(index, key, from, to, out) {
                    self.any_scalar(index, key, to, out)?;
                }
                separate(b':', out);
                (node, rest.next) = (key + 1, rest.next + 1);
            } else {
                rest.next = index.after(node);
            }
            let kind = index.kinds[node];
            if !opens(kind) {
                self.scalar(index, node, from, to, out)?;
                separate(b',', out);
                continue;
            }
            self.outer.push(rest);
            rest = if kind == b'[' {
                out.push(if is_binary { b'l' } else { kind });
                Rest { first_key: None, next: node + 1, end: index.ends[node] as usize }
            } else {
                out.push(if is_binary { b'd' } else { kind });
                let first = self.keys.len();
                self.sorter.sort(index, node, reading, &mut self.keys)?;
                Rest { first_key: Some(first), next: first, end: self.keys.len() }
            };
        }
        out.truncate(out.len() - usize::from(!is_binary));
        Ok(())
    }

    #[inline(always)]
    fn scalar(
        &mut self,
        index: &Index<'_>,
        node: usize,
        from: Format,
        to: Format,
        out: &mut Vec<u8>,
    ) -> WriteResult {
        let (kind, mut digits) = (index.kinds[node], index.span(node));
        if kind == b'"' || kind == ESCAPED_STRING {
            if self.text::<32>(index, node, from, to, out) {
                return Ok(());
            }
            digits = digits.start + 1..digits.end - 1;
        } else if kind.is_ascii_lowercase() {
            write_literal(kind, to, out);
            return Ok(());
        } else if from != Format::Json {
            return Err((node, BencodexFault::BareNumber));
        }
        match write_if_positive(index.text.as_bytes(), digits, to, out) {
            true => Ok(()),
            false => self.any_scalar(index, node, to, out),
        }
    }

    /// Writes the string at `node` if it is Bencodex text, and returns whether it was. `BLOCK` is
    /// how many bytes are copied at a time, and should cover the usual length.
    #[inline(always)]
    fn text<const BLOCK: usize>(
        &mut self,
        index: &Index<'_>,
        node: usize,
        from: Format,
        to: Format,
        out: &mut Vec<u8>,
    ) -> bool {
        let span = index.span(node);
        let start =
            if from == Format::Json { Some(span.start + 1) } else { text_start(index, node) };
        let Some(start) = start else { return false };
        write_text::<BLOCK>(index.text, start..span.end - 1, to, &mut self.unescaped, out);
        true
    }

    /// Writes a string of Bencodex JSON or a number of plain JSON, without the shortcuts.
    #[inline(never)]
    fn any_scalar(
        &mut self,
        index: &Index<'_>,
        node: usize,
        to: Format,
        out: &mut Vec<u8>,
    ) -> WriteResult {
        let scalar = match index.kinds[node] {
            b'"' | ESCAPED_STRING => self.reader.string(index, node),
            _ => self.reader.number(&index.text[index.span(node)]),
        };
        match scalar.map_err(|fault| (node, fault))? {
            BencodexScalar::Text(span) => {
                write_text::<32>(index.text, span, to, &mut self.unescaped, out)
            }
            BencodexScalar::Bytes(bytes) => write_bytes(bytes, to, out),
            BencodexScalar::Integer { is_negative, digits } => {
                write_integer(is_negative, digits, to, out)
            }
        }
        Ok(())
    }
}
