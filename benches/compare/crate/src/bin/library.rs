//! Times a stock build of the library on a file in memory, on one thread, for `run.py`.
//!
//! Usage: `library JOB memory-lines|memory-document FILE`. It prints the seconds of the best pass.

#[path = "../../../../support/entry.rs"]
mod entry;
#[path = "../../../../support/handler.rs"]
mod handler;
#[path = "../../../../support/ours.rs"]
mod ours;
#[path = "../../../../support/stopwatch.rs"]
mod stopwatch;

use std::hint::black_box;
use std::ops::ControlFlow;

use jtape::{Algorithm, Error, Form, Format, Framing, Input, Pipeline, Value};

use self::handler::{Handler, Outcome};
use self::ours::Work;

#[derive(Clone, Copy)]
enum Task {
    Json(Work),
    Structs,
    /// One of the free functions, which start from nothing at each call.
    Function(fn(&[u8]) -> Result<(), Error>),
    /// Parses as [`Work::Parse`] does, and also applies the format's rules.
    Validate(Format),
}

fn main() -> std::process::ExitCode {
    let mut tasks = ours::WORKS.map(|(name, work)| (name, Task::Json(work))).to_vec();
    tasks.push(("structs", Task::Structs));
    tasks.push(("validate-once", Task::Function(jtape::validate)));
    tasks.push((
        "hash-once",
        Task::Function(|text| {
            jtape::digest(text, Form::Olympos, Algorithm::Sha256).map(|it| _ = black_box(it))
        }),
    ));
    tasks.extend(Format::ALL.iter().map(|&format| (format.name(), Task::Validate(format))));
    stopwatch::main(&tasks, |task, mode, path| {
        let backend = jtape::Backend::from_env()?;
        let work = if let Task::Json(work) = task { work } else { Work::Parse };
        let handler: Handler = match task {
            Task::Function(function) => Box::new(move |record, _| Ok(function(record.text())?)),
            _ => work.handler(backend),
        };
        stopwatch::time_in_memory(mode, path, handler, |log, _| match task {
            Task::Function(_) => Err("a function takes one document".into()),
            Task::Json(work) => work.on_log(Input::from_bytes(log.text()), backend, 1),
            Task::Structs => for_each_value(log.text(), Format::Json, |value| {
                value.deserialize::<entry::Entry>().map(|entry| _ = black_box(entry))
            }),
            Task::Validate(format) => for_each_value(log.text(), format, |_| Ok(())),
        })
    })
}

fn for_each_value(
    log: &[u8],
    format: Format,
    visit: impl Fn(Value<'_>) -> Result<(), Error>,
) -> Outcome {
    let mut outcome = Ok(());
    let pipeline = Pipeline::new().format(format).framing(Framing::Lines);
    pipeline.for_each(Input::from_bytes(log), |found| {
        outcome = found.map_err(|it| it.error().clone()).and_then(|record| visit(record.value()));
        if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    Ok(outcome?)
}
