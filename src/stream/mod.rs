//! Streams of records. Every record takes one road:
//!
//! ```text
//! Inputs → Feed ──────────────→ Batch ─┬→ BatchParser → Records → Stage… → Op ─┬→ Results → Collector
//!          (input, then framing)       └─────────── one batch a thread ────────┘  (in input order)
//! ```
//!
//! `docs/architecture.md` follows one record along it.

mod batch;
mod deliver;
mod entry_points;
mod event;
mod feed;
mod first_rejection;
mod op;
mod own_digest;
mod parse;
mod pipeline;
mod plan;
mod reader;
mod records;
mod replay;
mod rewrite;
mod run;
mod shape_work;
mod stage;
mod summary;

pub use self::event::{Event, Stop};
pub use self::op::{Diff, Difference, Job, Keep, Side};
pub(crate) use self::op::{DigestFilter, DigestSet, IndexBuilder, too_many_paths};
pub use self::pipeline::Pipeline;
pub(crate) use self::plan::cannot_be_edited;
pub use self::reader::{ReadError, Reader};
pub use self::records::Record;
pub use self::rewrite::Envelope;
pub use self::summary::{RunError, RunErrorKind, Summary};
