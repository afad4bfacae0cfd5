//! The functions on one value in memory. Each thread keeps their scratch space, so that a call on a small
//! record costs about what it does with a reused [`Parser`].

use std::cell::Cell;

use crate::canonical::{Canonicalizer, Form};
use crate::digest::{Algorithm, Digest};
use crate::error::Error;
use crate::formats::{Codec, Format};
use crate::tape::{Parser, Value};

/// The scratch space grows with its input, so it is dropped after a longer one.
const LONGEST_FOR_REUSE: usize = 256 << 10;

struct Tools {
    parser: Parser,
    /// One for each form.
    codecs: [Codec; Form::ALL.len()],
}

thread_local! {
    static TOOLS: Cell<Option<Box<Tools>>> = const { Cell::new(None) };
}

/// A call from inside `work`, or from a thread that is ending, makes tools of its own.
#[inline]
fn with_tools<T>(input: &[u8], work: impl FnOnce(&mut Tools) -> T) -> T {
    let mut tools = TOOLS.try_with(Cell::take).ok().flatten().unwrap_or_else(new_tools);
    let outcome = work(&mut tools);
    if input.len() <= LONGEST_FOR_REUSE {
        let _ = TOOLS.try_with(|kept| kept.set(Some(tools)));
    }
    outcome
}

#[cold]
fn new_tools() -> Box<Tools> {
    let codec = |at: usize| Codec::new(Format::Json, Canonicalizer::new(Form::ALL[at]));
    Box::new(Tools { parser: Parser::new(), codecs: std::array::from_fn(codec) })
}

/// Shows `work` the one value in `input`.
#[inline]
pub(crate) fn with_value<T>(
    input: &[u8],
    work: impl FnOnce(Value<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    with_tools(input, |tools| work(tools.parser.parse(input)?))
}

/// Checks that `input` is exactly one JSON value (RFC 8259).
pub fn validate(input: &[u8]) -> Result<(), Error> {
    with_tools(input, |tools| tools.parser.validate(input))
}

/// The canonical bytes of the one JSON value in `input`.
pub fn canonicalize(input: &[u8], form: Form) -> Result<Vec<u8>, Error> {
    let mut out = Vec::with_capacity(input.len() + 256);
    with_tools(input, |it| {
        it.codecs[form as usize].canonicalize_text(&mut it.parser, input, &mut out)
    })?;
    Ok(out)
}

/// The digest of the canonical bytes of the one JSON value in `input`.
pub fn digest(input: &[u8], form: Form, algorithm: Algorithm) -> Result<Digest, Error> {
    with_tools(input, |it| it.codecs[form as usize].digest_text(&mut it.parser, input, algorithm))
}

/// Deserialises the one JSON value in `input`, as [`Value::deserialize`] does. Needs the `serde` feature.
///
/// ```
/// let (name, id): (&str, u64) = jtape::from_slice(br#"["order", 9.007199254740993E15]"#)?;
/// assert_eq!((name, id), ("order", 9007199254740993));
/// # Ok::<(), jtape::Error>(())
/// ```
#[cfg(feature = "serde")]
pub fn from_slice<'a, T: serde::Deserialize<'a>>(input: &'a [u8]) -> Result<T, Error> {
    // The strings are borrowed from this view of the input, which outlives the tape.
    let text = simdutf8::basic::from_utf8(input).unwrap_or_default();
    with_value(input, |value| crate::interop::deserialize(value, text))
}
