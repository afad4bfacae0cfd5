//! The warnings about a schema, for the functions that run without a session.

use std::ffi::CString;
use std::sync::Arc;

use jtape::{Options, Pipeline, Printable};
use pyo3::exceptions::PyUserWarning;
use pyo3::prelude::*;

use crate::settings::unsuited;

/// The messages, in the words that a run on files has for them. Clones share them.
#[derive(Clone)]
pub struct SchemaWarnings(Option<Arc<[String]>>);

impl SchemaWarnings {
    /// The pipeline of `options`, and the warnings about its schema.
    pub fn with_pipeline(options: &Options) -> PyResult<(Pipeline, Self)> {
        let (pipeline, warnings) = options.pipeline_and_warnings().map_err(unsuited)?;
        let messages = warnings.iter().map(|(file, warning)| {
            let file = Printable::new(file.as_os_str().as_encoded_bytes());
            let first = warning.first();
            format!("{file}:{}:{}: {}", first.line(), first.column(), first.message())
        });
        // Most calls have none, and then a clone need not touch a count.
        Ok((pipeline, Self((!warnings.is_empty()).then(|| messages.collect()))))
    }

    /// `stack_level` is 1 for the Python code that has called the native function.
    #[inline]
    pub fn issue(&self, py: Python<'_>, stack_level: i32) -> PyResult<()> {
        for message in self.0.as_deref().unwrap_or_default() {
            let (category, message) = (py.get_type::<PyUserWarning>(), CString::new(&**message)?);
            PyErr::warn(py, category.as_any(), &message, stack_level)?;
        }
        Ok(())
    }
}
