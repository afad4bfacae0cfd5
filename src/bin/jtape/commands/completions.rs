//! `jtape completions`

use std::process::ExitCode;

use clap::Args;
use clap_complete::Shell;
use jtape::Failure;

use crate::args::Invocation;
use crate::run::write_whole;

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
    pub fn run(
        &self,
        invocation: &Invocation,
        mut command: clap::Command,
    ) -> Result<ExitCode, Failure> {
        // The generator panics if a write fails, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "jtape", &mut script);
        write_whole(invocation, &script)
    }
}
