//! What can be done with an input that is known to be a file, a pipe or a terminal.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;

/// A file that can be read at any offset.
#[derive(Clone, Debug)]
pub(super) struct RegularFile {
    pub file: Arc<File>,
    /// Where the input starts. Standard input need not be at the start of its file.
    pub start: u64,
}

impl RegularFile {
    /// The input's length for now, or zero if that is not known.
    pub fn len(&self) -> u64 {
        self.file.metadata().map_or(0, |file| file.len().saturating_sub(self.start))
    }

    /// How much of the input plain reads have taken.
    pub fn position(&self) -> u64 {
        (&*self.file).stream_position().map_or(0, |position| position.saturating_sub(self.start))
    }

    /// Leaves the file where plain reads would have, for whoever shares it. Nothing depends on that.
    pub fn seek_to_end(&self) {
        let _ = (&*self.file).seek(SeekFrom::End(0));
    }

    pub fn reader_at(&self, offset: u64) -> impl Read {
        ReaderAt { file: &self.file, offset: self.start + offset }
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

/// A larger pipe means fewer, larger batches. It is only an optimisation, so it may fail.
pub(super) fn widen(_pipe: &File) {
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(_pipe, 1 << 20);
}

/// A reader that reports an interruption while its pipe is silent, so that a run which has ended
/// does not wait for input that may never come.
pub(super) struct Patient<'a, R> {
    pub reader: &'a mut R,
    pub pipe: Option<&'a File>,
}

impl<R: Read> Read for Patient<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        if let Some(pipe) = self.pipe {
            use rustix::event::{PollFd, PollFlags, Timespec, poll};
            let patience = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };
            if poll(&mut [PollFd::new(pipe, PollFlags::IN)], Some(&patience))? == 0 {
                return Err(io::ErrorKind::Interrupted.into());
            }
        }
        self.reader.read(buffer)
    }
}
