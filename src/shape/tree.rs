//! What one thread has learned: the steps, the places, and a task's notes on both.
//!
//! The tree has a fixed bound. When it fills up quickly, some object's keys keep changing. That
//! object's place is then marked as a *map*, whose keys are read anew each time, and the tree starts
//! again. The marks are forgotten now and then, because a log can change.

use std::hash::{BuildHasher, RandomState};
use std::ops::Range;

use hashbrown::HashTable;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::buffer::Buffer;
use super::notes::Notes;
use super::step::{Role, Step, StepId, UNKNOWN, quick_hash, read_step};
use crate::path::Name;
use crate::scan::escape::unescape;

/// The steps take 64 bytes each, so a full tree is about as large as a second-level cache. A
/// fuzzer's short inputs must be able to fill it.
const MOST_STEPS: usize = if cfg!(fuzzing) { 64 } else { 1 << 14 };
const MOST_TEXT: usize = 1 << 20;
/// An array that needs places for more elements than this goes to the tape. Unlike an object, it
/// cannot become a map, so it would fill the tree again and again.
const MOST_INDEXED: usize = MOST_STEPS / 16;
const LONGEST_STEP: usize = 4096;

/// After this much input, a tree that fills up has repaid its learning, and no place is to blame.
const REPAID_AFTER: usize = 1024 * MOST_STEPS;
/// After this much input, maps are given another chance.
const RETRY_AFTER: usize = 16 * REPAID_AFTER;
/// With more maps than this, learning is hopeless, and all records go to the tape until the retry.
const MOST_MAPS: usize = 32;

/// The hashes have a random seed. Should that many still collide, the tree counts as full.
const MOST_COMPARISONS: usize = 16;

const GUESSES: usize = MOST_STEPS / 4;

type PlaceId = u16;

/// Set in [`Lineage::previous`] of an object's first step, beside the object's place.
const OPENING: u16 = 1 << 15;

/// The part of a step that is not needed while predictions hold.
#[derive(Clone, Copy)]
struct Lineage {
    /// Where the step's whole text starts in [`Tree::texts`].
    text: u32,
    /// The place of the step's value or, for a closing step, of its object.
    place: PlaceId,
    previous: u16,
}

struct Place<P> {
    outer: PlaceId,
    /// The decoded key, in [`Tree::keys`].
    key: Range<u32>,
    /// A hash of the whole path. Unlike the place's number, it outlasts a new start.
    path: u64,
    is_map: bool,
    /// The step without text that stands for the values here, if there is one.
    holder: StepId,
    /// The steps for the first element of an array here, and for the other members of a map here.
    first_element: StepId,
    other_member: StepId,
    /// For an element: the index of the element after it.
    next_index: usize,
    /// The number of steps that were learned for objects here.
    steps: usize,
    note: P,
}

pub(super) struct Tree<N: Notes> {
    pub steps: Vec<Step<N::Step>>,
    pub notes: N,
    lineages: Vec<Lineage>,
    texts: Vec<u8>,
    places: Vec<Place<N::Place>>,
    keys: String,
    /// The steps by their predecessor and text, and the places by their path, each with its hash.
    step_index: HashTable<(u32, StepId)>,
    place_index: HashTable<(u32, PlaceId)>,
    seed: u64,
    /// The step that was last looked up with each [`quick_hash`].
    guesses: Box<[StepId; GUESSES]>,
    /// The paths of the places that are maps.
    maps: Vec<u64>,
    is_full: bool,
    /// The bytes of input since the tree last started, and since the maps were last forgotten.
    read_since_start: usize,
    read_since_retry: usize,
}

impl<N: Notes> Tree<N> {
    pub fn new(notes: N) -> Self {
        let (steps, lineages, texts, places, keys, maps) = Default::default();
        let mut tree = Self {
            steps,
            notes,
            lineages,
            texts,
            places,
            keys,
            step_index: HashTable::new(),
            place_index: HashTable::new(),
            guesses: Box::new([UNKNOWN; _]),
            seed: RandomState::new().hash_one(0),
            maps,
            is_full: false,
            read_since_start: 0,
            read_since_retry: 0,
        };
        tree.start();
        tree
    }

    /// The step for a whole record. Records that may span lines have a tree of their own, so that a
    /// step with a line feed is never predicted for one that may not.
    #[inline(always)]
    pub fn record(spans_lines: bool) -> StepId {
        1 + StepId::from(spans_lines)
    }

    /// Counts `len` bytes of input, and makes room if the tree is full. Returns whether it is worth
    /// walking. No step may be in use.
    #[inline]
    pub fn tend(&mut self, len: usize) -> bool {
        self.read_since_start = self.read_since_start.saturating_add(len);
        self.read_since_retry = self.read_since_retry.saturating_add(len);
        if self.is_full {
            if self.read_since_start < REPAID_AFTER {
                self.maps.push(self.most_varied_path());
            }
            self.start();
        } else if self.read_since_retry > RETRY_AFTER && !self.maps.is_empty() {
            self.maps.clear();
            self.read_since_retry = 0;
            self.start();
        }
        self.maps.len() <= MOST_MAPS
    }

    /// The whole text of a step.
    #[inline(always)]
    pub fn text(&self, step: StepId) -> &[u8] {
        let step = usize::from(step);
        &self.texts[self.lineages[step].text as usize..][..self.steps[step].len.into()]
    }

    #[inline(always)]
    fn previous(&self, from: usize, is_first: bool) -> u16 {
        if is_first { OPENING | self.lineages[from].place } else { from as StepId }
    }

    /// A step that may follow `from` as in [`Self::look_up`], and whose text is probably at `at`.
    /// Where many kinds of record part, this is quicker than to try each or to look one up.
    #[inline(always)]
    pub fn guess(&self, buffer: &Buffer<'_>, at: usize, (from, is_first): (usize, bool)) -> StepId {
        let previous = self.previous(from, is_first);
        let step = self.guesses[quick_hash(buffer, at, previous) % GUESSES];
        if self.lineages[usize::from(step)].previous == previous { step } else { UNKNOWN }
    }

    /// Finds or learns the step at `at`, and predicts it from now on. It follows the step `from` or,
    /// if `is_first`, it starts an object in the value of `from`.
    #[cold]
    #[inline(never)]
    pub fn look_up(
        &mut self,
        buffer: Buffer<'_>,
        at: usize,
        (from, is_first): (StepId, bool),
        spans_lines: bool,
    ) -> Option<StepId> {
        let (key, end) = read_step(&buffer, at, is_first, spans_lines)?;
        let (text, from_place) = (buffer.slice(at..end), self.lineages[usize::from(from)].place);
        let previous = self.previous(from.into(), is_first);
        let hash = xxh3_64_with_seed(text, self.seed ^ u64::from(previous)) as u32;
        let mut comparisons = 0;
        let known = self.step_index.find(spread(hash), |&(_, step)| {
            comparisons += 1;
            self.lineages[usize::from(step)].previous == previous && self.text(step) == text
        });
        let found = match known {
            Some(&(_, step)) => step,
            None => {
                self.is_full |= comparisons > MOST_COMPARISONS;
                let object = if is_first { from_place } else { self.place(from_place).outer };
                let step = self.learn(text, key.map(|key| buffer.slice(key)), previous, object)?;
                self.step_index.insert_unique(spread(hash), (hash, step), |it| spread(it.0));
                step
            }
        };
        let from = &mut self.steps[usize::from(from)];
        let links = if is_first { &mut from.first } else { &mut from.next };
        *links = [found, links[0]];
        self.guesses[quick_hash(&buffer, at, previous) % GUESSES] = found;
        Some(found)
    }

    /// The step for the first element of an array in the value of `holder`.
    #[cold]
    pub fn first_element(&mut self, holder: StepId) -> Option<StepId> {
        let array = self.lineages[usize::from(holder)].place;
        if self.place(array).first_element == UNKNOWN {
            self.places[usize::from(array)].first_element = self.learn_element(array, 0)?;
        }
        self.steps[usize::from(holder)].element = self.place(array).first_element;
        Some(self.place(array).first_element)
    }

    /// The step for the element after that of `step`, a [`Role::IndexedElement`].
    #[inline(never)]
    pub fn next_element(&mut self, step: StepId) -> Option<StepId> {
        let step = usize::from(step);
        if self.steps[step].next[0] == UNKNOWN {
            let place = self.place(self.lineages[step].place);
            self.steps[step].next[0] = self.learn_element(place.outer, place.next_index)?;
        }
        Some(self.steps[step].next[0])
    }

    /// The step for the member `key`, which has no escapes, of a map in the value of `holder`. If
    /// that step serves every member, it is kept as the holder's [`Step::first`].
    #[inline(never)]
    pub fn map_member(&mut self, holder: StepId, key: &[u8]) -> Option<StepId> {
        let map = self.lineages[usize::from(holder)].place;
        if self.notes.singles_out(&self.place(map).note, Some(key)) {
            let place = self.member_place(map, std::str::from_utf8(key).ok()?)?;
            return self.holder(place, Role::MapMember);
        }
        if self.place(map).other_member == UNKNOWN {
            let place = self.add_place(map, Name::OtherKey)?;
            self.places[usize::from(map)].other_member = self.holder(place, Role::MapMember)?;
        }
        let step = self.place(map).other_member;
        if !self.notes.singles_out(&self.place(map).note, None) {
            self.steps[usize::from(holder)].first[0] = step;
        }
        Some(step)
    }

    fn start(&mut self) {
        self.steps.clear();
        self.lineages.clear();
        self.texts.clear();
        self.places.clear();
        self.keys.clear();
        self.step_index.clear();
        self.place_index.clear();
        self.guesses.fill(UNKNOWN);
        self.notes.clear();
        (self.is_full, self.read_since_start) = (false, 0);
        for root in 0..2 {
            let note = self.notes.record();
            self.push_place(root, "", self.seed ^ u64::from(root), note);
        }
        // No window holds the byte 0xFF, which is not UTF-8.
        self.push_step(&[0xFF], Role::Closing, 0, UNKNOWN, N::Step::default());
        for root in 0..2 {
            let note = self.notes.value(&self.places[usize::from(root)].note, None);
            self.push_step(b"", Role::Record, root, UNKNOWN, note);
        }
    }

    /// The path of the place that has done most to fill the tree. A place answers for its own steps
    /// and for those of its small inner places, as when each of many ids is the key of an object.
    #[cold]
    fn most_varied_path(&self) -> u64 {
        let mut weights = Vec::from_iter(self.places.iter().map(|place| place.steps));
        for (inner, place) in self.places.iter().enumerate().skip(2).rev() {
            if weights[inner] < self.steps.len() / 16 {
                weights[usize::from(place.outer)] += weights[inner];
            }
        }
        let heaviest = self.places.iter().zip(weights).max_by_key(|&(_, weight)| weight);
        heaviest.map_or(0, |(place, _)| place.path)
    }

    /// Adds the step with this `text` to the objects at the place `object`. `key` is as spelled,
    /// without its quotes, and is `None` for a closing step.
    #[cold]
    fn learn(
        &mut self,
        text: &[u8],
        key: Option<&[u8]>,
        previous: u16,
        object: PlaceId,
    ) -> Option<StepId> {
        if text.len() > LONGEST_STEP {
            return None;
        }
        self.check_room()?;
        self.places[usize::from(object)].steps += 1;
        if let Some(key) = key {
            let key = unescape(std::str::from_utf8(key).ok()?);
            let place = self.member_place(object, &key)?;
            let note = self.notes.value(&self.places[usize::from(place)].note, Some(&key));
            return Some(self.push_step(text, Role::Member, place, previous, note));
        }
        let (mut members, mut earlier) = (Vec::new(), previous);
        while earlier & OPENING == 0 {
            let Lineage { place, previous, .. } = self.lineages[usize::from(earlier)];
            let note = self.steps[usize::from(earlier)].note;
            members.push((key_of(&self.keys, self.place(place)), note));
            earlier = previous;
        }
        members.reverse();
        let note = self.notes.closing(&self.places[usize::from(object)].note, &members)?;
        Some(self.push_step(text, Role::Closing, object, previous, note))
    }

    fn learn_element(&mut self, array: PlaceId, index: usize) -> Option<StepId> {
        let (name, role) = match index < self.notes.indexed_elements(&self.place(array).note) {
            true if index >= MOST_INDEXED => return None,
            true => (Name::Index(index), Role::IndexedElement),
            false => (Name::OtherIndex, Role::Element),
        };
        let place = self.add_place(array, name)?;
        self.places[usize::from(place)].next_index = index + 1;
        self.holder(place, role)
    }

    fn holder(&mut self, place: PlaceId, role: Role) -> Option<StepId> {
        if self.place(place).holder == UNKNOWN {
            self.check_room()?;
            let note = self.notes.value(&self.places[usize::from(place)].note, None);
            self.places[usize::from(place)].holder =
                self.push_step(b"", role, place, UNKNOWN, note);
        }
        Some(self.place(place).holder)
    }

    /// The place of the member `key`. All the steps that lead to one path share its place, so an
    /// inner object's steps are learned once, whatever came before it.
    fn member_place(&mut self, object: PlaceId, key: &str) -> Option<PlaceId> {
        let (hash, mut comparisons) = (self.path(object, Name::Key(key)) as u32, 0);
        let known = self.place_index.find(spread(hash), |&(_, place)| {
            comparisons += 1;
            self.place(place).outer == object && key_of(&self.keys, self.place(place)) == key
        });
        if let Some(&(_, place)) = known {
            return Some(place);
        }
        self.is_full |= comparisons > MOST_COMPARISONS;
        let place = self.add_place(object, Name::Key(key))?;
        self.place_index.insert_unique(spread(hash), (hash, place), |it| spread(it.0));
        Some(place)
    }

    fn add_place(&mut self, outer: PlaceId, name: Name<'_>) -> Option<PlaceId> {
        self.check_room()?;
        let note = self.notes.inner(&self.places[usize::from(outer)].note, name)?;
        let key = if let Name::Key(key) = name { key } else { "" };
        Some(self.push_place(outer, key, self.path(outer, name), note))
    }

    fn path(&self, outer: PlaceId, name: Name<'_>) -> u64 {
        // These bytes are not UTF-8, so no key has them.
        let bytes = match name {
            Name::Key(key) => key.as_bytes(),
            Name::OtherKey => &[0xFE],
            Name::Index(_) | Name::OtherIndex => &[0xFF],
        };
        xxh3_64_with_seed(bytes, self.place(outer).path)
    }

    fn check_room(&mut self) -> Option<()> {
        self.is_full |= self.steps.len().max(self.places.len()) >= MOST_STEPS
            || self.texts.len().max(self.keys.len()) >= MOST_TEXT
            || self.notes.is_full();
        (!self.is_full).then_some(())
    }

    fn place(&self, place: PlaceId) -> &Place<N::Place> {
        &self.places[usize::from(place)]
    }

    fn push_place(&mut self, outer: PlaceId, key: &str, path: u64, note: N::Place) -> PlaceId {
        let start = self.keys.len() as u32;
        self.keys.push_str(key);
        self.places.push(Place {
            outer,
            key: start..self.keys.len() as u32,
            path,
            is_map: self.maps.contains(&path),
            holder: UNKNOWN,
            first_element: UNKNOWN,
            other_member: UNKNOWN,
            next_index: 0,
            steps: 0,
            note,
        });
        (self.places.len() - 1) as PlaceId
    }

    fn push_step(
        &mut self,
        text: &[u8],
        role: Role,
        place: PlaceId,
        previous: u16,
        note: N::Step,
    ) -> StepId {
        let (mut head, head_len) = ([0xFF; 32], text.len().min(32));
        head[..head_len].copy_from_slice(&text[..head_len]);
        self.lineages.push(Lineage { text: self.texts.len() as u32, place, previous });
        self.texts.extend_from_slice(text);
        self.steps.push(Step {
            head,
            len: text.len() as u16,
            role,
            holds_map: self.place(place).is_map,
            next: [UNKNOWN; _],
            first: [UNKNOWN; _],
            element: UNKNOWN,
            note,
        });
        (self.steps.len() - 1) as StepId
    }
}

fn key_of<'a, P>(keys: &'a str, place: &Place<P>) -> &'a str {
    &keys[place.key.start as usize..place.key.end as usize]
}

/// A `HashTable` takes bits from both ends of a hash.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}
