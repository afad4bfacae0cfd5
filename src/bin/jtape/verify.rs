//! `jtape hash --check`: verifying a list of totals.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use jtape::{Algorithm, Canonicalizer, Job};

use crate::args::Options;
use crate::channels::Channels;
use crate::check_list::{self, Entry};
use crate::failure::Failure;
use crate::session::{Session, Task};
use crate::{files, header};

/// Runs `job`, which makes totals with this canonicalizer and algorithm, on all that `list` names.
pub fn verify(
    options: &Options,
    (list, text): (&Path, &[u8]),
    (canonicalizer, algorithm): (&Canonicalizer, Algorithm),
    job: &mut Job,
) -> Result<ExitCode, Failure> {
    let check = |(number, entry)| {
        usable(entry, list, algorithm)
            .map_err(|problem| format!("{}:{number}: {problem}", list.display()))
    };
    let lines = Vec::from_iter(check_list::parse(text).into_iter().map(check));
    let listed = Vec::from_iter(lines.iter().flatten().map(|entry| entry.path.clone()));
    let read = Vec::from_iter(listed.iter().cloned().chain([PathBuf::from(list)]));
    let task = Task {
        writes_records: false,
        isolates_data_sets: true,
        ..Task::new(read, Some(canonicalizer))
    };
    let (mut session, is_for_terminal) =
        (Session::start(options, task)?, options.writes_to_terminal());

    // The warning about a bad line comes in its place among the verdicts.
    let mut unread = lines.iter();
    let mut next_entry = |channels: &mut Channels| loop {
        match unread.next().filter(|_| !channels.is_stopped())? {
            Ok(entry) => return Some(entry),
            Err(problem) => channels.warn("check", problem),
        }
    };
    let mut entry = next_entry(&mut session.channels.lock());
    let (mut passed, mut mismatched) = (0, 0);
    session.run_on(listed.into(), job, |channels, path, summary| {
        let matches =
            summary.total().zip(entry).map(|(total, entry)| total.to_string() == entry.digest);
        let verdict = match matches {
            Some(true) => ": OK",
            None if summary.rejected() == 0 => ": FAILED open or read",
            _ => ": FAILED",
        };
        channels.write_line(&check_list::line("", path, verdict, is_for_terminal));
        passed += usize::from(matches == Some(true));
        mismatched += usize::from(matches == Some(false));
        entry = next_entry(channels);
    })?;

    if lines.is_empty() {
        session.channels.lock().warn("check", &format!("{} lists no totals", list.display()));
    } else if mismatched > 0 {
        let mut message = format!("{mismatched} of {} totals did NOT match", lines.len());
        if !header::is_in(text) {
            message += " (--unordered, --form, --algorithm and --exclude must be as when the list was written)";
        }
        session.channels.lock().warn("check", &message);
    }
    Ok(session.finish(lines.is_empty() || passed < lines.len()))
}

/// The entry of a line of `list`, or why it cannot be checked.
fn usable(entry: Option<Entry>, list: &Path, algorithm: Algorithm) -> Result<Entry, String> {
    let entry = entry.ok_or("not a digest, two spaces and a file name")?;
    if entry.digest.len() != 2 * algorithm.digest(b"").as_bytes().len() {
        return Err(format!("not a digest of {algorithm}; --algorithm names another"));
    }
    if files::is_standard(&entry.path) && files::is_standard(list) {
        return Err("standard input cannot be both the list and a file in it".into());
    }
    Ok(entry)
}
