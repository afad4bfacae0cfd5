//! The task that validates, and on the way can find the strings of a record's named members.

use std::ops::Range;

use super::buffer::Buffer;
use super::notes::Notes;
use super::outline::Outline;
use super::reader::ShapeReader;
use super::scalars::{number_end, plain_integer_end, string_end};
use super::walk::{Route, Task};
use super::window::Window;
use crate::path::Name;
use crate::scan::{Backend, Simd, unlikely};

/// For each name, the range of that member's string in the text that was walked, with its quotes.
/// The range is empty if the record has no such member, or if its value is no string.
pub(crate) type NamedStrings = [Range<u32>; 2];

/// Validates records on one thread, and keeps what it learns of their shapes.
pub(crate) struct ShapeValidator {
    reader: ShapeReader<MemberNames, ()>,
    found: Vec<NamedStrings>,
}

impl ShapeValidator {
    /// A validator that finds the members with these `names`, if any. It leaves a record that has
    /// one of them twice to the tape.
    pub fn new(backend: Backend, names: Option<[&'static str; 2]>) -> Self {
        Self { reader: ShapeReader::new(MemberNames(names), backend), found: Vec::new() }
    }

    /// Outlines the records of `window` up to the first that needs the scanner. Returns the offset
    /// that was reached, and the work that it took, in units of about one predicted member. The
    /// scanner's work goes with the number of bytes instead, so the caller can tell which is faster.
    pub fn validate(
        &mut self,
        window: &mut Window,
        route: Route,
        outline: &mut Outline,
    ) -> (usize, usize) {
        self.found.clear();
        let task = Validating {
            work: 0,
            origin: window.origin() + route.from,
            current: &mut NamedStrings::default(),
            found: self.reader.notes().0.map(|_| &mut self.found),
            has_named_map_member: false,
        };
        let (reached, task) = self.reader.read(task, window, route, outline);
        (reached, task.work)
    }

    /// What was found in each record of the latest outline, if there are names to find.
    pub fn found(&self) -> &[NamedStrings] {
        &self.found
    }
}

struct Validating<'a> {
    work: usize,
    /// The offset in the buffer at which the walk started.
    origin: usize,
    current: &'a mut NamedStrings,
    found: Option<&'a mut Vec<NamedStrings>>,
    /// Nothing checks a map for a repeated name, so such a record goes to the tape.
    has_named_map_member: bool,
}

impl Task for Validating<'_> {
    type Notes = MemberNames;
    type Value = ();
    type Open = ();

    #[inline(always)]
    fn string<S: Simd>(
        &mut self,
        _: S,
        buffer: &mut Buffer<'_>,
        at: usize,
        name: &NameNumber,
        _: &mut MemberNames,
    ) -> Option<(usize, ())> {
        let end = string_end(buffer, at)?;
        if let Some(name) = *name {
            unlikely();
            self.current[usize::from(name) % 2] =
                (at - self.origin) as u32..(end - self.origin) as u32;
        }
        Some((end, ()))
    }

    #[inline(always)]
    fn number<S: Simd>(
        &mut self,
        simd: S,
        buffer: &mut Buffer<'_>,
        at: usize,
        _: &NameNumber,
        _: &mut MemberNames,
    ) -> Option<(usize, ())> {
        if let Some(end) = plain_integer_end(simd, buffer, at) {
            return Some((end, ()));
        }
        self.work += 2;
        Some((number_end(simd, buffer, at)?, ()))
    }

    #[inline(always)]
    fn literal(
        &mut self,
        _: &mut Buffer<'_>,
        _: Range<usize>,
        _: &NameNumber,
        _: &mut MemberNames,
    ) {
    }

    #[inline(always)]
    fn open_array(&mut self, _: &mut Buffer<'_>, _: usize, _: &NameNumber) {}

    #[inline(always)]
    fn element(&mut self, _: &mut Buffer<'_>, _: (), _: &NameNumber) {
        self.work += 1;
    }

    #[inline(always)]
    fn close_array(&mut self, _: &mut Buffer<'_>, _: (), _: usize, _: &mut MemberNames) {}

    #[inline(always)]
    fn open_object(&mut self, _: &mut Buffer<'_>, _: usize, _: &NameNumber) {}

    #[inline(always)]
    fn member(&mut self, _: &mut Buffer<'_>, _: ()) {
        self.work += 1;
    }

    #[inline(always)]
    fn close_object(
        &mut self,
        _: &mut Buffer<'_>,
        _: (),
        _: usize,
        _: &NameNumber,
        _: &mut MemberNames,
    ) {
    }

    #[inline(always)]
    fn map_key(&mut self, _: &mut Buffer<'_>, _: Range<usize>, name: &NameNumber) {
        self.work += 2;
        self.has_named_map_member |= name.is_some();
    }

    #[inline(always)]
    fn close_map<S: Simd>(
        &mut self,
        _: S,
        _: &mut Buffer<'_>,
        _: (),
        _: usize,
        _: &mut MemberNames,
    ) -> Option<()> {
        (!self.has_named_map_member).then_some(())
    }

    #[inline(always)]
    fn record(&mut self, _: &mut Buffer<'_>, _: (), _: &NameNumber) -> Option<()> {
        // The next record's kind is as good as random, which costs a mispredicted branch or two.
        self.work += 4;
        if let Some(found) = &mut self.found {
            found.push(std::mem::take(self.current));
        }
        Some(())
    }
}

struct MemberNames(Option<[&'static str; 2]>);

/// Which of the names a member has.
type NameNumber = Option<u8>;

enum NamedPlace {
    Record,
    Inner(NameNumber),
}

impl MemberNames {
    fn number(&self, outer: &NamedPlace, key: &[u8]) -> NameNumber {
        let names = self.0.filter(|_| matches!(outer, NamedPlace::Record))?;
        (0..).zip(names).find(|(_, name)| name.as_bytes() == key).map(|(number, _)| number)
    }
}

impl Notes for MemberNames {
    type Place = NamedPlace;
    type Step = NameNumber;

    fn record(&mut self) -> NamedPlace {
        NamedPlace::Record
    }

    fn inner(&mut self, outer: &NamedPlace, name: Name<'_>) -> Option<NamedPlace> {
        let Name::Key(key) = name else { return Some(NamedPlace::Inner(None)) };
        Some(NamedPlace::Inner(self.number(outer, key.as_bytes())))
    }

    fn indexed_elements(&self, _: &NamedPlace) -> usize {
        0
    }

    fn singles_out(&self, place: &NamedPlace, key: Option<&[u8]>) -> bool {
        match key {
            Some(key) => self.number(place, key).is_some(),
            None => self.0.is_some() && matches!(place, NamedPlace::Record),
        }
    }

    fn value(&mut self, place: &NamedPlace, _: Option<&str>) -> NameNumber {
        if let NamedPlace::Inner(number) = place { *number } else { None }
    }

    fn closing(&mut self, _: &NamedPlace, members: &[(&str, NameNumber)]) -> Option<NameNumber> {
        let count = |name: u8| members.iter().filter(|(_, it)| *it == Some(name)).count();
        (count(0) < 2 && count(1) < 2).then_some(None)
    }

    fn is_full(&self) -> bool {
        false
    }

    fn clear(&mut self) {}
}
