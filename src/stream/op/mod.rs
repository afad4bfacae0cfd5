//! The operations. Each has a parallel half, an [`Op`], and an ordered half, a [`Collector`].

mod canon;
mod convert;
mod dedup;
mod diff;
mod digests;
mod hash;
mod ingest;
mod job;
mod map;
mod results;
mod total;
mod validate;

use std::io::Write;

pub use self::dedup::Keep;
pub use self::diff::{Diff, Difference, Side};
pub use self::job::Job;
pub(super) use self::map::map;
pub(super) use self::results::{Note, Part, Results};
use super::plan::{Demand, Plan};
use super::records::Records;
use super::{Flow, RunError, Summary};
use crate::shape::Wanted;
use crate::{Codec, Error, Format, SettingError};

/// The parallel half of an operation. All threads share it, and each has its own codec.
pub(super) trait Op: Sync {
    /// What the ordered half gets for a record, beside any bytes.
    type Item: Send;

    /// Says what the operation needs of the records of `format`, or fails if it cannot take them.
    fn demand(&self, format: Format) -> Result<Demand, SettingError>;

    /// Which canonical bytes the operation takes, if its [`Demand`] says that it takes any.
    fn wanted(&self) -> Wanted {
        Wanted::KeyOrRecord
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
pub(super) trait Collector<T>: Send {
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
struct WriteBytes;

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

fn write(output: &mut dyn Write, bytes: &[u8]) -> Result<Flow, RunError> {
    output.write_all(bytes).map(Flow::Continue).map_err(RunError::write)
}
