//! `nul` framing: each record ends in a NUL byte, as in GELF over TCP.

use super::gaps::{ADRIFT, opens_container};
use super::seq::merge_latest;
use super::walk::{Horizon, Next, ValueFraming, ValueWalk};
use super::window::TextWindow;
use crate::error::ErrorKind;
use crate::scan::Layout;
use crate::scan::check::{Cause, Expected, Fault};

#[derive(Default)]
pub(super) struct NulFraming {
    state: NulState,
    /// The window has been searched for the next NUL up to this offset.
    searched: usize,
}

#[derive(Clone, Copy, Default)]
enum NulState {
    #[default]
    Between,
    /// After damaged compressed data, at a place that may be inside a record.
    Adrift,
    Inside,
    /// After a value, which ends at this text offset.
    Trailing(u64),
    /// After a fault, on the way to the next NUL.
    Lost,
}

impl NulFraming {
    pub fn adrift() -> Self {
        Self { state: NulState::Adrift, searched: 0 }
    }
}

impl ValueFraming for NulFraming {
    fn step(&mut self, walk: &mut ValueWalk<'_, '_>) -> Next {
        self.state = match self.state {
            NulState::Between | NulState::Adrift => match walk.next_byte()? {
                None => return walk.run_out(),
                Some(0) => {
                    walk.place.at += 1;
                    NulState::Between
                }
                // The tail of a valid record can be a valid number, but never an array or object.
                Some(byte) if matches!(self.state, NulState::Adrift) && !opens_container(byte) => {
                    walk.hold_here(ErrorKind::Truncated, ADRIFT.into(), None);
                    walk.release(None);
                    NulState::Lost
                }
                Some(_) => start_record(walk),
            },
            NulState::Inside => match walk.check_record()? {
                Ok(()) if may_be_cut(walk) => {
                    let cause = Cause::Truncated(Expected::Record);
                    lose(walk, Fault { at: walk.place.at, cause })
                }
                Ok(()) => NulState::Trailing(walk.text_offset()),
                Err(fault) => lose(walk, fault),
            },
            NulState::Trailing(value_end) => match walk.trailing(value_end, false)? {
                Ok(()) => NulState::Between,
                Err(fault) => lose(walk, fault),
            },
            NulState::Lost => walk.pass_rest(false).map_continue(|()| NulState::Between)?,
        };
        Next::Continue(())
    }

    fn horizon(&mut self, window: &TextWindow, at: usize) -> Horizon {
        let from = self.searched.max(at);
        let nul = memchr::memchr(0, &window.bytes()[from..]);
        self.searched = nul.map_or(window.len(), |distance| from + distance);
        let is_final = nul.is_some() || window.is_last();
        Horizon { end: self.searched, is_final, may_end_atom: nul.is_some() }
    }

    fn shift(&mut self, count: usize) {
        self.searched = self.searched.saturating_sub(count);
    }
}

fn start_record(walk: &mut ValueWalk<'_, '_>) -> NulState {
    walk.place.checker.reset();
    let scan = walk.scan_records(Layout::Document);
    if !walk.is_all_there_is(scan) {
        walk.open_value();
        return NulState::Inside;
    }
    walk.accept_scanned(scan, Layout::Stream);
    merge_latest(walk);
    NulState::Between
}

/// Whether the input ends in a number with no NUL after it, which may be the start of a longer one.
fn may_be_cut(walk: &ValueWalk<'_, '_>) -> bool {
    walk.place.at == walk.bytes().len() && walk.bytes().last().is_some_and(u8::is_ascii_digit)
}

fn lose(walk: &mut ValueWalk<'_, '_>, fault: Fault) -> NulState {
    walk.reject_for(fault);
    walk.place.at = fault.at;
    NulState::Lost
}
