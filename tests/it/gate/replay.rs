//! `--replay`.

use serde_json::Value as Json;

use crate::common::gzip;
use crate::support::cli::Sandbox;

/// What a replay must keep of each line of a rejects file.
fn kept(sandbox: &Sandbox, name: &str) -> Vec<[Json; 5]> {
    let text = std::fs::read_to_string(sandbox.path(name)).unwrap();
    let lines = text.lines().map(|line| serde_json::from_str::<Json>(line).unwrap());
    // The comma after an array's element is no part of the record.
    let own =
        |value: &Json| value.as_str().map_or(value.clone(), |it| it.trim_end_matches(',').into());
    lines
        .map(|it| ["source", "line", "raw", "raw_base64", "length"].map(|key| own(&it[key])))
        .collect()
}

/// Ingests `log` with `options`. Replays with the same must change nothing, and one with `mending`
/// too must give `expected`.
#[track_caller]
fn check(options: &str, log: impl AsRef<[u8]>, mending: &str, expected: &str) {
    let sandbox = Sandbox::new().with_file("log", log);
    assert_eq!(sandbox.run(&format!("ingest {options} log --rejects r1"), "").status, 1);
    for round in 1..3 {
        sandbox
            .run(&format!("ingest {options} --replay r{round} --rejects r{}", round + 1), "")
            .gives(1, "");
        assert_eq!(kept(&sandbox, &format!("r{}", round + 1)), kept(&sandbox, "r1"));
    }
    let options = if mending.contains("--schema") {
        options.split("--schema").next().unwrap()
    } else {
        options
    };
    let run = sandbox.run(&format!("ingest {options} {mending} --replay r3"), "");
    assert_eq!(run.stdout, expected, "{}", run.stderr);
}

#[test]
fn a_replay_reads_each_record_as_its_file_would() {
    let small = r#"--schema {"maximum":1}"#;
    check("", "[1]\n [NaN] \n{\"cut\n[NaN]", "--repair nan", " [null] \n[null]\n");
    check("", b"[1]\n[\"\xE9\"]\n", "--encoding latin1", "[\"é\"]\n");
    check("", "[1]\n[2][3]\n", "--framing stream", "[2]\n[3]\n");
    check("", "{\n\"a\": 1\n}\n{\n\"a\": NaN\n}\n", "--repair nan", "{\"a\":null}\n");
    check("--framing array", "[\n[1],\n[NaN],\n[2]\n]", "--repair nan", "[null]\n");
    check("--framing nul", "[1]\0[NaN]\0", "--repair nan", "[null]\n");
    check("--framing seq", "\x1E[1]\n\x1E[NaN]\n", "--repair nan", "[null]\n");
    check(
        "--each /r --framing lines",
        "{\"r\":[1]}\n{\"r\":[2,NaN]}\n",
        "--repair nan",
        "2\nnull\n",
    );
    check(
        &format!("--each /r --framing lines {small}"),
        "{\"r\":[1,2]}\n{\"s\":1}\n",
        "--schema {}",
        "2\n",
    );
    check(
        "--unwrap docker",
        "{\"log\":\"[Na\"}\n{\"log\":\"N]\\n\"}\n",
        "--repair nan",
        "[null]\n",
    );
    check(r#"--encoding latin1 --schema {"maxLength":0}"#, b"\"\xE9\"\n", "--schema {}", "\"é\"\n");
    check(&format!("-f kdl {small}"), "- 1\n- 2\n", "--schema {}", "2\n");
}

#[test]
fn a_piece_of_a_record_never_passes() {
    let whole = gzip(b"[1]\n12345\n");
    check("", [gzip(b"[1]\n"), whole[..whole.len() - 12].to_vec()].concat(), "--repair nan", "");
    check("--framing array", "[1,23", "--repair nan", "");
    check("--framing array", "[1]\n5\n", "--repair nan", "");
    check("--each /r", "{\"s\":1}", "--repair nan", "");
    check("--max-record-size 4", "1\n[1,2,3]\n", "--repair nan", "");
}

#[test]
fn errors_have_the_first_place_and_other_lines_are_no_records() {
    let sandbox = Sandbox::new()
        .with_file("a.ndjson", "1\n\n[NaN,x]\n")
        .with_file("data", "{\"type\":\"error\"}\n{\"cut");
    sandbox.run("validate a.ndjson --rejects r.gz", "").gives(1, "");
    let run = sandbox.run("ingest --replay r.gz --repair nan --message-format json", "");
    assert_eq!(
        run.messages("error", &["source", "line", "column", "offset"]),
        serde_json::json!([["a.ndjson", 3, 6, 8]])
    );
    sandbox
        .run("ingest --replay data --rejects again", "")
        .gives(1, "")
        .says("data:1:1")
        .says("2 rejected");
    sandbox.run("ingest --replay again", "").gives(1, "").says("2 rejected");
    sandbox.run("ingest --replay again --rejects again", "").gives(2, "");
    sandbox.run("ingest --replay . --rejects again", "").gives(2, "");
}

#[test]
fn a_replay_replaces_its_input_only_if_it_keeps_what_is_still_bad() {
    let sandbox = Sandbox::new();
    sandbox.run("ingest --rejects r", "[NaN]\n").gives(1, "");
    sandbox.run("ingest --replay r -o r", "").gives(2, "").says("would destroy a rejects file");
    sandbox.run("ingest --replay r --repair nan", "").gives(0, "[null]\n");
}
