//! A file that a live run adds to. Whatever happens, no line of it is half of one record and half
//! of another:
//!
//! - Bytes wait here until a flush, so each write to the file ends with a line or a compressed member.
//! - A write that fails halfway, as on a full disk, is cut back to its last whole line.
//! - A line that a killed run has left unfinished is ended before anything is added.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

/// Past this many bytes, the whole lines among them do not wait for a flush.
const MOST_WAITING: usize = 1 << 20;

/// Opens `path` to add to it. If that makes the file and it `is_private`, only its owner can read it.
pub(super) fn open_to_add(path: &Path, is_private: bool) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, if is_private { 0o600 } else { 0o666 });
    #[cfg(not(unix))]
    let _ = is_private;
    options.append(true).create(true).open(path)
}

pub(super) struct AppendedFile {
    file: File,
    has_lines: bool,
    waiting: Vec<u8>,
    /// Once a write has failed, a later one would leave a gap that nothing shows.
    has_failed: bool,
}

impl AppendedFile {
    /// `file` was opened from `path` to be added to. It `has_lines` unless it is compressed.
    pub fn new(file: File, path: &Path, has_lines: bool) -> io::Result<Self> {
        let is_unfinished =
            has_lines && file.metadata()?.is_file() && last_byte(path).is_ok_and(|it| it != b'\n');
        Ok(Self {
            file,
            has_lines,
            waiting: Vec::from_iter(is_unfinished.then_some(b'\n')),
            has_failed: false,
        })
    }

    /// The length of the whole lines or members among the first `len` waiting bytes.
    fn whole_len(&self, len: usize) -> usize {
        memchr::memrchr(b'\n', &self.waiting[..len])
            .filter(|_| self.has_lines)
            .map_or(0, |at| at + 1)
    }

    fn write_out(&mut self, len: usize) -> io::Result<()> {
        let mut written = 0;
        while written < len {
            let cause = match self.file.write(&self.waiting[written..len]) {
                Ok(0) => io::ErrorKind::WriteZero.into(),
                Ok(count) => {
                    written += count;
                    continue;
                }
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
                Err(cause) => cause,
            };
            // If this fails too, the next run ends the line.
            _ = self.cut_back((written - self.whole_len(written)) as u64);
            (self.has_failed, self.waiting) = (true, Vec::new());
            return Err(cause);
        }
        self.waiting.drain(..len);
        Ok(())
    }

    /// Takes back the last `len` bytes that were written, unless another writer has added to them.
    fn cut_back(&mut self, len: u64) -> io::Result<()> {
        let end = self.file.stream_position()?;
        if len > 0 && end == self.file.metadata()?.len() {
            self.file.set_len(end - len)
        } else {
            Ok(())
        }
    }
}

fn last_byte(path: &Path) -> io::Result<u8> {
    let (mut file, mut byte) = (File::open(path)?, [0]);
    file.seek(SeekFrom::End(-1))?;
    file.read_exact(&mut byte).map(|()| byte[0])
}

impl Write for AppendedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.has_failed {
            return Err(io::Error::other("an earlier write has failed"));
        }
        self.waiting.extend_from_slice(bytes);
        if self.waiting.len() > MOST_WAITING && self.has_lines && bytes.contains(&b'\n') {
            self.write_out(self.whole_len(self.waiting.len()))?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.write_out(self.waiting.len())
    }
}
