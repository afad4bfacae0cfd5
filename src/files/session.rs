//! One run of a command, from checking its files to replacing its output.

use std::io;
use std::ops::{ControlFlow, DerefMut};
use std::path::{Path, PathBuf};
use std::sync::PoisonError;

use super::account::{Account, is_all_rejected};
use super::channels::{Channels, Listener, SharedChannels};
use super::duplicates::DuplicatesFile;
use super::failure::Failure;
use super::found_indexes::Indexes;
use super::guard;
use super::identity::is_standard;
use super::live;
use super::outcome::Outcome;
use super::output::OutputFile;
use super::rejects::{RejectsFile, RejectsMode};
use super::source::{Files, Source};
use crate::canonical::Canonicalizer;
use crate::edit::Edit;
use crate::formats::Format;
use crate::hint::{Hint, Setting};
use crate::input::{Inputs, Progress};
use crate::options::{Command, Options};
use crate::printable::Printable;
use crate::stream::cannot_be_edited;
use crate::stream::{Diff, Difference, Event, Job, Pipeline, RunError, Side, Stop, Summary};

/// Does just what a command of `jtape` does with its files. It refuses destinations that would
/// destroy an input, compresses the output by its name, keeps rejected records, and replaces the
/// output file only at the end of a complete run. An input is replaced only if every byte of it has
/// been kept, or dropped on purpose.
///
/// ```
/// use jtape::{Command, Files, Options, Session, Setting, Source};
///
/// # let folder = tempfile::tempdir()?;
/// # let [log, clean, bad] = ["log", "clean.gz", "bad"].map(|name| folder.path().join(name));
/// std::fs::write(&log, "{\"n\":1}\n{\"n\":NaN}\n")?;
/// let mut options = Options::new();
/// options.set(Setting::Output, &clean)?.set(Setting::Rejects, &bad)?;
/// let mut session = Session::open(Command::Ingest, &options, Files::new(Source::paths([log])), ())?;
/// session.run();
/// let outcome = session.finish().0.into_result()?;
/// assert_eq!((outcome.summary().rejected(), clean.exists()), (1, true));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Session<L = ()> {
    pub(super) command: Command,
    pub(super) options: Options,
    pub(super) has_colour: bool,
    pub(super) pipeline: Pipeline,
    pub(super) canonicalizer: Canonicalizer,
    pub(super) indexes: Indexes,
    /// `None` for a comparison.
    pub(super) job: Option<Job>,
    pub(super) sources: Vec<Source>,
    /// The files that folders leave out, since the run writes to them.
    written: Vec<PathBuf>,
    pub(super) progress: Progress,
    pub(super) channels: SharedChannels<L>,
    account: Option<Account>,
    pub(super) outcome: Outcome,
    keeps_going: bool,
    isolates_data_sets: bool,
}

pub(super) type EventSink<'a> = &'a mut (dyn FnMut(Event<'_>) -> ControlFlow<Stop> + Send);

impl<L: Listener> Session<L> {
    /// Checks the options and the files, and opens those to be written. No file changes yet.
    pub fn open(
        command: Command,
        options: &Options,
        mut files: Files,
        listener: L,
    ) -> Result<Self, Failure> {
        let mut options = options.clone();
        let indexes = Indexes::find(command, &mut options, &files)?;
        let options = &options;
        options.check(command)?;
        files.sources.extend(options.since.iter().map(|old| Source::paths([old])));
        let canonicalizer = options.canonicalizer()?;
        let mut job = match (command, &files.sources[..]) {
            (Command::Diff, [_, _]) => None,
            _ => Some(options.job(command, canonicalizer.clone())?),
        };
        let (mut pipeline, schema) = options.pipeline_and_schema_facts(&canonicalizer)?;
        files.spared.extend(schema.files.into_iter().map(|path| (path, "the schema")));
        files.spared.extend(options.mask_key.clone().map(|path| (path, "the key for masking")));
        let (is_live, is_private) = (options.has(Setting::Live), !pipeline.edits.is_empty());
        pipeline.running = is_live.then(Default::default);
        check_inputs(options, &canonicalizer, &files)?;
        let replaced = guard::check(command, options, &files)?;

        let uses_standard_output = files.output.is_none() || files.uses_standard_error;
        let output = OutputFile::open(options, files.output)?;
        let rejects = match (files.rejects, &options.rejects) {
            (Some(writer), _) => Some(RejectsFile::from_writer(writer)),
            (None, Some(path)) => Some(
                RejectsFile::open(
                    path,
                    RejectsMode {
                        is_live,
                        is_private,
                        is_prompt: is_live || files.sources.iter().any(Source::may_wait),
                    },
                )
                .map_err(|it| Failure::write(path, it))?,
            ),
            (None, None) => None,
        };
        let duplicates = DuplicatesFile::open(options)?;
        job = job.map(|job| duplicates.clone().into_iter().fold(job, Job::duplicates_to));
        let streams =
            [("/dev/stdout", uses_standard_output), ("/dev/stderr", files.uses_standard_error)];
        let streams =
            streams.into_iter().filter(|(_, is_used)| *is_used).map(|(path, _)| path.into());
        let keeps_going = matches!(
            command,
            Command::Validate | Command::Ingest | Command::Profile | Command::Infer
        ) || options.has(Setting::KeepGoing)
            || options.has(Setting::Tolerate)
            || rejects.is_some();
        let errors_left = if keeps_going { options.max_errors().unwrap_or(u64::MAX) } else { 1 };
        let keeps_rejected = rejects.as_ref().is_some_and(|rejects| rejects.is_kept);
        let mut outcome = Outcome::default();
        (outcome.summary, outcome.has_replaced_unread) =
            (Summary::of_no_files(), replaced.is_unread);
        outcome.warnings = schema.warnings;
        outcome.misnamed_as = output.promised_format();
        outcome.output = output.name.clone();
        Ok(Self {
            command,
            options: options.clone(),
            has_colour: files.has_colour,
            pipeline: pipeline.keep_rejected(rejects.is_some()),
            canonicalizer,
            indexes,
            job,
            sources: files.sources,
            written: streams.chain(files.left_out).chain(options.destinations().cloned()).collect(),
            progress: files.progress.clone(),
            account: Account::open(&output.name, replaced.inputs, keeps_rejected),
            channels: SharedChannels(
                Channels {
                    output,
                    rejects,
                    duplicates,
                    listener,
                    errors_left,
                    failure: None,
                    has_unreadable: false,
                    causes: Default::default(),
                    live: is_live.then_some(files.progress),
                }
                .into(),
            ),
            outcome,
            keeps_going,
            isolates_data_sets: false,
        })
    }

    /// Makes a bad record that would stop the run stop only its own data set.
    pub fn isolate_data_sets(&mut self) {
        self.isolates_data_sets = true;
    }

    /// The options of the run, with those that it has taken from its indexes.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The output and the listener.
    pub fn channels(&mut self) -> impl DerefMut<Target = Channels<L>> {
        self.channels.lock()
    }

    /// The inputs that are named by paths, anew for each source, as for finding their
    /// [size](Inputs::size).
    pub fn named_inputs(&self) -> impl Iterator<Item = Inputs<'static>> {
        self.sources.iter().map(|source| self.select(source.path_inputs()))
    }

    /// Runs the command on all the inputs.
    pub fn run(&mut self) {
        self.run_with(|_, _, _| {});
    }

    /// Runs the command, and shows `on_data_set` how each data set ended, with its
    /// [total](Summary::total) if there is one. A comparison takes [`compare`](Self::compare), and
    /// a profile or a schema [`profile`](Self::profile).
    pub fn run_with(
        &mut self,
        mut on_data_set: impl FnMut(&mut Channels<L>, &Path, &Summary) + Send,
    ) {
        let is_profile = matches!(self.command, Command::Profile | Command::Infer);
        let Some(mut job) = self.job.take().filter(|_| !is_profile) else {
            let rule = "a session runs once: a comparison by `compare`, and a profile by `profile`";
            return self.fail(Failure::usage(rule));
        };
        if self.command == Command::Index {
            return self.write_index();
        } else if self.options.has_filter() && !self.load_filter(&mut job) {
            return;
        }
        for whole in 0..self.sources.len() {
            let is_joined = self.sources[whole].is_joined;
            for source in if is_joined { whole..whole + 1 } else { self.divide_by_kind(whole) } {
                if self.command == Command::Hash && self.is_indexed(source) {
                    self.total_indexes(source, &mut on_data_set);
                    continue;
                }
                let inputs = self.inputs(source);
                self.observe(&mut on_data_set, |pipeline, output, sink| {
                    pipeline.run_all(inputs, &mut job, output, sink)
                });
            }
        }
    }

    /// Compares the two sides of [`Command::Diff`]. If both could be read, `visit` sees each
    /// difference, in the order of [`Diff::finish`]. Returns whether they could.
    pub fn compare(&mut self, mut visit: impl FnMut(&mut Channels<L>, Difference<'_>)) -> bool {
        if self.job.is_some() || self.sources.len() != 2 {
            self.fail(Failure::usage("only the command `diff` compares"));
            return false;
        }
        let diff =
            Diff::new(self.pipeline.clone(), self.canonicalizer.clone(), self.options.algorithm());
        let mut diff = self.options.keep.into_iter().fold(diff, Diff::keep);
        for (source, side) in [Side::Old, Side::New].into_iter().enumerate() {
            if self.is_indexed(source) {
                self.compare_indexes(&mut diff, source, side);
                continue;
            }
            let inputs = self.inputs(source);
            self.observe(&mut |_, _, _| {}, |_, _, sink| diff.read_all(side, inputs, sink));
        }
        if self.is_complete() {
            let rejected = self.outcome.summary.rejected();
            self.observe(&mut |_, _, _| {}, |_, _, sink| diff.pair(sink));
            // The records that pairing rejects were counted as accepted when they were read.
            self.outcome.summary.accepted -= self.outcome.summary.rejected() - rejected;
        }
        if !self.is_complete() {
            return false;
        }
        let finished = diff.finish(|difference| {
            let channels = &mut *self.channels.lock();
            visit(channels, difference);
            if channels.is_stopped() {
                Err(io::Error::other("the run has stopped"))
            } else {
                Ok(())
            }
        });
        if let Err(error) = finished {
            // The cause names the side.
            self.channels.lock().fail(Failure::of_run(&error, Path::new("an input again")));
        }
        true
    }

    /// Whether every input so far was read to its end, and nothing has ended the run.
    pub fn is_complete(&self) -> bool {
        let channels = self.channels.lock();
        self.outcome.summary.is_complete() && !channels.is_stopped() && !channels.has_unreadable
    }

    /// Closes the files, and puts the output in its place if the run allows that.
    pub fn finish(self) -> (Outcome, L) {
        let is_complete = self.is_complete();
        let Self {
            channels,
            account,
            mut outcome,
            canonicalizer,
            options,
            pipeline,
            command,
            indexes,
            ..
        } = self;
        let Channels {
            output,
            rejects,
            duplicates,
            listener,
            mut failure,
            has_unreadable,
            causes,
            ..
        } = channels.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        let spell = |setting, value: Option<&str>| listener.spell(setting, value);
        (outcome.causes, outcome.sources) = (causes.causes(), causes.sources());
        (outcome.summary.is_complete, outcome.has_tolerance) =
            (is_complete, options.budget.has_tolerance());
        // A failure is reason enough, and its counts are not the inputs'.
        let excess = options
            .budget
            .excess(&outcome.summary)
            .filter(|_| failure.is_none() && !has_unreadable);
        outcome.over_budget = excess.map(|(facts, hint)| Hint::after(&facts, Some(&hint), spell));
        // The rejects go first: the output must not replace its input while records could be lost.
        if let Some(rejects) = rejects {
            let name = rejects.name.clone();
            let finished = rejects.finish(output.is_replacement());
            failure = failure.or(finished.err().map(|cause| Failure::write(&name, cause)));
        }
        if let Some(duplicates) = duplicates {
            let is_good = is_complete && failure.is_none() && outcome.over_budget.is_none();
            failure = failure.or(duplicates.finish(is_good).err());
        }
        if output.is_replacement() && !(is_complete && failure.is_none()) {
            outcome.unwritten = Some("the run did not finish");
        } else if output.is_replacement() && outcome.over_budget.is_some() {
            outcome.unwritten = Some("the run is over its budget");
        } else {
            let (name, summary) = (output.name.clone(), &outcome.summary);
            let is_emptied = output.is_replacement()
                && options.streams_results(command)
                && is_all_rejected(summary);
            let doubt = || {
                let unmatched = canonicalizer.unmatched_paths().filter(|it| it.0 == Setting::Only);
                let has_chosen_nothing = unmatched.count() == options.only.len().max(1);
                account.as_ref()?.doubt(summary, has_chosen_nothing)
            };
            match output.finish(doubt) {
                Ok(None) if is_emptied => {
                    let facts = format!(
                        "every record was rejected, so {} is now empty",
                        Printable::new(name.as_os_str().as_encoded_bytes())
                    );
                    let hint = Hint::new(
                        "{} or {} leaves the output as it was when too much is bad",
                        Setting::Tolerate,
                    )
                    .and(Setting::MinRecords);
                    outcome.notices.push(("output-empty", Hint::after(&facts, Some(&hint), spell)));
                }
                Ok(doubt) => outcome.unwritten = doubt,
                Err(cause) => failure = failure.or(Some(Failure::write_or_closed(&name, cause))),
            }
        }
        // A path cannot be seen to match in an index.
        let is_complete = is_complete && indexes.is_empty();
        let unmatched = canonicalizer.unmatched_exclusions().filter(|_| is_complete);
        outcome.unmatched_exclusions = unmatched.map(String::from).collect();
        outcome.has_replaced_unread &= outcome.unwritten.is_none() && failure.is_none();
        let edits = pipeline.edits.unmatched().map(|(edit, path)| {
            (if edit == Edit::Drop { Setting::Drop } else { Setting::Mask }, path)
        });
        let unmatched = canonicalizer
            .unmatched_paths()
            .filter(|_| is_complete)
            .chain(edits.filter(|_| outcome.summary.is_complete()));
        outcome.notices.extend(unmatched.map(|(setting, path)| {
            unmatched_notice(&spell(setting, None).unwrap_or_default(), path)
        }));
        (outcome.failure, outcome.has_unreadable) = (failure, has_unreadable);
        (outcome, listener)
    }

    pub(super) fn fail(&mut self, failure: Failure) {
        self.channels.lock().failure.get_or_insert(failure);
    }

    pub(super) fn inputs(&mut self, source: usize) -> Inputs<'static> {
        // Standard input is open already, and may stay silent for long.
        if self.sources[source].named_paths().first().is_some_and(|path| is_standard(path)) {
            self.channels.lock().begin_rejects();
        }
        let inputs = self.sources[source].inputs();
        self.select(inputs).reporting_to(&self.progress)
    }

    pub(super) fn select(&self, inputs: Inputs<'static>) -> Inputs<'static> {
        let selected = self.options.select(inputs).expect("`open` has checked the patterns");
        self.written.iter().fold(selected, Inputs::leave_out)
    }

    /// Starts `run` unless the session has stopped, and deals with all that happens in it.
    pub(super) fn observe(
        &mut self,
        on_data_set: &mut (impl FnMut(&mut Channels<L>, &Path, &Summary) + Send),
        run: impl FnOnce(&Pipeline, &SharedChannels<L>, EventSink<'_>) -> Result<Summary, RunError>,
    ) {
        let Self { pipeline, channels, account, outcome, keeps_going, isolates_data_sets, .. } =
            self;
        if channels.lock().is_stopped() {
            return;
        }
        let run = || {
            run(pipeline, channels, &mut |event| {
                let channels = &mut *channels.lock();
                let mut extent = if *isolates_data_sets { Stop::DataSet } else { Stop::Run };
                match event {
                    Event::Rejected { file, rejection } => {
                        account.iter_mut().for_each(|it| it.add_rejection(file, &rejection));
                        channels.reject(file, &rejection);
                    }
                    Event::FileEnded { file, summary, failure } => {
                        account.iter_mut().for_each(|it| it.add_file(file, summary));
                        outcome.add_file(file, summary);
                        if summary.records() > 0 || summary.bytes() > 0 {
                            channels.causes.add_file(file, summary.records(), summary.rejected());
                        }
                        if failure.is_none() || summary.bytes() > 0 {
                            channels.begin_rejects();
                        }
                        failure.inspect(|error| channels.fail(Failure::of_run(error, file)));
                    }
                    Event::DataSetEnded { path, summary } => {
                        if *isolates_data_sets && !*keeps_going {
                            channels.errors_left = 1;
                        }
                        on_data_set(channels, path, summary);
                        extent = Stop::Run;
                    }
                }
                channels.flow().map_break(|()| extent)
            })
        };
        let result = match &pipeline.running {
            Some(running) => live::serve(channels, (&self.progress, running), run),
            None => run(),
        };
        outcome.summary.add(result.as_ref().unwrap_or_else(|error| error.summary()));
        if let Err(error) = result {
            outcome.summary.is_complete = false;
            channels.lock().fail(Failure::of_run(&error, Path::new("the inputs")));
        }
    }
}

impl<L> std::fmt::Debug for Session<L> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Session").field("options", &self.options).finish_non_exhaustive()
    }
}

/// The warning that the option `name` has a `path` that led to nothing, and so is probably mistyped.
fn unmatched_notice(name: &str, path: &str) -> (&'static str, String) {
    let has_stars = path.starts_with('/') && path.split('/').any(|segment| segment == "**");
    let advice = if has_stars {
        "; in a pointer ** is an ordinary key, and $..key matches at any depth"
    } else {
        ""
    };
    ("unmatched-exclude", format!("{name} {} matched nothing{advice}", Printable::new(path)))
}

/// Refuses what the inputs' names already show to be wrong.
fn check_inputs(
    options: &Options,
    canonicalizer: &Canonicalizer,
    files: &Files,
) -> Result<(), Failure> {
    options.select(Inputs::paths::<[PathBuf; 0]>([]))?;
    let is_standard_input = |path: &PathBuf| is_standard(path) || path.as_os_str() == "/dev/stdin";
    if let [old, new] = &files.sources[..]
        && [old, new].iter().all(|side| side.named_paths().iter().any(is_standard_input))
    {
        return Err(Failure::usage("only one side can be standard input"));
    }
    let paths = || files.sources.iter().flat_map(Source::named_paths);
    let read = options.compared_paths().chain(paths());
    if options.has_filter() && read.filter(|path| is_standard_input(path)).count() > 1 {
        return Err(Failure::usage("standard input can be read only once"));
    }
    let named =
        |path: &PathBuf| options.format().or(Format::from_path(path).filter(|_| !path.is_dir()));
    for format in paths().filter_map(named).filter(|_| !options.has(Setting::Replay)) {
        options.target.map_or(Ok(()), |target| format.check_conversion(target))?;
        if (options.has(Setting::Drop) || options.has(Setting::Mask)) && !format.can_be_edited() {
            return Err(cannot_be_edited(format).into());
        }
        format.refusal_of(canonicalizer).map_or(Ok(()), |cause| Err(Failure::usage(cause)))?;
    }
    Ok(())
}
