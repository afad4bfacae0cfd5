//! Replacing a file all at once, so that it is whole whenever and however the run ends.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

/// The new contents of a file, beside it until they are committed.
pub struct Replacement {
    target: PathBuf,
    file: File,
    /// `None` while the file has no name. Such a file leaves nothing behind, even after a kill.
    name: Option<TempPath>,
}

impl Replacement {
    /// `None` if `path` is a device, a pipe or a descriptor, which can only be written to.
    pub fn begin(path: &Path) -> io::Result<Option<Self>> {
        let is_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"]
            .iter()
            .any(|it| path.starts_with(it));
        let old = match fs::metadata(path) {
            Ok(old) if is_descriptor || !old.is_file() => return Ok(None),
            // Renaming would get round the file's own permissions.
            Ok(old) => File::options().append(true).open(path).map(|_| Some(old))?,
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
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
                let named = temporary().make_in(folder(&target), |path| File::create_new(path))?;
                let (file, name) = named.into_parts();
                (file, Some(name))
            }
        };
        if let Some(old) = old {
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};
                // Only a privileged user can give a file away.
                let _ = fchown(&file, Some(old.uid()), Some(old.gid()));
            }
            file.set_permissions(old.permissions())?;
        }
        Ok(Some(Self { target, file, name }))
    }

    pub fn writer(&self) -> io::Result<File> {
        self.file.try_clone()
    }

    pub fn commit(self) -> io::Result<()> {
        // Otherwise a power cut could leave the new name on an empty file.
        self.file.sync_all()?;
        let link =
            || temporary().make_in(folder(&self.target), |path| nameless::link(&self.file, path));
        let name = match self.name {
            Some(name) => name,
            None => link()?.into_temp_path(),
        };
        Ok(name.persist(&self.target)?)
    }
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
