//! Looking a path up, without taking a failure of the disk or the network for "no such file".

use std::fs::Metadata;
use std::io;
use std::path::Path;

/// What `path` leads to, or `None` if it leads nowhere that this process can go. It fails if the
/// system cannot tell.
pub(crate) fn look_up(path: &Path) -> io::Result<Option<Metadata>> {
    match path.metadata() {
        Err(cause) if is_system_fault(&cause) => Err(cause),
        found => Ok(found.ok()),
    }
}

/// Whether `error` says nothing about the path that was asked for, so that another try could succeed.
pub(crate) fn is_system_fault(error: &io::Error) -> bool {
    use io::ErrorKind::{Interrupted, NotConnected, OutOfMemory, StaleNetworkFileHandle, TimedOut};
    #[cfg(unix)]
    if let Some(errno) = rustix::io::Errno::from_io_error(error) {
        use rustix::io::Errno;
        if [Errno::IO, Errno::MFILE, Errno::NFILE].contains(&errno) {
            return true;
        }
    }
    matches!(
        error.kind(),
        Interrupted | NotConnected | OutOfMemory | StaleNetworkFileHandle | TimedOut
    )
}
