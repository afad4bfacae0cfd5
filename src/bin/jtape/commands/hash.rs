//! `jtape hash`

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{ArgGroup, Args, ValueHint};
use jtape::{Canonicalizer, Digest, Job};

use crate::args::{DigestArgs, Files, Options};
use crate::check_list::{self, Entry};
use crate::failure::Failure;
use crate::input;
use crate::session::{Plan, Session};

const EXAMPLES: &str = "\
Examples:
  jtape hash --locate app.ndjson
  jtape hash --exclude /signature --form jcs signed.json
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
    #[arg(long, group = "totals", value_name = "LIST", conflicts_with = "paths")]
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
        let (algorithm, list) = (self.digest.algorithm, list.display());
        let (mut malformed, mut failed) = (0, 0);
        for (number, entry) in &lines {
            match entry {
                _ if session.is_stopped() => break,
                Some(entry) if entry.digest.len() == algorithm.digest(b"").to_string().len() => {
                    failed += u64::from(!verify(&mut session, job, entry));
                    continue;
                }
                Some(_) => session.warn(
                    "check",
                    &format!(
                        "{list}:{number}: not a {algorithm} digest; --algorithm names another"
                    ),
                ),
                None => session.warn(
                    "check",
                    &format!("{list}:{number}: not a digest, two spaces and a file name"),
                ),
            }
            malformed += 1;
        }
        if lines.is_empty() {
            session.warn("check", &format!("{list} lists no totals"));
        } else if failed > 0 {
            let hint = "--unordered, --form and --exclude must be as when the list was written";
            session.warn(
                "check",
                &format!("{failed} of {} totals did NOT match ({hint})", lines.len()),
            );
        }
        Ok(session.finish(lines.is_empty() || malformed + failed > 0))
    }
}

fn verify(session: &mut Session, job: &mut Job, entry: &Entry) -> bool {
    let rejected = session.totals.rejected;
    let total: Option<Digest> = session.run(&entry.path, job).and_then(|summary| summary.total());
    let verdict = match total {
        Some(total) if total.to_string() == entry.digest => ": OK",
        None if session.totals.rejected == rejected => ": FAILED open or read",
        _ => ": FAILED",
    };
    write_line(session, "", &entry.path, verdict);
    // A bad record fails its own file, but says nothing about the others.
    session.allow_next_input();
    verdict == ": OK"
}

fn write_line(session: &Session, before: &str, path: &Path, after: &str) {
    let line = check_list::line(before, path, after, session.writes_to_terminal);
    // The outlets note a failure, which stops the session.
    let _ = (&session.outlets).write_all(&line).and_then(|()| (&session.outlets).flush());
}

fn read(list: &Path) -> io::Result<Vec<u8>> {
    if !input::is_standard(list) {
        return std::fs::read(list);
    }
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes).map(|_| bytes)
}
