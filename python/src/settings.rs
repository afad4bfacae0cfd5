//! Keywords, translated into the library's options.

use std::path::PathBuf;
use std::str::FromStr;

use jtape::{Format, Framing, Options, Setting, SettingError};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyString};

use crate::fault::advised;

#[derive(Clone, Copy, PartialEq)]
pub enum Operation {
    Validate,
    Canonicalize,
    Digest,
    Convert(Format),
}

/// The options of an operation on single records.
#[derive(Clone, PartialEq)]
pub struct Settings {
    pub operation: Operation,
    pub options: Options,
    /// Whether the form has the bytes of `json.dumps`.
    pub has_python_form: bool,
}

impl Settings {
    #[inline]
    pub fn new(operation: Operation) -> Self {
        Self { operation, options: Options::new(), has_python_form: false }
    }

    /// Refuses a keyword that means nothing to the operation, as the command does.
    #[inline]
    pub fn set(&mut self, keyword: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
        use Operation::{Convert, Digest, Validate};
        use Setting::*;
        let is_taken = |setting: &Setting| match setting {
            Format | Encoding | Node | MaxDepth | MaxRecordSize => true,
            Schema | SchemaDraft | SchemaRoot | AssertFormats | AllErrors => true,
            Form | Only | Exclude | DropNulls | SortArray | Key => {
                !matches!(self.operation, Convert(_))
            }
            RejectRounding => true,
            Algorithm | DigestEncoding => matches!(self.operation, Validate | Digest),
            Verify => self.operation == Validate,
            Framing | Each => matches!(self.operation, Convert(_)),
            _ => false,
        };
        let setting = Setting::from_keyword(keyword).filter(is_taken);
        if setting == Some(Form) {
            self.has_python_form = value.extract::<&str>().is_ok_and(|it| it.starts_with("python"));
        }
        set_option(&mut self.options, setting.ok_or_else(|| unexpected(keyword))?, value)
    }

    pub fn format(&self) -> Format {
        self.options.format().unwrap_or_default()
    }

    /// Unless it is named, the framing is that of one record.
    pub fn framing(&self) -> Framing {
        if self.options.has(Setting::Framing) { self.options.framing() } else { Framing::Document }
    }

    /// Fails if `validate` has an option on digests, and none to verify.
    pub fn check_none_is_idle(&self) -> PyResult<()> {
        use Setting::*;
        if self.operation != Operation::Validate || self.options.has(Verify) {
            return Ok(());
        }
        let on_digests = [
            Form,
            Only,
            Exclude,
            DropNulls,
            SortArray,
            Key,
            RejectRounding,
            Algorithm,
            DigestEncoding,
        ];
        match on_digests.into_iter().find(|&it| self.options.has(it)) {
            Some(idle) => Err(PyTypeError::new_err(format!("{} needs verify", idle.keyword()))),
            None => Ok(()),
        }
    }

    /// Decoding text a second time would garble it.
    pub fn check_takes_text(&self) -> PyResult<()> {
        match self.options.encoding() {
            Some(_) => Err(PyTypeError::new_err("encoding is for bytes; text is decoded already")),
            None => Ok(()),
        }
    }

    /// Fails unless the byte 0x0A is what ends a line.
    pub fn check_has_lines(&self) -> PyResult<()> {
        if self.format().is_binary() {
            return Err(bad_setting(format!("{} is binary, and has no lines", self.format())));
        }
        match self.options.encoding().map(|encoding| encoding.to_string()) {
            Some(name) if name.starts_with("UTF-") => {
                Err(bad_setting(format!("{name} must be decoded before it is split into lines")))
            }
            _ => Ok(()),
        }
    }

    /// Whether the scanner's verdict is all that is wanted.
    pub fn only_validates_json(&self) -> bool {
        self.operation == Operation::Validate && self.format() == Format::Json
    }

    pub fn writes_binary(&self) -> bool {
        match self.operation {
            Operation::Convert(target) => target.is_binary(),
            operation => operation == Operation::Digest && !self.encodes_digests(),
        }
    }

    pub fn encodes_digests(&self) -> bool {
        self.operation == Operation::Digest && self.options.has(Setting::DigestEncoding)
    }

    pub fn reads_one_record(&self) -> bool {
        self.framing() == Framing::Document && !self.options.has(Setting::Each)
    }
}

pub fn named<T: FromStr<Err = SettingError>>(name: &str) -> PyResult<T> {
    name.parse().map_err(unsuited)
}

pub fn unsuited(error: SettingError) -> PyErr {
    let message = advised(error.message(), error.hint());
    if error.is_idle() { PyTypeError::new_err(message) } else { bad_setting(message) }
}

pub fn bad_setting(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

pub fn unexpected(keyword: &str) -> PyErr {
    PyTypeError::new_err(format!("unexpected keyword argument {keyword:?}"))
}

/// Gives `setting` a Python value. `None` leaves the default.
pub fn set_option(
    options: &mut Options,
    setting: Setting,
    value: &Bound<'_, PyAny>,
) -> PyResult<()> {
    let mut set = |text: &std::ffi::OsStr| {
        let named = |error| bad_setting(format!("{}: {error}", setting.keyword()));
        options.set(setting, text).map(drop).map_err(named)
    };
    if value.is_none() {
        Ok(())
    } else if setting.is_flag() {
        set(if value.extract()? { "true" } else { "false" }.as_ref())
    } else if setting == Setting::Schema {
        set_schema(options, value)
    } else if let Ok(text) = value.cast::<PyString>() {
        let is_path = matches!(
            setting,
            Setting::Output
                | Setting::Rejects
                | Setting::Since
                | Setting::MaskKey
                | Setting::Duplicates
                | Setting::In
                | Setting::NotIn
        );
        match setting {
            _ if is_path => set(value.extract::<PathBuf>()?.as_os_str()),
            // Naming UTF-8 changes nothing, and then allows text that is decoded already.
            Setting::Encoding if text.to_str()?.parse() == "utf-8".parse::<jtape::Encoding>() => {
                Ok(())
            }
            _ => set(text.to_str()?.as_ref()),
        }
    } else if let (Setting::SchemaRoot, Ok(roots)) = (setting, value.cast::<PyDict>()) {
        roots.iter().try_for_each(|(uri, folder)| {
            set(format!("{uri}={}", folder.extract::<PathBuf>()?.display()).as_ref())
        })
    } else if matches!(setting, Setting::In | Setting::NotIn) {
        let paths =
            value.extract::<PathBuf>().map(|path| vec![path]).or_else(|_| value.extract())?;
        paths.iter().try_for_each(|path| set(path.as_os_str()))
    } else if setting.is_repeatable() {
        value.extract::<Vec<String>>()?.iter().try_for_each(|text| set(text.as_ref()))
    } else if value.is_instance_of::<PyInt>() || value.hasattr("__index__")? {
        set(value.call_method0("__index__")?.str()?.to_str()?.as_ref())
    } else {
        set(value.extract::<PathBuf>()?.as_os_str())
    }
}

/// As in the command, a string is a path unless it is the JSON of a schema.
fn set_schema(options: &mut Options, value: &Bound<'_, PyAny>) -> PyResult<()> {
    let is_json =
        |text: &&str| text.trim_start().starts_with('{') || ["true", "false"].contains(text);
    if value.is_instance_of::<PyDict>() {
        let mut text = Vec::new();
        crate::objects::write_json(value, None, &mut text)?;
        options.set_schema_text(text);
    } else if let Some(text) = value.extract::<&str>().ok().filter(is_json) {
        options.set_schema_text(text);
    } else {
        let path = value.extract::<PathBuf>()?;
        let is_like_text = path.as_os_str().as_encoded_bytes().starts_with(b"{");
        let path = if is_like_text { PathBuf::from(".").join(path) } else { path };
        options.set(Setting::Schema, path).map_err(unsuited)?;
    }
    Ok(())
}
