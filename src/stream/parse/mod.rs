//! A batch becomes runs of records and rejections, and the records pass the plan's stages.

mod decoded;
mod elements;
mod lines;

use std::ops::Range;

use bumpalo::Bump;

use super::plan::{Detail, Plan};
use super::records::{Records, Spelling};
use super::split::{Batch, Segment};
use super::stage::{Stage, StageKind, Visit, screen};
use super::{Flow, Pipeline, Rejection};
use crate::position::{Locator, Position};
use crate::scan::check::Checker;
use crate::scan::{Layout, Scanner};
use crate::tape::Tape;
use crate::{ErrorKind, Format, Hint, Setting};

/// Lines are scanned in pieces of about this size, so that text and tape are still in the nearest
/// caches when the records are visited.
const PIECE: usize = 32 * 1024;

/// An error counts lines from the place located last, which is kept within this many bytes.
const FARTHEST_UNLOCATED: usize = 512 * 1024;

/// An arena that one huge record made larger than this is given back.
const LARGEST_IDLE_ARENA: usize = 64 << 20;

/// One thread's scanner, arena and stages. They last for the run.
pub(super) struct BatchParser {
    pub scanner: Scanner,
    checker: Checker,
    arena: Bump,
    stages: Vec<Box<dyn Stage>>,
    /// What the stages were built for.
    built_for: (Format, Vec<StageKind>),
}

/// A parser at work on one text.
struct Parse<'p, 'v> {
    parser: &'p mut BatchParser,
    plan: &'p Plan,
    /// Holds the text.
    locator: Locator<'p>,
    visit: Visit<'v>,
}

impl BatchParser {
    pub fn new(pipeline: &Pipeline) -> Self {
        Self {
            scanner: Scanner::new(pipeline.backend, pipeline.max_depth),
            checker: Checker::new(pipeline.max_depth),
            arena: Bump::new(),
            stages: Vec::new(),
            built_for: Default::default(),
        }
    }

    /// Shows `visit` all that `batch` holds, and empties it.
    pub fn parse(&mut self, batch: &mut Batch, visit: Visit<'_>) -> Flow {
        let Some(plan) = &batch.label.plan else { return Flow::Continue(()) };
        let text = &batch.buffer[batch.start..];
        self.parse_segments(plan, (text, batch.origin), batch.segments.drain(..), visit)
    }

    /// The same, for segments of a text that starts at `origin`, wherever that text lies.
    pub fn parse_segments(
        &mut self,
        plan: &Plan,
        (text, origin): (&[u8], Position),
        mut segments: impl Iterator<Item = Segment>,
        visit: Visit<'_>,
    ) -> Flow {
        if self.arena.allocated_bytes() > LARGEST_IDLE_ARENA {
            self.arena = Bump::new();
        }
        if (self.built_for.0, &self.built_for.1) != (plan.format, &plan.stages) {
            self.stages = plan.stages.iter().map(|stage| stage.build(plan)).collect();
            self.built_for = (plan.format, plan.stages.clone());
        }
        self.scanner.max_depth = plan.max_depth;
        let mut parse = Parse { parser: self, plan, locator: Locator::new(text, origin), visit };
        segments.try_for_each(|segment| match segment {
            Segment::Lines(span) => parse.lines(span),
            Segment::Values(span, layout) => parse.index(span, layout).map_continue(drop),
            Segment::Counted(count) => parse.pass_without_tape(&[], count),
            Segment::Decoded(translation) => parse.decoded(&translation),
            Segment::Surroundings(surroundings) => parse.surroundings(&surroundings),
            Segment::Rejected(rejection) => parse.reject(rejection),
        })
    }
}

impl Parse<'_, '_> {
    /// Passes on the valid records that `span` starts with, on a tape, and returns their length.
    fn index(&mut self, span: Range<usize>, layout: Layout) -> Flow<usize> {
        let is_far = span.start.saturating_sub(self.locator.reached()) > FARTHEST_UNLOCATED;
        if is_far || self.plan.detail == Detail::Line {
            self.locator.locate(span.start);
        }
        let BatchParser { scanner, arena, stages, .. } = self.parser;
        arena.reset();
        let (verdict, index) = scanner.index(&self.locator.text()[span.clone()], layout, arena);
        let tape = Tape { index, locator: self.locator, text_start: span.start };
        let spelling = if layout == Layout::Lines { Spelling::Lines } else { Spelling::Values };
        let values = (0..index.kinds.len(), verdict.records);
        screen(stages, Records::on_tape(self.plan, tape, values, spelling), self.visit)?;
        Flow::Continue(verdict.len)
    }

    fn pass_without_tape(&mut self, lines: &[u8], count: u64) -> Flow {
        screen(&mut self.parser.stages, Records::without_tape(self.plan, lines, count), self.visit)
    }

    fn reject(&mut self, mut rejection: Rejection) -> Flow {
        if let Some(encoding) = self.plan.encoding
            && !self.plan.has_forbidden_encoding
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
