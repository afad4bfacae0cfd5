//! What a pipeline reads, and how far it has got.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::file::{self, OpenFile};
use super::progress::Progress;
use super::raw::{FoundInput, InputOrigin};

/// A source of bytes for a [`Pipeline`](crate::Pipeline). It needs no buffering.
///
/// Compression, archives, UTF-16 and UTF-32 are recognised by their first bytes. Records are
/// processed as soon as a read completes them, so a live pipe or socket gets its results at once. A
/// read that fails with [`io::ErrorKind::Interrupted`] is tried again unless the run has ended, so
/// a reader that can block for long may return that error now and then to let an ended run return.
#[derive(Debug)]
pub struct Input<R> {
    reader: R,
    name: PathBuf,
    progress: Progress,
    /// A second handle, if the reader is a file.
    file: Option<OpenFile>,
    /// A function that returns all of the reader's bytes, if they are in memory.
    contents: Option<fn(&R) -> &[u8]>,
}

impl Input<File> {
    /// Opens a file or a named pipe, named by its path.
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        Ok(Self::from_file(File::open(&path)?)?.named(path))
    }

    /// Standard input, named `-`.
    pub fn stdin() -> io::Result<Self> {
        Self::from_file(file::standard_input()?)
    }

    fn from_file(file: File) -> io::Result<Self> {
        Ok(Self { file: Some(OpenFile::new(file.try_clone()?)), ..Self::new(file) })
    }
}

impl<'a> Input<&'a [u8]> {
    /// Bytes in memory, named `-`. [`Pipeline::for_each`](crate::Pipeline::for_each) parses them where
    /// they lie if they are JSON in UTF-8, and the framing or the name says that they are lines.
    /// A [`Progress`] then gets all their bytes at once, when the run ends.
    pub fn from_bytes(bytes: &'a [u8]) -> Self {
        Self { contents: Some(|bytes| bytes), ..Self::new(bytes) }
    }
}

impl<R: Read> Input<R> {
    /// An input that reads from `reader`, named `-`. For a file or standard input, prefer
    /// [`open`](Input::open) and [`stdin`](Input::stdin): they let the pipeline read a regular file
    /// in parallel, and stop waiting on a silent pipe.
    pub fn new(reader: R) -> Self {
        Self { reader, name: "-".into(), progress: Progress::default(), file: None, contents: None }
    }

    /// Sets the name. Its extension guides the settings that are left to the pipeline.
    #[must_use]
    pub fn named(mut self, name: impl AsRef<Path>) -> Self {
        self.name = name.as_ref().into();
        self
    }

    /// Adds this input's bytes and records to `progress` as they are read.
    #[must_use]
    pub fn reporting_to(mut self, progress: &Progress) -> Self {
        self.progress = progress.clone();
        self
    }

    pub(crate) fn name(&self) -> &Path {
        &self.name
    }

    pub(crate) fn progress(&self) -> Progress {
        self.progress.clone()
    }

    /// All the bytes, if they are in memory.
    pub(crate) fn contents(&self) -> Option<&[u8]> {
        self.contents.map(|contents| contents(&self.reader))
    }

    pub(crate) fn map_reader<S>(self, convert: impl FnOnce(R) -> S) -> Input<S> {
        let Self { reader, name, progress, file, .. } = self;
        Input { reader: convert(reader), name, progress, file, contents: None }
    }

    /// The input as the only file of a run.
    pub(crate) fn into_found(self) -> FoundInput<R> {
        let origin = self.file.map_or(InputOrigin::Reader(self.reader), InputOrigin::Open);
        FoundInput::new(self.name.clone(), origin, Some(self.name))
    }
}
