//! An ordered parallel map over a sequence of sources, each of which yields a sequence of batches.
//!
//! Every thread runs the same loop: claim the earliest source that no other thread has, draw (read)
//! a batch from it, process the batch and send the output. A batch therefore stays in one core's
//! cache, and many small sources are read in parallel. If another thread is idle, the one that drew
//! a batch hands it over and draws the next, so that a slow source, such as a decompressor, is kept
//! busy.
//!
//! An output's *turn* is its place in the order. An output that is ready early is *parked* in a
//! reorder buffer, and the thread that delivers the output before it delivers it too. Once the
//! parked outputs reach a memory budget, only the source whose turn it is may be drawn from.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};

use crate::sync::{Flow, lock};

/// The most sources that are open at once. Each holds a file descriptor, and 64 is the lowest limit
/// on descriptors that is commonly set.
const MOST_OPEN: usize = 40;

/// The budget for parked outputs, in bytes.
const PARKED_PER_THREAD: usize = 2 << 20;
const MOST_PARKED: usize = 16 << 20;

/// An output larger than this is not parked. Its thread waits for the output's turn, so that each
/// thread holds at most one such output.
const LARGEST_PARKED: usize = 4 << 20;

/// Even when the budget is used up, the source whose turn it is may be read ahead of delivery by
/// this many batches per thread.
const LEAD_PER_THREAD: u64 = 2;

/// The work of one thread.
pub(crate) trait Worker {
    type Source: Send;
    type Batch: Default + Send;
    type Output: PoolOutput;

    /// Fills `batch` with the next batch of `source`. Returns whether more batches follow.
    fn draw(&mut self, source: &mut Self::Source, batch: &mut Self::Batch) -> bool;

    /// Turns `batch` into `output`, which `send_part` empties early if it grows too large.
    fn process(
        &mut self,
        batch: &mut Self::Batch,
        output: &mut Self::Output,
        send_part: &mut dyn FnMut(&mut Self::Output) -> Flow,
    ) -> Flow;

    /// Does work for later batches that needs no claim on the source, such as reading ahead.
    /// `batch` has been processed, so its buffer may be reused.
    fn prefetch(&mut self, batch: &mut Self::Batch);
}

pub(crate) trait PoolOutput: Default + Send {
    /// Roughly how many bytes of memory the output holds.
    fn weight(&self) -> usize;
}

/// Takes the outputs in order, one at a time.
pub(crate) trait Consumer<O>: Send {
    /// Empties `output`, which is then used again.
    fn consume(&mut self, output: &mut O) -> Flow;
}

/// A source, and whether it may be opened before its turn.
pub(crate) struct Queued<S> {
    pub source: S,
    /// Set for a source that can block without end, such as a pipe. No other is open beside it.
    pub is_exclusive: bool,
}

/// Runs until the sources end or `consumer` stops the run. On a stop `interrupt` is called, and
/// must make any blocked [`Worker::draw`] return.
pub(crate) fn run<'a, W: Worker>(
    threads: usize,
    sources: &'a mut (dyn Iterator<Item = Queued<W::Source>> + Send + 'a),
    new_worker: &'a (dyn Fn() -> W + Sync),
    consumer: &'a mut (dyn Consumer<W::Output> + 'a),
    interrupt: &'a (dyn Fn() + Sync),
) {
    let state = PoolState {
        next_source: sources.next(),
        sources,
        opened: 0,
        open: 0,
        exclusive_until: 0,
        resting: BTreeMap::new(),
        handed: VecDeque::new(),
        turn: DeliveryTurn::default(),
        parked: BTreeMap::new(),
        parked_weight: 0,
        budget: (threads * PARKED_PER_THREAD).min(MOST_PARKED),
        threads,
        unstarted: threads - 1,
        idle: 0,
        awaiting_turn: 0,
        spare_batches: Vec::new(),
        spare_outputs: Vec::new(),
        is_stopped: false,
    };
    let (work_came, turn_passed) = Default::default();
    let (state, consumer) = (Mutex::new(state), Mutex::new(consumer));
    let pool = Pool { state, work_came, turn_passed, consumer, new_worker, interrupt };
    thread::scope(|scope| pool.work(scope));
}

/// An output's place in the order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct DeliveryTurn {
    source: u64,
    batch: u64,
    part: u64,
}

/// What follows an output in the order: more of its batch, the next batch, or the next source.
#[derive(Clone, Copy, PartialEq, Eq)]
enum NextTask {
    Part,
    Batch,
    Source,
}

impl DeliveryTurn {
    fn then(self, next: NextTask) -> Self {
        match next {
            NextTask::Part => Self { part: self.part + 1, ..self },
            NextTask::Batch => Self { batch: self.batch + 1, part: 0, ..self },
            NextTask::Source => Self { source: self.source + 1, batch: 0, part: 0 },
        }
    }
}

/// What a thread has claimed, with the turn of its first output.
enum Claim<S> {
    Source(DeliveryTurn, S),
    /// A batch that another thread drew.
    Batch(DeliveryTurn),
}

struct PoolState<'a, W: Worker> {
    sources: &'a mut (dyn Iterator<Item = Queued<W::Source>> + Send),
    next_source: Option<Queued<W::Source>>,
    /// How many sources have been taken from the queue, and how many of those have not ended.
    opened: u64,
    open: usize,
    /// No source is opened until the turn reaches the source with this number, which is the one
    /// after the latest exclusive source.
    exclusive_until: u64,
    /// Open sources that no thread has, by the turn of their next batch.
    resting: BTreeMap<DeliveryTurn, W::Source>,
    handed: VecDeque<(DeliveryTurn, W::Batch)>,
    /// The output that is due, or is being consumed.
    turn: DeliveryTurn,
    parked: BTreeMap<DeliveryTurn, (W::Output, NextTask)>,
    parked_weight: usize,
    budget: usize,
    threads: usize,
    unstarted: usize,
    idle: usize,
    awaiting_turn: usize,
    spare_batches: Vec<W::Batch>,
    spare_outputs: Vec<W::Output>,
    is_stopped: bool,
}

impl<W: Worker> PoolState<'_, W> {
    /// Whether the budget allows drawing `batch`. The batch that is due can always be drawn, so the
    /// budget never stalls the run.
    fn may_draw(&self, batch: DeliveryTurn) -> bool {
        let lead = LEAD_PER_THREAD * self.threads as u64;
        self.parked_weight < self.budget
            || (batch.source == self.turn.source && batch.batch < self.turn.batch + lead)
    }

    fn may_resume(&self) -> bool {
        self.resting.first_key_value().is_some_and(|(&turn, _)| self.may_draw(turn))
    }

    fn may_open(&self) -> bool {
        let first_batch = DeliveryTurn { source: self.opened, ..DeliveryTurn::default() };
        self.next_source.as_ref().is_some_and(|next| !next.is_exclusive || self.turn == first_batch)
            && self.turn.source >= self.exclusive_until
            && self.open < MOST_OPEN
            && self.may_draw(first_batch)
    }

    fn claim(&mut self, batch: &mut W::Batch) -> Option<Claim<W::Source>> {
        if let Some((turn, handed)) = self.handed.pop_front() {
            self.spare_batches.push(std::mem::replace(batch, handed));
            return Some(Claim::Batch(turn));
        }
        if self.may_resume() {
            return self.resting.pop_first().map(|(turn, source)| Claim::Source(turn, source));
        }
        if !self.may_open() {
            return None;
        }
        let queued = std::mem::replace(&mut self.next_source, self.sources.next())?;
        let turn = DeliveryTurn { source: self.opened, ..DeliveryTurn::default() };
        (self.opened, self.open) = (self.opened + 1, self.open + 1);
        if queued.is_exclusive {
            self.exclusive_until = self.opened;
        }
        Some(Claim::Source(turn, queued.source))
    }

    fn is_finished(&self) -> bool {
        self.is_stopped || (self.next_source.is_none() && self.open == 0 && self.handed.is_empty())
    }
}

struct Pool<'a, W: Worker> {
    state: Mutex<PoolState<'a, W>>,
    work_came: Condvar,
    turn_passed: Condvar,
    /// Only the thread whose turn it is takes this lock.
    consumer: Mutex<&'a mut dyn Consumer<W::Output>>,
    new_worker: &'a (dyn Fn() -> W + Sync),
    interrupt: &'a (dyn Fn() + Sync),
}

impl<'a, W: Worker> Pool<'a, W> {
    fn work<'s>(&'s self, scope: &'s Scope<'s, '_>) {
        let _guard = StopOnPanic(self);
        let mut worker = (self.new_worker)();
        let (mut batch, mut output) = Default::default();
        while let Some(claim) = self.claim(&mut batch, scope) {
            let (mut turn, next) = match claim {
                Claim::Batch(turn) => (turn, NextTask::Batch),
                Claim::Source(turn, source) => {
                    self.draw(turn, source, &mut worker, &mut batch, scope)
                }
            };
            let mut send_part = |part: &mut W::Output| {
                let own_turn = turn;
                turn = turn.then(NextTask::Part);
                self.send(own_turn, part, NextTask::Part)
            };
            if worker.process(&mut batch, &mut output, &mut send_part).is_break()
                || self.send(turn, &mut output, next).is_break()
            {
                return;
            }
            worker.prefetch(&mut batch);
        }
    }

    /// Waits for something to do. `None` ends the thread.
    fn claim<'s>(
        &'s self,
        batch: &mut W::Batch,
        scope: &'s Scope<'s, '_>,
    ) -> Option<Claim<W::Source>> {
        let mut state = lock(&self.state);
        while !state.is_finished() {
            if let Some(claim) = state.claim(batch) {
                if state.may_resume() || state.may_open() {
                    self.recruit(state, scope);
                }
                return Some(claim);
            }
            state.idle += 1;
            state = self.work_came.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.idle -= 1;
        }
        if state.idle > 0 {
            self.work_came.notify_all();
        }
        None
    }

    /// Draws batches from `source` and hands them to idle threads, until one is left for this
    /// thread to process. Returns that batch's turn, and what follows it.
    fn draw<'s>(
        &'s self,
        mut turn: DeliveryTurn,
        mut source: W::Source,
        worker: &mut W,
        batch: &mut W::Batch,
        scope: &'s Scope<'s, '_>,
    ) -> (DeliveryTurn, NextTask) {
        while worker.draw(&mut source, batch) {
            let (mut state, following) = (lock(&self.state), turn.then(NextTask::Batch));
            if state.idle <= state.handed.len() || state.is_stopped || !state.may_draw(following) {
                state.resting.insert(following, source);
                // No thread is recruited after a first batch, because a short source's second batch
                // only says that the source has ended.
                if turn.batch > 0 && state.may_resume() {
                    self.recruit(state, scope);
                }
                return (turn, NextTask::Batch);
            }
            let spare = state.spare_batches.pop().unwrap_or_default();
            state.handed.push_back((turn, std::mem::replace(batch, spare)));
            drop(state);
            self.work_came.notify_one();
            turn = following;
        }
        (turn, NextTask::Source)
    }

    /// Wakes or starts a thread for work that is waiting. A small run thus starts few threads.
    fn recruit<'s>(
        &'s self,
        mut state: MutexGuard<'_, PoolState<'a, W>>,
        scope: &'s Scope<'s, '_>,
    ) {
        if state.idle > 0 {
            drop(state);
            self.work_came.notify_one();
        } else if state.unstarted > 0 {
            state.unstarted -= 1;
            drop(state);
            // If the system has no more threads to give, the run goes on with fewer.
            let _ = thread::Builder::new().spawn_scoped(scope, move || self.work(scope));
        }
    }

    /// Delivers or parks `output`, and leaves an empty one in its place.
    fn send(&self, turn: DeliveryTurn, output: &mut W::Output, next: NextTask) -> Flow {
        let (weight, mut state) = (output.weight(), lock(&self.state));
        state.open -= usize::from(next == NextTask::Source);
        while state.turn != turn
            && !state.is_stopped
            && (weight > LARGEST_PARKED
                || (next == NextTask::Part && state.parked_weight >= state.budget))
        {
            state.awaiting_turn += 1;
            state = self.turn_passed.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.awaiting_turn -= 1;
        }
        if state.is_stopped {
            return Flow::Break(());
        }
        if state.turn != turn {
            let spare = state.spare_outputs.pop().unwrap_or_default();
            state.parked.insert(turn, (std::mem::replace(output, spare), next));
            state.parked_weight += weight;
            return Flow::Continue(());
        }

        state = self.deliver(state, output, next)?;
        loop {
            let due = state.turn;
            let Some((mut parked, next)) = state.parked.remove(&due) else { break };
            state.parked_weight -= parked.weight();
            if state.idle > 0 && (state.may_resume() || state.may_open()) {
                self.work_came.notify_one();
            }
            state = self.deliver(state, &mut parked, next)?;
            if state.spare_outputs.len() < 4 * state.threads {
                state.spare_outputs.push(parked);
            }
        }
        if state.awaiting_turn > 0 {
            self.turn_passed.notify_all();
        }
        Flow::Continue(())
    }

    /// Gives the consumer the output that is due, and passes the turn on.
    fn deliver<'s>(
        &'s self,
        state: MutexGuard<'s, PoolState<'a, W>>,
        output: &mut W::Output,
        next: NextTask,
    ) -> Flow<MutexGuard<'s, PoolState<'a, W>>> {
        drop(state);
        if lock(&self.consumer).consume(output).is_break() {
            self.stop();
            return Flow::Break(());
        }
        let mut state = lock(&self.state);
        state.turn = state.turn.then(next);
        Flow::Continue(state)
    }

    fn stop(&self) {
        let mut state = lock(&self.state);
        state.is_stopped = true;
        // Drop the batches that no thread has taken. A later batch may be blocked on a channel
        // whose sender one of these holds.
        state.handed.clear();
        drop(state);
        (self.interrupt)();
        self.work_came.notify_all();
        self.turn_passed.notify_all();
    }
}

/// Stops the pool if its thread panics, so that the other threads do not wait for a turn that will
/// never come.
struct StopOnPanic<'p, 'a, W: Worker>(&'p Pool<'a, W>);

impl<W: Worker> Drop for StopOnPanic<'_, '_, W> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.stop();
        }
    }
}

#[cfg(test)]
mod tests;
