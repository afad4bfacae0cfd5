//! Finding the records of a text, and cutting it into batches of whole ones.
//!
//! This is the serial part of reading one file. What it finds never depends on how reads split the
//! input. Each framing has a file here with its [`Splitter`]. Those in which only JSON's grammar says
//! where a record ends share the machinery of [`walk`].

mod array;
mod batch;
mod decoded;
mod detect;
mod document;
pub(super) mod gaps;
mod lines;
mod open_record;
mod seq;
mod stream;
mod walk;
mod window;

use self::array::ArrayFraming;
pub(super) use self::batch::{Batch, FileEnd, Label, ReadEnd, Segment, Translation};
use self::decoded::DecodingSplitter;
use self::detect::Detector;
use self::document::DocumentFraming;
use self::lines::LineSplitter;
use self::open_record::OpenRecord;
use self::seq::SeqFraming;
use self::stream::StreamFraming;
use self::walk::ValueSplitter;
use self::window::{End, Window};
use super::plan::Plan;
use super::source::Supply;
use super::{Encoding, Rejection, RunError};
use crate::formats::Syntax;
use crate::named::named;
use crate::position::{Position, Width};
use crate::scan::Scanner;
use crate::{Error, ErrorKind};

/// How an input is divided into records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Framing {
    /// `Lines`, `Stream` or `Seq`, by the input's name and its first line.
    #[default]
    Auto,
    /// One record a line. Blank lines are skipped.
    Lines,
    /// Values with any white space between them, or none.
    Stream,
    /// Exactly one value.
    Document,
    /// The elements of an array.
    Array,
    /// A JSON text sequence (RFC 7464).
    Seq,
}

named!(Framing, "framing", {
    Auto => "auto",
    Lines => "lines",
    Stream => "stream",
    Document => "document",
    Array => "array",
    Seq => "seq",
});

/// A turn ends with this many segments, so that a batch of bad records stays small.
const MOST_SEGMENTS: usize = 1024;

/// What a splitter asks for after a turn.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Request {
    Input,
    /// Another turn, once the segments so far have been handed over.
    Turn,
    Nothing,
}

/// What a splitter works with for one turn.
struct Turn<'t> {
    plan: &'t Plan,
    window: &'t mut Window,
    /// The thread's own, with no state from one scan to the next.
    scanner: &'t mut Scanner,
    segments: &'t mut Vec<Segment>,
}

trait Splitter: Send {
    /// Adds segments for what it can of the window. Also returns how many bytes at its start are
    /// no longer needed; they are gone by the next call.
    fn split(&mut self, turn: &mut Turn<'_>) -> (usize, Request);

    /// Gives up on the record that the window ends in.
    fn abandon(&mut self, window: &Window) -> OpenRecord;

    /// The position at which the window ends.
    fn locate_end(&self, window: &mut Window) -> Position {
        window.locate(window.len())
    }

    /// Whether a fault hid the records after it.
    fn has_given_up(&self) -> bool {
        false
    }
}

/// Cuts one file's text into batches.
pub(super) struct Batcher {
    framing: Framing,
    detector: Detector,
    /// `None` until the framing is known.
    splitter: Option<Box<dyn Splitter>>,
    window: Window,
    request: Request,
    keeps_rejected: bool,
}

impl Batcher {
    pub fn new(plan: &Plan) -> Self {
        Self {
            framing: plan.framing,
            detector: Detector::default(),
            splitter: None,
            window: Window::new(Position::start(
                plan.encoding.map_or(Width::Utf8, Encoding::width),
            )),
            request: Request::Input,
            keeps_rejected: plan.keeps_rejected,
        }
    }

    /// Fills `batch`, which is empty, as soon as a read completes a record. Returns whether more follow.
    pub fn fill(
        &mut self,
        plan: &Plan,
        mut supply: Supply<'_>,
        scanner: &mut Scanner,
        batch: &mut Batch,
    ) -> bool {
        if self.request == Request::Input && !matches!(supply, Supply::Blocks(_)) {
            // Reads then land in the cache of the batch's own core.
            self.window.move_into(&mut batch.buffer);
        }
        loop {
            let has_broken_off =
                matches!(self.window.end(), Some(End::Damaged(_) | End::Failed(_)));
            if self.request == Request::Input && !has_broken_off {
                self.window.fill(&mut supply, plan.batch_size, &mut batch.buffer);
            }
            let turn = &mut Turn {
                plan,
                window: &mut self.window,
                scanner,
                segments: &mut batch.segments,
            };
            if self.framing == Framing::Auto {
                self.framing = self.detector.framing(turn).unwrap_or(Framing::Auto);
            }
            let used;
            (used, self.request) = match self.framing {
                Framing::Auto => (0, Request::Input),
                framing => {
                    let splitter = self.splitter.get_or_insert_with(|| splitter(plan, framing));
                    match self.request == Request::Input && has_broken_off {
                        true => give_up(&mut **splitter, turn),
                        false => splitter.split(turn),
                    }
                }
            };
            if !batch.segments.is_empty() || self.request == Request::Nothing {
                self.window.hand_over(used, batch);
                (batch.label.framing, batch.label.end_offset) =
                    (self.framing, self.window.origin().offset);
                return self.request != Request::Nothing;
            }
            self.window.discard(used);
        }
    }

    pub fn finish(self) -> FileEnd {
        let has_given_up = self.splitter.is_some_and(|splitter| splitter.has_given_up());
        let is_corrupt =
            matches!(self.window.end(), Some(End::Damaged(damage)) if damage.is_corrupt);
        FileEnd::Read(ReadEnd {
            bytes: self.window.origin().offset,
            has_lost_records: is_corrupt || (has_given_up && !self.keeps_rejected),
            failure: self.window.into_failure().map(RunError::read),
        })
    }
}

fn splitter(plan: &Plan, framing: Framing) -> Box<dyn Splitter> {
    match (plan.format.definition().syntax, framing) {
        (Syntax::Text(make) | Syntax::Binary(make), _) => {
            Box::new(DecodingSplitter::new(plan, make))
        }
        (_, Framing::Auto | Framing::Lines) => Box::new(LineSplitter::default()),
        (_, Framing::Stream) => ValueSplitter::boxed(plan, StreamFraming::default()),
        (_, Framing::Document) => ValueSplitter::boxed(plan, DocumentFraming::default()),
        (_, Framing::Array) => ValueSplitter::boxed(plan, ArrayFraming::default()),
        (_, Framing::Seq) => ValueSplitter::boxed(plan, SeqFraming::default()),
    }
}

/// Ends an input that broke off. An unfinished record is never accepted, even if it looks whole.
fn give_up(splitter: &mut dyn Splitter, turn: &mut Turn<'_>) -> (usize, Request) {
    let mut record = splitter.abandon(turn.window);
    let end = turn.window.len();
    if let Some(End::Damaged(damage)) = turn.window.end() {
        let message = damage.to_string();
        let error = Error::new(
            ErrorKind::Truncated,
            message,
            splitter.locate_end(turn.window),
            String::new(),
        );
        if !record.is_sound() {
            record.close(end, turn);
            record = OpenRecord::at(turn.window, end);
        }
        record.reject(Rejection::new(error), turn);
    }
    record.close(end, turn);
    (end, Request::Nothing)
}
