//! `jtape completions`

use std::process::ExitCode;

use clap::Args;
use clap_complete::Shell;

use crate::args::Options;
use crate::failure::Failure;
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
    pub fn run(&self, options: &Options, mut command: clap::Command) -> Result<ExitCode, Failure> {
        // The generator panics if a write fails, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "jtape", &mut script);
        let mut output = Output::results(options)?;
        let path = output.path().to_owned();
        let result = output.write_all(&script).and_then(|()| output.finish());
        match result.map_err(|cause| Failure::write_or_closed(&path, cause)) {
            Ok(()) | Err(Failure::PipeClosed) => Ok(ExitCode::SUCCESS),
            Err(failure) => Err(failure),
        }
    }
}
