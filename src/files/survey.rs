//! Looking at files for the guards.
//!
//! A guard that cannot see a file would take it for a missing one, and let the run destroy it. So a
//! survey remembers the first fault of the system, such as an I/O error, and the run is then refused.

use std::cell::OnceCell;
use std::io;
use std::path::{Path, PathBuf};

use super::failure::Failure;
use super::identity::FileId;
use crate::input::{Inputs, is_system_fault, look_up};

#[derive(Default)]
pub(super) struct Survey {
    fault: OnceCell<Failure>,
}

impl Survey {
    /// The regular file at `path`.
    pub fn file_at(&self, path: &Path) -> Option<FileId> {
        self.noting(path, FileId::at(path))
    }

    /// The regular file that writing to `path` changes or creates.
    pub fn written_at(&self, path: &Path) -> Option<FileId> {
        self.noting(path, FileId::written_at(path))
    }

    pub fn is_folder(&self, path: &Path) -> bool {
        self.noting(path, look_up(path)).is_some_and(|facts| facts.is_dir())
    }

    /// Whether there is, or may be, a regular file with bytes at `path`.
    pub fn may_have_bytes(&self, path: &Path) -> bool {
        look_up(path).map_or(true, |facts| facts.is_some_and(|it| it.is_file() && it.len() > 0))
    }

    /// The path of every file of `inputs`, and of every folder among them that cannot be listed.
    pub fn files_of(&self, inputs: Inputs<'_>) -> impl Iterator<Item = PathBuf> {
        inputs.files().map(|(path, fault)| {
            self.noting(&path, fault.filter(is_system_fault).map_or(Ok(None::<()>), Err));
            path
        })
    }

    /// Whether the file at `path` is not empty, and is among the files of `inputs`. A file in a folder
    /// that cannot be listed is among them.
    pub fn has_data_in(&self, inputs: Inputs<'_>, path: &Path) -> bool {
        let Some(id) = self.file_at(path).filter(|_| self.may_have_bytes(path)) else {
            return false;
        };
        let is_around = |folder: &Path| {
            folder
                .canonicalize()
                .is_ok_and(|folder| path.canonicalize().is_ok_and(|it| it.starts_with(folder)))
        };
        self.files_of(inputs).any(|found| match self.file_at(&found) {
            Some(file) => file == id,
            None => is_around(&found),
        })
    }

    /// The first fault, if there was one.
    pub fn into_fault(self) -> Option<Failure> {
        self.fault.into_inner()
    }

    fn noting<T>(&self, path: &Path, found: io::Result<Option<T>>) -> Option<T> {
        found.map_err(|cause| self.fault.set(Failure::read(path, cause))).ok()?
    }
}
