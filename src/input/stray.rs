//! Files of a folder or an archive that, by their names, are probably no data.

use std::path::{Component, Path};

use crate::hint::{Hint, Setting};

/// Why a file is suspect. It is read all the same, since stored totals depend on it.
#[derive(Clone, Copy)]
pub(crate) enum Stray {
    /// A member such as `.git/x.json`, which a folder would have left out.
    Hidden,
    /// A file such as `_SUCCESS` or `_temporary/0/part-0.json`, which Hadoop and Spark leave out.
    Underscored,
}

impl Stray {
    /// Judges a file by its `path` within its folder or archive.
    pub fn of(path: &Path) -> Option<Self> {
        let names = || {
            path.components().filter_map(|part| match part {
                Component::Normal(name) => Some(name.as_encoded_bytes()),
                _ => None,
            })
        };
        // Spark reads a folder such as `_day=3`, which is a partition.
        let is_underscored = |name: &[u8]| name.starts_with(b"_") && !name.contains(&b'=');
        match names().any(|name| name.starts_with(b".")) {
            true => Some(Self::Hidden),
            false => names().any(is_underscored).then_some(Self::Underscored),
        }
    }

    pub fn message(self) -> &'static str {
        match self {
            Self::Hidden => "this hidden member was read, although a folder would leave it out",
            Self::Underscored => {
                "this file was read, although Spark and Hadoop take a name that starts with `_` \
                 for no data"
            }
        }
    }

    pub fn hint(self) -> Hint {
        Hint::new("{} leaves such files out", Setting::Glob).set_to(match self {
            Self::Hidden => "!.*",
            Self::Underscored => "!_*",
        })
    }
}

/// Whether a member only describes other files: the `._NAME` and `.DS_Store` of macOS, or the
/// `.NAME.crc` of Hadoop.
pub(super) fn is_sidecar(member: &Path) -> bool {
    let name = member.file_name().unwrap_or_default().as_encoded_bytes();
    name.strip_prefix(b".").is_some_and(|rest| {
        rest.starts_with(b"_") || rest == b"DS_Store" || rest.ends_with(b".crc")
    })
}
