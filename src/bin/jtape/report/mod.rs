//! Everything that goes to standard error.

mod human;
mod progress;
mod totals;

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, Instant};

use anstream::AutoStream;
use jtape::{
    Command, Failure, FailureKind, Listener, Message, Options, Outcome, Rejection, Setting,
};

pub use self::progress::ProgressBar;
pub use self::totals::Totals;
use crate::advice::{explained, flag};
use crate::args::MessageFormat;

/// People read the first errors and want a count of the rest.
const MOST_SHOWN: u64 = 20;

/// In a live run, so many are shown in each period of this length.
const PERIOD: Duration = Duration::from_secs(60);

/// Gathers messages until [`Self::show`].
pub struct Reporter {
    format: MessageFormat,
    pending: String,
    /// How many errors people have been shown in this period, and how many have been left out since
    /// that was last said.
    shown: u64,
    left_out: u64,
    has_left_out: bool,
    live: Option<LiveReport>,
    pub bar: Option<ProgressBar>,
    /// Whether the output goes to standard output, and no rejects file needs the run to go on.
    pub may_share_reader: bool,
}

struct LiveReport {
    options: Options,
    command: Command,
    /// When the first error of this period came.
    period_start: Instant,
}

impl Reporter {
    pub fn new(format: MessageFormat) -> Self {
        Self {
            format,
            pending: String::new(),
            shown: 0,
            left_out: 0,
            has_left_out: false,
            live: None,
            bar: None,
            may_share_reader: false,
        }
    }

    /// Shows errors for as long as the run goes on, and summaries when they are asked for.
    pub fn make_live(&mut self, options: &Options, command: Command) {
        self.live =
            Some(LiveReport { options: options.clone(), command, period_start: Instant::now() });
    }

    /// In a live run, starts a new period if it is time.
    fn end_period_at(&mut self, now: Instant) {
        if let Some(live) =
            self.live.as_mut().filter(|it| self.shown == 0 || now - it.period_start >= PERIOD)
        {
            (live.period_start, self.shown) = (now, 0);
            self.count_left_out();
        }
    }

    fn count_left_out(&mut self) {
        if self.left_out > 0 {
            human::more_errors(&mut self.pending, std::mem::take(&mut self.left_out));
        }
    }

    /// An error of the run as a whole.
    pub fn error(&mut self, code: &str, message: &str) {
        match self.format {
            MessageFormat::Human => human::coded_failure(&mut self.pending, code, message),
            MessageFormat::Json => Message::new(&mut self.pending, "error")
                .text("code", code)
                .text("message", message)
                .end(),
        }
    }

    pub fn failure(&mut self, failure: &Failure) {
        let is_usage = matches!(failure.kind(), FailureKind::Usage | FailureKind::IdleOption);
        let message = failure.describe(flag);
        match self.format {
            MessageFormat::Human => human::failure(&mut self.pending, &message),
            MessageFormat::Json => {
                let mut line = Message::new(&mut self.pending, "error");
                if let Some(source) = failure.path().filter(|_| !is_usage) {
                    line = line.text("source", &source.to_string_lossy());
                }
                line.text("code", if is_usage { "usage" } else { "io" })
                    .text("message", &message)
                    .end();
            }
        }
    }

    pub fn warning(&mut self, code: &str, message: &str) {
        match self.format {
            MessageFormat::Human => human::warning(&mut self.pending, message),
            MessageFormat::Json => {
                Message::new(&mut self.pending, "warning")
                    .text("code", code)
                    .text("message", message)
                    .end();
            }
        }
    }

    /// What is said once at the end, even with `--quiet`.
    pub fn closing_warnings(&mut self, totals: &Totals<'_>) {
        self.count_left_out();
        for (file, warning) in totals.outcome.warnings() {
            let source = &file.to_string_lossy();
            match self.format {
                MessageFormat::Human => human::placed_warning(
                    &mut self.pending,
                    source,
                    warning,
                    &totals.describe(warning),
                ),
                MessageFormat::Json => Message::new(&mut self.pending, "warning")
                    .place(source, warning.first())
                    .text("code", warning.kind().as_str())
                    .text("message", &totals.describe(warning))
                    .end(),
            }
        }
        let Some((file, first)) = totals.outcome.first_rounding() else { return };
        let source = &file.to_string_lossy();
        match self.format {
            MessageFormat::Human => {
                human::rounding(&mut self.pending, totals.summary.rounded_integers(), source, first)
            }
            MessageFormat::Json => Message::new(&mut self.pending, "warning")
                .place(source, first)
                .text("code", "rounding")
                .number("count", totals.summary.rounded_integers())
                .text("message", &explained(first))
                .end(),
        }
    }

    pub fn summary(&mut self, totals: &Totals<'_>) {
        match self.format {
            MessageFormat::Human => {
                if self.has_left_out {
                    human::causes(&mut self.pending, totals.outcome);
                }
                human::summary(&mut self.pending, totals);
            }
            MessageFormat::Json => {
                let counts = [
                    ("records", totals.summary.records()),
                    ("rejected", totals.summary.rejected()),
                    ("bytes", totals.summary.bytes()),
                ];
                let line = Message::new(&mut self.pending, "summary");
                let counts = counts.into_iter().chain(totals.extras.iter().copied());
                counts
                    .fold(line, |line, (name, count)| line.number(name, count))
                    .text("framing", &totals.framing())
                    .causes(totals.outcome)
                    .end();
            }
        }
    }

    pub fn show(&mut self) -> io::Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let write = || match self.format {
            MessageFormat::Human => {
                AutoStream::auto(io::stderr()).write_all(self.pending.as_bytes())
            }
            MessageFormat::Json => io::stderr().write_all(self.pending.as_bytes()),
        };
        let result = match &self.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        };
        self.pending.clear();
        result
    }
}

impl Listener for Reporter {
    fn rejected(&mut self, file: &Path, rejection: &Rejection) -> bool {
        let (source, error) = (&file.to_string_lossy(), rejection.error());
        let errors = std::iter::once(error).chain(error.more());
        if self.format == MessageFormat::Json {
            for error in errors {
                Message::new(&mut self.pending, "error")
                    .error(source, error, &explained(error))
                    .end();
            }
            return false;
        } else if self.live.is_some() {
            self.end_period_at(Instant::now());
        }
        let is_shown = self.shown < MOST_SHOWN;
        for (number, error) in errors.enumerate() {
            // A record's errors are shown together, so that all can be mended at once. A live run
            // keeps to its rate instead.
            if !is_shown || (self.live.is_some() && self.shown == MOST_SHOWN) {
                (self.left_out, self.has_left_out) = (self.left_out + 1, true);
                continue;
            }
            self.shown += 1;
            human::error(&mut self.pending, source, error);
            if number == 0 {
                human::excerpt(&mut self.pending, rejection);
            }
        }
        is_shown
    }

    fn so_far(&mut self, outcome: &Outcome) {
        let Some(live) = &self.live else { return };
        let totals = Totals::new(outcome, &live.options, live.command, &[]);
        self.count_left_out();
        self.summary(&totals);
    }

    fn unreadable(&mut self, failure: &Failure) -> ControlFlow<()> {
        self.failure(failure);
        ControlFlow::Continue(())
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.live.is_some() {
            self.end_period_at(Instant::now());
        }
        // One who has seen enough of the messages has not asked for the results to be cut short.
        self.show().or_else(|error| match error.kind() {
            io::ErrorKind::BrokenPipe if !(self.may_share_reader && are_streams_joined()) => Ok(()),
            _ => Err(error),
        })
    }

    fn spell(&self, setting: Setting, value: Option<&str>) -> Option<String> {
        flag(setting, value)
    }
}

/// Whether standard output and standard error are one pipe, as after `2>&1 |`.
#[cfg(unix)]
fn are_streams_joined() -> bool {
    let identify =
        |facts: rustix::io::Result<rustix::fs::Stat>| facts.map(|it| (it.st_dev, it.st_ino));
    identify(rustix::fs::fstat(io::stdout())) == identify(rustix::fs::fstat(io::stderr()))
}

#[cfg(not(unix))]
fn are_streams_joined() -> bool {
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_live_run_shows_twenty_errors_in_each_period_and_counts_the_rest() {
        let mut reporter = Reporter::new(MessageFormat::Human);
        reporter.make_live(&Options::new(), Command::Ingest);
        let reject = |reporter: &mut Reporter, count: usize| {
            let (log, pipeline) = ("?\n".repeat(count), jtape::Pipeline::new());
            let read = pipeline.for_each(jtape::Input::from_bytes(log.as_bytes()), |found| {
                reporter.rejected(Path::new("-"), &found.unwrap_err());
                ControlFlow::Continue(())
            });
            read.unwrap();
        };
        reject(&mut reporter, 25);
        reporter.end_period_at(Instant::now() + PERIOD / 2);
        assert!(!reporter.pending.contains("more errors"));
        reporter.end_period_at(Instant::now() + PERIOD);
        assert!(reporter.pending.contains("5 more errors"));
        reject(&mut reporter, 3);
        assert_eq!(reporter.pending.matches("error[syntax]").count(), 23);
    }
}
