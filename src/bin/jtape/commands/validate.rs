//! `jtape validate`

use std::process::ExitCode;

use clap::Args;
use jtape::{Command, Failure};

use crate::args::{FileArgs, Invocation, LiveArgs, VerifyArgs};
use crate::run::Run;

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
    files: FileArgs,

    #[command(flatten)]
    live: LiveArgs,

    #[command(flatten)]
    digest: VerifyArgs,
}

impl Validate {
    pub fn run(&self, invocation: &Invocation) -> Result<ExitCode, Failure> {
        Run::whole(Command::Validate, invocation, self.files.paths()?)
    }
}
