//! Replacing a file all at once, so that it is whole whenever and however the run ends.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

use super::access;
use crate::Printable;

/// The new contents of a file, beside it until they are committed. If it is dropped, the file stays as it was.
///
/// The new file gets the old one's owner and permissions, and never wider access.
#[derive(Debug)]
pub struct Replacement {
    target: PathBuf,
    file: File,
    /// `None` while the file has no name. Such a file leaves nothing behind, even after a kill.
    name: Option<TempPath>,
}

impl Replacement {
    /// Starts a replacement, unless `path` is a device or a pipe, which can only be written to.
    pub fn begin(path: &Path) -> io::Result<Option<Self>> {
        let old = match fs::metadata(path) {
            Ok(old) if !old.is_file() => return Ok(None),
            // Renaming would get round the file's own permissions.
            Ok(_) => Some(File::options().append(true).open(path)?),
            Err(error) if error.kind() == io::ErrorKind::NotFound && !names_folder(path) => None,
            Err(error) => return Err(error),
        };
        // Looking at the file has ruled out a loop of links.
        let mut target = std::path::absolute(path)?;
        while let Ok(link) = fs::read_link(&target) {
            target = folder(&target).join(link);
        }
        let (file, name) = match nameless::create(folder(&target)) {
            Some(file) => (file, None),
            None => {
                let named =
                    temporary().make_in(folder(&target), |path| create(path, old.is_some()))?;
                let (file, name) = named.into_parts();
                (file, Some(name))
            }
        };
        if let Some(old) = old {
            access::copy(&old, &file)?;
        }
        Ok(Some(Self { target, file, name }))
    }

    /// A handle for writing the new contents.
    pub fn writer(&self) -> io::Result<File> {
        self.file.try_clone()
    }

    /// Puts the new contents on the disk, and then in the place of the file.
    pub fn commit(self) -> io::Result<()> {
        // Otherwise a power cut could leave the new name on an empty file.
        self.file.sync_all()?;
        let link =
            || temporary().make_in(folder(&self.target), |path| nameless::link(&self.file, path));
        let name = match self.name {
            Some(name) => name,
            None => link()?.into_temp_path(),
        };
        // A file cannot be renamed over if it is a mount point, or another's in a sticky folder.
        name.persist(&self.target).map_err(|failure| match failure.path.keep() {
            Ok(kept) => {
                let kept = Printable::new(kept.as_os_str().as_encoded_bytes());
                io::Error::other(format!("{}; the result is kept as {kept}", failure.error))
            }
            Err(_) => failure.error,
        })?;
        Self::sync_name(&self.target)
    }

    /// Puts the name of the file at the absolute `path` on the disk. A file that must outlast a replacement,
    /// such as one of rejects, needs that before the commit.
    pub fn sync_name(path: &Path) -> io::Result<()> {
        // A folder that may not be opened, or a system that cannot sync one, leaves nothing more to be done.
        let Ok(folder) = File::open(folder(path)) else { return Ok(()) };
        folder.sync_all().or_else(|error| match error.kind() {
            io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported => Ok(()),
            _ => Err(error),
        })
    }
}

/// A file that is to get another's permissions `is_private` until then.
#[cfg_attr(not(unix), allow(unused_variables))]
fn create(path: &Path, is_private: bool) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, if is_private { 0o600 } else { 0o666 });
    options.write(true).create_new(true).open(path)
}

/// Whether `path` can only be a folder, as `new/` and `new/.` can.
fn names_folder(path: &Path) -> bool {
    let spelled = path.as_os_str().as_encoded_bytes();
    !path.file_name().is_some_and(|name| spelled.ends_with(name.as_encoded_bytes()))
}

fn folder(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

fn temporary() -> Builder<'static, 'static> {
    let mut builder = Builder::new();
    builder.prefix(".jtape-");
    builder
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    use super::*;

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = open(folder, flags, Mode::from_raw_mode(0o666)).ok()?.into();
        handle(&file).exists().then_some(file)
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(linkat(CWD, handle(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use super::*;

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
