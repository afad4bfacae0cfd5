//! `seq` framing: a JSON text sequence (RFC 7464), in which a separator comes before each record.

use super::batch::Segment;
use super::walk::{Horizon, Next, ValueFraming, ValueWalk};
use super::window::TextWindow;
use crate::error::ErrorKind;
use crate::scan::Layout;
use crate::scan::check::Fault;

pub(crate) const NO_SEPARATOR: &str =
    "a record of a JSON text sequence starts with the separator 0x1E";

pub(super) const RECORD_SEPARATOR: u8 = 0x1E;

#[derive(Default)]
pub(super) struct SeqFraming {
    state: SeqState,
    /// Whether a separator has announced a value that has not begun yet.
    has_separator: bool,
    /// The window has been searched for the next separator up to this offset.
    searched: usize,
}

#[derive(Clone, Copy, Default)]
enum SeqState {
    #[default]
    Between,
    Nuls,
    Inside,
    /// After a value, which ends at this text offset. Its record ends with its line, so that a live
    /// pipe need not wait for the next separator.
    Trailing(u64),
    /// After a fault, on the way to the next separator.
    Lost {
        may_hide_records: bool,
    },
}

impl ValueFraming for SeqFraming {
    fn step(&mut self, walk: &mut ValueWalk<'_, '_>) -> Next {
        self.state = match self.state {
            SeqState::Between => self.between(walk)?,
            SeqState::Nuls => walk.pass_nuls().map_continue(|()| SeqState::Between)?,
            SeqState::Inside => match walk.check_record()? {
                Ok(()) => SeqState::Trailing(walk.text_offset()),
                Err(fault) => lose(walk, fault),
            },
            SeqState::Trailing(value_end) => match walk.trailing(value_end, true)? {
                Ok(()) => SeqState::Between,
                Err(fault) => lose(walk, fault),
            },
            SeqState::Lost { may_hide_records } => {
                walk.pass_rest(may_hide_records).map_continue(|()| SeqState::Between)?
            }
        };
        Next::Continue(())
    }

    /// Stops at the next separator. A number that reaches the horizon, with no white space after
    /// it, may have been cut off, as the RFC notes, so it never counts as whole.
    fn horizon(&mut self, window: &TextWindow, at: usize) -> Horizon {
        let from = self.searched.max(at);
        let separator = memchr::memchr(RECORD_SEPARATOR, &window.bytes()[from..]);
        self.searched = separator.map_or(window.len(), |distance| from + distance);
        Horizon {
            end: self.searched,
            is_final: separator.is_some() || window.is_last(),
            may_end_atom: false,
        }
    }

    fn shift(&mut self, count: usize) {
        self.searched = self.searched.saturating_sub(count);
    }
}

impl SeqFraming {
    fn between(&mut self, walk: &mut ValueWalk<'_, '_>) -> Next<SeqState> {
        Next::Continue(match walk.next_byte()? {
            None => return walk.run_out(),
            Some(RECORD_SEPARATOR) => {
                (walk.place.at, self.has_separator) = (walk.place.at + 1, true);
                SeqState::Between
            }
            Some(0) => {
                walk.open_nul_run();
                SeqState::Nuls
            }
            Some(_) => {
                walk.place.checker.reset();
                if std::mem::take(&mut self.has_separator) {
                    return Next::Continue(start_record(walk));
                }
                walk.hold_here(ErrorKind::Syntax, NO_SEPARATOR.into(), None);
                walk.release(Some("all before the next one is skipped"));
                SeqState::Lost { may_hide_records: true }
            }
        })
    }
}

fn start_record(walk: &mut ValueWalk<'_, '_>) -> SeqState {
    let scan = walk.scan_records(Layout::Document);
    if !walk.is_all_there_is(scan) {
        walk.open_value();
        return SeqState::Inside;
    }
    walk.accept_scanned(scan, Layout::Stream);
    merge_latest(walk);
    SeqState::Between
}

/// Joins the last two segments if only a separator lies between them. With a space in its place,
/// their records can be scanned together.
pub(super) fn merge_latest(walk: &mut ValueWalk<'_, '_>) {
    if let [.., Segment::Values(earlier, Layout::Stream), Segment::Values(latest, _)] =
        &mut walk.turn.segments[..]
        && earlier.end + 1 == latest.start
        && latest.end - earlier.start <= walk.turn.plan.batch_size
    {
        walk.turn.window.blank_out(earlier.end);
        earlier.end = latest.end;
        walk.turn.segments.pop();
    }
}

fn lose(walk: &mut ValueWalk<'_, '_>, fault: Fault) -> SeqState {
    walk.reject_for(fault);
    walk.place.at = fault.at;
    SeqState::Lost { may_hide_records: false }
}
