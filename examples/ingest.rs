//! Passes the valid records of a log to standard output, and keeps the others in a file.
//!
//!     cargo run --example ingest corpus/json/damaged.ndjson rejects.txt

use std::error::Error;
use std::fs::File;
use std::io::{self, Write};
use std::ops::ControlFlow;

use jtape::{Input, Job, Pipeline};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [log, rejects] = &arguments[..] else { return Err("usage: ingest LOG REJECTS".into()) };
    let mut rejects = File::create(rejects)?;
    let mut kept = Ok(());
    let pipeline = Pipeline::new().keep_rejected(true);
    let summary =
        pipeline.run(Input::open(log)?, &mut Job::ingest(), io::stdout(), |rejection| {
            eprintln!("{rejection}");
            kept = rejects.write_all(&[rejection.bytes().unwrap_or_default(), b"\n"].concat());
            // Going on without a place for bad records would lose them.
            if kept.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
    kept?;
    eprintln!("{} of {} records rejected", summary.rejected(), summary.records());
    Ok(())
}
