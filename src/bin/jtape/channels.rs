//! The three places that a run writes to: the output, standard error and the rejects file.

use std::io::{self, Write};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use jtape::Rejection;

use crate::failure::Failure;
use crate::output::{Journal, Output, are_streams_joined};
use crate::report::{Reporter, json};

/// A write that fails is noted in `failure`, which stops the run, so most methods return nothing.
pub struct Channels {
    pub output: Output,
    pub reporter: Reporter,
    pub rejects: Option<Journal>,
    /// How many more records may be rejected before the run stops.
    pub errors_left: u64,
    /// The first failure that ends the run.
    pub failure: Option<Failure>,
    /// Whether there was a failure that the run went on after, such as an unreadable file.
    pub has_reported_failure: bool,
}

impl Channels {
    pub fn new(
        output: Output,
        reporter: Reporter,
        rejects: Option<Journal>,
        errors_left: u64,
    ) -> Self {
        Self { output, reporter, rejects, errors_left, failure: None, has_reported_failure: false }
    }

    /// Whether a rejection or a failed write has ended the run.
    pub fn is_stopped(&self) -> bool {
        self.errors_left == 0 || self.failure.is_some()
    }

    /// Notes that an input has been opened, so that the rejects file is now this run's.
    pub fn begin_rejects(&mut self) {
        let result = self.rejects.as_mut().map_or(Ok(()), Journal::begin);
        self.note_rejects(result);
    }

    /// Reports and keeps a bad record.
    pub fn reject(&mut self, file: &Path, rejection: &Rejection) {
        self.errors_left -= 1;
        let source = &file.to_string_lossy();
        let is_shown = self.reporter.rejection(source, rejection);
        if let Some(rejects) = &mut self.rejects {
            let mut line = String::new();
            json::Line::new(&mut line, "error")
                .error(source, rejection.error())
                .record(rejection)
                .end();
            let result = rejects.write_all(line.as_bytes());
            self.note_rejects(result);
        }
        if is_shown {
            self.flush();
        }
    }

    /// Reports a failure that does not end the run, but sets its status.
    pub fn report(&mut self, failure: &Failure) {
        self.has_reported_failure = true;
        self.reporter.failure(failure);
        self.flush();
    }

    pub fn warn(&mut self, code: &str, message: &str) {
        self.reporter.warning(code, message);
        self.flush();
    }

    /// Writes a line of output at once, on a screen that the progress bar may share.
    pub fn write_line(&mut self, line: &[u8]) {
        let Self { output, reporter, .. } = self;
        let result = reporter.without_bar(|| output.write_all(line).and_then(|()| output.flush()));
        self.note_output(result);
    }

    /// A message is shown only once all that comes before it has been written.
    fn flush(&mut self) {
        let result = self.rejects.as_mut().map_or(Ok(()), Journal::flush);
        self.note_rejects(result);
        if self.failure.is_none() {
            let result = self.output.flush();
            self.note_output(result);
        }
        if self.failure.is_none()
            && let Err(cause) = self.reporter.flush()
        {
            let failure = Failure::write_or_closed(Path::new("standard error"), cause);
            // One who has seen enough of the messages has not asked for the results to be cut short.
            let shares_reader =
                || self.output.is_standard() && self.rejects.is_none() && are_streams_joined();
            self.failure =
                (!matches!(failure, Failure::PipeClosed) || shares_reader()).then_some(failure);
        }
    }

    fn note_output(&mut self, result: io::Result<()>) {
        if let Err(cause) = result {
            self.failure.get_or_insert(Failure::write_or_closed(self.output.path(), cause));
        }
    }

    /// A rejects file that closes early loses records, so that is never quiet.
    fn note_rejects(&mut self, result: io::Result<()>) {
        if let (Err(cause), Some(rejects)) = (result, &self.rejects) {
            self.failure.get_or_insert(Failure::write(rejects.path(), cause));
        }
    }

    fn outcome(&self) -> io::Result<()> {
        self.failure.as_ref().map_or(Ok(()), |failure| Err(io::Error::other(failure.message())))
    }
}

/// Lets a pipeline's writer and its observer use the same channels. The pipeline never calls both at once.
pub struct SharedChannels(Mutex<Channels>);

impl SharedChannels {
    pub fn new(channels: Channels) -> Self {
        Self(channels.into())
    }

    pub fn lock(&self) -> MutexGuard<'_, Channels> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn into_inner(self) -> Channels {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for &SharedChannels {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut channels = self.lock();
        channels.begin_rejects();
        let result = channels.output.write_all(bytes);
        channels.note_output(result);
        channels.outcome().map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let mut channels = self.lock();
        channels.flush();
        channels.outcome()
    }
}
