//! The three places that a run writes to: the output, the rejects file and its caller's listener.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::causes::CauseCounter;
use super::duplicates::DuplicatesFile;
use super::failure::{Failure, FailureKind};
use super::outcome::Outcome;
use super::output::OutputFile;
use super::rejects::RejectsFile;
use crate::framing::Rejection;
use crate::hint::{Hint, Setting};
use crate::input::Progress;

/// The front end of a [`Session`](crate::Session): it hears what happens, and words the messages.
/// The unit type `()` is a listener that does nothing.
pub trait Listener: Send {
    /// Hears of a bad record. Returns whether a person will read of it, who expects that in step
    /// with the output. All that came before is then written, and [`flush`](Self::flush) is called.
    fn rejected(&mut self, _file: &Path, _rejection: &Rejection) -> bool {
        false
    }

    /// Hears of an input that cannot be read, and says whether to go on with the next. Either way
    /// the run is not complete. If it breaks, `failure` is that of the [`Outcome`](crate::Outcome).
    fn unreadable(&mut self, _failure: &Failure) -> ControlFlow<()> {
        ControlFlow::Break(())
    }

    /// Hears the counts and the causes so far, because [`Progress::request_summary`] has asked.
    fn so_far(&mut self, _outcome: &Outcome) {}

    /// Shows the messages that have been held back. A failure ends the run. A live session also
    /// calls this now and then while nothing happens.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// How the advice in the rejects file names a setting. See [`Hint::spell`].
    fn spell(&self, setting: Setting, value: Option<&str>) -> Option<String> {
        Some(value.map_or_else(
            || setting.keyword().into(),
            |value| format!("{}={value}", setting.keyword()),
        ))
    }
}

impl Listener for () {}

/// A session's output and listener, for writing to both in order. A write that fails stops the run,
/// and is the failure of its [`Outcome`](crate::Outcome), so the methods return nothing.
pub struct Channels<L> {
    pub(super) output: OutputFile,
    pub(super) rejects: Option<RejectsFile>,
    pub(super) duplicates: Option<DuplicatesFile>,
    pub(super) listener: L,
    /// How many more records may be rejected before the run stops.
    pub(super) errors_left: u64,
    /// The first failure that ends the run.
    pub(super) failure: Option<Failure>,
    /// Whether the run went on after an input that could not be read.
    pub(super) has_unreadable: bool,
    pub(super) causes: CauseCounter,
    /// Set in a live run, which may be asked to reopen its files.
    pub(super) live: Option<Progress>,
}

impl<L: Listener> Channels<L> {
    /// The listener.
    pub fn listener(&mut self) -> &mut L {
        &mut self.listener
    }

    /// Whether a rejection or a failure has ended the run.
    pub fn is_stopped(&self) -> bool {
        self.errors_left == 0 || self.failure.is_some()
    }

    /// Adds `bytes` to the output.
    pub fn write(&mut self, bytes: &[u8]) {
        self.reopen_if_asked();
        let result = self.output.write(bytes);
        self.note_output(result);
    }

    /// Flushes the rejects file, the output and then the listener, so that a message is shown only
    /// once all that comes before it has been written.
    pub fn flush(&mut self) {
        self.on_rejects(RejectsFile::flush);
        if self.failure.is_none() {
            let result = self.output.flush();
            self.note_output(result);
        }
        if self.failure.is_none() {
            let name = Path::new("standard error");
            self.failure = self.listener.flush().err().map(|it| Failure::write_or_closed(name, it));
        }
    }

    /// Every write is of whole lines, so the files can be changed between any two.
    pub(super) fn reopen_if_asked(&mut self) {
        if self.live.as_ref().is_some_and(Progress::take_reopening_request) {
            self.flush();
            self.on_rejects(RejectsFile::reopen);
            self.failure = self.failure.take().or_else(|| self.output.reopen().err());
            self.failure = self.failure.take().or_else(|| self.duplicates.as_ref()?.reopen().err());
        }
    }

    /// Notes that an input has been opened, so that the rejects file is now this run's.
    pub(super) fn begin_rejects(&mut self) {
        self.on_rejects(RejectsFile::begin);
    }

    /// Reports and keeps a bad record.
    pub(super) fn reject(&mut self, file: &Path, rejection: &Rejection) {
        self.errors_left -= 1;
        self.reopen_if_asked();
        for error in std::iter::once(rejection.error()).chain(rejection.error().more()) {
            self.causes.add_error(file, error);
        }
        let (is_shown, error) = (self.listener.rejected(file, rejection), rejection.whole_error());
        if self.rejects.is_some() {
            let spell = |setting, value: Option<&str>| self.listener.spell(setting, value);
            let message = Hint::after(error.message(), error.hint(), spell);
            self.on_rejects(|rejects| rejects.add(file, rejection, &message));
        }
        if is_shown {
            self.flush();
        }
    }

    /// Ends the run for `failure`, unless that concerns one input and the listener goes on.
    pub(super) fn fail(&mut self, failure: Failure) {
        let is_of_input = failure.kind() != FailureKind::Resources;
        if is_of_input && self.listener.unreadable(&failure).is_continue() {
            self.has_unreadable = true;
            self.flush();
        } else {
            // If a write failed, that has been noted already, with the file's name.
            self.failure.get_or_insert(failure);
        }
    }

    pub(super) fn flow(&self) -> ControlFlow<()> {
        if self.is_stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn note_output(&mut self, result: io::Result<()>) {
        if let Err(cause) = result {
            self.failure.get_or_insert(Failure::write_or_closed(&self.output.name, cause));
        }
    }

    /// A rejects file that closes early loses records, so that is never quiet.
    fn on_rejects(&mut self, action: impl FnOnce(&mut RejectsFile) -> io::Result<()>) {
        if let Some(rejects) = &mut self.rejects
            && let Err(cause) = action(rejects)
        {
            self.failure.get_or_insert(Failure::write(&rejects.name, cause));
        }
    }

    fn outcome(&self) -> io::Result<()> {
        self.failure.as_ref().map_or(Ok(()), |failure| Err(io::Error::other(failure.to_string())))
    }
}

impl<L> std::fmt::Debug for Channels<L> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Channels").field("output", &self.output.name).finish_non_exhaustive()
    }
}

/// Lets a pipeline's writer and its observer use the same channels. It never calls both at once.
pub(super) struct SharedChannels<L>(pub Mutex<Channels<L>>);

impl<L> SharedChannels<L> {
    pub fn lock(&self) -> MutexGuard<'_, Channels<L>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<L: Listener> Write for &SharedChannels<L> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut channels = self.lock();
        channels.begin_rejects();
        channels.write(bytes);
        channels.outcome().map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let mut channels = self.lock();
        channels.flush();
        channels.outcome()
    }
}
