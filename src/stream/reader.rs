//! Reading on the calling thread: [`Reader`] hands out records one at a time, and [`for_each`]
//! passes them to a function without copying their tapes.

use std::collections::VecDeque;
use std::fmt;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use bumpalo::Bump;

use super::batch::{Batch, FileEnd};
use super::feed::{Feed, FeedContext, FeedTools, plan_in_place};
use super::parse::BatchParser;
use super::pipeline::Pipeline;
use super::plan::Plan;
use super::records::{Record, Records};
use super::summary::{RunError, Summary};
use crate::framing::{Framing, Rejection, Segment};
use crate::input::{AnyReader, Cancel, Finder, FolderSelection, Input, Inputs, Progress, Spares};
use crate::position::Position;
use crate::sync::Flow;
use crate::tape::{OwnedTape, Value};

/// The state for reading on the calling thread, without the pool.
struct Serial {
    pipeline: Pipeline,
    progress: Progress,
    cancel: Cancel,
    selection: FolderSelection,
    parser: BatchParser,
    spares: Spares,
    batch: Batch,
}

impl Serial {
    fn new(pipeline: &Pipeline, progress: Progress, selection: FolderSelection) -> Self {
        let (cancel, spares, batch) = Default::default();
        let parser = BatchParser::new(pipeline);
        Self { pipeline: pipeline.clone(), progress, cancel, selection, parser, spares, batch }
    }

    /// Fills the batch, and returns whether more follow.
    fn draw(&mut self, feed: &mut Feed<impl Read>) -> bool {
        let context =
            FeedContext::serial(&self.pipeline, &self.progress, &self.cancel, &self.selection);
        let tools = FeedTools { scanner: &mut self.parser.scanner, spares: &mut self.spares };
        feed.fill(&context, tools, &mut self.batch)
    }
}

/// Does the work of [`Pipeline::for_each`].
pub(super) fn for_each(
    pipeline: &Pipeline,
    input: Input<impl Read>,
    mut show: impl FnMut(Result<Record<'_>, Rejection>) -> Flow,
) -> Result<Summary, RunError> {
    let mut serial = Serial::new(pipeline, input.progress(), FolderSelection::default());
    let progress = input.progress();
    let mut visit = |parsed: Result<Records<'_>, Rejection>, file: &mut Summary| match parsed {
        Ok(mut records) => {
            let offered = records;
            let flow = records.take_each(|record| Ok(show(Ok(record))));
            let taken = offered.before(&records);
            file.accepted += taken.count();
            taken.count_empty_objects(&mut file.empty_objects);
            taken.count_repairs(&mut file.repairs).inspect(|&first| file.note_repair(first));
            progress.add_records(taken.count());
            flow.unwrap_or(Flow::Continue(()))
        }
        Err(rejection) => {
            file.count_rejection(&rejection);
            progress.add_records(1);
            show(Err(rejection))
        }
    };

    let mut file = Summary::default();
    if let Some(text) = input.contents()
        && let Some(plan) = plan_in_place(text, input.name().into(), pipeline)
    {
        let whole = std::iter::once(Segment::Lines(0..text.len()));
        let visit = &mut |parsed: Result<Records<'_>, _>| visit(parsed, &mut file);
        let is_complete = serial
            .parser
            .parse_segments(&plan, (text, Position::START), whole, visit)
            .is_continue();
        progress.add_bytes(text.len());
        let bytes = if is_complete { text.len() as u64 } else { 0 };
        return Ok(Summary { framing: Framing::Lines, is_complete, bytes, ..file });
    }

    let (mut feed, mut has_more) = (Feed::new(input.into_found()), true);
    let (mut all, mut failure) = (Summary::of_no_files(), None);
    while has_more {
        has_more = serial.draw(&mut feed);
        file.framing = serial.batch.label.framing;
        let flow = serial.parser.parse(&mut serial.batch, &mut |parsed| visit(parsed, &mut file));
        match serial.batch.file_end.take() {
            _ if flow.is_break() => has_more = false,
            Some(FileEnd::Unopened(_, error)) => failure = failure.or(Some(error)),
            Some(FileEnd::LeftOut(_, warning)) => file = Summary::of_left_out(warning),
            Some(FileEnd::Read(end)) => failure = failure.or(file.conclude(end)),
            None => continue,
        }
        all.add(&std::mem::take(&mut file));
    }
    match failure {
        Some(failure) => Err(failure.with_summary(all)),
        None => Ok(all),
    }
}

/// Hands out the records of its inputs one at a time, on the calling thread.
///
/// ```
/// use jtape::{Input, Pipeline};
///
/// let pipeline = Pipeline::new();
/// let mut asked = pipeline.reader(Input::from_bytes(b"{\"id\":1}\n{\"id\":2}\n"));
/// let mut answered = pipeline.reader(Input::from_bytes(b"[true]\n[false]\n"));
/// let mut pairs = Vec::new();
/// while let (Some(request), Some(reply)) = (asked.next_record()?, answered.next_record()?) {
///     pairs.push(format!("{} {}", request.value().text(), reply.value().text()));
/// }
/// assert_eq!(pairs, ["{\"id\":1} [true]", "{\"id\":2} [false]"]);
/// # Ok::<(), jtape::ReadError>(())
/// ```
pub struct Reader<'a> {
    serial: Serial,
    inputs: Finder<'a>,
    feed: Option<Feed<AnyReader<'a>>>,
    /// The plan of the latest batch, and what is left of that batch.
    plan: Option<Arc<Plan>>,
    pending: VecDeque<Result<Pending, ReadError>>,
    /// Copies of the batch's tapes. A tape lives only while its piece of the batch is parsed.
    tapes: Vec<OwnedTape>,
    /// Holds the view of a tape that the latest record borrows.
    arena: Bump,
    /// The name of the latest file that could not be opened.
    unopened: std::path::PathBuf,
}

/// A record that has been parsed and not yet handed out.
struct Pending {
    tape: usize,
    node: usize,
    line: u64,
}

/// Why a [`Reader`] returned no record. Reading can go on after either kind of error.
#[derive(Debug)]
#[non_exhaustive]
pub enum ReadError {
    /// A record is bad.
    Rejected(Rejection),
    /// A file could not be opened, or not be read to its end.
    Failed(RunError),
}

impl<'a> Reader<'a> {
    pub(super) fn new(pipeline: &Pipeline, inputs: Inputs<'a>) -> Self {
        let serial = Serial::new(pipeline, inputs.progress(), inputs.selection());
        let (feed, plan, pending, tapes, arena, unopened) = Default::default();
        Self { serial, inputs: inputs.find(), feed, plan, pending, tapes, arena, unopened }
    }

    /// The next record, or `None` after the last. On a pipe or a socket it blocks only until one
    /// whole record has arrived.
    pub fn next_record(&mut self) -> Result<Option<Record<'_>>, ReadError> {
        while self.pending.is_empty() && self.read_batch() {}
        let Some(Pending { tape, node, line }) = self.pending.pop_front().transpose()? else {
            return Ok(None);
        };
        self.arena.reset();
        let value = Value::new(self.arena.alloc(self.tapes[tape].view()), node);
        let format = self.plan.as_ref().map(|plan| plan.split.format).unwrap_or_default();
        Ok(Some(Record { value, file: self.file(), format, line, is_line: false }))
    }

    /// The remaining records as values of your own type. One that does not fit the type is
    /// [rejected](ReadError::Rejected), and the iterator goes on. Needs the `serde` feature.
    ///
    /// ```
    /// let log = jtape::Input::from_bytes(b"[1,2]\n[3]\n[5,6]\n");
    /// let pairs = jtape::Pipeline::new().reader(log).into_typed::<(u8, u8)>();
    /// assert_eq!(Vec::from_iter(pairs.map(Result::ok)), [Some((1, 2)), None, Some((5, 6))]);
    /// ```
    #[cfg(feature = "serde")]
    pub fn into_typed<T: serde::de::DeserializeOwned>(
        mut self,
    ) -> impl Iterator<Item = Result<T, ReadError>> {
        let rejected = |error| ReadError::Rejected(Rejection::new(error));
        std::iter::from_fn(move || {
            let record = self.next_record().transpose()?;
            Some(record.and_then(|record| record.value().deserialize().map_err(rejected)))
        })
    }

    /// The name of the file that the latest record or error came from.
    pub fn file(&self) -> &Path {
        self.plan.as_ref().map_or(&self.unopened, |plan| &plan.name)
    }

    /// Returns false once the inputs have ended.
    fn read_batch(&mut self) -> bool {
        let Some(mut feed) = self.feed.take().or_else(|| self.inputs.next().map(Feed::new)) else {
            return false;
        };
        self.feed = self.serial.draw(&mut feed).then_some(feed);
        let Self { serial: Serial { parser, batch, progress, .. }, pending, tapes, .. } = self;
        let mut used = 0;
        let _ = parser.parse(batch, &mut |parsed| {
            let mut records = match parsed {
                Ok(records) => records,
                Err(rejection) => {
                    pending.push_back(Err(ReadError::Rejected(rejection)));
                    return Flow::Continue(());
                }
            };
            if used == tapes.len() {
                tapes.push(OwnedTape::default());
            }
            let first_node = records.nodes().start;
            tapes[used].copy(records.tape(), records.nodes());
            let _ = records.take_each(|Record { value, line, .. }| {
                pending.push_back(Ok(Pending {
                    tape: used,
                    node: value.node() - first_node,
                    line,
                }));
                Ok(Flow::Continue(()))
            });
            used += 1;
            Flow::Continue(())
        });
        tapes.truncate(used);
        progress.add_records(pending.len() as u64);
        self.plan = batch.label.plan.take();
        let failure = match batch.file_end.take() {
            Some(FileEnd::Unopened(name, failure)) => {
                self.unopened = name;
                Some(failure)
            }
            Some(FileEnd::Read(end)) => end.failure.map(RunError::read),
            Some(FileEnd::LeftOut(..)) | None => None,
        };
        pending.extend(failure.map(|failure| Err(ReadError::Failed(failure))));
        true
    }
}

impl fmt::Debug for Reader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("file", &self.file()).finish_non_exhaustive()
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rejected(rejection) => rejection.fmt(f),
            Self::Failed(failure) => failure.fmt(f),
        }
    }
}

impl std::error::Error for ReadError {}
