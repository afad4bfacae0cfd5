//! Putting record keys together from the values that the writer captures.

use std::ops::Range;

use crate::canonical::run::Texts;

pub(super) struct KeyWriter {
    /// For each of the key's pointers, the range in `captured` of the current record's value there.
    parts: Vec<Option<Range<usize>>>,
    captured: Vec<u8>,
    lines: Vec<u8>,
    ends: Vec<u32>,
    comma: &'static [u8],
}

impl KeyWriter {
    pub fn new(pointers: usize, spaces: u8) -> Self {
        let (captured, lines, ends) = Default::default();
        Self { parts: vec![None; pointers], captured, lines, ends, comma: &b", "[..=spaces.into()] }
    }

    #[inline(always)]
    pub fn is_set(&self) -> bool {
        !self.parts.is_empty()
    }

    pub fn clear(&mut self) {
        self.parts.fill(None);
        self.captured.clear();
        self.lines.clear();
        self.ends.clear();
    }

    /// Keeps `value` as the current record's value at the pointer number `part`.
    #[cold]
    #[inline(never)]
    pub fn capture(&mut self, part: usize, value: &[u8]) {
        self.parts[part] = Some(self.captured.len()..self.captured.len() + value.len());
        self.captured.extend_from_slice(value);
    }

    /// Whether the current record has a value at every pointer.
    pub fn is_complete(&self) -> bool {
        self.parts.iter().all(Option::is_some)
    }

    /// Writes the current record's key, which must be complete.
    pub fn finish(&mut self) {
        if !self.is_set() {
            return;
        }
        let mut separator = &b"["[..];
        for part in self.parts.iter_mut().filter_map(Option::take) {
            self.lines.extend_from_slice(std::mem::replace(&mut separator, self.comma));
            self.lines.extend_from_slice(&self.captured[part]);
        }
        self.lines.extend_from_slice(b"]\n");
        self.ends.push(self.lines.len() as u32);
        self.captured.clear();
    }

    pub fn texts(&self) -> Texts<'_> {
        Texts { lines: &self.lines, ends: &self.ends }
    }
}
