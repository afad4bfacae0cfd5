//! Telling strings, numbers, keywords and identifiers apart.

use super::class::Class;
use super::{KdlParser, Parsed, number};
use crate::formats::kdl::chars::{WordShape, is_always_in_word, is_in_word, shape};
use crate::formats::kdl::tree::TokenKind;
use crate::formats::kdl::version::Version;

impl<'a> KdlParser<'a> {
    /// Reads a word, and appends its JSON to the tree's text.
    pub(super) fn word(&mut self, expected: &str) -> Parsed<Class> {
        match (self.peek()?, self.version) {
            (Some(b'"'), _) => return self.string(None).map(|()| Class::Quoted),
            (Some(b'r'), Version::One) if self.raw_string(1)? => return Ok(Class::Quoted),
            (Some(b'#'), Version::Two) if self.raw_string(0)? => return Ok(Class::Quoted),
            (Some(b'#'), Version::Two) => return self.keyword(),
            _ => {}
        }
        let (at, word) = (self.at, self.bare_word()?);
        match shape(word) {
            WordShape::Identifier if word.is_empty() => return Err(self.unexpected(expected)),
            WordShape::Identifier => {}
            WordShape::AlmostNumber => {
                self.only_kdl1(|it| it.misplaced(at, "is neither a number nor a bare string"))?;
            }
            WordShape::Number => {
                return match number::write(word, &mut self.tree.text) {
                    Ok(kind) => Ok(Class::Literal(kind)),
                    Err((offset, expected)) => {
                        self.at = at + offset;
                        Err(self.unexpected(expected))
                    }
                };
            }
            WordShape::Keyword => {
                self.only_kdl1(|it| it.misplaced(at, "needs a # before it in KDL 2, or quotes"))?;
                self.tree.text.extend_from_slice(word);
                return Ok(Class::Literal(TokenKind::Value));
            }
        }
        // No character of a bare word needs an escape in JSON.
        self.tree.text.push(b'"');
        self.tree.text.extend_from_slice(word);
        self.tree.text.push(b'"');
        Ok(Class::Bare)
    }

    #[inline(always)]
    fn bare_word(&mut self) -> Parsed<&'a [u8]> {
        let start = self.at;
        loop {
            self.at +=
                self.input[self.at..].iter().take_while(|&&it| is_always_in_word(it)).count();
            if matches!(self.peek()?, Some(b'=' | b' ' | b'\n'))
                || !self.peek_char()?.is_some_and(|c| is_in_word(c, self.version))
            {
                return Ok(&self.input[start..self.at]);
            }
            self.is_only_kdl1 |= self.take_char("a word")? == '#';
        }
    }

    /// Reads a raw string, if one starts here. `prefix` is the number of bytes before its hashes: 1
    /// for the `r` of KDL 1, and 0 in KDL 2.
    fn raw_string(&mut self, prefix: usize) -> Parsed<bool> {
        let hashes = self.run_of(b'#', prefix, usize::MAX)?;
        if self.peek_at(prefix + hashes)? != Some(b'"') {
            return Ok(false);
        }
        self.is_only_kdl1 = true;
        self.at += prefix + hashes;
        self.string(Some(hashes)).map(|()| true)
    }

    fn keyword(&mut self) -> Parsed<Class> {
        let at = self.at;
        self.at += 1;
        let word = self.bare_word()?;
        let kind = match word {
            b"true" | b"false" | b"null" => TokenKind::Value,
            b"inf" | b"-inf" | b"nan" => TokenKind::NonFinite,
            _ => {
                return Err(self.misplaced(at, "is not #true, #false, #null, #inf, #-inf or #nan"));
            }
        };
        self.tree.text.extend_from_slice(word);
        Ok(Class::Literal(kind))
    }
}
