//! A record whose end has not been found yet.

use super::batch::Segment;
use super::gaps::{self, CONTEXT, LONGEST_KEPT_NULS};
use super::plan::SplitPlan;
use super::rejection::Rejection;
use super::turn::Turn;
use super::window::TextWindow;
use crate::error::Error;
use crate::position::Position;

pub(super) struct OpenRecord {
    /// The text offset of the first byte, which may have left the window.
    start: u64,
    /// The position of the first byte, which is saved before that byte leaves the window.
    position: Option<Position>,
    state: RecordState,
    is_nul_run: bool,
    /// Whether its bytes count as skipped, since they may hold other records.
    is_skipped: bool,
    /// Whether it has faults that the allowed repairs mend.
    pub needs_repair: bool,
}

enum RecordState {
    Sound,
    /// The rejection waits for the record's bytes, or for its message to be settled.
    Held(Rejection),
    /// The rejection has been emitted before the record's end, since its bytes are not kept. A run
    /// that stops at its first fault then need not wait for the end of a record that may have none.
    Reported,
}

impl OpenRecord {
    pub fn at(window: &TextWindow, at: usize) -> Self {
        let start = window.origin().text_offset + at as u64;
        Self {
            start,
            position: None,
            state: RecordState::Sound,
            is_nul_run: false,
            is_skipped: false,
            needs_repair: false,
        }
    }

    /// A run of NUL bytes, which counts as one rejected record.
    pub fn nul_run(at: usize, turn: &mut Turn<'_>) -> Self {
        let mut run = Self { is_nul_run: true, ..Self::at(turn.window, at) };
        run.reject(gaps::nul_run(turn.window.locate(at)), turn);
        run
    }

    /// All the text from the window's start on, to be skipped.
    pub fn skipped(rejection: Option<Rejection>, turn: &mut Turn<'_>) -> Self {
        let state = rejection.map_or(RecordState::Reported, RecordState::Held);
        let mut record = Self { state, is_skipped: true, ..Self::at(turn.window, 0) };
        record.release(turn);
        record
    }

    pub fn count_as_skipped(&mut self) {
        self.is_skipped = true;
    }

    pub fn is_sound(&self) -> bool {
        matches!(self.state, RecordState::Sound)
    }

    pub fn is_nul_run(&self) -> bool {
        self.is_nul_run
    }

    /// Where the record starts in the window, if it still does.
    pub fn start(&self, window: &TextWindow) -> Option<usize> {
        self.start.checked_sub(window.origin().text_offset).map(|start| start as usize)
    }

    /// The record's length up to `at`.
    pub fn len(&self, window: &TextWindow, at: usize) -> u64 {
        window.origin().text_offset + at as u64 - self.start
    }

    /// Rejects the record, unless that has been done: only its first fault is reported.
    pub fn reject(&mut self, rejection: Rejection, turn: &mut Turn<'_>) {
        if self.hold(rejection) {
            self.release(turn);
        }
    }

    /// Stores `rejection` without emitting it, unless the record is already rejected. Returns
    /// whether it was stored.
    pub fn hold(&mut self, rejection: Rejection) -> bool {
        let is_first = self.is_sound();
        if is_first {
            self.state = RecordState::Held(rejection);
        }
        is_first
    }

    /// The error of a rejection that is held back.
    pub fn held_error(&mut self) -> Option<&mut Error> {
        if let RecordState::Held(rejection) = &mut self.state {
            Some(&mut rejection.error)
        } else {
            None
        }
    }

    /// Emits the held rejection, unless rejected bytes are kept: then [`Self::close`] emits it.
    pub fn release(&mut self, turn: &mut Turn<'_>) {
        if !turn.plan.keeps_rejected
            && !self.is_sound()
            && let RecordState::Held(rejection) =
                std::mem::replace(&mut self.state, RecordState::Reported)
        {
            turn.segments.push(Segment::Rejected(rejection));
        }
    }

    pub fn reject_as_too_large(&mut self, turn: &mut Turn<'_>) {
        if self.is_sound() {
            let position = self.position(turn.window);
            self.reject(Rejection::too_large(position, turn.plan.max_record_size), turn);
        }
    }

    /// The first byte that must stay in the window, when the record has been read up to `at`. A
    /// record with no fault so far stays in the window while it is at most `held` bytes long.
    pub fn first_needed(&mut self, at: usize, held: usize, turn: &mut Turn<'_>) -> usize {
        let held = match self.state {
            RecordState::Sound => held,
            // The extra bytes may be white space after the record's end.
            RecordState::Held(_) => self.most_kept(turn.plan).saturating_add(CONTEXT),
            RecordState::Reported => 0,
        };
        match self.start(turn.window) {
            Some(start) if at - start <= held => start,
            _ => {
                self.position(turn.window);
                at
            }
        }
    }

    /// Ends the record at `end`. Returns whether it is sound.
    pub fn close(self, end: usize, turn: &mut Turn<'_>) -> bool {
        let window = &*turn.window;
        let (start, length, limit) =
            (self.start(window), self.len(window, end), self.most_kept(turn.plan));
        let is_kept = turn.plan.keeps_rejected
            && matches!(self.state, RecordState::Held(_))
            && length <= limit as u64;
        turn.findings.skip(if self.is_skipped { length } else { 0 }, is_kept);
        let RecordState::Held(mut rejection) = self.state else { return self.is_sound() };
        match start {
            _ if !turn.plan.keeps_rejected => {}
            Some(start) => rejection.keep(&window.bytes()[start..end], limit),
            None => rejection.keep_length(length),
        }
        turn.segments.push(Segment::Rejected(rejection));
        false
    }

    fn most_kept(&self, plan: &SplitPlan) -> usize {
        if self.is_nul_run { LONGEST_KEPT_NULS } else { plan.max_record_size }
    }

    pub fn position(&mut self, window: &mut TextWindow) -> Position {
        let start = self.start(window).unwrap_or(0);
        *self.position.get_or_insert_with(|| window.locate(start))
    }
}
