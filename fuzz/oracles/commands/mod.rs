//! Whole commands on a small tree of files, with any options and with I/O faults.
//!
//! Up to two commands run first, so that the last one can find their indexes, profiles and rejects.
//! The last one runs twice on the same tree: once undisturbed, and once with a fault.

mod invocation;
mod tree;

use std::collections::BTreeSet;
use std::path::Path;

use jtape::{Command, Progress, Setting};

use self::invocation::{Invocation, Report};
use self::tree::{Tree, marks, text};
use super::case::{Case, Choices};
use super::generate::several;
use crate::common::faults::{Answer, Call, supervised};

/// No run on so small a tree makes this many calls, unless it reads what it writes.
const MOST_CALLS: usize = 20_000;

const DESTINATIONS: &[Setting] = &[Setting::Output, Setting::Rejects, Setting::Duplicates];

pub fn commands(case: &mut Case) {
    let (dice, folder) = (&mut case.choices(), tempfile::tempdir().unwrap());
    let (root, fault) = (folder.path(), Fault::generate(&mut case.settings));
    let (last, earlier) = (Invocation::generate(dice), several(dice, 2, Invocation::generate));
    let first = Tree::generate(dice);
    first.write(root);
    let undisturbed = |invocation| {
        let run = Run { invocation, fault: None, first: &first, before: Tree::read(root) };
        let (report, after) = (invocation.run(root, &Progress::default()), Tree::read(root));
        run.check(&after, &report, None);
        (run, report, after)
    };
    earlier.iter().for_each(|invocation| _ = undisturbed(invocation));
    let (run, expected, finished) = undisturbed(&last);

    // A run that the guards refuse is short, so each of their looks at a file can fail in turn.
    let is_exhaustive = expected.outcome.is_none() && fault.call == Call::Inspect;
    let counts = if is_exhaustive { 0..16 } else { fault.earlier_calls..fault.earlier_calls + 1 };
    for earlier_calls in counts {
        run.before.write(root);
        let fault = Fault { earlier_calls, ..fault };
        let run = Run { fault: Some(fault), before: Tree::read(root), ..run };
        let (report, moments) = fault.inject(root, &last);
        for moment in &moments {
            run.check_files(moment, Some(&finished));
            run.check_nothing_is_destroyed(moment, &expected);
        }
        let after = Tree::read(root);
        run.check(&after, &report, Some(&finished));
        run.check_fault_is_reported((&after, &report), (&finished, &expected));
        if moments.is_empty() {
            break;
        }
    }
}

fn shown(bytes: &[u8]) -> String {
    text(bytes).escape_ascii().to_string()
}

/// What goes wrong, and at which call of one kind.
#[derive(Clone, Copy, Debug)]
struct Fault {
    call: Call,
    earlier_calls: usize,
    mishap: Mishap,
}

#[derive(Clone, Copy, Debug)]
enum Mishap {
    Once(Answer),
    FromThenOn(Answer),
    /// One call is cut short, and the later ones find no space.
    FullDisk,
    Cancel,
    /// A live run is asked to open its files again, and for its summary.
    Rotation,
}

impl Fault {
    fn generate(dice: &mut Choices) -> Self {
        let (call, count) = (dice.pick(Call::ALL), dice.below(256));
        // Any other answer to a look at a file would be a lie about that file, which no program can see through.
        let refusal =
            if matches!(call, Call::Inspect | Call::List) { libc::ESTALE } else { libc::EACCES };
        let answers = [libc::EIO, refusal, libc::EMFILE].map(Answer::Fail);
        let mishap = match dice.below(8) {
            0 if !matches!(call, Call::Inspect | Call::List) => Mishap::FullDisk,
            0..3 => Mishap::Once(dice.pick(&answers)),
            3 => Mishap::FromThenOn(dice.pick(&answers)),
            4 => Mishap::FromThenOn(Answer::Halve),
            5 => Mishap::Once(Answer::Fail(libc::EINTR)),
            6 => Mishap::Cancel,
            _ => Mishap::Rotation,
        };
        let most = match call {
            Call::Inspect => 48,
            Call::Open | Call::Read => 16,
            _ => 4,
        };
        Self { call, earlier_calls: count % most, mishap }
    }

    /// Runs `invocation` with this fault. Also returns the trees that a kill would have left at the
    /// fault, and right after each call that can destroy something.
    fn inject(self, root: &Path, invocation: &Invocation) -> (Report, Vec<Tree>) {
        let (progress, mut moments) = (Progress::default(), Vec::new());
        let (mut calls, mut alike, mut previous) = (0, 0, Call::Open);
        let decide = |call| {
            calls += 1;
            alike += usize::from(call == self.call);
            let is_due = call == self.call && alike > self.earlier_calls;
            let is_first = is_due && alike == self.earlier_calls + 1;
            if is_first
                || matches!(std::mem::replace(&mut previous, call), Call::Rename | Call::Truncate)
            {
                moments.push(Tree::read(root));
            }
            match self.mishap {
                _ if calls > MOST_CALLS => return Answer::Fail(libc::EIO),
                Mishap::Once(answer) if is_first => return answer,
                Mishap::FromThenOn(answer) if is_due => return answer,
                Mishap::FullDisk if is_first => return Answer::Halve,
                Mishap::FullDisk if is_due => return Answer::Fail(libc::ENOSPC),
                Mishap::Cancel if is_first => progress.cancel(),
                Mishap::Rotation if is_first => {
                    _ = (progress.reopen_files(), progress.request_summary())
                }
                _ => {}
            }
            Answer::Proceed
        };
        let report = supervised(|| invocation.run(root, &progress), decide);
        assert!(calls <= MOST_CALLS, "{invocation:?} does not end with {self:?}");
        (report, moments)
    }
}

/// One run, with what is needed to judge it.
struct Run<'a> {
    invocation: &'a Invocation,
    fault: Option<Fault>,
    /// The tree before any command, whose files are the user's own data.
    first: &'a Tree,
    before: Tree,
}

impl Run<'_> {
    /// `finished` is what the same run leaves if nothing goes wrong.
    fn check(&self, after: &Tree, report: &Report, finished: Option<&Tree>) {
        self.check_files(after, finished);
        self.check_nothing_is_destroyed(after, report);
        self.check_every_record_is_kept(after, report);
        let failure = report.outcome.as_ref().and_then(|it| it.failure());
        for name in after.0.keys().filter(|it| is_temporary(it) && !self.before.0.contains_key(*it))
        {
            let said = failure.map(|it| it.to_string()).unwrap_or_default();
            assert!(said.contains(name.to_str().unwrap()), "{name:?} is left over by {self:#?}");
        }
    }

    /// A fault that the run does not report has changed nothing.
    fn check_fault_is_reported(&self, disturbed: (&Tree, &Report), undisturbed: (&Tree, &Report)) {
        let gist = |(tree, report): (&Tree, &Report)| {
            let outcome = report
                .outcome
                .as_ref()
                .filter(|it| it.failure().is_none() && !it.has_unreadable())?;
            let files = tree.0.keys().map(|name| (name.clone(), tree.bytes(name).map(shown)));
            let counts = (outcome.summary().records(), outcome.summary().rejected());
            Some((outcome.unwritten(), (Vec::from_iter(files), shown(&report.output), counts)))
        };
        if let (Some(actual), Some(expected)) = (gist(disturbed), gist(undisturbed))
            && (actual.0.is_none() || actual.0 == expected.0)
        {
            assert_eq!(actual, expected, "{self:#?}");
        }
    }

    /// Only destinations change. One that is replaced is the old file or the whole new one, and one that
    /// is added to keeps what it had.
    fn check_files(&self, now: &Tree, finished: Option<&Tree>) {
        let (invocation, before) = (self.invocation, &self.before);
        let inode = |name: &Path| before.file(name).map(|(inode, _)| inode);
        let is_given = |settings, name: &Path| {
            invocation.paths(settings).any(|given| {
                before.resolve(given) == before.resolve(name)
                    || (inode(name).is_some() && inode(name) == inode(given))
            })
        };
        for name in before.0.keys().chain(now.0.keys()).filter(|it| !is_temporary(it)) {
            let (old, new) = (before.bytes(name), now.bytes(name));
            assert_eq!(before.resolve(name), now.resolve(name), "a link is replaced by {self:#?}");
            let is_added_to = invocation.has(Setting::Live)
                || (invocation.adds_to_open_file && is_given(&[Setting::Output], name));
            let is_fine = if !is_given(DESTINATIONS, name)
                || is_given(&[Setting::Schema, Setting::MaskKey], name)
            {
                old.unwrap_or_default() == new.unwrap_or_default()
                    && (old == new || is_given(DESTINATIONS, name))
            } else if is_added_to {
                new.unwrap_or_default().starts_with(old.unwrap_or_default())
            } else {
                let is_whole = |finished: &Tree| new.map(text) == finished.bytes(name).map(text);
                is_given(&[Setting::Rejects], name) || old == new || finished.is_none_or(is_whole)
            };
            assert!(
                is_fine,
                "{name:?} goes from {:?} to {:?} in {self:#?}",
                old.map(shown),
                new.map(shown)
            );
        }
    }

    /// The files that the run is asked to read. Of those in folders, only the user's own count, since a run
    /// may replace an earlier run's results there.
    fn sources<'b>(&'b self, names: &'b [&'b Path]) -> impl Iterator<Item = &'b Path> {
        self.before.0.keys().map(|name| &**name).filter(|&name| {
            let is_own = self.first.bytes(name) == self.before.bytes(name);
            let given = names.iter().map(|it| self.before.resolve(it));
            given.into_iter().any(|given| given == name || (is_own && name.starts_with(given)))
        })
    }

    fn marks_of<'b>(&self, names: impl Iterator<Item = &'b Path>) -> BTreeSet<u32> {
        names.filter_map(|name| self.before.bytes(name)).flat_map(marks).collect()
    }

    /// Whether the options say that some records, or some parts of them, are not wanted.
    fn drops_on_purpose(&self, report: &Report) -> bool {
        use Setting::*;
        let has = |setting| self.invocation.has(setting);
        let rejected = report.outcome.as_ref().map_or(0, |it| it.summary().rejected());
        self.invocation.has_arbitrary_value
            || [Each, Envelope, Node, In, NotIn, Only, Glob].into_iter().any(has)
            || (has(Dedup) && has(Key) && !has(Duplicates))
            || (rejected > 0 && !has(Rejects))
    }

    /// Each record that the run was to read is still somewhere in the tree.
    fn check_nothing_is_destroyed(&self, now: &Tree, report: &Report) {
        let is_warned = report.outcome.as_ref().is_some_and(|it| it.has_replaced_unread());
        let writes_records =
            matches!(self.invocation.command, Command::Ingest | Command::Canon | Command::Convert);
        let mut read =
            Vec::from_iter(self.invocation.paths(&[Setting::In, Setting::NotIn, Setting::Since]));
        if !(writes_records && (is_warned || self.drops_on_purpose(report))) {
            read.extend(self.invocation.inputs.iter().map(Path::new));
        }
        let lost = &self.marks_of(self.sources(&read)) - &now.marks();
        assert!(lost.is_empty(), "the records {lost:?} are destroyed by {self:#?}");
    }

    /// After a complete run, each record that was read is in the output, the rejects or the duplicates.
    fn check_every_record_is_kept(&self, after: &Tree, report: &Report) {
        let (invocation, Some(outcome)) = (self.invocation, &report.outcome) else { return };
        let summary = outcome.summary();
        if !matches!(invocation.command, Command::Ingest | Command::Canon | Command::Convert)
            || !summary.is_complete()
            || summary.has_lost_bytes()
            || outcome.failure().is_some()
            || outcome.unwritten().is_some()
            || outcome.over_budget().is_some()
            || invocation.has(Setting::MaxRecordSize)
            || self.drops_on_purpose(report)
        {
            return;
        }
        let written =
            Vec::from_iter(invocation.paths(DESTINATIONS).map(|it| self.before.resolve(it)));
        let inode = |name: &Path| self.before.file(name).map(|(inode, _)| inode);
        let inputs = Vec::from_iter(invocation.inputs.iter().map(Path::new));
        // A folder leaves out the files that the run writes to.
        let read = self.sources(&inputs).filter(|it| {
            inputs.contains(it) || written.iter().all(|other| inode(other) != inode(it))
        });
        let kept = written.iter().filter_map(|name| after.bytes(name)).chain([&*report.output]);
        let lost = &self.marks_of(read) - &kept.flat_map(marks).collect();
        assert!(lost.is_empty(), "the records {lost:?} are lost by {self:#?}");
    }
}

impl std::fmt::Debug for Run<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        writeln!(f, "{:?}\nwith {:?}, on", self.invocation, self.fault)?;
        self.before.0.keys().try_for_each(|name| {
            let (target, text) = (self.before.resolve(name), self.before.bytes(name).map(shown));
            writeln!(f, "  {name:?} ({target:?}): {:.300}", text.unwrap_or_default())
        })
    }
}

fn is_temporary(name: &Path) -> bool {
    name.file_name().is_some_and(|it| it.as_encoded_bytes().starts_with(b".jtape-"))
}
