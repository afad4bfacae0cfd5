//! Reading Ion 1.0, text and binary, into Ion JSON.
//!
//! Both readers report what they find to a [`Builder`]. A symbol table is read like any other value
//! and then loaded from its JSON, so text and binary share one implementation of system values.
//!
//! Ion JSON cannot spell a symbol with unknown text, so the readers write a stand-in: the symbol's
//! ID and the name of the table that it is imported from, or `0` if it is not imported. In place of
//! a symbol's text they write `["STAND-IN"]`, and for a field `"__ion$STAND-IN":[VALUES]`.

mod binary;
mod builder;
mod fields;
mod scalars;
mod symbols;
mod text;

use std::borrow::Cow;

use self::builder::{Builder, Scratch};
use self::symbols::Symbols;
use crate::ErrorKind;
use crate::formats::{DecodeSettings, Decoded, Decoder, Flaw, Format, Resume};

pub(super) fn text_decoder(_: Format, settings: &DecodeSettings) -> Box<dyn Decoder> {
    Box::new(text::TextDecoder::new(Context::new(settings)))
}

pub(super) fn binary_decoder(_: Format, settings: &DecodeSettings) -> Box<dyn Decoder> {
    Box::new(binary::BinaryDecoder::new(Context::new(settings)))
}

/// The flaw is boxed so that the results of the hot functions fit in registers.
type Outcome<T = ()> = Result<T, Box<Flaw>>;

#[cold]
fn flaw(at: usize, kind: ErrorKind, message: impl Into<Cow<'static, str>>) -> Box<Flaw> {
    Box::new(Flaw::new(at, kind, message))
}

#[cold]
fn syntax(at: usize, message: impl Into<Cow<'static, str>>) -> Box<Flaw> {
    flaw(at, ErrorKind::Syntax, message)
}

/// What lasts from one top-level value to the next.
struct Context {
    settings: DecodeSettings,
    symbols: Symbols,
    scratch: Scratch,
}

impl Context {
    fn new(settings: &DecodeSettings) -> Self {
        Self { settings: settings.clone(), symbols: Symbols::new(), scratch: Scratch::default() }
    }

    /// Begins a top-level value.
    fn begin<'a>(&'a mut self, json: &'a mut Vec<u8>) -> (Builder<'a>, &'a Symbols) {
        (Builder::new(json, &mut self.scratch, &self.settings), &self.symbols)
    }

    /// Finishes a top-level value whose JSON is `json[start..]`. `outcome` is its length in the
    /// input, or its flaw. A symbol table is loaded and skipped, and yields no record.
    fn conclude(
        &mut self,
        outcome: Outcome<usize>,
        is_table: bool,
        json: &mut Vec<u8>,
        start: usize,
    ) -> Decoded {
        // When `$ion_1_0` is not spelled as a version marker (in quotes, say), it is a system value
        // that has no effect.
        const NO_OPERATION: &[u8] = br#"{"__ion":"symbol","value":"$ion_1_0"}"#;
        let flaw = match outcome {
            Ok(len) if is_table => {
                let loaded = self.symbols.load(&json[start..]);
                json.truncate(start);
                match loaded {
                    Ok(()) => return Decoded::Skipped(len),
                    Err(flaw) => Flaw { resume: Resume::At(len), ..*flaw },
                }
            }
            Ok(len) if json[start..] == *NO_OPERATION => {
                json.truncate(start);
                return Decoded::Skipped(len);
            }
            Ok(len) => return Decoded::Record(0..len),
            Err(flaw) => *flaw,
        };
        if is_table {
            self.symbols.lose();
        }
        Decoded::Rejected(0, flaw)
    }
}
