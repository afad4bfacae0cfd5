//! `jtape convert`

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use jtape::{Format, Job};

use crate::args::{Files, Options, one_of};
use crate::failure::Failure;
use crate::session::{Session, Task};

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
    files: Files,

    /// The format to write
    #[arg(long, value_name = "FORMAT", value_parser = one_of(Format::ALL, Format::name))]
    to: Format,

    /// Reject a record in which the conversion would change an integer's value
    #[arg(long)]
    reject_rounding: bool,
}

impl Convert {
    pub fn run(&self, options: &Options) -> Result<ExitCode, Failure> {
        let paths = self.files.paths(options)?;
        let named =
            |path: &PathBuf| options.format.or(Format::from_path(path).filter(|_| !path.is_dir()));
        for format in paths.iter().filter_map(named) {
            format.check_conversion(self.to)?;
        }
        if self.to.is_binary() && options.writes_to_terminal() {
            return Err(Failure::Usage(format!(
                "{} is binary; use -o or a pipe, not a terminal",
                self.to
            )));
        }
        Session::run_job(
            options,
            Task::new(paths, None),
            Job::convert(self.to).reject_rounding(self.reject_rounding),
        )
    }
}
