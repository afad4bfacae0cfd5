//! Ion text: the grammar of values and containers.

mod cursor;
mod number;
mod quoted;

use self::cursor::{Cursor, is_in_word, is_operator, is_space};
use self::quoted::LONG_QUOTE;
use super::builder::{Builder, ContainerKind};
use super::context::ReadContext;
use super::flaw::{ReadResult, syntax};
use super::scalars::{TYPE_NAMES, write_float};
use super::symbols::{ReadSymbol, Symbols};
use crate::formats::decoder::{Decoded, Decoder, Flaw, Resume};
use crate::printable::quoted;

const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();
const VERSION_MARKER: &[u8] = b"$ion_1_0";

pub(super) struct TextDecoder {
    context: ReadContext,
    scratch: Vec<u8>,
}

impl TextDecoder {
    pub fn new(context: ReadContext) -> Self {
        Self { context, scratch: Vec::new() }
    }
}

impl Decoder for TextDecoder {
    fn next(&mut self, input: &[u8], is_last: bool, json: &mut Vec<u8>) -> Decoded {
        let spaces = input.iter().take_while(|&&byte| is_space(byte)).count();
        if spaces > 0 {
            return Decoded::Skipped(spaces);
        }
        let (start, limit) = (json.len(), self.context.settings.max_record_size);
        let (builder, symbols) = self.context.begin(json);
        let mut reader =
            TextReader { cursor: Cursor::new(input), builder, symbols, scratch: &mut self.scratch };
        let outcome = reader.top_level();
        let (len, is_table) = (reader.cursor.at, reader.builder.is_table());
        // The caller also refuses oversized values, but a table must be refused here so that it is
        // marked as lost. Otherwise later values would be read with the previous table's symbols.
        if is_table && len > limit {
            json.truncate(start);
            let too_large = Flaw::too_large(0, &self.context.settings);
            let too_large = Flaw { resume: Resume::Unknown(limit), ..too_large };
            return self.context.conclude(Err(too_large.into()), is_table, json, start);
        } else if reader.cursor.has_seen_end && !is_last {
            return Decoded::NeedMore;
        }
        match outcome {
            Ok(TopLevel::Nothing) => Decoded::Skipped(len),
            Ok(TopLevel::VersionMarker) if input[..len] == *VERSION_MARKER => {
                self.context.symbols.reset();
                Decoded::Skipped(len)
            }
            Ok(TopLevel::VersionMarker) => {
                self.context.symbols.lose();
                let marker = quoted(&input[..len]);
                let flaw = syntax(0, format!("only Ion 1.0 can be read, and {marker} is not that"));
                Decoded::Rejected(0, Flaw { resume: Resume::At(len), ..*flaw })
            }
            Ok(TopLevel::Value) => self.context.conclude(Ok(len), is_table, json, start),
            Err(mut flaw) => {
                flaw.resume = Resume::Unknown(len);
                self.context.conclude(Err(flaw), is_table, json, start)
            }
        }
    }
}

enum TopLevel {
    /// A comment or a byte-order mark.
    Nothing,
    VersionMarker,
    Value,
}

struct TextReader<'a> {
    cursor: Cursor<'a>,
    builder: Builder<'a>,
    symbols: &'a Symbols,
    scratch: &'a mut Vec<u8>,
}

impl<'a> TextReader<'a> {
    fn top_level(&mut self) -> ReadResult<TopLevel> {
        if self.cursor.eat(BYTE_ORDER_MARK) {
            return Ok(TopLevel::Nothing);
        } else if self.cursor.sees_comment() {
            return self.cursor.comment().map(|()| TopLevel::Nothing);
        } else if self.cursor.sees(b"$ion_") {
            let word = self.cursor.take_while(is_in_word);
            if is_version_marker(word) && !self.cursor.eat_after_space(b"::") {
                return Ok(TopLevel::VersionMarker);
            }
            self.cursor.at = 0;
        }
        loop {
            let has_opened = self.value()?;
            self.builder.check_size()?;
            if !self.advance(has_opened)? {
                self.builder.finish();
                return Ok(TopLevel::Value);
            }
        }
    }

    /// Moves past any closing brackets, comma and field name to the next value. Returns false if
    /// the top-level value has ended. `has_opened` means that a container has just opened, so no
    /// comma is due.
    #[inline(always)]
    fn advance(&mut self, mut has_opened: bool) -> ReadResult<bool> {
        while let Some(container) = self.builder.container() {
            let (closer, expectation) = match container {
                ContainerKind::List => (b']', "a comma or ]"),
                ContainerKind::Struct => (b'}', "a comma or }"),
                ContainerKind::Sexp => (b')', ""),
            };
            let mut byte = self.cursor.skip_space()?;
            if byte != closer && !has_opened && container != ContainerKind::Sexp {
                if !self.cursor.eat(b",") {
                    return Err(self.cursor.expected(expectation));
                }
                byte = self.cursor.skip_space()?;
            }
            if byte != closer {
                if container == ContainerKind::Struct {
                    self.field_name(byte)?;
                }
                return Ok(true);
            }
            self.cursor.at += 1;
            self.builder.close();
            has_opened = false;
        }
        Ok(false)
    }

    #[inline(always)]
    fn field_name(&mut self, first: u8) -> ReadResult {
        let start = self.cursor.at;
        let name = if is_in_word(first) && !first.is_ascii_digit() {
            let word = self.cursor.take_while(is_in_word);
            if matches!(word, b"null" | b"true" | b"false" | b"nan") {
                return Err(needs_quotes(word, start, "a field name"));
            }
            self.resolve(word, start)?
        } else {
            self.scratch.clear();
            match first {
                b'"' => self.cursor.short_string(self.scratch)?,
                b'\'' if self.cursor.sees(LONG_QUOTE) => self.cursor.long_string(self.scratch)?,
                b'\'' => self.cursor.quoted_symbol(self.scratch)?,
                _ => return Err(self.cursor.expected("a field name or }")),
            }
            ReadSymbol::Text(self.scratch)
        };
        self.builder.field(name);
        if self.cursor.skip_space()? != b':' {
            return Err(self.cursor.expected("a colon after the field name"));
        }
        self.cursor.at += 1;
        Ok(())
    }

    /// Reads any annotations, and then a scalar or an opening bracket. Returns whether a container
    /// opened.
    #[inline(always)]
    fn value(&mut self) -> ReadResult<bool> {
        loop {
            let first = self.cursor.skip_space()?;
            let Self { cursor, builder, scratch, .. } = self;
            let start = cursor.at;
            let symbol = match first {
                b'"' => break builder.scalar(|out| string(out, |out| cursor.short_string(out)))?,
                b'0'..=b'9' => break builder.scalar(|out| cursor.number(scratch, out))?,
                b'-' if cursor.ahead(1).is_ascii_digit() => {
                    break builder.scalar(|out| cursor.number(scratch, out))?;
                }
                b'{' if cursor.ahead(1) == b'{' => {
                    break builder.scalar(|out| cursor.lob(scratch, out))?;
                }
                b'{' => return self.open(ContainerKind::Struct),
                b'[' => return self.open(ContainerKind::List),
                b'(' => return self.open(ContainerKind::Sexp),
                b'\'' if cursor.sees(LONG_QUOTE) => {
                    break builder.scalar(|out| string(out, |out| cursor.long_string(out)))?;
                }
                b'\'' => {
                    scratch.clear();
                    cursor.quoted_symbol(scratch)?;
                    ReadSymbol::Text(self.scratch)
                }
                _ if is_in_word(first) => {
                    let word = cursor.take_while(is_in_word);
                    if self.keyword(word, start)? {
                        break;
                    }
                    self.resolve(word, start)?
                }
                _ => break self.sign_or_operator(first)?,
            };
            if !self.cursor.eat_after_space(b"::") {
                break self.builder.symbol(symbol);
            }
            self.builder.annotation(symbol)?;
        }
        Ok(false)
    }

    fn open(&mut self, container: ContainerKind) -> ReadResult<bool> {
        self.builder.open(container, self.cursor.at)?;
        self.cursor.at += 1;
        Ok(true)
    }

    /// If `word` is a keyword (`null`, `true`, `false` or `nan`), adds its value and returns true.
    /// Any other word is a symbol.
    #[inline(always)]
    fn keyword(&mut self, word: &[u8], start: usize) -> ReadResult<bool> {
        match word {
            b"null" | b"true" | b"false" | b"nan" if self.cursor.sees(b"::") => {
                return Err(needs_quotes(word, start, "an annotation"));
            }
            b"null" if self.cursor.eat(b".") => self.typed_null()?,
            b"null" | b"true" | b"false" => self.builder.literal(word),
            b"nan" => self.builder.put(|out| write_float(f64::NAN, out)),
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn typed_null(&mut self) -> ReadResult {
        let start = self.cursor.at;
        let word = self.cursor.take_while(is_in_word);
        match TYPE_NAMES.iter().find(|name| name.as_bytes() == word) {
            Some(name) => self.builder.null(name),
            None if word.is_empty() => return Err(self.cursor.expected("a type after \"null.\"")),
            None => return Err(syntax(start, format!("{} is not a type of Ion", quoted(word)))),
        }
        Ok(())
    }

    /// Reads an infinity, or an operator in an s-expression.
    fn sign_or_operator(&mut self, first: u8) -> ReadResult {
        let (start, cursor) = (self.cursor.at, &mut self.cursor);
        let is_in_sexp = self.builder.container() == Some(ContainerKind::Sexp);
        if cursor.eat(b"+inf") || cursor.eat(b"-inf") {
            if cursor.sees_delimiter() {
                let infinity = if first == b'+' { f64::INFINITY } else { f64::NEG_INFINITY };
                self.builder.put(|out| write_float(infinity, out));
                return Ok(());
            }
            cursor.at = start;
        }
        if !is_in_sexp && (first == b'-' || first == b'+') {
            cursor.at += 1;
            // The input ends partway through `+inf` or `-inf`, so report it as truncated.
            if b"inf".starts_with(cursor.rest()) {
                cursor.at = cursor.input.len();
            }
            let wanted = if first == b'-' { "a digit or inf" } else { "inf after +" };
            let flaw = cursor.expected(wanted);
            // Rewind, because the position reported for resuming must not depend on where the input
            // ends.
            cursor.at = start;
            return Err(flaw);
        } else if !is_in_sexp || !is_operator(first) {
            return Err(cursor.expected(if is_in_sexp { "a value or )" } else { "a value" }));
        }
        while is_operator(cursor.peek()) && !cursor.sees_comment() {
            cursor.at += 1;
        }
        self.builder.symbol(ReadSymbol::Text(&cursor.input[start..cursor.at]));
        Ok(())
    }

    /// The symbol that an identifier stands for.
    #[inline(always)]
    fn resolve(&self, word: &'a [u8], at: usize) -> ReadResult<ReadSymbol<'a>> {
        match word {
            [b'$', digits @ ..] if is_number(digits) => {
                let append = |id: u64, digit: &u8| {
                    id.saturating_mul(10).saturating_add((digit - b'0').into())
                };
                self.symbols.get(digits.iter().fold(0, append), at)
            }
            _ => Ok(ReadSymbol::Text(word)),
        }
    }
}

#[inline(always)]
fn string(out: &mut Vec<u8>, inside: impl FnOnce(&mut Vec<u8>) -> ReadResult) -> ReadResult {
    out.push(b'"');
    inside(out)?;
    out.push(b'"');
    Ok(())
}

fn is_number(digits: &[u8]) -> bool {
    !digits.is_empty() && digits.iter().all(u8::is_ascii_digit)
}

/// Whether a word that starts with `$ion_` goes on with `MAJOR_MINOR`.
fn is_version_marker(word: &[u8]) -> bool {
    word.splitn(3, |&byte| byte == b'_').skip(1).map(is_number).eq([true, true])
}

#[cold]
fn needs_quotes(keyword: &[u8], at: usize, role: &str) -> Box<Flaw> {
    syntax(at, format!("the keyword {} needs single quotes to be {role}", quoted(keyword)))
}
