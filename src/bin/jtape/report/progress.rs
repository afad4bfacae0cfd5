//! The progress bar.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{HumanCount, ProgressDrawTarget, ProgressStyle};
use jtape::{Inputs, Progress};

/// A run that is over by then shows no bar.
const DELAY: Duration = Duration::from_millis(700);
const INTERVAL: Duration = Duration::from_millis(100);

const WITHOUT_TOTAL: &str = "{spinner} {decimal_bytes}  {decimal_bytes_per_sec}  {msg}";
const WITH_TOTAL: &str =
    "{wide_bar} {decimal_bytes}/{decimal_total_bytes}  {decimal_bytes_per_sec}  {msg}  {eta} left";

/// Watches a run from a thread of its own, and disappears when dropped.
pub struct ProgressBar {
    bar: indicatif::ProgressBar,
    /// Dropping the sender ends the thread.
    watcher: Option<(Sender<()>, JoinHandle<()>)>,
}

impl ProgressBar {
    /// `inputs` are all those of the run. They are measured only if it lasts long enough for a bar.
    pub fn start(progress: Progress, inputs: Vec<Inputs<'static>>) -> Option<Self> {
        let bar = indicatif::ProgressBar::with_draw_target(None, ProgressDrawTarget::hidden())
            .with_style(ProgressStyle::with_template(WITHOUT_TOTAL).ok()?);
        let (sender, dropped) = channel();
        let shown = bar.clone();
        let watch = move || {
            let (mut wait, mut unmeasured) = (DELAY, Some(inputs));
            while dropped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                shown.set_message(format!("{} records", HumanCount(progress.records())));
                shown.set_position(progress.bytes());
                wait = INTERVAL;
                if let Some(inputs) = unmeasured.take() {
                    add_total(shown.downgrade(), inputs);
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

/// Walking a large folder takes a while, and the run's end must not wait for it.
fn add_total(bar: indicatif::WeakProgressBar, inputs: Vec<Inputs<'static>>) {
    let measure = move || {
        let total = inputs.into_iter().map(Inputs::size).sum::<Option<u64>>()?;
        let bar = bar.upgrade().filter(|bar| !bar.is_finished())?;
        bar.set_length(total);
        ProgressStyle::with_template(WITH_TOTAL).map(|style| bar.set_style(style)).ok()
    };
    // Without a thread the bar just has no total.
    let _ = thread::Builder::new().spawn(measure);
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
