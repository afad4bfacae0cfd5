//! Paths that lead to a descriptor which the process already has, such as `/dev/stdout`.
//!
//! What such a file holds belongs to whoever opened it, so it is added to, and never emptied or replaced.

use std::fs::File;
use std::io;
#[cfg(unix)]
use std::os::fd::AsFd as Stream;
#[cfg(windows)]
use std::os::windows::io::AsHandle as Stream;
use std::path::Path;

use super::identity::{FileId, links_from};

/// Whether `path` is an open descriptor, by the links that it follows or by the file that it is.
pub fn is_descriptor(path: &Path) -> bool {
    let is_in_table = |step: &Path| {
        let folder = step.parent().and_then(|folder| folder.canonicalize().ok());
        folder.is_some_and(|it| {
            it == Path::new("/dev/fd") || (it.starts_with("/proc") && it.ends_with("fd"))
        })
    };
    is_stream(path, io::stdout())
        || is_stream(path, io::stderr())
        || links_from(path).any(|it| is_in_table(&it))
}

fn is_stream(path: &Path, stream: impl Stream) -> bool {
    FileId::at(path).is_ok_and(|file| file.is_some() && id_of(stream) == file)
}

/// The regular file that a standard stream is redirected to.
pub fn id_of(stream: impl Stream) -> Option<FileId> {
    FileId::of_open(&duplicate(stream).ok()?)
}

/// Opens a descriptor, a device or a pipe. A standard stream is shared, so that its offset is too.
pub fn open(path: &Path) -> io::Result<File> {
    if is_stream(path, io::stdout()) {
        return duplicate(io::stdout());
    } else if is_stream(path, io::stderr()) {
        return duplicate(io::stderr());
    }
    File::options().append(true).open(path)
}

/// A standard stream without the library's line buffering, which would search and split every batch.
pub fn duplicate(stream: impl Stream) -> io::Result<File> {
    #[cfg(unix)]
    let borrowed = stream.as_fd();
    #[cfg(windows)]
    let borrowed = stream.as_handle();
    Ok(borrowed.try_clone_to_owned()?.into())
}
