//! `jtape profile` and `jtape infer`

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, ValueHint};
use jtape::{Command, Failure, Setting};

use crate::args::{FileArgs, Invocation};
use crate::run::Run;

const PROFILE_EXAMPLES: &str = "\
Every record is counted, and no string value is shown or saved. Bad records are reported and left out.

Examples:
  jtape profile logs/
  jtape profile --json logs/monday/ -o monday.profile
  jtape profile --since monday.profile logs/tuesday/
  jtape profile --merge --json all.profile today.profile -o all.profile";

const INFER_EXAMPLES: &str = "\
The schema claims only structure: types, members, and the members that every object has.

Examples:
  jtape infer logs/ -o log.schema.json
  jtape infer --closed --merge *.profile";

#[derive(Args)]
struct ProfileArgs {
    #[command(flatten)]
    files: FileArgs,

    /// The FILEs are profiles that `profile --json` has saved; add them up
    #[arg(long)]
    merge: bool,

    /// A path with more different keys than this is a map, whose members share one path
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    max_keys: usize,
}

/// Show what is at each path of the records, with type conflicts first
#[derive(Args)]
#[command(after_help = PROFILE_EXAMPLES)]
pub struct Profile {
    #[command(flatten)]
    shared: ProfileArgs,

    /// Write NDJSON, which can be saved, and not a table
    #[arg(long)]
    json: bool,

    /// Show only what has changed since OLD, which is data or a saved profile; the status is 1 if anything has
    #[arg(long, value_name = "OLD", value_hint = ValueHint::AnyPath)]
    since: Option<PathBuf>,
}

/// Write a JSON Schema that all the records pass
#[derive(Args)]
#[command(after_help = INFER_EXAMPLES)]
pub struct Infer {
    #[command(flatten)]
    shared: ProfileArgs,

    /// Forbid the members that no record has
    #[arg(long)]
    closed: bool,
}

impl Profile {
    pub fn run(&self, invocation: &Invocation) -> Result<ExitCode, Failure> {
        self.shared.run(Command::Profile, invocation)
    }
}

impl Infer {
    pub fn run(&self, invocation: &Invocation) -> Result<ExitCode, Failure> {
        self.shared.run(Command::Infer, invocation)
    }
}

impl ProfileArgs {
    fn run(&self, command: Command, invocation: &Invocation) -> Result<ExitCode, Failure> {
        let mut run = Run::start(command, invocation, self.files.paths()?)?;
        let changes = run.session.profile().map(|(_, drift)| drift.len() as u64);
        let counts =
            changes.filter(|_| invocation.options.has(Setting::Since)).map(|it| ("changes", it));
        Ok(run.finish(counts.as_slice(), changes > Some(0)))
    }
}
