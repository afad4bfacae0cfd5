//! The ordered end of a run: passing results to the collector, counting, and telling the caller.

use std::io::Write;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::batch::FileEnd;
use super::event::{Event, Observer, Stop};
use super::op::{Collector, Part, ResultNote, Results};
use super::plan::Plan;
use super::summary::{RunError, Summary};
use crate::input::{Cancel, Progress};
use crate::pool::Consumer;
use crate::sync::{Flow, lock};

pub(super) struct Delivery<'a, T> {
    collector: &'a mut dyn Collector<T>,
    output: &'a mut (dyn Write + Send),
    observer: Observer<'a>,
    progress: &'a Progress,
    cancel: &'a Cancel,
    /// Where the counts so far are kept, if another thread wants to see them.
    pub running: Option<&'a Mutex<Summary>>,
    /// The file whose results are arriving.
    plan: Option<Arc<Plan>>,
    file: Summary,
    data_set: Summary,
    run: Summary,
    data_set_number: u64,
    /// Whether the rest of the data set is being dropped.
    is_skipping: bool,
    /// The error that ended the whole run, if one did.
    failure: Option<RunError>,
}

impl<'a, T> Delivery<'a, T> {
    pub fn new(
        collector: &'a mut dyn Collector<T>,
        output: &'a mut (dyn Write + Send),
        observer: Observer<'a>,
        progress: &'a Progress,
        cancel: &'a Cancel,
    ) -> Self {
        Self {
            collector,
            output,
            observer,
            progress,
            cancel,
            running: None,
            plan: None,
            file: Summary::default(),
            data_set: Summary::of_no_files(),
            run: Summary::of_no_files(),
            data_set_number: 0,
            is_skipping: false,
            failure: None,
        }
    }

    pub fn finish(mut self) -> Result<Summary, RunError> {
        self.run.add(&self.data_set);
        if self.failure.is_none() {
            self.failure = self.collector.end_run(self.output, &mut self.run).err();
        }
        let flushed = self.output.flush().map_err(RunError::write);
        match self.failure.or(flushed.err()) {
            Some(failure) => Err(failure.with_summary(self.run)),
            None => Ok(self.run),
        }
    }

    /// Delivers the records, the rejections and the end of file in `results`. The end of a data set
    /// is left to the caller.
    fn take_file(&mut self, results: &mut Results<T>) -> ControlFlow<Stop> {
        let label = std::mem::take(&mut results.label);
        if let Some(plan) = label.plan.as_ref().filter(|_| self.plan.is_none())
            && let Err(error) = self.collector.begin_file(plan, label.is_live)
        {
            self.end_file(&plan.name, Some(error.into()))?;
            return ControlFlow::Break(Stop::DataSet);
        }
        (self.plan, self.file.framing) = (label.plan, label.framing);
        let (has_notes, records) = (results.has_notes(), self.file.records());
        let flow = results.drain(|part, note| self.take_part(part, note));
        self.progress.add_records(self.file.records() - records);

        if let Some(running) = self.running {
            let mut sum = self.run.clone();
            sum.add(&self.data_set);
            sum.add(&Summary { bytes: label.end_offset, ..self.file.clone() });
            *lock(running) = sum;
        }

        // The last results of a regular file are not flushed, or each small file would cost a
        // write.
        let can_wait = results.file_end.is_some() && !label.is_live && !has_notes;
        let flushed = if can_wait { Ok(()) } else { self.output.flush().map_err(RunError::write) };
        let flow = self.or_fail(flushed).map_continue(|()| flow).continue_value();
        if self.failure.is_some() {
            self.file.bytes = label.end_offset;
        }
        flow.unwrap_or(ControlFlow::Break(Stop::Run))?;

        match (results.file_end.take(), self.plan.clone()) {
            (Some(FileEnd::Unopened(name, failure)), _) => self.end_file(&name, Some(failure)),
            (Some(FileEnd::LeftOut(name, warning)), _) => {
                self.file = Summary::of_left_out(warning);
                self.end_file(&name, None)
            }
            (Some(FileEnd::Read(end)), Some(plan)) => {
                let failure = self.file.conclude(end);
                self.end_file(&plan.name, failure)
            }
            _ => ControlFlow::Continue(()),
        }
    }

    fn take_part(&mut self, part: Part<'_, T>, note: Option<ResultNote>) -> ControlFlow<Stop> {
        self.file.accepted += part.tally.accepted;
        self.file.rounded_integers += part.tally.rounded_integers;
        self.file.repairs.add(&part.tally.repairs);
        self.file.empty_objects.add(part.tally.empty_objects);
        part.tally.first_repair.inspect(|&first| self.file.note_repair(first));
        if !(part.items.is_empty() && part.bytes.is_empty()) {
            let collected = self.collector.collect(part, self.output, &mut self.file);
            self.or_fail(collected)?.map_break(|()| Stop::Run)?;
        }
        match (note, &self.plan) {
            (Some(ResultNote::FirstRounding(first)), _) => {
                _ = self.file.first_rounding.get_or_insert(first)
            }
            (Some(ResultNote::Rejected(rejection)), Some(plan)) => {
                self.file.count_rejection(&rejection);
                (self.observer)(Event::Rejected { file: &plan.name, rejection })?;
            }
            _ => {}
        }
        ControlFlow::Continue(())
    }

    fn end_file(&mut self, file: &Path, failure: Option<RunError>) -> ControlFlow<Stop> {
        let summary = std::mem::take(&mut self.file);
        self.plan = None;
        self.data_set.add(&summary);
        let failure = failure.map(|failure| failure.with_summary(summary.clone()));
        (self.observer)(Event::FileEnded { file, summary: &summary, failure })
    }

    fn end_data_set(&mut self, path: &Path) -> Flow {
        let ended = self.collector.end_data_set(&mut self.data_set);
        self.or_fail(ended).map_break(drop)?;
        let summary = std::mem::replace(&mut self.data_set, Summary::of_no_files());
        self.run.add(&summary);
        self.run.total = summary.total.filter(|_| self.data_set_number == 0);
        (self.data_set_number, self.is_skipping) = (self.data_set_number + 1, false);
        match (self.observer)(Event::DataSetEnded { path, summary: &summary }) {
            ControlFlow::Break(Stop::Run) => {
                self.run.is_complete = false;
                Flow::Break(())
            }
            ControlFlow::Break(Stop::DataSet) | ControlFlow::Continue(()) => Flow::Continue(()),
        }
    }

    /// Gives up the rest of the data set, and perhaps of the run.
    fn stop(&mut self, stop: Stop) -> Flow {
        let ended = match self.plan.take() {
            Some(plan) => self.end_file(&plan.name, None),
            None => ControlFlow::Continue(()),
        };
        (self.is_skipping, self.data_set.is_complete) = (true, false);
        self.cancel.up_to(self.data_set_number);
        let ends_run = stop == Stop::Run || ended == ControlFlow::Break(Stop::Run);
        if ends_run { Flow::Break(()) } else { Flow::Continue(()) }
    }

    fn or_fail<V>(&mut self, result: Result<V, RunError>) -> ControlFlow<Stop, V> {
        result.map(ControlFlow::Continue).unwrap_or_else(|failure| {
            self.failure.get_or_insert(failure);
            ControlFlow::Break(Stop::Run)
        })
    }
}

impl<T> Consumer<Results<T>> for Delivery<'_, T> {
    fn consume(&mut self, results: &mut Results<T>) -> Flow {
        let wanted = self.progress.check_wanted().map_err(RunError::read);
        self.or_fail(wanted).map_break(drop)?;
        if !self.is_skipping
            && let ControlFlow::Break(stop) = self.take_file(results)
        {
            self.stop(stop)?;
        }
        let data_set_end = results.data_set_end.take();
        results.clear();
        data_set_end.map_or(Flow::Continue(()), |path| self.end_data_set(&path))
    }
}
