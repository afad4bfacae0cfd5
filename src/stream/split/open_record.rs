//! A record whose end has not been found yet.

use super::gaps::{self, LONGEST_KEPT_NULS};
use super::window::Window;
use super::{Segment, Turn};
use crate::position::Position;
use crate::stream::Rejection;
use crate::stream::plan::Plan;

pub(super) struct OpenRecord {
    /// The text offset of the first byte, which may have left the window.
    start: u64,
    /// Noted before the first byte leaves the window.
    position: Option<Position>,
    state: State,
    is_nul_run: bool,
}

enum State {
    Sound,
    /// The rejection waits for the record's bytes.
    Held(Rejection),
    /// The rejection has gone ahead, since nobody wants the bytes. A run that stops at its first
    /// fault then need not wait for the end of a record that may have none.
    Reported,
}

impl OpenRecord {
    pub fn at(window: &Window, at: usize) -> Self {
        let start = window.origin().text_offset + at as u64;
        Self { start, position: None, state: State::Sound, is_nul_run: false }
    }

    /// A run of NUL bytes, which counts as one rejected record.
    pub fn nul_run(at: usize, turn: &mut Turn<'_>) -> Self {
        let mut run = Self { is_nul_run: true, ..Self::at(turn.window, at) };
        run.reject(gaps::nul_run(turn.window.locate(at)), turn);
        run
    }

    pub fn is_sound(&self) -> bool {
        matches!(self.state, State::Sound)
    }

    pub fn is_nul_run(&self) -> bool {
        self.is_nul_run
    }

    /// Where the record starts in the window, if it still does.
    pub fn start(&self, window: &Window) -> Option<usize> {
        self.start.checked_sub(window.origin().text_offset).map(|start| start as usize)
    }

    /// The record's length up to `at`.
    pub fn len(&self, window: &Window, at: usize) -> u64 {
        window.origin().text_offset + at as u64 - self.start
    }

    /// Rejects the record, unless that has been done: only its first fault is reported.
    pub fn reject(&mut self, rejection: Rejection, turn: &mut Turn<'_>) {
        if self.is_sound() && turn.plan.keeps_rejected {
            self.state = State::Held(rejection);
        } else if self.is_sound() {
            self.state = State::Reported;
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
    /// sound record stays up to a length of `held`.
    pub fn first_needed(&mut self, at: usize, held: usize, turn: &mut Turn<'_>) -> usize {
        let held = match self.state {
            State::Sound => held,
            // The extra byte may be the CR of a line's end.
            State::Held(_) => self.most_kept(turn.plan).saturating_add(1),
            State::Reported => 0,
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
        let State::Held(mut rejection) = self.state else { return self.is_sound() };
        match start {
            Some(start) => rejection.keep(&window.bytes()[start..end], limit),
            None => rejection.keep_length(length),
        }
        turn.segments.push(Segment::Rejected(rejection));
        false
    }

    fn most_kept(&self, plan: &Plan) -> usize {
        if self.is_nul_run { LONGEST_KEPT_NULS } else { plan.max_record_size }
    }

    fn position(&mut self, window: &mut Window) -> Position {
        let start = self.start(window).unwrap_or(0);
        *self.position.get_or_insert_with(|| window.locate(start))
    }
}
