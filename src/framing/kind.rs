//! The ways in which an input can be divided into records.

use crate::named::named;

/// How an input is divided into records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Framing {
    /// `Lines`, `Stream` or `Seq`, by the input's name and its first lines.
    #[default]
    Auto,
    /// One record a line. Blank lines are skipped.
    Lines,
    /// Values with any white space between them, or none.
    Stream,
    /// Exactly one value.
    Document,
    /// The elements of an array.
    Array,
    /// A JSON text sequence (RFC 7464).
    Seq,
    /// Each record ends in a NUL byte, as in GELF. Empty records are skipped.
    Nul,
}

named!(Framing, "framing", {
    Auto => "auto",
    Lines => "lines",
    Stream => "stream",
    Document => "document",
    Array => "array",
    Seq => "seq",
    Nul => "nul",
});
