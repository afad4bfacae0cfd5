//! Reads a log into structs on all cores, and counts its records by level.
//!
//!     cargo run --features serde --example typed corpus/json/app.ndjson

use std::collections::BTreeMap;
use std::error::Error;
use std::ops::ControlFlow;

use jtape::{Input, Pipeline};
use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Level {
    Debug,
    Info,
    Warn,
    Error,
}

#[derive(Deserialize)]
struct Entry {
    level: Level,
}

fn main() -> Result<(), Box<dyn Error>> {
    let log = std::env::args_os().nth(1).ok_or("usage: typed LOG")?;
    let mut counts = BTreeMap::<Level, u64>::new();
    Pipeline::new().map(
        Input::open(log)?,
        // Runs in parallel. A record that is no `Entry` is rejected, with its place.
        |record| record.value().deserialize::<Entry>(),
        // Runs in the input's order.
        |entry| {
            match entry {
                Ok(entry) => *counts.entry(entry.level).or_default() += 1,
                Err(rejection) => eprintln!("{rejection}"),
            }
            ControlFlow::Continue(())
        },
    )?;
    println!("{counts:?}");
    Ok(())
}
