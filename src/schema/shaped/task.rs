//! The task that gathers the effects of a record's values, as the walk shows them.

use std::ops::Range;

use super::model::{CheckNote, SchemaModel, SiteId};
use super::sets::{EMPTY, SetId, TESTED};
use crate::scan::escape::unescape;
use crate::scan::{Backend, Simd};
use crate::schema::subschema::SharedSchema;
use crate::shape::{
    Buffer, MapKeys, Outline, Route, ShapeReader, Task, Window, has_escape, number_end,
    plain_integer_end, string_end,
};

/// Checks records against a schema on one thread, and keeps what it learns of their shapes.
pub(crate) struct ShapeChecker {
    reader: ShapeReader<SchemaModel, OpenCheck>,
    keys: MapKeys,
}

impl ShapeChecker {
    /// `None` if every object needs the evaluator.
    pub(in crate::schema) fn new(schema: SharedSchema, backend: Backend) -> Option<Self> {
        let mut reader = ShapeReader::new(SchemaModel::new(schema), backend);
        reader.notes().is_of_use().then(|| Self { reader, keys: MapKeys::default() })
    }

    /// Outlines the records of `window`, which holds `text`, up to the first that is not sure to
    /// pass. Returns the offset that was reached.
    pub fn check(
        &mut self,
        (window, text): (&mut Window, &str),
        route: Route,
        outline: &mut Outline,
    ) -> usize {
        self.reader.notes().earn_credit(if route.from == 0 { text.len() } else { 0 });
        self.keys.truncate(0);
        let task = Checking {
            failed: EMPTY,
            count: 0,
            text,
            origin: window.origin(),
            keys: &mut self.keys,
        };
        self.reader.read(task, window, route, outline).0
    }
}

#[derive(Clone, Copy, Default)]
struct OpenCheck {
    /// The task's state for the array or object around this one.
    failed: SetId,
    count: u32,
    site: SiteId,
    /// For an array, [`CheckNote::container`].
    container: SetId,
    /// For an array, the offset of its bracket. For a map, the number of its first key.
    start: u32,
}

struct Checking<'a> {
    /// The union of the effects so far within the innermost open array or object.
    failed: SetId,
    /// The elements so far of the innermost open array.
    count: u32,
    text: &'a str,
    /// The offset of `text` in the buffer.
    origin: usize,
    keys: &'a mut MapKeys,
}

impl Checking<'_> {
    #[inline(always)]
    fn within_text(&self, span: Range<usize>) -> Range<usize> {
        span.start - self.origin..span.end - self.origin
    }

    #[inline(always)]
    fn add(&mut self, effect: SetId, model: &mut SchemaModel) {
        self.failed = model.sets.union(self.failed, effect);
    }

    #[inline(always)]
    fn open(&mut self, start: usize, note: &CheckNote) -> OpenCheck {
        OpenCheck {
            failed: std::mem::replace(&mut self.failed, EMPTY),
            count: std::mem::take(&mut self.count),
            site: note.site,
            container: note.container,
            start: start as u32,
        }
    }

    #[inline(always)]
    fn close(&mut self, open: OpenCheck, effect: SetId, model: &mut SchemaModel) {
        (self.failed, self.count) = (open.failed, open.count);
        self.add(effect, model);
    }
}

#[cold]
fn escaped_string(model: &mut SchemaModel, site: SiteId, spelled: &str) -> SetId {
    let text = unescape(spelled);
    model.string(site, &text, 0..text.len())
}

impl Task for Checking<'_> {
    type Notes = SchemaModel;
    type Value = ();
    type Open = OpenCheck;

    #[inline(always)]
    fn string<S: Simd>(
        &mut self,
        simd: S,
        buffer: &mut Buffer<'_>,
        at: usize,
        note: &CheckNote,
        model: &mut SchemaModel,
    ) -> Option<(usize, ())> {
        let end = string_end(buffer, at)?;
        if note.string != EMPTY {
            let inside = self.within_text(at + 1..end - 1);
            let effect = match note.string {
                TESTED if has_escape(simd, buffer, &(at..end)) => {
                    escaped_string(model, note.site, &self.text[inside])
                }
                TESTED => model.string(note.site, self.text, inside),
                effect => effect,
            };
            self.add(effect, model);
        }
        Some((end, ()))
    }

    #[inline(always)]
    fn number<S: Simd>(
        &mut self,
        simd: S,
        buffer: &mut Buffer<'_>,
        at: usize,
        note: &CheckNote,
        model: &mut SchemaModel,
    ) -> Option<(usize, ())> {
        let (end, mut effect, is_canonical) = match plain_integer_end(simd, buffer, at) {
            Some(end) => (end, note.integer, true),
            None => (number_end(simd, buffer, at)?, note.number, false),
        };
        if effect == TESTED {
            effect = model.number(note.site, &self.text[self.within_text(at..end)], is_canonical);
        }
        self.add(effect, model);
        Some((end, ()))
    }

    #[inline(always)]
    fn literal(
        &mut self,
        buffer: &mut Buffer<'_>,
        span: Range<usize>,
        note: &CheckNote,
        model: &mut SchemaModel,
    ) {
        // Bits 3 and 4 of the first byte are 0 for `f`, 1 for `n` and 2 for `t`.
        self.add(note.literals[usize::from(buffer.byte(span.start) >> 3 & 3).min(2)], model);
    }

    #[inline(always)]
    fn open_array(&mut self, _: &mut Buffer<'_>, at: usize, note: &CheckNote) -> OpenCheck {
        self.open(at, note)
    }

    #[inline(always)]
    fn element(&mut self, _: &mut Buffer<'_>, _: (), _: &CheckNote) {
        self.count += 1;
    }

    #[inline(always)]
    fn close_array(
        &mut self,
        _: &mut Buffer<'_>,
        open: OpenCheck,
        end: usize,
        model: &mut SchemaModel,
    ) {
        let mut effect = open.container;
        if effect == TESTED || self.failed != EMPTY {
            let text = &self.text[self.within_text(open.start as usize..end)];
            effect = model.array(open.site, text, self.count as usize, self.failed);
        }
        self.close(open, effect, model);
    }

    #[inline(always)]
    fn open_object(&mut self, _: &mut Buffer<'_>, _: usize, note: &CheckNote) -> OpenCheck {
        self.open(self.keys.len(), note)
    }

    #[inline(always)]
    fn close_object(
        &mut self,
        _: &mut Buffer<'_>,
        open: OpenCheck,
        _: usize,
        note: &CheckNote,
        model: &mut SchemaModel,
    ) {
        let mut effect = note.container;
        if self.failed != EMPTY {
            self.add(note.keys, model);
            effect = model.object(note.site, self.failed);
        }
        self.close(open, effect, model);
    }

    #[inline(always)]
    fn map_key(&mut self, _: &mut Buffer<'_>, key: Range<usize>, _: &CheckNote) {
        self.keys.push(key);
    }

    #[inline(always)]
    fn close_map<S: Simd>(
        &mut self,
        _: S,
        buffer: &mut Buffer<'_>,
        open: OpenCheck,
        _: usize,
        model: &mut SchemaModel,
    ) -> Option<()> {
        let (first, text, origin) = (open.start as usize, self.text, self.origin);
        if !self.keys.are_distinct(&buffer.lend(), first) {
            return None;
        }
        let keys =
            self.keys.since(first).iter().map(move |it| &text[it.start - origin..it.end - origin]);
        let failed_by_keys = model.map_keys(open.site, keys);
        self.keys.truncate(first);
        self.add(failed_by_keys, model);
        let effect = model.object(open.site, self.failed);
        self.close(open, effect, model);
        Some(())
    }

    #[inline(always)]
    fn record(&mut self, _: &mut Buffer<'_>, _: (), _: &CheckNote) -> Option<()> {
        (self.failed == EMPTY).then_some(())
    }
}

#[cfg(test)]
mod tests {
    use crate::scan::{Backend, Layout};
    use crate::schema::Schema;
    use crate::shape::{Outline, Route, Window};

    /// Since the evaluator takes whatever is left, no other test would notice if shapes took nothing.
    #[test]
    fn usual_records_pass_with_no_tape_up_to_a_bad_one() {
        let schema = r#"{"oneOf":[{"required":["x"]},{"properties":{"k":{"enum":["a","b"]},"n":{"minimum":2},
            "t":{"items":{"pattern":"^t"},"uniqueItems":true}},"if":{"required":["n"]},"then":{"required":["t"]}}]}"#;
        let good = "{\"k\":\"a\",\"n\":2.5,\"t\":[\"t\",\"t2\"]}\n{\"k\":\"c\",\"x\":{}}\n{}\n";
        let (text, backend) = (format!("{good}{{\"n\":3}}\n{{}}\n"), Backend::default());
        let mut checker = Schema::new(schema).unwrap().shape_checker(backend).unwrap();
        let (window, outline) = (&mut Window::default(), &mut Outline::default());
        window.load(text.as_bytes(), false, backend);
        let route = Route { from: 0, until: usize::MAX, layout: Layout::Lines, max_depth: 9 };
        assert_eq!(
            (checker.check((window, &text), route, outline), outline.len()),
            (good.len(), 3)
        );
    }
}
