//! What the threads of a run share: a signal to stop, a way to take a lock, and a state for each.

use std::sync::{Mutex, MutexGuard};
use std::thread::{self, ThreadId};

/// `Continue` while a run goes on, and `Break` once it must stop.
pub(crate) type Flow<T = ()> = std::ops::ControlFlow<(), T>;

/// A panic on another thread stops the run and is raised when the threads are joined, so a
/// poisoned lock needs no handling of its own.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

/// A state for each thread that asks, which `init` makes.
pub(crate) struct PerThread<S, I> {
    init: I,
    /// The states that are not in use, each with the thread that it belongs to.
    idle: Mutex<Vec<(ThreadId, Box<S>)>>,
}

impl<S, I: Fn() -> S> PerThread<S, I> {
    pub fn new(init: I) -> Self {
        Self { init, idle: Mutex::default() }
    }

    /// Lends the current thread's state to `action`. No lock is held while that runs.
    pub fn with<T>(&self, action: impl FnOnce(&mut S) -> T) -> T {
        // A caller who has no state should not pay for a lock.
        if size_of::<S>() == 0 && !std::mem::needs_drop::<S>() {
            return action(&mut (self.init)());
        }
        let thread = thread::current().id();
        let kept = {
            let mut idle = lock(&self.idle);
            idle.iter().position(|(owner, _)| *owner == thread).map(|at| idle.swap_remove(at).1)
        };
        let mut state = kept.unwrap_or_else(|| (self.init)().into());
        let result = action(&mut state);
        lock(&self.idle).push((thread, state));
        result
    }

    pub fn take_all(&self) -> impl Iterator<Item = S> + use<S, I> {
        std::mem::take(&mut *lock(&self.idle)).into_iter().map(|(_, state)| *state)
    }
}
