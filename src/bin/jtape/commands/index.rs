//! `jtape index`

use std::process::ExitCode;

use clap::Args;
use jtape::{Command, Failure};

use crate::args::{DigestArgs, FileArgs, Invocation};
use crate::run::Run;

const EXAMPLES: &str = "\
An index stands for its records in ingest --in and --not-in, diff, hash --total --unordered, and index itself. \
It holds the options that shape its digests, and those then apply to the data of the same run.

Examples:
  jtape index --key /id history/ -o history.jtx
  jtape ingest --not-in history.jtx today.ndjson
  jtape index history.jtx today.ndjson -o history.jtx";

/// Save the records' digests and places, to compare with them later without reading them again
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Index {
    #[command(flatten)]
    files: FileArgs,

    #[command(flatten)]
    digest: DigestArgs,
}

impl Index {
    pub fn run(&self, invocation: &Invocation) -> Result<ExitCode, Failure> {
        if invocation.shared.writes_to_terminal() {
            return Err(Failure::usage("an index is binary; name its file with -o"));
        }
        Run::whole(Command::Index, invocation, self.files.paths()?)
    }
}
