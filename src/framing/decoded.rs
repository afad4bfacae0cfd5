//! Framing for the formats that are not written in JSON. Their decoder finds the records.

use std::ops::Range;

use super::batch::{Segment, Translation};
use super::gaps;
use super::kind::Framing;
use super::open_record::OpenRecord;
use super::plan::{Detail, SplitPlan};
use super::rejection::Rejection;
use super::splitter::Splitter;
use super::turn::{MOST_SEGMENTS, Request, Turn};
use super::warning::{Warning, WarningKind};
use super::window::TextWindow;
use crate::error::{Error, ErrorKind, too_large};
use crate::formats::{DecodeSettings, Decoded, Decoder, Flaw, MakeDecoder, Resume, Skip};
use crate::hint::{Hint, Setting};
use crate::position::{Anchor, Position};
use crate::scan::LONGEST_INDEXED;
use crate::scan::check::{Checker, LOOKAHEAD};

/// A turn ends once it has made this much JSON, so that a batch stays small.
const MOST_JSON: usize = 1 << 20;

/// How far a decoder may look past a record of the largest size, to find that it has ended.
const SLACK: usize = 4096;

/// An unfinished record is decoded again from its start after each read. Once those attempts have
/// cost this many bytes, the next waits until the record's input has doubled, which avoids
/// quadratic time.
const MOST_REDECODED: usize = 4 << 20;

/// A few bytes of Ion can stand for a long symbol any number of times, so a limit on each record
/// does not bound the work. An input may yield this much JSON, plus [`MOST_EXPANSION`] bytes for
/// each byte read.
const FREE_JSON: u64 = 256 << 20;
const MOST_EXPANSION: u64 = 1024;

/// After a flaw, reading resumes just past it, even if the decoder had read much further, since
/// good records may lie between. Such rereading may total this many times the input read so far.
/// Beyond that, reading resumes where the decoder stopped, and the lines between are skipped.
const MOST_REREADS: u64 = 16;

pub(super) struct DecodingSplitter {
    settings: DecodeSettings,
    decoder: Box<dyn Decoder>,
    is_binary: bool,
    /// Whether the input must be exactly one record. That record is held back until the input ends.
    is_document: bool,
    records: u64,
    /// The length of all the JSON so far, with that of rejected records.
    yielded: u64,
    /// The bytes that were read again after flaws.
    reread: u64,
    translation: Translation,
    /// The offset in the window at which decoding goes on.
    at: usize,
    /// The bytes spent in vain on the current record, and its length at the last attempt.
    redecoded: (usize, usize),
    /// A bad record's start, flaw and pointer, while its excerpt waits for the text after the flaw.
    unreported: Option<(usize, Flaw, String)>,
    /// The rejected record whose end is being looked for.
    lost: Option<OpenRecord>,
    /// Whether the decoder's `skip` is looking for the end of `lost`. Otherwise the search is for
    /// the next unindented line.
    is_skipping: bool,
    has_given_up: bool,
}

impl DecodingSplitter {
    pub fn new(plan: &SplitPlan, make_decoder: MakeDecoder) -> Self {
        let settings = plan.decode_settings();
        Self {
            decoder: make_decoder(plan.format, &settings),
            settings,
            is_binary: plan.format.is_binary(),
            is_document: matches!(plan.framing, Framing::Document | Framing::Array)
                || plan.node == [""],
            records: 0,
            yielded: 0,
            reread: 0,
            translation: Translation::default(),
            at: 0,
            redecoded: (0, 0),
            unreported: None,
            lost: None,
            is_skipping: false,
            has_given_up: false,
        }
    }

    /// Decodes, rejects or skips one item. Returns a request if the turn has to end.
    fn step(&mut self, turn: &mut Turn<'_>) -> Option<Request> {
        if self.is_skipping {
            return self.skip(turn);
        }
        if self.lost.is_some() {
            return self.resynchronise(turn);
        }
        if let Some((_, flaw, _)) = &self.unreported {
            let ahead = &turn.window.bytes()[self.at + flaw.at..];
            if !self.is_binary
                && turn.window.end().is_none()
                && ahead.len() < LOOKAHEAD
                && !ahead.contains(&b'\n')
            {
                return Some(Request::Input);
            }
            let (start, flaw, pointer) = self.unreported.take()?;
            self.reject(turn, self.at + start, flaw, pointer);
            return None;
        }
        let (at, rest) = (self.at, &turn.window.bytes()[self.at..]);
        let (spent, last_len) = self.redecoded;
        let input = &rest[..rest.len().min(self.settings.max_record_size.saturating_add(SLACK))];
        let is_clipped = input.len() < rest.len();
        let is_last = turn.window.is_last() && !is_clipped;
        if rest.is_empty() && is_last {
            self.end(turn);
            return Some(Request::Nothing);
        }
        let is_too_soon = spent > MOST_REDECODED && input.len() < 2 * last_len;
        if rest.is_empty() || (is_too_soon && !is_clipped && turn.window.end().is_none()) {
            return Some(Request::Input);
        }

        let json_start = self.translation.json.len();
        let decoded = self.decoder.next(input, is_last, &mut self.translation.json);
        let json_len = self.translation.json.len() - json_start;
        let offset = turn.window.origin().text_offset + at as u64;
        let (start, flaw) = match self.limit_expansion(decoded, json_start, offset) {
            Decoded::Skipped(count) => {
                self.at += count;
                self.redecoded = (0, 0);
                return None;
            }
            Decoded::Record(span) => match self.check(&span, json_start) {
                Ok(()) => {
                    self.accept(turn.window, at + span.start..at + span.end, json_start);
                    if let (Some((message, hint)), Some(record)) =
                        (self.decoder.dropped_name(), self.translation.anchors.last())
                    {
                        turn.findings.warn(&Warning::new(
                            WarningKind::NodeNames,
                            message,
                            record.position,
                            hint,
                        ));
                    }
                    return None;
                }
                Err(flaw) => {
                    self.translation.json.truncate(json_start);
                    (span.start, Flaw { resume: Resume::At(span.end), ..flaw })
                }
            },
            Decoded::NeedMore if is_clipped || is_last => {
                self.translation.json.truncate(json_start);
                let flaw = match is_last {
                    true => Flaw::new(input.len(), ErrorKind::Truncated, "the record ends early"),
                    false => Flaw::too_large(0, &self.settings),
                };
                (0, Flaw { resume: Resume::Unknown(input.len()), ..flaw })
            }
            Decoded::NeedMore => {
                self.translation.json.truncate(json_start);
                // Writing JSON is cheaper than reading input, but there may be far more of it.
                let cost = input.len().max(json_len / 8);
                self.redecoded = (spent.saturating_add(cost), input.len());
                return Some(Request::Input);
            }
            Decoded::Rejected(start, flaw) => (start, flaw),
        };
        let pointer = Checker::pointer_at_end(&self.translation.json[json_start..]);
        self.translation.json.truncate(json_start);
        self.unreported = Some((start, flaw, pointer));
        None
    }

    /// Refuses a record, read from `offset`, if those before it have yielded too much JSON.
    #[inline(always)]
    fn limit_expansion(&mut self, decoded: Decoded, json_start: usize, offset: u64) -> Decoded {
        let (Decoded::Record(Range { start, .. }) | Decoded::Rejected(start, _)) = decoded else {
            return decoded;
        };
        let read = offset + start as u64;
        if self.yielded <= read.saturating_mul(MOST_EXPANSION).saturating_add(FREE_JSON) {
            self.yielded += (self.translation.json.len() - json_start) as u64;
            return decoded;
        }
        self.translation.json.truncate(json_start);
        self.has_given_up = true;
        let message = format!(
            "in its JSON representation, the input so far has grown to more than {MOST_EXPANSION} \
             times its size"
        );
        Decoded::Rejected(start, Flaw::new(start, ErrorKind::TooLarge, message))
    }

    fn check(&self, span: &Range<usize>, json_start: usize) -> Result<(), Flaw> {
        if span.len() > self.settings.max_record_size {
            return Err(Flaw::too_large(span.start, &self.settings));
        }
        // The records before it in the batch go on the same tape.
        let limit = self.settings.max_record_size.min(LONGEST_INDEXED - MOST_JSON - 1);
        if self.translation.json.len() - json_start > limit {
            let message = format!("in its JSON representation, {}", too_large(limit));
            return Err(Flaw::new(span.start, ErrorKind::TooLarge, message)
                .with_hint(Hint::raise(Setting::MaxRecordSize)));
        }
        if self.is_document && self.records > 0 {
            let message = "a document is exactly one record, but a second starts here";
            return Err(Flaw::new(span.start, ErrorKind::Syntax, message));
        }
        Ok(())
    }

    fn accept(&mut self, window: &mut TextWindow, span: Range<usize>, json_start: usize) {
        (self.at, self.redecoded) = (span.end, (0, 0));
        let position = self.locate(window, span.start, span.start);
        self.records += 1;
        self.translation.json.push(b'\n');
        self.translation.anchors.push(Anchor { at: json_start, position, is_pinned: true });
        self.translation.spans.push(span);
    }

    /// Binary input has no lines, so there the line is the record's number and the column its byte.
    fn locate(&self, window: &mut TextWindow, start: usize, at: usize) -> Position {
        if !self.is_binary {
            return window.locate(at);
        }
        let mut position = window.origin();
        position.offset += at as u64;
        position.text_offset += at as u64;
        (position.line, position.column) = (self.records + 1, (at - start) as u64 + 1);
        position
    }

    /// Rejects the record at `start` in the window. The offsets in `flaw` count from `self.at`.
    fn reject(&mut self, turn: &mut Turn<'_>, mut start: usize, flaw: Flaw, pointer: String) {
        let at = self.at + flaw.at;
        let resume = if self.is_document { Resume::Unknown(0) } else { flaw.resume };
        let mut error =
            Error::new(flaw.kind, flaw.message, self.locate(turn.window, start, at), pointer)
                .with_hint(flaw.hint.map(|hint| *hint));
        let is_lost = matches!(resume, Resume::Unknown(_)) && !self.is_document;
        let is_fatal = self.is_binary || self.has_given_up;
        if is_lost && flaw.kind != ErrorKind::Truncated {
            let up_to = if is_fatal {
                "nothing after this was read"
            } else {
                "anything more before the next unindented line is skipped"
            };
            error.add_note(up_to);
            self.has_given_up |= is_fatal;
        }
        let rejection = if self.is_binary {
            Rejection::new(error)
        } else {
            Rejection::with_excerpt(error, &turn.window.bytes()[start..], at - start)
        };
        if self.is_document {
            start = std::mem::take(&mut self.translation)
                .spans
                .first()
                .map_or(start, |span| span.start);
        }
        self.hand_over(turn);
        (self.records, self.redecoded) = (self.records + 1, (0, 0));
        let mut record = OpenRecord::at(turn.window, start);
        record.reject(rejection, turn);
        if is_lost {
            record.count_as_skipped();
        }
        match resume {
            Resume::At(end) => {
                self.at += end;
                record.close(self.at, turn);
            }
            Resume::Skip => (self.lost, self.at, self.is_skipping) = (Some(record), start, true),
            Resume::Unknown(reach) => {
                let from = self.limit_rereading(turn.window, at, self.at + reach);
                (self.lost, self.at) = (Some(record), from.saturating_sub(1).max(start));
            }
        }
    }

    /// Chooses where the search for the next record starts: at the flaw `at` or, once
    /// [`MOST_REREADS`] is exceeded, at `reach`, which is as far as the decoder had read.
    fn limit_rereading(&mut self, window: &TextWindow, at: usize, reach: usize) -> usize {
        let reread = self.reread + reach.saturating_sub(at) as u64;
        if reread > MOST_REREADS * (window.origin().text_offset + reach.max(at) as u64) {
            return reach.max(at);
        }
        self.reread = reread;
        at
    }

    /// Lets the decoder look for the end of the rejected record.
    fn skip(&mut self, turn: &mut Turn<'_>) -> Option<Request> {
        let rest = &turn.window.bytes()[self.at..];
        let (len, flaw) = match self.decoder.skip(rest) {
            Skip::Ended(len) => (len, None),
            Skip::Lost(flaw) => (flaw.at, Some(Flaw { at: 0, ..flaw })),
            Skip::NeedMore if turn.window.is_last() => {
                // The record never ended, so its stated length may be wrong and cover good records.
                self.has_given_up = true;
                self.lost.as_mut()?.count_as_skipped();
                (rest.len(), None)
            }
            Skip::NeedMore => {
                self.at = turn.window.len();
                return Some(Request::Input);
            }
        };
        (self.at, self.is_skipping) = (self.at + len, false);
        self.lost.take()?.close(self.at, turn);
        // If skipping met a flaw, the unreadable rest is rejected as one more record.
        self.unreported = flaw.map(|flaw| (0, flaw, String::new()));
        None
    }

    fn resynchronise(&mut self, turn: &mut Turn<'_>) -> Option<Request> {
        let bytes = turn.window.bytes();
        let is_final = self.is_binary || self.is_document || self.has_given_up;
        let next = if is_final { None } else { gaps::next_unindented_line(bytes, self.at) };
        if next.is_none() && !turn.window.is_last() {
            self.at = self.at.max(bytes.len().saturating_sub(1));
            return Some(Request::Input);
        }
        self.at = next.unwrap_or(bytes.len());
        let record = self.lost.take()?;
        let has_newline = !self.is_binary
            && record.len(turn.window, self.at) > 0
            && bytes[..self.at].ends_with(b"\n");
        record.close(self.at - usize::from(has_newline), turn);
        next.is_none().then_some(Request::Nothing)
    }

    fn end(&mut self, turn: &mut Turn<'_>) {
        let is_empty_document = self.is_document && self.records == 0;
        let empty = || Flaw::new(0, ErrorKind::Truncated, "the input ends without a record");
        if let Some(flaw) = self.decoder.finish().or(is_empty_document.then(empty)) {
            self.reject(turn, self.at, flaw, String::new());
            self.resynchronise(turn);
        }
        self.hand_over(turn);
    }

    fn hand_over(&mut self, turn: &mut Turn<'_>) {
        let Translation { json, anchors, spans } = &mut self.translation;
        if spans.is_empty() {
            return;
        }
        if turn.plan.detail == Detail::Count {
            turn.segments.push(Segment::Counted(spans.len() as u64));
            json.clear();
            anchors.clear();
            spans.clear();
            return;
        }
        // The next batch will be much the same, and growing to its size would copy it twice.
        let next = Translation {
            json: Vec::with_capacity(json.len().min(MOST_JSON) * 9 / 8),
            anchors: Vec::with_capacity(spans.len() * 9 / 8),
            spans: Vec::with_capacity(spans.len() * 9 / 8),
        };
        turn.segments.push(Segment::Decoded(std::mem::replace(&mut self.translation, next)));
    }
}

impl Splitter for DecodingSplitter {
    fn split(&mut self, turn: &mut Turn<'_>) -> (usize, Request) {
        let request = loop {
            let is_full =
                self.translation.json.len() > MOST_JSON || turn.segments.len() >= MOST_SEGMENTS;
            if let Some(request) =
                if is_full && !self.is_document { Some(Request::Turn) } else { self.step(turn) }
            {
                break request;
            }
        };
        let mut used = self.at;
        if let Some(record) = &mut self.lost {
            used = record.first_needed(self.at, 0, turn);
        } else if !self.is_document {
            self.hand_over(turn);
        } else if !self.translation.spans.is_empty() {
            // The document's one record is still held back, so its bytes must stay in the window.
            used = 0;
        }
        self.at -= used;
        (used, request)
    }

    fn abandon(&mut self, window: &TextWindow) -> OpenRecord {
        let start = self.translation.spans.first().map_or(self.at, |span| span.start);
        self.lost.take().unwrap_or_else(|| OpenRecord::at(window, start))
    }

    fn locate_end(&self, window: &mut TextWindow) -> Position {
        self.locate(window, self.at, window.len())
    }

    fn has_given_up(&self) -> bool {
        self.has_given_up
    }
}
