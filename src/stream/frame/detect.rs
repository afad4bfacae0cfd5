//! `auto` framing: the first line that is not blank decides.

use super::Framing;
use super::values::RECORD_SEPARATOR;
use super::window::Window;
use crate::position::BOM;
use crate::scan::check::{Checker, Pause, Step};
use crate::scan::{Layout, Scanner, Stop, skip_space};
use crate::stream::rules::Rules;

const LONGEST_LINE: usize = 1 << 20;

/// `None` if more input is needed. Drops the blank lines that the window starts with, so that the
/// framer sees the same text however many reads the decision took.
pub(super) fn framing(window: &mut Window, rules: &Rules) -> Option<Framing> {
    let blank = &window.bytes()[..skip_blank(window.bytes())];
    let line_start = memchr::memrchr(b'\n', blank).map_or(0, |newline| newline + 1);
    let first = blank.len() - line_start;
    window.discard(line_start);
    let first_byte = window.bytes().get(first).copied().filter(|_| first <= LONGEST_LINE);
    let line_end = window.find_newline(first);
    Some(match (first_byte, line_end) {
        (Some(RECORD_SEPARATOR), _) => Framing::Seq,
        // Only a log starts with NULs, after it was truncated in place.
        (Some(0), _) => Framing::Lines,
        _ if line_end.unwrap_or(window.len()) > LONGEST_LINE => Framing::Stream,
        (_, None) if window.end().is_none() => return None,
        (_, None) => by_line(&window.bytes()[first..], rules),
        (_, Some(end)) => by_line(&window.bytes()[first..end], rules),
    })
}

/// Passes over white space and byte-order marks.
fn skip_blank(bytes: &[u8]) -> usize {
    let mut at = skip_space(bytes, 0);
    while bytes[at..].starts_with(BOM) {
        at = skip_space(bytes, at + BOM.len());
    }
    at
}

/// `Stream` if the line holds several values or the valid start of an unfinished one.
fn by_line(line: &[u8], rules: &Rules) -> Framing {
    if Scanner::new(rules.backend, usize::MAX).validate(line, Layout::Document).stop
        == Stop::Complete
    {
        return Framing::Lines;
    }
    let line = [line, b"\n"].concat();
    let mut checker = Checker::new(usize::MAX);
    let (mut at, mut values) = (0, 0);
    while skip_space(&line, at) < line.len() || checker.path.depth() > 0 {
        match checker.run(&line, &mut at, false, Pause { to_depth: 0, from_offset: usize::MAX }) {
            Step::NeedMore => return Framing::Stream,
            Step::Fault(fault) if !fault.cause.is_confined() => return Framing::Lines,
            Step::Fault(_) | Step::Before => {}
            Step::After => {
                values += 1;
                checker.reset();
            }
        }
    }
    if values > 1 { Framing::Stream } else { Framing::Lines }
}
