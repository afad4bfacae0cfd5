//! The counters through which a caller watches a run.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

/// Counters that another thread can watch during a run. Clones share them.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Counters>);

#[derive(Debug, Default)]
struct Counters {
    pub(super) bytes: AtomicU64,
    pub(super) records: AtomicU64,
    pub(super) is_cancelled: AtomicBool,
}

impl Progress {
    /// The bytes read so far, before decompression.
    pub fn bytes(&self) -> u64 {
        self.0.bytes.load(Ordering::Relaxed)
    }

    /// The records finished so far, rejected ones too.
    pub fn records(&self) -> u64 {
        self.0.records.load(Ordering::Relaxed)
    }

    /// Cancels the runs that report to this `Progress`. Each soon ends with a
    /// [`Read`](crate::RunErrorKind::Read) failure. A run that is blocked in the caller's own
    /// reader ends when that read returns.
    pub fn cancel(&self) {
        self.0.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Fails once the run has been cancelled.
    pub(crate) fn check_wanted(&self) -> io::Result<()> {
        match self.0.is_cancelled.load(Ordering::Relaxed) {
            true => Err(io::Error::other("the run was cancelled")),
            false => Ok(()),
        }
    }

    pub(crate) fn add_bytes(&self, count: usize) {
        self.0.bytes.fetch_add(count as u64, Ordering::Relaxed);
    }

    pub(crate) fn add_records(&self, count: u64) {
        self.0.records.fetch_add(count, Ordering::Relaxed);
    }
}
