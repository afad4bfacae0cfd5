//! The operations. Each has a parallel half, an [`Op`], and an ordered half, a [`Collector`].

mod attach;
mod canon;
mod convert;
mod dedup;
mod diff;
mod digests;
mod halves;
mod hash;
mod index;
mod ingest;
mod job;
mod map;
mod profile;
mod results;
mod total;
mod validate;

pub(super) use self::attach::DigestOutput;
pub(super) use self::dedup::DedupRules;
pub use self::dedup::Keep;
pub(crate) use self::dedup::{DigestFilter, DigestSet};
pub use self::diff::{Diff, Difference, Side};
pub(super) use self::halves::{Collector, Op};
pub(crate) use self::index::IndexBuilder;
pub use self::job::Job;
pub(super) use self::map::map;
pub(crate) use self::profile::too_many_paths;
pub(super) use self::results::{Part, ResultNote, Results};
