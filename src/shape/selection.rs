//! The writer's notes: which values are written, which make up the record key, and in what order an
//! object's members go.

use smallvec::SmallVec;

use super::notes::Notes;
use super::step::Step;
use crate::canonical::Canonicalizer;
use crate::canonical::form::FormRules;
use crate::canonical::key::Key;
use crate::canonical::order::KeyOrder;
use crate::canonical::string::write_inside;
use crate::path::{Name, PartialMatches, PathSet};
use crate::pointer;

/// Together these take two megabytes, and the spelled keys one.
const MOST_MOVES: usize = 1 << 18;
const MOST_SPELLED: usize = 1 << 20;

/// What an operation wants of a record, if the canonicalizer has a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wanted {
    /// What the canonicalizer writes: the key if it has one, and otherwise the record.
    KeyOrRecord,
    KeyAndRecord,
}

pub(super) struct Selection {
    exclusions: PathSet,
    pub key: Key,
    pub writes_records: bool,
    order: KeyOrder,
    /// The number of spaces after each comma and colon.
    spaces: u8,
    /// The key of each member's step, as in `,"a":`. A copy may read [`SPARE`] bytes from a key's
    /// start, so that many follow the last.
    pub spelled: Vec<u8>,
    pub moves: Vec<Move>,
}

pub(super) const SPARE: usize = 32;

/// One member of an object's plan.
#[derive(Clone, Copy)]
pub(super) struct Move {
    /// Where the key is in [`Selection::spelled`]. In a move that captures a value for the record
    /// key, `start` is instead the number of the key's pointer.
    pub start: u32,
    pub len: u16,
    /// The member's number in the input's order.
    pub member: u16,
}

/// Stands for none of the key's pointers.
pub(super) const NO_PART: u8 = u8::MAX;

// A step with its note fills one cache line.
const _: () = assert!(size_of::<Step<WriteNote>>() == 64);

#[derive(Clone, Copy, Default)]
#[repr(C, packed(2))]
pub(super) struct WriteNote {
    /// For a member, its key in [`Selection::spelled`]. For a closing step, the members to write, in
    /// [`Selection::moves`].
    pub start: u32,
    pub len: u16,
    /// For a closing step, how many moves after those capture a value. For any other step, how many
    /// times an integer that is rounded in its value counts.
    pub count: u8,
    /// The number of the key's pointer that leads to this value.
    pub key_part: u8,
    /// Whether the array or object around the value is written without it.
    pub is_dropped: bool,
    /// Whether the value is written anywhere.
    pub is_written: bool,
}

pub(super) struct WritePlace {
    depth: usize,
    /// The exclusions that may lead further inside, and the numbers of the key's pointers that do.
    exclusions: PartialMatches,
    key_pointers: SmallVec<[u8; 16]>,
    key_part: Option<u8>,
    is_dropped: bool,
    is_in_record: bool,
    /// How many of the key's values hold this one.
    key_values: u8,
}

impl Selection {
    /// `None` if the settings need the tape: if the key repeats a pointer or has very many, or if an
    /// exclusion that applies to the key could change where one of its pointers leads.
    pub fn new(canonicalizer: &Canonicalizer, wanted: Wanted) -> Option<Self> {
        let (key, all) = (canonicalizer.record_key().clone(), canonicalizer.exclusions());
        let pointers = key.pointers();
        let is_plain = !all.needs_tape()
            && pointers.len() < usize::from(NO_PART)
            && pointers.iter().enumerate().all(|(number, own)| {
                pointers[..number].iter().all(|earlier| earlier.segments != own.segments)
                    && all.active().0.iter().all(|path| match path.has_descendants() {
                        true => pointers.iter().all(|it| {
                            it.segments.len() >= own.segments.len()
                                || !own.segments.starts_with(&it.segments)
                        }),
                        false => path.len() > own.segments.len(),
                    })
            });
        let writes_records = !key.is_set() || wanted == Wanted::KeyAndRecord;
        let exclusions = if writes_records { all.all() } else { all.active() }.clone();
        let FormRules { key_order: order, spaces, .. } = canonicalizer.form().rules();
        is_plain.then(|| Self {
            exclusions,
            key,
            writes_records,
            order,
            spaces,
            spelled: vec![0; SPARE],
            moves: Vec::new(),
        })
    }

    /// The next segments of the key's pointers that lead inside `place`.
    fn segments<'a>(&'a self, place: &'a WritePlace) -> impl Iterator<Item = &'a str> {
        place
            .key_pointers
            .iter()
            .map(|&it| &*self.key.pointers()[usize::from(it)].segments[place.depth])
    }
}

fn is_meant(name: Name<'_>, segment: &str) -> bool {
    match name {
        Name::Key(key) => key == segment,
        Name::Index(index) => pointer::index(segment) == Some(index),
        Name::OtherKey | Name::OtherIndex => false,
    }
}

impl Notes for Selection {
    type Place = WritePlace;
    type Step = WriteNote;

    fn record(&mut self) -> WritePlace {
        let pointers = (0..).zip(self.key.pointers());
        let key_part = pointers.clone().find(|(_, it)| it.segments.is_empty()).map(|it| it.0);
        WritePlace {
            depth: 0,
            exclusions: self.exclusions.start(),
            key_pointers: pointers.map(|it| it.0).filter(|&it| Some(it) != key_part).collect(),
            key_part,
            is_dropped: !self.writes_records,
            is_in_record: self.writes_records,
            key_values: key_part.is_some().into(),
        }
    }

    fn inner(&mut self, outer: &WritePlace, name: Name<'_>) -> Option<WritePlace> {
        let (depth, mut is_excluded, mut key_part) = (outer.depth + 1, false, None);
        let exclusions =
            self.exclusions.advance_by_shapes(&outer.exclusions, name, |_| is_excluded = true)?;
        let mut key_pointers = SmallVec::new();
        for &number in &outer.key_pointers {
            match &self.key.pointers()[usize::from(number)].segments[outer.depth..] {
                [last] if is_meant(name, last) => key_part = Some(number),
                [next, _, ..] if is_meant(name, next) => key_pointers.push(number),
                _ => {}
            }
        }
        Some(WritePlace {
            depth,
            exclusions,
            key_pointers,
            key_part,
            is_dropped: is_excluded || (!outer.is_in_record && outer.key_values == 0),
            is_in_record: outer.is_in_record && !is_excluded,
            key_values: u8::from(key_part.is_some())
                + if is_excluded { 0 } else { outer.key_values },
        })
    }

    fn indexed_elements(&self, place: &WritePlace) -> usize {
        let last = self.segments(place).filter_map(pointer::index).max();
        last.map_or(0, |index| index.saturating_add(1))
            .max(self.exclusions.indexed_elements(&place.exclusions))
    }

    fn singles_out(&self, place: &WritePlace, key: Option<&[u8]>) -> bool {
        self.segments(place)
            .chain(self.exclusions.keys(&place.exclusions))
            .any(|segment| key.is_none_or(|key| key == segment.as_bytes()))
    }

    fn value(&mut self, place: &WritePlace, key: Option<&str>) -> WriteNote {
        let start = self.spelled.len() - SPARE;
        if let Some(key) = key {
            self.spelled.truncate(start);
            self.spelled.extend_from_slice(if self.spaces == 0 { b",\"" } else { b", \"" });
            write_inside(key, &mut self.spelled);
            self.spelled.extend_from_slice(if self.spaces == 0 { b"\":" } else { b"\": " });
            self.spelled.extend_from_slice(&[0; SPARE]);
        }
        WriteNote {
            start: start as u32,
            len: (self.spelled.len() - SPARE - start) as u16,
            key_part: place.key_part.unwrap_or(NO_PART),
            is_dropped: place.is_dropped,
            is_written: place.is_in_record || place.key_values > 0,
            count: if self.writes_records { place.is_in_record.into() } else { place.key_values },
        }
    }

    fn closing(&mut self, _: &WritePlace, members: &[(&str, WriteNote)]) -> Option<WriteNote> {
        let key = |member: u16| members[usize::from(member)].0.as_bytes();
        let mut sorted = Vec::from_iter(0..members.len() as u16);
        sorted.sort_unstable_by(|&a, &b| self.order.compare(key(a), key(b)));
        if sorted.windows(2).any(|pair| key(pair[0]) == key(pair[1])) {
            return None;
        }
        let notes = sorted.iter().map(|&member| (member, members[usize::from(member)].1));
        let start = self.moves.len();
        let kept = notes.clone().filter(|(_, note)| !note.is_dropped);
        self.moves.extend(kept.map(|(member, it)| Move { start: it.start, len: it.len, member }));
        // The brace takes the place of the first key's first byte, so that is its space if it has one.
        if let Some(first) = self.moves.get_mut(start) {
            (first.start, first.len) =
                (first.start + u32::from(self.spaces), first.len - u16::from(self.spaces));
        }
        let len = self.moves.len() - start;
        self.moves.extend(notes.filter_map(|(member, note)| {
            (note.key_part != NO_PART).then_some(Move {
                start: note.key_part.into(),
                len: 0,
                member,
            })
        }));
        let count = (self.moves.len() - start - len) as u8;
        Some(WriteNote { start: start as u32, len: len as u16, count, ..WriteNote::default() })
    }

    fn is_full(&self) -> bool {
        self.moves.len() >= MOST_MOVES || self.spelled.len() >= MOST_SPELLED
    }

    fn clear(&mut self) {
        self.spelled.truncate(SPARE);
        self.moves.clear();
    }
}
