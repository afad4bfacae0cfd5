//! `auto` framing: the first line that is not blank decides, with help from the next few if it is
//! unfinished.

use super::columns;
use super::gaps::CONTEXT;
use super::gaps::{may_become_mark, opens_container};
use super::kind::Framing;
use super::seq::RECORD_SEPARATOR;
use super::turn::Turn;
use crate::position::BOM;
use crate::scan::check::{CheckStep, Checker, Fault, Pause};
use crate::scan::{Layout, ScanStop, Scanner, is_space, skip_space};

/// A longer first line is not waited for. A fuzzer's short inputs must be able to be longer.
const LONGEST_LINE: usize = if cfg!(fuzzing) { 256 } else { 1 << 20 };

/// How much is read after an unfinished first line, at most, to tell a document from a log.
const MOST_FOLLOWING_LINES: u8 = 8;
const MOST_FOLLOWING_BYTES: usize = 1 << 20;

#[derive(Clone, Copy)]
pub(super) enum Guess {
    Framing(Framing),
    /// The first value is too long to wait for.
    LongLine,
}

#[derive(Default)]
pub(super) struct Detector {
    /// Whether the current line began with too much white space to keep.
    is_long: bool,
    unfinished: Option<UnfinishedValue>,
}

/// A first line that is the valid start of a value: of a document, or of a record that was cut off.
struct UnfinishedValue {
    /// Checks the lines as one document. It is `None` once they have proved not to be one.
    checker: Option<Checker>,
    indent: usize,
    is_lone_bracket: bool,
    /// Where the first line ends, and where the next one to look at starts.
    end: usize,
    next: usize,
    lines: u8,
    /// Whether a line has been seen that is a whole record.
    has_record: bool,
}

impl Detector {
    /// Guesses the framing, or returns `None` if more input is needed. Drops the blank lines that
    /// the window starts with, so that the splitter sees the same text however many reads the
    /// decision took.
    pub fn guess(&mut self, turn: &mut Turn<'_>) -> Option<Guess> {
        if self.unfinished.is_none()
            && let Some(guess) = self.by_first_line(turn)
        {
            return Some(guess);
        }
        self.unfinished.as_mut()?.by_following_lines(turn).map(Guess::Framing)
    }

    fn by_first_line(&mut self, Turn { window, scanner, .. }: &mut Turn<'_>) -> Option<Guess> {
        let (line_start, first) = first_content(window.bytes());
        self.is_long = (self.is_long && line_start == 0) || first > LONGEST_LINE;
        window.discard(line_start);
        if self.is_long {
            if window.end().is_some() || !may_become_mark(&window.bytes()[first..]) {
                return Some(Guess::LongLine);
            }
            // The line may yet be blank, so its white space is dropped. The last spaces stay: they show
            // that a value is indented, and that a byte-order mark does not start the line.
            let before = window.bytes()[..first].iter().rev().take(CONTEXT);
            window.discard(first - before.take_while(|&&byte| is_space(byte)).count());
            return None;
        }
        let newline = window.find_newline(first);
        let end = newline.unwrap_or(window.len());
        let is_long = end > LONGEST_LINE;
        let line = &window.bytes()[first..end.min(LONGEST_LINE)];
        let shape = match window.bytes().get(first) {
            Some(&RECORD_SEPARATOR) => return Some(Guess::Framing(Framing::Seq)),
            // Only a log starts with NULs, after it was truncated in place.
            Some(0) => LineShape::Other,
            _ if newline.is_none() && !is_long && window.end().is_none() => return None,
            _ => shape(line, is_long, scanner),
        };
        Some(match shape {
            LineShape::Several => Guess::Framing(Framing::Stream),
            LineShape::One | LineShape::Unfinished(_) if is_long => Guess::LongLine,
            LineShape::One | LineShape::Other => Guess::Framing(Framing::Lines),
            LineShape::Unfinished(checker) => {
                let indent = window.bytes()[..first].iter().filter(|&&byte| is_space(byte)).count();
                let (is_lone_bracket, next) =
                    (line.trim_ascii_end() == b"[", window.len().min(end + 1));
                self.unfinished = Some(UnfinishedValue {
                    checker,
                    indent,
                    is_lone_bracket,
                    end,
                    next,
                    lines: 0,
                    has_record: false,
                });
                return None;
            }
        })
    }
}

impl UnfinishedValue {
    fn by_following_lines(
        &mut self,
        Turn { window, scanner, .. }: &mut Turn<'_>,
    ) -> Option<Framing> {
        while self.lines < MOST_FOLLOWING_LINES {
            let newline = window.find_newline(self.next);
            let end = newline.map_or(window.len(), |newline| newline + 1);
            if end - self.end > MOST_FOLLOWING_BYTES {
                break;
            } else if newline.is_none() && window.end().is_none() {
                return None;
            }
            let line = &window.bytes()[std::mem::replace(&mut self.next, end)..end];
            if let Some(framing) = self.weigh(line, scanner) {
                return Some(framing);
            } else if newline.is_none() {
                return Some(if self.has_record { Framing::Lines } else { Framing::Stream });
            }
        }
        Some(if self.checker.is_none() { Framing::Lines } else { Framing::Stream })
    }

    /// Examines one more line after the unfinished first one. Returns the framing if `line` settles
    /// it.
    fn weigh(&mut self, line: &[u8], scanner: &mut Scanner) -> Option<Framing> {
        let content = line.trim_ascii();
        let first = *content.first()?;
        self.lines += 1;
        let is_whole = |scanner: &mut Scanner, text: &[u8]| {
            opens_container(first)
                && scanner.validate(text, Layout::Document).stop == ScanStop::Complete
        };
        let is_inside_document = skip_space(line, 0) > self.indent
            || b"\"}],".contains(&first)
            || (self.is_lone_bracket && self.lines == 1 && first == b'{')
            || content.strip_suffix(b",").is_some_and(|element| is_whole(scanner, element));
        if is_inside_document {
            return Some(Framing::Stream);
        }
        self.has_record |= is_whole(scanner, content);
        let (line, mut at) = ([content, b"\n"].concat(), 0);
        while let Some(checker) = &mut self.checker {
            match checker.run(&line, &mut at, false, Pause::AT_TOP) {
                CheckStep::After => return Some(Framing::Stream),
                CheckStep::NeedMore => break,
                CheckStep::Fault(fault) if !fault.cause.is_confined() => self.checker = None,
                CheckStep::Fault(_) | CheckStep::Before => {}
            }
        }
        // Once the lines cannot be one document, a line that is any single value, even a number,
        // shows that the input is a log.
        self.has_record |= self.checker.is_none()
            && scanner.validate(content, Layout::Document).stop == ScanStop::Complete;
        (self.has_record && self.checker.is_none()).then_some(Framing::Lines)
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

/// What a first line holds.
enum LineShape {
    One,
    Several,
    /// The valid start of one value, which the checker has read.
    Unfinished(Option<Checker>),
    Other,
}

/// Classifies the first line. `is_clipped` says that `line` is only the start of a longer line.
fn shape(line: &[u8], is_clipped: bool, scanner: &mut Scanner) -> LineShape {
    scanner.max_depth = usize::MAX;
    match scanner.validate(line, Layout::Document).stop {
        ScanStop::Complete => return LineShape::One,
        ScanStop::Exhausted if is_clipped => return LineShape::Unfinished(None),
        _ if columns::explain(line).is_some() => return LineShape::Other,
        _ => {}
    }
    let line = [line, if is_clipped { b"" } else { b"\n" }].concat();
    let mut checker = Checker::new(usize::MAX);
    let (mut at, mut values, mut start) = (0, 0, 0);
    while skip_space(&line, at) < line.len() || checker.path.depth() > 0 {
        match checker.run(&line, &mut at, false, Pause::AT_TOP) {
            CheckStep::NeedMore if values > 0 => return LineShape::Several,
            CheckStep::NeedMore => return LineShape::Unfinished(Some(checker)),
            CheckStep::Fault(fault) if !fault.cause.is_confined() => {
                let is_in_row = line.starts_with(b"{")
                    && match values {
                        0 => row_goes_on(&line, fault),
                        1 => line[start] == b'{' || line[start - 1] == b'\r',
                        _ => true,
                    };
                return if is_in_row { LineShape::Several } else { LineShape::Other };
            }
            CheckStep::Fault(_) => {}
            CheckStep::Before => start = at,
            CheckStep::After => {
                values += 1;
                checker.reset();
            }
        }
    }
    if values > 1 { LineShape::Several } else { LineShape::One }
}

/// Whether the line looks like concatenated objects despite the fault: a `{"` comes after the
/// fault, and follows a `}` or a bare CR.
fn row_goes_on(line: &[u8], fault: Fault) -> bool {
    memchr::memmem::find_iter(&line[fault.at..], b"{\"").any(|at| {
        let last = line[..fault.at + at].iter().rfind(|byte| !matches!(byte, b' ' | b'\t'));
        matches!(last, Some(b'}' | b'\r'))
    })
}
