//! A batch becomes runs of records and rejections, and the records pass the plan's stages.

mod decoded;
mod edits;
mod elements;
mod envelopes;
mod journald;
mod learned;
mod lines;
mod opened;
mod shaped;
mod steps;

use std::ops::Range;

use bumpalo::Bump;

use self::learned::Shapes;
use self::opened::Opened;
use super::batch::Batch;
use super::pipeline::Pipeline;
use super::plan::{Plan, StageKind};
use super::records::{Records, Spelling};
use super::rewrite::Rewritten;
use super::shape_work::ShapeWork;
use super::stage::{Stage, VisitRecords};
use crate::canonical::duplicates::DuplicateFinder;
use crate::edit::{Editor, FoundEdit};
use crate::error::ErrorKind;
use crate::formats::Format;
use crate::framing::{Detail, Rejection, Segment};
use crate::hint::{Hint, Setting};
use crate::position::{Locator, Position};
use crate::scan::check::Checker;
use crate::scan::{Index, Layout, Scanner, Verdict};
use crate::sync::Flow;
use crate::tape::Tape;

/// Lines are scanned in pieces of about this size, so that text and tape are still in the nearest
/// caches when the records are visited.
const PIECE: usize = 32 * 1024;

/// An error's line number is found by counting from the last position that was located. That
/// position is kept within this many bytes, to bound the cost of an error.
const FARTHEST_UNLOCATED: usize = 512 * 1024;

/// An arena that one huge record made larger than this is freed instead of reused.
const LARGEST_IDLE_ARENA: usize = 64 << 20;

/// One thread's scanner, arenas and stages. They last for the run.
pub(super) struct BatchParser {
    pub scanner: Scanner,
    checker: Checker,
    /// The arenas for tapes. There are several because a rewritten text is parsed while the tape of
    /// the text that it came from is still in use.
    arenas: Vec<Bump>,
    spare_texts: Vec<Rewritten>,
    opened: Opened,
    /// `None` while the tools are in use.
    shapes: Option<Box<Shapes>>,
    duplicates: DuplicateFinder,
    editing: Editing,
    stages: Vec<Box<dyn Stage>>,
    /// The format and the list of stages that `stages` was built for.
    built_for: (Format, Vec<StageKind>),
}

/// A parser at work on one text.
struct Parse<'p, 'v> {
    parser: &'p mut BatchParser,
    plan: &'p Plan,
    /// The text being parsed, with the means to turn its offsets into positions in the input.
    locator: Locator<'p>,
    /// Set if the text is not the input's own, but was made by unwrapping or repairing records.
    rewritten: Option<&'p Rewritten>,
    /// The first step that the text's values have not been through.
    step: ParseStep,
    visit: VisitRecords<'v>,
}

/// What is done to a parsed value, in order, as far as the plan asks for it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum ParseStep {
    /// The value is an envelope and not a record, so it skips all the other steps.
    Envelope,
    Each,
    Unwrap,
    NulEscapes,
    Keys,
    /// The stages, and then dropping and masking.
    Stages,
    Done,
}

impl ParseStep {
    const FIRST: Self = Self::Each;
}

impl BatchParser {
    pub fn new(pipeline: &Pipeline) -> Self {
        Self {
            scanner: Scanner::new(pipeline.backend, pipeline.max_depth),
            checker: Checker::new(pipeline.max_depth),
            arenas: Vec::new(),
            spare_texts: Vec::new(),
            opened: Opened::default(),
            shapes: Some(Box::default()),
            duplicates: DuplicateFinder::default(),
            editing: Editing::default(),
            stages: Vec::new(),
            built_for: Default::default(),
        }
    }

    /// Lets records be checked by their shapes, and lets the operation's `work` be done that way.
    pub fn by_shapes(self, pipeline: &Pipeline, work: Option<ShapeWork>) -> Self {
        Self { shapes: Some(Shapes::new(pipeline, work).into()), ..self }
    }

    /// Shows `visit` all that `batch` holds, and empties it.
    pub fn parse(&mut self, batch: &mut Batch, visit: VisitRecords<'_>) -> Flow {
        let Some(plan) = &batch.label.plan else { return Flow::Continue(()) };
        let text = &batch.cut.buffer[batch.cut.start..];
        let segments = batch.cut.segments.drain(..);
        let Some(envelope) = plan.envelope else {
            return self.parse_segments(plan, (text, batch.cut.origin), segments, visit);
        };
        let visit: VisitRecords<'_> = &mut |parsed| visit(parsed.map_err(|it| plan.amend(it)));
        self.begin(plan, (text, batch.cut.origin), visit).envelopes(
            envelope,
            segments,
            batch.relay.take(),
            batch.file_end.as_mut(),
        )
    }

    /// Like [`Self::parse`], but for `segments` of any `text`, which need not be in a batch.
    /// `origin` is the position of the text's first byte.
    pub fn parse_segments(
        &mut self,
        plan: &Plan,
        (text, origin): (&[u8], Position),
        mut segments: impl Iterator<Item = Segment>,
        visit: VisitRecords<'_>,
    ) -> Flow {
        let visit: VisitRecords<'_> = &mut |parsed| visit(parsed.map_err(|it| plan.amend(it)));
        let mut parse = self.begin(plan, (text, origin), visit);
        segments.try_for_each(|segment| match segment {
            Segment::Lines(span) => parse.lines(span),
            Segment::Values(span, layout) => parse.values(span, layout),
            Segment::Counted(count) => parse.pass_without_tape(&[], count),
            Segment::Decoded(translation) => parse.decoded(&translation),
            Segment::Surroundings(surroundings) => parse.surroundings(&surroundings),
            Segment::Repairable(span) => parse.value(span),
            Segment::Rejected(rejection) => parse.reject(rejection),
        })
    }

    fn begin<'p, 'v>(
        &'p mut self,
        plan: &'p Plan,
        (text, origin): (&'p [u8], Position),
        visit: VisitRecords<'v>,
    ) -> Parse<'p, 'v> {
        self.arenas.retain(|arena| arena.allocated_bytes() <= LARGEST_IDLE_ARENA);
        self.shapes.iter_mut().for_each(|shapes| shapes.begin_batch());
        if (self.built_for.0, &self.built_for.1) != (plan.split.format, &plan.stages) {
            self.stages = plan.stages.iter().map(|stage| stage.build(plan)).collect();
            self.built_for = (plan.split.format, plan.stages.clone());
        }
        // For a format that is not JSON, the decoder has already applied the depth limit, counting
        // depth as that format does.
        self.scanner.max_depth =
            if plan.split.format.is_json() { plan.split.max_depth } else { usize::MAX };
        Parse {
            parser: self,
            plan,
            locator: Locator::new(text, origin),
            rewritten: None,
            step: ParseStep::FIRST,
            visit,
        }
    }
}

impl<'p> Parse<'p, '_> {
    /// Returns a parser for `rewritten`, a text made from this parser's. Its values start at
    /// `step`.
    fn of<'c>(&'c mut self, rewritten: &'c Rewritten, step: ParseStep) -> Parse<'c, 'c> {
        let locator = Locator::anchored(&rewritten.text, &rewritten.anchors);
        Parse {
            parser: self.parser,
            plan: self.plan,
            locator,
            rewritten: Some(rewritten),
            step,
            visit: self.visit,
        }
    }

    fn spare_text(&mut self) -> Rewritten {
        self.parser.spare_texts.pop().unwrap_or_default()
    }

    fn keep_spare(&mut self, mut text: Rewritten) {
        if text.text.capacity() <= LARGEST_IDLE_ARENA {
            text.clear();
            self.parser.spare_texts.push(text);
        }
    }

    /// Scans `text` to a tape, and lets `take` have that and the verdict.
    fn with_index<T>(
        &mut self,
        text: &[u8],
        layout: Layout,
        take: impl FnOnce(&mut Self, Verdict, Index<'_>) -> T,
    ) -> T {
        let mut arena = self.parser.arenas.pop().unwrap_or_default();
        arena.reset();
        let (verdict, index) = self.parser.scanner.index(text, layout, &arena);
        let taken = take(self, verdict, index);
        self.parser.arenas.push(arena);
        taken
    }

    /// Passes on the valid records that `span` starts with, on a tape, and returns their length.
    fn index(&mut self, span: Range<usize>, layout: Layout) -> Flow<usize> {
        self.locate_ahead(span.start);
        self.with_index(&self.locator.text()[span.clone()], layout, |parse, verdict, index| {
            let records = parse.records(index, span.start, verdict.records, layout);
            parse.forward(records, parse.step).map_continue(|()| verdict.len)
        })
    }

    /// Moves the locator up to `start`, if the records from there on are likely to need it.
    fn locate_ahead(&mut self, start: usize) {
        let is_far = start.saturating_sub(self.locator.reached()) > FARTHEST_UNLOCATED;
        let is_rewritten_from = self.step == ParseStep::Envelope || self.plan.unwrap.is_some();
        if is_far || is_rewritten_from || self.plan.split.detail == Detail::Line {
            self.locator.locate(start);
        }
    }

    /// The `count` records of `index`, whose text is at `text_start`.
    fn records<'r>(
        &self,
        index: Index<'r>,
        text_start: usize,
        count: u64,
        layout: Layout,
    ) -> Records<'r>
    where
        'p: 'r,
    {
        let tape = Tape { index, locator: self.locator, text_start };
        let spelling = if layout == Layout::Lines { Spelling::Lines } else { Spelling::Values };
        let mut records =
            Records::on_tape(self.plan, tape, (0..index.kinds.len(), count), spelling);
        records.rewritten = self.rewritten;
        records
    }

    fn pass_without_tape(&mut self, lines: &[u8], count: u64) -> Flow {
        self.forward(Records::without_tape(self.plan, lines, count), self.step)
    }

    /// Gives `rejection` the file's own bytes of the record at `span`, if they are wanted.
    fn keep(&self, rejection: &mut Rejection, span: Range<usize>, limit: usize) {
        match self.rewritten {
            _ if !self.plan.split.keeps_rejected => {}
            Some(rewritten) if span.len() <= limit => {
                rejection.keep(rewritten.originals.at(span.start), usize::MAX)
            }
            _ => rejection.keep(&self.locator.text()[span], limit),
        }
    }

    fn reject(&mut self, mut rejection: Rejection) -> Flow {
        if let Some(encoding) = self.plan.split.encoding
            && !self.plan.split.has_forbidden_encoding
            && rejection.error.kind() == ErrorKind::Encoding
        {
            rejection.error.set_message(format!("the input is not valid {encoding} here"));
            rejection.error.set_hint(Hint::new("{} names another", Setting::Encoding));
        }
        (self.visit)(Err(rejection))
    }
}

/// The first line of `text`, with its line feed.
fn first_line(text: &[u8]) -> &[u8] {
    &text[..memchr::memchr(b'\n', text).map_or(text.len(), |newline| newline + 1)]
}

/// One thread's tools for editing.
#[derive(Default)]
struct Editing {
    editor: Editor,
    found: Vec<FoundEdit>,
    /// Edited records that wait to be passed on, a line each.
    lines: Vec<u8>,
}
