//! One parsed file of a schema, and a place in it.

use std::collections::HashMap;
use std::path::PathBuf;

use super::error::SchemaError;
use crate::error::ErrorKind;
use crate::position::BOM;
use crate::tape::{Kind, OwnedTape, Parser, Value};

/// How deep a document may nest. Reading it recurses on its subschemas.
const DEEPEST: usize = 128;

pub(super) struct SchemaDocument {
    /// The file's name, or else the URI.
    pub(super) name: String,
    /// What stands before the pointer in a keyword's location. It is empty for the schema itself.
    pub prefix: String,
    pub path: Option<PathBuf>,
    tape: OwnedTape,
}

impl SchemaDocument {
    pub fn parse(
        name: &str,
        prefix: String,
        path: Option<PathBuf>,
        text: &[u8],
    ) -> Result<Self, SchemaError> {
        let text = text.strip_prefix(BOM).unwrap_or(text);
        let (mut parser, mut tape) = (Parser::new().max_depth(DEEPEST), OwnedTape::default());
        let root = parser.parse(text).map_err(|mut error| {
            if is_yaml(name, text) {
                error.set_message("this is YAML, and only JSON is read; convert it first".into());
            }
            SchemaError::new(name, error.with_hint(None))
        })?;
        if let Some(text) = without_copies(text, root) {
            return Self::parse(name, prefix, path, &text);
        }
        tape.copy(&root.tape_with(*root.index()), root.nodes());
        Ok(Self { name: name.into(), prefix, path, tape })
    }

    pub fn with<T>(&self, node: usize, read: impl FnOnce(Value<'_>) -> T) -> T {
        read(Value::new(&self.tape.view(), 0).with_node(node))
    }

    pub fn invalid(&self, value: Value<'_>, cause: impl Into<String>) -> SchemaError {
        SchemaError::new(&self.name, value.error(ErrorKind::Schema, cause.into()))
    }
}

/// A value in one of the documents.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Location {
    pub document: usize,
    pub node: usize,
}

/// `text` with spaces in place of each subschema that its object already has under the same key,
/// or `None` if there is no such copy. Published schemas do list a property twice. With equal text
/// the two cannot be read in different ways, so only other repeated keys are refused.
fn without_copies(text: &[u8], root: Value<'_>) -> Option<Vec<u8>> {
    let mut blanked = None;
    for object in root.descendants().filter(|value| value.kind() == Kind::Object) {
        let (mut earlier, mut previous_end) = (HashMap::new(), 0);
        for (key, value) in object.pairs() {
            let end = value.offset() as usize + value.text().len();
            if value.kind() == Kind::Object
                && earlier.insert(key.string(), value.text()) == Some(value.text())
            {
                // The span starts before the comma. Line feeds stay, so that places do not move.
                let copy = &mut blanked.get_or_insert_with(|| text.to_vec())[previous_end..end];
                copy.iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
            }
            previous_end = end;
        }
    }
    blanked
}

/// Whether a document that is not JSON is YAML, by its name or by its first line, such as `---` or
/// `openapi: 3.1.0`.
fn is_yaml(name: &str, text: &[u8]) -> bool {
    let mut lines = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with(b"#")).unwrap_or_default();
    let is_in_key = |byte: &&u8| byte.is_ascii_alphanumeric() || b"$_-'\"".contains(byte);
    let (key, rest) = first.split_at(first.iter().take_while(is_in_key).count());
    name.ends_with(".yaml")
        || name.ends_with(".yml")
        || first.starts_with(b"---")
        || first.starts_with(b"%YAML")
        || (!key.is_empty() && matches!(rest, [b':'] | [b':', b' ', ..]))
}
