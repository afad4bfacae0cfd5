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
    pub keyword: Option<String>,
    pub more: Vec<Fault>,
}

/// `cause`, and then what the hint advises, with each setting as its keyword.
pub fn advised(cause: &str, hint: Option<&Hint>) -> String {
    advised_for(false, cause, hint)
}

/// The same, where the keywords that only the functions on files have may be named if it `reads_files`.
pub fn advised_for(reads_files: bool, cause: &str, hint: Option<&Hint>) -> String {
    Hint::after(cause, hint, |setting, value| {
        let is_for_files = matches!(setting, Setting::Envelope | Setting::Repair);
        keyword(setting, value).filter(|_| reads_files || !is_for_files)
    })
}

pub fn keyword(setting: Setting, value: Option<&str>) -> Option<String> {
    Some(match (setting.keyword(), value) {
        (name, Some(value)) => format!("{name}={value:?}"),
        (name, None) if setting.is_flag() => format!("{name}=True"),
        (name, None) => name.into(),
    })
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
            keyword: error.keyword().map(String::from),
            more: error.more().iter().map(|it| *Self::advised_for(reads_files, it)).collect(),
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
        Box::new(Self {
            code,
            message,
            line: 1,
            column: 1,
            offset: 0,
            pointer: String::new(),
            keyword: None,
            more: Vec::new(),
        })
    }

    /// A `jtape.Error`.
    pub fn to_python<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let Self { code, message, line, column, offset, pointer, keyword, more } = self;
        let more = more.iter().map(|it| it.to_python(py)).collect::<PyResult<Vec<_>>>()?;
        let arguments = (code, message, line, column, offset, pointer, keyword, more);
        py.import("jtape._errors")?.call_method1("Error", arguments)
    }
}
