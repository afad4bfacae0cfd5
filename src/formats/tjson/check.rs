//! Validation: one quick pass over the record, then a closer look where something may be repeated.

use std::ops::Range;

use super::normal::Normalizer;
use super::scalar;
use super::tag::{self, Leaf, TjsonDraft};
use super::timestamp::Timestamp;
use super::walk::{Item, TjsonVisitor, TjsonWalker};
use crate::error::{Error, ErrorKind};
use crate::printable::quoted;
use crate::scan::Index;
use crate::tape::Value;

const SLOT_BITS: u32 = 11;

pub(super) struct TjsonChecker {
    /// For each hash of a name, the serial number of the last object that had it.
    last_seen: Box<[u64; 1 << SLOT_BITS]>,
    /// The number of nodes in all earlier records. An object's serial number is this plus its node,
    /// so `last_seen` never needs clearing.
    earlier_nodes: u64,
    /// The objects that may repeat a name.
    suspects: Vec<usize>,
    /// The outermost sets, which are checked for duplicate members together with the sets inside
    /// them.
    sets: Vec<Item>,
    decoded: Vec<u8>,
    unescaped: String,
    names: String,
    /// Each key's place in `names`, and its node.
    keys: Vec<(Range<usize>, usize)>,
}

impl TjsonChecker {
    pub fn new() -> Self {
        Self {
            last_seen: Box::new([0; 1 << SLOT_BITS]),
            earlier_nodes: 1,
            suspects: Vec::new(),
            sets: Vec::new(),
            decoded: Vec::new(),
            unescaped: String::new(),
            names: String::new(),
            keys: Vec::new(),
        }
    }

    #[inline]
    pub fn check(
        &mut self,
        record: Value<'_>,
        walker: &mut TjsonWalker,
        normalizer: &mut Normalizer,
    ) -> Result<(), Error> {
        self.suspects.clear();
        self.sets.clear();
        let (index, draft) = (record.index().aligned(), walker.draft());
        let verdict = walker.walk(record, &mut CheckPass { checker: self, record, index, draft });
        self.earlier_nodes += index.after(record.node()) as u64;
        if self.suspects.is_empty() && self.sets.is_empty() {
            return verdict;
        }
        let faults = [
            verdict.err(),
            self.repeated_name(record),
            self.repeat_in_set(record, walker, normalizer),
        ];
        faults.into_iter().flatten().min_by_key(Error::offset).map_or(Ok(()), Err)
    }

    #[inline(never)]
    fn repeated_name(&mut self, record: Value<'_>) -> Option<Error> {
        let Self { suspects, unescaped, names, keys, .. } = self;
        suspects.sort_unstable();
        suspects.dedup();
        let repeats = suspects.iter().filter_map(|&object| {
            names.clear();
            keys.clear();
            for (key, _) in record.with_node(object).pairs() {
                let start = names.len();
                names.push_str(tag::name_in(key, unescaped));
                keys.push((start..names.len(), key.node()));
            }
            let name = |key: &(Range<usize>, usize)| &names.as_bytes()[key.0.clone()];
            keys.sort_unstable_by(|a, b| name(a).cmp(name(b)).then(a.1.cmp(&b.1)));
            keys.windows(2).filter(|it| name(&it[0]) == name(&it[1])).map(|it| it[1].1).min()
        });
        let key = record.with_node(repeats.min()?);
        let name = quoted(&*tag::name(key));
        let message = format!(
            "the name {name} appears twice in one object; TJSON wants unique names, whatever their tags"
        );
        Some(key.error(ErrorKind::DuplicateKey, message))
    }

    #[inline(never)]
    fn repeat_in_set(
        &self,
        record: Value<'_>,
        walker: &mut TjsonWalker,
        normalizer: &mut Normalizer,
    ) -> Option<Error> {
        let node =
            self.sets.iter().find_map(|&set| normalizer.first_repeat(record, set, walker))?;
        let member = record.with_node(node);
        let message = format!(
            "{} has the value of an earlier member of its set; the tag \"S\" wants unique members",
            quoted(&*member.as_str().unwrap_or(member.text().into()))
        );
        Some(member.error(ErrorKind::InvalidValue, message))
    }
}

struct CheckPass<'p> {
    checker: &'p mut TjsonChecker,
    record: Value<'p>,
    index: Index<'p>,
    draft: TjsonDraft,
}

impl TjsonVisitor for CheckPass<'_> {
    #[inline(always)]
    fn name(&mut self, object: usize, name: Option<Range<usize>>) {
        let serial = self.checker.earlier_nodes + object as u64;
        let is_new = name.is_some_and(|name| {
            let slot = slot(self.index.text.as_bytes(), name, object);
            // A higher number in the slot is suspect too: an object nested in this one may have
            // overwritten this one's entry.
            std::mem::replace(&mut self.checker.last_seen[slot], serial) < serial
        });
        if !is_new && self.checker.suspects.last() != Some(&object) {
            crate::scan::unlikely();
            self.checker.suspects.push(object);
        }
    }

    #[inline(always)]
    fn scalar(&mut self, item: Item) -> Result<(), Error> {
        match item.leaf {
            Leaf::String | Leaf::Float | Leaf::Bool => Ok(()),
            Leaf::Signed | Leaf::Unsigned if self.is_plain_integer(item.node()) => Ok(()),
            _ => check_string(self.record, item, self.draft, &mut self.checker.decoded),
        }
    }

    #[inline(always)]
    fn open(&mut self, item: Item, layers: &[u8]) {
        let sets = &mut self.checker.sets;
        if layers.first() == Some(&b'S')
            && sets.last().is_none_or(|set| self.index.after(set.node()) <= item.node())
        {
            sets.push(item);
        }
    }
}

impl CheckPass<'_> {
    #[inline(always)]
    fn is_plain_integer(&self, string: usize) -> bool {
        let Range { start, end } = self.index.span(string);
        scalar::is_plain_integer(&self.index.text.as_bytes()[start + 1..], end - start - 2)
    }
}

/// Checks an integer, a timestamp or binary data.
#[inline(never)]
fn check_string(
    record: Value<'_>,
    item: Item,
    draft: TjsonDraft,
    decoded: &mut Vec<u8>,
) -> Result<(), Error> {
    let text = record.with_node(item.node()).string();
    decoded.clear();
    let is_valid = match item.leaf {
        Leaf::Signed => scalar::signed(&text).is_some(),
        Leaf::Unsigned => scalar::unsigned(&text).is_some(),
        Leaf::Timestamp => Timestamp::parse(&text).is_some(),
        leaf => scalar::decode(&text, leaf, decoded),
    };
    if is_valid { Ok(()) } else { Err(item.mismatch(record, draft)) }
}

/// A hash of a name's length, its first and last eight bytes, and its object.
#[inline(always)]
fn slot(text: &[u8], name: Range<usize>, object: usize) -> usize {
    const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
    let eight = |at: usize| match text[at..].first_chunk() {
        Some(&eight) => u64::from_le_bytes(eight),
        None => text[at..].iter().rfold(0, |eight, &byte| eight << 8 | u64::from(byte)),
    };
    // Including the opening quote keeps `len` above zero for an empty name, so the shift below is
    // under 64.
    let (start, len) = (name.start - 1, name.end + 1 - name.start);
    let kept = len.min(8);
    let [first, last] = [start, name.end - kept].map(|at| eight(at) << (64 - 8 * kept));
    let mixed = first ^ last.rotate_left(29) ^ (len + (object << 8)) as u64;
    ((mixed ^ mixed >> 32).wrapping_mul(GOLDEN_RATIO) >> (64 - SLOT_BITS)) as usize
}
