//! A command with options and paths that a fuzzer has chosen, and running it through a session.

use std::fs::File;
use std::ops::ControlFlow;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use jtape::{
    Algorithm, Command, DigestEncoding, Failure, FileId, Files, Form, Format, Framing, Hint,
    Listener, Message, Options, Outcome, Progress, Rejection, Session, Setting, Source,
};

use super::tree::{KEY, NAMES, SCHEMA};
use crate::common::stream::Gathered;
use crate::oracles::case::Choices;
use crate::oracles::generate::several;

/// The settings whose values are paths in the tree.
const PATHS: &[Setting] = {
    use Setting::*;
    &[Output, Rejects, Duplicates, In, NotIn, Since, Schema, MaskKey]
};

#[derive(Clone, Debug)]
pub struct Invocation {
    pub command: Command,
    pub inputs: Vec<&'static str>,
    pub settings: Vec<(Setting, String)>,
    /// Whether a value is arbitrary text, so that nothing is known of what it leaves out.
    pub has_arbitrary_value: bool,
    /// Whether the first input is opened by the caller, as a shell does for `<`.
    reads_open_file: bool,
    /// Whether the output is opened by the caller, as a shell does for `>>`.
    pub adds_to_open_file: bool,
    is_joined: bool,
    /// Whether the run goes on after an input that it cannot read.
    skips_unreadable: bool,
}

/// All that a run tells its caller.
pub struct Report {
    /// `None` if the run was refused before it began.
    pub outcome: Option<Outcome>,
    /// What was written if no output file was named.
    pub output: Vec<u8>,
}

impl Invocation {
    pub fn generate(dice: &mut Choices) -> Self {
        use Command::*;
        let command = dice.pick(&[
            Ingest, Ingest, Ingest, Canon, Hash, Validate, Convert, Diff, Index, Profile, Infer,
        ]);
        let count = if command == Diff { 2 } else { dice.pick(&[1, 1, 2, 3]) };
        let (inputs, ways) = (Vec::from_iter((0..count).map(|_| name(dice))), dice.below(256));
        let mut invocation = Self {
            command,
            inputs,
            settings: Vec::new(),
            has_arbitrary_value: false,
            reads_open_file: ways % 8 == 7,
            adds_to_open_file: ways % 8 == 6,
            is_joined: ways & 8 != 0,
            skips_unreadable: ways & 16 != 0,
        };
        let usual = [
            (Setting::Output, ways & 32 == 0),
            (Setting::Rejects, ways & 64 == 0),
            (Setting::Convert, command == Convert),
        ];
        for (setting, _) in usual.into_iter().filter(|it| it.1) {
            invocation.add(setting, dice);
        }
        let taken = Vec::from_iter(Setting::ALL.iter().copied().filter(|&it| command.takes(it)));
        several(dice, 5, |dice| {
            let setting = dice.pick(if ways >= 248 { Setting::ALL } else { &taken });
            invocation.add(setting, dice);
        });
        // Most options that need another get it, by following the advice.
        for _ in 0..3 {
            let Err(error) = invocation.options(Path::new("")).and_then(|it| it.check(command))
            else {
                break;
            };
            let advised =
                error.hint().filter(|_| error.is_idle()).and_then(|it| it.settings().nth(1));
            advised.into_iter().for_each(|(setting, _)| invocation.add(setting, dice));
        }
        invocation
    }

    fn add(&mut self, setting: Setting, dice: &mut Choices) {
        assert_eq!(Setting::from_keyword(setting.keyword()), Some(setting));
        // An arbitrary path would lead out of the tree, and an arbitrary number could exhaust the machine.
        let is_bounded = PATHS.contains(&setting)
            || matches!(setting, Setting::SchemaRoot | Setting::Threads | Setting::Level);
        let is_arbitrary = !is_bounded && dice.below(16) == 15;
        self.has_arbitrary_value |= is_arbitrary;
        let value = match is_arbitrary {
            true => String::from_utf8_lossy(&several(dice, 12, |it| it.below(256) as u8)).into(),
            false => value(setting, dice).into(),
        };
        self.settings.retain(|(other, _)| *other != setting || setting.is_repeatable());
        self.settings.push((setting, value));
    }

    pub fn has(&self, setting: Setting) -> bool {
        self.settings.iter().any(|(own, value)| *own == setting && value != "false")
    }

    /// The paths that are given for any of `settings`.
    pub fn paths<'a>(&'a self, settings: &'a [Setting]) -> impl Iterator<Item = &'a Path> {
        self.settings.iter().filter(|(own, _)| settings.contains(own)).map(|(_, it)| Path::new(it))
    }

    fn options(&self, root: &Path) -> Result<Options, jtape::SettingError> {
        let mut options = Options::new();
        options.set(Setting::Threads, "1")?;
        for (setting, value) in &self.settings {
            match PATHS.contains(setting) {
                true => options.set(*setting, root.join(value))?,
                false => options.set(*setting, value)?,
            };
        }
        Ok(options)
    }

    /// Does what the command does, in the tree at `root`.
    pub fn run(&self, root: &Path, progress: &Progress) -> Report {
        let output = Gathered::default();
        let outcome = self.session(root, progress, &output).map(|session| self.finish(session));
        if let Some(failure) = outcome.as_ref().map_or_else(Some, Outcome::failure) {
            let said =
                format!("{failure} {:?} {:?} {}", failure.kind(), failure.path(), failure.cause());
            assert_is_plain(&(said + &failure.describe(|it, _| Some(it.name().into()))));
        }
        Report { outcome: outcome.ok(), output: output.take() }
    }

    fn session(
        &self,
        root: &Path,
        progress: &Progress,
        output: &Gathered,
    ) -> Result<Session<Checker>, Failure> {
        let mut options = self.options(root)?;
        let paths = Vec::from_iter(self.inputs.iter().map(|name| root.join(name)));
        let source = |paths: &[std::path::PathBuf]| {
            Ok::<_, Failure>(match paths {
                [path] if self.reads_open_file => {
                    let file = File::open(path).map_err(|cause| Failure::read(path, cause))?;
                    let facts = file.metadata().map_err(|cause| Failure::read(path, cause))?;
                    let id = FileId::from_inode(facts.dev(), facts.ino());
                    Source::reader(file, path, facts.is_file().then_some(id), true)
                }
                _ if self.is_joined => Source::paths(paths).joined(),
                _ => Source::paths(paths),
            })
        };
        let mut files = match self.command {
            Command::Diff => Files::sides(source(&paths[..1])?, source(&paths[1..])?),
            _ => Files::new(source(&paths)?),
        };
        let open = match self.paths(&[Setting::Output]).next().map(|name| root.join(name)) {
            Some(path) if self.adds_to_open_file => {
                let file = File::options().append(true).create(true).open(&path);
                let file = file.map_err(|cause| Failure::read(&path, cause))?;
                options.set(
                    Setting::Output,
                    format!("/dev/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&file)),
                )?;
                Some(file)
            }
            Some(_) => None,
            None => {
                files = files.output_to(output.clone(), None);
                None
            }
        };
        let checker = Checker { skips_unreadable: self.skips_unreadable, _output: open };
        Session::open(self.command, &options, files.reporting_to(progress), checker)
    }

    fn finish(&self, mut session: Session<Checker>) -> Outcome {
        session.named_inputs().for_each(|inputs| _ = inputs.size());
        match self.command {
            Command::Diff => {
                session.compare(|channels, it| {
                    let parts = [it.key(), it.patch(), Some(it.record()), Some(b"\n")];
                    channels.write(format!("-\t{:?} {}\t", it.side(), it.line()).as_bytes());
                    parts.into_iter().flatten().for_each(|part| channels.write(part));
                });
            }
            Command::Profile | Command::Infer => _ = session.profile(),
            _ => session.run_with(|channels, _, summary| {
                summary.total().inspect(|total| channels.write(format!("{total}\n").as_bytes()));
            }),
        }
        let outcome = session.finish().0;
        check_summary(&outcome);
        outcome
    }
}

fn name(dice: &mut Choices) -> &'static str {
    match dice.below(256) {
        // These compressors take as long to start as a hundred executions do.
        255 => "out.xz",
        254 => "out.bz2",
        choice @ 0..128 => NAMES[choice % 4],
        choice => NAMES[(choice - 128) % NAMES.len()],
    }
}

/// A value that `setting` mostly accepts. No path among these leaves out a record's mark.
fn value(setting: Setting, dice: &mut Choices) -> &'static str {
    use Setting as S;
    let values: &[&str] = match setting {
        _ if setting.is_flag() => &["true", "true", "true", "false"],
        S::Output | S::Rejects | S::Duplicates | S::In | S::NotIn | S::Since => return name(dice),
        S::Format | S::Convert => return dice.pick(Format::ALL).name(),
        S::Framing => return dice.pick(Framing::ALL).name(),
        S::Form => return dice.pick(Form::ALL).name(),
        S::Algorithm => return dice.pick(Algorithm::ALL).name(),
        S::DigestEncoding => return dice.pick(DigestEncoding::ALL).name(),
        S::Schema => &[SCHEMA, SCHEMA, SCHEMA, "out", "d"],
        S::MaskKey => &[KEY, KEY, "out"],
        S::Each => &["", "/x"],
        S::Envelope => &["docker", "cri", "/log", "/x"],
        S::Repair => &["nan", "utf8,controls", "last-key"],
        S::Node => &["a/b", "/"],
        S::Encoding => &["utf-8", "latin1"],
        S::Glob => &["*.ndjson", "!*.zst"],
        S::SchemaDraft => &["7", "2020-12"],
        S::SchemaRoot => &["urn:x=no/such"],
        S::Threads => &["2", "3"],
        S::Level => &["1", "99"],
        S::MaxRecordSize => &["40", "1KiB"],
        S::Memory => &["0", "100", "2k", "1MiB"],
        S::Keep => &["last", "first"],
        S::Tolerate => &["1", "50%", "0.1%"],
        S::Key => &["/n", "/m", "/x"],
        S::Only => &["/m"],
        S::Attach | S::Verify => &["/_id", "/x", "/x/y"],
        S::Exclude | S::Drop | S::Mask | S::SortArray => &["/x", "$..y", "/n", "/x/*"],
        S::MaxDepth | S::MaxErrors | S::MaxKeys | S::MinRecords => &["1", "2", "3"],
        _ => panic!("{setting:?} needs values to be fuzzed with"),
    };
    dice.pick(values)
}

/// Checks each message as a front end would word it.
struct Checker {
    skips_unreadable: bool,
    /// Keeps open the file whose descriptor the output's name stands for.
    _output: Option<File>,
}

impl Listener for Checker {
    fn rejected(&mut self, file: &Path, rejection: &Rejection) -> bool {
        let (error, mut line) = (rejection.error(), String::new());
        let message = Hint::after(error.message(), error.hint(), |it, value| ().spell(it, value));
        Message::new(&mut line, "error").error(&file.to_string_lossy(), error, &message).end();
        jtape::validate(line.as_bytes()).unwrap();
        assert_is_plain(&rejection.to_string());
        error.line() % 2 == 1
    }

    fn unreadable(&mut self, failure: &Failure) -> ControlFlow<()> {
        if self.skips_unreadable { ControlFlow::Continue(()) } else { ().unreadable(failure) }
    }
}

/// The causes add up to the errors, and what is said of the run is fit for a terminal.
fn check_summary(outcome: &Outcome) {
    let (summary, mut line) = (outcome.summary(), String::new());
    Message::new(&mut line, "summary").number("records", summary.records()).causes(outcome).end();
    jtape::validate(line.as_bytes()).unwrap();
    let errors: u64 = outcome.causes().iter().map(|cause| cause.count()).sum();
    let rejected: u64 = outcome.sources().iter().map(|source| source.rejected()).sum();
    if outcome.failure().is_none() {
        assert!(rejected <= summary.rejected() && summary.rejected() <= errors, "{outcome:?}");
        assert!(
            summary.rejected() + summary.duplicates() + summary.filtered() <= summary.records()
        );
    }
    let warnings = outcome.warnings().map(|(_, it)| format!("{} {it}", it.kind().as_str()));
    let notices = outcome.notices().map(|(_, message)| message);
    let others = [
        outcome.over_budget().map(String::from),
        outcome.first_rounding().map(|it| it.1.to_string()),
    ];
    warnings.chain(notices).chain(others.into_iter().flatten()).for_each(|it| assert_is_plain(&it));
}

#[track_caller]
fn assert_is_plain(message: &str) {
    assert!(!message.contains(char::is_control), "{message:?}");
}
