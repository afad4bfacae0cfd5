//! `jtape hash`

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{ArgGroup, ArgMatches, Args, ValueHint};
use jtape::{Canonicalizer, Job};

use crate::args::{DigestArgs, Files, Options};
use crate::failure::Failure;
use crate::session::{Session, Task};
use crate::verify::verify;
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
    files: Files,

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
    digest: DigestArgs,
}

impl Hash {
    fn job(&self, canonicalizer: &Canonicalizer) -> Job {
        let job = match (self.total || self.check.is_some(), self.unordered, self.locate) {
            (true, true, _) => Job::unordered_total,
            (true, false, _) => Job::total,
            (false, _, true) => Job::located_hash,
            (false, _, false) => Job::hash,
        };
        job(canonicalizer.clone(), self.digest.algorithm)
    }

    /// Verifies `list`, which was read from `path`.
    pub fn verify(&self, options: &Options, path: &Path, list: &[u8]) -> Result<ExitCode, Failure> {
        let canonicalizer = self.digest.canonicalizer()?;
        let mut job = self.job(&canonicalizer);
        verify(options, (path, list), (&canonicalizer, self.digest.algorithm), &mut job)
    }

    pub fn run(&self, options: &Options, matches: &ArgMatches) -> Result<ExitCode, Failure> {
        let canonicalizer = self.digest.canonicalizer()?;
        let task = Task {
            writes_records: !self.total,
            ..Task::new(self.files.paths(options)?, Some(&canonicalizer))
        };
        let (mut session, is_for_terminal) =
            (Session::start(options, task)?, options.writes_to_terminal());
        if self.header {
            session.channels.lock().write_line(header::line(matches).as_bytes());
        }
        session.run(&mut self.job(&canonicalizer), |channels, path, summary| {
            if let Some(total) = summary.total() {
                channels.write_line(&check_list::line(
                    &format!("{total}  "),
                    path,
                    "",
                    is_for_terminal,
                ));
            }
        })?;
        Ok(session.finish(false))
    }
}
