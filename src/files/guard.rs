//! Refusing the destinations that would destroy an input, a setting's file or each other. This comes
//! before any file is opened for writing.

use std::io;
use std::path::Path;

use super::descriptor::{self, is_descriptor};
use super::earlier_results::{holds_rejects, holds_results};
use super::failure::Failure;
use super::identity::{FileId, is_standard};
use super::source::{Files, OwnWriter, ReadFile};
use super::survey::Survey;
use crate::error::SettingError;
use crate::hint::{Hint, Setting};
use crate::index::is_index;
use crate::input::Inputs;
use crate::options::{Command, Options};
use crate::output::Compressor;

/// What the output is going to replace.
#[derive(Default)]
pub(super) struct Replaced {
    /// An input, under each name that it is read by.
    pub inputs: Vec<ReadFile>,
    /// Whether it is a file with data in an input folder, which leaves it out.
    pub is_unread: bool,
}

/// Where the output, the rejects or the duplicates go.
struct Destination<'a> {
    id: Option<FileId>,
    /// Set if the file is emptied or replaced. Otherwise it is only added to.
    overwritten: Option<&'a Path>,
}

impl<'a> Destination<'a> {
    fn new(writer: Option<&OwnWriter>, path: Option<&'a Path>, survey: &Survey) -> Option<Self> {
        Some(match (writer, path) {
            (Some((_, id)), _) => Self { id: id.clone(), overwritten: None },
            (_, path) => Self {
                id: survey.written_at(path?),
                overwritten: path.filter(|it| !is_descriptor(it)),
            },
        })
    }

    fn is(&self, other: &Self) -> bool {
        self.id.is_some() && self.id == other.id
    }
}

fn refusal(cause: impl Into<String>, setting: Setting) -> SettingError {
    SettingError::new(cause).with_hint(Hint::new("give {} another file", setting))
}

pub(super) fn check(
    command: Command,
    options: &Options,
    files: &Files,
) -> Result<Replaced, Failure> {
    let guard = Guard { command, options, files, survey: Survey::default() };
    let replaced = guard.check_all()?;
    // An input that cannot be looked at need not stop a run that has nothing to destroy.
    let has_stake = options.destinations().any(|path| guard.survey.may_have_bytes(path));
    guard.survey.into_fault().filter(|_| has_stake).map_or(Ok(replaced), Err)
}

struct Guard<'a> {
    command: Command,
    options: &'a Options,
    files: &'a Files,
    survey: Survey,
}

impl Guard<'_> {
    fn check_all(&self) -> Result<Replaced, SettingError> {
        let Self { options, files, survey, .. } = self;
        let named = options.output.as_deref().filter(|path| !is_standard(path));
        let output = Destination::new(files.output.as_ref(), named, survey);
        let rejects = Destination::new(files.rejects.as_ref(), options.rejects.as_deref(), survey);
        let duplicates = Destination::new(None, options.duplicates.as_deref(), survey);
        self.check_spared([
            (&output, Setting::Output),
            (&rejects, Setting::Rejects),
            (&duplicates, Setting::Duplicates),
        ])?;
        let output = output.unwrap_or_else(|| Destination {
            id: descriptor::id_of(io::stdout()),
            overwritten: None,
        });
        let replaced = self.check_output(&output, named)?;
        if files.uses_standard_error
            && !self.inputs_that_are(&descriptor::id_of(io::stderr())).is_empty()
        {
            return Err(SettingError::new(
                "standard error is also an input, which would never end",
            ));
        }
        duplicates
            .iter()
            .try_for_each(|it| self.check_duplicates(it, &output, rejects.as_ref()))?;
        rejects.iter().try_for_each(|it| self.check_rejects(it, &output))?;
        Ok(replaced)
    }

    /// No destination may be a file that an option reads.
    fn check_spared(
        &self,
        destinations: [(&Option<Destination<'_>>, Setting); 3],
    ) -> Result<(), SettingError> {
        let ids = destinations
            .into_iter()
            .filter_map(|(it, setting)| Some((it.as_ref()?.id.as_ref()?, setting)));
        let compared = Inputs::paths(Vec::from_iter(self.options.compared_paths().cloned()));
        let compared =
            self.survey.files_of(compared).map(|path| (path, "what the records are compared with"));
        for (path, role) in self.files.spared.iter().cloned().chain(compared) {
            let spared = self.survey.written_at(&path);
            if let Some((_, setting)) = ids.clone().find(|&(id, _)| Some(id) == spared.as_ref()) {
                return Err(refusal(format!("writing would destroy {role}"), setting));
            }
        }
        Ok(())
    }

    fn check_output(
        &self,
        output: &Destination<'_>,
        named: Option<&Path>,
    ) -> Result<Replaced, SettingError> {
        let (command, options, inputs) =
            (self.command, self.options, self.inputs_that_are(&output.id));
        if !inputs.is_empty() && output.overwritten.is_none() && options.streams_results(command) {
            let hint = Hint::new("to rewrite a file, give its path to {}", Setting::Output);
            let name = if self.files.output.is_some() { "the output" } else { "standard output" };
            return Err(SettingError::new(format!("{name} is also an input")).with_hint(hint));
        }
        if options.has(Setting::Live) && !inputs.is_empty() {
            return Err(refusal("a live run would add to one of its inputs", Setting::Output));
        }
        let is_compressed = |name| !matches!(Compressor::for_name(name, None, 1), Ok(None));
        if command == Command::Index && named.is_some_and(is_compressed) {
            let cause = "an index is read in pieces, so it cannot be compressed";
            return Err(refusal(cause, Setting::Output));
        }
        output
            .overwritten
            .map_or(Ok(Replaced::default()), |path| self.check_replacement(path, inputs))
    }

    /// The output may replace the file at `path`, which is read as `inputs`, only if nothing is lost with it.
    fn check_replacement(
        &self,
        path: &Path,
        inputs: Vec<ReadFile>,
    ) -> Result<Replaced, SettingError> {
        let (options, keeps_inputs) = (self.options, self.options.keeps_inputs(self.command));
        let is_in_folder = || self.survey.has_data_in(self.folders(), path);
        // The new index has all that the old one has, or is not written.
        if self.command == Command::Index && is_index(path) {
            let cause = "a folder leaves out the output, so the index that it holds would be lost; write to another folder, or name the indexes";
            let is_lost = inputs.is_empty() && is_in_folder();
            return if is_lost { Err(SettingError::new(cause)) } else { Ok(Replaced::default()) };
        }
        if keeps_inputs && !inputs.is_empty() {
            Ok(Replaced { inputs, is_unread: false })
        } else if keeps_inputs && options.has(Setting::Merge) && is_in_folder() {
            let cause = "a folder leaves out the output, so the profile that it holds would be lost; name it as an input too";
            Err(SettingError::new(cause))
        } else if keeps_inputs {
            let is_unread = !options.has(Setting::Live)
                && self.survey.has_data_in(options.select(self.folders())?, path);
            Ok(Replaced { inputs, is_unread })
        // A glob that leaves a file out does not say that its records may be destroyed.
        } else if inputs.is_empty() && (!is_in_folder() || holds_results(path)) {
            Ok(Replaced::default())
        } else if options.has(Setting::Replay) {
            let cause = "the output would destroy a rejects file, and with it the records that are still bad";
            Err(refusal(cause, Setting::Output))
        } else {
            let cause = "this command writes no records, so its output would destroy an input";
            Err(refusal(cause, Setting::Output))
        }
    }

    fn check_duplicates(
        &self,
        duplicates: &Destination<'_>,
        output: &Destination<'_>,
        rejects: Option<&Destination<'_>>,
    ) -> Result<(), SettingError> {
        if self.options.duplicates.as_deref().is_some_and(is_standard)
            || rejects.into_iter().chain([output]).any(|other| other.is(duplicates))
            || !self.inputs_that_are(&duplicates.id).is_empty()
            || duplicates
                .overwritten
                .is_some_and(|path| self.survey.has_data_in(self.folders(), path))
        {
            let cause = "the duplicates need a file that is no input, and neither the output nor the rejects";
            return Err(refusal(cause, Setting::Duplicates));
        }
        Ok(())
    }

    fn check_rejects(
        &self,
        rejects: &Destination<'_>,
        output: &Destination<'_>,
    ) -> Result<(), SettingError> {
        // Two descriptors of one file can both be added to, as with `--rejects /dev/stdout`.
        let is_shared = self.files.rejects.is_none()
            && rejects.overwritten.is_none()
            && output.overwritten.is_none();
        if self.options.rejects.as_deref().is_some_and(is_standard)
            || (!is_shared && rejects.is(output))
            || !self.inputs_that_are(&rejects.id).is_empty()
        {
            let cause = "the rejects need a file that is neither an input nor the output";
            return Err(refusal(cause, Setting::Rejects));
        }
        // In a replay, an earlier run's rejects are the data.
        if let Some(path) = rejects.overwritten
            && self.survey.has_data_in(self.folders(), path)
            && (self.options.has(Setting::Replay) || !holds_rejects(path))
        {
            let cause = "the rejects would destroy a file of an input folder, which may be data";
            return Err(refusal(cause, Setting::Rejects));
        }
        Ok(())
    }

    fn inputs_that_are(&self, id: &Option<FileId>) -> Vec<ReadFile> {
        let Some(id) = id else { return Vec::new() };
        let all = self.files.sources.iter().flat_map(|source| source.files(&self.survey));
        all.filter(|input| input.id == *id).collect()
    }

    fn folders(&self) -> Inputs<'static> {
        let paths = self.files.sources.iter().flat_map(|source| source.named_paths());
        Inputs::paths(Vec::from_iter(paths.filter(|path| self.survey.is_folder(path)).cloned()))
    }
}
