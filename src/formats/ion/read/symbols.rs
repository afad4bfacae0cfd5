//! The current symbol table.

use super::flaw::{ReadResult, flaw, syntax};
use crate::canonical::string::write_inside;
use crate::error::ErrorKind;
use crate::formats::decoder::Flaw;
use crate::formats::ion::model::SYSTEM_SYMBOLS;
use crate::printable::quoted;
use crate::tape::{Kind, Parser, Value};

pub(super) const TABLE_ANNOTATION: ReadSymbol<'_> = ReadSymbol::Text(SYSTEM_SYMBOLS[2].as_bytes());

/// The most memory that local symbols may take: their text, and a slot for each.
const MOST_BYTES: usize = 256 << 20;

/// How many local symbols are formatted as JSON keys in advance. Field names tend to come early in
/// a table.
const MOST_KEYS: usize = 4096;

/// The most symbols that a table may import. An ID too large to read counts as `u64::MAX`, and this
/// limit keeps that ID undefined.
const MOST_IMPORTED: u64 = i64::MAX as u64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ReadSymbol<'a> {
    /// The inside of a JSON string, in the canonical spelling.
    Text(&'a [u8]),
    /// A symbol with unknown text: its ID and the import that it comes from, or ID 0 if it is not
    /// imported.
    Unknown(u64, Option<&'a Import>),
}

impl ReadSymbol<'_> {
    pub fn write(self, out: &mut Vec<u8>) {
        match self {
            Self::Text(text) => {
                out.push(b'"');
                out.extend_from_slice(text);
                out.push(b'"');
            }
            Self::Unknown(..) => {
                out.extend_from_slice(b"[\"");
                self.write_unknown(out);
                out.extend_from_slice(b"\"]");
            }
        }
    }

    /// Appends the stand-in for a symbol with unknown text, as the inside of a JSON string: the ID,
    /// and then a space and the imported table's name if that is known.
    #[cold]
    pub fn write_unknown(self, out: &mut Vec<u8>) {
        let Self::Unknown(id, import) = self else { return };
        out.extend_from_slice(itoa::Buffer::new().format(id).as_bytes());
        if let Some(import) = import {
            out.push(b' ');
            write_inside(&import.name, out);
        }
    }
}

/// An imported shared table. There is no catalog, so the text of its symbols is unknown.
#[derive(PartialEq, Eq)]
pub(super) struct Import {
    /// The table's name, already quoted for use in an error message.
    name: String,
    last_id: u64,
}

/// Only so many imports are remembered by name.
const MOST_NAMED_IMPORTS: usize = 1024;

pub(super) struct Symbols {
    /// How many IDs the imports take up, after those of the system symbols. There is no catalog, so
    /// none of them has text.
    imported: u64,
    imports: Vec<Import>,
    /// The local symbols as JSON strings, without their closing quotes. One with no text is empty.
    text: Vec<u8>,
    /// The offset in `text` at which each local symbol starts, and then the end of the last.
    bounds: Vec<u32>,
    /// The first `MOST_KEYS` local symbols, formatted as JSON keys where that is possible.
    keys: Vec<Option<FieldKey>>,
    /// Whether the current table was rejected. Symbols appended to it would get the wrong IDs.
    is_lost: bool,
    parser: Parser,
}

impl Symbols {
    pub fn new() -> Self {
        let parser = Parser::new().max_depth(usize::MAX);
        let (text, bounds, keys) = (Vec::new(), vec![0], Vec::new());
        Self { imported: 0, imports: Vec::new(), text, bounds, keys, is_lost: false, parser }
    }

    /// Goes back to the system symbols.
    pub fn reset(&mut self) {
        (self.imported, self.is_lost) = (0, false);
        self.imports.clear();
        self.text.clear();
        self.bounds.truncate(1);
        self.keys.clear();
    }

    /// Marks the table as rejected. Only system symbols resolve until a version marker, or a table
    /// that does not append, starts afresh.
    pub fn lose(&mut self) {
        self.reset();
        self.is_lost = true;
    }

    /// Looks up the symbol `id`. If it is undefined, the flaw is placed at the offset `at`.
    #[inline(always)]
    pub fn get(&self, id: u64, at: usize) -> ReadResult<ReadSymbol<'_>> {
        let Some(local) = id.checked_sub(self.first_local()) else {
            let system =
                usize::try_from(id.wrapping_sub(1)).ok().and_then(|n| SYSTEM_SYMBOLS.get(n));
            return Ok(
                system.map_or_else(|| self.unknown(id), |text| ReadSymbol::Text(text.as_bytes()))
            );
        };
        match usize::try_from(local).ok().and_then(|local| self.bounds.get(local..)) {
            Some(&[start, end, ..]) if start == end => Ok(ReadSymbol::Unknown(0, None)),
            Some(&[start, end, ..]) => {
                Ok(ReadSymbol::Text(&self.text[start as usize + 1..end as usize]))
            }
            _ => Err(self.undefined(id, at)),
        }
    }

    /// The symbol as a field name, if it has been prepared for that.
    #[inline(always)]
    pub fn key(&self, id: u64) -> Option<&FieldKey> {
        self.keys.get(usize::try_from(id.wrapping_sub(self.first_local())).ok()?)?.as_ref()
    }

    #[cold]
    fn unknown(&self, id: u64) -> ReadSymbol<'_> {
        let import = self.imports.get(self.imports.partition_point(|import| import.last_id < id));
        ReadSymbol::Unknown(id, import.filter(|_| id > 0))
    }

    fn first_local(&self) -> u64 {
        SYSTEM_SYMBOLS.len() as u64 + self.imported + 1
    }

    #[cold]
    fn undefined(&self, id: u64, at: usize) -> Box<Flaw> {
        let symbol =
            if id == u64::MAX { "this symbol".into() } else { format!("the symbol ${id}") };
        if self.is_lost {
            return syntax(at, format!("{symbol} depends on a symbol table that was rejected"));
        }
        let last = self.first_local() + self.bounds.len() as u64 - 2;
        syntax(at, format!("{symbol} is not defined: the symbol table ends at ${last}"))
    }

    /// Applies a local symbol table, given as Ion JSON. Any flaw is placed at the table's start.
    pub fn load(&mut self, json: &[u8]) -> ReadResult {
        let mut parser = std::mem::take(&mut self.parser);
        let outcome = match parser.parse(json) {
            Ok(table) => self.apply(bare(table)),
            Err(error) => Err(flaw(0, error.kind(), error.message().to_owned())),
        };
        self.parser = parser;
        outcome
    }

    fn apply(&mut self, table: Value<'_>) -> ReadResult {
        // Only `null.struct` has an `__ion` member here, and it counts as an empty table.
        if table.get("__ion").is_some() {
            self.reset();
            return Ok(());
        }
        let (imports, symbols) = (only_field(table, "imports")?, only_field(table, "symbols")?);
        if imports.and_then(|imports| typed(imports, "symbol")) != Some(r#""$ion_symbol_table""#) {
            self.reset();
            elements(imports).try_for_each(|import| self.import(import))?;
        } else if self.is_lost {
            return Ok(());
        }
        for symbol in elements(symbols) {
            let text = if symbol.kind() == Kind::String { symbol.text().as_bytes() } else { b"\"" };
            if self.text.len() + text.len() + size_of_val(&*self.bounds) > MOST_BYTES {
                let message = format!(
                    "the symbol table has grown past {} MiB; its writer must start a new table \
                     rather than append",
                    MOST_BYTES >> 20
                );
                return Err(flaw(0, ErrorKind::TooLarge, message));
            }
            self.text.extend_from_slice(&text[..text.len() - 1]);
            self.bounds.push(self.text.len() as u32);
            if self.keys.len() < MOST_KEYS {
                self.keys.push(text.get(1..text.len() - 1).and_then(FieldKey::new));
            }
        }
        Ok(())
    }

    fn import(&mut self, import: Value<'_>) -> ReadResult {
        let name = import.get("name").and_then(|name| bare(name).as_str()).unwrap_or_default();
        if name.is_empty() || name == "$ion" {
            return Ok(());
        }
        let max_id = import.get("max_id").and_then(|max_id| typed(bare(max_id), "int"));
        let count = match max_id.map(|max_id| max_id.trim_matches('"')) {
            Some("-0") => 0,
            Some(digits) if !digits.starts_with('-') => digits.parse().unwrap_or(u64::MAX),
            _ => {
                let name = quoted(&*name);
                let message = format!(
                    "the import of {name} needs a max_id of 0 or more, as there is no catalog of \
                     shared symbol tables"
                );
                return Err(syntax(0, message));
            }
        };
        self.imported = self.imported.saturating_add(count);
        if self.imported > MOST_IMPORTED {
            let message = format!("a symbol table may import at most {MOST_IMPORTED} symbols");
            return Err(flaw(0, ErrorKind::TooLarge, message));
        }
        if self.imports.len() < MOST_NAMED_IMPORTS {
            self.imports.push(Import { name: quoted(&*name), last_id: self.first_local() - 1 });
        }
        Ok(())
    }
}

/// The `value` member of `{"__ion":NAME,"value":...}`, or `None` if `value` is not of the type
/// `name`.
fn content<'a>(value: Value<'a>, name: &str) -> Option<Value<'a>> {
    (value.get("__ion")?.as_str()? == name).then(|| value.get("value"))?
}

fn typed<'a>(value: Value<'a>, name: &str) -> Option<&'a str> {
    content(value, name).map(Value::text)
}

/// `value` without its annotations, which mean nothing inside a table.
fn bare(value: Value<'_>) -> Value<'_> {
    content(value, "annotation").unwrap_or(value)
}

/// The elements of `list`, without their annotations. Anything but a list counts as an empty list.
fn elements(list: Option<Value<'_>>) -> impl Iterator<Item = Value<'_>> {
    list.into_iter().flat_map(Value::elements).map(bare)
}

fn only_field<'a>(table: Value<'a>, name: &str) -> ReadResult<Option<Value<'a>>> {
    if table.members().any(|(key, _)| key.strip_prefix("__ion:") == Some(name)) {
        return Err(syntax(0, format!("a symbol table may have only one {name} field")));
    }
    Ok(table.get(name).map(bare))
}

/// A short field name that is not reserved, formatted once as `"name":` to be written many times.
pub(super) struct FieldKey {
    /// The key, padded. Copying all 32 bytes and truncating is quicker than copying `len` bytes.
    pub(super) json: [u8; 32],
    pub(super) len: u8,
    pub(super) hash: u64,
}

impl FieldKey {
    pub fn new(name: &[u8]) -> Option<Self> {
        let (mut json, len) = ([b'"'; 32], name.len() + 3);
        *json.get_mut(len - 1).filter(|_| !name.starts_with(RESERVED))? = b':';
        json[1..len - 2].copy_from_slice(name);
        Some(Self { json, len: len as u8, hash: hash(name) })
    }
}

pub(super) const RESERVED: &[u8] = b"__ion";

/// Hashes only the length and the first and last four bytes of `name`. A weak hash will do, since a
/// collision only causes a needless sort.
#[inline(always)]
pub(super) fn hash(name: &[u8]) -> u64 {
    let ends = if let (Some(&head), Some(&tail)) = (name.first_chunk(), name.last_chunk()) {
        u64::from(u32::from_le_bytes(head)) << 32 | u64::from(u32::from_le_bytes(tail))
    } else {
        name.iter().fold(0, |ends, &byte| ends << 8 | u64::from(byte))
    };
    ends.wrapping_add((name.len() as u64) << 24).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}
