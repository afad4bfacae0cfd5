//! What a pipeline reads, and how far it has got.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use super::file::{self, OpenFile};
use super::{Found, Origin};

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

    pub(in crate::stream) fn name(&self) -> &Path {
        &self.name
    }

    pub(in crate::stream) fn progress(&self) -> Progress {
        self.progress.clone()
    }

    /// All the bytes, if they are in memory.
    pub(in crate::stream) fn contents(&self) -> Option<&[u8]> {
        self.contents.map(|contents| contents(&self.reader))
    }

    pub(super) fn map_reader<S>(self, convert: impl FnOnce(R) -> S) -> Input<S> {
        let Self { reader, name, progress, file, .. } = self;
        Input { reader: convert(reader), name, progress, file, contents: None }
    }

    /// The input as the only file of a run.
    pub(in crate::stream) fn into_found(self) -> Found<R> {
        let origin = self.file.map_or(Origin::Reader(self.reader), Origin::Open);
        Found::new(self.name.clone(), origin, Some(self.name))
    }
}

/// Counters that another thread can watch during a run. Clones share them.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Counters>);

#[derive(Debug, Default)]
struct Counters {
    bytes: AtomicU64,
    records: AtomicU64,
    is_cancelled: AtomicBool,
}

impl Progress {
    /// The bytes read so far, before decompression.
    pub fn bytes(&self) -> u64 {
        self.0.bytes.load(Ordering::Relaxed)
    }

    /// The records finished so far, rejected ones too.
    pub fn records(&self) -> u64 {
        self.0.records.load(Ordering::Relaxed)
    }

    /// Cancels the runs that report to this `Progress`. Each soon ends with a
    /// [`Read`](crate::RunErrorKind::Read) failure. A run that is blocked in the caller's own
    /// reader ends when that read returns.
    pub fn cancel(&self) {
        self.0.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Fails once the run has been cancelled.
    pub(in crate::stream) fn check_wanted(&self) -> io::Result<()> {
        match self.0.is_cancelled.load(Ordering::Relaxed) {
            true => Err(io::Error::other("the run was cancelled")),
            false => Ok(()),
        }
    }

    pub(in crate::stream) fn add_bytes(&self, count: usize) {
        self.0.bytes.fetch_add(count as u64, Ordering::Relaxed);
    }

    pub(in crate::stream) fn add_records(&self, count: u64) {
        self.0.records.fetch_add(count, Ordering::Relaxed);
    }
}
