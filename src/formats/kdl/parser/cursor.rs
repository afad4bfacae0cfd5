//! Peeking at the input and consuming it. Looking past the end gives `KdlStop::NeedMore`, unless the
//! input is complete.

use super::{KdlParser, KdlStop, Parsed};
use crate::error::ErrorKind;
use crate::formats::decoder::Flaw;
use crate::formats::kdl::chars::is_disallowed;
use crate::formats::kdl::version::Version;
use crate::printable::quoted;

#[cold]
pub(super) fn syntax(at: usize, message: impl Into<String>) -> KdlStop {
    Flaw::new(at, ErrorKind::Syntax, message.into()).into()
}

impl KdlParser<'_> {
    #[inline(always)]
    pub(super) fn peek_at(&self, ahead: usize) -> Parsed<Option<u8>> {
        match self.input.get(self.at + ahead) {
            None if !self.is_last => Err(KdlStop::NeedMore),
            byte => Ok(byte.copied()),
        }
    }

    #[inline(always)]
    pub(super) fn peek(&self) -> Parsed<Option<u8>> {
        self.peek_at(0)
    }

    #[inline(always)]
    pub(super) fn eat(&mut self, byte: u8) -> Parsed<bool> {
        let is_there = self.peek()? == Some(byte);
        self.at += usize::from(is_there);
        Ok(is_there)
    }

    pub(super) fn expect(&mut self, byte: u8, expected: &str) -> Parsed {
        if self.eat(byte)? { Ok(()) } else { Err(self.unexpected(expected)) }
    }

    /// Counts consecutive copies of `byte`, up to `most`, starting `ahead` bytes after the cursor.
    pub(super) fn run_of(&self, byte: u8, ahead: usize, most: usize) -> Parsed<usize> {
        let mut count = 0;
        while count < most && self.peek_at(ahead + count)? == Some(byte) {
            count += 1;
        }
        Ok(count)
    }

    #[inline(always)]
    pub(super) fn peek_char(&self) -> Parsed<Option<char>> {
        match self.peek()? {
            Some(0x80..) => self.peek_wide_char().map(Some),
            byte => Ok(byte.map(char::from)),
        }
    }

    fn peek_wide_char(&self) -> Parsed<char> {
        let rest = &self.input[self.at..];
        let len = rest.len().min(rest[0].leading_ones() as usize);
        let is_cut_off = match str::from_utf8(&rest[..len]) {
            Ok(text) => return Ok(text.chars().next().unwrap_or_default()),
            Err(error) => error.error_len().is_none(),
        };
        Err(match (is_cut_off, self.is_last) {
            (true, false) => KdlStop::NeedMore,
            (true, true) => self.ends_early("the rest of a character"),
            (false, _) => Flaw::not_utf8(self.at, rest[0]).into(),
        })
    }

    /// Consumes the next character of a string or comment. `expected` is for the message if the
    /// input ends.
    #[inline]
    pub(super) fn take_char(&mut self, expected: &str) -> Parsed<char> {
        let c = self.peek_char()?.ok_or_else(|| self.ends_early(expected))?;
        self.check_allowed(c, self.at)?;
        self.at += c.len_utf8();
        Ok(c)
    }

    #[inline]
    pub(super) fn check_allowed(&mut self, c: char, at: usize) -> Parsed {
        if !is_disallowed(c) {
            return Ok(());
        }
        self.only_kdl1(|_| {
            let code = u32::from(c);
            syntax(at, format!("KDL 2 allows U+{code:04X} only in a string, as \\u{{{code:x}}}"))
        })
    }

    /// Records syntax that only KDL 1 allows. When parsing KDL 2, fails with the error that
    /// `refusal` makes.
    #[inline]
    pub(super) fn only_kdl1(&mut self, refusal: impl FnOnce(&Self) -> KdlStop) -> Parsed {
        self.is_only_kdl1 = true;
        if self.version == Version::One { Ok(()) } else { Err(refusal(self)) }
    }

    #[cold]
    fn ends_early(&self, expected: &str) -> KdlStop {
        let message = format!("expected {expected}, but the input ends");
        Flaw::new(self.input.len(), ErrorKind::Truncated, message).into()
    }

    #[cold]
    pub(super) fn unexpected(&self, expected: &str) -> KdlStop {
        let found = match self.peek_char() {
            Err(stop) => return stop,
            Ok(None) => return self.ends_early(expected),
            Ok(Some('\n' | '\r')) => "the end of the line".into(),
            Ok(Some(c @ ' '..='~')) => format!("'{c}'"),
            Ok(Some(c)) => format!("U+{:04X}", u32::from(c)),
        };
        syntax(self.at, format!("expected {expected}, found {found}"))
    }

    /// Refuses the word that starts at `at` and has just been read.
    #[cold]
    pub(super) fn misplaced(&self, at: usize, rule: &str) -> KdlStop {
        syntax(at, format!("{} {rule}", quoted(self.input[at..self.at].trim_ascii_end())))
    }
}
