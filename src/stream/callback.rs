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

impl<T: Send> Task for MapTask<'_, T> {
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
    visit: &'a mut dyn FnMut(Result<Record<'_>, Rejection>) -> Flow,
    codec: Codec,
    pub summary: Summary,
    progress: &'a Progress,
    /// How many of the records `progress` has. Adding each at once would cost an atomic operation.
    reported: u64,
}

/// How far the count of records in a [`Progress`] may lag within a batch.
const MOST_UNREPORTED: u64 = 1024;

impl<'a> Visitor<'a> {
    pub fn new(
        visit: &'a mut dyn FnMut(Result<Record<'_>, Rejection>) -> Flow,
        codec: Codec,
        progress: &'a Progress,
    ) -> Self {
        Self { visit, codec, summary: Summary::default(), progress, reported: 0 }
    }

    pub fn report(&mut self) {
        let records = self.summary.records();
        self.progress.add_records(records - std::mem::replace(&mut self.reported, records));
    }

    #[inline]
    fn show(&mut self, item: Result<Record<'_>, Rejection>) -> Flow {
        if self.summary.records() - self.reported >= MOST_UNREPORTED {
            self.report();
        }
        (self.visit)(item)
    }
}

impl Handler for Visitor<'_> {
    fn plain(&mut self, _: &[u8], records: u64) -> Flow {
        self.summary.accepted += records;
        Flow::Continue(())
    }

    #[inline]
    fn record(&mut self, record: Record<'_>) -> Result<Flow, Error> {
        self.codec.check(record.value())?;
        self.codec.check_shown(record.value())?;
        self.summary.accepted += 1;
        Ok(self.show(Ok(record)))
    }

    fn reject(&mut self, rejection: Rejection) -> Flow {
        self.summary.count_rejection(&rejection);
        self.show(Err(rejection))
    }
}
