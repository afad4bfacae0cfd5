//! Streams of records. Every record takes one road:
//!
//! ```text
//! Inputs → Feed ──────────────→ Batch ─┬→ BatchParser → Records → Stage… → Op ─┬→ Results → Collector
//!          (source, then split)        └─────────── one batch a thread ────────┘  (in input order)
//! ```
//!
//! `docs/architecture.md` follows one record along it.

mod columns;
mod deliver;
mod each;
mod event;
mod feed;
mod op;
mod ordered;
mod parse;
mod pipeline;
mod plan;
mod reader;
mod records;
mod rejection;
mod rewrite;
mod run;
mod source;
mod split;
mod stage;
mod summary;
mod warning;

pub use event::{Event, Stop};
pub use op::{Diff, Difference, Job, Keep, Side};
pub use pipeline::Pipeline;
pub use reader::{ReadError, Reader};
pub use records::Record;
pub use rejection::Rejection;
pub use rewrite::{Envelope, Repair};
pub use source::{Encoding, Input, Inputs, Progress};
pub use split::Framing;
pub use summary::{RunError, RunErrorKind, Summary};
pub use warning::{Warning, WarningKind};

/// `Continue` while a run goes on, and `Break` once it must stop.
type Flow<T = ()> = std::ops::ControlFlow<(), T>;

/// A panic on another thread stops the run and is raised when the threads are joined, so a
/// poisoned lock needs no handling of its own.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
