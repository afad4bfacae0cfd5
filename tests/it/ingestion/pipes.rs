//! Pipes that stay open. A result that waited for more input would leave these tests blocked.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use super::{gzip, utf16le, zstd};
use crate::support::cli::Sandbox;

/// Starts the command with a pipe on each side.
pub fn spawn(sandbox: &Sandbox, arguments: &str) -> std::process::Child {
    let mut command = sandbox.command(arguments);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

#[test]
fn each_result_arrives_while_the_pipe_is_open() {
    type Wrap = fn(&str) -> Vec<u8>;
    let line: Wrap = |record| format!("{record}\n").into();
    let cases: [(_, _, Wrap); 12] = [
        ("ingest", "", line),
        ("canon", "", line),
        ("ingest --framing stream", "", line),
        ("ingest --framing array", "[", |record| format!("{record},\n").into()),
        ("ingest", "", |record| format!("\x1E{record}\n").into()),
        ("ingest", "", |record| utf16le(&format!("{record}\r\n"))),
        ("ingest", "", |record| gzip(format!("{record}\n").as_bytes())),
        ("ingest", "", |record| zstd(format!("{record}\n").as_bytes())),
        ("ingest --unwrap cri", "", |record| {
            format!("2026-01-02T03:04:05Z stdout P {record}\n2026-01-02T03:04:05Z stdout F \n")
                .into()
        }),
        ("ingest --unwrap docker", "", |record| {
            format!("{{\"log\":{:?}}}\n", format!("{record}\n")).into()
        }),
        ("ingest --framing lines --each /a", "", |record| format!("{{\"a\":[{record}]}}\n").into()),
        ("ingest --repair nan", "", line),
    ];
    let sandbox = Sandbox::new();
    for (arguments, start, wrap) in cases {
        for threads in [1, 3] {
            let mut child = spawn(&sandbox, &format!("{arguments} -j {threads}"));
            let mut input = child.stdin.take().unwrap();
            let mut results = BufReader::new(child.stdout.take().unwrap()).lines();
            input.write_all(start.as_bytes()).unwrap();
            for record in ["1", "{\"a\":[]}", "true", "\"é\"", "[2]"] {
                input.write_all(&wrap(record)).unwrap();
                assert_eq!(results.next().unwrap().unwrap(), record);
            }
            drop(input);
            assert!(results.next().is_none());
            // The array is never closed.
            assert_eq!(child.wait().unwrap().success(), start.is_empty());
        }
    }
}

#[test]
fn an_error_and_its_reject_arrive_while_the_pipe_is_open() {
    let sandbox = Sandbox::new();
    let mut child = spawn(&sandbox, "validate --rejects bad --message-format json");
    child.stdin.as_mut().unwrap().write_all(b"[NaN]\n").unwrap();
    let mut messages = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(messages.next().unwrap().unwrap().contains("NaN"));
    assert!(std::fs::read_to_string(sandbox.path("bad")).unwrap().contains(r#""raw":"[NaN]""#));
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn a_run_that_stops_exits_although_its_input_stays_open() {
    let sandbox = Sandbox::new();
    for arguments in ["canon -j 1", "canon -j 3 --framing stream", "ingest -j 3 --max-errors 1"] {
        for wrap in [<[u8]>::to_vec, gzip] {
            let mut child = spawn(&sandbox, arguments);
            let mut input = child.stdin.take().unwrap();
            let mut results = BufReader::new(child.stdout.take().unwrap()).lines();
            // Several batches, so that other threads have started and wait for input.
            for _ in 0..4 {
                input.write_all(&wrap(b"[1]\n")).unwrap();
                assert_eq!(results.next().unwrap().unwrap(), "[1]");
            }
            input.write_all(&wrap(b"[?]\n")).unwrap();
            assert_eq!(child.wait().unwrap().code(), Some(1));
        }
    }
}

#[test]
fn a_closed_output_ends_the_run_although_its_input_stays_open() {
    let sandbox = Sandbox::new();
    let mut child = spawn(&sandbox, "ingest -j 3");
    let mut input = child.stdin.take().unwrap();
    drop(child.stdout.take());
    // A child that another test is starting may hold the pipe open for a moment.
    while input.write_all(b"[1]\n").is_ok() {}
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]));
}
