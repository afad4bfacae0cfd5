//! The functions on files, folders and file objects. Each runs on a thread of its own, so that the caller's
//! thread is free to see Ctrl-C.

pub mod commands;
pub mod exit;
mod rows;
pub mod scan;
mod source;
mod verdict;

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use jtape::{Options, Progress, Setting};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use self::source::Raised;
use crate::settings::{set_option, unexpected};

/// How long a wait goes on before it looks for signals.
const PATIENCE: Duration = Duration::from_millis(50);

/// The options that `keywords` give. Those of the `refused` settings have no meaning in Python.
fn options(keywords: &Bound<'_, PyDict>, refused: &[Setting]) -> PyResult<Options> {
    let mut options = Options::new();
    let has_schema = keywords.get_item("schema")?.is_some_and(|schema| !schema.is_none());
    for (keyword, value) in keywords {
        let keyword = keyword.extract()?;
        match Setting::from_keyword(keyword).filter(|it| !refused.contains(it)) {
            // A caller may pass these on together with a schema that is `None`.
            Some(
                Setting::SchemaDraft
                | Setting::SchemaRoot
                | Setting::AssertFormats
                | Setting::AllErrors,
            ) if !has_schema => {}
            Some(setting) => set_option(&mut options, setting, &value)?,
            None => return Err(unexpected(keyword)),
        }
    }
    Ok(options)
}

/// What the signal handlers of a live run call.
#[pyclass(frozen, module = "jtape._native")]
#[derive(Default)]
pub struct Steering(Progress);

#[pymethods]
impl Steering {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn end_input(&self) {
        self.0.end_input();
    }

    fn reopen_files(&self) {
        self.0.reopen_files();
    }

    fn request_summary(&self) {
        self.0.request_summary();
    }
}

/// What a run's thread shares with its caller.
#[derive(Clone, Default)]
struct Run {
    progress: Progress,
    raised: Raised,
}

impl Run {
    /// Waits for `work`, unless a signal handler raises an exception. That cancels it.
    fn wait<T: Send + 'static>(
        py: Python<'_>,
        progress: Progress,
        work: impl FnOnce(&Self) -> PyResult<T> + Send + 'static,
    ) -> PyResult<T> {
        let (run, (sender, receiver)) = (Self { progress, raised: Raised::default() }, channel());
        let shared = run.clone();
        std::thread::Builder::new().spawn(move || sender.send(work(&shared)).is_ok())?;
        py.detach(move || {
            loop {
                match receiver.recv_timeout(PATIENCE) {
                    Ok(outcome) => return run.raised.take().map_or(outcome, Err),
                    Err(RecvTimeoutError::Disconnected) => return Err(lost_thread()),
                    Err(RecvTimeoutError::Timeout) => {
                        Python::attach(|py| py.check_signals())
                            .inspect_err(|_| run.progress.cancel())?;
                    }
                }
            }
        })
    }
}

fn lost_thread() -> PyErr {
    PyRuntimeError::new_err("the thread of the run has panicked")
}
