//! A record's key: the array of the values at some JSON Pointers.

use std::sync::Arc;

use super::{Canonicalizer, Rounded, Written};
use crate::printable::quoted;
use crate::{Error, ErrorKind, Kind, SettingError, Value, pointer};

/// The pointers that make up a key. There are none if records are taken whole.
#[derive(Clone, Default)]
pub(crate) struct Key(Option<Arc<[KeyPointer]>>);

#[derive(Clone)]
pub(crate) struct KeyPointer {
    pub segments: Vec<String>,
}

impl Key {
    pub fn add(&mut self, pointer: &str) -> Result<(), SettingError> {
        let added = KeyPointer { segments: pointer::parse(pointer)? };
        self.0 = Some(self.pointers().iter().cloned().chain([added]).collect());
        Ok(())
    }

    #[inline]
    pub fn is_set(&self) -> bool {
        self.0.is_some()
    }

    #[inline]
    pub fn pointers(&self) -> &[KeyPointer] {
        self.0.as_deref().unwrap_or_default()
    }
}

impl KeyPointer {
    /// The value that the pointer leads to. `member` finds the value that a segment names in an object.
    #[inline(always)]
    pub fn follow<'a>(
        &self,
        record: Value<'a>,
        mut member: impl FnMut(Value<'a>, &str) -> Option<Value<'a>>,
    ) -> Option<Value<'a>> {
        self.segments.iter().try_fold(record, |outer, segment| match outer.kind() {
            Kind::Array => outer.at(pointer::index(segment)?),
            _ => member(outer, segment),
        })
    }

    /// Whether the exclusion with these segments leads to a place strictly inside this value.
    pub fn encloses(&self, excluded: &[String]) -> bool {
        excluded.len() > self.segments.len()
            && self.segments.iter().zip(excluded).all(|(own, other)| own == other || other == "*")
    }

    pub fn quoted(&self) -> String {
        quoted(&pointer::join(&self.segments))
    }

    #[cold]
    pub fn missing_from(&self, record: Value<'_>) -> Error {
        record.error(ErrorKind::NoKey, format!("the record has no key at {}", self.quoted()))
    }
}

/// Why the key of a record cannot be written. This is not an [`Error`], because building one means
/// counting lines. A run of records only stops, and leaves that cost to the slow path.
enum Refusal<'a> {
    Missing(&'a KeyPointer),
    Unwritable(Value<'a>),
}

impl Canonicalizer {
    /// Appends the canonical key of `record`. After an error `out` is as it was.
    pub(super) fn write_key(&mut self, record: Value<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        self.check_keys(record)?;
        let (key, rejects_rounding) = (self.key.clone(), self.rejects_rounding);
        match self.append_key(&key, record, false, out) {
            Ok(rounded) => {
                self.rounded = rounded;
                Ok(())
            }
            Err(Refusal::Missing(pointer)) => Err(pointer.missing_from(record)),
            Err(Refusal::Unwritable(part)) => {
                Err(super::refusal::explain(part, self.form, rejects_rounding))
            }
        }
    }

    /// Like [`Self::write_run`], but each line holds the key of a record. Unless `is_checked` is
    /// set, the caller must look for duplicate keys in the rest of each record. With exclusions,
    /// this writes nothing and leaves every record to the slow path.
    pub(crate) fn write_key_run(
        &mut self,
        first: Value<'_>,
        end: usize,
        (stops_at_rounding, is_checked): (bool, bool),
        out: &mut Vec<u8>,
    ) -> Written {
        let mut written = Written { end: first.node(), ..Written::default() };
        if self.has_exclusions() {
            return written;
        }
        let key = std::mem::take(&mut self.key);
        while written.end < end {
            let record = first.sibling(written.end);
            if is_checked && !self.duplicates.are_distinct(record, self.backend) {
                break;
            }
            let Ok(rounded) = self.append_key(&key, record, stops_at_rounding, out) else { break };
            out.push(b'\n');
            written.rounded.merge(rounded);
            (written.values, written.end) = (written.values + 1, record.nodes().end);
        }
        self.key = key;
        written
    }

    #[inline(always)]
    fn append_key<'a>(
        &mut self,
        key: &'a Key,
        record: Value<'a>,
        stops_at_rounding: bool,
        out: &mut Vec<u8>,
    ) -> Result<Rounded, Refusal<'a>> {
        let member = |object: Value<'a>, name: &str| {
            object.pairs().find(|(key, _)| key.is_string(name)).map(|(_, value)| value)
        };
        let (start, mut rounded, mut separator) = (out.len(), Rounded::default(), b'[');
        for pointer in key.pointers() {
            let Some(part) = pointer.follow(record, member) else {
                out.truncate(start);
                return Err(Refusal::Missing(pointer));
            };
            out.push(std::mem::replace(&mut separator, b','));
            // Every form writes a string without escapes as it is.
            if part.index().kinds[part.node()] == b'"' {
                out.extend_from_slice(part.text().as_bytes());
                continue;
            }
            let written = self.write_lines(part.index(), part.nodes(), stops_at_rounding, out);
            if written.values == 0 {
                out.truncate(start);
                return Err(Refusal::Unwritable(part));
            }
            out.pop();
            rounded.merge(written.rounded);
        }
        out.push(b']');
        Ok(rounded)
    }
}
