//! The `jtape` command: arguments, files and messages around the library.

mod args;
mod check_list;
mod commands;
mod failure;
mod input;
mod outlets;
mod output;
mod report;
mod session;

use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, FromArgMatches};
use jtape::Backend;

use self::args::Cli;

fn main() -> ExitCode {
    let backend = Backend::from_env().unwrap_or_else(|error| {
        Cli::command().error(ErrorKind::InvalidValue, format!("JTAPE_BACKEND: {error}")).exit()
    });
    let version = format!("{} ({backend})", env!("CARGO_PKG_VERSION"));
    let matches = Cli::command().version(version).get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    cli.command.run(&cli.options)
}
