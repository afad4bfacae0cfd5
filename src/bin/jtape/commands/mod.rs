//! The commands, a file each.

mod canon;
mod completions;
mod convert;
mod diff;
mod hash;
mod ingest;
mod validate;

use std::process::ExitCode;

use clap::Subcommand;

use crate::args::Options;
use crate::failure::Failure;

#[derive(Subcommand)]
pub enum Command {
    Validate(validate::Validate),
    Ingest(ingest::Ingest),
    Canon(canon::Canon),
    Hash(hash::Hash),
    Diff(diff::Diff),
    Convert(convert::Convert),
    Completions(completions::Completions),
}

impl Command {
    pub fn run(&self, options: &Options) -> Result<ExitCode, Failure> {
        match self {
            Self::Validate(command) => command.run(options),
            Self::Ingest(command) => command.run(options),
            Self::Canon(command) => command.run(options),
            Self::Hash(command) => command.run(options),
            Self::Diff(command) => command.run(options),
            Self::Convert(command) => command.run(options),
            Self::Completions(command) => command.run(options),
        }
    }
}
