//! `auto` framing for an input whose first line is too long to look at before deciding.
//!
//! The first value is read as in a stream, in bounded memory. If it turns out to have a line to
//! itself, the input is a log, and `lines` framing takes over.

use super::gaps;
use super::kind::Framing;
use super::stream::StreamFraming;
use super::turn::Request;
use super::walk::{Next, ValueFraming, ValueWalk};

pub(super) struct LongLineFraming {
    stream: StreamFraming,
    state: LongLineState,
}

#[derive(Clone, Copy)]
enum LongLineState {
    Before,
    /// In the first record, which starts on this line.
    Inside(u64),
    /// After a first record that lay on one line.
    After,
    Stream,
}

impl LongLineFraming {
    pub fn new() -> Self {
        Self { stream: StreamFraming::new(true), state: LongLineState::Before }
    }

    fn decide(&mut self, framing: Framing) -> Next {
        self.state = LongLineState::Stream;
        Next::Break(Request::Framing(framing))
    }
}

impl ValueFraming for LongLineFraming {
    fn step(&mut self, walk: &mut ValueWalk<'_, '_>) -> Next {
        match self.state {
            LongLineState::Before => {
                if walk.next_byte()?.is_none() {
                    return walk.run_out();
                }
                self.state = LongLineState::Inside(walk.turn.window.locate(walk.place.at).line);
                self.stream.open(walk);
            }
            LongLineState::Inside(first_line) if self.stream.is_between_records() => {
                let line_ends = gaps::trailing_line_ends(&walk.bytes()[..walk.place.at]);
                if walk.turn.window.locate(walk.place.at).line > first_line + line_ends {
                    return self.decide(Framing::Stream);
                } else if line_ends > 0 {
                    return self.decide(Framing::Lines);
                }
                self.state = LongLineState::After;
            }
            LongLineState::After => match walk.bytes().get(walk.place.at) {
                Some(b' ' | b'\t' | b'\r') => walk.place.at += 1,
                None if !walk.horizon.is_final => return Next::Break(Request::Input),
                None | Some(b'\n') => return self.decide(Framing::Lines),
                Some(_) => return self.decide(Framing::Stream),
            },
            LongLineState::Inside(_) | LongLineState::Stream => return self.stream.step(walk),
        }
        Next::Continue(())
    }
}
