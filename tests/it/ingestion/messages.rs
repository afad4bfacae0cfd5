//! Messages name the real cause, and the records around a bad one still pass.

use serde_json::json;

use crate::support::cli::{Sandbox, jtape};

#[test]
fn each_common_mistake_is_named_and_costs_one_line() {
    let cases: [(_, _, _, &[&str]); 11] = [
        (r#"{"n":"ab{"n":2}"#, 11, "syntax", &["expected `,` or `}`"]),
        (r#"{"n":2}zz"#, 8, "syntax", &["nothing more after the value"]),
        (r#"{"loss":NaN}"#, 9, "syntax", &["NaN", "finite numbers"]),
        ("{'a':1}", 2, "syntax", &["single quotes", "double quotes"]),
        ("[1,]", 4, "syntax", &["trailing comma", "another element"]),
        ("// note", 1, "syntax", &["no comments"]),
        (r#"{"code":042}"#, 10, "syntax", &["leading zero", "drop it"]),
        ("True", 1, "syntax", &["True", "true in lower case"]),
        (r#"{"m":"cut \ud83c"}"#, 11, "lone-surrogate", &["ud83c", "surrogate pair"]),
        ("[[[1]]]", 3, "too-deep", &["--max-depth"]),
        (r#"["a record of more than 32 bytes"]"#, 1, "too-large", &["--max-record-size"]),
    ];
    for (line, column, code, words) in cases {
        let arguments = "ingest --max-depth 2 --max-record-size 32 --message-format json";
        let run = jtape(arguments, format!("{{\"n\":1}}\n{line}\n{{\"n\":3}}"));
        assert_eq!(run.messages("error", &["line", "column", "code"]), json!([[2, column, code]]));
        words.iter().fold(run.gives(1, "{\"n\":1}\n{\"n\":3}\n"), |run, word| run.says(word));
    }
}

#[test]
fn a_last_line_needs_no_line_feed_but_must_be_whole() {
    jtape("ingest", "{\"n\":1}\n{\"n\":\"x\"}").gives(0, "{\"n\":1}\n{\"n\":\"x\"}\n");
    jtape("ingest", "{\"n\":1}\n{\"n\":\"x")
        .gives(1, "{\"n\":1}\n")
        .says("-:2:8: error[truncated]");
}

#[test]
fn a_log_truncated_in_place_is_named_as_such() {
    let run = jtape("ingest", "\0".repeat(1 << 20) + "[1]\n[2]\n").gives(1, "[1]\n[2]\n");
    run.says("NUL bytes").says("3 records, 1 rejected");
}

#[test]
fn a_pretty_printed_file_named_as_lines_suggests_stream_framing() {
    let sandbox = Sandbox::new().with_file("a.ndjson", "{\n  \"a\": 1\n}\n");
    let run = sandbox.run("ingest a.ndjson", "").gives(1, "");
    assert!(run.stderr.lines().next().unwrap().contains("--framing stream"), "{run:?}");
    sandbox.run("ingest a.ndjson --framing stream", "").gives(0, "{\"a\":1}\n");
}

#[test]
fn an_input_in_another_format_suggests_it() {
    for (input, format) in [
        ("d8:announce1:xe", "bencodex"),
        ("du1:ai1ee", "bencodex"),
        ("lli-1eee", "bencodex"),
        ("i42e", "bencodex"),
        ("$ion_1_0\n{a:1}", "ion"),
    ] {
        for framing in ["auto", "stream", "document"] {
            let run = jtape(&format!("validate --framing {framing}"), input).gives(1, "");
            run.says(&format!("--format {format}"));
        }
        jtape(&format!("validate --format {format}"), input).gives(0, "");
    }
    for input in ["12:30:01 started", "done: 3", "i18n", "1\nd8:announce1:xe"] {
        assert!(!jtape("validate", input).gives(1, "").stderr.contains("--format"), "{input}");
    }
}

#[test]
fn a_legacy_encoding_suggests_the_option_that_reads_it() {
    jtape("ingest", b"\"caf\xE9\"").gives(1, "").says("error[encoding]").says("--encoding");
    jtape("ingest --encoding latin1", b"\"caf\xE9\"").gives(0, "\"café\"\n");
    jtape("ingest --encoding klingon", "1").gives(2, "").says("klingon").says("windows-1252");
}

#[test]
fn each_takes_a_pointer_and_says_when_nothing_is_there() {
    let input = r#"{"data": {"items": [{"id": 1}, 2]}}"#;
    jtape("ingest --each /data/items", input).gives(0, "{\"id\": 1}\n2\n").says("framing: array");
    jtape("ingest --each /items", input).gives(1, "").says("no array at").says("/items");
    jtape("ingest --framing array", input).gives(1, "").says("--each");
    jtape("ingest --each items", input).gives(2, "");
}

#[test]
fn the_inputs_after_one_that_cannot_be_read_are_still_read() {
    let too_many_layers = (0..5).fold(b"3".to_vec(), |inner, _| super::gzip(&inner));
    let sandbox =
        Sandbox::new().with_file("a", "1").with_file("b", "2").with_file("c", too_many_layers);
    std::fs::create_dir(sandbox.path("empty")).unwrap();
    let run = sandbox.run("hash a absent empty c b --locate --message-format json", "");
    let failures = json!([["absent", "io"], ["empty", "io"], ["c", "io"]]);
    assert_eq!(run.messages("error", &["source", "code"]), failures);
    let places = Vec::from_iter(run.stdout.lines().map(|line| &line[66..]));
    assert_eq!((run.status, places), (2, vec!["a:1", "b:1"]));
}

#[test]
#[cfg(unix)]
fn escapes_in_names_and_options_never_reach_the_terminal() {
    let name = "a\x1B]0;title\x07\u{9B}2J";
    let sandbox = Sandbox::new().with_file(name, "1\n?\n");
    for arguments in [
        format!("hash --locate {name}"),
        format!("validate absent{name} -o out{name}"),
        format!("validate -o {name}/inside"),
        format!("validate --each /{name}"),
        format!("validate --framing title{name}"),
        format!("validate --title{name}"),
        format!("validate --message-format json {name}"),
    ] {
        // Otherwise escapes would be stripped along with the colours.
        let mut command = sandbox.command(&arguments);
        command.env_remove("NO_COLOR").env("CLICOLOR_FORCE", "1");
        let run = crate::support::cli::Run::of(command, "{}").says("title");
        for control in ["\x1B]", "\x07", "\u{9B}"] {
            assert!(!run.stderr.contains(control) && !run.stdout.contains(control), "{run:?}");
        }
    }
}

#[test]
fn completions_know_the_commands_and_their_options() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let run = jtape(&format!("completions {shell}"), "");
        assert_eq!((run.status, &*run.stderr), (0, ""));
        assert!(["ingest", "rejects"].iter().all(|word| run.stdout.contains(word)), "{shell}");
    }
    jtape("completions abacus", "").gives(2, "").says("bash");
}
