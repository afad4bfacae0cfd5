//! What a run over many inputs tells its caller.

use std::ops::ControlFlow;
use std::path::Path;

use super::summary::{RunError, Summary};
use crate::framing::Rejection;

/// Something that happened in a run. Events arrive in the inputs' order, each after the results of
/// the records before it.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A record was not accepted.
    #[non_exhaustive]
    Rejected {
        /// The file that holds the record.
        file: &'a Path,
        /// The cause, the place and perhaps the bytes.
        rejection: Rejection,
    },
    /// A file has ended: no more of its results or rejections will follow.
    #[non_exhaustive]
    FileEnded {
        /// The file's name.
        file: &'a Path,
        /// The file's own counts.
        summary: &'a Summary,
        /// Why the file could not be opened or read to its end. The run goes on with the next.
        failure: Option<RunError>,
    },
    /// One of the [`Inputs`](crate::Inputs) has ended: a file, or a whole folder.
    #[non_exhaustive]
    DataSetEnded {
        /// The path as it was given.
        path: &'a Path,
        /// The counts of all its files, and their [total](Summary::total) if the job makes one.
        summary: &'a Summary,
    },
}

/// How much to give up after an [`Event`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stop {
    /// The whole run.
    Run,
    /// The rest of this file or folder. The run goes on with the next of its inputs.
    DataSet,
}

pub(super) type Observer<'a> = &'a mut (dyn FnMut(Event<'_>) -> ControlFlow<Stop> + Send);
