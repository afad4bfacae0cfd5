//! Profiles: what is at each path of a data set.
//!
//! ```text
//! records ─→ shaped (by shapes) ─┐                 ┌→ table    for people
//!         └→ count (on a tape)  ─┼→ tree of paths ─┼→ saved    NDJSON
//! saved profiles ─→ saved ───────┘                 ├→ infer    a JSON Schema
//!                                                  └→ drift    the changes since another
//! ```
//!
//! Everything in the tree is a sum, an extreme or a flag, so parts can be counted apart and merged
//! in any order.

mod count;
mod drift;
mod extreme;
mod field;
mod infer;
mod profiler;
mod saved;
mod shaped;
mod stats;
mod table;
mod tree;
mod whole;

pub use self::drift::{Change, Drift};
pub use self::field::{Field, FieldNote};
pub(crate) use self::profiler::Profiler;
pub(crate) use self::saved::ProfileLoader;
pub use self::stats::ValueType;
pub(crate) use self::stats::{SourceOrder, next_epoch};
pub use self::whole::Profile;
