//! The caller's own operation: a function on each record, and a consumer of its results.

use std::io::{self, Write};

use super::{Collector, Op, Part, Results};
use crate::stream::plan::Demand;
use crate::stream::records::Records;
use crate::stream::run::{Observer, Run};
use crate::stream::{Flow, Inputs};
use crate::{
    Canonicalizer, Codec, Error, Format, Pipeline, Record, RunError, SettingError, Summary,
};

pub(in crate::stream) fn map<T: Send>(
    pipeline: &Pipeline,
    inputs: Inputs<'_>,
    function: impl Fn(Record<'_>) -> Result<T, Error> + Sync,
    consume: impl FnMut(&mut dyn Iterator<Item = T>) -> Flow + Send,
    observer: Observer<'_>,
) -> Result<Summary, RunError> {
    let (canonicalizer, output) = (&Canonicalizer::default(), &mut io::sink());
    Run { pipeline, inputs, canonicalizer, output, observer }
        .drive(&Map(function), &mut Consume(consume))
}

struct Map<F>(F);

impl<T: Send, F: Fn(Record<'_>) -> Result<T, Error> + Sync> Op for Map<F> {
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
        results.add_each(records, codec, u64::MAX, |record, _, results| {
            results.items.push(Some(self.0(record)?));
            Ok(())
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
