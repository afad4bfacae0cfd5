//! A run on the pool: what each thread does with a batch.

use std::fmt;
use std::io::{Read, Write};
use std::ops::ControlFlow;

use super::batch::Batch;
use super::deliver::Delivery;
use super::event::{Event, Observer, Stop};
use super::feed::{Feed, FeedContext, FeedTools};
use super::op::{Collector, Op, Results};
use super::op::{DedupRules, DigestOutput};
use super::parse::BatchParser;
use super::pipeline::Pipeline;
use super::plan::{Plan, ShapeUse};
use super::summary::{RunError, Summary};
use crate::canonical::Canonicalizer;
use crate::formats::{Codec, Format};
use crate::framing::Rejection;
use crate::input::{Cancel, Inputs, Spares};
use crate::pool as ordered;
use crate::pool::{Queued, Worker};
use crate::profile::Profile;
use crate::sync::Flow;

/// Everything that a run needs except its operation.
pub(super) struct Run<'r, 'a> {
    pub pipeline: &'r Pipeline,
    pub inputs: Inputs<'a>,
    /// What each thread's codec writes with.
    pub canonicalizer: &'r Canonicalizer,
    pub output: &'r mut (dyn Write + Send),
    pub observer: Observer<'r>,
}

impl Run<'_, '_> {
    /// Runs the two halves of an operation on every record.
    pub fn drive<T: Send>(
        self,
        op: &dyn Op<Item = T>,
        collector: &mut dyn Collector<T>,
    ) -> Result<Summary, RunError> {
        let Self { pipeline, inputs, canonicalizer, output, observer } = self;
        let threads = pipeline.thread_count();
        let (progress, cancel) = (&inputs.progress(), &Cancel::default());
        let selection = &inputs.selection();
        let context = FeedContext {
            pipeline,
            demand: &|format| op.demand(format),
            progress,
            cancel,
            selection,
            threads,
        };
        let mut feeds = inputs.find().zip(0..).map(|(found, number)| Queued {
            is_exclusive: found.origin.is_live(),
            source: Feed::new(found).numbered(number),
        });
        let uses_shapes = op.demand(Format::Json).is_ok_and(|it| it.shape_use != ShapeUse::Nothing);
        let new_work = || {
            uses_shapes.then(|| op.shape_work(&canonicalizer.clone().backend(pipeline.backend)))?
        };
        let new_worker = || OpWorker {
            context: &context,
            op,
            canonicalizer,
            parser: BatchParser::new(pipeline).by_shapes(pipeline, new_work()),
            spares: Spares::default(),
            codec: None,
            reader: std::marker::PhantomData,
        };
        let mut delivery = Delivery::new(collector, output, observer, progress, cancel);
        delivery.running = pipeline.running.as_deref();
        ordered::run(threads, &mut feeds, &new_worker, &mut delivery, &|| cancel.all());
        delivery.finish()
    }
}

/// Adapts a run over many inputs to the entry points that take one: `on_reject` sees only the
/// rejections, and a file that cannot be read fails the run.
pub(super) fn with_one_input(
    on_reject: &mut (dyn FnMut(Rejection) -> Flow + Send),
    run: impl FnOnce(Observer<'_>) -> Result<Summary, RunError>,
) -> Result<Summary, RunError> {
    let mut first_failure = None;
    let summary = run(&mut |event| {
        match event {
            Event::Rejected { rejection, .. } => on_reject(rejection).map_break(|()| Stop::Run)?,
            Event::FileEnded { failure, .. } => first_failure = first_failure.take().or(failure),
            Event::DataSetEnded { .. } => {}
        }
        ControlFlow::Continue(())
    })?;
    match first_failure {
        Some(failure) => Err(failure.with_summary(summary)),
        None => Ok(summary),
    }
}

/// One thread's tools, which last for the run.
struct OpWorker<'a, T, R> {
    context: &'a FeedContext<'a>,
    op: &'a dyn Op<Item = T>,
    canonicalizer: &'a Canonicalizer,
    parser: BatchParser,
    spares: Spares,
    /// The codec for the latest batch's format, which is reused until the format changes.
    codec: Option<(Format, Codec)>,
    reader: std::marker::PhantomData<R>,
}

impl<T: Send, R: Read + Send> Worker for OpWorker<'_, T, R> {
    type Source = Feed<R>;
    type Batch = Batch;
    type Output = Results<T>;

    fn draw(&mut self, feed: &mut Feed<R>, batch: &mut Batch) -> bool {
        feed.fill(
            self.context,
            FeedTools { scanner: &mut self.parser.scanner, spares: &mut self.spares },
            batch,
        )
    }

    fn process(
        &mut self,
        batch: &mut Batch,
        results: &mut Results<T>,
        send_part: &mut dyn FnMut(&mut Results<T>) -> Flow,
    ) -> Flow {
        let label = batch.label.clone();
        results.begin(label.clone());
        if let Some(plan) = &label.plan {
            self.codec.take_if(|(format, _)| *format != plan.split.format);
            let make = || (plan.split.format, codec_for(plan, self.canonicalizer));
            let (op, (_, codec)) = (self.op, self.codec.get_or_insert_with(make));
            let mut send_if_full = |results: &mut Results<T>| {
                if results.is_full() {
                    send_part(results)?;
                    results.begin(label.clone());
                }
                Flow::Continue(())
            };
            self.parser.parse(batch, &mut |parsed| match parsed {
                Ok(mut records) => {
                    while !records.is_empty() {
                        let offered = records;
                        let verdict = op.apply(&mut records, codec, results);
                        results.count_accepted(offered.before(&records));
                        if let Err(error) = verdict {
                            results.reject(plan.amend(records.refuse(error)));
                        }
                        send_if_full(results)?;
                    }
                    Flow::Continue(())
                }
                Err(rejection) => {
                    results.reject(rejection);
                    send_if_full(results)
                }
            })?;
        }
        results.end(batch);
        Flow::Continue(())
    }

    fn prefetch(&mut self, batch: &mut Batch) {
        if let Some(ahead) = batch.ahead.take() {
            ahead.contribute(&mut batch.cut.buffer);
        }
    }
}

fn codec_for(plan: &Plan, canonicalizer: &Canonicalizer) -> Codec {
    let make = if plan.leaves_rules_to_op { Codec::new } else { Codec::trusting };
    make(plan.split.format, canonicalizer.clone().backend(plan.backend))
}

/// A built-in operation, with the state that it keeps between runs, such as the digests seen.
pub(super) trait Work: fmt::Debug + Send + Sync {
    /// Calls [`Run::drive`] with the operation's parallel half (`Op`) and ordered half
    /// (`Collector`).
    fn run(&mut self, run: Run<'_, '_>) -> Result<Summary, RunError>;

    /// How digests are written, if the work makes one for each record.
    fn digest_output(&mut self) -> Option<&mut DigestOutput> {
        None
    }

    /// What deduplication does beside dropping, if that is the work.
    fn dedup_rules(&mut self) -> Option<&mut DedupRules> {
        None
    }

    /// The profile that the runs have made, if that is the work.
    fn take_profile(&mut self) -> Option<Profile> {
        None
    }
}
