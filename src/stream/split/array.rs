//! `array` framing: the elements of one array in one document.

use super::Request;
use super::walk::{Next, ValueFraming, Walk};
use crate::Error;
use crate::scan::Layout;
use crate::scan::check::{Fault, Step};
use crate::stream::each::Mismatch;
use crate::stream::plan::Plan;

#[derive(Default)]
pub(super) struct ArrayFraming {
    state: State,
    has_found_array: bool,
    /// Whether a fault outside the records has been reported. One is enough.
    is_flawed_outside: bool,
    has_given_up: bool,
}

#[derive(Clone, Copy, Default)]
enum State {
    #[default]
    Before,
    /// In the document, and perhaps in a record.
    Inside,
    /// At the start of an element of the array of records.
    Element,
    /// After the document, which ends at this text offset.
    Trailing(u64),
    /// After a fault. The rest of the input belongs to the rejected record.
    Lost,
}

impl ValueFraming for ArrayFraming {
    fn step(&mut self, walk: &mut Walk<'_, '_>) -> Next {
        self.state = match self.state {
            State::Before => walk.next_byte().map_continue(|_| State::Inside)?,
            State::Inside => self.inside(walk)?,
            State::Element => element(walk).map_continue(|()| State::Inside)?,
            State::Trailing(value_end) => match walk.trailing(value_end, false)? {
                Ok(()) => return self.end(walk),
                Err(fault) => self.fault(walk, fault),
            },
            State::Lost => return walk.pass_rest(None).map_continue(|()| walk.run_out())?,
        };
        Next::Continue(())
    }

    fn record_depth(plan: &Plan) -> usize {
        plan.each.as_ref().map_or(0, |target| target.segments.len()) + 1
    }

    fn has_given_up(&self) -> bool {
        self.has_given_up
    }
}

impl ArrayFraming {
    fn inside(&mut self, walk: &mut Walk<'_, '_>) -> Next<State> {
        Next::Continue(match walk.check() {
            Step::NeedMore => return Next::Break(Request::Input),
            Step::Fault(fault) => self.fault(walk, fault),
            Step::After if walk.place.checker.path.depth() == 0 => {
                State::Trailing(walk.text_offset())
            }
            Step::After => {
                walk.close_record(walk.place.at);
                State::Inside
            }
            Step::Before if walk.place.record.is_none() => self.approach(walk),
            Step::Before => {
                walk.skip_items();
                State::Inside
            }
        })
    }

    /// Decides what a value or member that is not part of a record is.
    fn approach(&mut self, walk: &mut Walk<'_, '_>) -> State {
        let Some(target) = &walk.turn.plan.each else { return State::Inside };
        let path = &walk.place.checker.path;
        let (depth, agreement) = (path.depth(), path.agreement(&target.segments, target.is_meant));
        let is_at_target = agreement == target.segments.len();
        if is_at_target && depth > agreement {
            return State::Element;
        }
        if depth > agreement + 1 {
            walk.skip_items();
        } else if is_at_target {
            let is_repeat = std::mem::replace(&mut self.has_found_array, true);
            if let Err(mismatch) = target.judge(walk.bytes()[walk.place.at], is_repeat) {
                reject(walk, mismatch);
                self.has_given_up = true;
                return State::Lost;
            }
        }
        State::Inside
    }

    fn fault(&mut self, walk: &mut Walk<'_, '_>, fault: Fault) -> State {
        let (is_confined, is_outside) = (fault.cause.is_confined(), walk.place.record.is_none());
        if is_outside {
            if is_confined && std::mem::replace(&mut self.is_flawed_outside, true) {
                return State::Inside;
            }
            walk.open_record(fault.at);
        }
        self.has_given_up = !is_confined && fault.at < walk.horizon.end;
        let depth = if is_outside { 0 } else { Self::record_depth(walk.turn.plan) };
        walk.reject_with(fault, depth, |error: &mut Error| {
            if self.has_given_up {
                error.set_message(format!("{}; nothing after this was read", error.message()));
            }
        });
        if !is_confined {
            walk.place.at = fault.at;
            return State::Lost;
        }
        if is_outside {
            walk.close_record(fault.at);
        }
        State::Inside
    }

    /// At the end of the input, says so if the array never came.
    fn end(&mut self, walk: &mut Walk<'_, '_>) -> Next {
        if let Some(target) = walk.turn.plan.each.as_ref().filter(|_| !self.has_found_array) {
            reject(walk, target.missing());
            walk.close_record(walk.place.at);
        }
        walk.run_out()
    }
}

/// Accepts the whole elements that the fast path finds, or else opens one for the checker.
fn element(walk: &mut Walk<'_, '_>) -> Next {
    let scan = walk.scan_records(Layout::Elements);
    if scan.verdict.records > 0 {
        walk.accept_scanned(scan, Layout::Elements);
        walk.place.checker.skip_items(scan.verdict.records);
    } else {
        walk.retry_with_more(scan)?;
        walk.open_record(walk.place.at);
    }
    Next::Continue(())
}

fn reject(walk: &mut Walk<'_, '_>, Mismatch { kind, message, hint }: Mismatch) {
    walk.reject_here(kind, message, hint);
}
