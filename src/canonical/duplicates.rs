//! Finding repeated keys without writing anything.

use super::order::{KeyOrder, Sorter};
use crate::printable::quoted;
use crate::scan::{Kernel, Simd};
use crate::{Backend, Error, ErrorKind, Hint, Kind, Setting, Value};

#[derive(Clone, Default)]
pub(crate) struct DuplicateFinder {
    sorter: Sorter,
    keys: Vec<u32>,
}

impl DuplicateFinder {
    /// Fails if any object in `record` repeats a key.
    pub fn check(&mut self, record: Value<'_>, backend: Backend) -> Result<(), Error> {
        match self.are_distinct(record, backend) {
            true => Ok(()),
            false => first_duplicate(record).map_or(Ok(()), |key| Err(duplicate_key(key))),
        }
    }

    /// The quick verdict. It may be `false` for a record that [`Self::check`] passes.
    #[inline]
    pub fn are_distinct(&mut self, record: Value<'_>, backend: Backend) -> bool {
        backend.run(AllDistinct(self, record))
    }
}

struct AllDistinct<'a>(&'a mut DuplicateFinder, Value<'a>);

impl Kernel for AllDistinct<'_> {
    type Output = bool;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> bool {
        let Self(DuplicateFinder { sorter, keys }, record) = self;
        let index = record.index();
        for node in record.node()..index.after(record.node()) {
            if index.kinds[node] == b'{'
                && sorter.sort(simd, index, node, KeyOrder::Utf8, keys, 0).is_none()
            {
                return false;
            }
        }
        true
    }
}

/// The first key, at any depth, that repeats an earlier key of its object.
#[cold]
pub(super) fn first_duplicate(record: Value<'_>) -> Option<Value<'_>> {
    let DuplicateFinder { mut sorter, mut keys } = DuplicateFinder::default();
    let objects = record.descendants().filter(|value| value.kind() == Kind::Object);
    let repeats = objects.filter_map(|object| {
        keys.clear();
        sorter.sort_by_comparing(record.index(), object.node(), KeyOrder::Utf8, &mut keys).err()
    });
    repeats.min().map(|node| record.with_node(node))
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
