//! The command line and the timing of the programs that `compare/run.py` runs.

use std::process::ExitCode;
use std::time::{Duration, Instant};
use std::{env, fs};

use crate::handler::{Handler, Outcome, Record, padded};

/// How long an input is repeated for. `compare/simdjson_peer.cpp` uses the same.
const BUDGET: Duration = Duration::from_millis(200);

/// Calls `run` with the arguments `JOB MODE FILE`, having looked `JOB` up in `jobs`.
pub fn main<J: Copy>(jobs: &[(&str, J)], run: fn(J, &str, &str) -> Outcome) -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let job = jobs.iter().find(|(name, _)| arguments.first().is_some_and(|first| first == name));
    let (Some(&(_, job)), [_, mode, path]) = (job, arguments.as_slice()) else {
        let names: Vec<&str> = jobs.iter().map(|&(name, _)| name).collect();
        eprintln!("expected the arguments JOB MODE FILE, where JOB is one of {}", names.join(", "));
        return ExitCode::from(2);
    };
    if let Err(error) = run(job, mode, path) {
        eprintln!("{path}: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

/// Loads a file and prints the seconds that the best pass over it took: of `on_log` in the mode
/// `memory-lines`, and of `handler` in the mode `memory-document`. Each pass gets a fresh copy, which
/// is made before the clock starts.
pub fn time_in_memory(
    mode: &str,
    path: &str,
    mut handler: Handler,
    mut on_log: impl FnMut(Record<'_>, &mut Handler) -> Outcome,
) -> Outcome {
    let is_log = match mode {
        "memory-lines" => true,
        "memory-document" => false,
        _ => return Err(format!("unknown mode {mode:?}").into()),
    };
    let text = fs::read(path)?;
    let (mut best, mut out, began) = (Duration::MAX, Vec::new(), Instant::now());
    while best == Duration::MAX || began.elapsed() < BUDGET {
        let record = Record { buffer: &mut padded(&text), len: text.len() };
        out.clear();
        let start = Instant::now();
        match is_log {
            true => on_log(record, &mut handler)?,
            false => handler(record, &mut out)?,
        }
        best = best.min(start.elapsed());
    }
    println!("{:.9}", best.as_secs_f64());
    Ok(())
}
