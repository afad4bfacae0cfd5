//! The commands, a file each.

mod canon;
mod completions;
mod convert;
mod diff;
mod hash;
mod ingest;
mod validate;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::args::Options;
use crate::failure::Failure;

const EXAMPLES: &str = "\
Examples:
  jtape validate app.ndjson.gz logs/
  tail -f app.log | jtape ingest --rejects bad.ndjson
  jtape canon --form jcs request.json
  jtape hash --each /items export.json
  jtape diff old.ndjson new.ndjson
  jtape convert --to json orders.ion

Exit status: 0 if all is well; 1 if a record was rejected, inputs differ or a check failed; 2 for \
wrong usage or an I/O failure.

JTAPE_BACKEND=avx512|avx2|neon|portable forces an instruction set. NO_COLOR turns colour off.";

/// Validate, canonicalise, hash and convert streams of JSON, fast and exactly.
///
/// It also reads and writes I-JSON, TJSON, Bencodex, Amazon Ion and JSON-in-KDL. Inputs are files, folders,
/// tar or zip archives, and may be compressed with gzip, zstd, bzip2, xz, lz4 or snappy.
/// No file, or `-`, is standard input. Messages go to standard error.
#[derive(Parser)]
#[command(name = "jtape", version, max_term_width = 100, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub options: Options,
}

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
            Self::Completions(command) => command.run(options, Cli::command()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_arguments_are_consistent() {
        Cli::command().debug_assert();
    }
}
