//! Finding the next element of an array after a fault, where elements start their lines.

use super::gaps::{self, opens_container};
use super::probe::{Probe, Probed};
use super::turn::Request;
use super::walk::{Next, ValueWalk};
use crate::scan::check::{Cause, Expected, Fault};
use crate::scan::is_space;

/// Looks for the next line that is indented as the bad element was, and starts an element or ends
/// the array.
pub(super) struct ElementSearch {
    indent: usize,
    first_byte: u8,
    /// The indentation of the current line so far, or `None` once the line has had other bytes.
    blanks: Option<usize>,
    /// The last byte that was not white space, and whether its line is indented deeper than an element's.
    previous: (u8, bool),
    may_hide_records: bool,
    probe: Option<Probe>,
}

impl ElementSearch {
    /// Starts a search, or returns `None` if indentation cannot identify the elements. The bad
    /// element must start its line. If it has a second line, that line must be indented deeper,
    /// start like another element, or close the array.
    pub fn new(
        (indent, first_byte): (Option<usize>, u8),
        walk: &ValueWalk<'_, '_>,
        fault: Fault,
    ) -> Option<Self> {
        let (indent, read) = (indent?, walk.record_up_to(fault.at));
        let mut lines = read.unwrap_or_default().split(|&byte| byte == b'\n');
        let (first, second) = (lines.next().unwrap_or_default(), lines.next());
        let is_unindented = second
            .is_some_and(|line| line.iter().take_while(|&&byte| is_space(byte)).count() <= indent);
        let next =
            second.and_then(|line| line.trim_ascii_start().first()).or(walk.bytes().get(fault.at));
        if is_unindented
            && (first.trim_ascii_end().ends_with(b"[") || next != Some(&first_byte))
            && next != Some(&b']')
        {
            return None;
        }
        let before = &walk.bytes()[..fault.at];
        let may_hide_records = read.is_none_or(|read| read.trim_ascii_end().contains(&b'\n'));
        // An element that is bad from its first byte must not be tried again.
        let is_tried = read.is_some_and(<[u8]>::is_empty)
            && !matches!(fault.cause, Cause::Unexpected(Expected::CommaOrBracket));
        let ends_array = walk.bytes()[fault.at] == b']' && indent == 0;
        let blanks = gaps::indent(before).filter(|_| !is_tried || ends_array);
        Some(Self {
            indent,
            first_byte,
            blanks,
            previous: (b' ', may_hide_records),
            may_hide_records,
            probe: None,
        })
    }

    /// Searches on. Returns true if the checker can resume, at an element or at the array's end,
    /// and false if no more elements can be identified.
    pub fn run(&mut self, walk: &mut ValueWalk<'_, '_>) -> Next<bool> {
        loop {
            let (rest, is_last) =
                (&walk.turn.window.bytes()[walk.place.at..], walk.horizon.is_final);
            if let Some(probe) = &mut self.probe {
                let Some(probed) = probe.run(rest, is_last) else {
                    return Next::Break(Request::Input);
                };
                let is_element = match probed {
                    Probed::FollowedBy(next) => matches!(next, None | Some(b',' | b']' | b'\n')),
                    Probed::Broken | Probed::Long => true,
                };
                if is_element {
                    return Next::Continue(self.resume(walk, true));
                }
                (self.probe, self.blanks, self.may_hide_records) = (None, None, true);
            }
            match (rest.first().copied(), self.blanks) {
                (None, _) if is_last => return Next::Continue(false),
                (None, _) => return Next::Break(Request::Input),
                (Some(b'\n'), _) => self.blanks = Some(0),
                (Some(byte), _) if is_space(byte) => {
                    self.blanks = self.blanks.map(|blanks| blanks + 1)
                }
                // A line no deeper than an element's has opened another array, whose elements are not records.
                (Some(_), Some(blanks))
                    if self.previous == (b'[', false) && blanks <= self.indent =>
                {
                    return Next::Continue(false);
                }
                (Some(b']'), Some(blanks))
                    if blanks < self.indent || (blanks, self.indent) == (0, 0) =>
                {
                    return Next::Continue(self.resume(walk, false));
                }
                (Some(byte), Some(blanks))
                    if blanks == self.indent && self.is_like_element(byte) =>
                {
                    self.probe = Some(Probe::new(walk.turn.plan.max_depth, false));
                    continue;
                }
                (Some(byte), blanks) => {
                    self.may_hide_records |=
                        blanks.is_some() || (self.previous.0 == b',' && byte == self.first_byte);
                    self.previous =
                        (byte, blanks.map_or(self.previous.1, |blanks| blanks > self.indent));
                    self.blanks = None;
                }
            }
            walk.place.at += 1;
        }
    }

    /// Whether `byte` may start a sibling of the bad element. In an array of objects or of arrays
    /// it must be the same bracket, since a bare value is too likely to be a part of an element.
    fn is_like_element(&self, byte: u8) -> bool {
        if opens_container(self.first_byte) {
            byte == self.first_byte
        } else {
            !matches!(byte, b'}' | b']' | b',')
        }
    }

    fn resume(&self, walk: &mut ValueWalk<'_, '_>, is_at_element: bool) -> bool {
        walk.close_lost_record(self.may_hide_records);
        walk.place.checker.resume_in_array(walk.place.record_depth, is_at_element);
        true
    }
}
