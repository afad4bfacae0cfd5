//! The array whose elements are the records.
//!
//! A document is searched for it either as it streams past, or on its tape. Both searches only find
//! the values at the pointer, and leave every decision and message to the [`Target`].

use crate::printable::quoted;
use crate::{Error, ErrorKind, Format, Hint, Kind, Setting, Value, pointer};

/// The place of the array in a document.
pub(super) struct Target {
    pub segments: Vec<String>,
    /// Whether a key is what a segment means, in the input's format.
    pub is_meant: fn(&str, &str) -> bool,
}

/// Why a document has no array of records, without the place.
pub(super) struct Mismatch {
    pub kind: ErrorKind,
    pub message: String,
    pub hint: Option<Hint>,
}

impl Mismatch {
    fn at(self, value: Value<'_>) -> Error {
        value.error(self.kind, self.message).with_hint(self.hint)
    }
}

impl Target {
    pub fn new(segments: Vec<String>, format: Format) -> Self {
        Self { segments, is_meant: format.definition().key_match }
    }

    /// Judges a value at the pointer by its first byte. `is_repeat` says that one came before it.
    pub fn judge(&self, first_byte: u8, is_repeat: bool) -> Result<(), Mismatch> {
        let (kind, message, hint) = match first_byte {
            _ if is_repeat => {
                let message = format!("a repeated key leads to a second value at {}", self.place());
                (ErrorKind::DuplicateKey, message, None)
            }
            b'{' => (
                ErrorKind::InvalidValue,
                format!("expected an array at {}, but found an object", self.place()),
                Some(Hint::new("{} names an array inside it", Setting::Each)),
            ),
            b'"' | b'-' | b'0'..=b'9' | b't' | b'f' | b'n' => {
                (ErrorKind::InvalidValue, format!("expected an array at {}", self.place()), None)
            }
            // Any other byte but `[` starts no value at all, which is a fault of syntax.
            _ => return Ok(()),
        };
        Err(Mismatch { kind, message, hint })
    }

    /// The fault of a document that has no value at the pointer.
    pub fn missing(&self) -> Mismatch {
        let message = format!("the document has no array at {}", self.place());
        Mismatch { kind: ErrorKind::InvalidValue, message, hint: None }
    }

    /// Searches a parsed document. As in a stream, an array that comes before a fault still counts.
    pub fn find<'a>(&self, document: Value<'a>) -> (Option<Value<'a>>, Option<Error>) {
        let mut array = None;
        for value in values_at(document, &self.segments, self.is_meant) {
            if let Err(mismatch) = self.judge(value.text().as_bytes()[0], array.is_some()) {
                return (array, Some(mismatch.at(value)));
            }
            array = Some(value);
        }
        (array, array.is_none().then(|| self.missing().at(document)))
    }

    fn place(&self) -> String {
        let text = pointer::join(&self.segments);
        if text.is_empty() { "the top level".into() } else { quoted(&text) }
    }
}

/// The values that a pointer leads to, in the input's order. Repeated keys can lead to several.
fn values_at<'a>(
    document: Value<'a>,
    segments: &[String],
    is_meant: fn(&str, &str) -> bool,
) -> Vec<Value<'a>> {
    let (mut reached, mut inner) = (vec![document], Vec::new());
    for segment in segments {
        for outer in reached.drain(..) {
            match outer.kind() {
                Kind::Array => inner.extend(pointer::index(segment).and_then(|at| outer.at(at))),
                _ => inner.extend(
                    outer.members().filter(|(key, _)| is_meant(key, segment)).map(|it| it.1),
                ),
            }
        }
        std::mem::swap(&mut reached, &mut inner);
    }
    reached
}
