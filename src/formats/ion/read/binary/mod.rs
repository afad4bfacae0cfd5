//! Ion binary: top-level values and their containers.

mod bytes;
mod content;

use self::bytes::{BinaryCursor, Descriptor, code};
use super::builder::{Builder, ContainerKind};
use super::context::ReadContext;
use super::flaw::{ReadResult, syntax};
use super::scalars::{self, TYPE_NAMES};
use super::symbols::{Symbols, TABLE_ANNOTATION};
use crate::error::ErrorKind;
use crate::formats::decoder::{Decoded, Decoder, Flaw, Resume, Skip};
use crate::formats::ion::model::VERSION_MARKER;

pub(super) struct BinaryDecoder {
    context: ReadContext,
    has_seen_marker: bool,
    /// How many bytes of top-level padding remain to be skipped. Padding may be larger than any
    /// record.
    padding: u64,
    /// How many bytes remain to be skipped of a value that was refused as too large.
    refused: u64,
    ends: Vec<usize>,
    scratch: Vec<u8>,
}

impl BinaryDecoder {
    pub fn new(context: ReadContext) -> Self {
        let (ends, scratch) = (Vec::new(), Vec::new());
        Self { context, has_seen_marker: false, padding: 0, refused: 0, ends, scratch }
    }

    fn version_marker(&mut self, input: &[u8]) -> Decoded {
        let message = match *input {
            _ if input.starts_with(VERSION_MARKER) => {
                self.has_seen_marker = true;
                self.context.symbols.reset();
                return Decoded::Skipped(VERSION_MARKER.len());
            }
            [0xE0, major, minor, 0xEA, ..] => {
                format!("only Ion 1.0 can be read, and this is Ion {major}.{minor}")
            }
            [0xE0, ..] if input.len() < VERSION_MARKER.len() => return Decoded::NeedMore,
            _ => "expected Ion's version marker, the bytes E0 01 00 EA".into(),
        };
        Decoded::Rejected(0, *syntax(0, message))
    }

    /// Refuses a value whose size, `len`, is over the limit. `bytes` is the input after its header,
    /// which shows whether the value may be a symbol table that later values depend on.
    fn refuse(&mut self, descriptor: Descriptor, mut bytes: BinaryCursor<'_>, len: u64) -> Decoded {
        if descriptor.code() == code::ANNOTATIONS {
            let Ok(first) = bytes.unsigned("").and_then(|_length| bytes.unsigned("")) else {
                return Decoded::NeedMore;
            };
            if self.context.symbols.get(first, 0).is_ok_and(|symbol| symbol == TABLE_ANNOTATION) {
                self.context.symbols.lose();
            }
        }
        self.refused = len;
        Decoded::Rejected(
            0,
            Flaw { resume: Resume::Skip, ..Flaw::too_large(0, &self.context.settings) },
        )
    }

    /// Decodes the top-level value that takes the first `len` bytes.
    fn value(&mut self, input: &[u8], len: usize, json: &mut Vec<u8>) -> Decoded {
        let start = json.len();
        let (builder, symbols) = self.context.begin(json);
        self.ends.clear();
        let (ends, scratch) = (&mut self.ends, &mut self.scratch);
        let mut reader = BinaryReader {
            bytes: BinaryCursor::new(input, 0..len),
            builder,
            symbols,
            ends,
            scratch,
        };
        let outcome = reader.top_level().map(|()| len).map_err(|mut flaw| {
            flaw.resume = Resume::At(len);
            flaw
        });
        let is_table = reader.builder.is_table();
        self.context.conclude(outcome, is_table, json, start)
    }
}

impl Decoder for BinaryDecoder {
    fn next(&mut self, input: &[u8], _: bool, json: &mut Vec<u8>) -> Decoded {
        if self.padding > 0 {
            return Decoded::Skipped(pass(&mut self.padding, input));
        } else if input[0] == VERSION_MARKER[0] || !self.has_seen_marker {
            return self.version_marker(input);
        }
        let mut bytes = BinaryCursor::new(input, 0..input.len());
        let (descriptor, len) = match bytes.header() {
            Ok(header) => header,
            // The only flaw that lies past the descriptor is a length field that the input cuts
            // off.
            Err(flaw) if flaw.at > 0 => return Decoded::NeedMore,
            Err(flaw) => {
                let resume = if bytes.at > 0 { Resume::At(bytes.at) } else { flaw.resume };
                return Decoded::Rejected(0, Flaw { resume, ..*flaw });
            }
        };
        let len = len.saturating_add(bytes.at as u64);
        if descriptor.is_padding() {
            self.padding = len;
            Decoded::Skipped(pass(&mut self.padding, input))
        } else if len > self.context.settings.max_record_size as u64 {
            self.refuse(descriptor, bytes, len)
        } else if len > input.len() as u64 {
            Decoded::NeedMore
        } else {
            self.value(input, len as usize, json)
        }
    }

    fn skip(&mut self, input: &[u8]) -> Skip {
        let len = pass(&mut self.refused, input);
        if self.refused == 0 { Skip::Ended(len) } else { Skip::NeedMore }
    }

    fn finish(&mut self) -> Option<Flaw> {
        let is_cut = std::mem::take(&mut self.padding) > 0;
        is_cut.then(|| Flaw::new(0, ErrorKind::Truncated, "the input ends inside padding"))
    }
}

/// Skips up to `left` bytes of `input`: subtracts their number from `left`, and returns that
/// number.
fn pass(left: &mut u64, input: &[u8]) -> usize {
    let len = (input.len() as u64).min(*left);
    *left -= len;
    len as usize
}

struct BinaryReader<'a> {
    /// What is left of the innermost container.
    bytes: BinaryCursor<'a>,
    builder: Builder<'a>,
    symbols: &'a Symbols,
    /// The end offsets of the containers that enclose the innermost one.
    ends: &'a mut Vec<usize>,
    scratch: &'a mut Vec<u8>,
}

impl<'a> BinaryReader<'a> {
    fn top_level(&mut self) -> ReadResult {
        loop {
            self.item()?;
            self.builder.check_size()?;
            while self.bytes.is_empty() {
                let Some(end) = self.ends.pop() else {
                    self.builder.finish();
                    return Ok(());
                };
                self.bytes.end = end;
                self.builder.close();
            }
        }
    }

    /// Reads padding, a scalar or the start of a container, with its field name and annotations.
    #[inline(always)]
    fn item(&mut self) -> ReadResult {
        let name_at = self.bytes.at;
        let is_field = self.builder.container() == Some(ContainerKind::Struct);
        let name = if is_field { self.bytes.unsigned("a field name")? } else { 0 };
        let mut start = self.bytes.at;
        // Padding in a struct has a field name too, but that symbol ID need not be defined.
        if self.bytes.rest().first().is_some_and(|&byte| Descriptor(byte).is_padding()) {
            return self.bytes.value().map(drop);
        } else if is_field {
            match self.symbols.key(name) {
                Some(key) => self.builder.key(key),
                None => self.builder.field(self.symbols.get(name, name_at)?),
            }
        }
        let (mut descriptor, mut content) = self.bytes.value()?;
        if descriptor.code() == code::ANNOTATIONS {
            (start, descriptor, content) = self.annotations(content)?;
        }
        self.content(descriptor, content, start)
    }

    /// Passes the annotations in `wrapper` to the builder. Returns the offset, descriptor and
    /// content of the wrapped value.
    #[inline(always)]
    fn annotations(
        &mut self,
        mut wrapper: BinaryCursor<'a>,
    ) -> ReadResult<(usize, Descriptor, BinaryCursor<'a>)> {
        let len_at = wrapper.at;
        let len = wrapper.unsigned("the length of the annotations")?;
        let mut ids = wrapper.take(len, len_at)?;
        if ids.is_empty() {
            return Err(syntax(len_at, "an annotation wrapper must have an annotation"));
        }
        while !ids.is_empty() {
            let at = ids.at;
            self.builder.annotation(self.symbols.get(ids.unsigned("an annotation")?, at)?)?;
        }
        let start = wrapper.at;
        let (descriptor, content) = wrapper.value()?;
        if descriptor.is_padding() || descriptor.code() == code::ANNOTATIONS {
            return Err(syntax(start, "annotations must wrap a value, not padding or annotations"));
        } else if !wrapper.is_empty() {
            return Err(syntax(wrapper.at, "an annotation wrapper must end with its one value"));
        }
        Ok((start, descriptor, content))
    }

    #[inline(always)]
    fn content(
        &mut self,
        descriptor: Descriptor,
        content: BinaryCursor<'a>,
        start: usize,
    ) -> ReadResult {
        let Self { builder, scratch, .. } = self;
        match descriptor.code() {
            code if descriptor.is_null() => builder.null(TYPE_NAMES[usize::from(code)]),
            code::STRING => builder.scalar(|out| content.string(out))?,
            code::BOOL => builder.literal(if descriptor.low() == 0 { b"false" } else { b"true" }),
            code @ (code::POSITIVE | code::NEGATIVE) => {
                builder.scalar(|out| content.integer(code == code::NEGATIVE, start, out))?;
            }
            code::FLOAT if descriptor.is_followed_by_length() => {
                return Err(syntax(start, "a float's length must be in its type descriptor"));
            }
            code::FLOAT => {
                let float = content.float(start)?;
                builder.put(|out| scalars::write_float(float, out));
            }
            code::DECIMAL => builder.scalar(|out| content.decimal(start, scratch, out))?,
            code::TIMESTAMP => builder.scalar(|out| content.timestamp(start, scratch, out))?,
            code::SYMBOL => builder.symbol(self.symbols.get(content.symbol_id(), start)?),
            code::CLOB => builder.put(|out| scalars::write_lob(scalars::CLOB, content.rest(), out)),
            code::BLOB => builder.put(|out| scalars::write_lob(scalars::BLOB, content.rest(), out)),
            code::LIST => self.open(ContainerKind::List, content, start)?,
            code::SEXP => self.open(ContainerKind::Sexp, content, start)?,
            code => {
                debug_assert_eq!(code, code::STRUCT);
                self.open(ContainerKind::Struct, content, start)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn open(
        &mut self,
        container: ContainerKind,
        content: BinaryCursor<'a>,
        start: usize,
    ) -> ReadResult {
        self.ends.push(std::mem::replace(&mut self.bytes, content).end);
        self.builder.open(container, start)
    }
}
