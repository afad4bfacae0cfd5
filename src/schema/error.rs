//! Why a schema cannot be used.

use std::path::Path;
use std::{fmt, io};

use crate::error::Error;
use crate::printable::Printable;

/// A schema that cannot be read, is invalid, or has a reference that leads nowhere.
#[derive(Clone, Debug)]
pub struct SchemaError {
    message: String,
    fault: Option<Error>,
}

impl SchemaError {
    /// `name` is that of the document that has the `fault`.
    pub(super) fn new(name: &str, fault: Error) -> Self {
        let (name, pointer) = (Printable::new(name), Printable::new(fault.pointer()));
        let at = if fault.pointer().is_empty() { String::new() } else { format!(" at {pointer}") };
        let (line, column, cause) = (fault.line(), fault.column(), fault.message());
        Self {
            message: format!("{name}:{line}:{column}: the schema is invalid{at}: {cause}"),
            fault: Some(fault),
        }
    }

    pub(super) fn unreadable(path: &Path, error: &io::Error) -> Self {
        let name = Printable::new(path.as_os_str().as_encoded_bytes());
        Self { message: format!("cannot read the schema {name}: {error}"), fault: None }
    }

    /// The fault, with its place in the schema's text, unless the file could not be read.
    pub fn fault(&self) -> Option<&Error> {
        self.fault.as_ref()
    }
}

impl fmt::Display for SchemaError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for SchemaError {}
