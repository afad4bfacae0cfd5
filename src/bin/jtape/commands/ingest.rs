//! `jtape ingest`

use std::process::ExitCode;

use clap::{ArgGroup, Args};
use jtape::{Job, Keep};

use crate::args::{DigestArgs, Files, Options, one_of};
use crate::failure::Failure;
use crate::session::{Session, Task};

const EXAMPLES: &str = "\
Examples:
  jtape ingest app.ndjson.gz --rejects bad.ndjson -o clean.ndjson.zst
  jtape ingest logs/ --glob '*.gz' -o all.ndjson.zst
  tail -f app.log | jtape ingest
  jtape ingest --dedup --exclude /received_at a.ndjson b.ndjson
  jtape ingest --dedup --key /id --keep last updates/
  jtape ingest --each /data/items export.json";

/// These say which records are the same, which means nothing without `--dedup`.
const DIGEST_ARGS: [&str; 6] = ["form", "reject_rounding", "exclude", "algorithm", "key", "keep"];

/// Pass the valid records on, one a line and unchanged
#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(group = ArgGroup::new("sameness").args(DIGEST_ARGS).multiple(true).requires("dedup"))]
pub struct Ingest {
    #[command(flatten)]
    files: Files,

    /// Keep only one of the records that have the same canonical form, or the same --key
    ///
    /// Past --memory it goes on through temporary files in TMPDIR. The records of files then wait there
    /// until all input has been read, while those of a pipe are still written as they come.
    #[arg(long)]
    dedup: bool,

    /// Which of them stays; last has to wait for the end of the input before it writes anything [default: first]
    #[arg(long, value_name = "WHICH", value_parser = one_of(Keep::ALL, Keep::name))]
    keep: Option<Keep>,

    #[command(flatten)]
    digest: DigestArgs,
}

impl Ingest {
    pub fn run(&self, options: &Options) -> Result<ExitCode, Failure> {
        let canonicalizer = self.digest.canonicalizer()?;
        let mut job = if self.dedup {
            Job::dedup_keeping(
                canonicalizer.clone(),
                self.digest.algorithm,
                self.keep.unwrap_or_default(),
            )
        } else {
            Job::ingest()
        };
        let task = Task {
            always_keeps_going: true,
            ..Task::new(self.files.paths(options)?, Some(&canonicalizer))
        };
        let mut session = Session::start(options, task)?;
        session.run(&mut job, |_, _, _| {})?;
        if self.dedup {
            session.totals.outcomes.push(("duplicates", session.totals.duplicates));
        }
        Ok(session.finish(false))
    }
}
