//! Finding the indexes among the paths of a run, before it starts.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::failure::Failure;
use super::source::{Files, Source};
use crate::error::SettingError;
use crate::hint::{Hint, Setting};
use crate::index::{SavedIndex, is_index};
use crate::input::{Inputs, look_up};
use crate::options::{Command, Options};

/// For each path of a run that is an index or a folder of them, those indexes.
#[derive(Clone, Default)]
pub(super) struct Indexes(Arc<HashMap<PathBuf, Vec<SavedIndex>>>);

impl Indexes {
    /// Finds the indexes wherever `command` takes one, and makes `options` agree with them.
    pub fn find(command: Command, options: &mut Options, files: &Files) -> Result<Self, Failure> {
        let takes_indexes =
            matches!(command, Command::Index | Command::Diff) || options.has(Setting::Unordered);
        let inputs = files.sources.iter().flat_map(Source::named_paths).filter(|_| takes_indexes);
        let paths = Vec::from_iter(inputs.chain(options.compared_paths()).cloned());
        // A total is that of the whole records, unless it is asked for by key.
        let ignores_key = command == Command::Hash && !options.has(Setting::Key);
        let is_wanted = |setting| !(ignores_key && setting == Setting::Key);
        let (mut found, had_key) = (HashMap::new(), options.has(Setting::Key));
        for path in paths {
            let inputs = options
                .destinations()
                .chain(&files.left_out)
                .fold(Inputs::paths([path.clone()]), Inputs::leave_out);
            let unreadable = |cause| Failure::read(&path, cause);
            if !look_up(&path).map_err(unreadable)?.is_some_and(|it| it.is_file() || it.is_dir()) {
                continue;
            }
            let mut names = inputs.files().peekable();
            // What cannot be read is reported when it is read as data.
            if !names.peek().is_some_and(|(first, _)| is_index(first)) {
                continue;
            }
            let open = |(name, fault): (PathBuf, Option<io::Error>)| {
                let opened = match fault.map_or_else(|| SavedIndex::open(&name), Err) {
                    Err(cause)
                        if cause.kind() == io::ErrorKind::InvalidData && !is_index(&name) =>
                    {
                        Err(io::Error::other(
                            "this is no index, and a folder of indexes may hold nothing else",
                        ))
                    }
                    opened => opened,
                };
                opened.map_err(|cause| Failure::read(&name, cause))
            };
            let indexes = names.map(open).collect::<Result<Vec<_>, _>>()?;
            if found.is_empty() {
                let unusable = |error| {
                    Failure::read(
                        &path,
                        io::Error::other(format!("the index's options cannot be used: {error}")),
                    )
                };
                options.adopt(&indexes[0].description.rules, is_wanted).map_err(unusable)?;
            }
            let own = options.digest_rules();
            indexes
                .iter()
                .try_for_each(|it| it.description.rules.check_against(&own, &it.path, is_wanted))?;
            found.insert(path, indexes);
        }
        if options.has(Setting::Key) != had_key
            && (options.has(Setting::Attach) || options.has(Setting::Verify))
        {
            let hint = Hint::new("give {} too if that is meant", Setting::Key);
            let cause =
                "the index has a key, so the digest in each record would cover only that key";
            return Err(SettingError::new(cause).with_hint(hint).into());
        }
        Ok(Self(found.into()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has(&self, path: &Path) -> bool {
        self.0.contains_key(path)
    }

    pub fn of<'a>(&'a self, paths: &'a [PathBuf]) -> impl Iterator<Item = &'a SavedIndex> + Clone {
        paths.iter().filter_map(|path| self.0.get(path)).flatten()
    }
}
