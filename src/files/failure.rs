//! What keeps a session from starting or finishing, or one of its files from being read.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use crate::error::SettingError;
use crate::hint::{Hint, Setting, write_advised};
use crate::printable::Printable;
use crate::stream::{RunError, RunErrorKind};

/// The kind of a [`Failure`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FailureKind {
    /// The options are wrong, or do not suit the files.
    Usage,
    /// An option is valid, but [would have no effect](SettingError::is_idle).
    IdleOption,
    /// A file could not be read.
    Read,
    /// A file could not be written.
    Write,
    /// The run ran out of memory or temporary space.
    Resources,
    /// Whoever reads the output has seen enough. The command does not count this as an error.
    OutputClosed,
}

/// A failure of a [`Session`](crate::Session). A bad record is none.
#[derive(Debug)]
pub struct Failure {
    kind: FailureKind,
    path: Option<PathBuf>,
    cause: io::Error,
    hint: Option<Hint>,
}

impl Failure {
    /// Wrong usage, which `message` explains.
    pub fn usage(message: impl Into<String>) -> Self {
        SettingError::new(message).into()
    }

    /// The failure to read the file at `path`.
    pub fn read(path: &Path, cause: io::Error) -> Self {
        Self { kind: FailureKind::Read, path: Some(path.into()), cause, hint: None }
    }

    pub(super) fn write(path: &Path, cause: io::Error) -> Self {
        Self { kind: FailureKind::Write, ..Self::read(path, cause) }
    }

    /// For the output, whose reader may have seen enough.
    pub(super) fn write_or_closed(path: &Path, cause: io::Error) -> Self {
        let is_closed = cause.kind() == io::ErrorKind::BrokenPipe;
        let kind = if is_closed { FailureKind::OutputClosed } else { FailureKind::Write };
        Self { kind, ..Self::read(path, cause) }
    }

    /// The failure of a run on the input at `path`.
    pub(super) fn of_run(error: &RunError, path: &Path) -> Self {
        let (cause, hint) = (error.cause().to_string(), error.hint().cloned());
        let (kind, path, cause) = match error.kind() {
            RunErrorKind::Read => (FailureKind::Read, Some(path.into()), cause),
            RunErrorKind::Setting => (FailureKind::Usage, Some(path.into()), cause),
            RunErrorKind::Memory => (FailureKind::Resources, None, cause),
            RunErrorKind::Write | RunErrorKind::Temporary => {
                (FailureKind::Resources, None, error.to_string())
            }
        };
        Self { kind, path, cause: io::Error::new(error.cause().kind(), cause), hint }
    }

    /// What failed.
    pub fn kind(&self) -> FailureKind {
        self.kind
    }

    /// The file concerned, if there is one.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The failure itself.
    pub fn cause(&self) -> &io::Error {
        &self.cause
    }

    /// The failure in words, with any advice on settings as `spell` writes them. See [`Hint::spell`].
    pub fn describe(&self, spell: impl FnMut(Setting, Option<&str>) -> Option<String>) -> String {
        Hint::after(&self.without_advice(), self.hint.as_ref(), spell)
    }

    fn without_advice(&self) -> String {
        let (cause, path) = (&self.cause, self.path.as_deref().map(Path::to_string_lossy));
        let words = match (self.kind, path) {
            (FailureKind::Read, Some(path)) => format!("cannot read {path}: {cause}"),
            (FailureKind::Usage, Some(path)) => format!("{path}: {cause}"),
            (_, Some(path)) => format!("cannot write {path}: {cause}"),
            (_, None) => cause.to_string(),
        };
        Printable::new(&words).to_string()
    }
}

impl From<SettingError> for Failure {
    fn from(error: SettingError) -> Self {
        Self {
            kind: if error.is_idle() { FailureKind::IdleOption } else { FailureKind::Usage },
            path: None,
            cause: io::Error::new(io::ErrorKind::InvalidInput, error.message()),
            hint: error.hint().cloned(),
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_advised(f, &self.without_advice(), self.hint.as_ref())
    }
}

impl std::error::Error for Failure {}
