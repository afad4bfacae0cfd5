//! Inputs as they really arrive: compressed, cut off, in other encodings, live, or very large.

#[cfg(all(feature = "cli", unix))]
mod archives;
#[cfg(feature = "cli")]
mod causes;
mod compression;
mod damage;
#[cfg(all(feature = "cli", target_os = "linux"))]
mod destinations;
mod encodings;
mod envelopes;
mod faults;
#[cfg(all(feature = "cli", unix))]
mod folders;
mod framings;
mod invariance;
mod large;
mod members;
#[cfg(feature = "cli")]
mod messages;
#[cfg(all(feature = "cli", feature = "more-compression"))]
mod methods;
#[cfg(all(feature = "cli", unix))]
mod output;
#[cfg(all(feature = "cli", unix))]
mod pipes;
mod recovery;
#[cfg(feature = "cli")]
mod rejects;
mod repairs;
#[cfg(all(feature = "cli", target_os = "linux"))]
mod safety;

use jtape::{Job, Pipeline};

pub use crate::common::{gzip, utf16le, zstd};
use crate::support::stream::{Outcome, Setup};

const BOM: &str = "\u{FEFF}";

/// Records that all differ, one a line.
pub fn numbered_log(records: usize) -> String {
    (0..records).map(|number| format!("{{\"n\":{number},\"city\":\"Zürich\"}}\n")).collect()
}

/// Runs `ingest`, keeping what it rejects, and asserts that no setup changes the outcome.
#[track_caller]
fn ingest(pipeline: &Pipeline, input: impl AsRef<[u8]>) -> Outcome {
    let (pipeline, input) = (pipeline.clone().keep_rejected(true), input.as_ref());
    let expected = Setup::whole().run(&pipeline, Job::ingest(), input);
    for setup in Setup::several() {
        let outcome = setup.run(&pipeline, Job::ingest(), input);
        assert_eq!(outcome, expected, "{setup:?} on b\"{}\"", input.escape_ascii());
    }
    expected
}

/// Asserts what `ingest` writes, and the line and code of each rejection.
#[track_caller]
fn check(
    pipeline: &Pipeline,
    input: impl AsRef<[u8]>,
    output: &str,
    faults: &[(u64, &str)],
) -> Outcome {
    let outcome = ingest(pipeline, &input);
    let input = input.as_ref().escape_ascii();
    assert_eq!((&*outcome.output, &*outcome.faults()), (output, faults), "b\"{input}\"");
    outcome
}
