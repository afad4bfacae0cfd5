//! The progress bar.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{HumanCount, ProgressDrawTarget, ProgressStyle};
use jtape::Progress;

/// A run that is over by then shows no bar.
const DELAY: Duration = Duration::from_millis(700);
const INTERVAL: Duration = Duration::from_millis(100);

/// Watches a run from a thread of its own, and disappears when dropped.
pub struct ProgressBar {
    bar: indicatif::ProgressBar,
    /// Dropping the sender ends the thread.
    watcher: Option<(Sender<()>, JoinHandle<()>)>,
}

impl ProgressBar {
    /// `total` is the inputs' size in bytes, if they are all files.
    pub fn start(progress: Progress, total: Option<u64>) -> Option<Self> {
        let template = match total {
            Some(_) => {
                "{wide_bar} {decimal_bytes}/{decimal_total_bytes}  {decimal_bytes_per_sec}  {msg}  {eta} left"
            }
            None => "{spinner} {decimal_bytes}  {decimal_bytes_per_sec}  {msg}",
        };
        let style = ProgressStyle::with_template(template).ok()?;
        let bar = indicatif::ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden())
            .with_style(style);
        let (sender, dropped) = channel();
        let shown = bar.clone();
        let watch = move || {
            let mut wait = DELAY;
            while dropped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                shown.set_message(format!("{} records", HumanCount(progress.records())));
                shown.set_position(progress.bytes());
                if std::mem::replace(&mut wait, INTERVAL) == DELAY {
                    shown.set_draw_target(ProgressDrawTarget::stderr());
                }
            }
        };
        Some(Self { bar, watcher: Some((sender, thread::Builder::new().spawn(watch).ok()?)) })
    }

    /// Takes the bar off the screen while `action` prints.
    pub fn suspend<T>(&self, action: impl FnOnce() -> T) -> T {
        self.bar.suspend(action)
    }
}

impl Drop for ProgressBar {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.watcher.take() {
            drop(sender);
            // A panic there has been printed, and is no reason to fail the run.
            let _ = thread.join();
        }
        self.bar.finish_and_clear();
    }
}
