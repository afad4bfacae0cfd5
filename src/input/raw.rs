//! An input's own bytes: counted, retried when interrupted, and never read after their end.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use super::damage::{Damage, DamageKind};
use super::file::OpenFile;
use super::progress::Progress;
use super::stray::Stray;

/// How often a read that waits on a silent pipe checks whether its run has ended.
const PATIENCE: Duration = Duration::from_millis(50);

/// Where the bytes of an input are to be had.
pub(crate) enum InputOrigin<R> {
    /// A regular file that was found in a folder. The input's name is its path.
    InFolder,
    /// A file of any kind that the caller named. The input's name is its path.
    Named {
        is_regular: bool,
    },
    Open(OpenFile),
    Reader(R),
    /// The input cannot be opened, for this reason.
    Failed(io::Error),
}

impl<R> InputOrigin<R> {
    /// Whether opening or reading the input can block indefinitely, as with a pipe or a socket.
    pub fn is_live(&self) -> bool {
        match self {
            Self::InFolder | Self::Failed(_) => false,
            Self::Named { is_regular } => !is_regular,
            Self::Open(file) => !file.is_regular(),
            Self::Reader(_) => true,
        }
    }
}

/// Ends the reading of data sets whose results are no longer wanted.
#[derive(Clone, Default)]
pub(crate) struct Cancel {
    /// The number of the first data set that is still wanted.
    first_wanted: Arc<AtomicU64>,
}

impl Cancel {
    pub fn up_to(&self, data_set: u64) {
        self.first_wanted.fetch_max(data_set + 1, Ordering::Relaxed);
    }

    pub fn all(&self) {
        self.first_wanted.store(u64::MAX, Ordering::Relaxed);
    }

    pub fn covers(&self, data_set: u64) -> bool {
        data_set < self.first_wanted.load(Ordering::Relaxed)
    }

    pub fn watch(&self, data_set: u64) -> Watch {
        Watch { cancel: self.clone(), data_set }
    }
}

/// A [`Cancel`] as one data set sees it.
pub(crate) struct Watch {
    cancel: Cancel,
    data_set: u64,
}

pub(crate) struct Raw<R> {
    handle: Handle<R>,
    progress: Progress,
    watch: Watch,
    /// How many bytes have been read.
    offset: u64,
    has_ended: bool,
    /// Once the caller has ended the input, how many bytes are still to be read.
    left: Option<usize>,
}

enum Handle<R> {
    File(OpenFile),
    Reader(R),
}

impl<R> Raw<R> {
    pub fn open(
        origin: InputOrigin<R>,
        name: &Path,
        progress: &Progress,
        watch: Watch,
    ) -> io::Result<Self> {
        let handle = match origin {
            InputOrigin::InFolder => Handle::File(OpenFile::regular(name)?),
            InputOrigin::Named { .. } => Handle::File(OpenFile::named(name)?),
            InputOrigin::Open(file) => Handle::File(file),
            InputOrigin::Reader(reader) => Handle::Reader(reader),
            InputOrigin::Failed(cause) => return Err(cause),
        };
        Ok(Self {
            handle,
            progress: progress.clone(),
            watch,
            offset: 0,
            has_ended: false,
            left: None,
        })
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn regular_file(&self) -> Option<&OpenFile> {
        match &self.handle {
            Handle::File(file) => Some(file).filter(|file| file.is_regular()),
            Handle::Reader(_) => None,
        }
    }

    /// Whether the input is a pipe that has had nothing to give for a while.
    pub fn stays_silent(&self) -> bool {
        matches!(&self.handle, Handle::File(file) if file.stays_silent(PATIENCE))
    }

    /// The part of a regular file that has not been read.
    pub fn unread_file(&self) -> Option<OpenFile> {
        self.regular_file().filter(|_| !self.has_ended).map(|file| file.after(self.offset))
    }
}

impl<R: Read> Read for Raw<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.has_ended {
            if self.watch.cancel.covers(self.watch.data_set) {
                return Err(io::Error::other("the run has ended"));
            }
            self.progress.check_wanted()?;
            if self.left.is_none() && self.progress.has_input_ended() {
                self.left = Some(if let Handle::File(file) = &self.handle {
                    file.waiting_len()
                } else {
                    0
                });
            }
            if self.left == Some(0) {
                self.has_ended = true;
                return Err(Damage::error(
                    DamageKind::Ended,
                    "the run was told to end inside this record".into(),
                ));
            }
            let len = buffer.len().min(self.left.unwrap_or(usize::MAX));
            let buffer = &mut buffer[..len];
            let result = match &mut self.handle {
                Handle::File(file) if self.left.is_some() && file.waiting_len() == 0 => {
                    // Another reader of the pipe has taken the bytes.
                    self.left = Some(0);
                    continue;
                }
                Handle::File(file) if file.stays_silent(PATIENCE) => continue,
                Handle::File(file) => file.read(buffer),
                Handle::Reader(reader) => reader.read(buffer),
            };
            match result {
                Ok(0) => self.has_ended = true,
                Ok(count) => {
                    self.offset += count as u64;
                    self.left = self.left.map(|left| left - count);
                    self.progress.add_bytes(count);
                    return Ok(count);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(0)
    }
}

/// One file or reader, not yet opened.
pub(crate) struct FoundInput<R> {
    pub name: PathBuf,
    pub origin: InputOrigin<R>,
    /// How many paths or readers were given before the one that it comes from.
    pub position: u64,
    /// The number of its data set.
    pub data_set: u64,
    /// The data set's path, if this is its last file.
    pub ends_data_set: Option<PathBuf>,
    /// Set if its path within its folder says that it is probably no data.
    pub stray: Option<Stray>,
}

impl<R> FoundInput<R> {
    pub fn new(name: PathBuf, origin: InputOrigin<R>, ends_data_set: Option<PathBuf>) -> Self {
        Self { name, origin, position: 0, data_set: 0, ends_data_set, stray: None }
    }
}
