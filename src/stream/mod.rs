//! Streams of records: sources, framing, batches and the ordered worker pool.
//!
//! ```text
//! source → frame → batch ─┬→ worker → task → outbox ─┬→ sink
//!                         └→ (one batch a thread)   ─┘  (in input order)
//! ```

mod callback;
mod diff;
mod file;
mod frame;
mod input;
mod job;
mod pipeline;
mod pool;
mod prepare;
mod record;
mod rejection;
mod rules;
mod source;
mod summary;
mod task;
mod worker;

pub use diff::{Diff, Difference, Side};
pub use frame::Framing;
pub use input::{Input, Progress};
pub use job::Job;
pub use pipeline::Pipeline;
pub use record::Record;
pub use rejection::Rejection;
pub use source::Encoding;
pub use summary::{RunError, RunErrorKind, Summary};

/// Whether a run goes on.
type Flow<T = ()> = std::ops::ControlFlow<(), T>;
