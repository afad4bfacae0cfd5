//! Telling whether two names, or a name and an open file, are one file.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use crate::input::look_up;

/// As many links as Linux follows.
const MOST_LINKS: usize = 40;

/// What tells one regular file from another, whatever their names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileId(InodeOrPath);

#[derive(Clone, Debug, PartialEq, Eq)]
enum InodeOrPath {
    Inode(u64, u64),
    /// Where the file is or will be, with every link resolved.
    Path(PathBuf),
}

impl FileId {
    /// The file with these numbers, as `stat` gives them on Unix.
    pub fn from_inode(device: u64, inode: u64) -> Self {
        Self(InodeOrPath::Inode(device, inode))
    }

    /// The regular file at `path`.
    pub(super) fn at(path: &Path) -> io::Result<Option<Self>> {
        Ok(look_up(path)?.and_then(|facts| Self::of_named(path, &facts)))
    }

    /// The regular file that writing to `path` changes or creates, also through a dangling link.
    pub(super) fn written_at(path: &Path) -> io::Result<Option<Self>> {
        let future = || {
            let end = links_from(path).last()?;
            Some(Self(InodeOrPath::Path(end.parent()?.canonicalize().ok()?.join(end.file_name()?))))
        };
        Ok(look_up(path)?.map_or_else(future, |facts| Self::of_named(path, &facts)))
    }

    pub(super) fn of_open(file: &File) -> Option<Self> {
        Self::of(&file.metadata().ok().filter(Metadata::is_file)?)
    }

    fn of_named(path: &Path, facts: &Metadata) -> Option<Self> {
        let by_path = || Some(Self(InodeOrPath::Path(path.canonicalize().ok()?)));
        facts.is_file().then(|| Self::of(facts).or_else(by_path))?
    }

    #[cfg(unix)]
    fn of(facts: &Metadata) -> Option<Self> {
        use std::os::unix::fs::MetadataExt;
        Some(Self::from_inode(facts.dev(), facts.ino()))
    }

    #[cfg(not(unix))]
    fn of(_: &Metadata) -> Option<Self> {
        None
    }
}

/// The absolute `path`, and then the target of each link that it leads through.
pub(super) fn links_from(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(std::path::absolute(path).ok(), follow).take(MOST_LINKS)
}

/// Whether `path` is `-`, which stands for a standard stream.
pub(super) fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}
