//! `jtape validate`

use std::process::ExitCode;

use clap::Args;
use jtape::Job;

use crate::args::{Files, Options};
use crate::failure::Failure;
use crate::session::{Session, Task};

const EXAMPLES: &str = "\
Examples:
  jtape validate app.ndjson app.1.ndjson.gz
  jtape validate --framing document config.json
  jtape validate --format i-json request.json
  jtape validate --message-format json app.ndjson 2> errors.ndjson";

/// Check every record, and write nothing
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Validate {
    #[command(flatten)]
    files: Files,
}

impl Validate {
    pub fn run(&self, options: &Options) -> Result<ExitCode, Failure> {
        let task = Task {
            always_keeps_going: true,
            writes_records: false,
            ..Task::new(self.files.paths(options)?, None)
        };
        Session::run_job(options, task, Job::validate())
    }
}
