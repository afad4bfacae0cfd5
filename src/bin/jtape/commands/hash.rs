//! `jtape hash`

use std::process::ExitCode;

use clap::Args;
use jtape::Job;

use crate::args::{DigestArgs, Files, Options};
use crate::failure::Failure;
use crate::session::{Plan, Session};

const EXAMPLES: &str = "\
Examples:
  jtape hash app.ndjson
  jtape hash --locate --algorithm blake3 *.ndjson";

/// Write the digest of each record's canonical form
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Hash {
    #[command(flatten)]
    files: Files,

    /// Follow each digest with FILE:LINE
    #[arg(long)]
    locate: bool,

    #[command(flatten)]
    digest: DigestArgs,
}

impl Hash {
    pub fn run(&self, options: &Options) -> Result<ExitCode, Failure> {
        let job = if self.locate { Job::located_hash } else { Job::hash };
        let job = job(self.digest.form.canonicalizer()?, self.digest.algorithm);
        let plan =
            Plan { paths: &self.files.paths, always_keeps_going: false, writes_records: true };
        Session::run_job(options, plan, job)
    }
}
