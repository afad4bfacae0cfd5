//! Reading ahead of a place, to see whether a record starts there.

use crate::scan::check::{Cause, CheckStep, Checker, Pause};
use crate::scan::is_space;

/// A probe reads no further than this, since all that it reads stays in memory.
const LONGEST_PROBE: usize = 16 << 20;

/// Reads a value and the byte that follows it. It can wait for more text, and reads each byte once.
pub(super) struct Probe {
    checker: Checker,
    /// How far it has read, from the place that is being tried.
    pub at: usize,
    is_after_value: bool,
    /// Whether it looks past a line's end for the byte that follows.
    crosses_lines: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Probed {
    Broken,
    /// Valid so far, and longer than a probe reads.
    Long,
    /// A whole value, and then this byte: a line feed for any line end, or `None` at the input's end.
    FollowedBy(Option<u8>),
}

impl Probe {
    pub fn new(max_depth: usize, crosses_lines: bool) -> Self {
        Self { checker: Checker::new(max_depth), at: 0, is_after_value: false, crosses_lines }
    }

    /// Prepares the probe to read another value after the one that it has read.
    pub fn go_on(&mut self) {
        self.checker.reset();
        self.is_after_value = false;
    }

    /// `text` starts at the place that is being tried. The result is `None` if more is needed.
    pub fn run(&mut self, text: &[u8], is_last: bool) -> Option<Probed> {
        let is_clipped = text.len() > LONGEST_PROBE;
        let (text, is_last) = (&text[..text.len().min(LONGEST_PROBE)], is_last && !is_clipped);
        while !self.is_after_value {
            match self.checker.run(text, &mut self.at, is_last, Pause::AT_TOP) {
                CheckStep::NeedMore => return is_clipped.then_some(Probed::Long),
                CheckStep::Fault(fault)
                    if !fault.cause.is_confined() || fault.cause == Cause::TooDeep =>
                {
                    self.at = fault.at;
                    return Some(Probed::Broken);
                }
                CheckStep::Fault(_) | CheckStep::Before => {}
                CheckStep::After => self.is_after_value = true,
            }
        }
        let is_passed =
            |&&byte: &&u8| is_space(byte) && (self.crosses_lines || !matches!(byte, b'\n' | b'\r'));
        self.at += text[self.at..].iter().take_while(is_passed).count();
        match text.get(self.at) {
            Some(b'\r') => Some(Probed::FollowedBy(Some(b'\n'))),
            None if !is_last => is_clipped.then_some(Probed::Long),
            next => Some(Probed::FollowedBy(next.copied())),
        }
    }
}
