//! Assembling the Ion JSON of one top-level value.

use super::fields::{Fields, OpenFields};
use super::flaw::ReadResult;
use super::symbols::{FieldKey, ReadSymbol, TABLE_ANNOTATION};
use crate::formats::decoder::{DecodeSettings, Flaw};

/// The nesting depth that a symbol table is always allowed, even if `max_depth` is lower.
const TABLE_DEPTH: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ContainerKind {
    List,
    Sexp,
    Struct,
}

struct Open {
    container: ContainerKind,
    is_annotated: bool,
    fields: OpenFields,
}

/// The memory that builders reuse.
#[derive(Default)]
pub(super) struct BuilderScratch {
    open: Vec<Open>,
    fields: Fields,
}

/// Writes the Ion JSON of one top-level value. A comma is written after every value, and closing a
/// container removes the last comma.
pub(super) struct Builder<'a> {
    out: &'a mut Vec<u8>,
    start: usize,
    scratch: &'a mut BuilderScratch,
    settings: &'a DecodeSettings,
    /// Whether the value to come has an annotation.
    is_annotated: bool,
    has_table_annotation: bool,
    is_table: bool,
}

impl<'a> Builder<'a> {
    pub fn new(
        out: &'a mut Vec<u8>,
        scratch: &'a mut BuilderScratch,
        settings: &'a DecodeSettings,
    ) -> Self {
        scratch.open.clear();
        scratch.fields.clear();
        Self {
            start: out.len(),
            out,
            scratch,
            settings,
            is_annotated: false,
            has_table_annotation: false,
            is_table: false,
        }
    }

    /// The innermost container that is open.
    #[inline(always)]
    pub fn container(&self) -> Option<ContainerKind> {
        self.scratch.open.last().map(|open| open.container)
    }

    /// Whether nothing has been added yet.
    pub fn is_empty(&self) -> bool {
        self.out.len() == self.start
    }

    /// Whether the top-level value has shown itself to be a local symbol table.
    pub fn is_table(&self) -> bool {
        self.is_table
    }

    /// Fails once the JSON is larger than `max_record_size`. A symbol ID of a few bytes can expand
    /// to a long text, so this must be checked while the JSON grows.
    #[inline(always)]
    pub fn check_size(&self) -> ReadResult {
        if self.out.len() - self.start > self.settings.max_record_size.saturating_add(1) {
            return Err(Flaw::too_large(0, self.settings).into());
        }
        Ok(())
    }

    pub fn annotation(&mut self, symbol: ReadSymbol<'_>) -> ReadResult {
        if self.is_empty() {
            self.has_table_annotation = symbol == TABLE_ANNOTATION;
        }
        if self.is_annotated {
            self.out.push(b',');
        } else {
            self.out.extend_from_slice(br#"{"__ion":"annotation","annotations":["#);
        }
        self.is_annotated = true;
        symbol.write(self.out);
        self.check_size()
    }

    /// Names the next value of the innermost container, which is a struct.
    #[inline(always)]
    pub fn field(&mut self, name: ReadSymbol<'_>) {
        if let Some(open) = self.scratch.open.last_mut() {
            self.scratch.fields.add(&mut open.fields, name, self.out);
        }
    }

    /// Like [`field`](Self::field), but faster, for a name already formatted as a JSON key.
    #[inline(always)]
    pub fn key(&mut self, key: &FieldKey) {
        if let Some(open) = self.scratch.open.last_mut() {
            self.scratch.fields.add_key(&mut open.fields, key, self.out);
        }
    }

    /// Adds a value that is not a container, which `write` spells.
    #[inline(always)]
    pub fn scalar(&mut self, write: impl FnOnce(&mut Vec<u8>) -> ReadResult) -> ReadResult {
        let is_annotated = self.begin_value();
        let start = self.out.len();
        // An error's pointer is derived from the JSON so far, so a half-written value is removed.
        // Otherwise the pointer would lead into the value or past it.
        write(self.out).inspect_err(|_| self.out.truncate(start))?;
        self.end_value(is_annotated);
        Ok(())
    }

    /// Adds a scalar whose spelling cannot fail.
    #[inline(always)]
    pub fn put(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        let is_annotated = self.begin_value();
        write(self.out);
        self.end_value(is_annotated);
    }

    #[inline(always)]
    pub fn literal(&mut self, json: &[u8]) {
        self.put(|out| out.extend_from_slice(json));
    }

    /// Adds the null of the type that has this name.
    pub fn null(&mut self, name: &str) {
        match name {
            "null" => return self.literal(b"null"),
            "struct" => self.notice_table(),
            _ => {}
        }
        self.put(|out| {
            out.extend_from_slice(br#"{"__ion":"null","value":""#);
            out.extend_from_slice(name.as_bytes());
            out.extend_from_slice(b"\"}");
        });
    }

    pub fn symbol(&mut self, symbol: ReadSymbol<'_>) {
        self.put(|out| {
            out.extend_from_slice(br#"{"__ion":"symbol","value":"#);
            symbol.write(out);
            out.push(b'}');
        });
    }

    /// Opens the container that starts `at` this offset of the input.
    #[inline]
    pub fn open(&mut self, container: ContainerKind, at: usize) -> ReadResult {
        if container == ContainerKind::Struct {
            self.notice_table();
        }
        let depth = self.scratch.open.len();
        if depth >= self.settings.max_depth && !(self.is_table && depth < TABLE_DEPTH) {
            return Err(Flaw::too_deep(at, self.settings).into());
        }
        let is_annotated = self.begin_value();
        match container {
            ContainerKind::List => self.out.push(b'['),
            ContainerKind::Sexp => self.out.extend_from_slice(br#"{"__ion":"sexp","value":["#),
            ContainerKind::Struct => self.out.push(b'{'),
        }
        let fields = self.scratch.fields.open();
        self.scratch.open.push(Open { container, is_annotated, fields });
        Ok(())
    }

    #[inline]
    pub fn close(&mut self) {
        let Some(open) = self.scratch.open.pop() else { return };
        self.out.pop_if(|last| *last == b',');
        match open.container {
            ContainerKind::List => self.out.push(b']'),
            ContainerKind::Sexp => self.out.extend_from_slice(b"]}"),
            ContainerKind::Struct => {
                self.scratch.fields.close(open.fields, self.out);
                self.out.push(b'}');
            }
        }
        self.end_value(open.is_annotated);
    }

    /// Completes the JSON of a whole top-level value.
    #[inline]
    pub fn finish(&mut self) {
        self.out.pop();
        self.scratch.fields.regroup(self.out, self.start);
    }

    fn notice_table(&mut self) {
        self.is_table |= self.has_table_annotation && self.scratch.open.is_empty();
    }

    #[inline(always)]
    fn begin_value(&mut self) -> bool {
        if self.is_annotated {
            self.out.extend_from_slice(br#"],"value":"#);
        }
        std::mem::take(&mut self.is_annotated)
    }

    #[inline(always)]
    fn end_value(&mut self, is_annotated: bool) {
        if is_annotated {
            self.out.push(b'}');
        }
        self.out.push(b',');
    }
}
