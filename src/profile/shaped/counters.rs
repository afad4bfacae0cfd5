//! The counters of each place, as the notes of a tree of shapes.

use super::bounds::Bounds;
use crate::path::Name;
use crate::profile::stats::{FirstPlace, Stats, TYPES};
use crate::profile::tree::{Edge, PathTree, ROOT};
use crate::shape::Notes;

/// A place has this many counters in a row, one for each type and a spare one.
pub(super) const STRIDE: usize = 8;

/// The first places are whole records: one for those on a line, and one for the others.
const RECORD_PLACES: usize = 2;

/// A place's values reach [`Counters::paths`] only now and then. Until then they are here, since a
/// place may be learned from a record that turns out to be bad, and so be no path at all.
struct CountedPlace {
    outer: usize,
    edge: Edge,
    stats: Stats,
}

pub(super) struct Counters {
    pub paths: PathTree,
    places: Vec<CountedPlace>,
    /// The values that are not yet in their place's stats. A zero prompts a look at where the value is.
    counts: Vec<u64>,
    pub bounds: Vec<Bounds>,
}

impl Counters {
    pub fn new(paths: PathTree) -> Self {
        Self { paths, places: Vec::new(), counts: Vec::new(), bounds: Vec::new() }
    }

    /// Counts a value for each of the `stacked` counters. `place_of` says where the record with a
    /// given number is.
    #[inline]
    pub fn count(&mut self, stacked: &[[u8; 4]], mut place_of: impl FnMut(usize) -> FirstPlace) {
        let number = |bytes: &[u8; 4]| u32::from_le_bytes(*bytes) as usize;
        let (counts, mut looked_at, mut records) = (&mut self.counts[..], 0, 0);
        for (at, counter) in stacked.iter().map(number).enumerate() {
            counts[counter] += 1;
            if counts[counter] == 1 {
                crate::scan::unlikely();
                // Each record starts with a value at the place of records.
                records += stacked[looked_at..=at]
                    .iter()
                    .filter(|it| number(it) < RECORD_PLACES * STRIDE)
                    .count();
                looked_at = at + 1;
                self.places[counter / STRIDE]
                    .stats
                    .note_place(counter % STRIDE, &place_of(records - 1));
            }
        }
    }

    /// Changes the stats of a place, and its bounds with them.
    pub fn update(&mut self, place: usize, change: impl FnOnce(&mut Stats)) {
        change(&mut self.places[place].stats);
        self.bounds[place] = Bounds::of(&self.places[place].stats);
    }

    /// Makes the next value of each place and type show where it is. That is needed when a thread
    /// goes back to an earlier file.
    pub fn restart_counts(&mut self) {
        for (place, counts) in self.places.iter_mut().zip(self.counts.as_chunks_mut::<STRIDE>().0) {
            (0..TYPES)
                .for_each(|kind| place.stats.counts[kind] += std::mem::take(&mut counts[kind]));
        }
    }

    /// Moves all that has been counted to [`Self::paths`].
    pub fn flush(&mut self) {
        self.restart_counts();
        let (mut part, mut paths) = (PathTree::unbounded(), Vec::new());
        for (number, place) in self.places.iter_mut().enumerate() {
            let mut stats = std::mem::take(&mut place.stats);
            self.bounds[number] = Bounds::of(&place.stats);
            let path = match &place.edge {
                _ if number < RECORD_PLACES || stats.count() == 0 => ROOT,
                edge => part.child(paths[place.outer], edge.clone()),
            };
            stats.has_nul |=
                path != ROOT && matches!(&place.edge, Edge::Key(key) if key.contains('\0'));
            part.update(path, |node| node.stats.merge(&stats));
            paths.push(path);
        }
        self.paths.absorb(part);
    }

    /// Whether the path of `place` is known to be a map.
    fn is_map(&self, place: usize) -> bool {
        let outwards = std::iter::successors(Some(place), |&it| Some(self.places[it].outer));
        let inner = Vec::from_iter(outwards.take_while(|&it| it >= RECORD_PLACES));
        let path = inner
            .iter()
            .rev()
            .try_fold(ROOT, |path, &it| self.paths.find(path, &self.places[it].edge));
        path.is_some_and(|path| self.paths[path].any_key.is_some())
    }

    fn add_place(&mut self, outer: usize, edge: Edge) -> usize {
        let stats = Stats::default();
        self.bounds.push(Bounds::of(&stats));
        self.counts.extend([0; STRIDE]);
        self.places.push(CountedPlace { outer, edge, stats });
        self.places.len() - 1
    }
}

impl Notes for Counters {
    type Place = usize;
    /// The number of the place.
    type Step = u32;

    fn record(&mut self) -> usize {
        self.add_place(0, Edge::default())
    }

    /// The walk does not look at the keys of what it takes for a map, so the profile must have no
    /// need of them either.
    fn inner(&mut self, &outer: &usize, name: Name<'_>) -> Option<usize> {
        let edge = match name {
            Name::Key(key) => Edge::Key(key.into()),
            Name::OtherKey => self.is_map(outer).then_some(Edge::AnyKey)?,
            Name::Index(_) | Name::OtherIndex => Edge::Elements,
        };
        Some(self.add_place(outer, edge))
    }

    fn indexed_elements(&self, _: &usize) -> usize {
        0
    }

    fn singles_out(&self, _: &usize, _: Option<&[u8]>) -> bool {
        false
    }

    fn value(&mut self, &place: &usize, _: Option<&str>) -> u32 {
        place as u32
    }

    /// The tape counts repeated keys.
    fn closing(&mut self, _: &usize, members: &[(&str, u32)]) -> Option<u32> {
        let mut places = Vec::from_iter(members.iter().map(|member| member.1));
        places.sort_unstable();
        places.windows(2).all(|pair| pair[0] != pair[1]).then_some(0)
    }

    fn is_full(&self) -> bool {
        false
    }

    fn clear(&mut self) {
        self.flush();
        self.places.clear();
        self.counts.clear();
        self.bounds.clear();
    }
}
