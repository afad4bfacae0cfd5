//! The three places that a run writes to: the output, standard error and the rejects file.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use jtape::Rejection;

use crate::failure::Failure;
use crate::output::Output;
use crate::report::{Reporter, json};

pub struct Outlets {
    pub output: Output,
    pub reporter: Reporter,
    pub rejects: Option<Output>,
    /// How many more records may be rejected before the run stops.
    pub errors_left: u64,
    /// The first write that failed. It ends the run.
    pub failure: Option<Failure>,
}

impl Outlets {
    fn reject(&mut self, source: &str, rejection: &Rejection) -> io::Result<()> {
        self.errors_left -= 1;
        let is_shown = self.reporter.rejection(source, rejection);
        if let Some(rejects) = &mut self.rejects {
            let mut line = String::new();
            json::Line::new(&mut line, "error")
                .error(source, rejection.error())
                .record(rejection)
                .end();
            let result = rejects.write_all(line.as_bytes());
            self.check_rejects(result)?;
        }
        if is_shown { self.flush() } else { Ok(()) }
    }

    /// Writes a line of output at once, on a screen that the progress bar may share.
    pub fn write_line(&mut self, line: &[u8]) -> io::Result<()> {
        let Self { output, reporter, .. } = self;
        let result = reporter.without_bar(|| output.write_all(line).and_then(|()| output.flush()));
        self.check_output(result)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        let result = self.rejects.as_mut().map_or(Ok(()), Output::flush);
        self.check_rejects(result)?;
        let result = self.output.flush();
        self.check_output(result)?;
        let result = self.reporter.flush();
        result.map_err(|cause| self.fail(closed_or_failed(Path::new("standard error"), cause)))
    }

    fn check_output<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        result.map_err(|cause| self.fail(closed_or_failed(self.output.path(), cause)))
    }

    /// A rejects file that closes early loses records, so that is never quiet.
    fn check_rejects(&mut self, result: io::Result<()>) -> io::Result<()> {
        let (Err(cause), Some(rejects)) = (result, &self.rejects) else { return Ok(()) };
        Err(self.fail(Failure::write(rejects.path(), cause)))
    }

    fn fail(&mut self, failure: Failure) -> io::Error {
        io::Error::other(self.failure.get_or_insert(failure).message())
    }
}

pub fn closed_or_failed(path: &Path, cause: io::Error) -> Failure {
    match cause.kind() {
        io::ErrorKind::BrokenPipe => Failure::PipeClosed,
        _ => Failure::write(path, cause),
    }
}

/// Lets a pipeline's writer and its rejection handler use the same outlets. The pipeline never
/// calls both at once.
pub struct Shared(pub Mutex<Outlets>);

impl Shared {
    pub fn lock(&self) -> MutexGuard<'_, Outlets> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn into_inner(self) -> Outlets {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// Reports and keeps a bad record, and says whether the run goes on.
    pub fn reject(&self, source: &str, rejection: &Rejection) -> ControlFlow<()> {
        let mut outlets = self.lock();
        match outlets.reject(source, rejection) {
            Ok(()) if outlets.errors_left > 0 => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        }
    }
}

impl Write for &Shared {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut outlets = self.lock();
        let result = outlets.output.write_all(bytes);
        outlets.check_output(result).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.lock().flush()
    }
}
