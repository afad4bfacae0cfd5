//! What a function reads and writes: paths, or Python file objects.

use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use jtape::{FileId, Source};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::exit::{Lease, SHUTTING_DOWN};

/// The device and the inode of the file behind a file object.
type Inode = Option<(u64, u64)>;

fn file_id(inode: Inode) -> Option<FileId> {
    inode.map(|(device, inode)| FileId::from_inode(device, inode))
}

#[derive(Clone)]
pub enum Readable {
    Paths(Vec<PathBuf>),
    /// The method that reads, the file's name, its inode, and whether it is at its start.
    Object(Arc<Py<PyAny>>, PathBuf, Inode, bool),
}

impl Readable {
    /// Takes what `_source` in `jtape/_files.py` gives.
    pub fn new(source: &Bound<'_, PyAny>) -> PyResult<Self> {
        if let Ok(paths) = source.extract() {
            return Ok(Self::Paths(paths));
        }
        let (read, name, inode, is_at_start) = source.extract()?;
        Ok(Self::Object(Arc::new(read), name, inode, is_at_start))
    }

    pub fn open(&self, raised: &Raised) -> Source {
        match self {
            Self::Paths(paths) => Source::paths(paths).joined(),
            Self::Object(read, name, inode, is_at_start) => {
                let reader = ObjectReader { read: read.clone(), raised: raised.clone() };
                Source::reader(reader, name, file_id(*inode), *is_at_start)
            }
        }
    }
}

/// What `_target` in `jtape/_files.py` gives for a file object: its `write` method, the `flush`
/// method if that is to be called, and its inode.
#[derive(FromPyObject)]
pub struct Writable(Py<PyAny>, Option<Py<PyAny>>, Inode);

impl Writable {
    pub fn open(self, raised: &Raised) -> (impl Write + Send + 'static, Option<FileId>) {
        (ObjectWriter { write: self.0, flush: self.1, raised: raised.clone() }, file_id(self.2))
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

struct ObjectWriter {
    write: Py<PyAny>,
    flush: Option<Py<PyAny>>,
    raised: Raised,
}

impl Write for ObjectWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.raised.call(|py| {
            self.write.call1(py, (PyBytes::new(py, bytes),))?.extract::<Option<usize>>(py)
        })?;
        Ok(count.map_or(bytes.len(), |count| count.min(bytes.len())))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.flush.iter().try_for_each(|flush| self.raised.call(|py| flush.call0(py).map(drop)))
    }
}
