//! The files that a command reads.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::Path;

use jtape::Input;

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn open(path: &Path) -> io::Result<Input<File>> {
    if is_standard(path) { Input::stdin() } else { Input::open(path) }
}

/// The facts of an input that is a regular file.
pub fn regular_file(path: &Path) -> Option<Metadata> {
    let path = if is_standard(path) { Path::new("/dev/stdin") } else { path };
    fs::metadata(path).ok().filter(Metadata::is_file)
}

/// Whether both paths lead to one regular file.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    identity(a).is_some_and(|a| Some(a) == identity(b))
}

#[cfg(unix)]
fn identity(path: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    regular_file(path).map(|file| (file.dev(), file.ino()))
}

#[cfg(not(unix))]
fn identity(path: &Path) -> Option<std::path::PathBuf> {
    regular_file(path).and(path.canonicalize().ok())
}
