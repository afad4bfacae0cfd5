//! What a splitter works with in one call, and what it asks for next.

use super::batch::{Findings, Segment};
use super::kind::Framing;
use super::plan::SplitPlan;
use super::window::TextWindow;
use crate::scan::Scanner;

/// A turn ends once it has made this many segments, so that a batch of bad records stays small.
pub(super) const MOST_SEGMENTS: usize = 1024;

/// What a splitter asks for after a turn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Request {
    Input,
    /// Another turn, once the segments so far have been handed over.
    Turn,
    /// Another turn, in the framing that a guess has now settled on.
    Framing(Framing),
    Nothing,
}

/// What a splitter works with for one *turn*, which is one call of [`Splitter::split`].
pub(super) struct Turn<'t> {
    pub(super) plan: &'t SplitPlan,
    pub(super) window: &'t mut TextWindow,
    /// The current thread's scanner. It keeps no state between scans, since the next turn may be on
    /// another thread.
    pub(super) scanner: &'t mut Scanner,
    pub(super) segments: &'t mut Vec<Segment>,
    pub(super) findings: &'t mut Findings,
}
