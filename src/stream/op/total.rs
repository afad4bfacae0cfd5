//! `hash --total`: one digest for all the records of each data set.

use std::io::Write;

use super::halves::Collector;
use super::hash::RawHash;
use super::results::Part;
use crate::digest::{Algorithm, Total};
use crate::stream::run::{Run, Work};
use crate::stream::summary::{RunError, Summary};
use crate::sync::Flow;

#[derive(Clone, Copy, Debug)]
pub(super) struct Totals {
    pub algorithm: Algorithm,
    pub is_ordered: bool,
}

impl Totals {
    fn start(self, memory: usize) -> Total {
        match self.is_ordered {
            true => Total::ordered(self.algorithm),
            false => Total::unordered(self.algorithm, memory),
        }
    }
}

impl Work for Totals {
    fn run(&mut self, run: Run<'_, '_>) -> Result<Summary, RunError> {
        let memory = run.pipeline.memory;
        run.drive(
            &RawHash { algorithm: self.algorithm, is_unordered: !self.is_ordered },
            &mut RunningTotal { totals: *self, memory, total: self.start(memory) },
        )
    }
}

struct RunningTotal {
    totals: Totals,
    memory: usize,
    total: Total,
}

impl Collector<()> for RunningTotal {
    fn collect(
        &mut self,
        part: Part<'_, ()>,
        _: &mut dyn Write,
        _: &mut Summary,
    ) -> Result<Flow, RunError> {
        self.total.extend(part.bytes).map(Flow::Continue).map_err(RunError::temporary)
    }

    fn end_data_set(&mut self, data_set: &mut Summary) -> Result<(), RunError> {
        let total = std::mem::replace(&mut self.total, self.totals.start(self.memory));
        if data_set.is_complete {
            data_set.total = Some(total.finish().map_err(RunError::temporary)?);
        }
        Ok(())
    }
}
