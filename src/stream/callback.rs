//! Running a caller's own functions on the records of a stream.

use super::task::{Outbox, Sink, Task};
use super::worker::Handler;
use super::{Flow, Progress, Record, Rejection, RunError, Summary};
use crate::{Codec, Error};

/// The parallel half of [`Pipeline::map`](super::Pipeline::map).
pub(super) struct MapTask<'a, T> {
    pub function: &'a (dyn Fn(Record<'_>) -> Result<T, Error> + Sync),
    pub codec: Codec,
}

impl<T> Clone for MapTask<'_, T> {
    fn clone(&self) -> Self {
        Self { function: self.function, codec: self.codec.clone() }
    }
}

impl<T> Task for MapTask<'_, T> {
    /// An option, so that the sink can take each result out of its slice.
    type Item = Option<T>;

    fn record(&mut self, record: Record<'_>, outbox: &mut Outbox<Option<T>>) -> Result<(), Error> {
        self.codec.check(record.value())?;
        self.codec.check_shown(record.value())?;
        outbox.items.push(Some((self.function)(record)?));
        Ok(())
    }
}

/// The serial half of [`Pipeline::map`](super::Pipeline::map).
pub(super) struct MapSink<F>(pub F);

impl<T, F: FnMut(Result<T, Rejection>) -> Flow + Send> Sink<Option<T>> for MapSink<F> {
    fn items(&mut self, items: &mut [Option<T>]) -> Result<Flow, RunError> {
        Ok(items.iter_mut().filter_map(Option::take).try_for_each(|item| self.0(Ok(item))))
    }

    fn reject(&mut self, rejection: Rejection) -> Flow {
        self.0(Err(rejection))
    }
}

/// Shows records to [`Pipeline::for_each`](super::Pipeline::for_each)'s function as they are found.
pub(super) struct Visitor<'a> {
    pub visit: &'a mut dyn FnMut(Result<Record<'_>, Rejection>) -> Flow,
    pub codec: Codec,
    pub summary: Summary,
    pub progress: &'a Progress,
}

impl Handler for Visitor<'_> {
    fn plain(&mut self, _: &[u8], records: u64) -> Flow {
        self.summary.accepted += records;
        Flow::Continue(())
    }

    fn record(&mut self, record: Record<'_>) -> Result<Flow, Error> {
        self.codec.check(record.value())?;
        self.codec.check_shown(record.value())?;
        self.summary.accepted += 1;
        self.progress.add_records(1);
        Ok((self.visit)(Ok(record)))
    }

    fn reject(&mut self, rejection: Rejection) -> Flow {
        self.summary.count_rejection(&rejection);
        self.progress.add_records(1);
        (self.visit)(Err(rejection))
    }
}
