//! The Rust peers as a program, for `run.py`.
//!
//! Usage: `peers JOB MODE FILE`. The mode `file` streams a log and writes the job's results, and
//! `bencodex-file` does so for concatenated Bencodex values.
//! `memory-lines` and `memory-document` load the file and print the seconds of the best pass.

mod bencodex_rs;
#[path = "../../../../../support/entry.rs"]
mod entry;
#[path = "../../../../../support/handler.rs"]
mod handler;
mod ion_rs;
mod kdl_peer;
#[path = "../../../../../support/lines.rs"]
mod lines;
#[path = "../../../../../support/peers.rs"]
mod peers;
#[path = "../../../../../support/stopwatch.rs"]
mod stopwatch;

use std::fs::{self, File};
use std::hint::black_box;
use std::io;
use std::process::ExitCode;

use handler::{Handler, PADDING, Record};
use lines::{for_each_line, handle_lines};

type NewHandler = fn() -> Handler;

const JOBS: &[(&str, NewHandler)] = &[
    ("sonic-validate", peers::sonic_validate),
    ("sonic-parse", peers::sonic_parse),
    ("sonic-sorted", sonic_sorted),
    ("simd-json-tape", peers::simd_json_tape),
    ("serde-json-validate", serde_json_validate),
    ("serde-json-parse", peers::serde_json_parse),
    ("serde-json-jcs", peers::serde_json_jcs),
    ("serde-json-structs", serde_json_structs),
    ("simd-json-structs", simd_json_structs),
    ("corvus-schema", corvus_schema),
    ("kdl-parse", kdl_peer::parse),
    ("bencodex-from-json", bencodex_rs::from_json),
    ("bencodex-to-json", bencodex_rs::into_json),
    ("ion-rs-read", ion_rs::read),
];

/// The feature `sort_keys` does the sorting. It sorts references to the members, where the
/// serialiser's `sort_map_keys` copies every key and value.
fn sonic_sorted() -> Handler {
    Box::new(|record, out| {
        sonic_rs::to_writer(&mut *out, &sonic_rs::from_slice::<sonic_rs::Value>(record.text())?)?;
        out.push(b'\n');
        Ok(())
    })
}

fn serde_json_validate() -> Handler {
    Box::new(|record, _| {
        serde_json::from_str::<serde::de::IgnoredAny>(peers::utf8(record.text())?)?;
        Ok(())
    })
}

fn serde_json_structs() -> Handler {
    Box::new(|record, _| {
        black_box(serde_json::from_str::<entry::Entry>(peers::utf8(record.text())?)?);
        Ok(())
    })
}

fn simd_json_structs() -> Handler {
    let mut buffers = simd_json::Buffers::default();
    Box::new(move |record, _| {
        let text = &mut record.buffer[..record.len];
        black_box(simd_json::serde::from_slice_with_buffers::<entry::Entry>(text, &mut buffers)?);
        Ok(())
    })
}

/// Checks against the schema in the file that the variable `SCHEMA` names.
fn corvus_schema() -> Handler {
    let path = std::env::var_os("SCHEMA").expect("SCHEMA is set");
    let schema = serde_json::from_slice(&fs::read(path).expect("a file")).expect("JSON");
    let validator = corvus_json_schema::compile(&schema).expect("a valid schema");
    Box::new(move |record, _| match validator.validate_json(peers::utf8(record.text())?) {
        Ok(true) => Ok(()),
        _ => Err("a record breaks the schema".into()),
    })
}

fn main() -> ExitCode {
    stopwatch::main(JOBS, |new_handler, mode, path| match mode {
        "file" => for_each_line(File::open(path)?, &mut new_handler(), io::stdout().lock()),
        "bencodex-file" => bencodex_rs::for_each_value(
            &mut fs::read(path)?,
            &mut new_handler(),
            io::stdout().lock(),
        ),
        "whole-file" => {
            let buffer = &mut fs::read(path)?;
            let len = buffer.len();
            buffer.resize(len + PADDING, 0);
            new_handler()(Record { buffer, len }, &mut Vec::new())
        }
        _ => stopwatch::time_in_memory(mode, path, new_handler(), |log, handler| {
            handle_lines(log.buffer, log.len, true, handler, &mut Vec::new()).map(drop)
        }),
    })
}
