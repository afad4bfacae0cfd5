//! The public face of a profile.

use std::fmt;

use super::drift::{self, Drift};
use super::field::{self, Field};
use super::tree::{PathTree, ROOT};
use super::{infer, table};

/// What is at each path of a data set: how often, of which types, and in what range. It holds no
/// string value. [`Job::profile`](crate::Job::profile) makes one.
///
/// It displays as the table of `jtape profile`.
///
/// ```
/// use std::{io, ops::ControlFlow};
/// use jtape::{FieldNote, Input, Job, Pipeline, Profile};
///
/// let (log, mut job) = (Input::from_bytes(b"{\"n\":1}\n{\"n\":\"7\"}\n"), Job::profile(Profile::new()));
/// Pipeline::new().run(log, &mut job, io::sink(), |_| ControlFlow::Continue(()))?;
/// let profile = job.into_profile().unwrap();
/// let conflict = profile.fields().find(|it| it.notes().any(|note| note == FieldNote::MixedTypes));
/// assert_eq!(conflict.unwrap().path(), "$.n");
/// # Ok::<(), jtape::RunError>(())
/// ```
#[derive(Clone)]
pub struct Profile {
    pub(super) tree: PathTree,
}

impl Profile {
    /// The profile of no records, in which a path with more than 10,000 different keys is a map.
    pub fn new() -> Self {
        Self::with_max_keys(10_000)
    }

    /// The profile of no records, in which a path with more than `max_keys` different keys is a
    /// map. The members of a map at `$.a` share the path `$.a.*`.
    pub fn with_max_keys(max_keys: usize) -> Self {
        Self { tree: PathTree::new(max_keys) }
    }

    /// The number of records.
    pub fn records(&self) -> u64 {
        self.tree[ROOT].stats.count()
    }

    /// Every path, each before those beneath it, and members in the order of their keys.
    pub fn fields(&self) -> impl Iterator<Item = Field<'_>> {
        field::all(&self.tree)
    }

    /// Adds the records of `other`, under this profile's limit on keys. Of two first places, the one
    /// that was read earlier stays.
    pub fn merge(&mut self, other: Self) {
        self.tree.absorb(other.tree);
    }

    /// What has changed since `old`.
    pub fn drift_since(&self, old: &Self) -> Vec<Drift> {
        drift::between(old.tree.clone(), self.tree.clone())
    }

    /// A JSON Schema of draft 2020-12 that all the records pass. If it `is_closed`, it forbids the
    /// members that no record had.
    pub fn schema(&self, is_closed: bool) -> String {
        infer::schema(&self.tree, is_closed)
    }

    /// The profile of no records, with this one's limit on keys.
    pub(crate) fn emptied(&self) -> Self {
        Self::with_max_keys(self.tree.max_keys)
    }

    /// About how many bytes the paths take.
    pub(crate) fn size(&self) -> usize {
        self.tree.size()
    }

    pub(crate) fn table(&self, has_colour: bool) -> String {
        table::of_profile(&self.tree, has_colour)
    }
}

impl Default for Profile {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.table(false))
    }
}

impl fmt::Debug for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Profile").field("records", &self.records()).finish_non_exhaustive()
    }
}
