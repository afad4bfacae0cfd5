//! A record whose end has not been found yet.

use super::Segment;
use super::window::Window;
use crate::position::Position;
use crate::stream::Rejection;
use crate::stream::rejection::LONGEST_KEPT_NULS;
use crate::stream::rules::Rules;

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
    pub fn nul_run(
        window: &mut Window,
        at: usize,
        rules: &Rules,
        segments: &mut Vec<Segment>,
    ) -> Self {
        let mut run = Self { is_nul_run: true, ..Self::at(window, at) };
        run.reject(Rejection::nul_run(window.locate(at)), rules, segments);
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
    pub fn reject(&mut self, rejection: Rejection, rules: &Rules, segments: &mut Vec<Segment>) {
        if self.is_sound() && rules.keeps_rejected {
            self.state = State::Held(rejection);
        } else if self.is_sound() {
            self.state = State::Reported;
            segments.push(Segment::Rejected(rejection));
        }
    }

    pub fn reject_as_too_large(
        &mut self,
        window: &mut Window,
        rules: &Rules,
        segments: &mut Vec<Segment>,
    ) {
        if self.is_sound() {
            let position = self.position(window);
            self.reject(Rejection::too_large(position, rules.max_record_size), rules, segments);
        }
    }

    /// The first byte that must stay in the window, when the record has been read up to `at`. A
    /// sound record stays up to a length of `held`.
    pub fn first_needed(
        &mut self,
        window: &mut Window,
        at: usize,
        held: usize,
        rules: &Rules,
    ) -> usize {
        let held = match self.state {
            State::Sound => held,
            // The extra byte may be the CR of a line's end.
            State::Held(_) => self.most_kept(rules).saturating_add(1),
            State::Reported => 0,
        };
        match self.start(window) {
            Some(start) if at - start <= held => start,
            _ => {
                self.position(window);
                at
            }
        }
    }

    /// Ends the record at `end`. Returns whether it is sound.
    pub fn close(
        self,
        window: &Window,
        end: usize,
        rules: &Rules,
        segments: &mut Vec<Segment>,
    ) -> bool {
        let (start, length, limit) =
            (self.start(window), self.len(window, end), self.most_kept(rules));
        let State::Held(mut rejection) = self.state else { return self.is_sound() };
        match start {
            Some(start) => rejection.keep(&window.bytes()[start..end], limit),
            None => rejection.keep_length(length),
        }
        segments.push(Segment::Rejected(rejection));
        false
    }

    fn most_kept(&self, rules: &Rules) -> usize {
        if self.is_nul_run { LONGEST_KEPT_NULS } else { rules.max_record_size }
    }

    fn position(&mut self, window: &mut Window) -> Position {
        let start = self.start(window).unwrap_or(0);
        *self.position.get_or_insert_with(|| window.locate(start))
    }
}

/// The length of the run of NUL bytes that `bytes` starts with.
pub(crate) fn nul_len(bytes: &[u8]) -> usize {
    let whole =
        32 * bytes.as_chunks::<32>().0.iter().take_while(|&&chunk| chunk == [0; 32]).count();
    whole + bytes[whole..].iter().take_while(|&&byte| byte == 0).count()
}
