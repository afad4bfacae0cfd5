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
mod context;
mod fields;
mod flaw;
mod scalars;
mod symbols;
mod text;

use self::context::ReadContext;
use crate::formats::Format;
use crate::formats::decoder::{DecodeSettings, Decoder};

pub(super) fn text_decoder(_: Format, settings: &DecodeSettings) -> Box<dyn Decoder> {
    Box::new(text::TextDecoder::new(ReadContext::new(settings)))
}

pub(super) fn binary_decoder(_: Format, settings: &DecodeSettings) -> Box<dyn Decoder> {
    Box::new(binary::BinaryDecoder::new(ReadContext::new(settings)))
}
