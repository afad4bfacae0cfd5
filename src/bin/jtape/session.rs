//! One run of a command: its inputs in turn, then the summary and the exit status.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use jtape::{Canonicalizer, Input, Job, Pipeline, Progress, RunError, RunErrorKind, Summary};

use crate::args::{MessageFormat, Options};
use crate::failure::Failure;
use crate::outlets::{Outlets, Shared, closed_or_failed};
use crate::output::Output;
use crate::report::{ProgressBar, Reporter, Totals};
use crate::{destinations, input};

/// What sets one command's run apart from another's.
pub struct Plan<'a> {
    pub paths: &'a [PathBuf],
    pub always_keeps_going: bool,
    /// Whether results appear during the run, where a progress bar would be in their way.
    pub writes_records: bool,
    /// Whose exclusions should all match something.
    pub canonicalizer: Option<&'a Canonicalizer>,
}

impl<'a> Plan<'a> {
    pub fn new(paths: &'a [PathBuf], canonicalizer: Option<&'a Canonicalizer>) -> Self {
        Self { paths, always_keeps_going: false, writes_records: true, canonicalizer }
    }
}

pub struct Session {
    pub pipeline: Pipeline,
    pub outlets: Shared,
    pub totals: Totals,
    pub writes_to_terminal: bool,
    canonicalizer: Option<Canonicalizer>,
    keeps_going: bool,
    progress: Progress,
    is_quiet: bool,
    /// Whether an input could not be read.
    has_failed: bool,
    /// Whether every input so far was read to its end.
    is_complete: bool,
}

impl Session {
    pub fn start(options: &Options, plan: Plan<'_>) -> Result<Self, Failure> {
        let pipeline = options.pipeline()?;
        destinations::check(options, plan.paths, plan.writes_records)?;
        let output = Output::results(options.output.as_deref())?;
        let rejects = options.rejects.as_deref().map(Output::journal).transpose()?;
        let keeps_going = plan.always_keeps_going || options.keep_going || rejects.is_some();
        let errors_left =
            if keeps_going { options.max_errors.map_or(u64::MAX, u64::from) } else { 1 };

        let (mut reporter, progress) = (Reporter::new(options.message_format), Progress::default());
        let writes_to_terminal = options.writes_to_terminal();
        let shares_screen = plan.writes_records && writes_to_terminal;
        let is_typed =
            plan.paths.iter().any(|path| input::is_standard(path)) && io::stdin().is_terminal();
        let is_watched =
            options.message_format == MessageFormat::Human && io::stderr().is_terminal();
        if is_watched && !(options.quiet || shares_screen || is_typed) {
            let total = plan.paths.iter().map(|path| Some(input::regular_file(path)?.len())).sum();
            reporter.bar = ProgressBar::start(progress.clone(), total);
        }
        let outlets =
            Shared(Outlets { output, reporter, rejects, errors_left, failure: None }.into());
        let totals = Totals::default();
        Ok(Self {
            pipeline,
            outlets,
            totals,
            writes_to_terminal,
            canonicalizer: plan.canonicalizer.cloned(),
            keeps_going,
            progress,
            is_quiet: options.quiet,
            has_failed: false,
            is_complete: true,
        })
    }

    /// Runs `job` on each of the plan's inputs.
    pub fn run_job(options: &Options, plan: Plan<'_>, job: Job) -> Result<ExitCode, Failure> {
        let paths = plan.paths;
        let mut session = Self::start(options, plan)?;
        session.run_all(paths, job);
        Ok(session.finish(false))
    }

    pub fn run_all(&mut self, paths: &[PathBuf], mut job: Job) {
        for path in paths {
            self.run(path, &mut job);
        }
    }

    pub fn run(&mut self, path: &Path, job: &mut Job) -> Option<Summary> {
        self.read(path, |session, input, source| {
            let outlets = &session.outlets;
            session.pipeline.run(input, job, outlets, |bad| outlets.reject(source, &bad))
        })
    }

    /// Makes a run that stops at its first bad record stop only the input that it was in.
    pub fn allow_next_input(&mut self) {
        if !self.keeps_going {
            self.outlets.lock().errors_left = 1;
        }
    }

    /// Whether a rejection or a failed write has ended the run.
    pub fn is_stopped(&self) -> bool {
        let outlets = self.outlets.lock();
        outlets.errors_left == 0 || outlets.failure.is_some()
    }

    /// Opens an input and hands it, with its name, to `run`. Returns the summary if the input was
    /// read to its end. One that cannot be read is reported, and the run goes on.
    pub fn read(
        &mut self,
        path: &Path,
        run: impl FnOnce(&Self, Input<File>, &str) -> Result<Summary, RunError>,
    ) -> Option<Summary> {
        if self.is_stopped() {
            return None;
        }
        let input =
            input::open(path).map_err(|cause| self.report(&Failure::read(path, cause))).ok()?;
        let source = path.to_string_lossy();
        let result = run(self, input.reporting_to(&self.progress), &source);
        self.totals.add(&source, result.as_ref().unwrap_or_else(|error| error.summary()));
        let summary =
            result.map_err(|error| self.fail(&error, path)).ok().filter(Summary::is_complete);
        self.is_complete &= summary.is_some();
        summary
    }

    /// Deals with the failure of a run on the input at `path`.
    pub fn fail(&mut self, error: &RunError, path: &Path) {
        match error.kind() {
            RunErrorKind::Read => {
                self.report(&Failure::read(path, io::Error::other(error.cause().to_string())))
            }
            RunErrorKind::Setting => {
                self.report(&Failure::Usage(format!("{}: {error}", path.display())))
            }
            // If a write failed, the outlets have already noted which.
            _ => {
                _ = self.outlets.lock().failure.get_or_insert(Failure::Resources(error.to_string()))
            }
        }
    }

    pub fn warn(&self, code: &str, message: &str) {
        let mut outlets = self.outlets.lock();
        outlets.reporter.warning(code, message);
        // The outlets note a failure to flush.
        let _ = outlets.flush();
    }

    /// Reports a failure that does not end the run, but sets its status.
    pub fn report(&mut self, failure: &Failure) {
        self.has_failed = true;
        let mut outlets = self.outlets.lock();
        outlets.reporter.failure(failure);
        // The outlets note a failure to flush.
        let _ = outlets.flush();
    }

    /// Closes the files and prints the summary. `found_difference` also makes the status 1.
    pub fn finish(self, found_difference: bool) -> ExitCode {
        let is_complete = self.is_complete && !self.is_stopped() && !self.has_failed;
        let Outlets { output, mut reporter, rejects, mut failure, .. } = self.outlets.into_inner();
        reporter.bar = None;
        // The rejects go first: the output must not replace its input while records could be lost.
        if let Some(rejects) = rejects {
            let path = rejects.path().to_owned();
            failure = failure.or(rejects.finish().err().map(|cause| Failure::write(&path, cause)));
        }
        let (path, is_replacement) = (output.path().to_owned(), output.is_replacement());
        let is_left_alone = is_replacement && !(is_complete && failure.is_none());
        if !is_left_alone {
            failure = failure.or(output.finish().err().map(|cause| closed_or_failed(&path, cause)));
        }

        let is_closed = matches!(failure, Some(Failure::PipeClosed));
        if !is_closed {
            reporter.closing_warnings(&self.totals);
            let unmatched = self.canonicalizer.iter().flat_map(Canonicalizer::unmatched_exclusions);
            for pointer in unmatched.filter(|_| is_complete) {
                reporter
                    .warning("unmatched-exclude", &format!("--exclude {pointer} matched nothing"));
            }
            failure.iter().for_each(|failure| reporter.failure(failure));
            if is_left_alone {
                let message =
                    format!("{} was not written, as the run did not finish", path.display());
                reporter.warning("output-unchanged", &message);
            }
            if !self.is_quiet {
                reporter.summary(&self.totals);
            }
        }
        // There is nowhere left to report a failure to report.
        let _ = reporter.flush();
        if self.has_failed || (failure.is_some() && !is_closed) {
            return ExitCode::from(2);
        }
        ExitCode::from(u8::from(self.totals.rejected > 0 || found_difference))
    }
}
