//! One parsed file of a schema, and a place in it.

use super::error::SchemaError;
use crate::error::ErrorKind;
use crate::tape::{OwnedTape, Value};

pub(super) struct SchemaDocument {
    /// The file's name, or else the URI.
    pub(super) name: String,
    /// What stands before the pointer in a keyword's location. It is empty for the schema itself.
    pub prefix: String,
    pub(super) tape: OwnedTape,
}

impl SchemaDocument {
    pub fn with<T>(&self, node: usize, read: impl FnOnce(Value<'_>) -> T) -> T {
        read(Value::new(&self.tape.view(), 0).with_node(node))
    }

    pub fn invalid(&self, value: Value<'_>, cause: impl Into<String>) -> SchemaError {
        SchemaError::new(&self.name, value.error(ErrorKind::Schema, cause.into()))
    }
}

/// A value in one of the documents.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Location {
    pub document: usize,
    pub node: usize,
}
