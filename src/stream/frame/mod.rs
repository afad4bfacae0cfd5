//! Finding the records of a stream, and cutting it into batches of whole ones.
//!
//! This is the serial part of a run. What it finds never depends on how reads split the input.

mod decoded;
mod detect;
mod lines;
mod open_record;
mod values;
mod window;

use std::io;
use std::ops::Range;

use self::decoded::DecodingFramer;
pub(super) use self::decoded::Translation;
use self::detect::Detector;
use self::lines::LineFramer;
use self::open_record::OpenRecord;
pub(super) use self::open_record::nul_len;
use self::values::ValueFramer;
use self::window::{End, Window};
use super::Rejection;
use super::rules::Rules;
use super::source::Supply;
use crate::formats::{DecodeSettings, Decoder};
use crate::named::named;
use crate::position::Position;
use crate::scan::Layout;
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

/// A part of a batch.
pub(super) enum Segment {
    /// Whole lines, not yet checked.
    Lines(Range<usize>),
    /// Valid records.
    Values(Range<usize>, Layout),
    /// Valid records that nothing needs to see again.
    Counted(u64),
    Decoded(Translation),
    Rejected(Rejection),
}

impl Segment {
    /// Where the bytes that a worker needs for it end.
    fn end(&self) -> usize {
        match self {
            Self::Lines(span) | Self::Values(span, _) => span.end,
            Self::Decoded(translation) => translation.originals.last().map_or(0, |last| last.0.end),
            Self::Counted(_) | Self::Rejected(_) => 0,
        }
    }
}

/// A run of whole records for one worker.
pub(super) struct Batch {
    pub buffer: Vec<u8>,
    /// Where in the buffer the batch starts.
    pub start: usize,
    /// The position of the first byte.
    pub origin: Position,
    pub segments: Vec<Segment>,
}

impl Batch {
    /// About how many bytes of input its records and rejections hold.
    pub fn size(&self) -> usize {
        let kept = self.segments.iter().map(|segment| match segment {
            Segment::Rejected(rejection) => rejection.bytes().map_or(0, <[u8]>::len),
            Segment::Decoded(translation) => translation.json.len(),
            _ => 0,
        });
        kept.sum::<usize>() + self.segments.iter().map(Segment::end).max().unwrap_or(0)
    }
}

impl Default for Batch {
    fn default() -> Self {
        Self { buffer: Vec::new(), start: 0, origin: Position::START, segments: Vec::new() }
    }
}

/// What a framer asks for after a turn.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Wants {
    Input,
    /// Another turn, once the segments so far have been handed over.
    Turn,
    Nothing,
}

trait Framer: Send {
    /// Adds segments for what it can of the window. Also returns how many bytes at its start are
    /// no longer needed; they are gone by the next call.
    fn frame(&mut self, window: &mut Window, segments: &mut Vec<Segment>) -> (usize, Wants);

    /// Gives up on the record that the window ends in.
    fn abandon(&mut self, window: &Window) -> OpenRecord;

    /// The position at which the window ends.
    fn locate_end(&self, window: &mut Window) -> Position {
        window.locate(window.len())
    }

    /// Whether records after a fault were neither read nor kept.
    fn has_lost_records(&self) -> bool {
        false
    }
}

/// Cuts one input into batches.
pub(super) struct Batcher {
    rules: Rules,
    framing: Framing,
    /// The segments of the pointer to the array whose elements are the records.
    each: Vec<String>,
    detector: Detector,
    /// `None` until the framing is known.
    framer: Option<Box<dyn Framer>>,
    window: Window,
    wants: Wants,
}

impl Batcher {
    pub fn new(rules: Rules, framing: Framing, each: Vec<String>, origin: Position) -> Self {
        Self {
            rules,
            framing,
            each,
            detector: Detector::default(),
            framer: None,
            window: Window::new(origin),
            wants: Wants::Input,
        }
    }

    /// Leaves finding the records to the decoder of a format that is not written in JSON.
    pub fn decode_with(&mut self, decoder: Box<dyn Decoder>, settings: DecodeSettings) {
        let is_document = matches!(self.framing, Framing::Document | Framing::Array);
        self.framer =
            Some(Box::new(DecodingFramer::new(self.rules, settings, decoder, is_document)));
    }

    /// Fills `batch` as soon as a read completes a record. Returns false after the last batch.
    pub fn next(&mut self, mut supply: Supply<'_>, batch: &mut Batch) -> bool {
        batch.segments.clear();
        if let (Supply::Reader(_), Wants::Input) = (&supply, self.wants) {
            // Reads then land in the cache of the batch's own core.
            self.window.move_into(&mut batch.buffer);
        }
        while self.wants != Wants::Nothing {
            let used;
            (used, self.wants) = match (self.wants, self.window.end()) {
                (Wants::Input, Some(End::Damaged(_) | End::Failed(_))) => {
                    self.give_up(&mut batch.segments);
                    (self.window.len(), Wants::Nothing)
                }
                (wants, _) => {
                    if wants == Wants::Input {
                        self.window.fill(&mut supply, self.rules.batch_size);
                    }
                    self.frame(&mut batch.segments)
                }
            };
            if !batch.segments.is_empty() {
                let spare = match supply {
                    Supply::Reader(_) => &mut batch.buffer,
                    Supply::Blocks(_, spare) => spare,
                };
                let spare = std::mem::take(spare);
                self.window.hand_over(used, batch, spare);
                return true;
            }
            self.window.discard(used);
        }
        false
    }

    /// Whether a fault hid the rest of the input.
    pub fn has_lost_records(&self) -> bool {
        matches!(self.window.end(), Some(End::Damaged(damage)) if damage.is_corrupt)
            || self.framer.as_ref().is_some_and(|framer| framer.has_lost_records())
    }

    /// The framing that was used, the offset reached, and the read that failed, if one did.
    pub fn finish(self) -> (Framing, u64, Option<io::Error>) {
        (self.framing, self.window.origin().offset, self.window.into_failure())
    }

    fn frame(&mut self, segments: &mut Vec<Segment>) -> (usize, Wants) {
        if self.framing == Framing::Auto {
            match self.detector.framing(&mut self.window, &self.rules) {
                Some(framing) => self.framing = framing,
                None => return (0, Wants::Input),
            }
        }
        let framer = self.framer.get_or_insert_with(|| match self.framing {
            Framing::Lines => Box::new(LineFramer::new(self.rules)),
            framing => {
                Box::new(ValueFramer::new(self.rules, framing, std::mem::take(&mut self.each)))
            }
        });
        framer.frame(&mut self.window, segments)
    }

    /// Ends an input that broke off. An unfinished record is never accepted, even if it looks whole.
    fn give_up(&mut self, segments: &mut Vec<Segment>) {
        let Self { window, rules, framer: Some(framer), .. } = self else { return };
        let mut record = framer.abandon(window);
        let end = window.len();
        if let Some(End::Damaged(damage)) = window.end() {
            let message = damage.to_string();
            let error =
                Error::new(ErrorKind::Truncated, message, framer.locate_end(window), String::new());
            if !record.is_sound() {
                record.close(window, end, rules, segments);
                record = OpenRecord::at(window, end);
            }
            record.reject(Rejection::new(error), rules, segments);
        }
        record.close(window, end, rules, segments);
    }
}
