//! A value that owns its text and its tape.

use std::fmt;
use std::str::FromStr;

use crate::error::Error;
use crate::tape::{OwnedTape, Tape, Value};

self_cell::self_cell!(
    struct Viewed {
        owner: OwnedTape,
        #[covariant]
        dependent: Tape,
    }
);

/// A parsed value that can be kept, and sent between threads. Its errors and offsets still refer to the input
/// that it came from.
///
/// ```
/// use jtape::{Document, Parser};
///
/// let order = Document::parse(br#"{"id": 17, "items": [1, 2.50]}"#)?;
/// let count = std::thread::spawn(move || order.value().get("items").map(|items| items.len()));
/// assert_eq!(count.join().unwrap(), Some(2));
///
/// let part = Document::from(Parser::new().parse(b"[[1.0]]")?.at(0).unwrap());
/// assert_eq!(part, "[1]".parse()?);
/// # Ok::<(), jtape::Error>(())
/// ```
pub struct Document(Viewed);

impl Document {
    /// Parses `input` as exactly one JSON value, and copies it.
    pub fn parse(input: &[u8]) -> Result<Self, Error> {
        crate::functions::with_value(input, |value| Ok(value.into()))
    }

    /// The value.
    pub fn value(&self) -> Value<'_> {
        Value::new(self.0.borrow_dependent(), 0)
    }
}

/// Copies the value, which becomes the root of its pointers.
impl From<Value<'_>> for Document {
    fn from(value: Value<'_>) -> Self {
        let mut tape = OwnedTape::default();
        tape.copy(&value.tape_with(*value.index()), value.nodes());
        Self(Viewed::new(tape, OwnedTape::view))
    }
}

impl FromStr for Document {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text.as_bytes())
    }
}

impl Clone for Document {
    fn clone(&self) -> Self {
        Self(Viewed::new(self.0.borrow_owner().clone(), OwnedTape::view))
    }
}

impl PartialEq for Document {
    fn eq(&self, other: &Self) -> bool {
        self.value() == other.value()
    }
}

impl Eq for Document {}

impl fmt::Display for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.value(), f)
    }
}

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Document").field(&self.value().text()).finish()
    }
}
