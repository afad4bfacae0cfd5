//! `jtape hash`

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgGroup, ArgMatches, Args, ValueHint};
use jtape::{Command, Failure};

use crate::args::{FileArgs, Invocation, LiveArgs, SpelledDigestArgs};
use crate::run::{Run, write_line};
use crate::{check_list, header};

const EXAMPLES: &str = "\
For Bencodex the digest covers the binary encoding, and for Ion it is the Ion Hash.

Examples:
  jtape hash --locate app.ndjson
  jtape hash --exclude /signature --form jcs signed.json
  jtape hash orders.ion
  jtape hash --total --unordered shards/
  jtape hash --total --unordered --header *.ndjson.gz > TOTALS
  jtape hash --check TOTALS";

/// Write the digest of each record's canonical form, or one total for each input
#[derive(Args)]
#[command(after_help = EXAMPLES, group = ArgGroup::new("totals").multiple(true))]
pub struct Hash {
    #[command(flatten)]
    files: FileArgs,

    #[command(flatten)]
    live: LiveArgs,

    /// Follow each digest with FILE:LINE
    #[arg(long, conflicts_with = "totals")]
    locate: bool,

    /// Write one digest for each file or folder, as sha256sum does
    #[arg(long, group = "totals")]
    total: bool,

    /// Make totals the same for any order of the records
    #[arg(long, requires = "totals")]
    unordered: bool,

    /// Start the totals with a line of the options that shape them, for --check to apply
    #[arg(long, requires = "total", conflicts_with = "check")]
    header: bool,

    /// Verify a list that --total wrote; if it has no header, give the options that it was written with
    #[arg(short, long, group = "totals", value_name = "LIST", conflicts_with_all = ["paths", "files_from"])]
    #[arg(value_hint = ValueHint::FilePath)]
    pub check: Option<PathBuf>,

    #[command(flatten)]
    digest: SpelledDigestArgs,
}

impl Hash {
    pub fn run(&self, invocation: &Invocation, matches: &ArgMatches) -> Result<ExitCode, Failure> {
        let mut run = Run::start(Command::Hash, invocation, self.files.paths()?)?;
        if self.header {
            header::check_is_whole(matches, &invocation.options, run.session.options())?;
            write_line(&mut run.session.channels(), header::line(matches).as_bytes());
        }
        let is_for_terminal = invocation.shared.writes_to_terminal();
        run.session.run_with(|channels, path, summary| {
            if let Some(total) = summary.total() {
                write_line(
                    channels,
                    &check_list::line(&format!("{total}  "), path, "", is_for_terminal),
                );
            }
        });
        Ok(run.finish(&[], false))
    }
}
