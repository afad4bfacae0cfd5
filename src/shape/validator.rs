//! The task that only validates.

use std::ops::Range;

use super::buffer::Buffer;
use super::outline::Outline;
use super::scalars::{number_end, string_end};
use super::tree::{Name, Notes, Tree};
use super::walk::{OpenValues, Route, ShapeWalk, Task};
use super::window::Window;
use crate::Backend;
use crate::scan::{Kernel, Simd};

/// Validates records on one thread, and keeps what it learns of their shapes.
///
/// The walk's cost goes with the number of values, and the scanner's with the number of bytes. So
/// the validator counts both, for its caller to choose by.
pub(crate) struct ShapeValidator {
    tree: Tree<NoNotes>,
    open: OpenValues<()>,
    backend: Backend,
}

impl ShapeValidator {
    pub fn new(backend: Backend) -> Self {
        Self { tree: Tree::new(NoNotes), open: OpenValues::default(), backend }
    }

    /// Outlines the records of `window` up to the first that needs the scanner. Returns the offset
    /// that was reached, and the work that it took, in units of about one predicted member.
    pub fn validate(
        &mut self,
        window: &mut Window,
        route: Route,
        outline: &mut Outline,
    ) -> (usize, usize) {
        outline.clear();
        let outcome = match self.tree.tend(if route.from == 0 { window.len() } else { 0 }) {
            true => self.backend.run(Validate { validator: self, window, route, outline }),
            false => (route.from, 0),
        };
        outline.finish();
        outcome
    }
}

struct Validate<'a> {
    validator: &'a mut ShapeValidator,
    window: &'a mut Window,
    route: Route,
    outline: &'a mut Outline,
}

impl Kernel for Validate<'_> {
    type Output = (usize, usize);

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> (usize, usize) {
        let Self { validator: ShapeValidator { tree, open, .. }, window, route, outline } = self;
        let extent = (window.areas, window.is_whole);
        let mut walk = ShapeWalk { task: Work(0), tree, buffer: window.buffer(), open };
        (walk.records(simd, extent, route, outline), walk.task.0)
    }
}

struct Work(usize);

impl Task for Work {
    type Notes = NoNotes;
    type Value = ();
    type Open = ();

    #[inline(always)]
    fn string(&mut self, buffer: &mut Buffer<'_>, at: usize) -> Option<(usize, ())> {
        Some((string_end(buffer, at)?, ()))
    }

    #[inline(always)]
    fn number<S: Simd>(
        &mut self,
        simd: S,
        buffer: &mut Buffer<'_>,
        at: usize,
        _: &(),
    ) -> Option<(usize, ())> {
        self.0 += 1;
        Some((number_end(simd, buffer, at)?, ()))
    }

    #[inline(always)]
    fn literal(&mut self, _: Range<usize>) {}

    #[inline(always)]
    fn open_array(&mut self, _: &mut Buffer<'_>) {}

    #[inline(always)]
    fn element(&mut self, _: &mut Buffer<'_>, _: (), _: &()) {
        self.0 += 1;
    }

    #[inline(always)]
    fn close_array(&mut self, _: &mut Buffer<'_>, _: ()) {}

    #[inline(always)]
    fn open_object(&mut self) {}

    #[inline(always)]
    fn member(&mut self, _: &mut Buffer<'_>, _: ()) {
        self.0 += 1;
    }

    #[inline(always)]
    fn close_object(&mut self, _: &mut Buffer<'_>, _: (), _: &(), _: &NoNotes) {}

    #[inline(always)]
    fn map_key(&mut self, _: &mut Buffer<'_>, _: Range<usize>, _: &()) {
        self.0 += 2;
    }

    #[inline(always)]
    fn close_map<S: Simd>(&mut self, _: S, _: &mut Buffer<'_>, _: ()) -> Option<()> {
        Some(())
    }

    #[inline(always)]
    fn record(&mut self, _: &mut Buffer<'_>, _: (), _: &()) -> Option<()> {
        // The next record's kind is as good as random, which costs a mispredicted branch or two.
        self.0 += 4;
        Some(())
    }
}

struct NoNotes;

impl Notes for NoNotes {
    type Place = ();
    type Step = ();

    fn record(&mut self) {}

    fn inner(&mut self, _: &(), _: Name<'_>) -> Option<()> {
        Some(())
    }

    fn indexed_elements(&self, _: &()) -> usize {
        0
    }

    fn singles_out(&self, _: &(), _: Option<&[u8]>) -> bool {
        false
    }

    fn value(&mut self, _: &(), _: Option<&str>) {}

    fn closing(&mut self, _: &[(&str, ())]) -> Option<()> {
        Some(())
    }

    fn is_full(&self) -> bool {
        false
    }

    fn clear(&mut self) {}
}
