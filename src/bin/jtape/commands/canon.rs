//! `jtape canon`

use std::process::ExitCode;

use clap::Args;
use jtape::{Command, Failure};

use crate::args::LiveArgs;
use crate::args::{FileArgs, FormArgs, Invocation};
use crate::run::Run;

const EXAMPLES: &str = "\
Examples:
  jtape canon app.ndjson
  jtape canon events.tjson
  jtape canon --form jcs --stream request.json | openssl dgst -sha256 -sign key.pem";

/// Write each record in canonical form: sorted keys, no white space, one spelling for each value
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Canon {
    #[command(flatten)]
    files: FileArgs,

    #[command(flatten)]
    live: LiveArgs,

    /// Write a value stream, with no line ends: for one record, exactly its canonical bytes
    #[arg(long)]
    stream: bool,

    #[command(flatten)]
    form: FormArgs,
}

impl Canon {
    pub fn run(&self, invocation: &Invocation) -> Result<ExitCode, Failure> {
        Run::whole(Command::Canon, invocation, self.files.paths()?)
    }
}
