//! What ends a run with status 2.

use std::io;
use std::path::Path;

use jtape::{Printable, SettingError};

use crate::advice::advised;

pub enum Failure {
    Usage(String),
    Io {
        name: String,
        action: &'static str,
        cause: io::Error,
    },
    /// The run ran out of memory or temporary space.
    Resources(String),
    /// Whoever reads our output has seen enough. This alone is no error.
    PipeClosed,
}

impl Failure {
    pub fn read(path: &Path, cause: io::Error) -> Self {
        Self::Io { name: path.to_string_lossy().into(), action: "read", cause }
    }

    pub fn write(path: &Path, cause: io::Error) -> Self {
        Self::Io { name: path.to_string_lossy().into(), action: "write", cause }
    }

    /// For the output, whose reader may have seen enough.
    pub fn write_or_closed(path: &Path, cause: io::Error) -> Self {
        match cause.kind() {
            io::ErrorKind::BrokenPipe => Self::PipeClosed,
            _ => Self::write(path, cause),
        }
    }

    /// The `code` of a JSON message.
    pub fn code(&self) -> &'static str {
        if matches!(self, Self::Usage(_)) { "usage" } else { "io" }
    }

    pub fn source(&self) -> Option<&str> {
        if let Self::Io { name, .. } = self { Some(name) } else { None }
    }

    pub fn message(&self) -> String {
        match self {
            Self::Usage(message) | Self::Resources(message) => Printable::new(message).to_string(),
            Self::Io { name, action, cause } => {
                format!("cannot {action} {}: {cause}", Printable::new(name))
            }
            Self::PipeClosed => "the output was closed".into(),
        }
    }
}

impl From<SettingError> for Failure {
    fn from(error: SettingError) -> Self {
        Self::Usage(advised(error.message(), error.hint()))
    }
}

/// Takes the cause out of one of clap's messages, on one line.
impl From<clap::Error> for Failure {
    fn from(error: clap::Error) -> Self {
        let message = error.to_string();
        let lines = message.trim_start_matches("error: ").lines().map(str::trim);
        Self::Usage(Vec::from_iter(lines.take_while(|line| !line.is_empty())).join(" "))
    }
}
