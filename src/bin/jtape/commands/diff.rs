//! `jtape diff`

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, ValueHint};
use jtape::{Printable, Side};

use crate::args::{DigestArgs, Options};
use crate::failure::Failure;
use crate::files;
use crate::session::{Session, Task};

const EXAMPLES: &str = "\
Each line of output is - or +, a tab, the record's line number, a tab, and the record. A side that is a \
folder or an archive has FILE:LINE for the line number.

Examples:
  jtape diff monday.ndjson.gz tuesday.ndjson.gz
  jtape diff --exclude /fetched_at --each /items old.json new.json";

/// Write the records that only one side has, whatever their order or spelling
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Diff {
    /// The file or folder whose records get a -
    #[arg(value_hint = ValueHint::AnyPath)]
    old: PathBuf,

    /// The file or folder whose records get a +
    #[arg(value_hint = ValueHint::AnyPath)]
    new: PathBuf,

    #[command(flatten)]
    digest: DigestArgs,
}

impl Diff {
    pub fn run(&self, options: &Options) -> Result<ExitCode, Failure> {
        let paths = [self.old.clone(), self.new.clone()];
        if paths.iter().all(|path| files::is_standard(path) || path.as_os_str() == "/dev/stdin") {
            return Err(Failure::Usage("only one side can be standard input".into()));
        }
        let canonicalizer = self.digest.form.canonicalizer()?;
        let task = Task { writes_records: false, ..Task::new(paths.clone(), Some(&canonicalizer)) };
        let mut session = Session::start(options, task)?;
        let mut diff = jtape::Diff::new(
            session.pipeline.clone(),
            canonicalizer.clone(),
            self.digest.algorithm,
        );
        for (side, path) in [Side::Old, Side::New].into_iter().zip(&paths) {
            session.read(
                [path.clone()].into(),
                |_, _, _| {},
                |_, inputs, _, observer| diff.read_all(side, inputs, observer),
            )?;
        }
        if !session.is_complete() {
            return Ok(session.finish(false));
        }

        session.channels.lock().reporter.bar = None;
        let (mut removed, mut added, mut line) = (0, 0, Vec::new());
        let result = diff.finish(|difference| {
            let (sign, count, path) = if difference.side() == Side::Old {
                ('-', &mut removed, &self.old)
            } else {
                ('+', &mut added, &self.new)
            };
            *count += 1;
            line.clear();
            write!(line, "{sign}\t")?;
            if difference.file() != path {
                write!(
                    line,
                    "{}:",
                    Printable::new(difference.file().as_os_str().as_encoded_bytes())
                )?;
            }
            write!(line, "{}\t", difference.line())?;
            line.extend_from_slice(difference.record());
            line.push(b'\n');
            (&session.channels).write_all(&line)
        });
        if let Err(error) = result {
            // The cause names the side.
            session.fail(&error, Path::new("an input again"));
        }
        session.totals.outcomes.extend([("removed", removed), ("added", added)]);
        Ok(session.finish(removed + added > 0))
    }
}
