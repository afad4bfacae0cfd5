//! `jtape validate`.

use serde_json::json;

use crate::support::cli::{Sandbox, jtape};
use crate::support::sample;

#[test]
fn a_valid_log_gives_only_a_summary() {
    let sandbox = Sandbox::new().with_file("app.ndjson", sample("app.ndjson"));
    let run = sandbox.run("validate app.ndjson", "").gives(0, "").says("10 records").says("lines");
    assert_eq!(run.stderr.lines().count(), 1);
    assert_eq!(sandbox.run("validate -q app.ndjson", "").gives(0, "").stderr, "");
}

#[test]
fn every_bad_line_of_a_damaged_log_is_reported() {
    let run = jtape("validate --message-format json", sample("damaged.ndjson")).gives(1, "");
    let expected = json!([
        [2, "syntax"],
        [4, "truncated"],
        [5, "syntax"],
        [7, "syntax"],
        [8, "lone-surrogate"],
        [9, "encoding"],
        [11, "syntax"]
    ]);
    assert_eq!(run.messages("error", &["line", "code"]), expected);
    assert_eq!(run.messages("summary", &["records", "rejected"]), json!([[11, 7]]));
}

#[test]
fn several_inputs_are_named_in_errors_and_share_a_summary() {
    let sandbox =
        Sandbox::new().with_file("a.json", "[1,\nx]\n").with_file("b.ndjson", "1\n2\n?\n");
    let run = sandbox.run("validate --message-format json a.json - b.ndjson", "!\n").gives(1, "");
    let expected = json!([["a.json", 2], ["-", 1], ["b.ndjson", 3]]);
    assert_eq!(run.messages("error", &["source", "line"]), expected);
    assert_eq!(run.messages("summary", &["records", "rejected", "bytes"]), json!([[5, 3, 15]]));
}

#[test]
fn the_framing_decides_what_is_valid() {
    for (input, statuses) in
        [("", [0, 0, 1]), ("1\n2\n", [0, 0, 1]), ("[\n]", [1, 0, 0]), ("1 2", [1, 0, 1])]
    {
        for (framing, status) in ["lines", "stream", "document"].into_iter().zip(statuses) {
            jtape(&format!("validate --framing {framing}"), input).gives(status, "").says(framing);
        }
    }
}

#[test]
fn limits_name_their_options() {
    let deep = "[".repeat(1025) + &"]".repeat(1025);
    jtape("validate", &deep).gives(1, "").says("--max-depth");
    jtape("validate --max-depth 1025", &deep).gives(0, "");
    let string = |len: usize| format!("\"{}\"\n", "a".repeat(len - 2));
    jtape("validate --max-record-size 1KiB", string(1024)).gives(0, "");
    jtape("validate --max-record-size 1KiB", string(1025)).gives(1, "").says("--max-record-size");

    let limited = "validate --max-depth 1 --max-record-size 5 --message-format json";
    let run = jtape(limited, "[[1]]\n[1,22]\n[1,2]\n");
    assert_eq!(
        run.messages("error", &["line", "code"]),
        json!([[1, "too-deep"], [2, "too-large"]])
    );
}
