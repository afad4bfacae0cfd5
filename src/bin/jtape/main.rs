//! The `jtape` command: flags and messages around the library.

mod advice;
mod args;
mod check_list;
mod commands;
mod header;
mod lists;
mod report;
mod run;
mod signals;
mod usage;
mod verify;

use std::process::ExitCode;

use jtape::Failure;

use self::args::MessageFormat;
use self::report::Reporter;

fn main() -> ExitCode {
    match usage::parse() {
        Ok((cli, matches)) => {
            let format = cli.shared.message_format;
            cli.run(&matches).unwrap_or_else(|failure| fail(format, &failure))
        }
        Err((format, failure)) => fail(format, &failure),
    }
}

/// Reports a failure that came before any input was read.
fn fail(format: MessageFormat, failure: &Failure) -> ExitCode {
    let mut reporter = Reporter::new(format);
    reporter.failure(failure);
    // There is nowhere left to report a failure to report.
    let _ = reporter.show();
    ExitCode::from(2)
}
