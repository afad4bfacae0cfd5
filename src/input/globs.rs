//! The patterns that narrow folders and archives.

use std::path::Path;

use ignore::gitignore::{Gitignore, GitignoreBuilder, Glob};

use crate::error::SettingError;
use crate::printable::Printable;

/// Patterns in the syntax of a `.gitignore` file, with the opposite sense: a plain one selects.
pub(super) struct Globs(Gitignore);

impl Globs {
    /// Returns `None` if there is no pattern.
    pub fn new(
        patterns: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<Option<Self>, SettingError> {
        let invalid = |error: ignore::Error| {
            SettingError::new(Printable::new(&error.to_string()).to_string())
        };
        let mut globs = GitignoreBuilder::new(".");
        globs.allow_unclosed_class(false);
        for (rank, pattern) in patterns.into_iter().enumerate() {
            // A match does not tell its pattern's rank, but it does tell the file that the pattern
            // came from. So the rank stands in for that file, padded to sort as a number.
            let source = format!("{rank:020}");
            globs.add_line(Some(source.into()), pattern.as_ref()).map_err(invalid)?;
        }
        Ok(Some(globs.build().map_err(invalid)?).filter(|it| !it.is_empty()).map(Self))
    }

    /// Whether the last pattern that matches any of an entry's `paths` selects it, if one matches.
    pub fn verdict(&self, paths: &[&Path], is_folder: bool) -> Option<bool> {
        let matches =
            paths.iter().filter_map(|path| self.0.matched(path, is_folder).inner().copied());
        matches.max_by_key(|&glob| Glob::from(glob)).map(|glob| !glob.is_whitelist())
    }

    /// Whether an entry is read. If some pattern selects, a file that none matches is not.
    pub fn admit(&self, paths: &[&Path], is_folder: bool) -> bool {
        self.verdict(paths, is_folder).unwrap_or(is_folder || self.0.num_ignores() == 0)
    }
}
