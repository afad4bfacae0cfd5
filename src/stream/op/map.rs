//! The caller's own operation: a function on each record, and a consumer of its results.

use std::io::{self, Write};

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
use crate::sync::{Flow, PerThread};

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
        .drive(&Map { states: PerThread::new(init), function }, &mut Consume(consume))
}

struct Map<S, I, F> {
    states: PerThread<S, I>,
    function: F,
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
        self.states.with(|state| {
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
