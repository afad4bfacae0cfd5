//! Keywords, read into the library's settings.

use std::str::FromStr;

use jtape::{Algorithm, Form, Format, Framing, SettingError};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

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
    pub node: Option<String>,
    pub max_depth: Option<usize>,
    pub max_record_size: Option<usize>,
    pub form: Form,
    pub exclude: Vec<String>,
    pub rejects_rounding: bool,
    pub algorithm: Algorithm,
    pub framing: Framing,
    pub each: Option<String>,
}

impl Settings {
    /// Refuses a keyword that means nothing to `operation`, as the command does.
    pub fn new(operation: Operation, keywords: Option<&Bound<'_, PyDict>>) -> PyResult<Self> {
        use Operation::{Canonicalize, Convert, Digest};
        let mut it = Self {
            operation,
            format: Format::default(),
            node: None,
            max_depth: None,
            max_record_size: None,
            form: Form::default(),
            exclude: Vec::new(),
            rejects_rounding: false,
            algorithm: Algorithm::default(),
            framing: Framing::Document,
            each: None,
        };
        for (keyword, value) in keywords.into_iter().flatten() {
            match (keyword.extract::<&str>()?, operation) {
                ("format", _) => it.format = named(value.extract()?)?,
                ("node", _) => it.node = value.extract()?,
                ("max_depth", _) => it.max_depth = value.extract()?,
                ("max_record_size", _) => it.max_record_size = value.extract()?,
                ("form", Canonicalize | Digest) => it.form = named(value.extract()?)?,
                ("exclude", Canonicalize | Digest) => it.exclude = one_or_many(&value)?,
                ("reject_rounding", Canonicalize | Digest | Convert(_)) => {
                    it.rejects_rounding = value.extract()?;
                }
                ("algorithm", Digest) => it.algorithm = named(value.extract()?)?,
                ("framing", Convert(_)) => it.framing = named(value.extract()?)?,
                ("each", Convert(_)) => it.each = value.extract()?,
                _ => {
                    let message = format!("unexpected keyword argument {}", keyword.repr()?);
                    return Err(PyTypeError::new_err(message));
                }
            }
        }
        Ok(it)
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
    name.parse().map_err(bad_setting)
}

pub fn bad_setting(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

fn one_or_many(value: &Bound<'_, PyAny>) -> PyResult<Vec<String>> {
    if value.is_instance_of::<PyString>() { Ok(vec![value.extract()?]) } else { value.extract() }
}
