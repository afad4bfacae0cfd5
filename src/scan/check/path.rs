//! The keys and indices that lead to the place being checked.

use std::borrow::Cow;

use smallvec::SmallVec;

use crate::pointer;
use crate::scan::escape::unescape;

/// Keys are copied, since the buffer that they came from may be gone. Past this many bytes a key is
/// cut short, so that memory does not grow with the input.
const LONGEST_KEY: usize = 16 * 1024;

#[derive(Clone, Copy)]
struct PathLevel {
    is_object: bool,
    /// Whether the current member's key has been read to its end.
    has_key: bool,
    /// Whether the current key has had a fault. The part of a key after a fault is not kept.
    is_key_flawed: bool,
    /// The number of elements or members begun.
    items: u64,
    /// Where the current member's key starts in [`Path::keys`].
    key_start: usize,
}

/// The open arrays and objects, each with its current index or key. Both vectors have enough inline
/// room that an ordinary record needs no allocation.
#[derive(Default)]
pub(crate) struct Path {
    levels: SmallVec<[PathLevel; 4]>,
    /// The current key of each open object, still escaped.
    keys: SmallVec<[u8; 32]>,
}

impl Path {
    pub fn depth(&self) -> usize {
        self.levels.len()
    }

    pub fn is_in_object(&self) -> bool {
        self.levels.last().is_some_and(|level| level.is_object)
    }

    pub(super) fn clear(&mut self) {
        self.levels.clear();
        self.keys.clear();
    }

    pub(super) fn push(&mut self, is_object: bool) {
        self.levels.push(PathLevel {
            is_object,
            has_key: false,
            is_key_flawed: false,
            items: 0,
            key_start: self.keys.len(),
        });
    }

    pub(super) fn pop(&mut self) {
        if let Some(level) = self.levels.pop() {
            self.keys.truncate(level.key_start);
        }
    }

    pub(super) fn next_item(&mut self) {
        self.skip_items(1);
    }

    pub(super) fn skip_items(&mut self, count: u64) {
        if let Some(level) = self.levels.last_mut() {
            level.items += count;
            (level.has_key, level.is_key_flawed) = (false, false);
            self.keys.truncate(level.key_start);
        }
    }

    pub(super) fn extend_key(&mut self, part: &[u8], is_closed: bool) {
        if let Some(level) = self.levels.last_mut() {
            let kept = self.keys.len() - level.key_start;
            let room = if level.is_key_flawed { 0 } else { LONGEST_KEY - kept };
            self.keys.extend_from_slice(&part[..part.len().min(room)]);
            level.has_key = is_closed;
        }
    }

    /// Ends the current key with U+FFFD after a fault, so that it cannot be mistaken for a valid
    /// key that lacks the bad bytes. The rest of the key is dropped, because how much of it the
    /// checker skips depends on where reads end.
    pub(super) fn flaw_key(&mut self) {
        self.extend_key("\u{FFFD}".as_bytes(), false);
        if let Some(level) = self.levels.last_mut() {
            level.is_key_flawed = true;
        }
    }

    /// The number of leading `segments` of a JSON Pointer that this path matches: 1 for the path
    /// `/a/0` and the pointer `/a/2`. `is_meant(key, segment)` says whether a key matches a
    /// segment.
    pub fn agreement(&self, segments: &[String], is_meant: fn(&str, &str) -> bool) -> usize {
        let agrees = |&(at, (level, segment)): &(usize, (&PathLevel, &String))| match level
            .is_object
        {
            true => level.has_key && is_meant(&self.key(at), segment),
            false => pointer::index(segment).is_some_and(|index| index as u64 + 1 == level.items),
        };
        self.levels.iter().zip(segments).enumerate().take_while(agrees).count()
    }

    fn key(&self, level: usize) -> Cow<'_, str> {
        let end = self.levels.get(level + 1).map_or(self.keys.len(), |next| next.key_start);
        match String::from_utf8_lossy(&self.keys[self.levels[level].key_start..end]) {
            Cow::Borrowed(raw) => unescape(raw),
            Cow::Owned(raw) => unescape(&raw).into_owned().into(),
        }
    }

    /// The JSON Pointer of the current value, leaving out the outermost `depth` levels.
    pub fn pointer_from(&self, depth: usize) -> String {
        let mut text = String::new();
        for (at, level) in self.levels.iter().enumerate().skip(depth) {
            if level.has_key {
                pointer::push_key(&mut text, &self.key(at));
            } else if !level.is_object && level.items > 0 {
                pointer::push_index(&mut text, level.items - 1);
            }
        }
        text
    }
}
