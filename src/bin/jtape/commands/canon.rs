//! `jtape canon`

use std::process::ExitCode;

use clap::Args;
use jtape::Job;

use crate::args::{Files, FormArgs, Options};
use crate::failure::Failure;
use crate::session::{Session, Task};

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
    files: Files,

    /// Write a value stream, with no line ends: for one record, exactly its canonical bytes
    #[arg(long)]
    stream: bool,

    #[command(flatten)]
    form: FormArgs,
}

impl Canon {
    pub fn run(&self, options: &Options) -> Result<ExitCode, Failure> {
        let job = if self.stream { Job::value_stream } else { Job::canon };
        let canonicalizer = self.form.canonicalizer()?;
        let task = Task::new(self.files.paths(options)?, Some(&canonicalizer));
        Session::run_job(options, task, job(canonicalizer.clone()))
    }
}
