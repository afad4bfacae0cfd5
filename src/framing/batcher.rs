//! Cutting one file's text into batches: choosing a splitter, feeding it, and going on after damage.

use super::array::ArrayFraming;
use super::batch::{Cut, Findings, ReadEnd, Segment};
use super::decoded::DecodingSplitter;
use super::detect::{Detector, Guess};
use super::document::DocumentFraming;
use super::kind::Framing;
use super::lines::LineSplitter;
use super::long_line::LongLineFraming;
use super::nul::NulFraming;
use super::open_record::OpenRecord;
use super::plan::SplitPlan;
use super::refusal::RefusingSplitter;
use super::rejection::Rejection;
use super::seq::SeqFraming;
use super::splitter::Splitter;
use super::stream::StreamFraming;
use super::turn::{Request, Turn};
use super::walk::ValueSplitter;
use super::warning::{Warning, WarningKind};
use super::window::{End, TextWindow};
use crate::error::{Error, ErrorKind};
use crate::formats::Syntax;
use crate::hint::{Hint, Setting};
use crate::input::{Damage, DamageKind, Encoding, Supply};
use crate::position::{BOM, Position, Width};
use crate::scan::Scanner;

/// Cuts one file's text into batches.
pub(crate) struct Batcher {
    /// The framing in use, which is `Auto` until the detector has made its guess.
    pub(super) framing: Framing,
    pub(super) detector: Detector,
    pub(super) splitter: Option<Box<dyn Splitter>>,
    pub(super) window: TextWindow,
    pub(super) request: Request,
    pub(super) findings: Findings,
    /// Trailing bytes after the last compressed member. The text before them is complete, so it is
    /// split to its end before this damage is reported.
    pub(super) trailing: Option<Damage>,
    /// Set after damage, until more text comes. It holds the framing to report if the input ends
    /// instead.
    pub(super) awaits_text: Option<Framing>,
}

impl Batcher {
    pub fn new(plan: &SplitPlan) -> Self {
        Self::starting_at(plan, Position::start(plan.encoding.map_or(Width::Utf8, Encoding::width)))
    }

    /// A batcher for a text whose first byte is at `origin` of its file.
    pub fn starting_at(plan: &SplitPlan, origin: Position) -> Self {
        let splitter: Option<Box<dyn Splitter>> = match plan.encoding {
            Some(encoding) if plan.has_forbidden_encoding => {
                let message = format!(
                    "{} is UTF-8, but this input is {encoding}, so it is skipped",
                    plan.format
                );
                let hint =
                    Hint::new("{} reads it all the same", Setting::Encoding).set_to(encoding);
                let error =
                    Error::new(ErrorKind::Encoding, message, origin, String::new()).with_hint(hint);
                Some(Box::new(RefusingSplitter::new(Some(Rejection::new(error)))))
            }
            _ => None,
        };
        let (detector, findings, trailing, awaits_text) = Default::default();
        Self {
            framing: plan.framing,
            detector,
            splitter,
            window: TextWindow::new(origin),
            request: Request::Input,
            findings,
            trailing,
            awaits_text,
        }
    }

    /// Fills `batch`, which is empty, as soon as a read completes a record. Returns whether more follow.
    pub fn fill(
        &mut self,
        plan: &SplitPlan,
        mut supply: Supply<'_>,
        scanner: &mut Scanner,
        batch: &mut Cut,
    ) -> bool {
        if self.request == Request::Input && !matches!(supply, Supply::Blocks(_)) {
            // Read into this thread's batch buffer, which is likely to be in its core's cache.
            self.window.move_into(&mut batch.buffer);
        }
        loop {
            let has_broken_off =
                matches!(self.window.end(), Some(End::Damaged(_) | End::Failed(_)));
            let is_abandoned = self.request == Request::Input && has_broken_off;
            if self.request == Request::Input && !has_broken_off {
                self.window.fill(&mut supply, plan.batch_size, &mut batch.buffer);
            } else if let Request::Framing(framing) = self.request {
                self.framing = framing;
                self.splitter.take_if(|_| framing == Framing::Lines);
            }
            let used = self.take_turn(plan, scanner, &mut batch.segments, is_abandoned);
            if !batch.segments.is_empty() || self.request == Request::Nothing {
                self.window.hand_over(used, batch);
                return self.request != Request::Nothing;
            }
            self.window.discard(used);
        }
    }

    /// The offset at which the latest batch ends, and the framing that it was cut by.
    pub fn reached(&self) -> (u64, Framing) {
        (self.window.origin().offset, self.awaits_text.unwrap_or(self.framing))
    }

    /// Ends the file. `undecoded` counts the bytes that decompressors and archives skipped after
    /// damage.
    pub fn finish(mut self, undecoded: u64) -> ReadEnd {
        self.findings.skip(undecoded, false);
        let (bytes, findings) = (self.window.origin().offset, self.findings);
        ReadEnd { bytes, findings, failure: self.window.into_failure() }
    }

    /// Runs the splitter for one turn, choosing one first if necessary, and handles damage at the
    /// window's end. Returns how many bytes of the window are no longer needed.
    fn take_turn(
        &mut self,
        plan: &SplitPlan,
        scanner: &mut Scanner,
        segments: &mut Vec<Segment>,
        is_abandoned: bool,
    ) -> usize {
        let Self { framing, detector, splitter, window, request, findings, trailing, awaits_text } =
            self;
        if let Some(earlier) = awaits_text.take().filter(|_| window.len() == 0 && window.is_last())
        {
            (*framing, *request) = (earlier, Request::Nothing);
            return 0;
        }
        if is_abandoned && ends_whole(window) {
            *trailing = window.set_end(Some(End::Clean)).and_then(End::into_damage);
        }
        let turn = &mut Turn { plan, window, scanner, segments, findings };
        if splitter.is_none() {
            let guess = if *framing == Framing::Auto {
                detector.guess(turn)
            } else {
                Some(Guess::Framing(*framing))
            };
            let Some(guess) = guess else {
                *request = Request::Input;
                return 0;
            };
            if *framing == Framing::Auto {
                note_lone_array(turn);
            }
            (*framing, *splitter) = match guess {
                Guess::Framing(framing) => (framing, Some(new_splitter(plan, framing))),
                Guess::LongLine => {
                    (Framing::Lines, Some(ValueSplitter::boxed(plan, LongLineFraming::new())))
                }
            };
        }
        let Some(current) = splitter else { return 0 };
        let used;
        (used, *request) = match is_abandoned && !turn.window.is_last() {
            true => (turn.window.len(), Request::Nothing),
            false => current.split(turn),
        };
        if *request != Request::Nothing {
            return used;
        }

        turn.findings.has_missed_end |= current.has_given_up() && !plan.keeps_rejected;
        let damage = match turn.window.end() {
            Some(End::Damaged(damage)) => Some(damage.clone()),
            _ => trailing.take(),
        };
        abandon(&mut **current, damage.as_ref(), turn);
        if let Some(Damage { kind, .. }) = damage.filter(|it| it.kind != DamageKind::Ended) {
            turn.findings.has_lost_bytes = true;
            turn.findings.has_missed_end |=
                matches!(kind, DamageKind::Corrupt | DamageKind::Foreign);
            turn.window.set_end(None);
            *awaits_text = Some(*framing);
            (*splitter, *request) = (Some(splitter_after(kind, plan, *framing)), Request::Input);
            // A guess that was made from less than a line says nothing about the next writer's text.
            if kind == DamageKind::CutOff
                && plan.framing == Framing::Auto
                && turn.window.locate(used).line == 1
            {
                (*framing, *splitter, *detector) = (Framing::Auto, None, Detector::default());
            }
        }
        used
    }
}

/// Whether the text can be taken as complete although trailing bytes follow the last compressed
/// member. Text that ends in a digit cannot, since the number may have gone on in those bytes.
fn ends_whole(window: &TextWindow) -> bool {
    matches!(window.end(), Some(End::Damaged(Damage { kind: DamageKind::Trailing, .. })))
        && !window.bytes().last().is_some_and(u8::is_ascii_digit)
}

/// Prepares the warning for an input that is one array, whose elements were probably meant.
fn note_lone_array(turn: &mut Turn<'_>) {
    let text = turn.window.bytes();
    if turn.plan.compares_records
        && text.strip_prefix(BOM).unwrap_or(text).trim_ascii_start().starts_with(b"[")
    {
        let hint = Hint::new("{} takes its elements as the records", Setting::Framing)
            .set_to(Framing::Array);
        let warning = Warning::new(
            WarningKind::Framing,
            "the one record is an array",
            turn.window.origin(),
            hint,
        );
        turn.findings.if_lone_record = Some(warning);
    }
}

fn new_splitter(plan: &SplitPlan, framing: Framing) -> Box<dyn Splitter> {
    match (plan.format.definition().syntax, framing) {
        (Syntax::Text(make) | Syntax::Binary(make), _) => {
            Box::new(DecodingSplitter::new(plan, make))
        }
        (_, Framing::Auto | Framing::Lines) => Box::new(LineSplitter::default()),
        (_, Framing::Stream) => {
            ValueSplitter::boxed(plan, StreamFraming::new(plan.framing == Framing::Auto))
        }
        (_, Framing::Document) => ValueSplitter::boxed(plan, DocumentFraming::default()),
        (_, Framing::Array) => ValueSplitter::boxed(plan, ArrayFraming::default()),
        (_, Framing::Seq) => ValueSplitter::boxed(plan, SeqFraming::default()),
        (_, Framing::Nul) => ValueSplitter::boxed(plan, NulFraming::default()),
    }
}

/// The splitter for the text that follows damaged compressed data. After a cut-off member, the text
/// comes from a restarted writer and starts with a record. After other damage it may start
/// anywhere, and only some framings can find the next record.
fn splitter_after(damage: DamageKind, plan: &SplitPlan, framing: Framing) -> Box<dyn Splitter> {
    match (damage, framing) {
        _ if plan.has_forbidden_encoding => Box::new(RefusingSplitter::new(None)),
        (DamageKind::CutOff, _) => new_splitter(plan, framing),
        _ if !plan.format.is_json() => Box::new(RefusingSplitter::new(None)),
        (_, Framing::Auto | Framing::Lines) => Box::new(LineSplitter::adrift()),
        (_, Framing::Stream) => ValueSplitter::boxed(
            plan,
            StreamFraming::new(plan.framing == Framing::Auto).adrift(plan.max_depth),
        ),
        (_, Framing::Seq) => new_splitter(plan, framing),
        (_, Framing::Nul) => ValueSplitter::boxed(plan, NulFraming::adrift()),
        (_, Framing::Document | Framing::Array) => Box::new(RefusingSplitter::new(None)),
    }
}

/// Ends a text. If it broke off, an unfinished record is never accepted, even if it looks whole.
pub(super) fn abandon(splitter: &mut dyn Splitter, damage: Option<&Damage>, turn: &mut Turn<'_>) {
    let end = turn.window.len();
    let mut record = if turn.window.is_last() {
        OpenRecord::at(turn.window, end)
    } else {
        splitter.abandon(turn.window)
    };
    let is_idle = record.is_sound() && turn.window.bytes().trim_ascii().is_empty();
    if let Some(damage) = damage.filter(|it| !(it.kind == DamageKind::Ended && is_idle)) {
        let is_foreign = damage.kind == DamageKind::Foreign;
        let error = Error::new(
            if is_foreign { ErrorKind::Encoding } else { ErrorKind::Truncated },
            damage.to_string(),
            splitter.locate_end(turn.window),
            String::new(),
        )
        .harmless_up_to(usize::MAX);
        if !record.is_sound() {
            record.count_as_skipped();
            record.close(end, turn);
            record = OpenRecord::at(turn.window, end);
        }
        record.reject(Rejection::new(error), turn);
    }
    record.close(end, turn);
}
