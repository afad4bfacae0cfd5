//! The ways to start a run.

use std::io::{Read, Write};
use std::ops::ControlFlow;
use std::sync::Mutex;

use super::event::{Event, Stop};
use super::op::{self, Job};
use super::pipeline::Pipeline;
use super::reader::{self, Reader};
use super::records::Record;
use super::run::{Run, with_one_input};
use super::summary::{RunError, Summary};
use crate::error::Error;
use crate::framing::Rejection;
use crate::input::{Input, Inputs};
use crate::sync::lock;

impl Pipeline {
    /// Runs `job` on every record and writes the results to `output`, which is flushed after each
    /// batch. `on_reject` sees each bad record and says whether to go on.
    pub fn run(
        &self,
        input: Input<impl Read + Send>,
        job: &mut Job,
        output: impl Write + Send,
        mut on_reject: impl FnMut(Rejection) -> ControlFlow<()> + Send,
    ) -> Result<Summary, RunError> {
        with_one_input(&mut on_reject, |observer| self.run_all(input.into(), job, output, observer))
    }

    /// Runs `job` on every record of some files and folders, which are opened, unpacked and checked
    /// in parallel. Results and [events](Event) keep the inputs' order.
    ///
    /// A file that cannot be read is an event, and the run goes on. It fails only if the output or a
    /// temporary file cannot be written, or memory runs out. [`Inputs`] has an example.
    pub fn run_all(
        &self,
        inputs: Inputs<'_>,
        job: &mut Job,
        mut output: impl Write + Send,
        mut on_event: impl FnMut(Event<'_>) -> ControlFlow<Stop> + Send,
    ) -> Result<Summary, RunError> {
        let (canonicalizer, output, observer) = (&job.canonicalizer, &mut output, &mut on_event);
        job.work.run(Run { pipeline: self, inputs, canonicalizer, output, observer })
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
        self.map_with(input, || (), |(), record| function(record), consume)
    }

    /// Does what [`map`](Self::map) does, with a state for each thread, such as a
    /// [`Codec`](crate::Codec) or a buffer. A thread calls `init` before its first record. Which
    /// records share a state is not defined, and a state of size zero may be made more often.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use jtape::{Canonicalizer, Input, Pipeline};
    ///
    /// let mut lines = Vec::new();
    /// Pipeline::new().map_with(
    ///     Input::new(&b"[1.0]\n[2.0]\n"[..]),
    ///     Canonicalizer::default,
    ///     |canonicalizer, record| {
    ///         let mut line = Vec::new();
    ///         canonicalizer.write(record.value(), &mut line).map(|()| line)
    ///     },
    ///     |line| ControlFlow::Continue(lines.extend(line)),
    /// )?;
    /// assert_eq!(lines, [b"[1]", b"[2]"]);
    /// # Ok::<(), jtape::RunError>(())
    /// ```
    pub fn map_with<S: Send, T: Send>(
        &self,
        input: Input<impl Read + Send>,
        init: impl Fn() -> S + Sync,
        function: impl Fn(&mut S, Record<'_>) -> Result<T, Error> + Sync,
        consume: impl FnMut(Result<T, Rejection>) -> ControlFlow<()> + Send,
    ) -> Result<Summary, RunError> {
        // Results and rejections reach `consume` through two closures. The pool never calls both at
        // once, so this lock is never contended.
        let consume = &Mutex::new(consume);
        with_one_input(&mut |rejection| lock(consume)(Err(rejection)), |observer| {
            let consume_all = |results: &mut dyn Iterator<Item = T>| {
                results.map(Ok).try_for_each(&mut *lock(consume))
            };
            op::map(self, input.into(), init, function, consume_all, observer)
        })
    }

    /// Does what [`map`](Self::map) does for files and folders, as [`run_all`](Self::run_all) reads
    /// them. `consume` and `on_event` are called in the inputs' order, and never at once.
    pub fn map_all<T: Send>(
        &self,
        inputs: Inputs<'_>,
        function: impl Fn(Record<'_>) -> Result<T, Error> + Sync,
        consume: impl FnMut(T) -> ControlFlow<()> + Send,
        on_event: impl FnMut(Event<'_>) -> ControlFlow<Stop> + Send,
    ) -> Result<Summary, RunError> {
        self.map_all_with(inputs, || (), |(), record| function(record), consume, on_event)
    }

    /// Does what [`map_all`](Self::map_all) does, with a state for each thread, as
    /// [`map_with`](Self::map_with) has.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use jtape::{Canonicalizer, Input, Pipeline};
    ///
    /// let mut lines = Vec::new();
    /// Pipeline::new().map_all_with(
    ///     Input::new(&b"[1.0]\n[2.0]\n"[..]).into(),
    ///     Canonicalizer::default,
    ///     |canonicalizer, record| {
    ///         let mut line = Vec::new();
    ///         canonicalizer.write(record.value(), &mut line).map(|()| line)
    ///     },
    ///     |line| ControlFlow::Continue(lines.push(line)),
    ///     |_| ControlFlow::Continue(()),
    /// )?;
    /// assert_eq!(lines, [b"[1]", b"[2]"]);
    /// # Ok::<(), jtape::RunError>(())
    /// ```
    pub fn map_all_with<S: Send, T: Send>(
        &self,
        inputs: Inputs<'_>,
        init: impl Fn() -> S + Sync,
        function: impl Fn(&mut S, Record<'_>) -> Result<T, Error> + Sync,
        mut consume: impl FnMut(T) -> ControlFlow<()> + Send,
        mut on_event: impl FnMut(Event<'_>) -> ControlFlow<Stop> + Send,
    ) -> Result<Summary, RunError> {
        op::map(
            self,
            inputs,
            init,
            function,
            |results| {
                results
                    .map(&mut consume)
                    .find(ControlFlow::is_break)
                    .unwrap_or(ControlFlow::Continue(()))
            },
            &mut on_event,
        )
    }

    /// Shows `visit` each record and each rejection in order, all on the calling thread.
    pub fn for_each(
        &self,
        input: Input<impl Read>,
        visit: impl FnMut(Result<Record<'_>, Rejection>) -> ControlFlow<()>,
    ) -> Result<Summary, RunError> {
        reader::for_each(self, input, visit)
    }

    /// A [`Reader`] of one [`Input`] or of some [`Inputs`], from which records are taken one at a time.
    pub fn reader<'a>(&self, inputs: impl Into<Inputs<'a>>) -> Reader<'a> {
        Reader::new(self, inputs.into())
    }
}
