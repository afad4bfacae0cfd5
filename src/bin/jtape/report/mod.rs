//! Everything that goes to standard error.

mod causes;
mod human;
mod progress;
mod totals;

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::Path;

use anstream::AutoStream;
use jtape::{Failure, FailureKind, Listener, Message, Rejection, Setting};

use self::causes::Causes;
pub use self::progress::ProgressBar;
pub use self::totals::Totals;
use crate::advice::{explained, flag};
use crate::args::MessageFormat;

/// People read the first errors and want a count of the rest.
const MOST_SHOWN: u64 = 20;

/// Gathers messages until [`Self::show`].
pub struct Reporter {
    format: MessageFormat,
    pending: String,
    errors: u64,
    /// How many of the errors people have been shown.
    shown: u64,
    causes: Causes,
    pub bar: Option<ProgressBar>,
    /// Whether the output goes to standard output, and no rejects file needs the run to go on.
    pub may_share_reader: bool,
}

impl Reporter {
    pub fn new(format: MessageFormat) -> Self {
        Self {
            format,
            pending: String::new(),
            errors: 0,
            shown: 0,
            causes: Causes::default(),
            bar: None,
            may_share_reader: false,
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
        if self.format == MessageFormat::Human && self.errors > self.shown {
            human::more_errors(&mut self.pending, self.errors - self.shown);
        }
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
                if self.errors > self.shown {
                    human::causes(&mut self.pending, &self.causes.commonest());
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
        let is_human = self.format == MessageFormat::Human;
        let is_shown = is_human && self.errors < MOST_SHOWN;
        for (number, error) in std::iter::once(error).chain(error.more()).enumerate() {
            self.errors += 1;
            if !is_human {
                Message::new(&mut self.pending, "error")
                    .error(source, error, &explained(error))
                    .end();
                continue;
            }
            self.causes.add(error);
            // A record's errors are shown together, so that all can be mended at once.
            if is_shown {
                self.shown += 1;
                human::error(&mut self.pending, source, error);
            }
            if is_shown && number == 0 {
                human::excerpt(&mut self.pending, rejection);
            }
        }
        is_shown
    }

    fn unreadable(&mut self, failure: &Failure) -> ControlFlow<()> {
        self.failure(failure);
        ControlFlow::Continue(())
    }

    fn flush(&mut self) -> io::Result<()> {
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
