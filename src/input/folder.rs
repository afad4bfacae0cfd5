//! Walking a folder for the files that it stands for.

use std::cmp::Ordering;
use std::io;
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::lookup::look_up;
use super::stray::is_sidecar;

/// Which files of folders and archives are read.
#[derive(Clone, Default)]
pub(crate) struct FolderSelection {
    #[cfg(feature = "glob")]
    globs: Option<std::sync::Arc<super::globs::Globs>>,
    left_out: Vec<LeftOut>,
    /// Why a file that is to be left out could not be looked up. No folder can then be read safely.
    fault: Option<String>,
}

/// A file to leave out of folders. It is known by its identity, whatever name or link leads to it.
#[derive(Clone)]
struct LeftOut {
    resolved: PathBuf,
    /// The device and the inode.
    #[cfg(unix)]
    identity: (u64, u64),
}

impl FolderSelection {
    #[cfg(feature = "glob")]
    pub fn set_globs(
        &mut self,
        patterns: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<(), crate::SettingError> {
        self.globs = super::globs::Globs::new(patterns)?.map(Into::into);
        Ok(())
    }

    pub fn leave_out(&mut self, path: &Path) {
        match LeftOut::at(path) {
            Ok(file) => self.left_out.extend(file),
            Err(cause) => {
                self.fault =
                    Some(format!("cannot tell which of its files the run writes to: {cause}"));
            }
        }
    }

    fn leaves_out(&self, entry: &DirEntry) -> io::Result<bool> {
        self.left_out.iter().try_fold(false, |is_found, file| Ok(is_found || file.is(entry)?))
    }

    /// Whether the patterns let a file or folder through, by its path `within` the data set and its
    /// `whole` path.
    #[cfg(feature = "glob")]
    fn admits(&self, within: &Path, whole: &Path, is_folder: bool) -> bool {
        self.globs.as_ref().is_none_or(|globs| globs.admit(&[within, whole], is_folder))
    }

    /// Whether a `member` of `archive` is read. If a pattern selected the archive itself, every
    /// member is read unless another pattern excludes it.
    pub fn admits_member(&self, archive: &Path, member: &Path) -> bool {
        let is_open = is_named_archive(member) || self.chooses(archive);
        let mut folders = member.ancestors().skip(1).filter(|folder| folder.file_name().is_some());
        !is_sidecar(member)
            && self.admits(member, member, is_open)
            && folders.all(|it| self.admits(it, it, true))
    }

    #[cfg(feature = "glob")]
    fn chooses(&self, path: &Path) -> bool {
        self.globs.as_ref().is_some_and(|globs| globs.verdict(&[path], false) == Some(true))
    }

    #[cfg(not(feature = "glob"))]
    fn chooses(&self, _: &Path) -> bool {
        false
    }

    #[cfg(not(feature = "glob"))]
    fn admits(&self, _: &Path, _: &Path, _: bool) -> bool {
        true
    }
}

/// Whether `path` has an archive's extension. Patterns treat such a file as a folder, and apply to
/// its members.
pub(super) fn is_named_archive(path: &Path) -> bool {
    let extension = crate::formats::extension(path);
    ["tar", "tgz", "tbz2", "txz", "tzst", "zip"]
        .iter()
        .any(|it| extension.eq_ignore_ascii_case(it.as_bytes()))
}

impl LeftOut {
    fn at(path: &Path) -> io::Result<Option<Self>> {
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;
        Ok(look_up(path)?.filter(std::fs::Metadata::is_file).map(|_facts| Self {
            resolved: path.canonicalize().unwrap_or_default(),
            #[cfg(unix)]
            identity: (_facts.dev(), _facts.ino()),
        }))
    }

    /// Whether `entry` is this file. To save system calls, the metadata is fetched only if the
    /// entry is a link, or its name or inode matches.
    fn is(&self, entry: &DirEntry) -> io::Result<bool> {
        let may_be =
            entry.path_is_symlink() || Some(entry.file_name()) == self.resolved.file_name();
        #[cfg(unix)]
        return Ok((may_be || walkdir::DirEntryExt::ino(entry) == self.identity.1)
            && Self::at(entry.path())?.is_some_and(|file| file.identity == self.identity));
        #[cfg(not(unix))]
        return Ok(
            may_be && Self::at(entry.path())?.is_some_and(|file| file.resolved == self.resolved)
        );
    }
}

/// Yields the path of each file, or of what could not be looked at. It yields at least one.
pub(super) struct FolderWalk {
    root: PathBuf,
    entries: walkdir::IntoIter,
    selection: FolderSelection,
    has_yielded: bool,
}

impl FolderWalk {
    pub fn new(root: &Path, selection: FolderSelection) -> Self {
        // Sorting reads a folder whole, so its descriptor is not needed while its files are.
        let entries = WalkDir::new(root).min_depth(1).max_open(1).sort_by(path_order).into_iter();
        Self { root: root.into(), entries, selection, has_yielded: false }
    }

    fn next_file(&mut self) -> Option<(PathBuf, io::Result<()>)> {
        loop {
            let entry = match self.entries.next()? {
                Ok(entry) => entry,
                Err(error) => {
                    let path = error.path().unwrap_or(&self.root).into();
                    let cause = error.into_io_error().unwrap_or(io::ErrorKind::Other.into());
                    return Some((path, Err(cause)));
                }
            };
            let (path, is_folder) = (entry.path(), entry.file_type().is_dir());
            let within = || path.strip_prefix(&self.root).unwrap_or(path);
            if entry.file_name().as_encoded_bytes().starts_with(b".")
                || !self.selection.admits(within(), path, is_folder || is_named_archive(path))
            {
                if is_folder {
                    self.entries.skip_current_dir();
                }
                continue;
            }
            let is_file = match entry.path_is_symlink() {
                true => path.metadata().map(|target| target.is_file()),
                false => Ok(entry.file_type().is_file()),
            };
            match is_file.and_then(|is_file| Ok(is_file && !self.selection.leaves_out(&entry)?)) {
                Ok(true) => return Some((entry.into_path(), Ok(()))),
                Ok(false) => {}
                Err(cause) => return Some((entry.into_path(), Err(cause))),
            }
        }
    }
}

impl Iterator for FolderWalk {
    type Item = (PathBuf, io::Result<()>);

    fn next(&mut self) -> Option<Self::Item> {
        let is_first = !std::mem::replace(&mut self.has_yielded, true);
        if let Some(fault) = &self.selection.fault {
            return is_first.then(|| (self.root.clone(), Err(io::Error::other(fault.clone()))));
        }
        let empty = || io::Error::new(io::ErrorKind::NotFound, "the folder has no file to read");
        self.next_file().or_else(|| is_first.then(|| (self.root.clone(), Err(empty()))))
    }
}

/// Orders the entries of one folder so that a walk yields whole paths in byte order. A folder sorts
/// as its name and a `/`, which puts `a.json` before `a/b.json`.
fn path_order(a: &DirEntry, b: &DirEntry) -> Ordering {
    let (first, second) =
        (a.path().as_os_str().as_encoded_bytes(), b.path().as_os_str().as_encoded_bytes());
    let common = first.len().min(second.len());
    let next = |path: &[u8], entry: &DirEntry| {
        path.get(common).copied().or(entry.file_type().is_dir().then_some(b'/'))
    };
    first[..common].cmp(&second[..common]).then_with(|| next(first, a).cmp(&next(second, b)))
}
