//! A [`Feed`] turns one input into batches: it opens the input, makes a plan for each file in it,
//! and splits the text.

use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::Receiver;

use super::batch::{Batch, FileEnd};
use super::pipeline::Pipeline;
use super::plan::{Demand, Identity, Plan, Rereadable};
use super::replay::Replay;
use super::rewrite::{Relay, Unfinished};
use super::summary::RunError;
use crate::canonical::Canonicalizer;
use crate::error::SettingError;
use crate::formats::{Codec, Format};
use crate::framing::{Batcher, Framing, Warning, WarningKind};
use crate::input::{
    Archive, Bytes, Cancel, Expectation, FolderSelection, FoundInput, InputOrigin, NextMember,
    Progress, Raw, ReadAhead, Spares, Stray, Supply, Transcoder, Unpacked, unpack,
};
use crate::position::Position;
use crate::scan::Scanner;
use crate::scan::check::{CheckStep, Checker, Pause};
use crate::tape::Parser;

/// How many of the named files may stay open for a second reading.
const MOST_KEPT_OPEN: u64 = 8;

/// What all the feeds of a run share.
pub(super) struct FeedContext<'a> {
    pub pipeline: &'a Pipeline,
    /// Returns what the operation needs of a format's records, or an error if the operation cannot
    /// take that format.
    pub demand: &'a (dyn Fn(Format) -> Result<Demand, SettingError> + Sync),
    pub progress: &'a Progress,
    pub cancel: &'a Cancel,
    pub selection: &'a FolderSelection,
    pub threads: usize,
}

impl<'a> FeedContext<'a> {
    /// The context for reading on the calling thread alone, as `for_each` and `Reader` do.
    pub fn serial(
        pipeline: &'a Pipeline,
        progress: &'a Progress,
        cancel: &'a Cancel,
        selection: &'a FolderSelection,
    ) -> Self {
        Self { pipeline, demand: &|_| Ok(Demand::RECORDS), progress, cancel, selection, threads: 1 }
    }
}

/// The scratch space that a thread lends to a feed while it fills a batch from that feed.
pub(super) struct FeedTools<'a> {
    pub scanner: &'a mut Scanner,
    pub spares: &'a mut Spares,
}

pub(super) struct Feed<R> {
    state: FeedState<R>,
    /// The [`Plan::order`] of the latest file.
    order: (u64, u64),
    data_set: u64,
    /// The data set's path, if this is its last input.
    ends_data_set: Option<PathBuf>,
    is_in_folder: bool,
    /// Whether a second reading opens the file again, so that its descriptor need not be kept.
    is_reopened: bool,
    /// Set if the input is a file of a folder that is probably no data.
    stray: Option<Stray>,
    /// Set once the input is being read as a rejects file.
    replay: Option<Box<Replay>>,
}

enum FeedState<R> {
    /// A live input, such as a pipe, that follows other inputs. It starts with an empty batch,
    /// which causes the earlier inputs' results to be flushed before this input can block.
    Announced(PathBuf, InputOrigin<R>),
    Unopened(PathBuf, InputOrigin<R>),
    /// Between two members of an archive.
    InArchive(Box<Archive<R>>),
    /// The named file cannot be read. If it is a member of an archive, reading goes on with that
    /// archive.
    Refused(PathBuf, RunError, Option<Box<Archive<R>>>),
    /// The named member of an archive that has ended was left out.
    LeftOut(PathBuf, Warning, Box<Archive<R>>),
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
    stray: Option<Stray>,
    /// The channel on which the latest batch will send its unfinished enveloped records. The next
    /// batch's [`Relay`] takes it.
    relay: Option<Receiver<Unfinished>>,
}

impl<R: Read> Feed<R> {
    pub fn new(
        FoundInput { name, origin, position, data_set, ends_data_set, stray }: FoundInput<R>,
    ) -> Self {
        let is_in_folder = matches!(origin, InputOrigin::InFolder);
        let is_one_of_many =
            matches!(origin, InputOrigin::Named { .. }) && position >= MOST_KEPT_OPEN;
        let is_reopened = is_in_folder || is_one_of_many;
        let state = match origin.is_live() && position > 0 {
            true => FeedState::Announced(name, origin),
            false => FeedState::Unopened(name, origin),
        };
        Self {
            state,
            order: (0, 0),
            data_set,
            ends_data_set,
            is_in_folder,
            is_reopened,
            stray,
            replay: None,
        }
    }

    /// Says which of the run's inputs this is.
    pub fn numbered(self, number: u64) -> Self {
        Self { order: (number, 0), ..self }
    }

    /// Fills `batch` as soon as a read completes a record. Returns whether more batches follow.
    pub fn fill(
        &mut self,
        context: &FeedContext<'_>,
        tools: FeedTools<'_>,
        batch: &mut Batch,
    ) -> bool {
        if context.pipeline.replays {
            self.fill_replayed(context, tools, batch);
        } else {
            self.fill_from_input(context, tools, batch);
        }
        let has_ended = matches!(self.state, FeedState::Ended)
            && self.replay.as_ref().is_none_or(|it| it.is_drained());
        batch.data_set_end = self.ends_data_set.take_if(|_| has_ended);
        !has_ended
    }

    fn fill_replayed(
        &mut self,
        context: &FeedContext<'_>,
        tools: FeedTools<'_>,
        batch: &mut Batch,
    ) {
        let FeedTools { scanner, spares } = tools;
        let mut replay = self.replay.take().unwrap_or_else(|| Replay::new(context.pipeline).into());
        if replay.is_drained() {
            let (pipeline, demand) = (&replay.lines_pipeline, &|_| Ok(Demand::RECORDS));
            let context = FeedContext { pipeline, demand, threads: 1, ..*context };
            self.fill_from_input(&context, FeedTools { scanner, spares }, batch);
            replay.take(batch);
        }
        batch.reset();
        replay.fill((context.pipeline, self.order.0), context.demand, scanner, batch);
        self.replay = Some(replay);
    }

    fn fill_from_input(
        &mut self,
        context: &FeedContext<'_>,
        tools: FeedTools<'_>,
        batch: &mut Batch,
    ) {
        batch.reset();
        let mut state = std::mem::replace(&mut self.state, FeedState::Ended);
        // Only the last pass of this loop fills the batch. Earlier ones open a file or a member.
        self.state = loop {
            state = match state {
                _ if context.cancel.covers(self.data_set) => break FeedState::Ended,
                FeedState::Unopened(..) | FeedState::InArchive(_)
                    if context.progress.has_input_ended() =>
                {
                    break FeedState::Ended;
                }
                FeedState::Announced(name, origin) => break FeedState::Unopened(name, origin),
                FeedState::Unopened(name, origin) => {
                    match Raw::open(
                        origin,
                        &name,
                        context.progress,
                        context.cancel.watch(self.data_set),
                    ) {
                        Ok(raw) => self.open(
                            Bytes::of_input(raw, tools.spares),
                            name,
                            self.stray,
                            context,
                            tools.spares,
                        ),
                        Err(cause) => FeedState::Refused(name, RunError::read(cause), None),
                    }
                }
                FeedState::InArchive(archive) => self.open_member(archive, context, tools.spares),
                FeedState::Refused(name, failure, archive) => {
                    batch.file_end = Some(FileEnd::Unopened(name, failure));
                    break FeedState::after(archive);
                }
                FeedState::LeftOut(name, warning, archive) => {
                    batch.file_end = Some(FileEnd::LeftOut(name, warning));
                    break FeedState::InArchive(archive);
                }
                FeedState::Reading(reading) => break reading.fill(context, tools, batch),
                FeedState::Ended => break FeedState::Ended,
            };
        };
    }

    /// Starts on the next member of `archive` that is wanted.
    fn open_member(
        &mut self,
        mut archive: Box<Archive<R>>,
        context: &FeedContext<'_>,
        spares: &mut Spares,
    ) -> FeedState<R> {
        let next =
            archive.next_member(|name, member| context.selection.admits_member(name, member));
        if next.is_none()
            && let Some((name, message)) = archive.take_unread_link()
        {
            let warning = Warning::new(WarningKind::UnreadMember, message, Position::START, None);
            return FeedState::LeftOut(name, warning, archive);
        }
        let (name, stray) = match next {
            Some(NextMember::File(member)) => {
                (archive.name_of(&member), archive.stray.or(Stray::of(&member)))
            }
            Some(NextMember::MisreadLink(member)) => {
                let cause = io::Error::new(
                    io::ErrorKind::InvalidData,
                    "it is a symbolic link, and its target was read as its text before the \
                     directory of the zip archive said so",
                );
                let name = archive.name_of(&member);
                return FeedState::Refused(name, RunError::read(cause), Some(archive));
            }
            Some(NextMember::Other) => return FeedState::InArchive(archive),
            Some(NextMember::Fault) => (archive.name.clone(), None),
            None if !archive.has_yielded && archive.is_outermost() && !self.is_in_folder => {
                let cause =
                    io::Error::new(io::ErrorKind::NotFound, "the archive has no file to read");
                return FeedState::Refused(archive.name, RunError::read(cause), None);
            }
            None => return FeedState::after(archive.close(spares)),
        };
        archive.has_yielded = true;
        self.open(Bytes::of_member(archive, spares), name, stray, context, spares)
    }

    fn open(
        &mut self,
        bytes: Bytes<R>,
        name: PathBuf,
        stray: Option<Stray>,
        context: &FeedContext<'_>,
        spares: &mut Spares,
    ) -> FeedState<R> {
        let pipeline = context.pipeline;
        let named = pipeline.format.or_else(|| Format::from_path(&name));
        let expected = Expectation {
            is_binary: named.is_some_and(Format::is_binary),
            is_eager: !matches!(pipeline.framing, Framing::Auto | Framing::Lines),
        };
        let mut bytes = match unpack(bytes, &name, expected, spares) {
            Unpacked::Text(bytes) => bytes,
            Unpacked::Archive(mut archive) => {
                archive.stray = stray;
                return FeedState::InArchive(archive);
            }
        };
        if let Some(cause) = bytes.take_refusal() {
            return FeedState::Refused(name, RunError::read(cause), bytes.close(spares));
        }
        let mut text = Transcoder::new(bytes, pipeline.encoding);
        let mut format = Format::recognise(named, |marker| text.starts_with(marker));
        if pipeline.format.is_none() {
            format = variant_that_fits(format, &mut text, pipeline);
        }
        if format.is_binary() {
            text.pass_through();
        }
        let rereadable = text.regular_file().map(|file| match self.is_reopened {
            true => Rereadable::ByName,
            false => Rereadable::Open(file.clone()),
        });
        self.order.1 += 1;
        let identity =
            Identity { name, order: self.order, format, encoding: text.encoding(), rereadable };
        match Plan::new(pipeline, identity, (context.demand)(format)) {
            Ok(plan) => {
                let batcher = Batcher::new(&plan.split);
                FeedState::Reading(
                    Reading {
                        text,
                        plan: plan.into(),
                        batcher,
                        ahead: None,
                        batches: 0,
                        stray,
                        relay: None,
                    }
                    .into(),
                )
            }
            Err((name, error)) => {
                FeedState::Refused(name, error.into(), text.into_bytes().close(spares))
            }
        }
    }
}

/// Returns a plan if `text`, a whole input in memory, can be parsed without copying it into
/// batches: it must be uncompressed JSON in UTF-8, in `lines` framing, with no envelope.
pub(super) fn plan_in_place(text: &[u8], name: PathBuf, pipeline: &Pipeline) -> Option<Arc<Plan>> {
    let (progress, cancel, selection, mut spares): (_, Cancel, _, _) = Default::default();
    let context = FeedContext::serial(pipeline, &progress, &cancel, &selection);
    let bytes = Bytes::of_input(
        Raw::open(InputOrigin::Reader(text), &name, &progress, cancel.watch(0)).ok()?,
        &mut spares,
    );
    let (order, replay, data_set, ends_data_set, is_in_folder, is_reopened, stray) =
        Default::default();
    let mut feed = Feed {
        state: FeedState::Ended,
        order,
        replay,
        data_set,
        ends_data_set,
        is_in_folder,
        is_reopened,
        stray,
    };
    let FeedState::Reading(reading) = feed.open(bytes, name, None, &context, &mut spares) else {
        return None;
    };
    let Reading { text: source, plan, .. } = *reading;
    let is_plain = source.is_verbatim()
        && !pipeline.replays
        && !text.is_empty()
        && plan.split.format.is_json()
        && plan.envelope.is_none();
    (is_plain && plan.split.framing == Framing::Lines).then_some(plan)
}

impl<R> FeedState<R> {
    /// The state after a file has ended: back in its `archive` if it was a member of one.
    fn after(archive: Option<Box<Archive<R>>>) -> Self {
        archive.map_or(Self::Ended, Self::InArchive)
    }
}

impl<R: Read> Reading<R> {
    fn fill(
        mut self: Box<Self>,
        context: &FeedContext<'_>,
        tools: FeedTools<'_>,
        batch: &mut Batch,
    ) -> FeedState<R> {
        let Self { text, plan, batcher, ahead, batches, relay, .. } = &mut *self;
        // Blocks that are read ahead would not notice that the input has been ended.
        if ahead.is_none()
            && context.threads > 1
            && *batches > 0
            && context.pipeline.running.is_none()
        {
            *ahead = text.unread_file().map(|rest| {
                ReadAhead::new(rest, plan.split.batch_size, context.threads, context.progress)
                    .into()
            });
        }
        *batches += 1;
        let is_live = text.is_live();
        let supply = match ahead.as_deref() {
            Some(blocks) => Supply::Blocks(blocks),
            None if is_live => Supply::Live(text),
            None => Supply::Stored(text),
        };
        let has_more = batcher.fill(&plan.split, supply, tools.scanner, &mut batch.cut);
        (batch.label.end_offset, batch.label.framing) = batcher.reached();
        (batch.label.plan, batch.label.is_live) = (Some(plan.clone()), is_live);
        batch.relay = plan.envelope.map(|_| Relay::after(relay));
        if has_more {
            batch.ahead = match ahead {
                Some(blocks) => Some(blocks.clone()),
                None => text.members_ahead(context.threads),
            };
            return FeedState::Reading(self);
        }
        if let Some(ahead) = ahead {
            ahead.leave_at_end();
        }
        let Self { text, batcher, stray, .. } = *self;
        let mut bytes = text.into_bytes();
        let mut end = batcher.finish(bytes.take_skipped());
        // An empty file, as most `_SUCCESS` files are, changes no result.
        end.findings.warnings.extend(stray.filter(|_| end.bytes > 0).map(|stray| {
            Warning::new(WarningKind::StrayFile, stray.message(), Position::START, stray.hint())
        }));
        batch.file_end = Some(FileEnd::Read(end));
        FeedState::after(bytes.close(tools.spares))
    }
}

/// Chooses between two formats that share a file extension. Returns `format`, unless the first
/// record is invalid in `format` and valid in its variant.
fn variant_that_fits(
    format: Format,
    text: &mut Transcoder<impl Read>,
    pipeline: &Pipeline,
) -> Format {
    /// The most bytes to read ahead. If the first record is longer, `format` is kept.
    const LONGEST: usize = 16 << 20;
    let Some(variant) = format.definition().variant else { return format };
    let (mut checker, mut start, mut end) = (Checker::new(pipeline.max_depth), 0, 0);
    let head = text.peek_while(|head| {
        // Skip to the first `{`. A byte-order mark, a record separator or the `[` of an array of
        // records may come before it.
        start += head[start..].iter().take_while(|&&byte| byte != b'{').count();
        end = end.max(start);
        loop {
            match checker.run(
                &head[..head.len().min(LONGEST).max(end)],
                &mut end,
                false,
                Pause::AT_TOP,
            ) {
                CheckStep::Before => {}
                CheckStep::NeedMore => return head.len() < LONGEST,
                CheckStep::After | CheckStep::Fault(_) => return false,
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
