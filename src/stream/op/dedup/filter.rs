//! `--in` and `--not-in`: which records pass, by the digests of other data sets.

use std::io;
use std::path::PathBuf;
use std::sync::Mutex;

use crate::digest::sorted_run::SortedRun;
use crate::formats::Format;
use crate::index::in_index;
use crate::sync::lock;

/// The digests of some data sets: runs, each with the name that a failure to read it has.
pub(crate) type DigestSet = Vec<(PathBuf, SortedRun)>;

#[derive(Default)]
pub(crate) struct DigestFilter {
    /// If there is such a set, only what is in it passes.
    pub wanted: Option<DigestSet>,
    pub unwanted: DigestSet,
    /// The formats that the sets' digests are of.
    pub formats: Vec<Format>,
    /// Lookups are made on all threads, and the first that fails ends the run.
    failure: Mutex<Option<io::Error>>,
}

impl DigestFilter {
    /// Whether the record with `digest` passes. The answer counts only once [`Self::check`] has passed.
    pub(super) fn passes(&self, digest: &[u8], scratch: &mut Vec<u8>) -> bool {
        let mut has = |set: &DigestSet| {
            set.iter().any(|(name, run)| {
                run.contains(digest, scratch).unwrap_or_else(|cause| {
                    lock(&self.failure).get_or_insert_with(|| in_index(name, &cause));
                    true
                })
            })
        };
        !has(&self.unwanted) && self.wanted.as_ref().is_none_or(has)
    }

    /// Fails if any lookup so far has.
    pub(super) fn check(&self) -> io::Result<()> {
        lock(&self.failure)
            .as_ref()
            .map_or(Ok(()), |it| Err(io::Error::new(it.kind(), it.to_string())))
    }
}
