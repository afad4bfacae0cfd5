//! The array whose elements are the records.
//!
//! A document is searched for it either as it streams past, or on its tape. Both searches only find
//! the values at the pointer, and leave every decision and message to the [`Target`].

use smallvec::SmallVec;

use crate::formats::PointerRules;
use crate::position::{Anchor, Position};
use crate::printable::quoted;
use crate::{Error, ErrorKind, Format, Hint, Kind, Setting, Value, pointer};

/// A JSON Pointer, as the input's format reads it.
pub(super) struct Target {
    pub segments: Vec<String>,
    /// Whether a key is what a segment means.
    pub is_meant: fn(&str, &str) -> bool,
    rules: Option<PointerRules>,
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
        let definition = format.definition();
        Self { segments, is_meant: definition.key_match, rules: definition.pointer_rules }
    }

    /// Judges a value at the pointer by its first byte. `is_repeat` says that one came before it.
    pub fn judge(&self, first_byte: u8, is_repeat: bool) -> Result<(), Mismatch> {
        let (message, hint) = match first_byte {
            _ if is_repeat => return Err(self.repeated()),
            b'{' => (
                format!("expected an array at {}, but found an object", self.place()),
                Some(Hint::new("{} names an array inside it", Setting::Each)),
            ),
            b'"' | b'-' | b'0'..=b'9' | b't' | b'f' | b'n' => {
                (format!("expected an array at {}", self.place()), None)
            }
            // Any other byte but `[` starts no value at all, which is a fault of syntax.
            _ => return Ok(()),
        };
        Err(Mismatch { kind: ErrorKind::InvalidValue, message, hint })
    }

    /// The fault of a document that has no value at the pointer.
    pub fn missing(&self) -> Mismatch {
        let message = format!("the document has no array at {}", self.place());
        Mismatch { kind: ErrorKind::InvalidValue, message, hint: None }
    }

    fn repeated(&self) -> Mismatch {
        let message = format!("a repeated key leads to a second value at {}", self.place());
        Mismatch { kind: ErrorKind::DuplicateKey, message, hint: None }
    }

    /// Searches a parsed document for the array. As in a stream, one that comes before a fault counts.
    pub fn find_array<'a>(&self, document: Value<'a>) -> (Option<Value<'a>>, Option<Error>) {
        let (first, repeat) = self.find(document);
        let verdict = first
            .map_or_else(|| Err(self.missing()), |it| self.judge(it.text().as_bytes()[0], false));
        let Err(mut mismatch) = verdict else { return (first, repeat) };
        if let Some((rules, pointer)) = self.rules.zip(self.through_wrappers(document)) {
            let (representation, pointer) = (rules.representation, quoted(&pointer));
            mismatch.message +=
                &format!("; pointers lead into {representation}, where the array is at {pointer}");
            mismatch.hint = None;
        }
        (None, Some(mismatch.at(first.unwrap_or(document))))
    }

    /// The first value at the pointer, and the error for a second one that a repeated key leads to.
    pub fn find<'a>(&self, document: Value<'a>) -> (Option<Value<'a>>, Option<Error>) {
        let (mut first, mut second) = (None, None);
        let (mut next, mut later) = (Some((document, 0)), SmallVec::<[_; 4]>::new());
        while let Some((outer, used)) = next.take().or_else(|| later.pop()) {
            let Some(segment) = self.segments.get(used) else {
                if first.is_some() {
                    second = Some(outer);
                    break;
                }
                first = Some(outer);
                continue;
            };
            let earlier = later.len();
            if outer.kind() == Kind::Array {
                next = pointer::index(segment)
                    .and_then(|at| outer.at(at))
                    .map(|inner| (inner, used + 1));
            }
            for (key, inner) in outer.members() {
                let repeated = self.rules.and_then(|rules| key.strip_prefix(rules.repeat_prefix));
                match ((self.is_meant)(&key, segment), next) {
                    (true, None) => next = Some((inner, used + 1)),
                    (true, Some(_)) => later.push((inner, used + 1)),
                    (false, _) if repeated == Some(segment) => second = Some(inner),
                    (false, _) => {}
                }
            }
            later[earlier..].reverse();
        }
        (first, second.map(|value| self.repeated().at(value)))
    }

    /// The pointer to an array that the segments would name if the format's wrappers were invisible.
    fn through_wrappers(&self, document: Value<'_>) -> Option<String> {
        let (wrapper, mut path, mut outer) = (self.rules?.wrapper, String::new(), document);
        let mut segments = self.segments.iter().peekable();
        while segments.peek().is_some() || outer.kind() != Kind::Array {
            let named = segments
                .peek()
                .and_then(|it| outer.get(it).or_else(|| outer.at(pointer::index(it)?)));
            outer = named.or_else(|| outer.get(wrapper))?;
            pointer::push_key(
                &mut path,
                segments.next_if(|_| named.is_some()).map_or(wrapper, |it| it),
            );
        }
        Some(path)
    }

    pub fn place(&self) -> String {
        let text = pointer::join(&self.segments);
        if text.is_empty() { "the top level".into() } else { quoted(&text) }
    }
}

/// A document without the records in its array, for the format's rules to be applied to.
#[derive(Default)]
pub(super) struct Surroundings {
    pub json: Vec<u8>,
    pub anchors: Vec<Anchor>,
}

impl Surroundings {
    /// Starts a part that is copied from `position` on.
    pub fn anchor(&mut self, position: Position) {
        self.anchors.push(Anchor { at: self.json.len(), position, is_pinned: false });
    }

    /// An empty object stands for the records, so that a type which the array declares is still checked.
    pub fn array(has_elements: bool) -> &'static [u8] {
        if has_elements { b"[{}]" } else { b"[]" }
    }
}
