//! Keywords, read into the library's settings.

use std::str::FromStr;

use jtape::{Algorithm, Encoding, Form, Format, Framing, SettingError};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::fault::advised;

#[derive(Clone, Copy, PartialEq)]
pub enum Operation {
    Validate,
    Canonicalize,
    Digest,
    Convert(Format),
}

#[derive(Clone, PartialEq)]
pub struct Settings {
    pub operation: Operation,
    pub format: Format,
    /// `None` for UTF-8.
    pub encoding: Option<Encoding>,
    pub node: Option<String>,
    pub max_depth: Option<usize>,
    pub max_record_size: Option<usize>,
    /// The text of a JSON Schema.
    pub schema: Option<String>,
    pub asserts_formats: bool,
    pub form: Form,
    pub exclude: Vec<String>,
    pub rejects_rounding: bool,
    pub algorithm: Algorithm,
    pub framing: Framing,
    pub each: Option<String>,
}

impl Settings {
    pub fn new(operation: Operation) -> Self {
        Self {
            operation,
            format: Format::default(),
            encoding: None,
            node: None,
            max_depth: None,
            max_record_size: None,
            schema: None,
            asserts_formats: false,
            form: Form::default(),
            exclude: Vec::new(),
            rejects_rounding: false,
            algorithm: Algorithm::default(),
            framing: Framing::Document,
            each: None,
        }
    }

    /// Refuses a keyword that means nothing to the operation, as the command does.
    #[inline]
    pub fn set(&mut self, keyword: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
        use Operation::{Canonicalize, Convert, Digest};
        match (keyword, self.operation) {
            ("format", _) => self.format = named(value.extract()?)?,
            ("encoding", _) => self.encoding = other_than_utf8(value.extract()?)?,
            ("node", _) => self.node = value.extract()?,
            ("max_depth", _) => self.max_depth = value.extract()?,
            ("max_record_size", _) => self.max_record_size = value.extract()?,
            ("schema", _) => self.schema = value.extract()?,
            ("assert_formats", _) => self.asserts_formats = value.extract()?,
            ("form", Canonicalize | Digest) => self.form = named(value.extract()?)?,
            ("exclude", Canonicalize | Digest) => self.exclude = one_or_many(value)?,
            ("reject_rounding", Canonicalize | Digest | Convert(_)) => {
                self.rejects_rounding = value.extract()?;
            }
            ("algorithm", Digest) => self.algorithm = named(value.extract()?)?,
            ("framing", Convert(_)) => self.framing = named(value.extract()?)?,
            ("each", Convert(_)) => self.each = value.extract()?,
            _ => {
                let message = format!("unexpected keyword argument {keyword:?}");
                return Err(PyTypeError::new_err(message));
            }
        }
        Ok(())
    }

    /// Decoding text a second time would garble it.
    pub fn check_takes_text(&self) -> PyResult<()> {
        match self.encoding {
            Some(_) => Err(PyTypeError::new_err("encoding is for bytes; text is decoded already")),
            None => Ok(()),
        }
    }

    /// Fails unless the byte 0x0A is what ends a line.
    pub fn check_has_lines(&self) -> PyResult<()> {
        if self.format.is_binary() {
            return Err(bad_setting(format!("{} is binary, and has no lines", self.format)));
        }
        match self.encoding.map(|encoding| encoding.to_string()) {
            Some(name) if name.starts_with("UTF-") => {
                Err(bad_setting(format!("{name} must be decoded before it is split into lines")))
            }
            _ => Ok(()),
        }
    }

    /// Whether the scanner's verdict is all that is wanted.
    pub fn only_validates_json(&self) -> bool {
        self.operation == Operation::Validate && self.format == Format::Json
    }

    pub fn writes_binary(&self) -> bool {
        match self.operation {
            Operation::Convert(target) => target.is_binary(),
            operation => operation == Operation::Digest,
        }
    }

    pub fn reads_one_record(&self) -> bool {
        self.framing == Framing::Document && self.each.is_none()
    }
}

pub fn named<T: FromStr<Err = SettingError>>(name: &str) -> PyResult<T> {
    name.parse().map_err(unsuited)
}

pub fn unsuited(error: SettingError) -> PyErr {
    bad_setting(advised(error.message(), error.hint()))
}

pub fn bad_setting(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

fn other_than_utf8(label: Option<&str>) -> PyResult<Option<Encoding>> {
    let utf8 = named("utf-8")?;
    Ok(label.map(named).transpose()?.filter(|encoding| *encoding != utf8))
}

fn one_or_many(value: &Bound<'_, PyAny>) -> PyResult<Vec<String>> {
    if value.is_instance_of::<PyString>() { Ok(vec![value.extract()?]) } else { value.extract() }
}
