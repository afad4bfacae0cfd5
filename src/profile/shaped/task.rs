//! The task that lists a counter for each value, and the candidates for new extremes.

use std::ops::Range;
use std::sync::Arc;

use super::bounds::CountCharacters;
use super::counters::{Counters, STRIDE};
use crate::canonical::short_number::measure;
use crate::profile::extreme::magnitude_key;
use crate::profile::stats::{FirstPlace, SourceName, SourceOrder, ValueType};
use crate::profile::tree::PathTree;
use crate::scan::escape::unescape;
use crate::scan::{Backend, Simd, unlikely};
use crate::shape::{
    Buffer, MapKeys, Outline, Route, ShapeReader, Task, Window, long_number_end,
    string_end_without_nul,
};

/// Counts records on one thread, and keeps what it learns of their shapes.
pub(in crate::profile) struct ShapeCounter {
    reader: ShapeReader<Counters, usize>,
    lists: CountLists,
    /// The file of the latest walk, and a line of it that no earlier walk came after.
    latest: (SourceOrder, u64),
}

/// The part of the task's state that need not be in registers.
#[derive(Default)]
struct CountLists {
    candidates: Vec<PlaceCandidate>,
    keys: MapKeys,
    /// The end of the stack after the last whole record.
    whole_top: usize,
}

struct PlaceCandidate {
    place: u32,
    /// The value's offsets in the buffer.
    span: Range<u32>,
    /// For a number its key or, if it has none, one that no bounds hold.
    key: i64,
}

impl ShapeCounter {
    pub fn new(paths: PathTree, backend: Backend) -> Self {
        let (lists, latest) = Default::default();
        Self { reader: ShapeReader::new(Counters::new(paths), backend), lists, latest }
    }

    /// The thread's paths, which may lack the latest counts.
    pub fn paths(&mut self) -> &mut PathTree {
        &mut self.reader.notes().paths
    }

    pub fn flush(&mut self) {
        self.reader.notes().flush();
    }

    /// Counts and outlines the records of `window`, which holds `text`, up to the first that needs
    /// the tape. `line_at` gives the line of rising offsets in `text`. Returns the offset reached.
    pub fn count(
        &mut self,
        (window, text): (&mut Window, &str),
        route: Route,
        outline: &mut Outline,
        (source, mut line_at): (&Arc<SourceName>, impl FnMut(usize) -> u64),
    ) -> usize {
        let (stack, origin, lists) = (window.stack(), window.origin(), &mut self.lists);
        lists.candidates.clear();
        lists.keys.truncate(0);
        lists.whole_top = stack;
        let reached = self.reader.read(Counting { top: stack, lists }, window, route, outline).0;

        let (counters, here) = (self.reader.notes(), (source.order, line_at(route.from)));
        if here < std::mem::replace(&mut self.latest, here) {
            counters.restart_counts();
        }
        let starts = outline.index("").starts;
        counters.count(window.slice(stack..self.lists.whole_top).as_chunks().0, |record| {
            FirstPlace {
                source: Arc::clone(source),
                line: line_at(route.from + starts[record] as usize),
            }
        });
        // In a rising or falling series, the last candidate rules out all the others.
        for &PlaceCandidate { place, span: Range { start, end }, key } in
            self.lists.candidates.iter().rev()
        {
            let (place, span) = (place as usize, start as usize - origin..end as usize - origin);
            let bounds = &counters.bounds[place];
            if span.start >= reached {
            } else if text.as_bytes()[span.start] != b'"' {
                if !bounds.hold(key) {
                    counters.update(place, |stats| stats.note_number(&text[span]));
                }
            } else if span.len() - 2 > bounds.max_length {
                let length = unescape(&text[span.start + 1..span.end - 1]).chars().count() as u64;
                counters.update(place, |stats| stats.max_length = stats.max_length.max(length));
            }
        }
        reached
    }
}

struct Counting<'a> {
    /// The end of the stack of counters.
    top: usize,
    lists: &'a mut CountLists,
}

impl Counting<'_> {
    #[inline(always)]
    fn push(&mut self, buffer: &mut Buffer<'_>, place: u32, kind: u32) {
        buffer.put(self.top, (place * STRIDE as u32 + kind).to_le_bytes());
        self.top += 4;
    }

    #[inline(always)]
    fn add_candidate(&mut self, place: u32, span: Range<usize>, key: i64) {
        self.lists.candidates.push(PlaceCandidate {
            place,
            span: span.start as u32..span.end as u32,
            key,
        });
    }
}

#[cold]
fn type_of_long_number(text: &[u8]) -> ValueType {
    if text[1..].iter().all(u8::is_ascii_digit) { ValueType::Integer } else { ValueType::Number }
}

impl Task for Counting<'_> {
    type Notes = Counters;
    type Value = ();
    /// For a map, the number of its first key.
    type Open = usize;

    #[inline(always)]
    fn string<S: Simd>(
        &mut self,
        simd: S,
        buffer: &mut Buffer<'_>,
        at: usize,
        &place: &u32,
        counters: &mut Counters,
    ) -> Option<(usize, ())> {
        let end = string_end_without_nul(buffer, at)?;
        self.push(buffer, place, ValueType::String as u32);
        let longest = counters.bounds[place as usize].max_length;
        if end - at - 2 > longest {
            unlikely();
            if simd.enter(CountCharacters { buffer: buffer.lend(), start: at + 1, end: end - 1 })
                > longest
            {
                self.add_candidate(place, at..end, 0);
            }
        }
        Some((end, ()))
    }

    #[inline(always)]
    fn number<S: Simd>(
        &mut self,
        simd: S,
        buffer: &mut Buffer<'_>,
        at: usize,
        &place: &u32,
        counters: &mut Counters,
    ) -> Option<(usize, ())> {
        let Some(number) = measure(simd, buffer.bytes(at)) else {
            unlikely();
            let end = long_number_end(buffer, at)?;
            self.push(buffer, place, type_of_long_number(buffer.slice(at..end)) as u32);
            self.add_candidate(place, at..end, i64::MAX);
            return Some((end, ()));
        };
        let (sign, end) = (number.sign, at + number.len);
        let key = magnitude_key(*buffer.bytes(at + sign), number.point - sign, number.len - sign)
            ^ -(sign as i64);
        self.push(buffer, place, ValueType::Integer as u32 + u32::from(number.point != number.len));
        if !counters.bounds[place as usize].hold(key) {
            unlikely();
            self.add_candidate(place, at..end, key);
        }
        Some((end, ()))
    }

    #[inline(always)]
    fn literal(
        &mut self,
        buffer: &mut Buffer<'_>,
        span: Range<usize>,
        &place: &u32,
        _: &mut Counters,
    ) {
        let kind =
            if buffer.byte(span.start) == b'n' { ValueType::Null } else { ValueType::Boolean };
        self.push(buffer, place, kind as u32);
    }

    #[inline(always)]
    fn open_array(&mut self, buffer: &mut Buffer<'_>, _: usize, &place: &u32) -> usize {
        self.push(buffer, place, ValueType::Array as u32);
        0
    }

    #[inline(always)]
    fn close_array(&mut self, _: &mut Buffer<'_>, _: usize, _: usize, _: &mut Counters) {}

    #[inline(always)]
    fn open_object(&mut self, buffer: &mut Buffer<'_>, _: usize, &place: &u32) -> usize {
        self.push(buffer, place, ValueType::Object as u32);
        self.lists.keys.len()
    }

    #[inline(always)]
    fn close_object(&mut self, _: &mut Buffer<'_>, _: usize, _: usize, _: &u32, _: &mut Counters) {}

    #[inline(always)]
    fn map_key(&mut self, _: &mut Buffer<'_>, key: Range<usize>, _: &u32) {
        self.lists.keys.push(key);
    }

    #[inline(always)]
    fn close_map<S: Simd>(
        &mut self,
        _: S,
        buffer: &mut Buffer<'_>,
        first: usize,
        _: usize,
        _: &mut Counters,
    ) -> Option<()> {
        self.lists.keys.are_distinct(&buffer.lend(), first).then(|| self.lists.keys.truncate(first))
    }

    #[inline(always)]
    fn record(&mut self, _: &mut Buffer<'_>, _: (), _: &u32) -> Option<()> {
        self.lists.whole_top = self.top;
        Some(())
    }
}
