//! Finding the array whose elements are the records, as `Pipeline::each` asks.
//!
//! The array is found either by the splitter, as the document streams past, or on the parsed
//! document's tape. Both searches only find the values at the pointer. They leave every decision
//! and message to the [`PointerTarget`], so that they report the same errors.

use smallvec::SmallVec;

use crate::error::{Error, ErrorKind};
use crate::formats::{Format, PointerRules};
use crate::hint::{Hint, Setting};
use crate::pointer;
use crate::position::{Anchor, Position};
use crate::printable::quoted;
use crate::tape::{Kind, Value};

/// A JSON Pointer, as the input's format reads it.
pub(crate) struct PointerTarget {
    pub segments: Vec<String>,
    /// Tests whether an object's key (the first argument) matches a segment of the pointer.
    pub is_meant: fn(&str, &str) -> bool,
    rules: Option<PointerRules>,
}

/// Why a document has no array of records. The caller adds the position to make an error.
pub(crate) struct Mismatch {
    pub kind: ErrorKind,
    pub message: String,
    pub hint: Option<Hint>,
}

impl Mismatch {
    fn at(self, value: Value<'_>) -> Error {
        value.error(self.kind, self.message).with_hint(self.hint)
    }
}

impl PointerTarget {
    pub fn new(segments: Vec<String>, format: Format) -> Self {
        let definition = format.definition();
        Self { segments, is_meant: definition.key_match, rules: definition.pointer_rules }
    }

    /// Checks by its first byte that the value at the pointer is an array. `is_repeat` says that
    /// the pointer has already matched an earlier value, which a repeated key can cause.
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

    /// Searches a parsed document for the array. Both an array and an error are returned if a
    /// repeated key leads to a second value: the streaming search would by then have passed on the
    /// first array's records, and the two searches must agree.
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

    /// Finds the pointer that the user probably meant, for an error message. A format's JSON
    /// representation may put values inside wrapper objects, which the user's pointer has left out.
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

/// A copy of a document without the elements of its array of records. The format's rules are
/// checked on this copy, since they apply to the rest of the document too.
#[derive(Default)]
pub(crate) struct Surroundings {
    pub json: Vec<u8>,
    pub anchors: Vec<Anchor>,
}

impl Surroundings {
    /// Notes that the bytes appended to `json` next were copied from `position` in the input.
    pub fn anchor(&mut self, position: Position) {
        self.anchors.push(Anchor { at: self.json.len(), position, is_pinned: false });
    }

    /// The placeholder for the array of records. An empty object stands for the elements, so that a
    /// type which the array declares is still checked.
    pub fn array(has_elements: bool) -> &'static [u8] {
        if has_elements { b"[{}]" } else { b"[]" }
    }
}
