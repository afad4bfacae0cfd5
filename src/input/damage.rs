//! Faults in compressed or archived data.

use std::fmt;
use std::io::{self};

/// The payload of an [`io::Error`] that is a fault of the data, and not of reading it. The next read
/// goes on after it.
#[derive(Clone, Debug)]
pub(crate) struct Damage {
    pub(super) message: String,
    pub kind: DamageKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DamageKind {
    /// The data ends early. All the text before is sound, and any after is a new writer's.
    CutOff,
    /// A whole member is followed by bytes that do not start another member.
    Trailing,
    /// Some of the text before may be wrong, and any after may start inside a record.
    Corrupt,
    /// The whole input is in a binary format that is not read.
    Foreign,
    /// The caller has ended the input. That is no fault unless a record is unfinished.
    Ended,
}

impl Damage {
    pub(super) fn error(kind: DamageKind, message: String) -> io::Error {
        io::Error::new(io::ErrorKind::InvalidData, Self { message, kind })
    }
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Damage {}
