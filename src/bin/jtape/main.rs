//! The `jtape` command: arguments, files and messages around the library.

mod advice;
mod args;
mod channels;
mod check_list;
mod commands;
mod destinations;
mod failure;
mod files;
mod header;
mod output;
mod report;
mod schema;
mod session;
mod usage;
mod verify;

use std::process::ExitCode;

use self::args::MessageFormat;
use self::failure::Failure;
use self::report::Reporter;

fn main() -> ExitCode {
    match usage::parse() {
        Ok((cli, matches)) => {
            let format = cli.options.message_format;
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
    let _ = reporter.flush();
    ExitCode::from(2)
}
