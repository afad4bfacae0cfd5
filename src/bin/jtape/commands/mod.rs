//! The commands, a file each.

#![allow(dead_code, reason = "the fields declare flags, whose values go to the library by name")]

mod canon;
mod completions;
mod convert;
mod diff;
mod hash;
mod index;
mod ingest;
mod man;
mod profile;
mod validate;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{Arg, ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};
use jtape::{Failure, Setting};

use crate::args::{Invocation, SharedArgs, cause_of};
use crate::verify::verify;
use crate::{header, lists};

const EXAMPLES: &str = "\
Examples:
  jtape profile logs/
  jtape validate app.ndjson.gz logs/
  tail -f app.log | jtape ingest --rejects bad.ndjson
  jtape canon --form jcs request.json
  jtape hash --each /items export.json
  jtape diff --key /id old.ndjson new.ndjson
  jtape convert --to json orders.ion

Exit status: 0 if all is well; 1 if a record was rejected, inputs differ or a check failed; 2 for \
wrong usage or an I/O failure.

JTAPE_BACKEND=avx512|avx2|neon|portable forces an instruction set. NO_COLOR turns colour off.";

/// The options that only `--help` shows, so that `-h` has those that most people need.
const RARE: &str = "all_errors assert_formats attach digest_encoding drop_nulls duplicates encoding files_from \
in keep keep_keyless level live mask_key max_depth max_errors max_keys max_record_size memory message_format min_records \
node only reject_rounding schema_draft schema_root sort_array stream threads verify";

fn shorten_help(argument: Arg) -> Arg {
    let is_rare = RARE.split(' ').any(|id| argument.get_id() == id);
    argument.hide_short_help(is_rare)
}

/// Validate, canonicalise, hash and convert streams of JSON, fast and exactly.
///
/// It also reads and writes I-JSON, TJSON, Bencodex, Amazon Ion and JSON-in-KDL. Inputs are files, folders,
/// tar or zip archives, and may be compressed with gzip, zstd, bzip2, xz, lz4 or snappy.
/// No file, or `-`, is standard input. Messages go to standard error.
#[derive(Parser)]
#[command(name = "jtape", version, max_term_width = 100, after_help = EXAMPLES)]
#[command(mut_args = shorten_help, mut_subcommands = |it| it.mut_args(shorten_help))]
pub struct Cli {
    #[command(subcommand)]
    command: CommandArgs,
    #[command(flatten)]
    pub shared: SharedArgs,
}

#[derive(Subcommand)]
enum CommandArgs {
    Validate(validate::Validate),
    Ingest(ingest::Ingest),
    Profile(profile::Profile),
    Infer(profile::Infer),
    Canon(canon::Canon),
    Hash(hash::Hash),
    Diff(diff::Diff),
    Index(index::Index),
    Convert(convert::Convert),
    Completions(completions::Completions),
    Man(man::Man),
}

impl Cli {
    /// `matches` is what this was made from.
    pub fn run(self, matches: &ArgMatches) -> Result<ExitCode, Failure> {
        let matches = of_subcommand(matches);
        let invocation = &Invocation::new(self.shared, matches)?;
        match &self.command {
            CommandArgs::Validate(command) => command.run(invocation),
            CommandArgs::Ingest(command) => command.run(invocation),
            CommandArgs::Profile(command) => command.run(invocation),
            CommandArgs::Infer(command) => command.run(invocation),
            CommandArgs::Canon(command) => command.run(invocation),
            CommandArgs::Hash(command) => match &command.check {
                Some(list) => check(list, matches),
                None => command.run(invocation, matches),
            },
            CommandArgs::Diff(command) => command.run(invocation),
            CommandArgs::Index(command) => command.run(invocation),
            CommandArgs::Convert(command) => command.run(invocation),
            CommandArgs::Completions(command) => command.run(invocation, Self::command()),
            CommandArgs::Man(command) => command.run(invocation, Self::command()),
        }
    }
}

/// Runs `jtape hash --check` as if the options in the list's header were on the command line.
fn check(path: &Path, matches: &ArgMatches) -> Result<ExitCode, Failure> {
    let list = lists::read_list(path).map_err(|cause| Failure::read(path, cause))?;
    let defaults = Cli::command().try_get_matches_from(["jtape", "hash"]);
    let defaults = defaults.map_err(|error| Failure::usage(cause_of(&error)))?;
    let added = header::missing_arguments((path, &list), matches, of_subcommand(&defaults))?;
    let mut arguments = Vec::from_iter(std::env::args_os());
    let end = arguments.iter().position(|it| it == "--").unwrap_or(arguments.len());
    arguments.splice(end..end, added.into_iter().map(OsString::from));
    let in_header =
        |cause: String| Failure::usage(format!("{}: in the header: {cause}", path.display()));
    let parsed = Cli::command().try_get_matches_from(arguments);
    let parsed = parsed.and_then(|matches| Ok((Cli::from_arg_matches(&matches)?, matches)));
    let (cli, matches) = parsed.map_err(|error| in_header(cause_of(&error)))?;
    let mut invocation = Invocation::new(cli.shared, of_subcommand(&matches))
        .map_err(|failure| in_header(failure.to_string()))?;
    invocation.options.set(Setting::Total, "true")?;
    verify(&invocation, path, &list)
}

fn of_subcommand(matches: &ArgMatches) -> &ArgMatches {
    matches.subcommand().map_or(matches, |(_, it)| it)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_arguments_are_consistent() {
        Cli::command().debug_assert();
    }

    #[test]
    fn the_flags_of_each_command_are_the_library_s_settings() {
        use jtape::Command::{Canon, Convert, Diff, Hash, Index, Infer, Ingest, Profile, Validate};
        // These word messages, or are about the lists that only the command reads and writes.
        let own = ["check", "files_from", "header", "help", "message_format", "quiet"];
        let mut cli = Cli::command();
        cli.build();
        for command in [Validate, Ingest, Canon, Hash, Diff, Index, Convert, Profile, Infer] {
            let arguments = cli.find_subcommand(format!("{command:?}").to_lowercase()).unwrap();
            let ids = arguments.get_arguments().filter(|it| !it.is_positional());
            let mut flags =
                Vec::from_iter(ids.map(|it| it.get_id().as_str()).filter(|id| !own.contains(id)));
            let taken = Setting::ALL.iter().filter(|&&setting| command.takes(setting));
            let mut keywords = Vec::from_iter(taken.map(|setting| setting.keyword()));
            flags.sort();
            keywords.sort();
            assert_eq!(flags, keywords, "{command:?}");
        }
    }
}
