//! The kinds of word that the parser tells apart.

use crate::formats::kdl::tree::TokenKind;

#[derive(Clone, Copy)]
pub(super) enum Class {
    Quoted,
    Bare,
    /// A number or a keyword.
    Literal(TokenKind),
}
