//! What a live session does beside its run, since that may wait for its input for any time.

use std::sync::Mutex;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use super::channels::{Listener, SharedChannels};
use super::outcome::Outcome;
use crate::input::Progress;
use crate::stream::Summary;
use crate::sync::lock;

/// How long a request may wait while no record comes.
const PATIENCE: Duration = Duration::from_millis(50);

/// Calls `run`, and meanwhile answers the requests of `progress`. The run keeps its counts so far in
/// `running`.
pub(super) fn serve<L: Listener, T>(
    channels: &SharedChannels<L>,
    (progress, running): (&Progress, &Mutex<Summary>),
    run: impl FnOnce() -> T,
) -> T {
    let (is_running, has_ended) = channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            while has_ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                let channels = &mut *channels.lock();
                channels.reopen_if_asked();
                if progress.take_summary_request() {
                    let mut outcome = Outcome::default();
                    outcome.summary = lock(running).clone();
                    outcome.add_framing(outcome.summary.framing());
                    (outcome.causes, outcome.sources) =
                        (channels.causes.causes(), channels.causes.sources());
                    channels.listener.so_far(&outcome);
                }
                channels.flush();
                // The run would not notice a failure before its next record.
                if channels.failure.is_some() {
                    progress.end_input();
                }
            }
        });
        let _is_running = is_running;
        run()
    })
}
