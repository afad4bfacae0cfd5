//! `jtape hash --check`: verifying a list of totals.

use std::path::Path;
use std::process::ExitCode;

use jtape::{Algorithm, Channels, Command, Failure};

use crate::args::Invocation;
use crate::check_list::{self, Entry};
use crate::report::Reporter;
use crate::run::{CHECK_LIST, Run, warn, write_line};
use crate::{header, lists};

/// Makes the total of all that `list`, whose `text` has been read, names.
pub fn verify(invocation: &Invocation, list: &Path, text: &[u8]) -> Result<ExitCode, Failure> {
    let algorithm = invocation.options.algorithm();
    let check = |(number, entry)| {
        usable(entry, list, algorithm)
            .map_err(|problem| format!("{}:{number}: {problem}", list.display()))
    };
    let lines = Vec::from_iter(check_list::parse(text).into_iter().map(check));
    let listed = Vec::from_iter(lines.iter().flatten().map(|entry| entry.path.clone()));
    let mut run = Run::start(Command::Hash, invocation, (listed, Some((list, CHECK_LIST))))?;
    let (session, is_for_terminal) = (&mut run.session, invocation.shared.writes_to_terminal());
    session.isolate_data_sets();
    for flag in header::lacking_flags((list, text), &invocation.options) {
        let message =
            format!("the totals were made with {flag}, which a header cannot hold; give it again");
        warn(&mut session.channels(), "check", &message);
    }

    // The warning about a bad line comes in its place among the verdicts.
    let mut unread = lines.iter();
    let mut next_entry = |channels: &mut Channels<Reporter>| loop {
        match unread.next().filter(|_| !channels.is_stopped())? {
            Ok(entry) => return Some(entry),
            Err(problem) => warn(channels, "check", problem),
        }
    };
    let mut entry = next_entry(&mut session.channels());
    let (mut passed, mut mismatched) = (0, 0);
    session.run_with(|channels, path, summary| {
        let matches =
            summary.total().zip(entry).map(|(total, entry)| total.to_string() == entry.digest);
        let verdict = match matches {
            Some(true) => ": OK",
            None if summary.rejected() == 0 => ": FAILED open or read",
            _ => ": FAILED",
        };
        write_line(channels, &check_list::line("", path, verdict, is_for_terminal));
        passed += usize::from(matches == Some(true));
        mismatched += usize::from(matches == Some(false));
        entry = next_entry(channels);
    });

    if lines.is_empty() {
        warn(&mut session.channels(), "check", &format!("{} lists no totals", list.display()));
    } else if mismatched > 0 {
        let mut message = format!("{mismatched} of {} totals did NOT match", lines.len());
        if !header::is_in(text) {
            message += " (--unordered, --form, --algorithm and --exclude must be as when the list was written)";
        }
        warn(&mut session.channels(), "check", &message);
    }
    Ok(run.finish(&[], lines.is_empty() || passed < lines.len()))
}

/// The entry of a line of `list`, or why it cannot be checked.
fn usable(entry: Option<Entry>, list: &Path, algorithm: Algorithm) -> Result<Entry, String> {
    let entry = entry.ok_or("not a digest, two spaces and a file name")?;
    if entry.digest.len() != 2 * algorithm.digest(b"").as_bytes().len() {
        return Err(format!("not a digest of {algorithm}; --algorithm names another"));
    }
    if lists::is_standard(&entry.path) && lists::is_standard(list) {
        return Err("standard input cannot be both the list and a file in it".into());
    }
    Ok(entry)
}
