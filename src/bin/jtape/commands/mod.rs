//! The commands, a file each.

mod canon;
mod completions;
mod convert;
mod diff;
mod hash;
mod ingest;
mod man;
mod validate;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory, Parser, Subcommand};

use crate::args::Options;
use crate::failure::Failure;
use crate::{files, header};

const EXAMPLES: &str = "\
Examples:
  jtape validate app.ndjson.gz logs/
  tail -f app.log | jtape ingest --rejects bad.ndjson
  jtape canon --form jcs request.json
  jtape hash --each /items export.json
  jtape diff --key /id old.ndjson new.ndjson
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
    command: Command,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Subcommand)]
enum Command {
    Validate(validate::Validate),
    Ingest(ingest::Ingest),
    Canon(canon::Canon),
    Hash(hash::Hash),
    Diff(diff::Diff),
    Convert(convert::Convert),
    Completions(completions::Completions),
    Man(man::Man),
}

impl Cli {
    /// `matches` is what this was made from.
    pub fn run(&self, matches: &ArgMatches) -> Result<ExitCode, Failure> {
        let (options, matches) =
            (&self.options, matches.subcommand().map_or(matches, |(_, it)| it));
        match &self.command {
            Command::Validate(command) => command.run(options),
            Command::Ingest(command) => command.run(options),
            Command::Canon(command) => command.run(options),
            Command::Hash(command) => match &command.check {
                Some(list) => check(list, matches),
                None => command.run(options, matches),
            },
            Command::Diff(command) => command.run(options),
            Command::Convert(command) => command.run(options),
            Command::Completions(command) => command.run(options, Self::command()),
            Command::Man(command) => command.run(options, Self::command()),
        }
    }
}

/// Runs `jtape hash --check` as if the options in the list's header were on the command line.
fn check(path: &Path, matches: &ArgMatches) -> Result<ExitCode, Failure> {
    let list = files::read_list(path).map_err(|cause| Failure::read(path, cause))?;
    let defaults = Cli::command().try_get_matches_from(["jtape", "hash"])?;
    let defaults = defaults.subcommand().map_or(&defaults, |(_, it)| it);
    let added = header::missing_arguments((path, &list), matches, defaults)?;
    let mut arguments = Vec::from_iter(std::env::args_os());
    let end = arguments.iter().position(|it| it == "--").unwrap_or(arguments.len());
    arguments.splice(end..end, added.into_iter().map(OsString::from));
    let in_header = |error: clap::Error| {
        Failure::Usage(format!(
            "{}: in the header: {}",
            path.display(),
            Failure::from(error).message()
        ))
    };
    let Cli { command: Command::Hash(hash), options } =
        Cli::try_parse_from(arguments).map_err(in_header)?
    else {
        unreachable!("options added at the end cannot change the command")
    };
    hash.verify(&options, path, &list)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_arguments_are_consistent() {
        Cli::command().debug_assert();
    }
}
