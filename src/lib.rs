//! Validates, canonicalises and hashes JSON, fast, and never quietly changes a value.
//!
//! ```
//! use jtape::{Algorithm, Form};
//!
//! let record = br#"{"b": 1.0, "a": "\u00e9"}"#;
//! jtape::validate(record)?;
//! assert_eq!(jtape::canonicalize(record, Form::Olympos)?, r#"{"a":"é","b":1}"#.as_bytes());
//! assert_eq!(
//!     jtape::digest(record, Form::Olympos, Algorithm::Sha256)?,
//!     jtape::digest(r#"{"a":"é","b":1e0}"#.as_bytes(), Form::Olympos, Algorithm::Sha256)?,
//! );
//! # Ok::<(), jtape::Error>(())
//! ```

mod canonical;
mod digest;
mod error;
mod formats;
mod interop;
mod named;
mod pointer;
mod position;
mod printable;
mod scan;
mod stream;
mod tape;

pub use canonical::{Canonicalizer, Form};
pub use digest::{Algorithm, Digest};
pub use error::{Error, ErrorKind, SettingError};
pub use formats::bencodex::typed as bencodex;
pub use formats::tjson::typed as tjson;
pub use formats::{Codec, Format};
#[cfg(feature = "serde")]
pub use interop::to_json;
pub use printable::Printable;
pub use scan::Backend;
pub use stream::{
    Diff, Difference, Encoding, Framing, Input, Job, Pipeline, Progress, Record, Rejection,
    RunError, RunErrorKind, Side, Summary,
};
pub use tape::{Elements, Kind, Members, Number, Parser, Value};

/// Checks that `input` is exactly one JSON value (RFC 8259).
pub fn validate(input: &[u8]) -> Result<(), Error> {
    Parser::new().validate(input)
}

/// The canonical bytes of the one JSON value in `input`.
pub fn canonicalize(input: &[u8], form: Form) -> Result<Vec<u8>, Error> {
    let mut out = Vec::with_capacity(input.len() + 64);
    Canonicalizer::new(form).write(Parser::new().parse(input)?, &mut out)?;
    Ok(out)
}

/// The digest of the canonical bytes of the one JSON value in `input`.
pub fn digest(input: &[u8], form: Form, algorithm: Algorithm) -> Result<Digest, Error> {
    Ok(algorithm.digest(&canonicalize(input, form)?))
}
