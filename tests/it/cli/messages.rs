//! What goes to standard error.

use serde_json::json;

use crate::support::cli::{Run, Sandbox, jtape};
use crate::support::sample;

#[test]
fn json_messages_give_the_place_the_code_and_the_counts() {
    let sandbox = Sandbox::new().with_file("a.ndjson", "{\"n\":1}\n{\"é\": NaN}\n[]\n");
    let run = sandbox.run("validate --message-format json a.ndjson", "").gives(1, "");
    let fields = ["source", "line", "column", "offset", "pointer", "code"];
    assert_eq!(run.messages("error", &fields), json!([["a.ndjson", 2, 7, 15, "/é", "syntax"]]));
    assert!(run.messages("error", &["message"])[0][0].as_str().unwrap().contains("NaN"));
    assert_eq!(run.messages("summary", &["records", "rejected", "bytes"]), json!([[3, 1, 23]]));
}

#[test]
fn a_human_message_has_the_place_and_a_caret_under_the_fault() {
    let sandbox = Sandbox::new().with_file("a.ndjson", "[]\n{\"é\":[1,?]}\n");
    let run = sandbox.run("validate a.ndjson", "").says("a.ndjson:2:9").says("/é/1");
    let mut lines = run.stderr.lines().skip_while(|line| !line.contains("{\"é\":[1,?]}"));
    let mut column_of = |mark| lines.next().unwrap().chars().position(|c| c == mark).unwrap();
    assert_eq!(column_of('?'), column_of('^'), "{}", run.stderr);
}

#[test]
fn the_excerpt_of_a_long_line_is_short() {
    let run = jtape("validate", format!("[{0}?,{0}0]\n", "0,".repeat(10_000))).says("0,?,0");
    assert!(run.stderr.len() < 1000, "{}", run.stderr);
}

#[test]
fn people_get_twenty_errors_and_a_count_and_programs_get_all() {
    let input = "[?]\n".repeat(57);
    assert_eq!(jtape("validate", &input).says("57").stderr.matches('^').count(), 20);
    let run = jtape("validate --message-format json", &input);
    assert_eq!(run.messages("error", &["line"]), json!(Vec::from_iter((1..=57).map(|n| [n]))));
    let run = jtape("validate --message-format json --max-errors 2", &input).gives(1, "");
    assert_eq!(run.messages("error", &["line"]), json!([[1], [2]]));
}

#[test]
fn quiet_drops_the_summary_and_keeps_the_errors() {
    let run = jtape("validate -q --message-format json", "[?]\n").gives(1, "");
    assert_eq!(run.messages("error", &["line"]), json!([[1]]));
    assert_eq!(run.messages("summary", &[]), json!([]));
}

#[test]
fn control_characters_of_the_input_never_reach_the_terminal() {
    let input = "[\"\x1B[2J\"]\n{\"\\u001b[2J\u{9B}\u{202E}\":?}\n{\"\\u0007\":1,\"\\u0007\":2}\n";
    let run = jtape("canon --keep-going", input).gives(1, "");
    assert_eq!(run.stderr.matches('^').count(), 3, "{}", run.stderr);
    assert!(
        !run.stderr.contains(|c: char| (c.is_control() && c != '\n') || c == '\u{202E}'),
        "{run:?}"
    );
}

#[test]
fn no_back_end_thread_count_or_pipe_changes_output_or_messages() {
    let log = [sample("app.ndjson"), sample("damaged.ndjson")].concat().repeat(600);
    let sandbox = Sandbox::new().with_file("log", &log);
    for job in
        ["validate", "canon --keep-going --form jcs", "hash", "hash --keep-going --max-errors 3000"]
    {
        let arguments = format!("{job} --message-format json");
        let expected = sandbox.run(&format!("{arguments} -j 1"), &log);
        assert_eq!(expected.status, 1);
        for (backend, threads) in jtape::Backend::available().zip([2, 3, 8]) {
            let mut command = sandbox.command(&format!("{arguments} -j {threads} log"));
            command.env("JTAPE_BACKEND", backend.name());
            let mut run = Run::of(command, "");
            run.stderr = run.stderr.replace(r#""source":"log""#, r#""source":"-""#);
            assert!(run == expected, "{job} on {backend} with {threads} threads");
        }
    }
}
