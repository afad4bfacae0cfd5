//! The inputs of a run: files, folders and readers, in order.

use std::fmt;
use std::io::Read;
use std::iter::Peekable;
use std::path::{Path, PathBuf};

use super::file::{self, OpenFile};
use super::folder::{FolderSelection, FolderWalk};
use super::progress::Progress;
use super::raw::{FoundInput, InputOrigin};
use super::single::Input;
use super::stray::Stray;

pub(crate) type AnyReader<'a> = Box<dyn Read + Send + 'a>;

/// Files and folders to be read in one run, on one pool of threads. Each is one *data set*.
///
/// A folder stands for every regular file beneath it, in the byte order of their paths. Names that
/// start with `.` and links to folders are left out, and a folder that yields no file is a failure.
/// Each file has its own format, framing and encoding, and no record spans two. Each member of
/// a tar or zip archive is a file, named as in `logs.tgz!day/a.json`.
///
/// ```
/// use std::ops::ControlFlow;
/// use jtape::{Event, Inputs, Job, Pipeline};
///
/// let logs = tempfile::tempdir()?;
/// std::fs::write(logs.path().join("b.ndjson"), "[3]\n[oops]\n")?;
/// std::fs::write(logs.path().join("a.json"), "[1,\n 2]")?;
/// let (mut clean, mut bad) = (Vec::new(), Vec::new());
/// Pipeline::new().run_all(Inputs::paths([logs.path()]), &mut Job::ingest(), &mut clean, |event| {
///     if let Event::Rejected { file, rejection, .. } = event {
///         bad.push((file.to_owned(), rejection.error().line()));
///     }
///     ControlFlow::Continue(())
/// })?;
/// assert_eq!(clean, b"[1,2]\n[3]\n");
/// assert_eq!(bad, [(logs.path().join("b.ndjson"), 2)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Inputs<'a> {
    data_sets: Peekable<DataSets<'a>>,
    is_joined: bool,
    selection: FolderSelection,
    progress: Progress,
}

type DataSets<'a> = Box<dyn Iterator<Item = DataSet<'a>> + Send + 'a>;

enum DataSet<'a> {
    Path(PathBuf),
    Input(FoundInput<AnyReader<'a>>),
}

impl<'a> Inputs<'a> {
    /// Files, folders and named pipes. The path `-` is standard input. Each is looked at only when
    /// the run nears it.
    pub fn paths<P>(paths: P) -> Self
    where
        P: IntoIterator<Item: Into<PathBuf>, IntoIter: Send + 'a>,
    {
        let data_sets = paths.into_iter().map(|path| DataSet::Path(path.into()));
        Self::new(Box::new(data_sets), Progress::default())
    }

    fn new(data_sets: DataSets<'a>, progress: Progress) -> Self {
        Self {
            data_sets: data_sets.peekable(),
            is_joined: false,
            selection: FolderSelection::default(),
            progress,
        }
    }

    /// Makes all the inputs one data set, as the files of a folder are, so that they get one total.
    #[must_use]
    pub fn joined(self) -> Self {
        Self { is_joined: true, ..self }
    }

    /// Narrows folders and archives to the files that match `patterns`. A file that is given by its
    /// own path is never dropped.
    ///
    /// The patterns are those of a `.gitignore` file, as in ripgrep's `--glob`: one without a `/`
    /// matches a name at any depth, one that starts with `!` excludes, and the last that matches
    /// decides. One with a `/` matches the path within the folder or archive, or a
    /// folder's whole path.
    #[cfg(feature = "glob")]
    pub fn globs(
        mut self,
        patterns: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<Self, crate::SettingError> {
        self.selection.set_globs(patterns)?;
        Ok(self)
    }

    /// Keeps folders from yielding the file that `path` leads to now, such as the run's own output.
    #[must_use]
    pub fn leave_out(mut self, path: impl AsRef<Path>) -> Self {
        self.selection.leave_out(path.as_ref());
        self
    }

    /// Adds the inputs' bytes and records to `progress` as they are read.
    #[must_use]
    pub fn reporting_to(self, progress: &Progress) -> Self {
        Self { progress: progress.clone(), ..self }
    }

    /// The size of all the files, which is what [`Progress::bytes`] reaches. It is `None` if one is a
    /// pipe or a reader. Finding it takes a walk through every folder.
    pub fn size(self) -> Option<u64> {
        let size = |found: FoundInput<_>| match found.origin {
            origin if origin.is_live() => None,
            InputOrigin::Open(file) => file.size(),
            InputOrigin::Failed(_) => Some(0),
            _ => Some(found.name.metadata().map_or(0, |file| file.len())),
        };
        self.find().map(size).sum()
    }

    /// The path of every file that would be read, and of every file or folder that could not be looked at,
    /// with the cause. Finding them takes a walk through every folder.
    pub(crate) fn files(self) -> impl Iterator<Item = (PathBuf, Option<std::io::Error>)> {
        self.find().map(|found| match found.origin {
            InputOrigin::Failed(cause) => (found.name, Some(cause)),
            _ => (found.name, None),
        })
    }

    pub(crate) fn progress(&self) -> Progress {
        self.progress.clone()
    }

    pub(crate) fn selection(&self) -> FolderSelection {
        self.selection.clone()
    }

    pub(crate) fn find(self) -> Finder<'a> {
        Finder { inputs: self, begun: 0, folder: None }
    }
}

impl<'a, R: Read + Send + 'a> From<Input<R>> for Inputs<'a> {
    fn from(input: Input<R>) -> Self {
        let progress = input.progress();
        let input = DataSet::Input(
            input.map_reader(|reader| Box::new(reader) as AnyReader<'a>).into_found(),
        );
        Self::new(Box::new(std::iter::once(input)), progress)
    }
}

impl fmt::Debug for Inputs<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inputs").finish_non_exhaustive()
    }
}

/// Yields every file of some [`Inputs`], and at least one item for each data set.
pub(crate) struct Finder<'a> {
    inputs: Inputs<'a>,
    /// How many paths or readers have been begun.
    begun: u64,
    /// The folder that is being walked.
    folder: Option<(PathBuf, Peekable<FolderWalk>)>,
}

impl<'a> Iterator for Finder<'a> {
    type Item = FoundInput<AnyReader<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut found = self.next_file()?;
        found.position = self.begun - 1;
        if self.inputs.is_joined {
            found.ends_data_set.take_if(|_| self.inputs.data_sets.peek().is_some());
        } else {
            found.data_set = found.position;
        }
        Some(found)
    }
}

impl<'a> Finder<'a> {
    fn next_file(&mut self) -> Option<FoundInput<AnyReader<'a>>> {
        if self.folder.is_none() {
            let next = self.inputs.data_sets.next()?;
            self.begun += 1;
            let path = match next {
                DataSet::Input(found) => return Some(found),
                DataSet::Path(path) => path,
            };
            if let Some(origin) = file_origin(&path) {
                return Some(FoundInput::new(path.clone(), origin, Some(path)));
            }
            let walk = FolderWalk::new(&path, self.inputs.selection.clone());
            self.folder = Some((path, walk.peekable()));
        }
        let (root, walk) = self.folder.as_mut()?;
        let (name, verdict) = walk.next()?;
        let stray = name.strip_prefix(root).ok().and_then(Stray::of);
        let origin = verdict.map_or_else(InputOrigin::Failed, |()| InputOrigin::InFolder);
        let ends_data_set =
            self.folder.take_if(|(_, walk)| walk.peek().is_none()).map(|(path, _)| path);
        Some(FoundInput { stray, ..FoundInput::new(name, origin, ends_data_set) })
    }
}

/// Says how to open the file at `path`, or returns `None` if `path` is a folder.
fn file_origin<R>(path: &Path) -> Option<InputOrigin<R>> {
    if path.as_os_str() == "-" {
        return Some(
            file::standard_input()
                .map(OpenFile::new)
                .map_or_else(InputOrigin::Failed, InputOrigin::Open),
        );
    }
    match path.metadata() {
        Ok(facts) if facts.is_dir() => None,
        Ok(facts) => Some(InputOrigin::Named { is_regular: facts.is_file() }),
        Err(cause) => Some(InputOrigin::Failed(cause)),
    }
}
