//! The two halves that every operation has.

use std::io::Write;

use super::results::{Part, Results};
use crate::canonical::Canonicalizer;
use crate::error::{Error, SettingError};
use crate::formats::{Codec, Format};
use crate::shape::Wanted;
use crate::stream::plan::{Demand, Plan};
use crate::stream::records::Records;
use crate::stream::shape_work::ShapeWork;
use crate::stream::summary::{RunError, Summary};
use crate::sync::Flow;

/// The parallel half of an operation. All threads share it, and each has its own codec.
pub(in crate::stream) trait Op: Sync {
    /// What the ordered half gets for a record, beside any bytes.
    type Item: Send;

    /// Says what the operation needs of the records of `format`, or fails if it cannot take them.
    fn demand(&self, format: Format) -> Result<Demand, SettingError>;

    /// One thread's tool for the [`Demand::shape_use`] of JSON. `None` if that needs the tape.
    fn shape_work(&self, canonicalizer: &Canonicalizer) -> Option<ShapeWork> {
        ShapeWork::writing(canonicalizer, Wanted::KeyOrRecord)
    }

    /// Takes one or more records from the front of `records`, and adds their results. After an
    /// error the caller rejects the first record not yet taken, so no output for that record may
    /// remain in `results`.
    fn apply(
        &self,
        records: &mut Records<'_>,
        codec: &mut Codec,
        results: &mut Results<Self::Item>,
    ) -> Result<(), Error>;
}

/// The ordered half of an operation.
pub(in crate::stream) trait Collector<T>: Send {
    /// Called before a file's first result. An error gives up the rest of its data set. A live file is one
    /// that may never end, such as a pipe.
    fn begin_file(&mut self, _plan: &Plan, _is_live: bool) -> Result<(), SettingError> {
        Ok(())
    }

    /// Takes the results of some consecutive records. The summary `file` already counts those
    /// records as accepted.
    fn collect(
        &mut self,
        part: Part<'_, T>,
        output: &mut dyn Write,
        file: &mut Summary,
    ) -> Result<Flow, RunError>;

    /// Called after the last file of a data set, with the counts of them all.
    fn end_data_set(&mut self, _data_set: &mut Summary) -> Result<(), RunError> {
        Ok(())
    }

    /// Called last, with the counts of the whole run. It is called for a run that was stopped
    /// early, but not for one that failed.
    fn end_run(&mut self, _output: &mut dyn Write, _run: &mut Summary) -> Result<(), RunError> {
        Ok(())
    }
}

/// The ordered half of an operation whose bytes are its output.
pub(super) struct WriteBytes;

impl Collector<()> for WriteBytes {
    fn collect(
        &mut self,
        part: Part<'_, ()>,
        output: &mut dyn Write,
        _: &mut Summary,
    ) -> Result<Flow, RunError> {
        write(output, part.bytes)
    }
}

pub(super) fn write(output: &mut dyn Write, bytes: &[u8]) -> Result<Flow, RunError> {
    output.write_all(bytes).map(Flow::Continue).map_err(RunError::write)
}
