//! What a function reads: paths, or a Python file object.

use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use jtape::{Input, Inputs};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::exit::{Lease, SHUTTING_DOWN};

#[derive(Clone)]
pub enum Source {
    Paths(Vec<PathBuf>),
    /// The method that reads, and the file's name.
    Object(Arc<Py<PyAny>>, PathBuf),
}

impl Source {
    /// Takes what `_source` in `jtape/_files.py` gives.
    pub fn new(source: &Bound<'_, PyAny>) -> PyResult<Self> {
        match source.extract() {
            Ok(paths) => Ok(Self::Paths(paths)),
            Err(_) => source.extract().map(|(read, name)| Self::Object(Arc::new(read), name)),
        }
    }

    pub fn open(&self, raised: &Raised) -> Inputs<'static> {
        match self {
            Self::Paths(paths) => Inputs::paths(paths.clone()),
            Self::Object(read, name) => {
                Input::new(ObjectReader { read: read.clone(), raised: raised.clone() })
                    .named(name)
                    .into()
            }
        }
    }
}

/// The first exception of a file object, kept to be raised again in the caller's thread.
#[derive(Clone, Default)]
pub struct Raised {
    first: Arc<Mutex<Option<PyErr>>>,
    lease: Lease,
}

impl Raised {
    /// Calls into Python from a run's thread.
    pub fn call<T>(&self, call: impl FnOnce(Python<'_>) -> PyResult<T>) -> io::Result<T> {
        let outcome = self.lease.attach(|py| {
            call(py).map_err(|error| {
                let cause = io::Error::other(error.to_string());
                self.first.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
                cause
            })
        });
        outcome.unwrap_or_else(|| Err(io::Error::other(SHUTTING_DOWN)))
    }

    pub fn take(&self) -> Option<PyErr> {
        self.first.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}

struct ObjectReader {
    read: Arc<Py<PyAny>>,
    raised: Raised,
}

impl Read for ObjectReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.raised.call(|py| {
            let read = self.read.bind(py).call1((buffer.len(),))?;
            let bytes = read
                .cast::<PyBytes>()
                .ok()
                .map(|it| it.as_bytes())
                .filter(|it| it.len() <= buffer.len());
            let message =
                "a file object must be open in binary mode, and give no more than is asked for";
            let bytes = bytes.ok_or_else(|| PyTypeError::new_err(message))?;
            buffer[..bytes.len()].copy_from_slice(bytes);
            Ok(bytes.len())
        })
    }
}
