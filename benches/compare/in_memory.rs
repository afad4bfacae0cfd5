//! Times a stock build of the library on a file in memory, on one thread, for `run.py`.
//!
//! Usage: `in_memory JOB memory-lines|memory-document FILE`. It prints the seconds of the best pass.

#[path = "../support/handler.rs"]
mod handler;
#[path = "../support/ours.rs"]
mod ours;
#[path = "../support/stopwatch.rs"]
mod stopwatch;

fn main() -> std::process::ExitCode {
    stopwatch::main(&ours::WORKS, |work, mode, path| {
        let backend = jtape::Backend::from_env()?;
        let handler = work.handler(backend);
        stopwatch::time_in_memory(mode, path, handler, |log, _| work.on_log(log, backend, 1))
    })
}
