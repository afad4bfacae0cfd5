//! `jtape.scan`: records as an Arrow stream.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};
use jtape::{
    Canonicalizer, Codec, Command, Error, Event, Format, Options, Pipeline, Record, Setting, Stop,
};
use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyDict};

use super::exit::{Lease, SHUTTING_DOWN};
use super::rows::{Row, Rows, Wanted};
use super::source::Readable;
use super::verdict::Verdict;
use super::{PATIENCE, Run, lost_thread};
use crate::schema_warnings::SchemaWarnings;
use crate::settings::unsuited;

/// An Arrow stream of records. Each consumer reads the files anew.
#[pyclass(frozen, module = "jtape")]
pub struct Scan(Arc<Plan>);

struct Plan {
    source: Readable,
    options: Options,
    pipeline: Pipeline,
    canonicalizer: Canonicalizer,
    wanted: Wanted,
    /// A file object can be read only once.
    is_used_up: Mutex<bool>,
}

#[pymethods]
impl Scan {
    #[new]
    fn new(
        source: &Bound<'_, PyAny>,
        canonical: bool,
        digest: bool,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        use Setting::{KeepGoing, Level, Locate, Output, Rejects, Total, Unordered};
        let py = source.py();
        let refused = [Output, Level, Rejects, KeepGoing, Locate, Total, Unordered];
        let (source, options) = (Readable::new(source)?, super::options(options, &refused)?);
        options.check(Command::Hash).map_err(unsuited)?;
        options.select(jtape::Inputs::paths::<[&str; 0]>([])).map_err(unsuited)?;
        let (pipeline, warnings) = SchemaWarnings::with_pipeline(&options)?;
        warnings.issue(py, 2)?;
        let pipeline = pipeline.keep_rejected(true);
        let canonicalizer = options.canonicalizer().map_err(unsuited)?;
        let encoding = options.has(Setting::DigestEncoding).then(|| options.digest_encoding());
        let wanted =
            Wanted { canonical, digest, encoding, more: options.has(jtape::Setting::AllErrors) };
        Ok(Self(
            Plan { source, options, pipeline, canonicalizer, wanted, is_used_up: false.into() }
                .into(),
        ))
    }

    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        // The interface lets a producer leave casting to the consumer.
        drop(requested_schema);
        let reader = Batches { plan: self.0.clone(), shared: None, lease: Lease::default() };
        PyCapsule::new_with_value(
            py,
            FFI_ArrowArrayStream::new(Box::new(reader)),
            c"arrow_array_stream",
        )
    }
}

/// The run fills one batch while the consumer works on the one before.
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
    run: Run,
}

struct State {
    rows: Rows,
    has_ended: bool,
    is_abandoned: bool,
    /// How the run ended, until the consumer has been told.
    outcome: Option<PyResult<Verdict>>,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds a row, and waits while the batch is full.
    fn add(&self, add: impl FnOnce(&mut Rows)) -> ControlFlow<()> {
        let mut state = self.lock();
        add(&mut state.rows);
        while state.rows.is_full() && !state.is_abandoned {
            self.changed.notify_all();
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
        if state.is_abandoned { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// One thread's tools.
#[derive(Default)]
struct Tools {
    codec: Option<(Format, Codec)>,
    file: Option<(PathBuf, Arc<str>)>,
}

impl Plan {
    fn produce(&self, shared: &Shared) -> PyResult<Verdict> {
        let inputs = self.options.select(self.source.open(&shared.run.raised).inputs());
        let inputs = inputs.map_err(unsuited)?.reporting_to(&shared.run.progress);
        let (mut verdict, mut errors_left) =
            (Verdict::default(), self.options.max_errors().unwrap_or(u64::MAX));
        let has_rounded = Mutex::new(false);
        let outcome = self.pipeline.map_all_with(
            inputs,
            Tools::default,
            |tools, record| self.row(record, tools, &has_rounded),
            |row| shared.add(|rows| rows.add_record(&row)),
            |event| {
                let flow = match event {
                    Event::Rejected { file, rejection, .. } => {
                        errors_left -= 1;
                        let flow = shared.add(|rows| rows.add_rejection(file, &rejection));
                        if errors_left == 0 { ControlFlow::Break(()) } else { flow }
                    }
                    Event::FileEnded { file, summary, failure, .. } => {
                        verdict.note_warnings(file, summary);
                        failure.map_or(ControlFlow::Continue(()), |it| {
                            shared.add(|rows| rows.add_failure(file, &it))
                        })
                    }
                    _ => ControlFlow::Continue(()),
                };
                flow.map_break(|()| Stop::Run)
            },
        );
        if has_rounded.into_inner().unwrap_or_default() {
            let message =
                "rounding to a double changed an integer; reject_rounding=True shows where";
            verdict.warn_once("rounding", message.into());
        }
        shared.run.raised.take().map_or(Ok(()), Err)?;
        Ok(outcome.map(|_| verdict).map_err(std::io::Error::from)?)
    }

    fn row(
        &self,
        record: Record<'_>,
        tools: &mut Tools,
        has_rounded: &Mutex<bool>,
    ) -> Result<Row, Error> {
        let Self { options, canonicalizer, wanted, .. } = self;
        tools.file.take_if(|(path, _)| path.as_os_str() != record.file().as_os_str());
        let name = |path: &Path| (path.into(), path.to_string_lossy().into());
        let source = tools.file.get_or_insert_with(|| name(record.file())).1.clone();
        let text = record.value().text().as_bytes();
        let mut bytes =
            Vec::with_capacity(if wanted.canonical { 2 * text.len() + 128 } else { text.len() });
        bytes.extend_from_slice(text);
        let mut digest = None;
        if wanted.canonical || wanted.digest {
            tools.codec.take_if(|(format, _)| *format != record.format());
            let make = || (record.format(), Codec::new(record.format(), canonicalizer.clone()));
            let (_, codec) = tools.codec.get_or_insert_with(make);
            if wanted.canonical {
                codec.canonicalize(record.value(), &mut bytes)?;
            }
            digest = wanted
                .digest
                .then(|| codec.digest(record.value(), options.algorithm()))
                .transpose()?;
            if codec.rounded_integers() > 0 {
                *has_rounded.lock().unwrap_or_else(PoisonError::into_inner) = true;
            }
        }
        Ok(Row { source, line: record.line(), bytes, record_len: text.len(), digest })
    }
}

/// The run starts with the first batch, since some consumers first open a stream only for its schema.
struct Batches {
    plan: Arc<Plan>,
    shared: Option<Arc<Shared>>,
    /// A consumer such as DuckDB asks for batches from threads of its own.
    lease: Lease,
}

impl Batches {
    fn start(&self) -> PyResult<Arc<Shared>> {
        let mut is_used_up = self.plan.is_used_up.lock().unwrap_or_else(PoisonError::into_inner);
        if std::mem::replace(&mut *is_used_up, matches!(self.plan.source, Readable::Object(..))) {
            return Err(PyValueError::new_err("a scan of a file object can be read only once"));
        }
        let rows = Rows::new(self.plan.wanted);
        let state = State { rows, has_ended: false, is_abandoned: false, outcome: None }.into();
        let shared = Arc::new(Shared { state, changed: Condvar::new(), run: Run::default() });
        let (plan, producer) = (self.plan.clone(), shared.clone());
        std::thread::Builder::new().spawn(move || {
            let produce = std::panic::AssertUnwindSafe(|| plan.produce(&producer));
            let outcome = std::panic::catch_unwind(produce).unwrap_or_else(|_| Err(lost_thread()));
            let mut state = producer.lock();
            (state.has_ended, state.outcome) = (true, Some(outcome));
            producer.changed.notify_all();
        })?;
        Ok(shared)
    }

    /// A full batch, or after a short wait whatever has come, so that a live pipe shows its records.
    fn next_batch(&mut self, py: Python<'_>) -> PyResult<Option<RecordBatch>> {
        let shared = match &self.shared {
            Some(shared) => shared.clone(),
            None => self.shared.insert(self.start()?).clone(),
        };
        loop {
            py.check_signals()?;
            if self.lease.has_ended() {
                return Err(PyRuntimeError::new_err(SHUTTING_DOWN));
            }
            let (rows, has_ended) = py.detach(|| {
                let is_filling = |state: &mut State| !state.rows.is_full() && !state.has_ended;
                let waited = shared.changed.wait_timeout_while(shared.lock(), PATIENCE, is_filling);
                let mut state = waited.unwrap_or_else(PoisonError::into_inner).0;
                let (rows, has_ended) = (
                    std::mem::replace(&mut state.rows, Rows::new(self.plan.wanted)),
                    state.has_ended,
                );
                drop(state);
                shared.changed.notify_all();
                (rows.finish(), has_ended)
            });
            let rows = rows.map_err(crate::capsule::bad_column)?;
            if rows.num_rows() > 0 {
                return Ok(Some(rows));
            } else if has_ended {
                let Some(verdict) = shared.lock().outcome.take().transpose()? else {
                    return Ok(None);
                };
                verdict.warn(py, &crate::engine::unmatched_paths(&self.plan.canonicalizer))?;
                return Ok(None);
            }
        }
    }
}

impl Iterator for Batches {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        let batch = self.lease.attach(|py| {
            self.next_batch(py).map_err(|error| {
                let message = error.to_string().replace('\0', " ");
                // Only a message can pass through the stream, so the interrupt is also sent again.
                // That comes last, since any Python code that ran here would swallow it.
                if error.is_instance_of::<PyKeyboardInterrupt>(py) {
                    let _ = py.import("_thread").and_then(|it| it.call_method0("interrupt_main"));
                }
                ArrowError::ExternalError(message.into())
            })
        });
        batch.unwrap_or_else(|| Err(ArrowError::ExternalError(SHUTTING_DOWN.into()))).transpose()
    }
}

impl RecordBatchReader for Batches {
    fn schema(&self) -> SchemaRef {
        Rows::new(self.plan.wanted).finish().expect("no rows can disagree").schema()
    }
}

impl Drop for Batches {
    fn drop(&mut self) {
        if let Some(shared) = &self.shared {
            shared.run.progress.cancel();
            shared.lock().is_abandoned = true;
            shared.changed.notify_all();
        }
    }
}
