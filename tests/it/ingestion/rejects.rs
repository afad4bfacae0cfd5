//! `ingest`, `--rejects` and `--max-errors`: every record ends up somewhere.

use serde_json::{Value as Json, json};

use super::{BOM, check, numbered_log};
use crate::support::cli::{Sandbox, jtape};

fn rejects(sandbox: &Sandbox) -> Vec<Json> {
    let text = std::fs::read_to_string(sandbox.path("bad")).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn ingest_changes_no_byte_of_a_record_on_one_line() {
    let line = " {\"b\" : 1.0,\t\"b\":\"\\u00e9\", \"n\": 1e400} ";
    jtape("ingest", format!("{BOM}{line}\r\n\r\n \n{line}")).gives(0, &format!("{line}\n{line}\n"));
    jtape("ingest", "{\r\n  \"a b\": [1.0, \" \"]\r\n} [ 2 ]")
        .gives(0, "{\"a b\":[1.0,\" \"]}\n[ 2 ]\n");
}

#[test]
fn a_reject_is_its_error_and_its_bytes_or_their_number() {
    let lines: [&[u8]; 6] = [
        b"[1]\n",
        b" [\"\\\t\x1B\xE2\x80\xAE\" \r\n",
        b"\"\xFF\"\n",
        b"\"more than sixteen bytes\"\r\n",
        b"\0\0[2]\n",
        &[0; 5000],
    ];
    let sandbox = Sandbox::new();
    let arguments = "ingest --rejects bad --max-record-size 16 --message-format json";
    let run = sandbox.run(arguments, lines.concat()).gives(1, "[1]\n[2]\n");
    let kept = [
        ("raw", json!(" [\"\\\t\x1B\u{202E}\" ")),
        ("raw_base64", json!("Iv8i")),
        ("length", json!(25)),
        ("raw", json!("\0\0")),
        ("length", json!(5000)),
    ];
    let expected = run.stderr.lines().zip(kept).map(|(message, (key, value))| {
        let mut error: Json = serde_json::from_str(message).unwrap();
        error[key] = value;
        error
    });
    assert_eq!(rejects(&sandbox), Vec::from_iter(expected));
    let counts = run.messages("summary", &["records", "rejected", "bytes"]);
    assert_eq!(counts, json!([[7, 5, lines.concat().len()]]));
}

#[test]
fn a_record_written_after_a_crash_survives_the_cut_one_on_its_line() {
    let (cut, nuls) = (r#"{"a":"cu"#, "\0".repeat(8));
    let input = format!("{cut}{nuls}{{\"b\":1}}\n");
    let outcome = check(&jtape::Pipeline::new(), input, "{\"b\":1}\n", &[(1, "syntax"); 2]);
    let kept = Vec::from_iter(outcome.rejections.iter().map(|it| it.bytes().unwrap()));
    assert_eq!(kept, [cut.as_bytes(), nuls.as_bytes()]);
}

#[test]
fn the_output_and_the_rejects_together_are_the_input() {
    let log = numbered_log(30_000).replace("7,\"city\":\"Zürich\"}", "7,\"city\":");
    let (good, bad): (Vec<_>, Vec<_>) = log.lines().partition(|line| line.ends_with('}'));
    for framing in ["lines", "stream"] {
        let sandbox = Sandbox::new();
        let run = sandbox.run(&format!("ingest -j 3 --rejects bad --framing {framing}"), &log);
        run.gives(1, &(good.join("\n") + "\n")).says("30,000 records, 3,000 rejected");
        assert!(rejects(&sandbox).iter().map(|reject| &reject["raw"]).eq(&bad));
    }
}

#[test]
fn rejects_makes_canon_keep_going_and_keeps_what_the_form_refuses() {
    let sandbox = Sandbox::new().with_file("bad", "left from another run");
    sandbox.run("canon --rejects bad", "{\"a\":1, \"a\":2}\n1.0\n").gives(1, "1\n");
    let kept = Vec::from_iter(rejects(&sandbox).iter().map(|it| json!([it["code"], it["raw"]])));
    assert_eq!(kept, [json!(["duplicate-key", "{\"a\":1, \"a\":2}"])]);
    sandbox.run("canon --rejects bad", "1").gives(0, "1\n");
    assert!(rejects(&sandbox).is_empty());
}

#[test]
fn max_errors_counts_across_inputs_and_stops_at_once() {
    let sandbox = Sandbox::new().with_file("a", "1\n?\n2\n").with_file("b", "3\n?\n4\n?\n");
    let run = sandbox.run("ingest a b a --max-errors 2 --rejects bad", "");
    run.gives(1, "1\n2\n3\n").says("5 records, 2 rejected");
    assert_eq!(rejects(&sandbox).len(), 2);
    sandbox.run("ingest a --max-errors 2", "").gives(1, "1\n2\n");
    sandbox.run("ingest a --max-errors 0", "").gives(2, "");
}

#[test]
fn rejects_never_overwrites_an_input_or_the_output() {
    let sandbox = Sandbox::new().with_file("a", "1\n");
    for arguments in
        ["ingest a --rejects ./a", "ingest a -o new --rejects ./new", "ingest -o a --rejects a"]
    {
        sandbox.run(arguments, "").gives(2, "").says("--rejects");
        assert_eq!(std::fs::read(sandbox.path("a")).unwrap(), b"1\n");
    }
}
