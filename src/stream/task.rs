//! The two halves of a job: what runs on each record in parallel, and what takes the results in order.

use super::{Flow, Record, Rejection, RunError};
use crate::canonical::Written;
use crate::scan::Index;
use crate::{Canonicalizer, Error, Summary, Value};

/// The parallel half. Each thread has its own.
pub(super) trait Task {
    type Item: Send;

    /// Takes valid lines, if the job needs their text but no tape.
    fn lines(&mut self, _lines: &[u8], _records: u64, _items: &mut Vec<Self::Item>) {}

    /// Adds the results for as many of the records that `index` starts with as it can at once.
    fn records(&mut self, _index: &Index<'_>, _outbox: &mut Outbox<Self::Item>) -> Written {
        Written::default()
    }

    /// Adds the results for `record`. After an error they are dropped.
    fn record(&mut self, record: Record<'_>, outbox: &mut Outbox<Self::Item>) -> Result<(), Error>;
}

/// The serial half.
pub(super) trait Sink<T>: Send {
    /// Takes the results of some records.
    fn items(&mut self, items: &mut [T]) -> Result<Flow, RunError>;

    /// Called when there are no more results for now.
    fn flush(&mut self) -> Result<Flow, RunError> {
        Ok(Flow::Continue(()))
    }

    fn reject(&mut self, rejection: Rejection) -> Flow;

    /// Adds what the sink knows to the summary, however the run ended.
    fn conclude(&mut self, _summary: &mut Summary) -> Result<(), RunError> {
        Ok(())
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub accepted: u64,
    pub rounded_integers: u64,
}

pub(super) enum Event {
    Rejected(Rejection),
    FirstRounding(Error),
}

/// Something that happened between two results.
pub(super) struct Mark {
    /// How many items come before it.
    pub items: usize,
    /// The counts since the last mark.
    pub tally: Tally,
    pub event: Event,
}

/// A batch's results, waiting for their turn.
pub(super) struct Outbox<T> {
    pub items: Vec<T>,
    pub marks: Vec<Mark>,
    /// The counts since the last mark.
    pub tally: Tally,
    pub has_described_rounding: bool,
}

impl<T> Outbox<T> {
    pub fn new() -> Self {
        Self {
            items: Vec::new(),
            marks: Vec::new(),
            tally: Tally::default(),
            has_described_rounding: false,
        }
    }

    pub fn mark(&mut self, event: Event) {
        let tally = std::mem::take(&mut self.tally);
        self.marks.push(Mark { items: self.items.len(), tally, event });
    }

    /// Counts the integers of a record that were rounded. The run's first is one outbox's first.
    #[inline]
    pub fn count_rounded(&mut self, canonicalizer: &Canonicalizer, record: Value<'_>) {
        let count = canonicalizer.rounded_integers();
        if count > 0 && !std::mem::replace(&mut self.has_described_rounding, true) {
            self.mark(Event::FirstRounding(canonicalizer.first_rounding(record)));
        }
        self.tally.rounded_integers += count;
    }
}
