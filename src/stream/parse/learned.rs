//! What a thread has learned about the shapes of its records.

use crate::edit::ShapeFinder;
use crate::shape::{Outline, Route, ShapeValidator, Window};
use crate::stream::pipeline::Pipeline;
use crate::stream::shape_work::ShapeWork;

/// One thread's tools for shapes. They last for the run.
#[derive(Default)]
pub(super) struct Shapes {
    pub(super) window: Window,
    pub(super) outline: Outline,
    /// Set if the operation has work for shapes, and its settings allow.
    pub(super) work: Option<ShapeWork>,
    /// Set if there is a schema that allows it.
    pub(super) checker: SchemaGate,
    pub(super) validator: Option<ShapeValidator>,
    pub(super) envelope_reader: Option<ShapeValidator>,
    /// How many walks in a row have taken no record.
    pub(super) fruitless_walks: u32,
    /// The scanner's latest stretch, and the bytes that are left of it.
    pub(super) stretch: usize,
    pub(super) left_to_scanner: usize,
}

impl Shapes {
    pub fn new(pipeline: &Pipeline, work: Option<ShapeWork>) -> Self {
        let find =
            || ShapeWork::Find(ShapeFinder::new(pipeline.edits.clone(), pipeline.backend).into());
        let work = if pipeline.edits.is_empty() { work } else { Some(find()) };
        Self { work, checker: SchemaGate::new(pipeline), ..Self::default() }
    }

    /// The results of each batch must say where its first integer was rounded, which takes a tape.
    pub fn begin_batch(&mut self) {
        if let Some(ShapeWork::Write(writer)) = &mut self.work {
            writer.stop_at_next_rounding();
        }
    }
}

/// The check of a schema by shapes, if the run has a schema that allows it.
#[derive(Default)]
pub(super) struct SchemaGate(#[cfg(feature = "schema")] Option<crate::schema::ShapeChecker>);

#[cfg(feature = "schema")]
impl SchemaGate {
    fn new(pipeline: &Pipeline) -> Self {
        Self(pipeline.schema.as_ref().and_then(|schema| schema.shape_checker(pipeline.backend)))
    }

    pub fn is_set(&self) -> bool {
        self.0.is_some()
    }

    /// Outlines the records that pass, and returns the offset that was reached.
    pub fn check(
        &mut self,
        loaded: (&mut Window, &str),
        route: Route,
        outline: &mut Outline,
    ) -> usize {
        self.0.as_mut().map_or(route.from, |checker| checker.check(loaded, route, outline))
    }
}

#[cfg(not(feature = "schema"))]
impl SchemaGate {
    fn new(_: &Pipeline) -> Self {
        Self()
    }

    pub fn is_set(&self) -> bool {
        false
    }

    pub fn check(&mut self, _: (&mut Window, &str), route: Route, _: &mut Outline) -> usize {
        route.from
    }
}
