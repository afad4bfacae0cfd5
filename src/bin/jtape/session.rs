//! One run of a command: its inputs, then the summary and the exit status.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use jtape::{
    Canonicalizer, Event, Inputs, Job, Pipeline, Progress, RunError, RunErrorKind, Stop, Summary,
};

use crate::advice::advised;
use crate::args::{MessageFormat, Options};
use crate::channels::{Channels, SharedChannels};
use crate::failure::Failure;
use crate::output::{Journal, Output};
use crate::report::{ProgressBar, Reporter, Totals};
use crate::{destinations, files};

/// What sets one command's run apart from another's.
pub struct Task<'a> {
    /// Every file and folder that the run will read.
    pub paths: Arc<[PathBuf]>,
    pub always_keeps_going: bool,
    /// Whether a bad record that stops the run stops only its own data set.
    pub isolates_data_sets: bool,
    /// Whether results appear during the run, where a progress bar would be in their way.
    pub writes_records: bool,
    /// Whose exclusions should all match something.
    pub canonicalizer: Option<&'a Canonicalizer>,
}

impl<'a> Task<'a> {
    pub fn new(paths: impl Into<Arc<[PathBuf]>>, canonicalizer: Option<&'a Canonicalizer>) -> Self {
        Self {
            paths: paths.into(),
            always_keeps_going: false,
            isolates_data_sets: false,
            writes_records: true,
            canonicalizer,
        }
    }
}

/// Takes the events of a run from the library.
pub type Observer<'a> = &'a mut (dyn FnMut(Event<'_>) -> ControlFlow<Stop> + Send);

pub struct Session<'a> {
    pub pipeline: Pipeline,
    pub channels: SharedChannels,
    pub totals: Totals,
    options: &'a Options,
    task: Task<'a>,
    keeps_going: bool,
    progress: Progress,
    /// Whether every input so far was read to its end.
    is_complete: bool,
    /// The inputs that `-o` names, and why they must stay as they are, if they must.
    replaced_inputs: Vec<PathBuf>,
    veto: Option<&'static str>,
}

impl<'a> Session<'a> {
    pub fn start(options: &'a Options, task: Task<'a>) -> Result<Self, Failure> {
        let pipeline = options.pipeline()?;
        // A bad pattern must be refused before any file is touched.
        options.inputs(Arc::default())?;
        let replaced_inputs = destinations::check(options, &task.paths, task.writes_records)?;
        let output = Output::results(options)?;
        let rejects = options
            .rejects
            .as_deref()
            .map(|path| Journal::open(path).map_err(|cause| Failure::write(path, cause)))
            .transpose()?;
        let keeps_going = task.always_keeps_going || options.keep_going || rejects.is_some();
        let errors_left =
            if keeps_going { options.max_errors.map_or(u64::MAX, u64::from) } else { 1 };

        let (mut reporter, progress) = (Reporter::new(options.message_format), Progress::default());
        let shares_screen = task.writes_records && options.writes_to_terminal();
        let is_typed =
            task.paths.iter().any(|path| files::is_standard(path)) && io::stdin().is_terminal();
        let is_watched =
            options.message_format == MessageFormat::Human && io::stderr().is_terminal();
        if is_watched && !(options.quiet || shares_screen || is_typed) {
            reporter.bar =
                ProgressBar::start(progress.clone(), options.inputs(task.paths.clone())?);
        }
        let channels = SharedChannels::new(Channels::new(output, reporter, rejects, errors_left));
        // Standard input is open already, and may stay silent for long.
        if task.paths.first().is_some_and(|path| files::is_standard(path)) {
            channels.lock().begin_rejects();
        }
        let mut totals = Totals::default();
        totals.repaired = (!options.repair.is_empty()).then_some(0);
        Ok(Self {
            pipeline,
            channels,
            totals,
            options,
            task,
            keeps_going,
            progress,
            is_complete: true,
            replaced_inputs,
            veto: None,
        })
    }

    /// Runs `job` on all the task's inputs, and finishes.
    pub fn run_job(options: &Options, task: Task<'_>, mut job: Job) -> Result<ExitCode, Failure> {
        let mut session = Session::start(options, task)?;
        session.run(&mut job, |_, _, _| {})?;
        Ok(session.finish(false))
    }

    /// Runs `job` on all the task's inputs, and shows `on_data_set` how each one ended.
    pub fn run(
        &mut self,
        job: &mut Job,
        on_data_set: impl FnMut(&mut Channels, &Path, &Summary) + Send,
    ) -> Result<(), Failure> {
        self.run_on(self.task.paths.clone(), job, on_data_set)
    }

    /// The same, on some of the inputs.
    pub fn run_on(
        &mut self,
        paths: Arc<[PathBuf]>,
        job: &mut Job,
        on_data_set: impl FnMut(&mut Channels, &Path, &Summary) + Send,
    ) -> Result<(), Failure> {
        self.read(paths, on_data_set, |pipeline, inputs, output, observer| {
            pipeline.run_all(inputs, job, output, observer)
        })
    }

    /// Lets `run` read `paths`, and reports all that happens. A file that cannot be read is reported,
    /// and the run goes on.
    pub fn read(
        &mut self,
        paths: Arc<[PathBuf]>,
        mut on_data_set: impl FnMut(&mut Channels, &Path, &Summary) + Send,
        run: impl FnOnce(
            &Pipeline,
            Inputs<'_>,
            &SharedChannels,
            Observer<'_>,
        ) -> Result<Summary, RunError>,
    ) -> Result<(), Failure> {
        if self.channels.lock().is_stopped() {
            return Ok(());
        }
        let inputs = self.options.inputs(paths)?.reporting_to(&self.progress);
        let Self { pipeline, channels, totals, task, keeps_going, replaced_inputs, veto, .. } =
            self;
        let result = run(pipeline, inputs, channels, &mut |event| {
            let channels = &mut *channels.lock();
            let mut extent = if task.isolates_data_sets { Stop::DataSet } else { Stop::Run };
            match event {
                Event::Rejected { file, rejection, .. } => channels.reject(file, &rejection),
                Event::FileEnded { file, summary, failure, .. } => {
                    totals.add(file, summary);
                    if failure.is_none() || summary.bytes() > 0 {
                        channels.begin_rejects();
                    }
                    failure.inspect(|failure| note_failure(channels, failure, file));
                }
                Event::DataSetEnded { path, summary, .. } => {
                    if replaced_inputs.iter().any(|input| input == path) {
                        *veto = veto.or(loss(summary));
                    }
                    if task.isolates_data_sets && !*keeps_going {
                        channels.errors_left = 1;
                    }
                    on_data_set(channels, path, summary);
                    extent = Stop::Run;
                }
                _ => {}
            }
            if channels.is_stopped() {
                ControlFlow::Break(extent)
            } else {
                ControlFlow::Continue(())
            }
        });
        self.conclude(result);
        Ok(())
    }

    /// Lets `recheck` reject records that were accepted when they were read.
    pub fn recheck(&mut self, recheck: impl FnOnce(Observer<'_>) -> Result<Summary, RunError>) {
        if !self.is_complete() {
            return;
        }
        let Self { channels, totals, .. } = self;
        let result = recheck(&mut |event| {
            let channels = &mut *channels.lock();
            if let Event::Rejected { file, rejection, .. } = event {
                totals.rejected += 1;
                channels.reject(file, &rejection);
            }
            if channels.is_stopped() {
                ControlFlow::Break(Stop::Run)
            } else {
                ControlFlow::Continue(())
            }
        });
        self.conclude(result);
    }

    fn conclude(&mut self, result: Result<Summary, RunError>) {
        self.is_complete &= result.as_ref().is_ok_and(Summary::is_complete);
        self.totals.duplicates += result.as_ref().unwrap_or_else(|it| it.summary()).duplicates();
        if let Err(failure) = result {
            self.fail(&failure, Path::new("the inputs"));
        }
    }

    /// Whether every input so far was read to its end, and nothing has ended the run.
    pub fn is_complete(&self) -> bool {
        let channels = self.channels.lock();
        self.is_complete && !channels.is_stopped() && !channels.has_reported_failure
    }

    /// Deals with the failure of a run on the input at `path`.
    pub fn fail(&mut self, failure: &RunError, path: &Path) {
        note_failure(&mut self.channels.lock(), failure, path);
    }

    /// Closes the files and prints the summary. `found_difference` also makes the status 1.
    pub fn finish(self, found_difference: bool) -> ExitCode {
        let is_complete = self.is_complete();
        let Channels { output, mut reporter, rejects, mut failure, has_reported_failure, .. } =
            self.channels.into_inner();
        reporter.bar = None;
        // The rejects go first: the output must not replace its input while records could be lost.
        if let Some(rejects) = rejects {
            let path = rejects.path().to_owned();
            failure = failure.or(rejects
                .finish(output.is_replacement())
                .err()
                .map(|cause| Failure::write(&path, cause)));
        }
        let (path, is_replacement) = (output.path().to_owned(), output.is_replacement());
        let is_left_alone =
            is_replacement && !(is_complete && failure.is_none() && self.veto.is_none());
        if !is_left_alone {
            failure = failure
                .or(output.finish().err().map(|cause| Failure::write_or_closed(&path, cause)));
        }

        let is_closed = matches!(failure, Some(Failure::PipeClosed));
        if !is_closed {
            reporter.closing_warnings(&self.totals);
            let unmatched =
                self.task.canonicalizer.into_iter().flat_map(Canonicalizer::unmatched_exclusions);
            for pointer in unmatched.filter(|_| is_complete) {
                reporter
                    .warning("unmatched-exclude", &format!("--exclude {pointer} matched nothing"));
            }
            failure.iter().for_each(|failure| reporter.failure(failure));
            if is_left_alone {
                let reason = self.veto.filter(|_| is_complete).unwrap_or("the run did not finish");
                let message = format!("{} was not written, as {reason}", path.display());
                reporter.warning("output-unchanged", &message);
            }
            if !self.options.quiet {
                reporter.summary(&self.totals);
            }
        }
        // There is nowhere left to report a failure to report.
        let _ = reporter.flush();
        if has_reported_failure || (failure.is_some() && !is_closed) {
            return ExitCode::from(2);
        }
        ExitCode::from(u8::from(self.totals.rejected > 0 || found_difference))
    }
}

/// What replacing the input that has this `summary` would lose.
fn loss(summary: &Summary) -> Option<&'static str> {
    if summary.has_lost_bytes() {
        return Some("it is an input with skipped or damaged bytes that nothing else has kept");
    }
    (summary.rejected() > 0 && summary.rejected() == summary.records())
        .then_some("it is an input whose every record was rejected")
}

fn note_failure(channels: &mut Channels, failure: &RunError, path: &Path) {
    let cause = advised(&failure.cause().to_string(), failure.hint());
    match failure.kind() {
        RunErrorKind::Read => channels.report(&Failure::read(path, io::Error::other(cause))),
        RunErrorKind::Setting => {
            channels.report(&Failure::Usage(format!("{}: {cause}", path.display())))
        }
        RunErrorKind::Memory => _ = channels.failure.get_or_insert(Failure::Resources(cause)),
        // If a write failed, the channels have already noted which.
        _ => _ = channels.failure.get_or_insert(Failure::Resources(failure.to_string())),
    }
}
