//! A place in Ion text, and the tokens that need no decoding.

use crate::error::ErrorKind;
use crate::formats::decoder::Flaw;
use crate::formats::ion::read::flaw::{ReadResult, flaw, syntax};
use crate::printable::quoted;

/// A position in Ion text. Past the end of the input every byte reads as 0, which is valid only in
/// a comment.
///
/// Looking past the end sets `has_seen_end`. If more input may follow, the decoder then discards
/// the result and asks for more, so no other code needs to handle partial input.
pub(super) struct Cursor<'a> {
    pub input: &'a [u8],
    pub at: usize,
    pub has_seen_end: bool,
}

static IS_IN_WORD: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$';
        byte += 1;
    }
    table
};

#[inline(always)]
pub(super) fn is_in_word(byte: u8) -> bool {
    IS_IN_WORD[usize::from(byte)]
}

#[inline(always)]
pub(super) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

pub(super) fn is_operator(byte: u8) -> bool {
    b"!#%&*+-./;<=>?@^`|~".contains(&byte)
}

impl<'a> Cursor<'a> {
    pub fn new(input: &'a [u8]) -> Self {
        Self { input, at: 0, has_seen_end: false }
    }

    #[inline(always)]
    pub fn rest(&self) -> &'a [u8] {
        &self.input[self.at..]
    }

    #[inline(always)]
    pub fn peek(&mut self) -> u8 {
        self.ahead(0)
    }

    #[inline(always)]
    pub fn ahead(&mut self, distance: usize) -> u8 {
        self.input.get(self.at + distance).copied().unwrap_or_else(|| {
            crate::scan::unlikely();
            self.has_seen_end = true;
            0
        })
    }

    /// Whether `token` comes next. Stops at the first byte that differs, so a mismatch does not set
    /// `has_seen_end` needlessly.
    #[inline(always)]
    pub fn sees(&mut self, token: &[u8]) -> bool {
        token.iter().enumerate().all(|(distance, &byte)| self.ahead(distance) == byte)
    }

    #[inline(always)]
    pub fn eat(&mut self, token: &[u8]) -> bool {
        let is_there = self.sees(token);
        if is_there {
            self.at += token.len();
        }
        is_there
    }

    #[inline(always)]
    pub fn take_while(&mut self, belongs: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        let len = rest.iter().position(|&byte| !belongs(byte)).unwrap_or_else(|| {
            self.has_seen_end = true;
            rest.len()
        });
        self.at += len;
        &rest[..len]
    }

    /// Passes white space and comments, and gives the byte after them.
    #[inline(always)]
    pub fn skip_space(&mut self) -> ReadResult<u8> {
        loop {
            match self.peek() {
                byte if is_space(byte) => self.at += 1,
                b'/' if self.sees_comment() => self.comment()?,
                byte => return Ok(byte),
            }
        }
    }

    /// Consumes `token` if it comes next after any white space and comments. Otherwise the cursor
    /// stays where it was, so a malformed comment is reported by whatever is read next.
    #[inline(always)]
    pub fn eat_after_space(&mut self, token: &[u8]) -> bool {
        let start = self.at;
        let is_there = self.skip_space().is_ok() && self.eat(token);
        if !is_there {
            self.at = start;
        }
        is_there
    }

    pub fn sees_comment(&mut self) -> bool {
        self.peek() == b'/' && matches!(self.ahead(1), b'/' | b'*')
    }

    #[inline(never)]
    pub fn comment(&mut self) -> ReadResult {
        let (is_block, text) = (self.rest()[1] == b'*', &self.rest()[2..]);
        let len = if is_block {
            memchr::memmem::find(text, b"*/").map(|close| close + 2)
        } else {
            memchr::memchr2(b'\n', b'\r', text)
        };
        self.has_seen_end |= len.is_none();
        self.at += 2;
        self.pass_utf8(len.unwrap_or(text.len()))?;
        if is_block && len.is_none() {
            return Err(self.expected("*/ to end the comment"));
        }
        Ok(())
    }

    /// Consumes and returns `len` bytes. Fails unless they are valid UTF-8.
    pub fn pass_utf8(&mut self, len: usize) -> ReadResult<&'a [u8]> {
        let text = &self.rest()[..len];
        if let Err(error) = simdutf8::compat::from_utf8(text) {
            self.at += error.valid_up_to();
            return Err(self.expected("a character"));
        }
        self.at += len;
        Ok(text)
    }

    /// Whether a number or a timestamp may end here.
    #[inline(always)]
    pub fn sees_delimiter(&mut self) -> bool {
        match self.peek() {
            b',' | b'{' | b'}' | b'[' | b']' | b'(' | b')' | b'"' | b'\'' => true,
            byte => is_space(byte) || self.at == self.input.len() || self.sees_comment(),
        }
    }

    /// Makes the flaw "expected `what`, found ...", naming the next character or the end of the
    /// input.
    #[cold]
    pub fn expected(&mut self, what: &str) -> Box<Flaw> {
        let rest = self.rest();
        for len in 1..=rest.len().min(4) {
            match str::from_utf8(&rest[..len]) {
                Ok(found) => {
                    return syntax(self.at, format!("expected {what}, found {}", quoted(found)));
                }
                Err(error) if error.error_len().is_some() => {
                    return Flaw::not_utf8(self.at, rest[0]).into();
                }
                Err(_) => {}
            }
        }
        self.has_seen_end = true;
        let message = format!("expected {what}, but the input ends");
        flaw(self.input.len(), ErrorKind::Truncated, message)
    }
}
