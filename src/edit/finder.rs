//! Finding the values to edit by [shapes](crate::shape). Whether a path leads to a place is a note.

use std::ops::Range;

use super::settings::{Edit, Edits, FoundEdit};
use crate::path::{Name, PartialMatches};
use crate::scan::{Backend, Simd, unlikely};
use crate::shape::{
    Buffer, Notes, Outline, Route, ShapeReader, Task, Window, number_end, string_end,
};

/// Finds values on one thread, and keeps what it learns of their records' shapes.
pub(crate) struct ShapeFinder {
    reader: ShapeReader<EditNotes, OpenEdit>,
    found: Vec<FoundEdit>,
}

impl ShapeFinder {
    pub fn new(edits: Edits, backend: Backend) -> Self {
        Self { reader: ShapeReader::new(EditNotes(edits), backend), found: Vec::new() }
    }

    /// Outlines the records of `window` up to the first that needs the tape. Returns the offset
    /// that was reached, and the values to edit, by their offsets from the walk's start. The last
    /// of those may lie in the record that the walk stopped in.
    pub fn find(
        &mut self,
        window: &mut Window,
        route: Route,
        outline: &mut Outline,
    ) -> (usize, &[FoundEdit]) {
        self.found.clear();
        let task = Finding { origin: window.origin() + route.from, found: &mut self.found };
        (self.reader.read(task, window, route, outline).0, &self.found)
    }
}

struct EditNotes(Edits);

struct EditPlace {
    partial: PartialMatches,
    edit: Option<Edit>,
    /// Whether this value or one around it is edited, so that nothing inside needs to be.
    is_covered: bool,
}

impl Notes for EditNotes {
    type Place = EditPlace;
    type Step = Option<Edit>;

    fn record(&mut self) -> EditPlace {
        let is_covered = self.0.masks_whole_record();
        EditPlace {
            partial: self.0.paths.start(),
            edit: is_covered.then_some(Edit::Mask),
            is_covered,
        }
    }

    fn inner(&mut self, outer: &EditPlace, name: Name<'_>) -> Option<EditPlace> {
        let (Edits { paths, kinds, .. }, mut edit) = (&self.0, None);
        let partial = paths
            .advance_by_shapes(&outer.partial, name, |path| edit = edit.max(Some(kinds[path])))?;
        Some(EditPlace {
            partial,
            edit: edit.filter(|_| !outer.is_covered),
            is_covered: outer.is_covered || edit.is_some(),
        })
    }

    fn indexed_elements(&self, place: &EditPlace) -> usize {
        self.0.paths.indexed_elements(&place.partial)
    }

    fn singles_out(&self, place: &EditPlace, key: Option<&[u8]>) -> bool {
        self.0.paths.keys(&place.partial).any(|own| key.is_none_or(|key| key == own.as_bytes()))
    }

    fn value(&mut self, place: &EditPlace, _: Option<&str>) -> Option<Edit> {
        place.edit
    }

    /// A key may repeat, since each of its values has a step.
    fn closing(&mut self, _: &EditPlace, _: &[(&str, Option<Edit>)]) -> Option<Option<Edit>> {
        Some(None)
    }

    fn is_full(&self) -> bool {
        false
    }

    fn clear(&mut self) {}
}

/// The offset of an open array or object, and what is to be done with it.
type OpenEdit = (u32, Option<Edit>);

struct Finding<'a> {
    /// The offset in the buffer at which the walk started.
    origin: usize,
    found: &'a mut Vec<FoundEdit>,
}

impl Finding<'_> {
    #[inline(always)]
    fn value(&mut self, Range { start, end }: Range<usize>, edit: Option<Edit>) -> (usize, ()) {
        if let Some(edit) = edit {
            unlikely();
            self.found.push(FoundEdit {
                span: (start - self.origin) as u32..(end - self.origin) as u32,
                edit,
            });
        }
        (end, ())
    }
}

impl Task for Finding<'_> {
    type Notes = EditNotes;
    type Value = ();
    type Open = OpenEdit;

    #[inline(always)]
    fn string<S: Simd>(
        &mut self,
        _: S,
        buffer: &mut Buffer<'_>,
        at: usize,
        &edit: &Option<Edit>,
        _: &mut EditNotes,
    ) -> Option<(usize, ())> {
        Some(self.value(at..string_end(buffer, at)?, edit))
    }

    #[inline(always)]
    fn number<S: Simd>(
        &mut self,
        simd: S,
        buffer: &mut Buffer<'_>,
        at: usize,
        &edit: &Option<Edit>,
        _: &mut EditNotes,
    ) -> Option<(usize, ())> {
        Some(self.value(at..number_end(simd, buffer, at)?, edit))
    }

    #[inline(always)]
    fn literal(
        &mut self,
        _: &mut Buffer<'_>,
        span: Range<usize>,
        &edit: &Option<Edit>,
        _: &mut EditNotes,
    ) {
        self.value(span, edit);
    }

    #[inline(always)]
    fn open_array(&mut self, _: &mut Buffer<'_>, at: usize, &edit: &Option<Edit>) -> OpenEdit {
        (at as u32, edit)
    }

    #[inline(always)]
    fn close_array(
        &mut self,
        _: &mut Buffer<'_>,
        (start, edit): OpenEdit,
        end: usize,
        _: &mut EditNotes,
    ) {
        self.value(start as usize..end, edit);
    }

    #[inline(always)]
    fn open_object(&mut self, _: &mut Buffer<'_>, at: usize, &edit: &Option<Edit>) -> OpenEdit {
        (at as u32, edit)
    }

    #[inline(always)]
    fn close_object(
        &mut self,
        _: &mut Buffer<'_>,
        (start, edit): OpenEdit,
        end: usize,
        _: &Option<Edit>,
        _: &mut EditNotes,
    ) {
        self.value(start as usize..end, edit);
    }

    #[inline(always)]
    fn close_map<S: Simd>(
        &mut self,
        _: S,
        _: &mut Buffer<'_>,
        (start, edit): OpenEdit,
        end: usize,
        _: &mut EditNotes,
    ) -> Option<()> {
        self.value(start as usize..end, edit);
        Some(())
    }
}
