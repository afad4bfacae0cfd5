//! One input on its way to batches: opening it, planning for it, and splitting its text.

use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::Arc;

use super::plan::{Demand, Identity, Plan, Rereadable};
use super::source::{Cancel, Found, Origin, Raw, ReadAhead, Spares, Supply, Transcoder, unpack};
use super::split::{Batch, Batcher, FileEnd};
use super::{Pipeline, Progress, RunError};
use crate::scan::Scanner;
use crate::scan::check::{Checker, Pause, Step};
use crate::{Canonicalizer, Codec, Format, Parser, SettingError};

/// What all the feeds of a run share.
pub(super) struct Context<'a> {
    pub pipeline: &'a Pipeline,
    /// What the operation asks of a format's records. It fails if it cannot take that format.
    pub demand: &'a (dyn Fn(Format) -> Result<Demand, SettingError> + Sync),
    pub progress: &'a Progress,
    pub cancel: &'a Cancel,
    pub threads: usize,
}

impl<'a> Context<'a> {
    /// For showing records to the caller's own code, on its own thread.
    pub fn serial(pipeline: &'a Pipeline, progress: &'a Progress, cancel: &'a Cancel) -> Self {
        Self { pipeline, demand: &|_| Ok(Demand::RECORDS), progress, cancel, threads: 1 }
    }
}

/// What a thread lends to the feed that it draws from.
pub(super) struct Tools<'a> {
    pub scanner: &'a mut Scanner,
    pub spares: &'a mut Spares,
}

pub(super) struct Feed<R> {
    state: State<R>,
    data_set: u64,
    /// The data set's path, if this is its last input.
    ends_data_set: Option<PathBuf>,
}

enum State<R> {
    /// A live input that follows others. It starts with an empty batch, which has their results
    /// flushed before this input can block.
    Announced(PathBuf, Origin<R>),
    Unopened(PathBuf, Origin<R>),
    Reading(Box<Reading<R>>),
    Ended,
}

struct Reading<R> {
    text: Transcoder<R>,
    plan: Arc<Plan>,
    batcher: Batcher,
    /// Takes the place of `text` once a plain file has turned out to be large.
    ahead: Option<Arc<ReadAhead>>,
    batches: u64,
}

impl<R: Read> Feed<R> {
    pub fn new(Found { name, origin, data_set, ends_data_set }: Found<R>) -> Self {
        let state = match origin.is_live() && data_set > 0 {
            true => State::Announced(name, origin),
            false => State::Unopened(name, origin),
        };
        Self { state, data_set, ends_data_set }
    }

    /// Fills `batch` as soon as a read completes a record. Returns whether more batches follow.
    pub fn fill(&mut self, context: &Context<'_>, tools: Tools<'_>, batch: &mut Batch) -> bool {
        batch.reset();
        self.state = match std::mem::replace(&mut self.state, State::Ended) {
            _ if context.cancel.covers(self.data_set) => State::Ended,
            State::Announced(name, origin) => State::Unopened(name, origin),
            State::Unopened(name, origin) => {
                match Reading::open(name, origin, self.data_set, context, tools.spares) {
                    Ok(reading) => Box::new(reading).fill(context, tools, batch),
                    Err((name, failure)) => {
                        batch.file_end = Some(FileEnd::Unopened(name, failure));
                        State::Ended
                    }
                }
            }
            State::Reading(reading) => reading.fill(context, tools, batch),
            State::Ended => State::Ended,
        };
        let has_ended = matches!(self.state, State::Ended);
        batch.data_set_end = self.ends_data_set.take_if(|_| has_ended);
        !has_ended
    }

    /// The plan for `text`, if it is all of an input and is known to be lines that need no decoding.
    pub fn plan_in_place(text: &[u8], name: PathBuf, pipeline: &Pipeline) -> Option<Arc<Plan>> {
        let (progress, cancel) = Default::default();
        let context = Context::serial(pipeline, &progress, &cancel);
        let reading =
            Reading::open(name, Origin::Reader(text), 0, &context, &mut Spares::default()).ok()?;
        let Reading { text, plan, .. } = reading;
        let is_plain = text.is_verbatim() && plan.format.is_json();
        (is_plain && plan.framing == super::Framing::Lines).then_some(plan)
    }
}

impl<R: Read> Reading<R> {
    fn open(
        name: PathBuf,
        origin: Origin<R>,
        data_set: u64,
        context: &Context<'_>,
        spares: &mut Spares,
    ) -> Result<Self, (PathBuf, RunError)> {
        let Context { pipeline, progress, cancel, .. } = *context;
        let is_in_folder = matches!(origin, Origin::InFolder);
        let opened = Raw::open(origin, &name, progress, cancel.watch(data_set));
        let named = pipeline.format.or_else(|| Format::from_path(&name));
        let is_binary = named.is_some_and(Format::is_binary);
        let bytes = match opened.and_then(|raw| unpack(raw, &name, is_binary, spares)) {
            Ok(bytes) => bytes,
            Err(cause) => return Err((name, RunError::read(cause))),
        };
        let mut text = Transcoder::new(bytes, pipeline.encoding);
        let mut format = Format::recognise(named, |marker| text.starts_with(marker));
        if pipeline.format.is_none() {
            format = variant_that_fits(format, &mut text, pipeline);
        }
        if format.is_binary() {
            text.pass_through();
        }
        let rereadable = text.regular_file().map(|file| match is_in_folder {
            true => Rereadable::ByName,
            false => Rereadable::Open(file.clone()),
        });
        let demand = match (context.demand)(format) {
            Ok(demand) => demand,
            Err(error) => return Err((name, error.into())),
        };
        let identity = Identity { name, format, encoding: text.encoding(), rereadable };
        let plan =
            Plan::new(pipeline, identity, demand).map_err(|(name, error)| (name, error.into()))?;
        Ok(Self { batcher: Batcher::new(&plan), plan: plan.into(), text, ahead: None, batches: 0 })
    }

    fn fill(
        mut self: Box<Self>,
        context: &Context<'_>,
        tools: Tools<'_>,
        batch: &mut Batch,
    ) -> State<R> {
        let Self { text, plan, batcher, ahead, batches } = &mut *self;
        if ahead.is_none() && context.threads > 1 && *batches > 0 {
            *ahead = text.unread_file().map(|rest| {
                ReadAhead::new(rest, plan.batch_size, context.threads, context.progress).into()
            });
        }
        *batches += 1;
        let is_live = text.is_live();
        let supply = match ahead.as_deref() {
            Some(blocks) => Supply::Blocks(blocks),
            None if is_live => Supply::Live(text),
            None => Supply::Stored(text),
        };
        let has_more = batcher.fill(plan, supply, tools.scanner, batch);
        (batch.label.plan, batch.label.is_live) = (Some(plan.clone()), is_live);
        if has_more {
            batch.ahead = ahead.clone();
            return State::Reading(self);
        }
        if let Some(ahead) = ahead {
            ahead.leave_at_end();
        }
        let Self { text, batcher, .. } = *self;
        batch.file_end = Some(batcher.finish(text.skipped()));
        text.recycle(tools.spares);
        State::Ended
    }
}

/// `format`, or the variant that shares its extension if the first record is valid only in that.
fn variant_that_fits(
    format: Format,
    text: &mut Transcoder<impl Read>,
    pipeline: &Pipeline,
) -> Format {
    /// A longer first record is not waited for.
    const LONGEST: usize = 16 << 20;
    let Some(variant) = format.definition().variant else { return format };
    let (mut checker, mut start, mut end) = (Checker::new(pipeline.max_depth), 0, 0);
    let head = text.peek_while(|head| {
        // A mark, a separator or the bracket of an array of records may come first.
        start += head[start..].iter().take_while(|&&byte| byte != b'{').count();
        end = end.max(start);
        loop {
            match checker.run(
                &head[..head.len().min(LONGEST).max(end)],
                &mut end,
                false,
                Pause::AT_TOP,
            ) {
                Step::Before => {}
                Step::NeedMore => return head.len() < LONGEST,
                Step::After | Step::Fault(_) => return false,
            }
        }
    });
    let mut parser = Parser::new().max_depth(pipeline.max_depth);
    let Ok(first) = parser.parse(&head[start..end]) else { return format };
    let fits = |format| Codec::new(format, Canonicalizer::default()).check(first).is_ok();
    if !fits(format) && fits(variant) { variant } else { format }
}

impl From<SettingError> for RunError {
    fn from(error: SettingError) -> Self {
        let hint = error.hint().cloned();
        let cause = io::Error::new(io::ErrorKind::InvalidInput, error.without_hint());
        Self::new(super::RunErrorKind::Setting, cause).with_hint(hint)
    }
}
