//! Finding the next record of a stream after a fault, without mistaking a part of one for a record.
//!
//! | A record may start | If |
//! |---|---|
//! | Where the bad record's brackets balance | Its quotes can be trusted |
//! | At a bracket that starts a line, indented no deeper than the bad record | No `,`, `]`, `}` or `:` follows its value |
//! | At the `{` of a seam, `}{`, or at the fault itself | It starts a row of objects that no such byte follows |

use super::gaps::{self, opens_container};
use super::probe::{Probe, Probed};
use crate::position::BOM;
use crate::scan::check::{Cause, Fault};
use crate::scan::is_space;

/// This many whole objects in a row, as in `{…}{…}{…}`, are taken for records whatever follows.
const SURE_ROW: u8 = 3;

/// What is known of a bad record up to its fault.
#[derive(Clone, Copy)]
pub(super) struct BadRecord {
    pub first_byte: u8,
    /// The record's indentation, or `None` if something comes before it on its line.
    pub indent: Option<usize>,
    pub spans_lines: bool,
    /// Whether a bracket opens inside it, which may be the start of a record that it swallowed.
    pub has_inner_bracket: bool,
}

impl BadRecord {
    pub fn one_line(first_byte: u8, indent: Option<usize>) -> Self {
        Self { first_byte, indent, spans_lines: false, has_inner_bracket: false }
    }
}

/// What a step of a [`Search`] came to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SearchResult {
    /// The next record starts here, or the input ends.
    Found,
    /// The search has just left the fault's line.
    LeftLine,
    NeedMore,
}

pub(super) struct Search {
    record: BadRecord,
    max_depth: usize,
    /// How many brackets are open, or `None` once the count cannot be trusted.
    depth: Option<usize>,
    quoting: Quoting,
    /// Whether only white space has come since the brackets balanced.
    is_balanced: bool,
    /// The last byte that was not white space.
    previous: u8,
    /// The indentation of the current line so far, or `None` once the line has had other bytes.
    indent: Option<usize>,
    /// Whether the next byte is the fault, and may start a record.
    is_at_fault: bool,
    has_left_line: bool,
    has_passed_seam: bool,
    /// Whether whole values have been passed over as parts of something larger.
    is_among_items: bool,
    /// Whether text was passed over that may be records in their own right.
    has_passed_untried: bool,
    candidate: Option<(Candidate, Probe)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Quoting {
    Outside,
    Inside,
    AfterBackslash,
}

#[derive(Clone, Copy)]
enum Candidate {
    LineStart {
        is_doubtful: bool,
    },
    /// Values that follow one another on a line, as in `{…}{…}`, with the number of whole ones so
    /// far.
    Row(u8),
}

impl Search {
    /// A search from the place of `fault`, which `before` leads up to, inside `depth` brackets.
    pub fn after_fault(
        record: BadRecord,
        before: &[u8],
        fault: Fault,
        depth: usize,
        max_depth: usize,
    ) -> Self {
        let mut search = Self::at_no_known_depth(record, before, max_depth);
        // A fault right after a quote suggests that the quote opened a string and did not close
        // one, as in `{"a":"cut{"b":1}`. Strings, and so brackets, can then no longer be tracked.
        let is_trusted = search.previous != b'"' && depth > 0;
        (search.depth, search.quoting) = match fault.cause {
            Cause::ControlInString | Cause::UnknownEscape => {
                (Some(depth).filter(|_| depth > 0), Quoting::Inside)
            }
            Cause::NotHex => (None, Quoting::Inside),
            _ => (is_trusted.then_some(depth), Quoting::Outside),
        };
        search.is_at_fault = depth > 0 && fault.cause != Cause::TooDeep;
        search
    }

    /// A search from the end of `before`, which may be anywhere in a record.
    pub fn at_no_known_depth(record: BadRecord, before: &[u8], max_depth: usize) -> Self {
        Self {
            record,
            max_depth,
            depth: None,
            quoting: Quoting::Outside,
            is_balanced: false,
            previous: gaps::last_content(before).unwrap_or(b' '),
            indent: gaps::indent(before),
            is_at_fault: false,
            has_left_line: false,
            has_passed_seam: false,
            is_among_items: false,
            has_passed_untried: false,
            candidate: None,
        }
    }

    /// Notes that the bad record is followed by text that may be bare values.
    pub fn note_untried(&mut self) {
        self.has_passed_untried = true;
    }

    /// Whether what has been passed over may hold records besides the bad one.
    pub fn may_hide_records(&self) -> bool {
        let BadRecord { indent, spans_lines, has_inner_bracket, .. } = self.record;
        let is_unbounded = !self.is_balanced && (indent.is_none() || spans_lines);
        self.has_passed_untried || (has_inner_bracket && (is_unbounded || self.has_passed_seam))
    }

    /// Searches `text` from `at` on, and advances `at`. `is_last` says that no more text follows.
    pub fn run(&mut self, text: &[u8], at: &mut usize, is_last: bool) -> SearchResult {
        loop {
            if self.candidate.is_some() {
                match self.try_candidate(text, at, is_last) {
                    None => return SearchResult::NeedMore,
                    Some(true) => return SearchResult::Found,
                    Some(false) => {}
                }
            }
            let rest = &text[*at..];
            if (rest.is_empty() || (self.indent == Some(0) && gaps::may_become_mark(rest)))
                && !is_last
            {
                return SearchResult::NeedMore;
            }
            let Some(&byte) = rest.first() else { return SearchResult::Found };
            if self.indent == Some(0) && rest.starts_with(BOM) {
                *at += BOM.len();
            } else if matches!(byte, b'\n' | b'\r') {
                *at += 1;
                if let Some(outcome) = self.end_line() {
                    return outcome;
                }
            } else if self.is_balanced && self.follows_balance(byte) {
                return SearchResult::Found;
            } else if let Some(candidate) = self.candidate_at(byte) {
                let crosses_lines = matches!(candidate, Candidate::LineStart { is_doubtful: true });
                self.candidate = Some((candidate, Probe::new(self.max_depth, crosses_lines)));
            } else {
                self.pass(byte);
                *at += 1;
            }
        }
    }

    fn end_line(&mut self) -> Option<SearchResult> {
        self.depth = self.depth.filter(|_| self.quoting == Quoting::Outside);
        (self.indent, self.is_at_fault) = (Some(0), false);
        if self.is_balanced && !self.has_left_line {
            return Some(SearchResult::Found);
        }
        (!std::mem::replace(&mut self.has_left_line, true)).then_some(SearchResult::LeftLine)
    }

    /// Whether `byte` surely starts a record, given that the bad one has ended. Text such as
    /// `[INFO] [1] started` makes a `[` on the same line unsure.
    fn follows_balance(&self, byte: u8) -> bool {
        match self.indent {
            Some(indent) => opens_container(byte) && indent <= self.record.indent.unwrap_or(0),
            None => (byte, self.record.first_byte) == (b'{', b'{'),
        }
    }

    fn candidate_at(&self, byte: u8) -> Option<Candidate> {
        if self.indent.is_some_and(|indent| indent <= self.record.indent.unwrap_or(0)) {
            let may_be_item =
                self.record.spans_lines || self.is_among_items || b",[:".contains(&self.previous);
            return opens_container(byte)
                .then_some(Candidate::LineStart { is_doubtful: may_be_item });
        }
        let is_seam = byte == b'{' && (self.previous == b'}' || self.is_at_fault);
        let is_next_in_row = self.is_balanced && byte == self.record.first_byte;
        (self.indent.is_none() && (is_seam || is_next_in_row)).then_some(Candidate::Row(0))
    }

    /// Says whether a record starts at the candidate. If none does, moves past what was read of it.
    fn try_candidate(&mut self, text: &[u8], at: &mut usize, is_last: bool) -> Option<bool> {
        let (candidate, probe) = self.candidate.as_mut()?;
        let is_record = loop {
            let probed = probe.run(&text[*at..], is_last)?;
            let is_item = matches!(probed, Probed::FollowedBy(Some(b',' | b']' | b'}' | b':')));
            match (&mut *candidate, probed) {
                _ if is_item => {
                    self.is_among_items |= matches!(candidate, Candidate::LineStart { .. });
                    break false;
                }
                (Candidate::LineStart { .. }, Probed::Broken) => break !self.is_among_items,
                (Candidate::LineStart { is_doubtful }, Probed::Long) => break !*is_doubtful,
                (Candidate::LineStart { .. }, _) => break true,
                // An object with no key is too likely to be text inside a string.
                (Candidate::Row(0), _)
                    if !self.is_balanced && !text[*at..*at + probe.at].contains(&b':') =>
                {
                    break false;
                }
                (Candidate::Row(count), Probed::FollowedBy(Some(b'{' | b'[')))
                    if *count + 1 < SURE_ROW =>
                {
                    *count += 1;
                    probe.go_on();
                }
                (Candidate::Row(_), Probed::FollowedBy(None | Some(b'\n' | b'{' | b'['))) => {
                    break true;
                }
                (Candidate::Row(count), _) => break *count > 0 && text[*at] == b'{',
            }
        };
        let (candidate, probe) = self.candidate.take()?;
        self.has_passed_seam |= matches!(candidate, Candidate::Row(_)) && !self.is_balanced;
        if !is_record {
            self.pass(text[*at]);
            *at += probe.at.max(1);
            (self.previous, self.indent) =
                (gaps::last_content(&text[..*at]).unwrap_or(b' '), gaps::indent(&text[..*at]));
            self.has_passed_untried |= matches!(candidate, Candidate::LineStart { .. });
            self.depth = None;
        }
        Some(is_record)
    }

    fn pass(&mut self, byte: u8) {
        self.is_at_fault = false;
        if is_space(byte) {
            self.indent = self.indent.map(|indent| indent + 1);
            return;
        }
        self.has_passed_untried |= self.has_left_line || self.is_balanced;
        self.record.has_inner_bracket |= opens_container(byte);
        (self.previous, self.indent, self.is_balanced) = (byte, None, false);
        match (self.quoting, byte) {
            (Quoting::Inside, b'\\') => self.quoting = Quoting::AfterBackslash,
            (Quoting::Inside, b'"') => self.quoting = Quoting::Outside,
            (Quoting::Inside | Quoting::AfterBackslash, _) | (Quoting::Outside, b'"') => {
                self.quoting = Quoting::Inside
            }
            (Quoting::Outside, b'{' | b'[') => self.depth = self.depth.map(|depth| depth + 1),
            (Quoting::Outside, b'}' | b']') => {
                // In ASCII, `]` is `[` + 2 and `}` is `{` + 2.
                self.is_balanced = self.depth == Some(1) && byte - 2 == self.record.first_byte;
                self.depth = self.depth.filter(|&depth| depth > 1).map(|depth| depth - 1);
            }
            (Quoting::Outside, _) => {}
        }
    }
}
