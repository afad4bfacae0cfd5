//! Keeping other threads out of Python while it shuts down, which would abort the process.
//!
//! A run outlives its caller after Ctrl-C, or when its stream is abandoned. Its threads therefore enter
//! Python only through a [`Lease`], and an exit handler ends all leases and waits for their calls.

use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;

use super::PATIENCE;

struct Leases {
    /// The process that `calls` counts for. A child of `fork` has none of its parent's threads.
    process: u32,
    /// How often the leases have been ended. A later exit handler may still start a run of its own.
    endings: u64,
    calls: usize,
}

fn leases() -> MutexGuard<'static, Leases> {
    static LEASES: Mutex<Leases> = Mutex::new(Leases { process: 0, endings: 0, calls: 0 });
    let mut leases = LEASES.lock().unwrap_or_else(PoisonError::into_inner);
    if leases.process != std::process::id() {
        (leases.process, leases.calls) = (std::process::id(), 0);
    }
    leases
}

/// The right to call into Python from any thread, until Python begins to exit.
#[derive(Clone, Copy)]
pub struct Lease {
    endings: u64,
}

impl Default for Lease {
    fn default() -> Self {
        Self { endings: leases().endings }
    }
}

pub const SHUTTING_DOWN: &str = "Python is shutting down";

impl Lease {
    pub fn has_ended(self) -> bool {
        self.endings != leases().endings
    }

    /// `None` if the lease has ended.
    pub fn attach<T>(self, call: impl FnOnce(Python<'_>) -> T) -> Option<T> {
        let _call = Call::begin(self)?;
        Python::try_attach(call)
    }
}

/// Counts in [`Leases::calls`] until it is dropped.
struct Call;

impl Call {
    fn begin(lease: Lease) -> Option<Self> {
        let mut leases = leases();
        if leases.endings != lease.endings {
            return None;
        }
        leases.calls += 1;
        Some(Self)
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        let mut leases = leases();
        leases.calls = leases.calls.saturating_sub(1);
    }
}

/// The exit handler. Like Python's own wait for threads, it gives up at Ctrl-C.
#[pyfunction]
pub fn end_leases(py: Python<'_>) -> PyResult<()> {
    leases().endings += 1;
    while leases().calls > 0 {
        py.detach(|| std::thread::sleep(PATIENCE));
        py.check_signals()?;
    }
    Ok(())
}
