//! Why a schema cannot be used.

use std::path::Path;
use std::{fmt, io};

use crate::error::{Error, ErrorKind, SettingError};
use crate::hint::write_advised;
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
        // Repairs are for records, so the advice on a repeated key does not apply.
        let fault =
            if fault.kind() == ErrorKind::DuplicateKey { fault.with_hint(None) } else { fault };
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

    /// For a `fragment` that names nothing in the file `name`.
    pub(super) fn no_such_part(name: &str, fragment: &str) -> Self {
        let (name, fragment) = (Printable::new(name), Printable::new(fragment));
        Self { message: format!("the schema {name} has no part #{fragment}"), fault: None }
    }

    /// The same error for [`Options`](crate::Options), whose callers spell the hint in their way.
    pub(crate) fn into_setting_error(self) -> SettingError {
        let hint = self.fault.as_ref().and_then(Error::hint).cloned();
        hint.into_iter().fold(SettingError::new(self.message), SettingError::with_hint)
    }

    /// The fault, with its place in the schema's text, unless the file or the part of it that was
    /// named could not be read.
    pub fn fault(&self) -> Option<&Error> {
        self.fault.as_ref()
    }
}

impl fmt::Display for SchemaError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_advised(f, &self.message, self.fault.as_ref().and_then(Error::hint))
    }
}

impl std::error::Error for SchemaError {}

/// Quotes a URI or a path without cutting it short, since its end is what tells it from others.
pub(super) fn in_full(text: &str) -> String {
    format!("\"{}\"", Printable::new(text))
}
