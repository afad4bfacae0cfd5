//! `profile` and `infer` in a session: reading data or saved profiles, and writing what they show.

use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Mutex;

use super::channels::Listener;
use super::failure::Failure;
use super::identity::is_standard;
use super::message::Message;
use super::session::{EventSink, Session};
use super::source::Source;
use crate::error::ErrorKind;
use crate::formats::Format;
use crate::hint::{Hint, Setting};
use crate::input::{Input, Inputs};
use crate::options::Command;
use crate::profile::{Drift, FieldNote, Profile, ProfileLoader};
use crate::stream::{Event, Job, Pipeline, ReadError, RunError, Stop, Summary, too_many_paths};
use crate::sync::lock;

/// How much of a pipe is held to see whether it starts with a saved profile. A compressor may need
/// a whole block before it gives the first line.
const HEAD_LEN: u64 = 4 << 20;

impl<L: Listener> Session<L> {
    /// Runs [`Command::Profile`] or [`Command::Infer`], and writes the output. Returns the profile
    /// and, with [`Setting::Since`], its drift, unless the run stopped or a result would mislead.
    pub fn profile(&mut self) -> Option<(Profile, Vec<Drift>)> {
        if !matches!(self.command, Command::Profile | Command::Infer) || self.job.take().is_none() {
            self.fail(Failure::usage(
                "only the commands `profile` and `infer` make a profile, and only once",
            ));
            return None;
        }
        let old = match self.options.since.clone() {
            Some(path) => {
                let last = self.sources.len() - 1;
                let is_saved = self.holds_saved_profile(last, &path);
                Some(
                    self.read_profile(last, is_saved)
                        .filter(|_| !self.channels.lock().has_unreadable)?,
                )
            }
            None => None,
        };
        let first = self.sources[0].named_paths().first().filter(|it| it.is_file());
        if !self.options.has(Setting::Merge)
            && first.is_some_and(|it| starts_with_header(Inputs::paths([it.clone()])))
        {
            let (hint, channels) =
                (Hint::new("{} reads it as one", Setting::Merge), self.channels.lock());
            let message = Hint::after(
                "a saved profile is being read as data",
                Some(&hint),
                |setting, value| channels.listener.spell(setting, value),
            );
            self.outcome.notices.push(("saved-profile", message));
        }
        let profile = self.read_profile(0, self.options.has(Setting::Merge))?;
        // What a lost file held would show as drift, or as there being nothing at all.
        if self.channels.lock().has_unreadable && (old.is_some() || profile.records() == 0) {
            return None;
        }
        let drift = old.as_ref().map(|old| profile.drift_since(old));
        if self.command == Command::Infer
            && let Some(field) =
                profile.fields().find(|it| it.notes().any(|note| note == FieldNote::DuplicateKey))
        {
            let message = format!(
                "an object repeats the key at {}, and a check against any schema rejects such a record",
                field.path()
            );
            self.outcome.notices.push((ErrorKind::DuplicateKey.as_str(), message));
        }
        // A write that fails has become the failure of the session.
        _ = self.write_profile(&profile, drift.as_deref());
        Some((profile, drift.unwrap_or_default()))
    }

    fn write_profile(&self, profile: &Profile, drift: Option<&[Drift]>) -> io::Result<()> {
        let (mut output, is_json) = (&self.channels, self.options.has(Setting::Json));
        let text = match drift {
            _ if self.command == Command::Infer => {
                profile.schema(self.options.has(Setting::Closed))
            }
            None if is_json => return profile.save(output).and_then(|()| output.flush()),
            None => profile.table(self.has_colour),
            Some(drift) if is_json => {
                for it in drift {
                    let mut line = String::new();
                    Message::new(&mut line, "drift")
                        .text("path", &it.path())
                        .text("change", it.change().name())
                        .end();
                    output.write_all(line.as_bytes())?;
                }
                return output.flush();
            }
            Some(drift) => drift.iter().map(|it| it.for_people(self.has_colour)).collect(),
        };
        output.write_all(text.as_bytes()).and_then(|()| output.flush())
    }

    /// The profile of a source. `None` if the run has stopped, or if a saved profile is lost.
    fn read_profile(&mut self, source: usize, is_saved: bool) -> Option<Profile> {
        let (inputs, empty) = (self.inputs(source), self.options.empty_profile());
        let profile = if is_saved {
            let (mut loader, mut damage) = (ProfileLoader::new(empty), None);
            self.observe(&mut |_, _, _| {}, |pipeline, _, sink| {
                load_all(inputs, (&mut loader, pipeline.memory_limit()), &mut damage, sink)
            });
            damage.into_iter().for_each(|failure| self.fail(failure));
            Some(loader.sum).filter(|_| !self.channels.lock().has_unreadable)
        } else {
            let mut job = Job::profile(empty);
            self.observe(&mut |_, _, _| {}, |pipeline, output, sink| {
                pipeline.run_all(inputs, &mut job, output, sink)
            });
            job.into_profile()
        };
        profile.filter(|_| !self.channels.lock().is_stopped())
    }

    /// Whether the source that is the file or folder at `path` starts with a saved profile. What it
    /// takes of a pipe to see that is put back. A failure to open is left for the real reading.
    fn holds_saved_profile(&mut self, source: usize, path: &Path) -> bool {
        if !is_standard(path) && path.metadata().is_ok_and(|it| it.is_file() || it.is_dir()) {
            return starts_with_header(self.select(self.sources[source].path_inputs()));
        }
        let mut pipe: Box<dyn Read + Send> = match is_standard(path) {
            true => Box::new(io::stdin()),
            false => match File::open(path) {
                Ok(file) => Box::new(file),
                Err(_) => return false,
            },
        };
        let mut head = Vec::new();
        if let Err(cause) = pipe.by_ref().take(HEAD_LEN).read_to_end(&mut head) {
            self.fail(Failure::read(path, cause));
        }
        let is_saved = starts_with_header(Input::from_bytes(&head).into());
        self.sources[source] = Source::reader(io::Cursor::new(head).chain(pipe), path, None, true);
        is_saved
    }
}

/// Saved profiles are plain NDJSON, whatever the options say of data.
fn plain_pipeline() -> Pipeline {
    Pipeline::new().format(Format::Json).threads(1)
}

fn starts_with_header(inputs: Inputs<'_>) -> bool {
    match plain_pipeline().keep_rejected(true).reader(inputs).next_record() {
        Ok(first) => {
            first.is_some_and(|it| ProfileLoader::is_first_line(it.value().text().as_bytes()))
        }
        Err(ReadError::Rejected(first)) => first.bytes().is_some_and(ProfileLoader::is_first_line),
        Err(ReadError::Failed(_)) => false,
    }
}

/// Gives `loader` the saved profiles in `inputs`, within `memory`. The first fault ends the run and
/// becomes the `damage`, since a profile with a line left out would be wrong.
fn load_all(
    inputs: Inputs<'_>,
    (loader, memory): (&mut ProfileLoader, usize),
    damage: &mut Option<Failure>,
    sink: EventSink<'_>,
) -> Result<Summary, RunError> {
    let loader = Mutex::new(loader);
    let mut is_too_large = false;
    let mut summary = plain_pipeline().map_all(
        inputs,
        |record| {
            let loader = &mut **lock(&loader);
            loader
                .add_line(record.value())
                .map_err(|cause| record.value().error(ErrorKind::InvalidValue, cause))?;
            Ok(loader.size() > memory)
        },
        |is_past| {
            is_too_large |= is_past;
            if is_past { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        },
        |event| {
            let (file, cause) = match &event {
                Event::Rejected { file, rejection } => {
                    let error = rejection.error();
                    let what = if error.kind() == ErrorKind::InvalidValue {
                        ""
                    } else {
                        "the saved profile is damaged: "
                    };
                    (file, format!("line {}: {what}{}", error.line(), error.message()))
                }
                Event::FileEnded { file, summary, failure: None } if summary.is_complete() => {
                    let ended = lock(&loader).end_file();
                    match ended {
                        Ok(()) => return sink(event),
                        Err(cause) => (file, cause),
                    }
                }
                _ => return sink(event),
            };
            damage.get_or_insert(Failure::read(
                file,
                io::Error::new(io::ErrorKind::InvalidData, cause),
            ));
            ControlFlow::Break(Stop::Run)
        },
    )?;
    summary.accepted = lock(&loader).sum.records();
    if is_too_large { Err(too_many_paths(memory).with_summary(summary)) } else { Ok(summary) }
}

impl Profile {
    /// Adds the profiles that [`save`](Self::save) has written to `input`, which may be compressed.
    /// If that is damaged or of a later version, the error is [`io::ErrorKind::InvalidData`].
    ///
    /// ```
    /// let mut saved = Vec::new();
    /// jtape::Profile::new().save(&mut saved)?;
    /// assert_eq!(jtape::Profile::new().load(jtape::Input::from_bytes(&saved))?.records(), 0);
    /// assert!(jtape::Profile::new().load(jtape::Input::from_bytes(&saved[..20])).is_err());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn load(self, input: Input<impl Read + Send>) -> io::Result<Self> {
        let (mut loader, mut damage, mut unreadable) = (ProfileLoader::new(self), None, None);
        load_all(input.into(), (&mut loader, usize::MAX), &mut damage, &mut |event| {
            if let Event::FileEnded { failure, .. } = event {
                unreadable = unreadable.take().or(failure);
            }
            ControlFlow::Continue(())
        })?;
        match (damage, unreadable) {
            (Some(damage), _) => {
                Err(io::Error::new(io::ErrorKind::InvalidData, damage.cause().to_string()))
            }
            (_, Some(failure)) => Err(failure.into()),
            _ => Ok(loader.sum),
        }
    }
}
