//! Binary Bencodex to canonical Bencodex JSON. It is strict, since a value has only one encoding.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::Range;

use super::notation::{TEXT_OPENING, write_bytes, write_closing, write_integer, write_literal};
use super::skipper::Skipper;
use crate::canonical::string::write_inside;
use crate::error::ErrorKind;
use crate::formats::Format;
use crate::formats::blocks::{copy_unless, is_not_plain};
use crate::formats::decoder::{DecodeSettings, Decoded, Decoder, Flaw, Resume, Skip};
use crate::hint::{Hint, Setting};
use crate::printable::quoted;
use crate::scan::is_space;

pub(super) fn new(_: Format, settings: &DecodeSettings) -> Box<dyn Decoder> {
    let settings = settings.clone();
    Box::new(BencodexDecoder { settings, outer: Vec::new(), skipper: Skipper::default() })
}

struct BencodexDecoder {
    settings: DecodeSettings,
    /// The levels around the current one.
    outer: Vec<OpenContainer>,
    skipper: Skipper,
}

#[derive(Clone, Copy)]
enum OpenContainer {
    Top,
    List,
    /// A dictionary, with its latest key, which the next key must sort after.
    Dictionary(Option<Content>),
}

/// Where a string's bytes lie in the input. A record is shorter than 4 GiB, so 32 bits suffice.
#[derive(Clone, Copy)]
struct Content {
    is_text: bool,
    start: u32,
    end: u32,
}

impl Content {
    fn span(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

enum BencodexStop {
    /// The input ends before the record does. The record has at least this many bytes.
    Short(u64),
    Flaw(Box<Flaw>),
}

impl Decoder for BencodexDecoder {
    fn next(&mut self, input: &[u8], is_last: bool, json: &mut Vec<u8>) -> Decoded {
        let limit = self.settings.max_record_size;
        let reader = BencodexReader { input: &input[..input.len().min(limit)], at: 0, limit, json };
        let flaw = match reader.record(&mut self.outer, &self.settings) {
            Ok(end) => return Decoded::Record(0..end),
            Err(BencodexStop::Flaw(flaw)) => *flaw,
            Err(BencodexStop::Short(least)) if least > limit as u64 => {
                Flaw { resume: Resume::Skip, ..Flaw::too_large(0, &self.settings) }
            }
            Err(BencodexStop::Short(_)) if !is_last => return Decoded::NeedMore,
            Err(BencodexStop::Short(least)) => {
                let len = input.len();
                let message =
                    format!("the record ends early, after {len} of at least {least} bytes");
                Flaw::new(len, ErrorKind::Truncated, message)
            }
        };
        Decoded::Rejected(0, flaw)
    }

    fn skip(&mut self, input: &[u8]) -> Skip {
        self.skipper.skip(input)
    }
}

struct BencodexReader<'a> {
    input: &'a [u8],
    at: usize,
    limit: usize,
    json: &'a mut Vec<u8>,
}

impl BencodexReader<'_> {
    /// Translates the record that the input starts with, and returns its length.
    #[inline(always)]
    fn record(
        mut self,
        outer: &mut Vec<OpenContainer>,
        settings: &DecodeSettings,
    ) -> Result<usize, BencodexStop> {
        outer.clear();
        let mut level = OpenContainer::Top;
        loop {
            let mut byte = self.peek()?;
            if let OpenContainer::Dictionary(last) = &mut level
                && byte != b'e'
            {
                *last = Some(self.key(byte, *last)?);
                byte = self.peek()?;
                if byte == b'e' {
                    return Err(skippable(self.at, "the dictionary's last key has no value"));
                }
            }
            match (byte, level) {
                (b'u' | b'0'..=b'9', _) => drop(self.string(byte)?),
                (b'i', _) => self.integer()?,
                (b'n' | b't' | b'f', _) => {
                    write_literal(byte, Format::BencodexJson, self.json);
                    self.at += 1;
                }
                (b'l' | b'd', _) if outer.len() >= settings.max_depth => {
                    let flaw = Flaw { resume: Resume::Skip, ..Flaw::too_deep(self.at, settings) };
                    return Err(BencodexStop::Flaw(flaw.into()));
                }
                (b'l' | b'd', _) => {
                    outer.push(level);
                    level = if byte == b'l' {
                        OpenContainer::List
                    } else {
                        OpenContainer::Dictionary(None)
                    };
                    self.json.push(if byte == b'l' { b'[' } else { b'{' });
                    self.at += 1;
                    continue;
                }
                (b'e', OpenContainer::List | OpenContainer::Dictionary(_)) => {
                    write_closing(
                        if matches!(level, OpenContainer::List) { b']' } else { b'}' },
                        self.json,
                    );
                    level = outer.pop().unwrap_or(OpenContainer::Top);
                    self.at += 1;
                }
                _ => return Err(unexpected(self.at, byte, "a Bencodex value")),
            }
            if matches!(level, OpenContainer::Top) {
                return Ok(self.at);
            }
            self.json.push(b',');
        }
    }

    #[inline(always)]
    fn peek(&self) -> Result<u8, BencodexStop> {
        self.input.get(self.at).copied().ok_or(BencodexStop::Short(self.at as u64 + 1))
    }

    #[inline(always)]
    fn key(&mut self, first: u8, last: Option<Content>) -> Result<Content, BencodexStop> {
        let start = self.at;
        let key = match first {
            b'u' | b'0'..=b'9' => self.string(first)?,
            b'i' | b'l' | b'd' | b'n' | b't' | b'f' => {
                return Err(skippable(
                    start,
                    "a dictionary's key must be a string of bytes or text",
                ));
            }
            _ => return Err(unexpected(start, first, "a key, or \"e\" to end the dictionary")),
        };
        self.json.push(b':');
        let Some(last) = last else { return Ok(key) };
        let bytes = |content: Content| &self.input[content.span()];
        // Neighbouring keys mostly differ at the start, so a byte loop beats a call to `memcmp`.
        match last.is_text.cmp(&key.is_text).then_with(|| bytes(last).iter().cmp(bytes(key))) {
            Ordering::Less => Ok(key),
            _ => Err(misplaced(start, (last.is_text, bytes(last)), (key.is_text, bytes(key)))),
        }
    }

    #[inline(always)]
    fn string(&mut self, first: u8) -> Result<Content, BencodexStop> {
        let is_text = first == b'u';
        self.at += usize::from(is_text);
        let len = self.length()?;
        let end = self.at as u64 + len;
        if end > self.input.len() as u64 {
            return Err(BencodexStop::Short(end));
        }
        let content = Content { is_text, start: self.at as u32, end: end as u32 };
        if is_text {
            self.json.extend_from_slice(TEXT_OPENING);
            if !copy_unless::<32>(self.input, content.span(), is_not_plain, self.json) {
                write_any_text(&self.input[content.span()], self.at, self.json)?;
            }
            self.json.push(b'"');
        } else {
            write_bytes(&self.input[content.span()], Format::BencodexJson, self.json);
        }
        self.at = end as usize;
        Ok(content)
    }

    /// Reads a length and its colon.
    #[inline(always)]
    fn length(&mut self) -> Result<u64, BencodexStop> {
        let (start, mut len) = (self.at, 0);
        match self.input[start..] {
            [ones @ b'0'..=b'9', b':', ..] => {
                self.at += 2;
                return Ok((ones - b'0').into());
            }
            [b'0', b'0'..=b'9', ..] => {
                return Err(skippable(start + 1, "a length cannot have a leading zero"));
            }
            _ => {}
        }
        while let digit @ b'0'..=b'9' = self.peek()? {
            len = 10 * len + u64::from(digit - b'0');
            if len > self.limit as u64 {
                return Err(BencodexStop::Short(len));
            }
            self.at += 1;
        }
        match self.peek()? {
            byte if self.at == start => return Err(unexpected(start, byte, "the text's length")),
            b':' => self.at += 1,
            byte => return Err(unexpected(self.at, byte, "a digit, or \":\" to end the length")),
        }
        Ok(len)
    }

    #[inline(always)]
    fn integer(&mut self) -> Result<(), BencodexStop> {
        self.at += 1;
        let is_negative = self.peek()? == b'-';
        let start = self.at + usize::from(is_negative);
        let rest = &self.input[start..];
        let digits = &rest[..rest.iter().take_while(|byte| byte.is_ascii_digit()).count()];
        self.at = start + digits.len();
        match (self.peek()?, digits) {
            (b'e', []) => return Err(skippable(start, "an integer needs at least one digit")),
            (b'e', [b'0', ..]) if is_negative => {
                return Err(skippable(start, "a negative integer cannot start with a zero"));
            }
            (b'e', [b'0', _, ..]) => {
                return Err(skippable(start + 1, "an integer cannot have a leading zero"));
            }
            (b'e', _) => self.at += 1,
            (byte, _) => {
                return Err(unexpected(self.at, byte, "a digit, or \"e\" to end the integer"));
            }
        }
        write_integer(is_negative, digits, Format::BencodexJson, self.json);
        Ok(())
    }
}

/// Appends `bytes`, which start at `at`, as the inside of a JSON string.
#[inline(never)]
fn write_any_text(bytes: &[u8], at: usize, json: &mut Vec<u8>) -> Result<(), BencodexStop> {
    let text = simdutf8::compat::from_utf8(bytes).map_err(|error| {
        let message =
            "text is not valid UTF-8 here; a string of bytes has no \"u\" before its length";
        skippable_as(ErrorKind::Encoding, at + error.valid_up_to(), message)
    })?;
    write_inside(text, json);
    Ok(())
}

/// Stops with a flaw that leaves lengths and nesting readable, so that the record can be skipped.
#[cold]
fn skippable_as(kind: ErrorKind, at: usize, message: impl Into<Cow<'static, str>>) -> BencodexStop {
    BencodexStop::Flaw(Flaw { resume: Resume::Skip, ..Flaw::new(at, kind, message) }.into())
}

#[cold]
fn skippable(at: usize, message: impl Into<Cow<'static, str>>) -> BencodexStop {
    skippable_as(ErrorKind::Syntax, at, message)
}

#[cold]
fn unexpected(at: usize, byte: u8, wanted: &str) -> BencodexStop {
    let note = if is_space(byte) { " (Bencodex has no white space)" } else { "" };
    let message = format!("expected {wanted}, found {}{note}", quoted(&[byte]));
    let mut flaw = Flaw::new(at, ErrorKind::Syntax, message);
    if matches!(byte, b'{' | b'[' | b'"') {
        let hint = Hint::new("its JSON representation is {}", Setting::Format);
        flaw = flaw.with_hint(hint.set_to(Format::BencodexJson));
    }
    BencodexStop::Flaw(flaw.into())
}

/// Explains why `key` cannot follow `last`: it is a duplicate or out of order. Each pair is
/// `(is_text, bytes)`.
#[cold]
fn misplaced(at: usize, last: (bool, &[u8]), key: (bool, &[u8])) -> BencodexStop {
    let (shown, last_shown) = (quoted(key.1), quoted(last.1));
    if key == last {
        let message = format!("the key {shown} appears twice in one dictionary");
        return skippable_as(ErrorKind::DuplicateKey, at, message);
    }
    let rule = match key.0 == last.0 {
        true => "keys are sorted by their bytes",
        false => "keys of bytes come before keys of text",
    };
    skippable(at, format!("the key {shown} must come before {last_shown}: {rule}"))
}
