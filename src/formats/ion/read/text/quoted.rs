//! Strings, quoted symbols, clobs and blobs.

use super::cursor::{Cursor, is_space};
use crate::canonical::string::write_inside;
use crate::error::ErrorKind;
use crate::formats::ion::read::flaw::{ReadResult, flaw, syntax};
use crate::formats::ion::read::scalars;
use crate::scan::check::plain_len;

pub(super) const LONG_QUOTE: &[u8] = b"'''";

/// What quoted text is decoded to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum QuotedKind {
    /// The inside of a JSON string, in the canonical spelling.
    Json,
    Clob,
}

impl QuotedKind {
    fn write(self, c: char, out: &mut Vec<u8>) {
        match self {
            Self::Json => write_inside(c.encode_utf8(&mut [0; 4]), out),
            Self::Clob => out.push(c as u8),
        }
    }
}

impl Cursor<'_> {
    /// Reads a string in double quotes, and appends the inside of its JSON.
    #[inline(always)]
    pub fn short_string(&mut self, out: &mut Vec<u8>) -> ReadResult {
        self.at += 1;
        let rest = self.rest();
        let len = plain_len(rest);
        out.extend_from_slice(&rest[..len]);
        self.at += len;
        if self.eat(b"\"") { Ok(()) } else { self.until(b"\"", QuotedKind::Json, out) }
    }

    pub fn quoted_symbol(&mut self, out: &mut Vec<u8>) -> ReadResult {
        self.at += 1;
        self.until(b"'", QuotedKind::Json, out)
    }

    /// Reads adjacent `'''` strings, which Ion concatenates into one.
    pub fn long_string(&mut self, out: &mut Vec<u8>) -> ReadResult {
        while self.eat_after_space(LONG_QUOTE) {
            self.until(LONG_QUOTE, QuotedKind::Json, out)?;
        }
        Ok(())
    }

    /// Decodes text up to its closing `quote`, and consumes the quote.
    #[inline(never)]
    fn until(&mut self, quote: &[u8], target: QuotedKind, out: &mut Vec<u8>) -> ReadResult {
        loop {
            let rest = self.rest();
            let plain = if quote == b"\"" {
                plain_len(rest)
            } else {
                let is_plain = |byte| matches!(byte, b' '..=0x7F if !b"\"'\\".contains(&byte));
                rest.iter().take_while(|&&byte| is_plain(byte)).count()
            };
            out.extend_from_slice(&rest[..plain]);
            self.at += plain;
            if self.eat(quote) {
                return Ok(());
            }
            match self.peek() {
                b'\\' => {
                    if let Some(c) = self.escape(target)? {
                        target.write(c, out);
                    }
                }
                byte @ (b'"' | b'\'' | b'\t' | 0x0B | 0x0C) => {
                    self.at += 1;
                    target.write(byte.into(), out);
                }
                b'\n' | b'\r' if quote == LONG_QUOTE => {
                    self.line_end();
                    target.write('\n', out);
                }
                b'\n' | b'\r' => return Err(self.expected("a closing quote before the line ends")),
                0x80.. if target == QuotedKind::Json => {
                    let len = self.rest().iter().take_while(|byte| !byte.is_ascii()).count();
                    out.extend_from_slice(self.pass_utf8(len)?);
                }
                0x80.. => return Err(self.expected("ASCII or a \\x escape in a clob")),
                _ if self.rest().is_empty() => return Err(self.expected("a closing quote")),
                _ => return Err(self.expected("an escape in place of a control character")),
            }
        }
    }

    fn line_end(&mut self) {
        if !self.eat(b"\r\n") {
            self.at += 1;
        }
    }

    /// Reads an escape from its backslash on. `None` is an escaped line end, which stands for
    /// nothing.
    fn escape(&mut self, target: QuotedKind) -> ReadResult<Option<char>> {
        self.at += 1;
        let c = match self.peek() {
            b'0' => '\0',
            b'a' => '\u{7}',
            b'b' => '\u{8}',
            b't' => '\t',
            b'n' => '\n',
            b'v' => '\u{B}',
            b'f' => '\u{C}',
            b'r' => '\r',
            byte @ (b'"' | b'\'' | b'?' | b'/' | b'\\') => byte.into(),
            b'\n' | b'\r' => {
                self.line_end();
                return Ok(None);
            }
            b'u' | b'U' if target == QuotedKind::Clob => {
                return Err(syntax(self.at, "a clob holds bytes, so it has \\x but no \\u or \\U"));
            }
            b'x' | b'u' | b'U' => return self.escaped_code().map(Some),
            _ => return Err(self.expected("one of 0abtnvfr\"'?/\\xuU after a backslash")),
        };
        self.at += 1;
        Ok(Some(c))
    }

    /// The character of a numeric escape, or of two that are a surrogate pair.
    fn escaped_code(&mut self) -> ReadResult<char> {
        let start = self.at - 1;
        let mut code = self.hex_escape()?;
        if (0xD800..0xDC00).contains(&code) && (self.sees(b"\\u") || self.sees(b"\\U")) {
            self.at += 1;
            if let low @ 0xDC00..0xE000 = self.hex_escape()? {
                code = 0x10000 + ((code & 0x3FF) << 10 | low & 0x3FF);
            }
        }
        char::from_u32(code).ok_or_else(|| match code {
            ..0x10000 => {
                let message = format!("the surrogate \\u{code:04X} has no partner");
                flaw(start, ErrorKind::LoneSurrogate, message)
            }
            _ => syntax(start, format!("\\U{code:08X} is past the last character, \\U0010FFFF")),
        })
    }

    fn hex_escape(&mut self) -> ReadResult<u32> {
        let digits = match self.peek() {
            b'x' => 2,
            b'u' => 4,
            _ => 8,
        };
        self.at += 1;
        (0..digits).try_fold(0, |code, _| {
            let digit = char::from(self.peek()).to_digit(16);
            let digit = digit.ok_or_else(|| self.expected("a hex digit of the escape"))?;
            self.at += 1;
            Ok(code << 4 | digit)
        })
    }

    /// Reads a blob or a clob. Ion allows no comments between its `{{` and `}}`.
    pub fn lob(&mut self, bytes: &mut Vec<u8>, out: &mut Vec<u8>) -> ReadResult {
        bytes.clear();
        self.at += 2;
        self.take_while(is_space);
        let mut opening = scalars::CLOB;
        if self.eat(b"\"") {
            self.until(b"\"", QuotedKind::Clob, bytes)?;
            self.take_while(is_space);
        } else if self.sees(LONG_QUOTE) {
            while self.eat(LONG_QUOTE) {
                self.until(LONG_QUOTE, QuotedKind::Clob, bytes)?;
                self.take_while(is_space);
            }
        } else {
            self.base64(bytes)?;
            opening = scalars::BLOB;
        }
        if !(self.eat(b"}") && self.eat(b"}")) {
            return Err(self.expected("}} to end the blob or clob"));
        }
        scalars::write_lob(opening, bytes, out);
        Ok(())
    }

    fn base64(&mut self, bytes: &mut Vec<u8>) -> ReadResult {
        let is_digit = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'+' || byte == b'/';
        while is_digit(self.peek()) {
            bytes.extend_from_slice(self.take_while(is_digit));
            self.take_while(is_space);
        }
        let padding = bytes.len().wrapping_neg() % 4;
        // This decoder lets the unused bits of the last digit be anything, as Ion does.
        let decoded = base64_simd::forgiving_decode_inplace(bytes).map(|decoded| decoded.len());
        bytes.truncate(decoded.map_err(|_| self.expected("another base64 digit"))?);
        for _ in 0..padding {
            if !self.eat(b"=") {
                return Err(self.expected("a base64 digit or = to complete a group of four"));
            }
            self.take_while(is_space);
        }
        Ok(())
    }
}
