//! Quoted, raw and multi-line strings.

use super::cursor::syntax;
use super::{KdlParser, Parsed};
use crate::canonical::string::write_inside;
use crate::error::ErrorKind;
use crate::formats::decoder::Flaw;
use crate::formats::kdl::chars::{is_newline, is_space};
use crate::formats::kdl::version::Version;
use crate::scan::check::plain_len;

/// What ends a string.
#[derive(Clone, Copy)]
struct Delimiter {
    quotes: usize,
    /// The number of `#` after a raw string, which may be zero in KDL 1. `None` if the string is
    /// not raw.
    hashes: Option<usize>,
}

enum StringPiece {
    Literal(char),
    Escaped(char),
    End,
}

impl KdlParser<'_> {
    /// Reads a string from its first quote on, and appends it to the tree's text.
    #[inline]
    pub(super) fn string(&mut self, hashes: Option<usize>) -> Parsed {
        self.tree.text.push(b'"');
        if self.version == Version::Two && self.run_of(b'"', 1, 2)? == 2 {
            self.at += 3;
            self.multi_line(Delimiter { quotes: 3, hashes })?;
        } else {
            self.at += 1;
            self.single_line(Delimiter { quotes: 1, hashes })?;
        }
        self.tree.text.push(b'"');
        Ok(())
    }

    #[inline(always)]
    fn single_line(&mut self, delimiter: Delimiter) -> Parsed {
        loop {
            let rest = &self.input[self.at..];
            let plain = plain_len(rest);
            self.tree.text.extend_from_slice(&rest[..plain]);
            self.at += plain;
            if delimiter.hashes.is_none() && self.eat(b'"')? {
                return Ok(());
            }
            match self.piece(delimiter)? {
                StringPiece::End => return Ok(()),
                StringPiece::Literal(c) if is_newline(c, Version::Two) => {
                    let message = "the line ends inside a string; KDL 2 wants \\n, or \"\"\" \
                                   around a string of several lines";
                    self.only_kdl1(|it| syntax(it.at - c.len_utf8(), message))?;
                    self.push_char(c);
                }
                StringPiece::Literal(c) | StringPiece::Escaped(c) => self.push_char(c),
            }
        }
    }

    /// Reads a `"""` string. Its last line says how much indentation to strip, so it is read twice.
    fn multi_line(&mut self, delimiter: Delimiter) -> Parsed {
        if !self.newline()? {
            return Err(self.unexpected("the end of the line after \"\"\""));
        }
        let start = self.at;
        let lines = self.find_indent(delimiter)?;
        let end = std::mem::replace(&mut self.at, start);
        let result = (0..lines).try_for_each(|line| {
            if line > 0 {
                self.push_char('\n');
            }
            self.dedent_line(delimiter)
        });
        self.at = end;
        result
    }

    /// Reads to the end of a multi-line string, and stores the last line's white space in
    /// `self.indent`. Returns the number of lines before the last.
    fn find_indent(&mut self, delimiter: Delimiter) -> Parsed<usize> {
        let (mut lines, mut is_blank) = (0, true);
        self.indent.clear();
        loop {
            let at = self.at;
            match self.piece_of_lines(delimiter)? {
                StringPiece::End if is_blank => return Ok(lines),
                StringPiece::End => {
                    let message = "only white space may come before the closing \"\"\" on its line";
                    return Err(syntax(at, message));
                }
                StringPiece::Literal('\n') => {
                    (lines, is_blank) = (lines + 1, true);
                    self.indent.clear();
                }
                StringPiece::Literal(c) if is_blank && is_space(c) => self.indent.push(c),
                _ => is_blank = false,
            }
        }
    }

    fn dedent_line(&mut self, delimiter: Delimiter) -> Parsed {
        let before = self.tree.text.len();
        let (mut matched, mut mismatch, mut is_blank) = (0, None, true);
        loop {
            let at = self.at;
            let (c, is_spacing) = match self.piece_of_lines(delimiter)? {
                StringPiece::Literal('\n') | StringPiece::End => break,
                StringPiece::Literal(c) => (c, is_space(c)),
                StringPiece::Escaped(c) => (c, false),
            };
            is_blank &= is_spacing;
            if matched == self.indent.len() {
                self.push_char(c);
            } else if is_spacing && self.indent[matched..].starts_with(c) {
                matched += c.len_utf8();
            } else {
                mismatch = mismatch.or(Some(at));
            }
        }
        if is_blank {
            self.tree.text.truncate(before);
        } else if let Some(at) = mismatch {
            let message = "this line does not start with the white space before the closing \"\"\"";
            return Err(syntax(at, message));
        }
        Ok(())
    }

    /// Like [`Self::piece`], but turns every kind of line end into a line feed.
    fn piece_of_lines(&mut self, delimiter: Delimiter) -> Parsed<StringPiece> {
        if self.newline()? { Ok(StringPiece::Literal('\n')) } else { self.piece(delimiter) }
    }

    fn piece(&mut self, Delimiter { quotes, hashes }: Delimiter) -> Parsed<StringPiece> {
        while hashes.is_none() && self.eat(b'\\')? {
            let start = self.at;
            while self.version == Version::Two
                && let Some(c) = self.peek_char()?.filter(|c| c.is_whitespace())
            {
                self.at += c.len_utf8();
            }
            if self.at == start {
                return self.escape().map(StringPiece::Escaped);
            }
        }
        let hashes = hashes.unwrap_or(0);
        if self.run_of(b'"', 0, quotes)? == quotes && self.run_of(b'#', quotes, hashes)? == hashes {
            self.at += quotes + hashes;
            return Ok(StringPiece::End);
        }
        self.take_char("the end of the string").map(StringPiece::Literal)
    }

    /// Reads what follows a backslash.
    fn escape(&mut self) -> Parsed<char> {
        let c = match (self.peek()?, self.version) {
            (Some(byte @ (b'"' | b'\\')), _) => byte.into(),
            (Some(b'b'), _) => '\u{8}',
            (Some(b'f'), _) => '\u{C}',
            (Some(b'n'), _) => '\n',
            (Some(b'r'), _) => '\r',
            (Some(b't'), _) => '\t',
            (Some(b'u'), _) => return self.unicode_escape(),
            (Some(b's'), Version::Two) => ' ',
            (Some(b'/'), Version::One) => '/',
            (_, Version::One) => return Err(self.unexpected(r#"one of "\/bfnrtu after '\'"#)),
            (_, Version::Two) => {
                return Err(self.unexpected(r#"one of "\bfnrstu or white space after '\'"#));
            }
        };
        self.is_only_kdl1 |= c == '/';
        self.at += 1;
        Ok(c)
    }

    fn unicode_escape(&mut self) -> Parsed<char> {
        let backslash = self.at - 1;
        self.at += 1;
        self.expect(b'{', "'{' after \\u, as in \\u{e9}")?;
        let (start, mut code) = (self.at, 0);
        while self.at < start + 6
            && let Some(digit) = self.peek()?.and_then(|byte| char::from(byte).to_digit(16))
        {
            (code, self.at) = (code << 4 | digit, self.at + 1);
        }
        if self.at == start {
            return Err(self.unexpected("a hexadecimal digit"));
        }
        self.expect(b'}', "'}' after at most six hexadecimal digits")?;
        char::from_u32(code).ok_or_else(|| {
            let (kind, fault) = match code {
                ..0x11_0000 => (ErrorKind::LoneSurrogate, "a surrogate, not a character"),
                _ => (ErrorKind::Syntax, "past U+10FFFF, the last character"),
            };
            Flaw::new(backslash, kind, format!("U+{code:04X} is {fault}")).into()
        })
    }

    #[inline]
    fn push_char(&mut self, c: char) {
        write_inside(c.encode_utf8(&mut [0; 4]), &mut self.tree.text);
    }
}
