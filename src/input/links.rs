//! The links of an archive that a folder would have followed.
//!
//! An archive is read once from front to back, so a link's file is out of reach. A folder leaves out
//! a link to a folder too, but only the archive's end settles which targets are folders.

use std::collections::HashSet;
use std::path::{Component, Path, PathBuf};

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::printable::Printable;

/// The limits on what is remembered. Past them, a link to a folder may be taken for one to a file.
const MOST_FOLDERS: usize = 1 << 18;
const MOST_NAME_BYTES: usize = 1 << 20;

/// The key of the archive's top.
const ROOT: u64 = 0;

pub(crate) struct ArchivedLink {
    pub name: PathBuf,
    /// Empty if it is not known.
    pub target: PathBuf,
    pub is_hard: bool,
}

#[derive(Default)]
pub(super) struct UnreadLinks {
    /// The [`key`] of each folder.
    folders: HashSet<u64>,
    links: Vec<ArchivedLink>,
    name_bytes: usize,
    /// How many links did not fit in `links`.
    unlisted: usize,
}

/// The key of the entry `name` in the folder that has the key `parent`.
fn key(parent: u64, name: &std::ffi::OsStr) -> u64 {
    xxh3_64_with_seed(name.as_encoded_bytes(), parent)
}

impl UnreadLinks {
    /// Notes that `path` and all above it are folders.
    pub fn add_folder(&mut self, path: &Path) {
        let mut folder = ROOT;
        for part in path.components() {
            if let (Component::Normal(name), ..MOST_FOLDERS) = (part, self.folders.len()) {
                folder = key(folder, name);
                self.folders.insert(folder);
            }
        }
    }

    pub fn add(&mut self, link: ArchivedLink) {
        if self.name_bytes > MOST_NAME_BYTES && !self.links.is_empty() {
            self.unlisted += 1;
        } else {
            self.name_bytes += 64 + link.name.as_os_str().len() + link.target.as_os_str().len();
            self.links.push(link);
        }
    }

    fn leads_to_folder(&self, link: &ArchivedLink) -> bool {
        if link.is_hard || link.target.has_root() || link.target.as_os_str().is_empty() {
            return false;
        }
        let mut keys = vec![ROOT];
        for part in link.name.with_file_name(&link.target).components() {
            match (part, keys.last()) {
                (Component::Normal(name), Some(&parent)) => keys.push(key(parent, name)),
                (Component::ParentDir, _) => _ = keys.pop(),
                _ => {}
            }
        }
        matches!(link.target.components().next_back(), Some(Component::ParentDir))
            || keys.last().is_some_and(|last| *last == ROOT || self.folders.contains(last))
    }

    /// Returns the first link that may lead to a file, with a message about all such links, and
    /// forgets them.
    pub fn take_first(&mut self) -> Option<(PathBuf, String)> {
        let (links, unlisted) =
            (std::mem::take(&mut self.links), std::mem::take(&mut self.unlisted));
        let mut to_files = links.iter().filter(|link| !self.leads_to_folder(link));
        let (first, more) = match to_files.next() {
            Some(first) => (first, to_files.count() + unlisted),
            None => (links.last().filter(|_| unlisted > 0)?, unlisted),
        };
        let shown = |path: &Path| Printable::new(path.as_os_str().as_encoded_bytes()).to_string();
        let kind = if first.is_hard { "hard" } else { "symbolic" };
        let mut message = format!("`{}` is a {kind} link", shown(&first.name));
        if !first.target.as_os_str().is_empty() {
            message += &format!(" to `{}`", shown(&first.target));
        }
        message += ", which a folder would follow, but in an archive it is not read";
        if more > 0 {
            message += &format!(" (the first of {} such links)", more + 1);
        }
        Some((first.name.clone(), message))
    }
}
