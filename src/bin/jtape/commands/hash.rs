//! `jtape hash`

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{ArgGroup, Args, ValueHint};
use jtape::{Canonicalizer, Job};

use crate::args::{DigestArgs, Files, Options};
use crate::check_list::{self, Entry};
use crate::failure::Failure;
use crate::input;
use crate::session::{Plan, Session};

const EXAMPLES: &str = "\
For Bencodex the digest covers the binary encoding, and for Ion it is the Ion Hash.

Examples:
  jtape hash --locate app.ndjson
  jtape hash --exclude /signature --form jcs signed.json
  jtape hash orders.ion
  jtape hash --total --unordered *.ndjson.gz > TOTALS
  jtape hash --unordered --check TOTALS";

/// Write the digest of each record's canonical form, or one total for each input
#[derive(Args)]
#[command(after_help = EXAMPLES, group = ArgGroup::new("totals").multiple(true))]
pub struct Hash {
    #[command(flatten)]
    files: Files,

    /// Follow each digest with FILE:LINE
    #[arg(long, conflicts_with = "totals")]
    locate: bool,

    /// Write one digest for each input, as sha256sum does
    #[arg(long, group = "totals")]
    total: bool,

    /// Make totals the same for any order of the records
    #[arg(long, requires = "totals")]
    unordered: bool,

    /// Verify a list that --total wrote; give the options that it was written with
    #[arg(short, long, group = "totals", value_name = "LIST", conflicts_with = "paths")]
    #[arg(value_hint = ValueHint::FilePath)]
    check: Option<PathBuf>,

    #[command(flatten)]
    digest: DigestArgs,
}

impl Hash {
    pub fn run(&self, options: &Options) -> Result<ExitCode, Failure> {
        let canonicalizer = self.digest.form.canonicalizer()?;
        let is_total = self.total || self.check.is_some();
        let job = match (is_total, self.unordered, self.locate) {
            (true, true, _) => Job::unordered_total,
            (true, false, _) => Job::total,
            (false, _, true) => Job::located_hash,
            (false, _, false) => Job::hash,
        };
        let mut job = job(canonicalizer.clone(), self.digest.algorithm);
        if let Some(list) = &self.check {
            return self.check(options, list, &canonicalizer, &mut job);
        }
        let plan = Plan {
            writes_records: !is_total,
            ..Plan::new(&self.files.paths, Some(&canonicalizer))
        };
        let mut session = Session::start(options, plan)?;
        for path in &self.files.paths {
            if let Some(total) = session.run(path, &mut job).and_then(|summary| summary.total()) {
                write_line(&session, &format!("{total}  "), path, "");
            }
        }
        Ok(session.finish(false))
    }

    fn check(
        &self,
        options: &Options,
        list: &Path,
        canonicalizer: &Canonicalizer,
        job: &mut Job,
    ) -> Result<ExitCode, Failure> {
        let lines = check_list::parse(&read(list).map_err(|cause| Failure::read(list, cause))?);
        let listed = lines.iter().filter_map(|(_, entry)| Some(entry.as_ref()?.path.clone()));
        let paths: Vec<PathBuf> = listed.chain([list.into()]).collect();
        let plan = Plan { writes_records: false, ..Plan::new(&paths, Some(canonicalizer)) };
        let mut session = Session::start(options, plan)?;
        let (algorithm, name) = (self.digest.algorithm, list.display());
        let hex_len = algorithm.digest(b"").to_string().len();
        let (mut passed, mut mismatched) = (0, 0);
        for (number, entry) in &lines {
            let problem = match entry {
                _ if session.is_stopped() => break,
                None => "not a digest, two spaces and a file name".into(),
                Some(entry) if entry.digest.len() != hex_len => {
                    format!("not a digest of {algorithm}; --algorithm names another")
                }
                Some(entry) if input::is_standard(&entry.path) && input::is_standard(list) => {
                    "standard input cannot be both the list and a file in it".into()
                }
                Some(entry) => {
                    let matches = verify(&mut session, job, entry);
                    passed += usize::from(matches == Some(true));
                    mismatched += usize::from(matches == Some(false));
                    continue;
                }
            };
            session.warn("check", &format!("{name}:{number}: {problem}"));
        }
        if lines.is_empty() {
            session.warn("check", &format!("{name} lists no totals"));
        } else if mismatched > 0 {
            let hint = "--unordered, --form, --algorithm and --exclude must be as when the list was written";
            session.warn(
                "check",
                &format!("{mismatched} of {} totals did NOT match ({hint})", lines.len()),
            );
        }
        Ok(session.finish(lines.is_empty() || passed < lines.len()))
    }
}

/// Writes the verdict on one file. Returns whether its total matches, if it has one.
fn verify(session: &mut Session, job: &mut Job, entry: &Entry) -> Option<bool> {
    let rejected = session.totals.rejected;
    let total = session.run(&entry.path, job).and_then(|summary| summary.total());
    let matches = total.map(|total| total.to_string() == entry.digest);
    let verdict = match matches {
        Some(true) => ": OK",
        None if session.totals.rejected == rejected => ": FAILED open or read",
        _ => ": FAILED",
    };
    write_line(session, "", &entry.path, verdict);
    // A bad record fails its own file, but says nothing about the others.
    session.allow_next_input();
    matches
}

fn write_line(session: &Session, before: &str, path: &Path, after: &str) {
    let line = check_list::line(before, path, after, session.writes_to_terminal);
    // The outlets note a failure, which stops the session.
    let _ = session.outlets.lock().write_line(&line);
}

fn read(list: &Path) -> io::Result<Vec<u8>> {
    if !input::is_standard(list) {
        return std::fs::read(list);
    }
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes).map(|_| bytes)
}
