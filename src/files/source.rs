//! What a session reads, and the files of its caller's that it must know of.

use std::fmt;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::descriptor;
use super::identity::{FileId, is_standard};
use super::survey::Survey;
use crate::input::{Input, Inputs, Progress};

/// Some inputs: paths, or one reader.
pub struct Source {
    paths: Arc<[PathBuf]>,
    pub(super) is_joined: bool,
    /// Taken when it is read.
    reader: Option<Inputs<'static>>,
    reader_file: Option<ReadFile>,
}

/// A regular file that is read under some name.
#[derive(Clone)]
pub(super) struct ReadFile {
    pub name: PathBuf,
    pub id: FileId,
    pub is_read_from_start: bool,
}

impl Source {
    /// Files and folders, each a data set of its own. The path `-` is standard input.
    pub fn paths(paths: impl IntoIterator<Item: Into<PathBuf>>) -> Self {
        let paths = paths.into_iter().map(Into::into).collect();
        Self { paths, is_joined: false, reader: None, reader_file: None }
    }

    /// A reader with this `name`. If it reads a `file`, the session protects that as it would a
    /// path, and replaces it only if the reader `is_at_start` of it.
    pub fn reader(
        reader: impl Read + Send + 'static,
        name: &Path,
        file: Option<FileId>,
        is_at_start: bool,
    ) -> Self {
        Self {
            reader: Some(Input::new(reader).named(name).into()),
            reader_file: file.map(|id| ReadFile {
                name: name.into(),
                id,
                is_read_from_start: is_at_start,
            }),
            ..Self::paths(None::<PathBuf>)
        }
    }

    /// Makes all the paths one data set.
    #[must_use]
    pub fn joined(self) -> Self {
        Self { is_joined: true, ..self }
    }

    /// The inputs, as they are. A reader is given only once.
    pub fn inputs(&mut self) -> Inputs<'static> {
        self.reader.take().unwrap_or_else(|| self.path_inputs())
    }

    pub(super) fn path_inputs(&self) -> Inputs<'static> {
        let paths = self.paths.clone();
        let inputs = Inputs::paths((0..paths.len()).map(move |number| paths[number].clone()));
        if self.is_joined { inputs.joined() } else { inputs }
    }

    pub(super) fn named_paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// Whether reading may have to wait for any time, as on a pipe.
    pub(super) fn may_wait(&self) -> bool {
        self.reader.is_some()
            || self.paths.iter().any(|path| is_standard(path) || !(path.is_file() || path.is_dir()))
    }

    /// The regular files that are read, except those in folders. A file that is missing counts too,
    /// since the run may create it before it is read.
    pub(super) fn files(&self, survey: &Survey) -> impl Iterator<Item = ReadFile> {
        let file = |path: &PathBuf| {
            let (id, is_read_from_start) = match is_standard(path) {
                true => {
                    let mut input = descriptor::duplicate(io::stdin()).ok()?;
                    (FileId::of_open(&input)?, input.stream_position().is_ok_and(|at| at == 0))
                }
                false => (survey.written_at(path)?, true),
            };
            Some(ReadFile { name: path.clone(), id, is_read_from_start })
        };
        self.paths.iter().filter_map(file).chain(self.reader_file.clone())
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").field("paths", &self.paths).finish_non_exhaustive()
    }
}

/// A writer of the caller's, and the file that it writes to, if any.
pub(super) type OwnWriter = (Box<dyn Write + Send>, Option<FileId>);

/// The files of a [`Session`](crate::Session), beyond those that its options name.
pub struct Files {
    pub(super) sources: Vec<Source>,
    pub(super) output: Option<OwnWriter>,
    pub(super) rejects: Option<OwnWriter>,
    pub(super) spared: Vec<(PathBuf, &'static str)>,
    pub(super) left_out: Vec<PathBuf>,
    pub(super) uses_standard_error: bool,
    pub(super) has_colour: bool,
    pub(super) progress: Progress,
}

impl Files {
    /// Files to read.
    pub fn new(source: Source) -> Self {
        let (output, rejects, spared, progress) = Default::default();
        Self {
            sources: vec![source],
            output,
            rejects,
            spared,
            left_out: Vec::new(),
            uses_standard_error: false,
            has_colour: false,
            progress,
        }
    }

    /// The two sides of a comparison.
    pub fn sides(old: Source, new: Source) -> Self {
        let mut files = Self::new(old);
        files.sources.push(new);
        files
    }

    /// Writes the results to `writer`, in place of the options' output. `file` is what it writes to,
    /// if that could also be an input.
    #[must_use]
    pub fn output_to(self, writer: impl Write + Send + 'static, file: Option<FileId>) -> Self {
        Self { output: Some((Box::new(writer), file)), ..self }
    }

    /// Writes the rejects file to `writer`. Only with a `file` does that count as keeping them.
    #[must_use]
    pub fn rejects_to(self, writer: impl Write + Send + 'static, file: Option<FileId>) -> Self {
        Self { rejects: Some((Box::new(writer), file)), ..self }
    }

    /// Refuses to write over the file at `path`, which the caller has read. `role` says what it is,
    /// as in "the list of files".
    #[must_use]
    pub fn sparing(mut self, path: impl Into<PathBuf>, role: &'static str) -> Self {
        self.spared.push((path.into(), role));
        self
    }

    /// Leaves the file at `path` out of the input folders, as the output is.
    #[must_use]
    pub fn leaving_out(mut self, path: impl Into<PathBuf>) -> Self {
        self.left_out.push(path.into());
        self
    }

    /// Says that the listener writes to standard error, which then must not be read.
    #[must_use]
    pub fn with_standard_error(self) -> Self {
        Self { uses_standard_error: true, ..self }
    }

    /// Says whether output that is meant for people may have colours.
    #[must_use]
    pub fn with_colour(self, has_colour: bool) -> Self {
        Self { has_colour, ..self }
    }

    /// Adds the inputs' bytes and records to `progress`, which can also cancel the session.
    #[must_use]
    pub fn reporting_to(self, progress: &Progress) -> Self {
        Self { progress: progress.clone(), ..self }
    }
}

impl fmt::Debug for Files {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Files").field("sources", &self.sources).finish_non_exhaustive()
    }
}
