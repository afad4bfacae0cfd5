//! Keywords, read into the library's settings.

use std::path::PathBuf;
use std::str::FromStr;

use jtape::{
    Algorithm, Canonicalizer, Draft, Encoding, Form, Format, Framing, Pipeline, SchemaOptions,
    SettingError,
};
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::fault::advised;

#[derive(Clone, Copy, PartialEq)]
pub enum Operation {
    Validate,
    Canonicalize,
    Digest,
    Convert(Format),
}

#[derive(Clone, PartialEq)]
pub enum SchemaSource {
    Text(Vec<u8>),
    File(PathBuf),
}

impl SchemaSource {
    /// As in the command, a string is a path unless it is the JSON of a schema.
    fn of(value: &Bound<'_, PyAny>) -> PyResult<Option<Self>> {
        let is_json =
            |text: &&str| text.trim_start().starts_with('{') || ["true", "false"].contains(text);
        if value.is_instance_of::<PyDict>() {
            let mut text = Vec::new();
            crate::objects::write_json(value, &mut text)?;
            return Ok(Some(Self::Text(text)));
        }
        match value.extract::<&str>().ok().filter(is_json) {
            Some(text) => Ok(Some(Self::Text(text.into()))),
            None => Ok(value.extract::<Option<PathBuf>>()?.map(Self::File)),
        }
    }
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
    pub schema: Option<SchemaSource>,
    pub schema_draft: Draft,
    pub asserts_formats: bool,
    pub form: Form,
    pub exclude: Vec<String>,
    pub key: Vec<String>,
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
            schema_draft: Draft::default(),
            asserts_formats: false,
            form: Form::default(),
            exclude: Vec::new(),
            key: Vec::new(),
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
            ("max_depth", _) => self.max_depth = count(keyword, value)?,
            ("max_record_size", _) => self.max_record_size = count(keyword, value)?,
            ("schema", _) => self.schema = SchemaSource::of(value)?,
            ("schema_draft", _) => self.schema_draft = named(value.extract()?)?,
            ("assert_formats", _) => self.asserts_formats = value.extract()?,
            ("form", Canonicalize | Digest) => self.form = named(value.extract()?)?,
            ("exclude", Canonicalize | Digest) => self.exclude = one_or_many(value)?,
            ("key", Canonicalize | Digest) => self.key = one_or_many(value)?,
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

    pub fn canonicalizer(&self) -> PyResult<Canonicalizer> {
        let whole = Canonicalizer::new(self.form).reject_rounding(self.rejects_rounding);
        let rest = self.exclude.iter().try_fold(whole, |it, pointer| it.exclude(pointer));
        self.key
            .iter()
            .try_fold(rest.map_err(unsuited)?, |it, pointer| it.key(pointer))
            .map_err(unsuited)
    }

    /// A pipeline with every setting but the format, which a file's name may decide.
    pub fn pipeline(&self) -> PyResult<Pipeline> {
        let mut pipeline = Pipeline::new().framing(self.framing);
        if let Some(depth) = self.max_depth {
            pipeline = pipeline.max_depth(depth);
        }
        if let Some(size) = self.max_record_size {
            pipeline = pipeline.max_record_size(size);
        }
        if let Some(path) = &self.node {
            pipeline = pipeline.node(path).map_err(unsuited)?;
        }
        if let Some(pointer) = &self.each {
            let each = match self.framing {
                Framing::Auto | Framing::Array | Framing::Document => pipeline.each(pointer),
                framing => pipeline.each_of(framing, pointer),
            };
            pipeline = each.map_err(unsuited)?;
        }
        if let Some(encoding) = self.encoding {
            pipeline = pipeline.encoding(encoding);
        }
        let options =
            SchemaOptions::new().draft(self.schema_draft).assert_formats(self.asserts_formats);
        let schema = match &self.schema {
            Some(SchemaSource::Text(text)) => options.compile(text),
            Some(SchemaSource::File(path)) => options.open(path),
            None => return Ok(pipeline),
        };
        Ok(pipeline.schema(schema.map_err(bad_setting)?))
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

/// The value of a keyword that takes a number from zero up, or `None`.
pub fn count(keyword: &str, value: &Bound<'_, PyAny>) -> PyResult<Option<usize>> {
    value.extract().map_err(|error: PyErr| {
        match error.is_instance_of::<PyOverflowError>(value.py()) {
            true => bad_setting(format!("{keyword} is negative or too large")),
            false => error,
        }
    })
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

pub fn one_or_many(value: &Bound<'_, PyAny>) -> PyResult<Vec<String>> {
    if value.is_none() {
        return Ok(Vec::new());
    }
    if value.is_instance_of::<PyString>() { Ok(vec![value.extract()?]) } else { value.extract() }
}
