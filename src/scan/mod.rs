//! The tokenizer: validates JSON text, and can index the tokens in it.
//!
//! The fast path ([`Scanner`]) reads many records at once and gives only a verdict: how much of the
//! input is whole, valid records. Where the fast path stops, the byte-by-byte [`check`]er finds the
//! place and the cause of the fault.
//!
//! The fast path works on three sizes of input. A *block* is 64 bytes, so a `u64` mask has a bit
//! for each byte. A *group* is the 1, 4 or 8 blocks that an instruction set tests at once. A
//! *chunk* is up to 64 blocks, which go through every stage while they are in the cache.

mod atoms;
mod backend;
mod bits;
mod brackets;
pub(crate) mod check;
mod chunk;
#[allow(unsafe_code)]
mod column;
pub(crate) mod escape;
mod grammar;
mod index;
mod lexer;
mod scanner;
mod short;
#[allow(unsafe_code)]
mod simd;
mod skeleton;
mod unescape;
#[allow(unsafe_code)]
mod utf8;

pub use self::backend::Backend;
pub(crate) use self::backend::Kernel;
pub(crate) use self::bits::escape_starters;
pub(crate) use self::index::{ESCAPED_STRING, Index, LONGEST_INDEXED};
pub(crate) use self::lexer::simple_unicode_escapes;
pub(crate) use self::scanner::{ScanStop, Scanner, Verdict};
pub(crate) use self::simd::{ByteSet, Simd};
pub(crate) use self::unescape::unescape_within;

/// The kind of a node that stands for a whole value, whose inside is not indexed.
pub(crate) const OPAQUE: u8 = b'?';

/// How deep values may nest unless the caller says otherwise.
pub(crate) const DEFAULT_MAX_DEPTH: usize = 1024;

/// How the values of an input follow one another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    /// Exactly one value.
    Document,
    /// At most one value on each line.
    Lines,
    /// Values with any white space between them, or none.
    Stream,
    /// Like `Stream`, but every value after the first must be an array or an object.
    Containers,
    /// The inside of an array, from the start of an element: `1,2,3`.
    Elements,
    /// The inside of an object, from the start of a member: `"a":1,"b":2`.
    Members,
}

pub(crate) const fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

/// Whether `byte` may directly follow a number or a literal.
pub(crate) const fn ends_atom(byte: u8) -> bool {
    is_space(byte) || matches!(byte, b',' | b':' | b'[' | b']' | b'{' | b'}' | b'"')
}

/// The offset of the first byte at or after `from` that is not white space.
pub(crate) fn skip_space(input: &[u8], from: usize) -> usize {
    from + input[from..].iter().take_while(|&&byte| is_space(byte)).count()
}

/// Marks the calling branch as rare, so that the compiler saves its registers for the usual one.
#[cold]
#[inline(always)]
pub(crate) fn unlikely() {}
