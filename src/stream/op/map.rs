//! The caller's own operation: a function on each record, and a consumer of its results.

use std::io::{self, Write};
use std::sync::Mutex;
use std::thread::{self, ThreadId};

use super::halves::{Collector, Op};
use super::results::{Part, Results};
use crate::canonical::Canonicalizer;
use crate::error::{Error, SettingError};
use crate::formats::{Codec, Format};
use crate::input::Inputs;
use crate::stream::event::Observer;
use crate::stream::pipeline::Pipeline;
use crate::stream::plan::Demand;
use crate::stream::records::{Record, Records};
use crate::stream::run::Run;
use crate::stream::summary::{RunError, Summary};
use crate::sync::{Flow, lock};

pub(in crate::stream) fn map<S: Send, T: Send>(
    pipeline: &Pipeline,
    inputs: Inputs<'_>,
    init: impl Fn() -> S + Sync,
    function: impl Fn(&mut S, Record<'_>) -> Result<T, Error> + Sync,
    consume: impl FnMut(&mut dyn Iterator<Item = T>) -> Flow + Send,
    observer: Observer<'_>,
) -> Result<Summary, RunError> {
    let (canonicalizer, output) = (&Canonicalizer::default(), &mut io::sink());
    Run { pipeline, inputs, canonicalizer, output, observer }
        .drive(&Map { init, function, idle: Mutex::default() }, &mut Consume(consume))
}

struct Map<S, I, F> {
    init: I,
    function: F,
    /// The states that are not in use, each with the thread that it belongs to.
    idle: Mutex<Vec<(ThreadId, S)>>,
}

impl<S, I: Fn() -> S, F> Map<S, I, F> {
    /// Lends the current thread's state to `action`. No lock is held while the caller's code runs.
    fn with_state<T>(&self, action: impl FnOnce(&mut S) -> T) -> T {
        // `Pipeline::map` has no state, and should not pay for a lock.
        if size_of::<S>() == 0 && !std::mem::needs_drop::<S>() {
            return action(&mut (self.init)());
        }
        let thread = thread::current().id();
        let kept = {
            let mut idle = lock(&self.idle);
            idle.iter().position(|(owner, _)| *owner == thread).map(|at| idle.swap_remove(at).1)
        };
        let mut state = kept.unwrap_or_else(&self.init);
        let result = action(&mut state);
        lock(&self.idle).push((thread, state));
        result
    }
}

impl<S, T, I, F> Op for Map<S, I, F>
where
    S: Send,
    T: Send,
    I: Fn() -> S + Sync,
    F: Fn(&mut S, Record<'_>) -> Result<T, Error> + Sync,
{
    /// An `Option`, so that the collector can move each result out of a borrowed slice.
    type Item = Option<T>;

    fn demand(&self, _: Format) -> Result<Demand, SettingError> {
        Ok(Demand::RECORDS)
    }

    fn apply(
        &self,
        records: &mut Records<'_>,
        codec: &mut Codec,
        results: &mut Results<Option<T>>,
    ) -> Result<(), Error> {
        self.with_state(|state| {
            results.add_each(records, codec, u64::MAX, |record, _, results| {
                results.items.push(Some((self.function)(state, record)?));
                Ok(())
            })
        })
    }
}

struct Consume<F>(F);

impl<T, F: FnMut(&mut dyn Iterator<Item = T>) -> Flow + Send> Collector<Option<T>> for Consume<F> {
    fn collect(
        &mut self,
        part: Part<'_, Option<T>>,
        _: &mut dyn Write,
        _: &mut Summary,
    ) -> Result<Flow, RunError> {
        Ok(self.0(&mut part.items.iter_mut().filter_map(Option::take)))
    }
}
