//! The signals that steer a live run.

use std::io;

use jtape::Progress;

/// Passes SIGTERM, SIGINT, SIGHUP and SIGUSR1 on to `progress`, for the rest of the process.
#[cfg(unix)]
pub fn forward_to(progress: Progress) -> io::Result<()> {
    use std::time::{Duration, Instant};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1};

    /// A run that is stuck, as on a full pipe, is killed by a second signal this much later. One
    /// that comes sooner is the same request, which has reached the process group too.
    const GRACE: Duration = Duration::from_secs(1);

    let mut signals = signal_hook::iterator::Signals::new([SIGTERM, SIGINT, SIGHUP, SIGUSR1])?;
    let forward = move || {
        let mut first_end = None;
        for signal in &mut signals {
            match signal {
                SIGHUP => progress.reopen_files(),
                SIGUSR1 => progress.request_summary(),
                _ if first_end.get_or_insert_with(Instant::now).elapsed() < GRACE => {
                    progress.end_input()
                }
                _ => _ = signal_hook::low_level::emulate_default_handler(signal),
            }
        }
    };
    std::thread::Builder::new().spawn(forward).map(drop)
}

#[cfg(not(unix))]
pub fn forward_to(_: Progress) -> io::Result<()> {
    Ok(())
}
