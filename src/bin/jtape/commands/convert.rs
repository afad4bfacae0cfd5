//! `jtape convert`

use std::process::ExitCode;

use clap::Args;
use jtape::{Command, Failure, Format};

use crate::args::{FileArgs, Invocation, LiveArgs, one_of};
use crate::run::Run;

const EXAMPLES: &str = "\
Formats of one family convert into each other without loss:
  tjson, tjson-final
  bencodex, bencodex-json
  ion, ion-binary, ion-json
  kdl, kdl1, kdl2

Every format also converts to and from plain json, which drops or infers its types.

Examples:
  jtape convert --to tjson app.ndjson
  jtape convert --format bencodex --to bencodex-json debian.torrent
  jtape convert --to ion-binary -o orders.10n orders.ion
  jtape convert --to json --node request/body request.kdl
  jtape convert --to json events.tjson | jtape convert --to kdl2";

/// Write the same records in another format
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Convert {
    #[command(flatten)]
    files: FileArgs,

    #[command(flatten)]
    live: LiveArgs,

    /// The format to write
    #[arg(long, value_name = "FORMAT", value_parser = one_of(Format::ALL, Format::name))]
    to: Format,

    /// Reject a record in which the conversion would change an integer's value
    #[arg(long)]
    reject_rounding: bool,
}

impl Convert {
    pub fn run(&self, invocation: &Invocation) -> Result<ExitCode, Failure> {
        if self.to.is_binary() && invocation.shared.writes_to_terminal() {
            let message = format!("{} is binary; use -o or a pipe, not a terminal", self.to);
            return Err(Failure::usage(message));
        }
        Run::whole(Command::Convert, invocation, self.files.paths()?)
    }
}
