//! How a caller watches and steers a run from another thread.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

/// Counters that another thread can watch during a run. Clones share them.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<ProgressState>);

#[derive(Debug, Default)]
struct ProgressState {
    pub(super) bytes: AtomicU64,
    pub(super) records: AtomicU64,
    pub(super) is_cancelled: AtomicBool,
    has_input_ended: AtomicBool,
    wants_reopening: AtomicBool,
    wants_summary: AtomicBool,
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

    /// Makes the runs end as if their inputs did. What a pipe holds now is still read, and a record
    /// that is then unfinished is rejected. The command does this on SIGTERM under `--live`.
    pub fn end_input(&self) {
        self.0.has_input_ended.store(true, Ordering::Relaxed);
    }

    /// Asks a [live](crate::Setting::Live) session to open its output and its rejects file again,
    /// as after they have been rotated.
    pub fn reopen_files(&self) {
        self.0.wants_reopening.store(true, Ordering::Relaxed);
    }

    /// Asks a [live](crate::Setting::Live) session to show its listener
    /// [the outcome so far](crate::Listener::so_far).
    pub fn request_summary(&self) {
        self.0.wants_summary.store(true, Ordering::Relaxed);
    }

    pub(crate) fn has_input_ended(&self) -> bool {
        self.0.has_input_ended.load(Ordering::Relaxed)
    }

    pub(crate) fn take_reopening_request(&self) -> bool {
        self.0.wants_reopening.swap(false, Ordering::Relaxed)
    }

    pub(crate) fn take_summary_request(&self) -> bool {
        self.0.wants_summary.swap(false, Ordering::Relaxed)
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
