//! `jtape completions`

use std::io::Write;
use std::process::ExitCode;

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::args::{Cli, Options};
use crate::failure::Failure;
use crate::outlets::closed_or_failed;
use crate::output::Output;

const EXAMPLES: &str = "\
Examples:
  jtape completions bash > ~/.local/share/bash-completion/completions/jtape
  jtape completions fish > ~/.config/fish/completions/jtape.fish";

/// Write a completion script for a shell
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Completions {
    shell: Shell,
}

impl Completions {
    pub fn run(&self, options: &Options) -> Result<ExitCode, Failure> {
        // The generator panics if a write fails, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "jtape", &mut script);
        let mut output = Output::results(options.output.as_deref())?;
        let path = output.path().to_owned();
        let result = output.write_all(&script).and_then(|()| output.finish());
        match result.map_err(|cause| closed_or_failed(&path, cause)) {
            Ok(()) | Err(Failure::PipeClosed) => Ok(ExitCode::SUCCESS),
            Err(failure) => Err(failure),
        }
    }
}
