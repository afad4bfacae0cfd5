//! Walks a tape of Bencodex JSON or plain JSON, and writes it with its keys in order.

use super::keys::{KeyReading, KeySorter};
use super::notation::{write_bytes, write_closing, write_integer, write_literal, write_text};
use super::scalar::{Fault, Scalar, ScalarReader};
use crate::scan::{ESCAPED_STRING, Index};
use crate::{Error, Format, Value};

/// What is still to be written. Each holds a node.
#[derive(Clone, Copy)]
enum Step {
    /// A key and its value.
    Member(u32),
    /// The rest of an array, from an element or from its closing bracket.
    Elements(u32),
    CloseObject,
}

#[derive(Default)]
pub(super) struct Writer {
    steps: Vec<Step>,
    sorter: KeySorter,
    reader: ScalarReader,
    unescaped: String,
}

impl Writer {
    /// Appends `record`, which is spelled as in `from`, in the one spelling that `to` has for it.
    #[inline(always)]
    pub fn write(
        &mut self,
        record: Value<'_>,
        from: Format,
        to: Format,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let (index, node) = (record.index(), record.node());
        // Each target gets a loop of its own.
        let result = match to {
            Format::Bencodex => self.walk::<true>(index, node, from, to, out),
            _ => self.walk::<false>(index, node, from, to, out),
        };
        result.map_err(|(node, fault)| fault.at(record.with_node(node)))
    }

    #[inline(never)]
    fn walk<const IS_BINARY: bool>(
        &mut self,
        index: &Index<'_>,
        mut node: usize,
        from: Format,
        to: Format,
        out: &mut Vec<u8>,
    ) -> Result<(), (usize, Fault)> {
        let (index, to) = (&index.aligned(), if IS_BINARY { Format::Bencodex } else { to });
        let reading = match (from, to) {
            (Format::Json, _) => KeyReading::Plain,
            (_, Format::Json) => KeyReading::Flattened,
            _ => KeyReading::Prefixed,
        };
        // In JSON a comma follows every value, and the last of each level is taken back.
        let separate = |separator: u8, out: &mut Vec<u8>| {
            if !IS_BINARY {
                out.push(separator);
            }
        };
        self.steps.clear();
        loop {
            match index.kinds[node] {
                b'{' => {
                    out.push(if IS_BINARY { b'd' } else { b'{' });
                    let keys = self.sorter.sort(index, node, reading)?;
                    self.steps.push(Step::CloseObject);
                    self.steps.extend(keys.rev().map(|key| Step::Member(key as u32)));
                }
                b'[' => {
                    out.push(if IS_BINARY { b'l' } else { b'[' });
                    self.steps.push(Step::Elements(node as u32 + 1));
                }
                _ => {
                    self.scalar(index, node, from, to, out).map_err(|fault| (node, fault))?;
                    separate(b',', out);
                }
            }
            node = loop {
                let bracket = match self.steps.pop() {
                    Some(Step::Member(key)) => {
                        let key = key as usize;
                        self.scalar(index, key, from, to, out).map_err(|fault| (key, fault))?;
                        separate(b':', out);
                        break key + 1;
                    }
                    Some(Step::Elements(next)) if index.kinds[next as usize] != b']' => {
                        self.steps.push(Step::Elements(index.after(next as usize) as u32));
                        break next as usize;
                    }
                    Some(Step::Elements(_)) => b']',
                    Some(Step::CloseObject) => b'}',
                    None => {
                        out.truncate(out.len() - usize::from(!IS_BINARY));
                        return Ok(());
                    }
                };
                if IS_BINARY {
                    out.push(b'e');
                } else {
                    write_closing(bracket, out);
                    out.push(b',');
                }
            };
        }
    }

    #[inline(always)]
    fn scalar(
        &mut self,
        index: &Index<'_>,
        node: usize,
        from: Format,
        to: Format,
        out: &mut Vec<u8>,
    ) -> Result<(), Fault> {
        let span = index.span(node);
        let scalar = match index.kinds[node] {
            b'"' | ESCAPED_STRING if from == Format::Json => {
                Scalar::Text(span.start + 1..span.end - 1)
            }
            b'"' | ESCAPED_STRING => self.reader.string(index, node)?,
            b'-'..=b'9' if from == Format::Json => self.reader.number(&index.text[span])?,
            b'-'..=b'9' => return Err(Fault::BareNumber),
            letter => {
                write_literal(letter, to, out);
                return Ok(());
            }
        };
        match scalar {
            Scalar::Text(span) => write_text(index.text, span, to, &mut self.unescaped, out),
            Scalar::Bytes(bytes) => write_bytes(bytes, to, out),
            Scalar::Integer { is_negative, digits } => write_integer(is_negative, digits, to, out),
        }
        Ok(())
    }
}
