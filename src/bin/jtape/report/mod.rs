//! Everything that goes to standard error.

mod causes;
mod human;
pub mod json;
mod progress;
mod totals;

use std::io::{self, Write};

use anstream::AutoStream;
use jtape::Rejection;

use self::causes::Causes;
pub use self::progress::ProgressBar;
pub use self::totals::Totals;
use crate::advice::explained;
use crate::args::MessageFormat;
use crate::failure::Failure;

/// People read the first errors and want a count of the rest.
const MOST_SHOWN: u64 = 20;

/// Gathers messages until [`Self::flush`].
pub struct Reporter {
    format: MessageFormat,
    pending: String,
    rejections: u64,
    causes: Causes,
    pub bar: Option<ProgressBar>,
}

impl Reporter {
    pub fn new(format: MessageFormat) -> Self {
        Self { format, pending: String::new(), rejections: 0, causes: Causes::default(), bar: None }
    }

    /// Returns whether a person will read it, who expects it in step with the output.
    pub fn rejection(&mut self, source: &str, rejection: &Rejection) -> bool {
        self.rejections += 1;
        if self.format == MessageFormat::Human {
            self.causes.add(rejection.error());
        }
        let is_shown = self.format == MessageFormat::Human && self.rejections <= MOST_SHOWN;
        if is_shown {
            human::rejection(&mut self.pending, source, rejection);
        } else if self.format == MessageFormat::Json {
            json::Line::new(&mut self.pending, "error").error(source, rejection.error()).end();
        }
        is_shown
    }

    pub fn failure(&mut self, failure: &Failure) {
        match self.format {
            MessageFormat::Human => human::failure(&mut self.pending, &failure.message()),
            MessageFormat::Json => {
                let mut line = json::Line::new(&mut self.pending, "error");
                if let Some(source) = failure.source() {
                    line = line.text("source", source);
                }
                line.text("code", failure.code()).text("message", &failure.message()).end();
            }
        }
    }

    pub fn warning(&mut self, code: &str, message: &str) {
        match self.format {
            MessageFormat::Human => human::warning(&mut self.pending, message),
            MessageFormat::Json => {
                json::Line::new(&mut self.pending, "warning")
                    .text("code", code)
                    .text("message", message)
                    .end();
            }
        }
    }

    /// What is said once at the end, even with `--quiet`.
    pub fn closing_warnings(&mut self, totals: &Totals) {
        if self.format == MessageFormat::Human && self.rejections > MOST_SHOWN {
            human::more_errors(&mut self.pending, self.rejections - MOST_SHOWN);
        }
        for (source, warning) in &totals.warnings {
            match self.format {
                MessageFormat::Human => human::placed_warning(
                    &mut self.pending,
                    source,
                    warning,
                    &totals.describe(warning),
                ),
                MessageFormat::Json => json::Line::new(&mut self.pending, "warning")
                    .place(source, warning.first())
                    .text("code", warning.kind().as_str())
                    .text("message", &totals.describe(warning))
                    .end(),
            }
        }
        let Some((source, first)) = &totals.first_rounding else { return };
        match self.format {
            MessageFormat::Human => {
                human::rounding(&mut self.pending, totals.rounded_integers, source, first)
            }
            MessageFormat::Json => json::Line::new(&mut self.pending, "warning")
                .place(source, first)
                .text("code", "rounding")
                .number("count", totals.rounded_integers)
                .text("message", &explained(first))
                .end(),
        }
    }

    pub fn summary(&mut self, totals: &Totals) {
        match self.format {
            MessageFormat::Human => {
                if self.rejections > MOST_SHOWN {
                    human::causes(&mut self.pending, &self.causes.commonest());
                }
                human::summary(&mut self.pending, totals);
            }
            MessageFormat::Json => {
                let counts = [
                    ("records", totals.records),
                    ("rejected", totals.rejected),
                    ("bytes", totals.bytes),
                ];
                let line = json::Line::new(&mut self.pending, "summary");
                let counts = counts.into_iter().chain(totals.extras());
                counts
                    .fold(line, |line, (name, count)| line.number(name, count))
                    .text("framing", &totals.framing())
                    .end();
            }
        }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let write = || match self.format {
            MessageFormat::Human => {
                AutoStream::auto(io::stderr()).write_all(self.pending.as_bytes())
            }
            MessageFormat::Json => io::stderr().write_all(self.pending.as_bytes()),
        };
        let result = self.without_bar(write);
        self.pending.clear();
        result
    }

    /// Takes the bar, if there is one, off the screen while `print` runs.
    pub fn without_bar<T>(&self, print: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}
