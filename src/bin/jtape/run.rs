//! A session of the library with the command's reporter: the progress bar, the summary and the exit
//! status.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use jtape::{Channels, Command, Failure, FailureKind, Files, Progress, Session, Setting, Source};

use crate::args::{Invocation, MessageFormat};
use crate::lists::{List, is_standard};
use crate::report::{ProgressBar, Reporter, Totals};
use crate::signals;

/// The role of the list that `hash --check` reads.
pub const CHECK_LIST: &str = "the list";

pub struct Run<'a> {
    pub session: Session<Reporter>,
    invocation: &'a Invocation,
    command: Command,
}

impl<'a> Run<'a> {
    /// For `diff`, `paths` are the two sides.
    pub fn start(
        command: Command,
        invocation: &'a Invocation,
        (paths, list): (Vec<PathBuf>, List<'_>),
    ) -> Result<Self, Failure> {
        let Invocation { options, shared } = invocation;
        let is_typed = paths.iter().any(|path| is_standard(path)) && io::stdin().is_terminal();
        let mut files = match (command, &paths[..]) {
            (Command::Diff, [old, new]) => Files::sides(Source::paths([old]), Source::paths([new])),
            _ => Files::new(Source::paths(paths)),
        };
        if let Some((path, role)) = list {
            files =
                files.sparing(if is_standard(path) { Path::new("/dev/stdin") } else { path }, role);
        }
        // A list of totals may lie in the folder that it is about.
        if let Some((path, CHECK_LIST)) = list {
            files = files.leaving_out(path);
        }
        let progress = Progress::default();
        let mut reporter = Reporter::new(shared.message_format);
        if options.has(Setting::Live) {
            reporter.make_live(options, command);
            signals::forward_to(progress.clone())
                .map_err(|cause| Failure::usage(format!("cannot handle signals: {cause}")))?;
        }
        reporter.may_share_reader =
            shared.writes_to_standard_output() && !options.has(Setting::Rejects);
        let files =
            files.with_standard_error().with_colour(shared.has_colour()).reporting_to(&progress);
        let mut session = Session::open(command, options, files, reporter)?;

        let shares_screen = options.streams_results(command) && shared.writes_to_terminal();
        let is_watched =
            shared.message_format == MessageFormat::Human && io::stderr().is_terminal();
        if is_watched && !(shared.quiet || shares_screen || is_typed) {
            let bar = ProgressBar::start(progress, session.named_inputs().collect());
            session.channels().listener().bar = bar;
        }
        Ok(Self { session, invocation, command })
    }

    /// Runs a command that needs nothing but its options.
    pub fn whole(
        command: Command,
        invocation: &Invocation,
        inputs: (Vec<PathBuf>, List<'_>),
    ) -> Result<ExitCode, Failure> {
        let mut run = Run::start(command, invocation, inputs)?;
        run.session.run();
        Ok(run.finish(&[], false))
    }

    /// Closes the files and prints the summary, with the `counts` that only some commands have.
    /// `found_difference` also makes the status 1.
    pub fn finish(mut self, counts: &[(&'static str, u64)], found_difference: bool) -> ExitCode {
        self.session.channels().listener().bar = None;
        let (outcome, mut reporter) = self.session.finish();
        let Invocation { options, shared } = self.invocation;
        let failure = outcome.failure();
        let is_closed = failure.is_some_and(|it| it.kind() == FailureKind::OutputClosed);
        if !is_closed {
            let totals = Totals::new(&outcome, options, self.command, counts);
            reporter.closing_warnings(&totals);
            failure.inspect(|failure| reporter.failure(failure));
            outcome.over_budget().inspect(|message| reporter.error("over-budget", message));
            let output = shared.output.as_deref().unwrap_or(Path::new("-")).display();
            if let Some(reason) = outcome.unwritten() {
                reporter
                    .warning("output-unchanged", &format!("{output} was not written, as {reason}"));
            }
            outcome.notices().for_each(|(code, message)| reporter.warning(code, &message));
            if !shared.quiet {
                reporter.summary(&totals);
            }
        }
        // There is nowhere left to report a failure to report.
        let _ = reporter.show();
        if outcome.has_unreadable() || (failure.is_some() && !is_closed) {
            return ExitCode::from(2);
        }
        ExitCode::from(u8::from(!outcome.has_passed() || found_difference))
    }
}

/// Writes a line of output at once, on a screen that the progress bar may share.
pub fn write_line(channels: &mut Channels<Reporter>, line: &[u8]) {
    let bar = channels.listener().bar.take();
    let mut write = || {
        channels.write(line);
        channels.flush();
    };
    match &bar {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
    channels.listener().bar = bar;
}

pub fn warn(channels: &mut Channels<Reporter>, code: &str, message: &str) {
    channels.listener().warning(code, message);
    channels.flush();
}

/// Writes all the results of a command that reads no input.
pub fn write_whole(invocation: &Invocation, bytes: &[u8]) -> Result<ExitCode, Failure> {
    let (mut options, shared) = (jtape::Options::new(), &invocation.shared);
    shared.output.iter().try_for_each(|path| options.set(Setting::Output, path).map(drop))?;
    shared.level.iter().try_for_each(|it| options.set(Setting::Level, it.to_string()).map(drop))?;
    let files = Files::new(Source::paths(None::<PathBuf>));
    let mut session = Session::open(Command::Validate, &options, files, ())?;
    session.channels().write(bytes);
    match session.finish().0.into_result() {
        Err(failure) if failure.kind() != FailureKind::OutputClosed => Err(failure),
        _ => Ok(ExitCode::SUCCESS),
    }
}
