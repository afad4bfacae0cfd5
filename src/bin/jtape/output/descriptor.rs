//! Paths that lead to a descriptor which the process already has, such as `/dev/stdout`.
//!
//! What such a file holds belongs to whoever opened it, so it is added to, and never emptied or replaced.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use crate::files::identity;

/// As many links as Linux follows.
const MOST_LINKS: usize = 40;

/// Whether `path` is an open descriptor, by the links that it follows or by the file that it is.
pub fn is_descriptor(path: &Path) -> bool {
    let follow = |link: &Path| Some(link.parent()?.join(fs::read_link(link).ok()?));
    let is_in_table = |step: &Path| {
        let folder = step.parent().and_then(|folder| folder.canonicalize().ok());
        folder.is_some_and(|it| {
            it == Path::new("/dev/fd") || (it.starts_with("/proc") && it.ends_with("fd"))
        })
    };
    let mut steps =
        std::iter::successors(std::path::absolute(path).ok(), |step| follow(step)).take(MOST_LINKS);
    is_standard_stream(path, "/dev/stdout")
        || is_standard_stream(path, "/dev/stderr")
        || steps.any(|it| is_in_table(&it))
}

fn is_standard_stream(path: &Path, stream: &str) -> bool {
    identity(path).is_some_and(|file| identity(Path::new(stream)) == Some(file))
}

/// Opens a descriptor, a device or a pipe. A standard stream is shared, so that its offset is too.
pub fn open(path: &Path) -> io::Result<File> {
    if is_standard_stream(path, "/dev/stdout") {
        return duplicate(io::stdout());
    } else if is_standard_stream(path, "/dev/stderr") {
        return duplicate(io::stderr());
    }
    File::options().append(true).open(path)
}

/// A standard stream without the library's line buffering, which would search and split every batch.
#[cfg(unix)]
pub fn duplicate(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

#[cfg(windows)]
pub fn duplicate(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    Ok(stream.as_handle().try_clone_to_owned()?.into())
}

/// Whether standard output and standard error are one pipe, as after `2>&1 |`.
pub fn are_streams_joined() -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let identify = |stream: io::Result<File>| {
            stream.and_then(|it| it.metadata()).map(|it| (it.dev(), it.ino())).ok()
        };
        identify(duplicate(io::stdout())) == identify(duplicate(io::stderr()))
    }
    #[cfg(not(unix))]
    false
}
