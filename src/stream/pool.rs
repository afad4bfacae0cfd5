//! The ordered worker pool.
//!
//! Every thread does the same: take the next batch, process it, deliver the results. A batch therefore
//! stays in one core's cache. A thread that is done before its turn parks its results and goes on, so
//! one slow core does not set the pace; the thread whose turn it is delivers them. Only a few are
//! parked for each thread, which bounds memory.

use std::io::Read;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};

use super::frame::{Batch, Batcher};
use super::source::{ReadAhead, Supply};
use super::task::{Event, Mark, Outbox, Sink, Tally, Task};
use super::worker::{Handler, Worker};
use super::{Flow, Progress, Record, Rejection, RunError, Summary};
use crate::Error;
use crate::scan::Index;

/// An outbox is delivered early once it holds this much, so that results which are far larger than
/// their records do not pile up.
const MOST_MARKS: usize = 1024;
const MOST_ITEM_BYTES: usize = 2 << 20;

/// How many batches for each thread may be ahead of the one whose turn it is.
const LEAD_PER_THREAD: usize = 2;

/// The results of a larger batch are not parked, since they can be as large.
const LARGEST_PARKED_BATCH: usize = 4 << 20;

/// The input, and the number of its next batch.
struct Feed<'a> {
    batcher: &'a mut Batcher,
    source: &'a mut (dyn Read + Send),
    next: u64,
}

/// The output, and the number of the batch whose turn it is.
struct Outlet<'a, T> {
    sink: &'a mut dyn Sink<T>,
    summary: Summary,
    failure: Option<RunError>,
    turn: u64,
    /// The results of later batches, each at its number modulo the length.
    parked: Vec<Option<Outbox<T>>>,
    emptied: Vec<Outbox<T>>,
}

/// How much of a batch is being delivered.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Delivery {
    Part,
    Rest { may_park: bool },
}

pub(super) struct Pool<'a, T> {
    feed: Mutex<Feed<'a>>,
    /// Takes the place of the feed's source, if it is there.
    ahead: Option<&'a ReadAhead<'a>>,
    outlet: Mutex<Outlet<'a, T>>,
    /// One for each thread, so that passing the turn wakes few. Batch `n` waits on number `n` modulo
    /// the length, for turn `n` or, to park, for turn `n - lead`. The lead is a multiple of the
    /// length, so both turns notify that number.
    turn_came: Vec<Condvar>,
    is_stopped: &'a AtomicBool,
    progress: &'a Progress,
}

/// A panic elsewhere stops the run and is raised when the threads are joined.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a, T: Send> Pool<'a, T> {
    pub fn new(
        threads: usize,
        batcher: &'a mut Batcher,
        source: &'a mut (dyn Read + Send),
        sink: &'a mut dyn Sink<T>,
        is_stopped: &'a AtomicBool,
        progress: &'a Progress,
    ) -> Self {
        Self {
            feed: Mutex::new(Feed { batcher, source, next: 0 }),
            ahead: None,
            outlet: Mutex::new(Outlet {
                sink,
                summary: Summary::default(),
                failure: None,
                turn: 0,
                parked: std::iter::repeat_with(|| None).take(LEAD_PER_THREAD * threads).collect(),
                emptied: Vec::new(),
            }),
            turn_came: std::iter::repeat_with(Condvar::new).take(threads).collect(),
            is_stopped,
            progress,
        }
    }

    pub fn reading(self, ahead: Option<&'a ReadAhead<'a>>) -> Self {
        Self { ahead, ..self }
    }

    /// Runs until the input ends or the sink stops. `equip` makes what each thread needs.
    pub fn run<K: Task<Item = T>>(
        self,
        equip: &(impl Fn() -> (Worker, K) + Sync),
    ) -> (Summary, Option<RunError>) {
        thread::scope(|scope| self.work(scope, equip, self.turn_came.len() - 1));
        let outlet = self.outlet.into_inner().unwrap_or_else(PoisonError::into_inner);
        (outlet.summary, outlet.failure)
    }

    /// Each thread starts the next once it has found work, so a small input starts few.
    fn work<'scope, K: Task<Item = T>>(
        &'scope self,
        scope: &'scope Scope<'scope, '_>,
        equip: &'scope (impl Fn() -> (Worker, K) + Sync),
        mut unstarted: usize,
    ) {
        let _guard = StopOnPanic(self);
        let (mut worker, task) = equip();
        let mut batch = Batch::default();
        let mut courier = Courier { pool: self, task, outbox: Outbox::new(), number: 0 };
        while let Some(number) = self.take(&mut batch) {
            if unstarted > 0 && number > 0 {
                let others = std::mem::take(&mut unstarted) - 1;
                // If the system has no more threads to give, the run goes on with fewer.
                let _ = thread::Builder::new()
                    .spawn_scoped(scope, move || self.work(scope, equip, others));
            }
            courier.number = number;
            let may_park = batch.size() <= LARGEST_PARKED_BATCH;
            if worker.process(&mut batch, &mut courier).is_break()
                || courier.deliver(Delivery::Rest { may_park }).is_break()
            {
                return;
            }
        }
    }

    fn take(&self, batch: &mut Batch) -> Option<u64> {
        let mut spare = Vec::new();
        if let Some(ahead) = self.ahead {
            spare = std::mem::take(&mut batch.buffer);
            ahead.contribute(&mut spare);
        }
        let feed = &mut *self.feed.lock().ok()?;
        let supply = match self.ahead {
            Some(ahead) => Supply::Blocks(ahead, &mut spare),
            None => Supply::Reader(feed.source),
        };
        let has_batch =
            !self.is_stopped.load(Ordering::Relaxed) && feed.batcher.next(supply, batch);
        has_batch.then(|| {
            feed.next += 1;
            feed.next - 1
        })
    }

    fn turn_came(&self, number: u64) -> &Condvar {
        &self.turn_came[(number % self.turn_came.len() as u64) as usize]
    }

    /// The caller holds the outlet, so no thread is between testing the flag and waiting.
    fn stop(&self, _outlet: MutexGuard<'_, Outlet<'a, T>>) {
        self.is_stopped.store(true, Ordering::Relaxed);
        self.turn_came.iter().for_each(Condvar::notify_all);
    }
}

/// Keeps the other threads from waiting for a turn that will never come.
struct StopOnPanic<'p, 'a, T: Send>(&'p Pool<'a, T>);

impl<T: Send> Drop for StopOnPanic<'_, '_, T> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.stop(lock(&self.0.outlet));
        }
    }
}

/// Runs a task on the records of a batch and takes the results to the outlet.
struct Courier<'p, 'a, K: Task> {
    pool: &'p Pool<'a, K::Item>,
    task: K,
    outbox: Outbox<K::Item>,
    number: u64,
}

impl<K: Task> Courier<'_, '_, K> {
    fn deliver(&mut self, delivery: Delivery) -> Flow {
        let (pool, number) = (self.pool, self.number);
        let is_stopped = || pool.is_stopped.load(Ordering::Relaxed);
        let must_wait = |outlet: &mut Outlet<'_, K::Item>| {
            let may_park = delivery == Delivery::Rest { may_park: true };
            let lead = if may_park { outlet.parked.len() as u64 } else { 0 };
            number - outlet.turn > lead && !is_stopped()
        };
        let mut outlet = pool
            .turn_came(number)
            .wait_while(lock(&pool.outlet), must_wait)
            .unwrap_or_else(PoisonError::into_inner);
        if is_stopped() {
            pool.stop(outlet);
            return Flow::Break(());
        }
        if outlet.turn != number {
            let empty = outlet.emptied.pop().unwrap_or_else(Outbox::new);
            *outlet.parking_place(number) = Some(std::mem::replace(&mut self.outbox, empty));
            return Flow::Continue(());
        }

        let records = outlet.summary.records();
        let mut flow = outlet.take(&mut self.outbox);
        if flow.is_continue() && delivery != Delivery::Part {
            flow = outlet.pass_turn();
        }
        if flow.is_break() {
            pool.stop(outlet);
            return flow;
        }
        pool.progress.add_records(outlet.summary.records() - records);
        let turns = number + 1..=outlet.turn;
        drop(outlet);
        turns.for_each(|turn| pool.turn_came(turn).notify_all());
        Flow::Continue(())
    }

    #[inline]
    fn deliver_if_full(&mut self) -> Flow {
        let Outbox { items, marks, .. } = &self.outbox;
        if marks.len() < MOST_MARKS && size_of_val(items.as_slice()) < MOST_ITEM_BYTES {
            return Flow::Continue(());
        }
        self.deliver(Delivery::Part)
    }
}

impl<K: Task> Handler for Courier<'_, '_, K> {
    fn plain(&mut self, lines: &[u8], records: u64) -> Flow {
        self.task.lines(lines, records, &mut self.outbox.items);
        self.outbox.tally.accepted += records;
        Flow::Continue(())
    }

    fn records(&mut self, index: &Index<'_>) -> Flow<usize> {
        let written = self.task.records(index, &mut self.outbox);
        self.outbox.tally.accepted += written.values;
        self.outbox.tally.rounded_integers += written.rounded.count;
        self.deliver_if_full().map_continue(|()| written.end)
    }

    #[inline(always)]
    fn record(&mut self, record: Record<'_>) -> Result<Flow, Error> {
        let items = self.outbox.items.len();
        self.task
            .record(record, &mut self.outbox)
            .inspect_err(|_| self.outbox.items.truncate(items))?;
        self.outbox.tally.accepted += 1;
        Ok(self.deliver_if_full())
    }

    fn reject(&mut self, rejection: Rejection) -> Flow {
        self.outbox.mark(Event::Rejected(rejection));
        self.deliver_if_full()
    }
}

impl<T> Outlet<'_, T> {
    fn parking_place(&mut self, number: u64) -> &mut Option<Outbox<T>> {
        let places = self.parked.len() as u64;
        &mut self.parked[(number % places) as usize]
    }

    /// Passes the turn to the next batch that is not done, and delivers the parked ones before it.
    fn pass_turn(&mut self) -> Flow {
        self.turn += 1;
        while let Some(mut outbox) = self.parking_place(self.turn).take() {
            self.take(&mut outbox)?;
            self.emptied.push(outbox);
            self.turn += 1;
        }
        Flow::Continue(())
    }

    /// Empties `outbox` into the sink.
    fn take(&mut self, outbox: &mut Outbox<T>) -> Flow {
        let flow = self.pass_all(outbox);
        let flushed = self.sink.flush();
        self.note(flushed)?;
        flow
    }

    fn pass_all(&mut self, outbox: &mut Outbox<T>) -> Flow {
        let mut taken = 0;
        for Mark { items, tally, event } in outbox.marks.drain(..) {
            self.pass(&mut outbox.items[taken..items], tally)?;
            taken = items;
            match event {
                Event::FirstRounding(first) => _ = self.summary.first_rounding.get_or_insert(first),
                Event::Rejected(rejection) => {
                    self.summary.count_rejection(&rejection);
                    self.sink.reject(rejection)?;
                }
            }
        }
        self.pass(&mut outbox.items[taken..], std::mem::take(&mut outbox.tally))?;
        outbox.items.clear();
        Flow::Continue(())
    }

    fn pass(&mut self, items: &mut [T], tally: Tally) -> Flow {
        self.summary.accepted += tally.accepted;
        self.summary.rounded_integers += tally.rounded_integers;
        if items.is_empty() {
            return Flow::Continue(());
        }
        let result = self.sink.items(items);
        self.note(result)
    }

    fn note(&mut self, result: Result<Flow, RunError>) -> Flow {
        result.unwrap_or_else(|failure| {
            self.failure.get_or_insert(failure);
            Flow::Break(())
        })
    }
}
