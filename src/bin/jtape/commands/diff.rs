//! `jtape diff`

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anstyle::{AnsiColor, Style};
use clap::{Args, ValueHint};
use jtape::{Command, Difference, Failure, Keep, Printable, Setting, Side};

use crate::args::{DigestArgs, Invocation, one_of};
use crate::run::Run;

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
    /// The file, folder or index whose records get a -
    #[arg(value_hint = ValueHint::AnyPath)]
    old: PathBuf,

    /// The file, folder or index whose records get a +
    #[arg(value_hint = ValueHint::AnyPath)]
    new: PathBuf,

    /// Which record counts when a side has one --key twice, which is otherwise an error
    #[arg(long, value_name = "WHICH", value_parser = one_of(Keep::ALL, Keep::name))]
    keep: Option<Keep>,

    #[command(flatten)]
    digest: DigestArgs,
}

impl Diff {
    pub fn run(&self, invocation: &Invocation) -> Result<ExitCode, Failure> {
        let paths = [self.old.clone(), self.new.clone()];
        let mut run = Run::start(Command::Diff, invocation, (paths.to_vec(), None))?;
        let has_colour = invocation.shared.has_colour();
        let (mut counts, mut line) = (KINDS.map(|(_, name, _)| (name, 0)), Vec::new());
        let is_compared = run.session.compare(|channels, difference| {
            channels.listener().bar = None;
            let side = usize::from(difference.side() != Side::Old);
            let kind = side + usize::from(difference.key().is_some());
            let (sign, _, colour) = KINDS[kind];
            let style = if has_colour { colour.on_default() } else { Style::new() };
            counts[kind].1 += 1;
            line.clear();
            // Writing to a vector never fails.
            let _ = write!(line, "{style}{sign}\t")
                .and_then(|()| write_fields(&mut line, difference, &paths[side]))
                .and_then(|()| writeln!(line, "{style:#}"));
            channels.write(&line);
        });
        let kinds =
            if is_compared { 2 + usize::from(run.session.options().has(Setting::Key)) } else { 0 };
        Ok(run.finish(&counts[..kinds], counts.iter().any(|&(_, count)| count > 0)))
    }
}

/// Writes what follows the sign. `side` is the path that was given for the record's side.
fn write_fields(line: &mut Vec<u8>, difference: Difference<'_>, side: &Path) -> io::Result<()> {
    if difference.file() != side {
        write!(line, "{}:", Printable::new(difference.file().as_os_str().as_encoded_bytes()))?;
    }
    write!(line, "{}\t", difference.line())?;
    match (difference.key(), difference.patch()) {
        (Some(key), None) => line.write_all(&[br#"{"key":"#, key, b"}"].concat()),
        (Some(key), Some(patch)) => {
            line.write_all(&[br#"{"key":"#, key, br#","patch":"#, patch, b"}"].concat())
        }
        (None, _) => line.write_all(difference.record()),
    }
}
