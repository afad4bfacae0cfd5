//! `jtape ingest`

use std::process::ExitCode;

use clap::Args;
use jtape::Job;

use crate::args::{Files, Options};
use crate::failure::Failure;
use crate::session::{Plan, Session};

const EXAMPLES: &str = "\
Examples:
  jtape ingest app.ndjson.gz --rejects bad.ndjson -o clean.ndjson.zst
  tail -f app.log | jtape ingest
  jtape ingest --each /data/items export.json";

/// Pass the valid records on, one a line and unchanged
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Ingest {
    #[command(flatten)]
    files: Files,
}

impl Ingest {
    pub fn run(&self, options: &Options) -> Result<ExitCode, Failure> {
        let plan =
            Plan { paths: &self.files.paths, always_keeps_going: true, writes_records: true };
        Session::run_job(options, plan, Job::ingest())
    }
}
