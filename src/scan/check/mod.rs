//! The plain path: a byte-by-byte checker that says where and why an input is wrong.
//!
//! The checker accepts exactly what the fast path accepts. It can also stop at the end of a buffer
//! and resume with the next one, and pause between values. A caller with an input of any size can
//! thus use the checker to track the nesting, and hand runs of whole values to the fast path.

mod explain;
mod path;
mod scalars;

use self::explain::NumberPart;
pub(crate) use self::explain::{Cause, Expected, Fault, LOOKAHEAD};
use self::path::Path;
use self::scalars::Advance;
pub(crate) use self::scalars::plain_len;
use super::skip_space;
use crate::error::Error;
use crate::position::Position;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum CheckerState {
    Value,
    Key,
    /// Just after an opening bracket.
    Opened,
    Colon,
    AfterValue,
    String {
        is_key: bool,
    },
    Number(NumberPart),
    /// After an invalid value that the caller has dealt with itself: see [`Checker::end_value`].
    Forgiven,
    /// Inside brackets past the depth limit, where only strings and brackets are followed.
    TooDeep {
        depth: u64,
        in_string: bool,
    },
}

/// Why [`Checker::run`] returned.
#[derive(Debug)]
pub(crate) enum CheckStep {
    /// A value or a member starts here.
    Before,
    /// A value ends here.
    After,
    /// The buffer is used up, apart from a few bytes that must be offered again with more.
    NeedMore,
    /// If the fault [is confined](Cause::is_confined) the checker has moved past it and can go on.
    Fault(Fault),
}

/// Where [`Checker::run`] pauses.
#[derive(Clone, Copy)]
pub(crate) struct Pause {
    /// Before and after each value at this depth or less.
    pub to_depth: usize,
    /// Before each element or member from this offset on.
    pub from_offset: usize,
}

impl Pause {
    /// Only before and after each top-level value.
    pub const AT_TOP: Self = Self { to_depth: 0, from_offset: usize::MAX };
}

pub(crate) struct Checker {
    state: CheckerState,
    pub path: Path,
    pub max_depth: usize,
    /// Whether [`CheckStep::Before`] has already been returned for the value or member that comes next.
    is_announced: bool,
}

impl Checker {
    pub fn new(max_depth: usize) -> Self {
        Self { state: CheckerState::Value, path: Path::default(), max_depth, is_announced: false }
    }

    /// Gets ready for a new top-level value.
    pub fn reset(&mut self) {
        self.state = CheckerState::Value;
        self.path.clear();
        self.is_announced = false;
    }

    /// Resumes as if the value at fault had been valid. The caller must have moved its offset past
    /// that value, as it does when it repairs a `NaN`.
    pub fn end_value(&mut self) {
        (self.state, self.is_announced) = (CheckerState::Forgiven, false);
    }

    /// Resumes after a fault, in the open array that is `depth` brackets deep: before its next
    /// element if `is_at_element`, and otherwise before its closing bracket.
    pub fn resume_in_array(&mut self, depth: usize, is_at_element: bool) {
        (depth..self.path.depth()).for_each(|_| self.path.pop());
        (self.state, self.is_announced) = (CheckerState::AfterValue, false);
        if is_at_element {
            self.path.next_item();
            self.state = CheckerState::Value;
        }
    }

    /// After [`CheckStep::Before`]: whether a member's key comes next, and not a value.
    pub fn is_before_key(&self) -> bool {
        self.state == CheckerState::Key
    }

    /// After [`CheckStep::Before`]: notes that the fast path read `count` elements or members.
    pub fn skip_items(&mut self, count: u64) {
        self.path.skip_items(count - 1);
        self.state = CheckerState::AfterValue;
        self.is_announced = false;
    }

    /// Checks `input` from offset `at`, and advances `at`. `is_last` says that no more input
    /// follows.
    pub fn run(&mut self, input: &[u8], at: &mut usize, is_last: bool, pause: Pause) -> CheckStep {
        loop {
            let advance = match self.state {
                CheckerState::String { is_key } => self.string(input, at, is_key),
                CheckerState::Number(part) => self.number(input, at, part, is_last),
                CheckerState::Forgiven => Advance::ValueEnds,
                CheckerState::TooDeep { depth, in_string } => {
                    self.too_deep(input, at, depth, in_string)
                }
                _ => {
                    *at = skip_space(input, *at);
                    if *at < input.len() && self.pauses_before(*at, pause) {
                        self.is_announced = true;
                        return CheckStep::Before;
                    }
                    self.token(input, at, is_last)
                }
            };
            match advance {
                Advance::Continue => {}
                Advance::ValueEnds => {
                    self.state = CheckerState::AfterValue;
                    if self.path.depth() <= pause.to_depth {
                        return CheckStep::After;
                    }
                }
                Advance::InputEnds if !is_last => return CheckStep::NeedMore,
                Advance::InputEnds => {
                    let cause = Cause::Truncated(self.expected());
                    return CheckStep::Fault(Fault { at: input.len(), cause });
                }
                Advance::Fault(fault) if !is_last && !fault.has_lookahead(input) => {
                    return CheckStep::NeedMore;
                }
                Advance::Fault(fault) => {
                    self.step_over(input, at, fault);
                    return CheckStep::Fault(fault);
                }
            }
        }
    }

    /// The first fault of `input`, which the fast path refused as exactly one value.
    /// [`Self::path`] is left at the fault.
    pub fn first_fault(&mut self, input: &[u8]) -> Fault {
        self.reset();
        let mut at = 0;
        loop {
            match self.run(input, &mut at, true, Pause::AT_TOP) {
                CheckStep::Fault(fault) => return fault,
                CheckStep::After => break,
                CheckStep::Before | CheckStep::NeedMore => {}
            }
        }
        at = skip_space(input, at);
        debug_assert!(at < input.len(), "the fast path refused what the plain path accepts");
        Fault { at, cause: Cause::Unexpected(Expected::End) }
    }

    /// The JSON Pointer of the place where a valid but unfinished text ends.
    pub fn pointer_at_end(unfinished: &[u8]) -> String {
        let (mut checker, mut at) = (Self::new(usize::MAX), 0);
        while matches!(checker.run(unfinished, &mut at, true, Pause::AT_TOP), CheckStep::Before) {}
        // An array that has just been opened was about to get its first element.
        if checker.state == CheckerState::Opened {
            checker.path.next_item();
        }
        checker.path.pointer_from(0)
    }

    /// Describes the fault just found in `input`. The record began `record_depth` brackets deep.
    pub fn error(
        &self,
        input: &[u8],
        fault: Fault,
        position: Position,
        record_depth: usize,
    ) -> Error {
        let (kind, message) = fault.explain(input, self.max_depth.saturating_sub(record_depth));
        Error::new(kind, message, position, self.path.pointer_from(record_depth))
            .with_hint(explain::hint(kind, fault, input))
    }

    fn pauses_before(&self, at: usize, pause: Pause) -> bool {
        let is_due = match self.state {
            CheckerState::Key => at >= pause.from_offset,
            CheckerState::Value => {
                self.path.depth() <= pause.to_depth
                    || (at >= pause.from_offset && !self.path.is_in_object())
            }
            _ => false,
        };
        is_due && !self.is_announced
    }

    fn expected(&self) -> Expected {
        let in_object = self.path.is_in_object();
        match self.state {
            CheckerState::Value | CheckerState::Opened if self.path.depth() == 0 => {
                Expected::Record
            }
            CheckerState::Value if in_object => Expected::MemberValue,
            CheckerState::Key | CheckerState::Opened if in_object => Expected::Key,
            CheckerState::Value | CheckerState::Key | CheckerState::Opened => Expected::Element,
            CheckerState::Colon => Expected::Colon,
            CheckerState::String { .. } => Expected::Quote,
            CheckerState::Number(_) => Expected::Digit,
            CheckerState::AfterValue if self.path.depth() == 0 => Expected::End,
            CheckerState::AfterValue if in_object => Expected::CommaOrBrace,
            CheckerState::AfterValue | CheckerState::Forgiven | CheckerState::TooDeep { .. } => {
                Expected::CommaOrBracket
            }
        }
    }

    /// Takes the one token at `at`, or the start of a string or number.
    fn token(&mut self, input: &[u8], at: &mut usize, is_last: bool) -> Advance {
        let Some(&byte) = input.get(*at) else { return Advance::InputEnds };
        let in_object = self.path.is_in_object();
        let closer = if in_object { b'}' } else { b']' };
        let is_nested = self.path.depth() > 0;
        self.state = match (self.state, byte) {
            (CheckerState::Opened | CheckerState::AfterValue, _) if byte == closer && is_nested => {
                *at += 1;
                self.path.pop();
                return Advance::ValueEnds;
            }
            (CheckerState::Opened, _) | (CheckerState::AfterValue, b',') if is_nested => {
                *at += usize::from(self.state == CheckerState::AfterValue);
                self.path.next_item();
                if in_object { CheckerState::Key } else { CheckerState::Value }
            }
            (CheckerState::Value, b'{' | b'[') if self.path.depth() >= self.max_depth => {
                return Advance::Fault(Fault { at: *at, cause: Cause::TooDeep });
            }
            (CheckerState::Value, b'{' | b'[') => {
                *at += 1;
                self.path.push(byte == b'{');
                CheckerState::Opened
            }
            (CheckerState::Value | CheckerState::Key, b'"') => {
                *at += 1;
                CheckerState::String { is_key: self.state == CheckerState::Key }
            }
            (CheckerState::Value, b'-' | b'0'..=b'9') => CheckerState::Number(NumberPart::Start),
            (CheckerState::Value, b't' | b'f' | b'n') => {
                let advance = scalars::literal(input, at, is_last);
                self.is_announced &= !matches!(advance, Advance::ValueEnds);
                return advance;
            }
            (CheckerState::Colon, b':') => {
                *at += 1;
                CheckerState::Value
            }
            _ => {
                return Advance::Fault(Fault {
                    at: *at,
                    cause: Cause::Unexpected(self.expected()),
                });
            }
        };
        self.is_announced = false;
        Advance::Continue
    }

    fn string(&mut self, input: &[u8], at: &mut usize, is_key: bool) -> Advance {
        let start = *at;
        let advance = scalars::string(input, at);
        if !is_key {
            return advance;
        }
        let is_closed = matches!(advance, Advance::ValueEnds);
        self.path.extend_key(&input[start..*at - usize::from(is_closed)], is_closed);
        if !is_closed {
            return advance;
        }
        self.state = CheckerState::Colon;
        Advance::Continue
    }

    fn number(
        &mut self,
        input: &[u8],
        at: &mut usize,
        mut part: NumberPart,
        is_last: bool,
    ) -> Advance {
        // The end of the input ends a number only at the top level: `[12` may be cut from `[123]`.
        let advance = scalars::number(input, at, &mut part, is_last && self.path.depth() == 0);
        self.state = CheckerState::Number(part);
        advance
    }

    fn too_deep(
        &mut self,
        input: &[u8],
        at: &mut usize,
        mut depth: u64,
        mut in_string: bool,
    ) -> Advance {
        while depth > 0 {
            match input.get(*at) {
                Some(b'\\') if *at + 1 < input.len() => *at += 1,
                Some(b'\\') | None => {
                    self.state = CheckerState::TooDeep { depth, in_string };
                    return Advance::InputEnds;
                }
                Some(b'"') => in_string = !in_string,
                Some(b'[' | b'{') if !in_string => depth += 1,
                Some(b']' | b'}') if !in_string => depth -= 1,
                Some(_) => {}
            }
            *at += 1;
        }
        Advance::ValueEnds
    }

    fn step_over(&mut self, input: &[u8], at: &mut usize, fault: Fault) {
        match fault.cause {
            Cause::TooDeep => {
                self.state = CheckerState::TooDeep { depth: 1, in_string: false };
                self.is_announced = false;
                *at += 1;
            }
            Cause::LoneSurrogate => *at += 6,
            Cause::NotUtf8 => {
                *at += input[*at..].iter().take_while(|byte| !byte.is_ascii()).count()
            }
            _ => return,
        }
        if self.state == (CheckerState::String { is_key: true }) {
            self.path.flaw_key();
        }
    }
}
