//! What the threads of a run share: a signal to stop, and a way to take a lock.

/// `Continue` while a run goes on, and `Break` once it must stop.
pub(crate) type Flow<T = ()> = std::ops::ControlFlow<(), T>;

/// A panic on another thread stops the run and is raised when the threads are joined, so a
/// poisoned lock needs no handling of its own.
pub(crate) fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
