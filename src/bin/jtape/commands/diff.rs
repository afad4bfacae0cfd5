//! `jtape diff`

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};
use clap::{Args, ValueHint};
use jtape::{Difference, Keep, Printable, Side};

use crate::args::{DigestArgs, Options, one_of};
use crate::failure::Failure;
use crate::files;
use crate::session::{Session, Task};

const EXAMPLES: &str = "\
Each line of output is - or +, a tab, the record's line number, a tab, and the record. A side that is a \
folder or an archive has FILE:LINE for the line number. With --key, a record that changed gets ~, its new \
line number, and its key with a JSON Patch (RFC 6902).

Examples:
  jtape diff monday.ndjson.gz tuesday.ndjson.gz
  jtape diff --key /id --exclude /updated_at orders-1/ orders-2/
  jtape diff --exclude /fetched_at --each /items old.json new.json";

/// The sign of each kind of line, its name in the summary, and its colour on a terminal.
const KINDS: [(char, &str, AnsiColor); 3] = [
    ('-', "removed", AnsiColor::Red),
    ('+', "added", AnsiColor::Green),
    ('~', "changed", AnsiColor::Yellow),
];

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

    /// Which record counts when a side has one --key twice, which is otherwise an error
    #[arg(long, value_name = "WHICH", requires = "key", value_parser = one_of(Keep::ALL, Keep::name))]
    keep: Option<Keep>,

    #[command(flatten)]
    digest: DigestArgs,
}

impl Diff {
    pub fn run(&self, options: &Options) -> Result<ExitCode, Failure> {
        let paths = [self.old.clone(), self.new.clone()];
        if paths.iter().all(|path| files::is_standard(path) || path.as_os_str() == "/dev/stdin") {
            return Err(Failure::Usage("only one side can be standard input".into()));
        }
        let canonicalizer = self.digest.canonicalizer()?;
        let task = Task { writes_records: false, ..Task::new(paths.clone(), Some(&canonicalizer)) };
        let mut session = Session::start(options, task)?;
        let mut diff = jtape::Diff::new(
            session.pipeline.clone(),
            canonicalizer.clone(),
            self.digest.algorithm,
        );
        if let Some(keep) = self.keep {
            diff = diff.keep(keep);
        }
        for (side, path) in [Side::Old, Side::New].into_iter().zip(&paths) {
            session.read(
                [path.clone()].into(),
                |_, _, _| {},
                |_, inputs, _, observer| diff.read_all(side, inputs, observer),
            )?;
        }
        session.recheck(|observer| diff.pair(observer));
        if !session.is_complete() {
            return Ok(session.finish(false));
        }

        session.channels.lock().reporter.bar = None;
        let has_colour = options.output.as_deref().is_none_or(files::is_standard)
            && AutoStream::choice(&io::stdout()) != ColorChoice::Never;
        let (mut counts, mut line) = ([0; KINDS.len()], Vec::new());
        let result = diff.finish(|difference| {
            let side = usize::from(difference.side() != Side::Old);
            let kind = side + usize::from(difference.patch().is_some());
            let (sign, _, colour) = KINDS[kind];
            let style = if has_colour { colour.on_default() } else { Style::new() };
            counts[kind] += 1;
            line.clear();
            write!(line, "{style}{sign}\t")?;
            write_fields(&mut line, difference, &paths[side])?;
            writeln!(line, "{style:#}")?;
            (&session.channels).write_all(&line)
        });
        if let Err(error) = result {
            // The cause names the side.
            session.fail(&error, Path::new("an input again"));
        }
        let outcomes = KINDS.iter().zip(counts).map(|(&(_, name, _), count)| (name, count));
        session.totals.outcomes.extend(outcomes.take(2 + usize::from(self.digest.has_key())));
        session
            .totals
            .outcomes
            .extend(self.keep.map(|_| ("duplicates", session.totals.duplicates)));
        Ok(session.finish(counts != [0; KINDS.len()]))
    }
}

/// Writes what follows the sign. `side` is the path that was given for the record's side.
fn write_fields(line: &mut Vec<u8>, difference: Difference<'_>, side: &Path) -> io::Result<()> {
    if difference.file() != side {
        write!(line, "{}:", Printable::new(difference.file().as_os_str().as_encoded_bytes()))?;
    }
    write!(line, "{}\t", difference.line())?;
    match difference.key().zip(difference.patch()) {
        Some((key, patch)) => {
            line.write_all(&[br#"{"key":"#, key, br#","patch":"#, patch, b"}"].concat())
        }
        None => line.write_all(difference.record()),
    }
}
