//! White space, comments and line continuations.

use super::{KdlParser, Parsed};
use crate::formats::kdl::chars::{BYTE_ORDER_MARK, is_newline, is_space};
use crate::formats::kdl::version::Version;

impl KdlParser<'_> {
    /// Skips the space within a node, and says whether there was any.
    #[inline(always)]
    pub(super) fn node_space(&mut self) -> Parsed<bool> {
        let start = self.at;
        loop {
            match self.peek()? {
                Some(b' ' | b'\t') => self.at += 1,
                Some(b'\\') => self.continuation()?,
                Some(b'/' | 0x80..) if self.space_piece()? => {}
                _ => return Ok(self.at > start),
            }
        }
    }

    /// Skips space where only KDL 2 allows it.
    #[inline(always)]
    pub(super) fn optional_space(&mut self) -> Parsed {
        if self.version == Version::Two {
            self.node_space()?;
        }
        Ok(())
    }

    /// Skips the space between nodes.
    pub(super) fn line_space(&mut self) -> Parsed {
        while self.line_space_piece()? {}
        Ok(())
    }

    #[inline]
    pub(super) fn line_space_piece(&mut self) -> Parsed<bool> {
        match self.peek()? {
            Some(b' ' | b'\t' | b'\n' | b'\r') => self.at += 1,
            Some(b'\\') if self.version == Version::Two => self.continuation()?,
            Some(b'/' | 0x80.. | ..b' ') => {
                return Ok(self.space_piece()? || self.line_comment()? || self.newline()?);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Skips `/-` and the space after it.
    #[inline(always)]
    pub(super) fn slashdash(&mut self) -> Parsed<bool> {
        if !self.eat_pair(b'/', b'-')? {
            return Ok(false);
        }
        match self.version {
            Version::One => drop(self.node_space()?),
            Version::Two => self.line_space()?,
        }
        Ok(true)
    }

    pub(super) fn newline(&mut self) -> Parsed<bool> {
        let Some(c) = self.peek_char()?.filter(|&c| is_newline(c, self.version)) else {
            return Ok(false);
        };
        self.at += c.len_utf8();
        if c == '\r' {
            self.eat(b'\n')?;
        }
        Ok(true)
    }

    #[inline(always)]
    fn eat_pair(&mut self, first: u8, second: u8) -> Parsed<bool> {
        let is_there = self.peek()? == Some(first) && self.peek_at(1)? == Some(second);
        self.at += 2 * usize::from(is_there);
        Ok(is_there)
    }

    /// Skips one space or one block comment.
    fn space_piece(&mut self) -> Parsed<bool> {
        if self.peek_char()?.is_some_and(|c| is_space(c) || c == BYTE_ORDER_MARK) {
            return self.take_char("white space").map(|_| true);
        }
        if !self.eat_pair(b'/', b'*')? {
            return Ok(false);
        }
        let mut depth = 1usize;
        while depth > 0 {
            if self.eat_pair(b'*', b'/')? {
                depth -= 1;
            } else if self.eat_pair(b'/', b'*')? {
                depth += 1;
            } else {
                self.take_char("*/ to end the comment")?;
            }
        }
        Ok(true)
    }

    /// Skips a `//` comment with its line end.
    fn line_comment(&mut self) -> Parsed<bool> {
        if !self.eat_pair(b'/', b'/')? {
            return Ok(false);
        }
        while self.peek()?.is_some() && !self.newline()? {
            // A vertical tab ends a line in KDL 2, so that version would have ended the comment
            // here.
            self.is_only_kdl1 |= self.take_char("a comment")? == '\u{B}';
        }
        Ok(true)
    }

    fn continuation(&mut self) -> Parsed {
        self.at += 1;
        while self.space_piece()? {}
        if self.line_comment()?
            || self.newline()?
            || (self.version == Version::Two && self.peek()?.is_none())
        {
            return Ok(());
        }
        Err(self.unexpected("the end of the line after '\\'"))
    }
}
