//! Putting a fault into words that name its likely cause.

use std::borrow::Cow;

use crate::error::ErrorKind;
use crate::hint::{Hint, Setting};
use crate::printable::Printable;

/// The most bytes, counted from a fault, that a message or an excerpt looks at. A fault is reported
/// only once that many bytes, or the rest of its line, have been read. The message therefore does
/// not depend on the size of reads.
pub(crate) const LOOKAHEAD: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fault {
    pub at: usize,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    Unexpected(Expected),
    Truncated(Expected),
    /// A word that is not a literal, though its first `matched` bytes are those of one.
    Word {
        matched: u8,
    },
    /// A byte that cannot follow this part of a number.
    Number(NumberPart),
    ControlInString,
    UnknownEscape,
    NotHex,
    LoneSurrogate,
    NotUtf8,
    TooDeep,
}

/// What the grammar asks for at some place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Expected {
    Record,
    Element,
    MemberValue,
    Key,
    Colon,
    CommaOrBracket,
    CommaOrBrace,
    Quote,
    Digit,
    End,
}

type Wording = Cow<'static, str>;

impl Cause {
    /// Whether the fault leaves the structure around it readable.
    pub fn is_confined(self) -> bool {
        matches!(self, Self::LoneSurrogate | Self::NotUtf8 | Self::TooDeep)
    }
}

impl Fault {
    pub fn has_lookahead(self, input: &[u8]) -> bool {
        let ahead = &input[self.at..];
        ahead.len() >= LOOKAHEAD || ahead.contains(&b'\n')
    }

    /// The span of the `NaN`, `Infinity` or `-Infinity` that is at fault, if one is.
    pub fn non_finite_number(self, input: &[u8]) -> Option<std::ops::Range<usize>> {
        let (start, words): (_, &[&[u8]]) = match self.cause {
            Cause::Unexpected(Expected::Record | Expected::Element | Expected::MemberValue) => {
                (self.at, &[b"NaN", b"Infinity"])
            }
            Cause::Number(NumberPart::Minus) => (self.at.checked_sub(1)?, &[b"-Infinity"]),
            _ => return None,
        };
        let end = start + words.iter().find(|word| input[start..].starts_with(word))?.len();
        input.get(end).is_none_or(|&next| crate::scan::ends_atom(next)).then_some(start..end)
    }

    /// The rest of the fault's line, as far as it is sure to have been read.
    pub fn lookahead(self, input: &[u8]) -> &[u8] {
        let ahead = &input[self.at..input.len().min(self.at + LOOKAHEAD)];
        &ahead[..memchr::memchr(b'\n', ahead).unwrap_or(ahead.len())]
    }

    pub(super) fn explain(self, input: &[u8], max_depth: usize) -> (ErrorKind, Wording) {
        let ahead = &input[self.at..input.len().min(self.at + LOOKAHEAD)];
        let starts_badly = ahead.utf8_chunks().next().is_some_and(|chunk| chunk.valid().is_empty());
        let message = match self.cause {
            _ if ahead.starts_with(&[0; 8]) => {
                "NUL bytes interrupt the record, as after a crash".into()
            }
            Cause::Truncated(expected) => {
                return (ErrorKind::Truncated, truncated(expected).into());
            }
            Cause::TooDeep => {
                return (ErrorKind::TooDeep, crate::error::too_deep(max_depth).into());
            }
            Cause::LoneSurrogate => {
                let message = format!(
                    "{} is half of a UTF-16 surrogate pair, and stands for no character without \
                     the other half; the text may have been cut inside an emoji",
                    Printable::new(&ahead[..6])
                );
                return (ErrorKind::LoneSurrogate, message.into());
            }
            _ if starts_badly => {
                let message = format!("byte 0x{:02X} is not valid here in UTF-8", ahead[0]);
                return (ErrorKind::Encoding, message.into());
            }
            Cause::Unexpected(expected) => unexpected(expected, ahead),
            Cause::Word { matched } => word(&input[self.at - usize::from(matched)..]),
            Cause::Number(part) => number(part, ahead),
            Cause::ControlInString => control_in_string(ahead[0]),
            Cause::NotHex => {
                format!("\\u takes four hex digits, but found {}", found(ahead)).into()
            }
            // `NotUtf8` does not get here: the `starts_badly` arm above always takes it.
            Cause::UnknownEscape | Cause::NotUtf8 => format!(
                "{} cannot follow a backslash; the escapes are \\\" \\\\ \\/ \\b \\f \\n \\r \\t \
                 and \\uXXXX, so a backslash itself is written \\\\",
                found(ahead)
            )
            .into(),
        };
        (ErrorKind::Syntax, message)
    }
}

/// The advice that goes with `fault`, which is of this `kind`.
pub(super) fn hint(kind: ErrorKind, fault: Fault, input: &[u8]) -> Option<Hint> {
    let repair = |advice, name| Some(Hint::new(advice, Setting::Repair).set_to(name));
    let legacy =
        |advice| Hint::new(advice, Setting::Encoding).and(Setting::Encoding).set_to("windows-1252");
    match (kind, fault.cause) {
        (ErrorKind::TooDeep, _) => Some(Hint::raise(Setting::MaxDepth)),
        (ErrorKind::Encoding, Cause::NotUtf8) => {
            let advice = "if the input has a legacy encoding, name it with {}, such as {}; otherwise {} replaces such bytes";
            Some(legacy(advice).and(Setting::Repair).set_to("utf8"))
        }
        (ErrorKind::Encoding, _) => {
            Some(legacy("if the input has a legacy encoding, name it with {}, such as {}"))
        }
        (_, Cause::LoneSurrogate) => repair("{} replaces it", "surrogates"),
        (_, Cause::ControlInString) if !matches!(input[fault.at], 0 | b'\n' | b'\r') => {
            repair("{} escapes it", "controls")
        }
        _ => fault.non_finite_number(input).and_then(|_| repair("{} makes it null", "nan")),
    }
}

fn truncated(expected: Expected) -> &'static str {
    match expected {
        Expected::Record | Expected::End => "the input ends without a whole value",
        Expected::Quote => "the record ends inside a string",
        Expected::Digit => "the record ends inside a number",
        Expected::Element | Expected::CommaOrBracket => "the record ends inside an array",
        Expected::MemberValue | Expected::Key | Expected::Colon | Expected::CommaOrBrace => {
            "the record ends inside an object"
        }
    }
}

/// Names the character that `ahead` starts with.
fn found(ahead: &[u8]) -> String {
    match ahead.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next()) {
        None => "the end".into(),
        Some('\n' | '\r') => "a line break".into(),
        Some('\0') => "a NUL byte".into(),
        Some(' ') => "a space".into(),
        Some('\u{A0}') => "a no-break space (U+00A0)".into(),
        Some('\u{FEFF}') => "a byte-order mark (U+FEFF)".into(),
        Some(c) if c.is_ascii_graphic() => String::from_iter(['`', c, '`']),
        Some(c) if c.is_alphanumeric() => format!("`{c}` (U+{:04X})", u32::from(c)),
        Some(c) => format!("U+{:04X}", u32::from(c)),
    }
}

fn unexpected(expected: Expected, ahead: &[u8]) -> Wording {
    use Expected::*;
    let wants_value = matches!(expected, Record | Element | MemberValue);
    let starts_word = ahead.first().is_some_and(u8::is_ascii_alphabetic);
    let known = match (expected, ahead) {
        (_, [b'/', b'/' | b'*', ..] | [b'#', ..]) => "JSON has no comments",
        (_, [b'`', b'`', b'`', ..]) => "a Markdown code fence is not JSON; remove it",
        (Record | Element | MemberValue | Key, [b'\'', ..]) => {
            "single quotes are not JSON; strings and keys take double quotes"
        }
        (_, [0xE2, 0x80, 0x98 | 0x99 | 0x9C | 0x9D, ..]) => {
            "typographic quotes are not JSON; strings and keys take straight double quotes"
        }
        (Element, [b']', ..]) => "trailing comma: JSON wants another element after a comma",
        (Key, [b'}', ..]) => "trailing comma: JSON wants another member after a comma",
        (Key, _) if starts_word => "a key must be a string in double quotes",
        (_, [b'+', b'0'..=b'9', ..]) if wants_value => "a number cannot start with a plus sign",
        (_, [b'.', b'0'..=b'9', ..]) if wants_value => {
            "a number needs a digit before its decimal point"
        }
        _ if wants_value && starts_word => return word(ahead),
        _ => "",
    };
    if !known.is_empty() {
        return known.into();
    }
    let description = match expected {
        Record | Element | MemberValue => "a value",
        Key => "a key in double quotes",
        Colon => "`:` after the key",
        CommaOrBracket => "`,` or `]` after the element",
        CommaOrBrace => "`,` or `}` after the member",
        Quote => "a closing quote",
        Digit => "a digit",
        End => "nothing more after the value",
    };
    ["expected ", description, ", but found ", &found(ahead)].concat().into()
}

/// Explains the bare word that `text` starts with.
fn word(text: &[u8]) -> Wording {
    let length = text.iter().take(24).take_while(|byte| byte.is_ascii_alphanumeric()).count();
    let word = String::from_utf8_lossy(&text[..length]);
    match word.to_ascii_lowercase().as_str() {
        "nan" | "inf" | "infinity" => {
            format!("{word} is not JSON, which has only finite numbers; write null or a string")
        }
        "true" | "false" | "null" if word.bytes().all(|byte| byte.is_ascii_lowercase()) => {
            format!("found {} directly after {word}", found(&text[length..]))
        }
        literal @ ("true" | "false" | "null") => {
            format!("{word} is not JSON; write {literal} in lower case")
        }
        "none" | "nil" | "undefined" => format!("{word} is not JSON; write null"),
        _ => format!(
            "the bare word {word} is not JSON; strings take double quotes, and the only literals \
             are true, false and null"
        ),
    }
    .into()
}

fn number(part: NumberPart, ahead: &[u8]) -> Wording {
    let expected = match (part, ahead[0]) {
        (NumberPart::Zero, b'0'..=b'9') => {
            return "a number cannot have a leading zero; drop it, or write a string".into();
        }
        (NumberPart::Zero, b'x' | b'X') => return "JSON has no hexadecimal numbers".into(),
        (NumberPart::Minus, b'I' | b'i' | b'N' | b'n') => return word(ahead),
        (NumberPart::Minus, _) => "a digit after the minus sign",
        (NumberPart::Point, _) => "a digit after the decimal point",
        (NumberPart::Mark | NumberPart::Sign, _) => "a digit in the exponent",
        _ => "the number to end",
    };
    format!("expected {expected}, but found {}", found(ahead)).into()
}

fn control_in_string(byte: u8) -> Wording {
    match byte {
        b'\n' | b'\r' => {
            "the line ends inside a string; close it, or write the break as \\n".into()
        }
        b'\t' => "a tab inside a string must be written \\t".into(),
        _ => format!("control character inside a string; it must be written \\u{byte:04x}").into(),
    }
}

/// The part of a number that was read last. `Mark` is the `e` or `E`, and `Sign` is the exponent's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NumberPart {
    Start,
    Minus,
    Zero,
    Integer,
    Point,
    Fraction,
    Mark,
    Sign,
    Exponent,
}

impl NumberPart {
    pub(super) fn is_complete(self) -> bool {
        matches!(self, Self::Zero | Self::Integer | Self::Fraction | Self::Exponent)
    }
}
