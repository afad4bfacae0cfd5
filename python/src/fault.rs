//! A fault in a record, on its way to Python.

use jtape::{Error, ErrorKind, Hint, Printable, RunError, Setting};
use pyo3::prelude::*;

pub struct Fault {
    pub code: &'static str,
    pub message: String,
    pub line: u64,
    pub column: u64,
    pub offset: u64,
    pub pointer: String,
}

/// `cause`, and then what the hint advises, with each setting as its keyword.
pub fn advised(cause: &str, hint: Option<&Hint>) -> String {
    advised_for(false, cause, hint)
}

/// The same, where the keywords that only the functions on files have may be named if it `reads_files`.
pub fn advised_for(reads_files: bool, cause: &str, hint: Option<&Hint>) -> String {
    let keyword = |setting: Setting, value: Option<&str>| {
        let name = match setting {
            Setting::Convert => "to",
            Setting::Envelope | Setting::Repair if !reads_files => return None,
            Setting::Envelope => "unwrap",
            _ => setting.name(),
        };
        Some(value.map_or_else(|| name.into(), |value| format!("{name}={value:?}")))
    };
    match hint.and_then(|hint| hint.spell(keyword)) {
        Some(advice) => format!("{cause}; {advice}"),
        None => cause.into(),
    }
}

impl Fault {
    #[cold]
    pub fn new(error: &Error) -> Box<Self> {
        Self::advised_for(false, error)
    }

    #[cold]
    pub fn in_file(error: &Error) -> Box<Self> {
        Self::advised_for(true, error)
    }

    fn advised_for(reads_files: bool, error: &Error) -> Box<Self> {
        let keyword = error.keyword().map(|it| format!(" (schema: {})", Printable::new(it)));
        Box::new(Self {
            code: error.kind().as_str(),
            message: advised_for(reads_files, error.message(), error.hint())
                + &keyword.unwrap_or_default(),
            line: error.line(),
            column: error.column(),
            offset: error.offset(),
            pointer: error.pointer().into(),
        })
    }

    #[cold]
    pub fn rounding(error: &Error) -> Box<Self> {
        Box::new(Self { code: "rounding", ..*Self::new(error) })
    }

    /// Bytes in memory fail to be read only if they start like an archive that jtape cannot open.
    #[cold]
    pub fn unreadable(error: &RunError) -> Box<Self> {
        Self::without_place(ErrorKind::Encoding.as_str(), error.to_string())
    }

    pub fn without_place(code: &'static str, message: String) -> Box<Self> {
        Box::new(Self { code, message, line: 1, column: 1, offset: 0, pointer: String::new() })
    }

    /// A `jtape.Error`.
    pub fn to_python<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let Self { code, message, line, column, offset, pointer } = self;
        let arguments = (code, message, line, column, offset, pointer);
        py.import("jtape._errors")?.call_method1("Error", arguments)
    }
}
