//! `jtape hash`

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgGroup, Args, ValueHint};
use jtape::Job;

use crate::args::{DigestArgs, Files, Options};
use crate::check_list;
use crate::failure::Failure;
use crate::session::{Session, Task};
use crate::verify::verify;

const EXAMPLES: &str = "\
For Bencodex the digest covers the binary encoding, and for Ion it is the Ion Hash.

Examples:
  jtape hash --locate app.ndjson
  jtape hash --exclude /signature --form jcs signed.json
  jtape hash orders.ion
  jtape hash --total --unordered shards/
  jtape hash --total --unordered *.ndjson.gz > TOTALS
  jtape hash --unordered --check TOTALS";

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

    /// Verify a list that --total wrote; give the options that it was written with
    #[arg(short, long, group = "totals", value_name = "LIST", conflicts_with_all = ["paths", "files_from"])]
    #[arg(value_hint = ValueHint::FilePath)]
    check: Option<PathBuf>,

    #[command(flatten)]
    digest: DigestArgs,
}

impl Hash {
    pub fn run(&self, options: &Options) -> Result<ExitCode, Failure> {
        let canonicalizer = self.digest.form.canonicalizer()?;
        let is_total = self.total || self.check.is_some();
        let job = match (is_total, self.unordered, self.locate) {
            (true, true, _) => Job::unordered_total,
            (true, false, _) => Job::total,
            (false, _, true) => Job::located_hash,
            (false, _, false) => Job::hash,
        };
        let mut job = job(canonicalizer.clone(), self.digest.algorithm);
        if let Some(list) = &self.check {
            return verify(options, list, (&canonicalizer, self.digest.algorithm), &mut job);
        }
        let task = Task {
            writes_records: !is_total,
            ..Task::new(self.files.paths()?, Some(&canonicalizer))
        };
        let (mut session, is_for_terminal) =
            (Session::start(options, task)?, options.writes_to_terminal());
        session.run(&mut job, |channels, path, summary| {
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
