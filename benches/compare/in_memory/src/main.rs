//! Times a stock build of the library on a file in memory, on one thread, for `run.py`.
//!
//! Usage: `in_memory JOB memory-lines|memory-document FILE`. It prints the seconds of the best pass.

#[path = "../../../support/entry.rs"]
mod entry;
#[path = "../../../support/handler.rs"]
mod handler;
#[path = "../../../support/ours.rs"]
mod ours;
#[path = "../../../support/stopwatch.rs"]
mod stopwatch;

use std::hint::black_box;
use std::ops::ControlFlow;

use jtape::{Framing, Input, Pipeline};

use self::handler::Outcome;
use self::ours::Work;

fn main() -> std::process::ExitCode {
    let works = ours::WORKS.map(|(name, work)| (name, Some(work)));
    stopwatch::main(&[&works[..], &[("structs", None)]].concat(), |work, mode, path| {
        let backend = jtape::Backend::from_env()?;
        let handler = work.unwrap_or(Work::Parse).handler(backend);
        stopwatch::time_in_memory(mode, path, handler, |log, _| match work {
            Some(work) => work.on_log(log, backend, 1),
            None => into_structs(log),
        })
    })
}

fn into_structs(log: &[u8]) -> Outcome {
    let mut outcome = Ok(());
    Pipeline::new().framing(Framing::Lines).threads(1).map(
        Input::new(log),
        |record| record.value().deserialize::<entry::Entry>().map(|entry| _ = black_box(entry)),
        |result| {
            outcome = result;
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        },
    )?;
    Ok(outcome?)
}
