//! Refusing the destinations that would destroy an input, a setting's file or each other. This comes
//! before any file is opened for writing.

use std::io;
use std::ops::ControlFlow;
use std::path::Path;

use super::descriptor::{self, is_descriptor};
use super::identity::{FileId, is_standard};
use super::source::{Files, OwnWriter, ReadFile};
use crate::error::SettingError;
use crate::formats::Format;
use crate::framing::Framing;
use crate::hint::{Hint, Setting};
use crate::index::is_index;
use crate::input::{Input, Inputs};
use crate::options::{Command, Options};
use crate::output::Compressor;
use crate::stream::Pipeline;
use crate::tape::Parser;

/// What the output is going to replace.
#[derive(Default)]
pub(super) struct Replaced {
    /// An input, under each name that it is read by.
    pub inputs: Vec<ReadFile>,
    /// Whether it is a file with data in an input folder, which leaves it out.
    pub is_unread: bool,
}

/// Where the output or the rejects go.
struct Destination<'a> {
    id: Option<FileId>,
    /// Set if the file is emptied or replaced. Otherwise it is only added to.
    overwritten: Option<&'a Path>,
}

impl<'a> Destination<'a> {
    fn new(writer: Option<&OwnWriter>, path: Option<&'a Path>) -> Option<Self> {
        Some(match (writer, path) {
            (Some((_, id)), _) => Self { id: id.clone(), overwritten: None },
            (_, path) => Self {
                id: FileId::written_at(path?),
                overwritten: path.filter(|it| !is_descriptor(it)),
            },
        })
    }

    fn is(&self, file: &FileId) -> bool {
        self.id.as_ref() == Some(file)
    }
}

fn refusal(cause: impl Into<String>, setting: Setting) -> SettingError {
    SettingError::new(cause).with_hint(Hint::new("give {} another file", setting))
}

pub(super) fn check(
    command: Command,
    options: &Options,
    files: &Files,
) -> Result<Replaced, SettingError> {
    let named = options.output.as_deref().filter(|path| !is_standard(path));
    let own_output = Destination::new(files.output.as_ref(), named);
    let rejects = Destination::new(files.rejects.as_ref(), options.rejects.as_deref());
    let duplicates = Destination::new(None, options.duplicates.as_deref());
    for (path, role) in &files.spared {
        let Some(spared) = FileId::at(path) else { continue };
        for (destination, setting) in [
            (&own_output, Setting::Output),
            (&rejects, Setting::Rejects),
            (&duplicates, Setting::Duplicates),
        ] {
            if destination.as_ref().is_some_and(|it| it.is(&spared)) {
                return Err(refusal(format!("writing would destroy {role}"), setting));
            }
        }
    }
    let output = own_output
        .unwrap_or_else(|| Destination { id: descriptor::id_of(io::stdout()), overwritten: None });
    let inputs_that_are = |id: Option<&FileId>| {
        let all = id.into_iter().flat_map(|_| files.sources.iter().flat_map(|it| it.files()));
        Vec::from_iter(all.filter(|input| Some(&input.id) == id))
    };

    let mut replaced = Replaced { inputs: inputs_that_are(output.id.as_ref()), is_unread: false };
    if !replaced.inputs.is_empty()
        && output.overwritten.is_none()
        && options.streams_results(command)
    {
        let hint = Hint::new("to rewrite a file, give its path to {}", Setting::Output);
        let name = if files.output.is_some() { "the output" } else { "standard output" };
        return Err(SettingError::new(format!("{name} is also an input")).with_hint(hint));
    }
    if options.has(Setting::Live) && !replaced.inputs.is_empty() {
        return Err(refusal("a live run would add to one of its inputs", Setting::Output));
    }
    let writes_no_records = match options.has(Setting::Replay) {
        true => {
            "the output would destroy a rejects file, and with it the records that are still bad"
        }
        false => "this command writes no records, so its output would destroy an input",
    };
    if command == Command::Index
        && named.is_some_and(|name| !matches!(Compressor::for_name(name, None, 1), Ok(None)))
    {
        return Err(refusal(
            "an index is read in pieces, so it cannot be compressed",
            Setting::Output,
        ));
    }
    match output.overwritten {
        None => replaced.inputs.clear(),
        // The new index has all that the old one has, or is not written.
        Some(path) if command == Command::Index && is_index(path) => {
            if std::mem::take(&mut replaced.inputs).is_empty() && has_data_in(folders(files), path)
            {
                let cause = "a folder leaves out the output, so the index that it holds would be lost; write to another folder, or name the indexes";
                return Err(SettingError::new(cause));
            }
        }
        Some(_) if !replaced.inputs.is_empty() && options.keeps_inputs(command) => {}
        Some(_) if !replaced.inputs.is_empty() => {
            return Err(refusal(writes_no_records, Setting::Output));
        }
        Some(path)
            if options.has(Setting::Merge)
                && options.keeps_inputs(command)
                && has_data_in(folders(files), path) =>
        {
            let cause = "a folder leaves out the output, so the profile that it holds would be lost; name it as an input too";
            return Err(SettingError::new(cause));
        }
        Some(path) if options.keeps_inputs(command) => {
            replaced.is_unread =
                !options.has(Setting::Live) && has_data_in(options.select(folders(files))?, path);
        }
        // A glob that leaves a file out does not say that its records may be destroyed.
        Some(path) if !has_data_in(folders(files), path) => {}
        Some(path) if has_only_lines(path, is_line_of_results) => {}
        Some(_) => return Err(refusal(writes_no_records, Setting::Output)),
    }
    if files.uses_standard_error
        && !inputs_that_are(descriptor::id_of(io::stderr()).as_ref()).is_empty()
    {
        return Err(SettingError::new("standard error is also an input, which would never end"));
    }

    if let Some(Destination { id, overwritten }) = duplicates {
        let is_other = |id: &FileId| output.is(id) || rejects.as_ref().is_some_and(|it| it.is(id));
        if options.duplicates.as_deref().is_some_and(is_standard)
            || id.as_ref().is_some_and(is_other)
            || !inputs_that_are(id.as_ref()).is_empty()
            || overwritten.is_some_and(|path| has_data_in(folders(files), path))
        {
            let cause = "the duplicates need a file that is no input, and neither the output nor the rejects";
            return Err(refusal(cause, Setting::Duplicates));
        }
    }
    let Some(rejects) = rejects else { return Ok(replaced) };
    // Two descriptors of one file can both be added to, as with `--rejects /dev/stdout`.
    let is_shared =
        files.rejects.is_none() && rejects.overwritten.is_none() && output.overwritten.is_none();
    if options.rejects.as_deref().is_some_and(is_standard)
        || (!is_shared && rejects.id.as_ref().is_some_and(|id| output.is(id)))
        || !inputs_that_are(rejects.id.as_ref()).is_empty()
    {
        let cause = "the rejects need a file that is neither an input nor the output";
        return Err(refusal(cause, Setting::Rejects));
    }
    // In a replay, an earlier run's rejects are the data.
    if let Some(path) = rejects.overwritten
        && has_data_in(folders(files), path)
        && (options.has(Setting::Replay) || !has_only_lines(path, is_line_of_rejects))
    {
        let cause = "the rejects would destroy a file of an input folder, which may be data";
        return Err(refusal(cause, Setting::Rejects));
    }
    Ok(replaced)
}

fn folders(files: &Files) -> Inputs<'static> {
    let paths = files.sources.iter().flat_map(|source| source.named_paths());
    Inputs::paths(Vec::from_iter(paths.filter(|path| path.is_dir()).cloned()))
}

/// Whether the file at `path` is not empty, and `folders` would yield it.
fn has_data_in(folders: Inputs<'_>, path: &Path) -> bool {
    let id = FileId::at(path).filter(|_| path.metadata().is_ok_and(|it| it.len() > 0));
    id.is_some() && folders.files().any(|file| FileId::at(&file) == id)
}

/// Whether `is_known` holds for every line of the file at `path`, which may be compressed. It then
/// holds an earlier run's results, which can be made again.
fn has_only_lines(path: &Path, is_known: fn(&[u8]) -> bool) -> bool {
    let pipeline = Pipeline::new().format(Format::Json).framing(Framing::Lines).keep_rejected(true);
    let Ok(input) = Input::open(path) else { return false };
    let mut are_known = true;
    let read = pipeline.for_each(input, |line| {
        are_known = match line {
            Ok(record) => is_known(record.value().text().as_bytes()),
            Err(rejection) => rejection.bytes().is_some_and(is_known),
        };
        if are_known { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    are_known && read.is_ok_and(|summary| !summary.has_lost_bytes())
}

/// Whether `line` is of a rejects file. A run that was killed may have left only its start.
fn is_line_of_rejects(line: &[u8]) -> bool {
    const START: &[u8] = br#"{"type":"error","source":""#;
    let has = |member: &str| memchr::memmem::find(line, member.as_bytes()).is_some();
    let has_record = || has(r#","raw":""#) || has(r#","raw_base64":""#) || has(r#","length":"#);
    line.starts_with(START) && (!line.ends_with(b"}") || (has(r#","offset":"#) && has_record()))
}

/// Whether `line` is one that `hash`, `diff` or `profile --json` writes, or a comment in a list of totals.
fn is_line_of_results(line: &[u8]) -> bool {
    let line = line.strip_prefix(b"\\").unwrap_or(line);
    let digest = line.split(|&byte| byte == b' ').next().unwrap_or_default();
    let is_hex = matches!(digest.len(), 32 | 40 | 64 | 96 | 128)
        && digest.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
    // A long number is a record, though it has only signs of Base64.
    let is_base64 = matches!(digest.len(), 22 | 24 | 27 | 28 | 43 | 44 | 64 | 86 | 88)
        && digest.iter().all(|byte| byte.is_ascii_alphanumeric() || b"+/-_=".contains(byte))
        && Parser::new().validate(digest).is_err();
    matches!(line, [b'#', ..] | [b'-' | b'+' | b'~', b'\t', ..])
        || ((is_hex || is_base64) && matches!(line[digest.len()..], [] | [b' ', b' ', ..]))
        || [
            r#"{"type":"profile","version":"#,
            r#"{"type":"field","path":"$"#,
            r#"{"type":"drift","path":"$"#,
        ]
        .iter()
        .any(|it| line.starts_with(it.as_bytes()))
        || [": OK", ": FAILED", ": FAILED open or read"]
            .iter()
            .any(|it| line.ends_with(it.as_bytes()))
}
