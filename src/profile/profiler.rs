//! One thread's part in making a profile.

use std::path::Path;
use std::sync::Arc;

use super::count::TapeCounter;
use super::shaped::ShapeCounter;
use super::stats::{FirstPlace, SourceName, SourceOrder};
use super::tree::PathTree;
use super::whole::Profile;
use crate::scan::Backend;
use crate::shape::{Outline, Route, Window};
use crate::tape::Value;

pub(crate) struct Profiler {
    /// This also holds the paths that the tape adds to.
    shapes: ShapeCounter,
    tape: TapeCounter,
    source: Option<Arc<SourceName>>,
}

impl Profiler {
    /// A profiler whose counts can be added to `whole`.
    pub fn new(whole: &Profile, backend: Backend) -> Self {
        let shapes = ShapeCounter::new(PathTree::new(whole.tree.max_keys), backend);
        Self { shapes, tape: TapeCounter::default(), source: None }
    }

    /// Counts `record`, which starts on this `line` of `file`. Returns false once the paths take
    /// more than `most` bytes, after which the counts are wrong.
    pub fn count(
        &mut self,
        record: Value<'_>,
        file: (SourceOrder, &Path),
        line: u64,
        most: usize,
    ) -> bool {
        let place = FirstPlace { source: Arc::clone(source(&mut self.source, file)), line };
        self.tape.count(self.shapes.paths(), record, &place, most)
    }

    /// Counts and outlines the records of a window and its text, up to the first that needs the
    /// tape. `line_at` gives the line of rising offsets in that text. Returns the offset reached.
    pub fn count_by_shapes(
        &mut self,
        loaded: (&mut Window, &str),
        route: Route,
        outline: &mut Outline,
        (file, line_at): ((SourceOrder, &Path), impl FnMut(usize) -> u64),
    ) -> usize {
        self.shapes.count(loaded, route, outline, (source(&mut self.source, file), line_at))
    }

    /// About how many bytes the thread's paths take.
    pub fn size(&mut self) -> usize {
        self.shapes.paths().size()
    }

    /// Moves all the counts so far to `whole`.
    pub fn hand_over(&mut self, whole: &mut Profile) {
        self.shapes.flush();
        let empty = PathTree::new(whole.tree.max_keys);
        whole.tree.absorb(std::mem::replace(self.shapes.paths(), empty));
    }
}

fn source<'a>(
    latest: &'a mut Option<Arc<SourceName>>,
    (order, name): (SourceOrder, &Path),
) -> &'a Arc<SourceName> {
    latest.take_if(|source| source.order != order);
    latest.get_or_insert_with(|| SourceName { order, name: name.to_string_lossy().into() }.into())
}
