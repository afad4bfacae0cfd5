//! What can be done with an input that is known to be a file, a pipe or a terminal.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

/// An open file of any kind. Clones share one descriptor.
#[derive(Clone, Debug)]
pub(crate) struct OpenFile {
    file: Arc<File>,
    /// Where the input starts, if the file can be read at any offset. Standard input need not be at
    /// the start of its file.
    start: Option<u64>,
}

impl OpenFile {
    /// A file whose kind cannot be found out is read as a pipe is.
    pub fn new(mut file: File) -> Self {
        let is_regular = file.metadata().is_ok_and(|facts| facts.is_file());
        let start = if is_regular { file.stream_position().ok() } else { None };
        #[cfg(target_os = "linux")]
        if start.is_none() {
            // A larger pipe means fewer, larger batches. It is only an optimisation, so it may fail.
            let _ = rustix::pipe::fcntl_setpipe_size(&file, 1 << 20);
        }
        Self { file: file.into(), start }
    }

    /// Opens a file of any kind. On Linux a named pipe is not waited for until it is read, where
    /// the wait can be ended.
    pub fn named(path: &Path) -> io::Result<Self> {
        #[cfg(target_os = "linux")]
        if path.metadata().is_ok_and(|it| std::os::unix::fs::FileTypeExt::is_fifo(&it.file_type()))
        {
            use rustix::fs::{Mode, OFlags};
            let pipe = rustix::fs::open(
                path,
                OFlags::RDONLY | OFlags::NONBLOCK | OFlags::CLOEXEC,
                Mode::empty(),
            )?;
            rustix::fs::fcntl_setfl(&pipe, OFlags::empty())?;
            return Ok(Self::new(pipe.into()));
        }
        File::open(path).map(Self::new)
    }

    /// How many bytes a pipe holds that have not been read.
    pub fn waiting_len(&self) -> usize {
        #[cfg(unix)]
        if !self.is_regular() {
            return rustix::io::ioctl_fionread(&*self.file).map_or(0, |len| len as usize);
        }
        0
    }

    /// Opens a file that is known to be a regular one.
    pub fn regular(path: &Path) -> io::Result<Self> {
        Ok(Self { file: File::open(path)?.into(), start: Some(0) })
    }

    pub fn is_regular(&self) -> bool {
        self.start.is_some()
    }

    /// The current length of a regular file, counted from where the input starts.
    pub fn size(&self) -> Option<u64> {
        Some(self.file.metadata().ok()?.len().saturating_sub(self.start?))
    }

    /// The same regular file as an input that starts `count` bytes later.
    pub fn after(&self, count: u64) -> Self {
        Self { file: self.file.clone(), start: self.start.map(|start| start + count) }
    }

    /// Moves the file position to the end, as sequential reads would have, for any other process
    /// that shares the descriptor. Nothing here depends on the position, so a failure is ignored.
    pub fn seek_to_end(&self) {
        let _ = (&*self.file).seek(SeekFrom::End(0));
    }

    pub fn reader_at(&self, offset: u64) -> impl Read {
        ReaderAt { file: &self.file, offset: self.start.unwrap_or(0) + offset }
    }

    pub fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        (&*self.file).read(buffer)
    }

    /// Waits up to `patience` for a pipe to have bytes or to end. Returns true if the wait timed
    /// out or a signal cut it short, since a read could then block.
    #[cfg(unix)]
    pub fn stays_silent(&self, patience: Duration) -> bool {
        use rustix::event::{PollFd, PollFlags, Timespec, poll};
        let patience = Timespec { tv_sec: 0, tv_nsec: patience.subsec_nanos().into() };
        !self.is_regular()
            && matches!(
                poll(&mut [PollFd::new(&*self.file, PollFlags::IN)], Some(&patience)),
                Ok(0) | Err(rustix::io::Errno::INTR)
            )
    }

    #[cfg(not(unix))]
    pub fn stays_silent(&self, _: Duration) -> bool {
        false
    }
}

struct ReaderAt<'a> {
    file: &'a File,
    offset: u64,
}

impl Read for ReaderAt<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        let count = std::os::unix::fs::FileExt::read_at(self.file, buffer, self.offset)?;
        #[cfg(windows)]
        let count = std::os::windows::fs::FileExt::seek_read(self.file, buffer, self.offset)?;
        self.offset += count as u64;
        Ok(count)
    }
}

pub(super) fn standard_input() -> io::Result<File> {
    #[cfg(unix)]
    let owned = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned()?;
    #[cfg(windows)]
    let owned = std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned()?;
    Ok(owned.into())
}
