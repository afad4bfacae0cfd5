//! The settings of a run, and the ways to start one.

use std::io::{Read, Write};
use std::num::NonZero;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use super::callback::{MapSink, MapTask, Visitor};
use super::file::Patient;
use super::frame::{Batch, Batcher};
use super::job::{JobSink, JobTask};
use super::pool::Pool;
use super::prepare::Prepared;
use super::rules::Needs;
use super::source::{Decompressor, Raw, ReadAhead, Supply, pump};
use super::task::{Sink, Task};
use super::{Encoding, Framing, Input, Job, Record, Rejection, RunError, Summary};
use crate::printable::quoted;
use crate::scan::{DEFAULT_MAX_DEPTH, LONGEST_INDEXED};
use crate::{Backend, Canonicalizer, Codec, Error, Format, SettingError, pointer};

/// Small enough that a batch and its results stay in the second-level cache.
const DEFAULT_BATCH_SIZE: usize = 256 * 1024;
const LARGEST_BATCH_SIZE: usize = 1 << 28;
const DEFAULT_MEMORY: usize = 512 << 20;
const MOST_THREADS: usize = 1024;

/// Reads streams of records of any length, in bounded memory and on all cores.
///
/// Results and rejections always arrive in the input's order, and never depend on the number of
/// threads, the back end or the size of reads.
///
/// ```
/// use std::ops::ControlFlow;
/// use jtape::{Canonicalizer, Form, Input, Job, Pipeline};
///
/// let log = "{\"b\": 2, \"a\": 1}\n{\"loss\": NaN}\n[1.0]\n";
/// let (mut out, mut bad_lines) = (Vec::new(), Vec::new());
/// let summary = Pipeline::new().run(
///     Input::new(log.as_bytes()),
///     &mut Job::canon(Canonicalizer::new(Form::Jcs)),
///     &mut out,
///     |rejection| {
///         bad_lines.push(rejection.error().line());
///         ControlFlow::Continue(())
///     },
/// )?;
/// assert_eq!(out, b"{\"a\":1,\"b\":2}\n[1]\n");
/// assert_eq!((summary.records(), bad_lines), (3, vec![2]));
/// # Ok::<(), jtape::RunError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Pipeline {
    pub(super) format: Option<Format>,
    pub(super) framing: Framing,
    pub(super) each: Vec<String>,
    pub(super) node: Vec<String>,
    pub(super) encoding: Option<Encoding>,
    pub(super) threads: usize,
    pub(super) backend: Backend,
    pub(super) memory: usize,
    pub(super) max_depth: usize,
    pub(super) max_record_size: Option<usize>,
    pub(super) keeps_rejected: bool,
    pub(super) batch_size: usize,
}

impl Default for Pipeline {
    fn default() -> Self {
        Self::new()
    }
}

impl Pipeline {
    /// A pipeline with `auto` framing, on all cores.
    pub fn new() -> Self {
        Self {
            format: None,
            framing: Framing::Auto,
            each: Vec::new(),
            node: Vec::new(),
            encoding: None,
            threads: 0,
            backend: Backend::default(),
            memory: DEFAULT_MEMORY,
            max_depth: DEFAULT_MAX_DEPTH,
            max_record_size: None,
            keeps_rejected: false,
            batch_size: DEFAULT_BATCH_SIZE,
        }
    }

    /// Sets the inputs' format. Otherwise each one's extension or first bytes decide, or else it is
    /// JSON. Records of a format that is not written in JSON appear as its JSON representation.
    #[must_use]
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Sets how the input is divided into records. This replaces [`each`](Self::each).
    #[must_use]
    pub fn framing(self, framing: Framing) -> Self {
        Self { framing, each: Vec::new(), ..self }
    }

    /// Takes the elements of the array at a JSON Pointer, in a single document, as the records.
    pub fn each(self, pointer: &str) -> Result<Self, SettingError> {
        Ok(Self { framing: Framing::Array, each: pointer::parse(pointer)?, ..self })
    }

    /// Takes the KDL nodes at a path of names, such as `request/body`, as the records. Within a
    /// name, `~1` stands for `/` and `~0` for `~`.
    ///
    /// An input with no such node gets a rejection, and one in another format fails the run.
    pub fn node(self, path: &str) -> Result<Self, SettingError> {
        match pointer::parse(&format!("/{path}")) {
            Ok(node) if !node.iter().any(String::is_empty) => Ok(Self { node, ..self }),
            _ => Err(SettingError::new(format!(
                "{} is not a path of nodes: write a / between their names, as in request/body, \
                 and inside a name ~0 for ~ and ~1 for /",
                quoted(path)
            ))),
        }
    }

    /// Sets the encoding of inputs that do not start as UTF-16, UTF-32 or a UTF-8 byte-order mark.
    #[must_use]
    pub fn encoding(self, encoding: Encoding) -> Self {
        Self { encoding: Some(encoding), ..self }
    }

    /// Sets how many threads process records, up to 1024. Zero, the default, means one for each core.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: threads.min(MOST_THREADS), ..self }
    }

    /// Sets the instruction set to use.
    #[must_use]
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Sets how many arrays and objects may be open at once in a record. The default is 1024.
    #[must_use]
    pub fn max_depth(self, max_depth: usize) -> Self {
        Self { max_depth, ..self }
    }

    /// Sets the size in bytes past which a record is rejected; it cannot be raised past 4 GiB.
    ///
    /// If it is not set, the limit is 1 GiB, but [`Job::validate`] takes JSON records of any size in
    /// every framing but `lines`.
    #[must_use]
    pub fn max_record_size(self, size: usize) -> Self {
        // Leaves room for a line end.
        Self { max_record_size: Some(size.min(LONGEST_INDEXED - 2)), ..self }
    }

    /// Sets how many bytes of digests are held in memory. The default is 512 MiB. Past it, totals and
    /// [`Diff`](crate::Diff) use temporary files, and [`Job::dedup`] fails.
    #[must_use]
    pub fn memory(self, memory: usize) -> Self {
        Self { memory, ..self }
    }

    /// Sets whether each [`Rejection`] carries its record's bytes.
    #[must_use]
    pub fn keep_rejected(self, keeps_rejected: bool) -> Self {
        Self { keeps_rejected, ..self }
    }

    /// Sets how many bytes a thread reads at a time. It changes speed and memory, never results.
    #[must_use]
    pub fn batch_size(self, size: usize) -> Self {
        Self { batch_size: size.clamp(1, LARGEST_BATCH_SIZE), ..self }
    }

    /// Runs `job` on every record and writes the results to `output`, which is flushed after each
    /// batch. `on_reject` sees each bad record and says whether to go on.
    pub fn run(
        &self,
        input: Input<impl Read + Send>,
        job: &mut Job,
        mut output: impl Write + Send,
        mut on_reject: impl FnMut(Rejection) -> ControlFlow<()> + Send,
    ) -> Result<Summary, RunError> {
        let (name, needs, template) = (input.name.clone(), job.needs(), job.template(self.backend));
        let mut sink = JobSink::new(job, self.memory, &mut output, &mut on_reject);
        self.run_parallel(
            input,
            needs,
            |format, _| JobTask::new(template, format, &name),
            &mut sink,
        )
    }

    /// Calls `function` on the records in parallel, and `consume` on its results and on the
    /// rejections in order. An error from `function` rejects its record.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use jtape::{ErrorKind, Input, Pipeline};
    ///
    /// let log = "{\"bytes\": 120}\n{\"bytes\": null}\n{\"bytes\": 80}\n";
    /// let mut total = 0;
    /// let summary = Pipeline::new().map(
    ///     Input::new(log.as_bytes()),
    ///     |record| {
    ///         let bytes = record.value().get("bytes").and_then(|it| it.as_number()?.as_u64());
    ///         bytes.ok_or_else(|| record.value().error(ErrorKind::InvalidValue, "no byte count"))
    ///     },
    ///     |bytes| ControlFlow::Continue(total += bytes.unwrap_or(0)),
    /// )?;
    /// assert_eq!((total, summary.rejected()), (200, 1));
    /// # Ok::<(), jtape::RunError>(())
    /// ```
    pub fn map<T: Send>(
        &self,
        input: Input<impl Read + Send>,
        function: impl Fn(Record<'_>) -> Result<T, Error> + Sync,
        consume: impl FnMut(Result<T, Rejection>) -> ControlFlow<()> + Send,
    ) -> Result<Summary, RunError> {
        self.run_parallel(
            input,
            Needs::Line,
            |format, _| Ok(MapTask { function: &function, codec: self.checker(format) }),
            &mut MapSink(consume),
        )
    }

    /// Shows `visit` each record and each rejection in order, all on the calling thread.
    pub fn for_each(
        &self,
        mut input: Input<impl Read>,
        mut visit: impl FnMut(Result<Record<'_>, Rejection>) -> ControlFlow<()>,
    ) -> Result<Summary, RunError> {
        let Input { reader, name, progress, pipe, contents, .. } = &mut input;
        if let Some(text) = contents.map(|contents| contents(reader))
            && let Some(setup) = self.prepare_in_place(text, name)
        {
            let mut visitor = Visitor::new(&mut visit, self.checker(setup.rules.format), progress);
            let is_complete = setup.worker().process_lines(text, &mut visitor).is_continue();
            visitor.report();
            progress.add_bytes(text.len());
            let bytes = if is_complete { text.len() as u64 } else { 0 };
            return Ok(Summary { framing: Framing::Lines, is_complete, bytes, ..visitor.summary });
        }

        let never = AtomicBool::new(false);
        let mut reader = Patient { reader, pipe: pipe.as_ref() };
        let raw = Raw::new(&mut reader as &mut dyn Read, progress, &never);
        let bytes = Decompressor::new(raw).map_err(RunError::read)?;
        let Prepared { mut source, mut batcher, setup } = self.prepare(bytes, name, Needs::Line)?;
        let (mut worker, mut batch) = (setup.worker(), Batch::default());
        let mut visitor = Visitor::new(&mut visit, self.checker(setup.rules.format), progress);
        let mut is_stopped = false;
        while !is_stopped && batcher.next(Supply::Reader(&mut source), &mut batch) {
            is_stopped = worker.process(&mut batch, &mut visitor).is_break();
            visitor.report();
        }
        outcome(conclude(visitor.summary, batcher, is_stopped, None))
    }

    /// `make_task` is told the input's format, and whether the records' text is its very bytes.
    pub(super) fn run_parallel<K: Task + Clone + Sync>(
        &self,
        mut input: Input<impl Read + Send>,
        needs: Needs,
        make_task: impl FnOnce(Format, bool) -> Result<K, SettingError>,
        sink: &mut dyn Sink<K::Item>,
    ) -> Result<Summary, RunError> {
        let threads = NonZero::new(self.threads).or_else(|| thread::available_parallelism().ok());
        let (threads, is_stopped) = (threads.map_or(1, NonZero::get), AtomicBool::new(false));
        let mut reader = Patient { reader: &mut input.reader, pipe: input.pipe.as_ref() };
        let raw = Raw::new(&mut reader as &mut (dyn Read + Send), &input.progress, &is_stopped);
        let decompressor = Decompressor::new(raw).map_err(RunError::read)?;
        let is_compressed = decompressor.is_compressed();
        let (mut summary, failure) = thread::scope(|scope| {
            let _stop = SetOnDrop(&is_stopped);
            let bytes: Box<dyn Read + Send> = match is_compressed && threads > 1 {
                true => Box::new(pump(scope, decompressor).map_err(RunError::read)?),
                false => Box::new(decompressor),
            };
            let Prepared { mut source, mut batcher, setup } =
                self.prepare(bytes, &input.name, needs)?;
            let task = make_task(setup.rules.format, setup.is_verbatim() && !is_compressed)?;
            let file = input.file.as_ref().filter(|file| {
                threads > 1
                    && !is_compressed
                    && source.encoding().is_none()
                    && file.len() > 4 * self.batch_size as u64
            });
            let ahead = file.map(|file| {
                // The bytes that were looked at are read again.
                input.progress.take_back_bytes(file.position());
                ReadAhead::new(file, self.batch_size, threads, &input.progress)
            });
            let pool =
                Pool::new(threads, &mut batcher, &mut source, sink, &is_stopped, &input.progress);
            let (summary, failure) =
                pool.reading(ahead.as_ref()).run(&|| (setup.worker(), task.clone()));
            file.inspect(|file| file.seek_to_end());
            Ok::<_, RunError>(conclude(
                summary,
                batcher,
                is_stopped.load(Ordering::Relaxed),
                failure,
            ))
        })?;
        let concluded = sink.conclude(&mut summary);
        outcome((summary, failure.or(concluded.err())))
    }

    /// Checks records before a caller's function sees them.
    fn checker(&self, format: Format) -> Codec {
        Codec::for_stream(format, Canonicalizer::default().backend(self.backend))
    }
}

/// Ends a read that the decompressing thread may be waiting in, however the run ends.
struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

fn conclude(
    mut summary: Summary,
    batcher: Batcher,
    is_stopped: bool,
    mut failure: Option<RunError>,
) -> (Summary, Option<RunError>) {
    let has_lost_records = batcher.has_lost_records();
    let (framing, bytes, read_failure) = batcher.finish();
    summary.framing = framing;
    // How far other threads had read ahead of a rejection that stopped the run is chance, and must not show.
    if !is_stopped {
        summary.bytes = bytes;
        summary.is_complete = read_failure.is_none() && !has_lost_records;
        failure = read_failure.map(RunError::read);
    } else if failure.is_some() {
        summary.bytes = bytes;
    }
    (summary, failure)
}

fn outcome((summary, failure): (Summary, Option<RunError>)) -> Result<Summary, RunError> {
    match failure {
        Some(failure) => Err(failure.with_summary(summary)),
        None => Ok(summary),
    }
}
