//! `jtape ingest`

use std::process::ExitCode;

use clap::{ArgGroup, Args};
use jtape::Job;

use crate::args::{DigestArgs, Files, Options};
use crate::failure::Failure;
use crate::session::{Session, Task};

const EXAMPLES: &str = "\
Examples:
  jtape ingest app.ndjson.gz --rejects bad.ndjson -o clean.ndjson.zst
  jtape ingest logs/ --glob '*.gz' -o all.ndjson.zst
  tail -f app.log | jtape ingest
  jtape ingest --dedup --exclude /received_at a.ndjson b.ndjson
  jtape ingest --each /data/items export.json";

/// These say which records are the same, which means nothing without `--dedup`.
const DIGEST_ARGS: [&str; 4] = ["form", "reject_rounding", "exclude", "algorithm"];

/// Pass the valid records on, one a line and unchanged
#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(group = ArgGroup::new("sameness").args(DIGEST_ARGS).multiple(true).requires("dedup"))]
pub struct Ingest {
    #[command(flatten)]
    files: Files,

    /// Keep only the first of the records that have one canonical form
    #[arg(long)]
    dedup: bool,

    #[command(flatten)]
    digest: DigestArgs,
}

impl Ingest {
    pub fn run(&self, options: &Options) -> Result<ExitCode, Failure> {
        let canonicalizer = self.digest.form.canonicalizer()?;
        let mut job = if self.dedup {
            Job::dedup(canonicalizer.clone(), self.digest.algorithm)
        } else {
            Job::ingest()
        };
        let task = Task {
            always_keeps_going: true,
            ..Task::new(self.files.paths()?, Some(&canonicalizer))
        };
        let mut session = Session::start(options, task)?;
        session.run(&mut job, |_, _, _| {})?;
        if self.dedup {
            session.totals.outcomes.push(("duplicates", session.totals.duplicates));
        }
        Ok(session.finish(false))
    }
}
