//! The functions on files, folders and file objects. Each runs on a thread of its own, so that the caller's
//! thread is free to see Ctrl-C.

pub mod diff;
pub mod exit;
pub mod ingest;
mod rows;
pub mod scan;
mod source;
pub mod total;
mod verdict;

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use jtape::{Canonicalizer, Framing, Inputs, Keep, Pipeline, Progress};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use self::source::{Raised, Source};
use crate::settings::{Operation, Settings, count, named, one_or_many, unsuited};

/// How long a wait goes on before it looks for signals.
const PATIENCE: Duration = Duration::from_millis(50);

/// The keywords that the functions share, ready for a run.
#[derive(Clone)]
struct Options {
    pipeline: Pipeline,
    canonicalizer: Canonicalizer,
    algorithm: jtape::Algorithm,
    threads: usize,
    globs: Vec<String>,
}

impl Options {
    fn new(keywords: &Bound<'_, PyDict>) -> PyResult<Self> {
        let mut settings = Settings { framing: Framing::Auto, ..Settings::new(Operation::Digest) };
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let (mut format, mut threads, mut memory) = (None, cores, None);
        let (mut globs, mut unwraps, mut repairs) = Default::default();
        for (keyword, value) in keywords {
            match keyword.extract()? {
                "format" => format = value.extract::<Option<&str>>()?.map(named).transpose()?,
                "framing" => settings.framing = named(value.extract()?)?,
                "each" => settings.each = value.extract()?,
                "threads" => {
                    threads = count("threads", &value)?
                        .filter(|&it| it > 0)
                        .map_or(cores, |it| it.min(cores))
                }
                "memory" => memory = count("memory", &value)?,
                "glob" => globs = one_or_many(&value)?,
                "unwrap" => unwraps = one_or_many(&value)?,
                "repair" => repairs = one_or_many(&value)?,
                other => settings.set(other, &value)?,
            }
        }
        let mut pipeline = settings.pipeline()?.threads(threads);
        pipeline = format.into_iter().fold(pipeline, Pipeline::format);
        pipeline = memory.into_iter().fold(pipeline, Pipeline::memory);
        for unwrap in unwraps {
            pipeline = match unwrap.is_empty() || unwrap.starts_with('/') {
                true => pipeline.unwrap(&unwrap).map_err(unsuited)?,
                false => pipeline.envelope(named(&unwrap)?),
            };
        }
        for kind in repairs.iter().flat_map(|kinds| kinds.split(',')) {
            pipeline = pipeline.repair(named(kind)?);
        }
        Inputs::paths::<[&str; 0]>([]).globs(&globs).map_err(unsuited)?;
        let (canonicalizer, algorithm) = (settings.canonicalizer()?, settings.algorithm);
        Ok(Self { pipeline, canonicalizer, algorithm, threads, globs })
    }

    fn inputs(&self, source: &Source, run: &Run) -> Inputs<'static> {
        let inputs =
            source.open(&run.raised).globs(&self.globs).expect("the patterns have been checked");
        inputs.joined().reporting_to(&run.progress)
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
        work: impl FnOnce(&Self) -> PyResult<T> + Send + 'static,
    ) -> PyResult<T> {
        let (run, (sender, receiver)) = (Self::default(), channel());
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

fn keep(name: Option<&str>) -> PyResult<Option<Keep>> {
    name.map(named).transpose()
}
