//! Does what `jtape ingest LOG --rejects REJECTS` does.
//!
//!     cargo run --example ingest corpus/json/damaged.ndjson rejects.ndjson

use std::error::Error;

use jtape::{Command, Files, Options, Session, Setting, Source};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [log, rejects] = &arguments[..] else { return Err("usage: ingest LOG REJECTS".into()) };
    let mut options = Options::new();
    options.set(Setting::Rejects, rejects)?;
    let files = Files::new(Source::paths([log]));
    let mut session = Session::open(Command::Ingest, &options, files, ())?;
    session.run();
    let outcome = session.finish().0.into_result()?;
    eprintln!(
        "{} of {} records rejected",
        outcome.summary().rejected(),
        outcome.summary().records()
    );
    Ok(())
}
