//! What a thread has learned about the shapes of its records.

use crate::shape::{Outline, ShapeValidator, ShapeWriter, Window};

/// One thread's tools for shapes. They last for the run.
#[derive(Default)]
pub(super) struct Shapes {
    pub(super) window: Window,
    pub(super) outline: Outline,
    /// Set if the operation wants canonical bytes, and its settings allow.
    pub(super) writer: Option<ShapeWriter>,
    pub(super) validator: Option<ShapeValidator>,
    pub(super) envelope_reader: Option<ShapeValidator>,
    /// How many walks in a row have taken no record.
    pub(super) fruitless_walks: u32,
    /// The scanner's latest stretch, and the bytes that are left of it.
    pub(super) stretch: usize,
    pub(super) left_to_scanner: usize,
}

impl Shapes {
    pub fn new(writer: Option<ShapeWriter>) -> Self {
        Self { writer, ..Self::default() }
    }

    /// The results of each batch must say where its first integer was rounded, which takes a tape.
    pub fn begin_batch(&mut self) {
        self.writer.iter_mut().for_each(ShapeWriter::stop_at_next_rounding);
    }
}
