//! `array` framing: the elements of one array in one document.

use super::batch::Segment;
use super::each::{Mismatch, Surroundings};
use super::gaps::{self, opens_container};
use super::kind::Framing;
use super::next_element::ElementSearch;
use super::plan::SplitPlan;
use super::rejection::Rejection;
use super::turn::Request;
use super::walk::{Next, ValueFraming, ValueWalk};
use crate::hint::{Hint, Setting};
use crate::scan::Layout;
use crate::scan::check::{Cause, CheckStep, Expected, Fault};

#[derive(Default)]
pub(super) struct ArrayFraming {
    state: ArrayState,
    has_found_array: bool,
    /// Whether a fault outside the records has been reported. One is enough.
    is_flawed_outside: bool,
    has_given_up: bool,
    /// The indentation of the open record, if it starts its line, and its first byte.
    element_start: (Option<usize>, u8),
    /// A copy of the document outside the array, so far. It is made only for a format that has
    /// rules beyond JSON's grammar.
    copy: Option<Copying>,
}

#[derive(Default)]
enum ArrayState {
    #[default]
    Before,
    /// In the document, and perhaps in a record.
    Inside,
    /// At the start of an element of the array of records.
    Element,
    /// After the document, which ends at this text offset.
    Trailing(u64),
    /// After a fault in an array whose elements each start a line, searching for the next element.
    Searching(Box<ElementSearch>),
    /// After a fault. The rest of the input belongs to the rejected record, and may hide others.
    Lost { may_hide_records: bool },
}

struct Copying {
    surroundings: Surroundings,
    /// The text offset that has been copied up to, or `None` inside the array.
    reached: Option<u64>,
    has_elements: bool,
}

impl ValueFraming for ArrayFraming {
    fn step(&mut self, walk: &mut ValueWalk<'_, '_>) -> Next {
        self.state = match &mut self.state {
            ArrayState::Before => {
                walk.next_byte()?;
                self.copy = Copying::begin(walk);
                ArrayState::Inside
            }
            ArrayState::Inside => self.inside(walk)?,
            ArrayState::Element => self.element(walk).map_continue(|()| ArrayState::Inside)?,
            &mut ArrayState::Trailing(value_end) => match walk.trailing(value_end, false)? {
                Ok(()) => return self.end(walk),
                Err(fault) => self.fault(walk, fault),
            },
            ArrayState::Searching(search) => match search.run(walk)? {
                true => ArrayState::Inside,
                false => self.give_up(true),
            },
            &mut ArrayState::Lost { may_hide_records } => {
                return walk.pass_rest(may_hide_records).map_continue(|()| walk.run_out())?;
            }
        };
        Next::Continue(())
    }

    fn record_depth(plan: &SplitPlan) -> usize {
        plan.each.as_ref().map_or(0, |target| target.segments.len()) + 1
    }

    fn has_given_up(&self) -> bool {
        self.has_given_up
    }
}

impl ArrayFraming {
    fn inside(&mut self, walk: &mut ValueWalk<'_, '_>) -> Next<ArrayState> {
        let step = walk.check();
        if self.copy.as_mut().is_some_and(|copy| !copy.catch_up(walk)) {
            self.copy = None;
        }
        Next::Continue(match step {
            CheckStep::NeedMore => return Next::Break(Request::Input),
            CheckStep::Fault(fault) => self.fault(walk, fault),
            CheckStep::After if walk.place.checker.path.depth() == 0 => {
                ArrayState::Trailing(walk.text_offset())
            }
            CheckStep::After => {
                walk.close_record(walk.place.at);
                ArrayState::Inside
            }
            CheckStep::Before if walk.place.record.is_none() => self.approach(walk),
            CheckStep::Before => {
                walk.skip_items();
                ArrayState::Inside
            }
        })
    }

    /// Called before a value or member outside any record. Decides whether it is an element of the
    /// array of records, the array itself, on the path to the array, or something to skip.
    fn approach(&mut self, walk: &mut ValueWalk<'_, '_>) -> ArrayState {
        let Some(target) = &walk.turn.plan.each else { return ArrayState::Inside };
        let path = &walk.place.checker.path;
        let (depth, agreement) = (path.depth(), path.agreement(&target.segments, target.is_meant));
        let is_at_target = agreement == target.segments.len();
        if is_at_target && depth > agreement {
            self.copy.iter_mut().for_each(|copy| copy.has_elements = true);
            return ArrayState::Element;
        }
        if depth > agreement + 1 {
            walk.skip_items();
        } else if is_at_target {
            let is_repeat = std::mem::replace(&mut self.has_found_array, true);
            if let Err(Mismatch { kind, message, hint }) =
                target.judge(walk.bytes()[walk.place.at], is_repeat)
            {
                walk.hold_here(kind, message, hint);
                walk.release(Some(REST_IS_SKIPPED));
                return self.give_up(true);
            }
            self.copy.iter_mut().for_each(|copy| copy.reached = None);
        }
        ArrayState::Inside
    }

    /// Accepts the whole elements that the fast path finds, or else opens one for the checker.
    fn element(&mut self, walk: &mut ValueWalk<'_, '_>) -> Next {
        let scan = walk.scan_records(Layout::Elements);
        if scan.verdict.records > 0 {
            walk.accept_scanned(scan, Layout::Elements);
            walk.place.checker.skip_items(scan.verdict.records);
        } else {
            walk.retry_with_more(scan)?;
            let (before, rest) = walk.bytes().split_at(walk.place.at);
            self.element_start = (gaps::indent(before), rest[0]);
            walk.open_record(walk.place.at);
        }
        Next::Continue(())
    }

    fn fault(&mut self, walk: &mut ValueWalk<'_, '_>, fault: Fault) -> ArrayState {
        let (is_confined, is_outside) = (fault.cause.is_confined(), walk.place.record.is_none());
        let record_depth = Self::record_depth(walk.turn.plan);
        let is_among_elements = !is_outside || self.is_between_elements(walk);
        if !is_among_elements {
            self.copy = None;
        }
        if is_outside {
            if is_confined && std::mem::replace(&mut self.is_flawed_outside, true) {
                return ArrayState::Inside;
            }
            let (before, rest) = walk.bytes().split_at(fault.at);
            self.element_start = (gaps::indent(before), rest.first().copied().unwrap_or(0));
            walk.open_record(fault.at);
        }
        let is_held = walk.hold_for(fault, if is_outside { 0 } else { record_depth });
        let next = walk.bytes().get(fault.at).copied();
        if is_held
            && fault.cause == Cause::Unexpected(Expected::End)
            && next.is_some_and(opens_container)
        {
            let hint = Hint::new("{} reads them all", Setting::Framing).set_to(Framing::Stream);
            walk.amend(|error| {
                error.set_message("more documents follow the first".into());
                error.set_hint(hint);
            });
        }
        let search = (is_among_elements && next.is_some() && !is_confined)
            .then(|| ElementSearch::new(self.element_start, walk, fault))
            .flatten();
        // A record that runs to the input's end may have been cut off earlier, and have taken the
        // lines after the cut for its own contents.
        let has_swallowed =
            walk.record_up_to(fault.at).is_none_or(|read| read.trim_ascii_end().contains(&b'\n'));
        let may_hide_records = !is_confined && (next.is_some() || has_swallowed);
        if is_held {
            let note = if search.is_some() {
                "any lines before the next element are skipped"
            } else {
                REST_IS_SKIPPED
            };
            walk.release(may_hide_records.then_some(note));
        }
        if is_confined {
            if is_outside {
                walk.close_record(fault.at);
            }
            return ArrayState::Inside;
        }
        walk.place.at = fault.at;
        search.map_or_else(
            || self.give_up(may_hide_records),
            |search| ArrayState::Searching(search.into()),
        )
    }

    fn is_between_elements(&self, walk: &ValueWalk<'_, '_>) -> bool {
        let path = &walk.place.checker.path;
        walk.turn.plan.each.as_ref().is_some_and(|target| {
            let depth = target.segments.len();
            self.has_found_array
                && path.depth() == depth + 1
                && path.agreement(&target.segments, target.is_meant) == depth
        })
    }

    fn give_up(&mut self, may_hide_records: bool) -> ArrayState {
        self.has_given_up = may_hide_records;
        ArrayState::Lost { may_hide_records }
    }

    /// At the end of the input, reports a missing array, or else passes on the surroundings to be
    /// checked.
    fn end(&mut self, walk: &mut ValueWalk<'_, '_>) -> Next {
        if let Some(target) = walk.turn.plan.each.as_ref().filter(|_| !self.has_found_array) {
            let Mismatch { kind, message, hint } = target.missing();
            walk.hold_here(kind, message, hint);
            walk.close_record(walk.place.at);
        } else if let Some(copy) = self.copy.take() {
            walk.turn.segments.push(Segment::Surroundings(copy.surroundings));
        }
        walk.run_out()
    }
}

const REST_IS_SKIPPED: &str = "the rest of the input is skipped";

impl Copying {
    fn begin(walk: &mut ValueWalk<'_, '_>) -> Option<Self> {
        let plan = walk.turn.plan;
        (plan.format.needs_check() && ArrayFraming::record_depth(plan) > 1).then(|| {
            let mut surroundings = Surroundings::default();
            surroundings.anchor(walk.turn.window.locate(walk.place.at));
            Self { surroundings, reached: Some(walk.text_offset()), has_elements: false }
        })
    }

    /// Copies the text that the checker has passed since the last call. If the copy grows too
    /// large, adds a rejection and returns false.
    fn catch_up(&mut self, walk: &mut ValueWalk<'_, '_>) -> bool {
        let (plan, at, offset) = (walk.turn.plan, walk.place.at, walk.text_offset());
        match self.reached {
            Some(reached) => self
                .surroundings
                .json
                .extend_from_slice(&walk.bytes()[at - (offset - reached) as usize..at]),
            None if walk.place.checker.path.depth() < ArrayFraming::record_depth(plan) => {
                self.surroundings.json.extend_from_slice(Surroundings::array(self.has_elements));
                self.surroundings.anchor(walk.turn.window.locate(at));
            }
            None => return true,
        }
        self.reached = Some(offset);
        let fits =
            self.surroundings.json.len() <= plan.max_record_size.max(LEAST_SURROUNDINGS_LIMIT);
        if let Some(start) = self.surroundings.anchors.first().filter(|_| !fits) {
            let mut rejection = Rejection::too_large(start.position, plan.max_record_size);
            rejection.error.set_hint(Hint::raise(Setting::MaxRecordSize));
            walk.turn.segments.push(Segment::Rejected(rejection));
        }
        fits
    }
}

/// The document around the array may always be this large, since a small limit on records is not
/// meant for it.
const LEAST_SURROUNDINGS_LIMIT: usize = 64 << 20;
