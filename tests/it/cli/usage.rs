//! Wrong usage, failing input and output, and the choice of back end.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use jtape::Backend;

use crate::support::cli::{Run, Sandbox, jtape};

#[test]
fn wrong_usage_is_status_2_and_names_what_is_wrong() {
    let cases = [
        ("", "Usage"),
        ("polish", "polish"),
        ("validate --shiny", "--shiny"),
        ("validate --framing loose", "loose"),
        ("validate --max-depth deep", "deep"),
        ("validate --max-record-size 3parsecs", "3parsecs"),
        ("validate --message-format xml", "xml"),
        ("validate --max-errors 0", "1 or more"),
        ("canon --form tidy", "jcs"),
        ("hash --algorithm crc32", "blake3"),
    ];
    for (arguments, text) in cases {
        jtape(arguments, "[]").gives(2, "").says(text);
    }
}

#[test]
fn wrong_usage_is_json_if_messages_are() {
    for (run, text) in [
        (jtape("validate --shiny --message-format json", ""), "--shiny"),
        (jtape("--message-format=json canon --form tidy", ""), "jcs"),
        (jtape("diff --message-format json old", ""), "NEW"),
        (jtape("canon --message-format json --exclude ts", ""), "Pointer"),
        (with_backend("mmx", "canon --message-format json"), "mmx"),
    ] {
        let run = run.gives(2, "").says(text);
        assert_eq!(run.messages("error", &["code"]), serde_json::json!([["usage"]]));
    }
    assert!(jtape("--message-format json --help", "").stdout.contains("Usage"));
}

#[test]
fn an_input_that_cannot_be_read_is_status_2() {
    jtape("validate absent.json", "").gives(2, "").says("absent.json");
    jtape("validate - absent.json", "?").gives(2, "");
    jtape("canon .", "").gives(2, "");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_status_2() {
    let sandbox = Sandbox::new().with_file("a", "[]");
    let full = std::fs::OpenOptions::new().write(true).open("/dev/full").unwrap();
    let output = sandbox.command("canon a").stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("No space left"), "{output:?}");
}

#[test]
fn a_reader_that_closes_the_pipe_ends_the_run_quietly() {
    let sandbox = Sandbox::new().with_file("a", "[1.0]\n".repeat(1_000_000));
    let mut command = sandbox.command("canon a");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((&*first, output.status.code(), &*output.stderr), ("[1]", Some(0), &b""[..]));
}

fn with_backend(name: &str, arguments: &str) -> Run {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(arguments);
    command.env("JTAPE_BACKEND", name);
    Run::of(command, "[]")
}

#[test]
fn the_version_names_the_back_end_in_use() {
    for backend in Backend::available() {
        let run = with_backend(backend.name(), "--version");
        assert!(run.stdout.contains(env!("CARGO_PKG_VERSION")), "{run:?}");
        for other in Backend::available() {
            assert_eq!(run.stdout.contains(other.name()), other == backend, "{run:?}");
        }
    }
}

#[test]
fn a_back_end_that_the_cpu_lacks_is_wrong_usage() {
    for name in ["mmx", if cfg!(target_arch = "aarch64") { "avx2" } else { "neon" }] {
        with_backend(name, "canon").gives(2, "").says(name).says("portable");
    }
}

#[test]
fn a_command_that_writes_no_records_cannot_replace_its_input() {
    let sandbox = crate::support::cli::Sandbox::new().with_file("a.ndjson", "1\n");
    for command in ["validate", "hash --total", "diff -"] {
        sandbox.run(&format!("{command} a.ndjson -o a.ndjson"), "").gives(2, "").says("destroy");
        assert_eq!(std::fs::read(sandbox.path("a.ndjson")).unwrap(), b"1\n");
    }
}

#[test]
fn the_manual_page_has_every_command_with_its_options_and_examples() {
    let page = jtape("man", "").stdout;
    for part in
        [".TH jtape 1", "JTAPE DIFF", r"\-\-dedup", r"\-\-max\-depth", r"jtape hash \-\-locate"]
    {
        assert!(page.contains(part), "{part} is not in:\n{page}");
    }
}

#[test]
fn only_the_long_help_has_the_rare_options() {
    let [short, long] = ["ingest -h", "ingest --help"].map(|arguments| jtape(arguments, "").stdout);
    for (flag, is_common) in
        [("--rejects", true), ("--dedup", true), ("--max-depth", false), ("--keep-keyless", false)]
    {
        assert_eq!((short.contains(flag), long.contains(flag)), (is_common, true), "{flag}");
    }
}
