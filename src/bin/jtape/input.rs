//! Opening the files that a command reads.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::path::Path;

pub type Reader = Box<dyn Read + Send>;

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn open(path: &Path) -> io::Result<Reader> {
    if is_standard(path) { platform::standard_input() } else { platform::reader(File::open(path)?) }
}

/// The facts of an input that is a regular file.
pub fn regular_file(path: &Path) -> Option<Metadata> {
    let path = if is_standard(path) { Path::new("/dev/stdin") } else { path };
    fs::metadata(path).ok().filter(Metadata::is_file)
}

/// Whether both paths lead to one regular file.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    let identity = |path| platform::identity(path, &regular_file(path)?);
    identity(a).is_some_and(|a| Some(a) == identity(b))
}

#[cfg(unix)]
mod platform {
    use std::os::fd::AsFd;
    use std::os::unix::fs::MetadataExt;

    use rustix::event::{PollFd, PollFlags, Timespec, poll};

    use super::*;

    pub fn identity(_: &Path, metadata: &Metadata) -> Option<(u64, u64)> {
        Some((metadata.dev(), metadata.ino()))
    }

    pub fn standard_input() -> io::Result<Reader> {
        reader(io::stdin().as_fd().try_clone_to_owned()?.into())
    }

    pub fn reader(file: File) -> io::Result<Reader> {
        if file.metadata()?.is_file() {
            return Ok(Box::new(file));
        }
        // A larger pipe means fewer, larger batches. It is only an optimisation, so it may fail.
        #[cfg(target_os = "linux")]
        let _ = rustix::pipe::fcntl_setpipe_size(&file, 1 << 20);
        Ok(Box::new(Live(file)))
    }

    /// A pipe or a terminal. It reports an interruption while it is silent, so that a run which has
    /// ended does not wait for input that may never come.
    struct Live(File);

    impl Read for Live {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let patience = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };
            match poll(&mut [PollFd::new(&self.0, PollFlags::IN)], Some(&patience))? {
                0 => Err(io::ErrorKind::Interrupted.into()),
                _ => self.0.read(buffer),
            }
        }
    }
}

#[cfg(not(unix))]
mod platform {
    use super::*;

    pub fn identity(path: &Path, _: &Metadata) -> Option<std::path::PathBuf> {
        path.canonicalize().ok()
    }

    pub fn standard_input() -> io::Result<Reader> {
        Ok(Box::new(io::stdin()))
    }

    pub fn reader(file: File) -> io::Result<Reader> {
        Ok(Box::new(file))
    }
}
