//! What an operation has done for it while records are read by their shapes.

use std::path::Path;
use std::sync::Arc;

use super::plan::Plan;
use crate::canonical::Canonicalizer;
use crate::edit::ShapeFinder;
use crate::profile::{Profiler, SourceOrder};
use crate::shape::{ShapeWriter, Wanted};
use crate::sync::PerThread;

pub(super) enum ShapeWork {
    Write(Box<ShapeWriter>),
    Count(Arc<Profilers>),
    /// Finding the values to drop or mask. It takes the place of the other work, which would have to
    /// come after it.
    Find(Box<ShapeFinder>),
}

impl ShapeWork {
    /// `None` if the canonicalizer's settings need the tape.
    pub fn writing(canonicalizer: &Canonicalizer, wanted: Wanted) -> Option<Self> {
        ShapeWriter::new(canonicalizer, wanted, canonicalizer.instruction_set())
            .map(|it| Self::Write(it.into()))
    }
}

/// The profilers of one run. A thread's records reach its profiler both by shapes and on tapes.
pub(super) struct Profilers {
    pub each: PerThread<Profiler, Box<dyn Fn() -> Profiler + Send + Sync>>,
    pub epoch: u64,
}

impl Profilers {
    /// The rank and the name of the file that has this `plan`.
    pub fn file<'p>(&self, plan: &'p Plan) -> (SourceOrder, &'p Path) {
        ((self.epoch, plan.order.0, plan.order.1), &plan.name)
    }
}
