//! Finding repeated keys without writing anything.

use std::collections::HashSet;
use std::ops::Range;

use super::order::{KeyOrder, NodeSorter, head_in};
use crate::error::{Error, ErrorKind};
use crate::hint::{Hint, Setting};
use crate::printable::quoted;
use crate::scan::{Backend, Kernel, Simd};
use crate::tape::{Kind, Value};

#[derive(Clone, Default)]
pub(crate) struct DuplicateFinder {
    sorter: NodeSorter,
}

impl DuplicateFinder {
    /// Fails if any object in `record` repeats a key.
    pub fn check(&mut self, record: Value<'_>, backend: Backend) -> Result<(), Error> {
        self.check_objects(record, &record.index().kinds[record.nodes()], backend)
    }

    /// Like [`Self::check`], but looks only at some objects. `kinds` has a byte for each node of
    /// the record, which is `{` for each object to look at. The caller vouches for the other
    /// objects.
    #[inline]
    pub fn check_objects(
        &mut self,
        record: Value<'_>,
        kinds: &[u8],
        backend: Backend,
    ) -> Result<(), Error> {
        match backend.run(AllDistinct(self, record, kinds)) {
            true => Ok(()),
            false => first_duplicate(record).map_or(Ok(()), |key| Err(duplicate_key(key))),
        }
    }
}

struct AllDistinct<'a>(&'a mut DuplicateFinder, Value<'a>, &'a [u8]);

impl Kernel for AllDistinct<'_> {
    type Output = bool;

    #[inline(always)]
    fn run<S: Simd>(self, _: S) -> bool {
        let Self(DuplicateFinder { sorter }, record, kinds) = self;
        let mut start = 0;
        while let Some(distance) = next_object(&kinds[start..]) {
            let object = record.node() + start + distance;
            if sorter.sort((record.index(), object), fingerprint, KeyOrder::Utf8).is_none() {
                return false;
            }
            start += distance + 1;
        }
        true
    }
}

/// Stands in for the head of the key at `range`, since any order brings equal keys together. Keys
/// that start alike mostly differ in their length or their end, and then do not tie.
#[inline(always)]
fn fingerprint(text: &[u8], range: Range<usize>) -> u64 {
    let tail = head_in(text, range.end.saturating_sub(8).max(range.start)..range.end);
    let mixed = head_in(text, range.clone()).swap_bytes() ^ (tail >> 1) ^ range.len() as u64;
    (mixed ^ mixed >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// The place of the first `{` in `kinds`. Records are short and often have no further object, so a
/// short slice is first tested by a loop with no early exit, which the compiler can vectorise.
#[inline(always)]
fn next_object(kinds: &[u8]) -> Option<usize> {
    let is_object = |&kind: &u8| kind == b'{';
    let has_none = kinds.first() != Some(&b'{')
        && kinds.len() <= 64
        && !kinds.iter().fold(false, |any, it| any | is_object(it));
    if has_none { None } else { kinds.iter().position(is_object) }
}

/// The first key, at any depth, that repeats an earlier key of its object.
#[cold]
pub(super) fn first_duplicate(record: Value<'_>) -> Option<Value<'_>> {
    let objects = record.descendants().filter(|value| value.kind() == Kind::Object);
    let repeats = objects.filter_map(|object| {
        let mut seen = HashSet::new();
        object.pairs().map(|(key, _)| key).find(|key| !seen.insert(key.string()))
    });
    repeats.min_by_key(|key| key.node())
}

#[cold]
pub(crate) fn duplicate_key(key: Value<'_>) -> Error {
    let message = format!(
        "the key {} appears twice in one object, and parsers disagree on which value counts",
        quoted(&*key.string())
    );
    let hint = Hint::new("{} or {} chooses one", Setting::Repair).set_to("first-key");
    key.error(ErrorKind::DuplicateKey, message)
        .with_hint(hint.and(Setting::Repair).set_to("last-key"))
}
