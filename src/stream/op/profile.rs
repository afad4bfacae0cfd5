//! `profile`: each thread counts its own records, and the counts are added up at the end.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use super::halves::{Collector, Op};
use super::results::{Part, Results};
use crate::canonical::Canonicalizer;
use crate::error::{Error, SettingError};
use crate::formats::{Codec, Format};
use crate::framing::Detail;
use crate::hint::{Hint, Setting};
use crate::profile::{Profile, Profiler, next_epoch};
use crate::stream::plan::{Demand, ShapeUse};
use crate::stream::records::Records;
use crate::stream::run::{Run, Work};
use crate::stream::shape_work::{Profilers, ShapeWork};
use crate::stream::summary::{RunError, RunErrorKind, Summary};
use crate::sync::{Flow, PerThread, lock};

#[derive(Debug)]
pub(super) struct Profiling(pub Profile);

impl Work for Profiling {
    fn run(&mut self, run: Run<'_, '_>) -> Result<Summary, RunError> {
        let (memory, backend, empty) =
            (run.pipeline.memory, run.pipeline.backend, self.0.emptied());
        let whole = std::mem::replace(&mut self.0, empty.clone());
        let profilers = PerThread::new(Box::new(move || Profiler::new(&empty, backend)) as _);
        let count = CountPaths {
            profilers: Profilers { each: profilers, epoch: next_epoch() }.into(),
            whole: whole.into(),
            memory,
            share: memory / (2 * run.pipeline.thread_count()),
            is_too_large: false.into(),
        };
        let outcome = run.drive(&count, &mut RefuseIfTooLarge(memory));
        self.0 = std::mem::take(&mut *lock(&count.whole));
        let mut is_too_large = count.is_too_large.into_inner();
        for mut profiler in count.profilers.each.take_all() {
            profiler.hand_over(&mut self.0);
            is_too_large |= self.0.size() > memory;
        }
        match outcome {
            Ok(summary) if is_too_large => Err(too_many_paths(memory).with_summary(summary)),
            outcome => outcome,
        }
    }

    fn take_profile(&mut self) -> Option<Profile> {
        Some(std::mem::take(&mut self.0))
    }
}

pub(crate) fn too_many_paths(memory: usize) -> RunError {
    let cause = io::Error::new(
        io::ErrorKind::OutOfMemory,
        format!("the profile's paths take more than {memory} bytes"),
    );
    let hint = Hint::new(
        "a lower {} makes the members of more objects share a path, and {} raises the limit",
        Setting::MaxKeys,
    );
    RunError::new(RunErrorKind::Memory, cause).with_hint(Some(hint.and(Setting::Memory)))
}

struct CountPaths {
    profilers: Arc<Profilers>,
    whole: Mutex<Profile>,
    memory: usize,
    /// A thread whose paths take more than this hands them over, so that the memory for many
    /// threads is not many times the limit.
    share: usize,
    is_too_large: AtomicBool,
}

impl Op for CountPaths {
    /// Says that the paths have outgrown the memory.
    type Item = ();

    fn demand(&self, _: Format) -> Result<Demand, SettingError> {
        Ok(Demand { shape_use: ShapeUse::Count, ..Demand::showing(Detail::Line) })
    }

    fn shape_work(&self, _: &Canonicalizer) -> Option<ShapeWork> {
        Some(ShapeWork::Count(Arc::clone(&self.profilers)))
    }

    fn apply(
        &self,
        records: &mut Records<'_>,
        _: &mut Codec,
        results: &mut Results<()>,
    ) -> Result<(), Error> {
        let file = self.profilers.file(records.plan);
        let fits = !self.is_too_large.load(Ordering::Relaxed)
            && self.profilers.each.with(|profiler| {
                let mut fits = true;
                // Records that were read by their shapes have been counted on the way.
                if !records.is_shaped() {
                    _ = records.take_each(|record| {
                        fits = profiler.count(record.value(), file, record.line(), self.memory);
                        Ok(if fits { Flow::Continue(()) } else { Flow::Break(()) })
                    });
                }
                fits && (profiler.size() <= self.share || {
                    let whole = &mut *lock(&self.whole);
                    profiler.hand_over(whole);
                    whole.size() <= self.memory
                })
            });
        if !fits {
            self.is_too_large.store(true, Ordering::Relaxed);
            results.items.push(());
        }
        records.take_all();
        Ok(())
    }
}

struct RefuseIfTooLarge(usize);

impl Collector<()> for RefuseIfTooLarge {
    fn collect(
        &mut self,
        _: Part<'_, ()>,
        _: &mut dyn Write,
        _: &mut Summary,
    ) -> Result<Flow, RunError> {
        Err(too_many_paths(self.0))
    }
}
