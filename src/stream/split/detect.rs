//! `auto` framing: the first line that is not blank decides.

use super::gaps::may_become_mark;
use super::seq::RECORD_SEPARATOR;
use super::{Framing, Turn};
use crate::position::BOM;
use crate::scan::check::{Checker, Pause, Step};
use crate::scan::{Layout, Scanner, Stop, is_space, skip_space};

const LONGEST_LINE: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Detector {
    /// Whether the current line began with too much white space to keep.
    is_long: bool,
}

impl Detector {
    /// `None` if more input is needed. Drops the blank lines that the window starts with, so that
    /// the splitter sees the same text however many reads the decision took.
    pub fn framing(&mut self, Turn { window, scanner, .. }: &mut Turn<'_>) -> Option<Framing> {
        let (line_start, first) = first_content(window.bytes());
        self.is_long = (self.is_long && line_start == 0) || first > LONGEST_LINE;
        window.discard(line_start);
        if self.is_long {
            let rest = &window.bytes()[first..];
            if window.end().is_some() || !may_become_mark(rest) {
                return Some(Framing::Stream);
            }
            // The line may yet be blank. Its last space stays, since no mark is skipped after one.
            let has_space = window.bytes()[..first].last().copied().is_some_and(is_space);
            window.discard(first - usize::from(has_space));
            return None;
        }
        let line_end = window.find_newline(first);
        Some(match (window.bytes().get(first), line_end) {
            (Some(&RECORD_SEPARATOR), _) => Framing::Seq,
            // Only a log starts with NULs, after it was truncated in place.
            (Some(0), _) => Framing::Lines,
            _ if line_end.unwrap_or(window.len()) > LONGEST_LINE => Framing::Stream,
            (_, None) if window.end().is_none() => return None,
            (_, None) => by_line(&window.bytes()[first..], scanner),
            (_, Some(end)) => by_line(&window.bytes()[first..end], scanner),
        })
    }
}

/// Where the first line that is not blank starts, and how many bytes of it are byte-order marks and
/// then white space.
fn first_content(bytes: &[u8]) -> (usize, usize) {
    let (mut line_start, mut at) = (0, 0);
    loop {
        while bytes[at..].starts_with(BOM) {
            at += BOM.len();
        }
        let end = skip_space(bytes, at);
        if let Some(newline) = memchr::memrchr(b'\n', &bytes[at..end]) {
            line_start = at + newline + 1;
        }
        at = end;
        if at > line_start || !bytes[at..].starts_with(BOM) {
            return (line_start, at - line_start);
        }
    }
}

/// `Stream` if the line holds several values or the valid start of an unfinished one.
fn by_line(line: &[u8], scanner: &mut Scanner) -> Framing {
    scanner.max_depth = usize::MAX;
    if scanner.validate(line, Layout::Document).stop == Stop::Complete {
        return Framing::Lines;
    }
    let line = [line, b"\n"].concat();
    let mut checker = Checker::new(usize::MAX);
    let (mut at, mut values) = (0, 0);
    while skip_space(&line, at) < line.len() || checker.path.depth() > 0 {
        match checker.run(&line, &mut at, false, Pause::AT_TOP) {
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
