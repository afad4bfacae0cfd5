//! A record's key: the array of the values at some JSON Pointers.

use std::sync::Arc;

use crate::error::{Error, ErrorKind, SettingError};
use crate::path::KeyMatch;
use crate::pointer;
use crate::printable::quoted;
use crate::tape::{Kind, Value};

/// The pointers that make up a key. There are none if records are taken whole.
#[derive(Clone, Default)]
pub(crate) struct Key(Option<Arc<[KeyPointer]>>);

#[derive(Clone, Debug)]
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

    /// The value that the pointer leads to, where `matches` says which key a segment names.
    #[inline]
    pub fn follow_keys<'a>(&self, record: Value<'a>, matches: KeyMatch) -> Option<Value<'a>> {
        self.follow(record, |object, name| {
            Some(object.members().find(|(key, _)| matches(key, name))?.1)
        })
    }

    pub fn quoted(&self) -> String {
        quoted(&pointer::join(&self.segments))
    }

    #[cold]
    pub fn missing_from(&self, record: Value<'_>) -> Error {
        record.error(ErrorKind::NoKey, format!("the record has no key at {}", self.quoted()))
    }
}
