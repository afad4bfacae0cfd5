//! `jtape diff`

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, ValueHint};
use jtape::Side;

use crate::args::{DigestArgs, Options};
use crate::failure::Failure;
use crate::input;
use crate::session::{Plan, Session};

const EXAMPLES: &str = "\
Each line of output is - or +, a tab, the record's line number, a tab, and the record.

Examples:
  jtape diff monday.ndjson.gz tuesday.ndjson.gz
  jtape diff --exclude /fetched_at --each /items old.json new.json";

/// Write the records that only one side has, whatever their order or spelling
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Diff {
    /// The input whose records get a -
    #[arg(value_hint = ValueHint::FilePath)]
    old: PathBuf,

    /// The input whose records get a +
    #[arg(value_hint = ValueHint::FilePath)]
    new: PathBuf,

    #[command(flatten)]
    digest: DigestArgs,
}

impl Diff {
    pub fn run(&self, options: &Options) -> Result<ExitCode, Failure> {
        let paths = [self.old.clone(), self.new.clone()];
        if paths.iter().all(|path| input::is_standard(path) || path.as_os_str() == "/dev/stdin") {
            return Err(Failure::Usage("only one side can be standard input".into()));
        }
        let canonicalizer = self.digest.form.canonicalizer()?;
        let plan = Plan { writes_records: false, ..Plan::new(&paths, Some(&canonicalizer)) };
        let mut session = Session::start(options, plan)?;
        let mut diff =
            jtape::Diff::new(session.pipeline.clone(), canonicalizer, self.digest.algorithm);
        let mut is_whole = true;
        for (side, path) in [Side::Old, Side::New].into_iter().zip(&paths) {
            let summary = session.read(path, |session, input, source| {
                diff.read(side, input, |bad| session.outlets.reject(source, &bad))
            });
            is_whole &= summary.is_some();
        }
        if !is_whole {
            return Ok(session.finish(false));
        }

        session.outlets.lock().reporter.bar = None;
        let (mut removed, mut added, mut line) = (0, 0, Vec::new());
        let result = diff.finish(|difference| {
            let (sign, count) = if difference.side() == Side::Old {
                ('-', &mut removed)
            } else {
                ('+', &mut added)
            };
            *count += 1;
            line.clear();
            write!(line, "{sign}\t{}\t", difference.line())?;
            line.extend_from_slice(difference.record());
            line.push(b'\n');
            (&session.outlets).write_all(&line)
        });
        if let Err(error) = result {
            // The cause names the side.
            session.fail(&error, Path::new("an input again"));
        }
        session.totals.outcomes.extend([("removed", removed), ("added", added)]);
        Ok(session.finish(removed + added > 0))
    }
}
