//! `jtape canon`.

use serde_json::json;

use crate::support::cli::{Sandbox, jtape};

#[test]
fn each_form() {
    let input = "{\"🚀\": 2.50, \"Ａ\": 0.10000000000000001}\n\n[ 1e3 ]";
    let olympos = "{\"Ａ\":1.0000000000000001E-1,\"🚀\":2.5E0}\n[1000]\n";
    jtape("canon", input).gives(0, olympos);
    jtape("canon --form olympos", input).gives(0, olympos);
    jtape("canon --form olympos-f64", input).gives(0, "{\"Ａ\":1E-1,\"🚀\":2.5E0}\n[1000]\n");
    jtape("canon --form jcs", input).gives(0, "{\"🚀\":2.5,\"Ａ\":0.1}\n[1000]\n");
}

#[test]
fn a_value_stream_has_spaces_only_between_bare_values() {
    let stream = r#"1 -2 true"a"null[]{}3"#;
    jtape("canon --stream", "1.0\n-2\ntrue\n\"a\"\nnull\n[ ]\n{ }\n3\n").gives(0, stream);
    jtape("canon --stream", stream).gives(0, stream);
    let sandbox = Sandbox::new().with_file("a", "1").with_file("empty", "").with_file("b", "2");
    sandbox.run("canon --stream a empty b", "").gives(0, "1 2");
}

#[test]
fn the_first_bad_record_stops_the_run_unless_it_keeps_going() {
    let input = "[1]\n{\"a\":1,\"a\":2}\n[3]\nx\n[5]\n";
    jtape("canon", input).gives(1, "[1]\n");
    jtape("canon --keep-going", input).gives(1, "[1]\n[3]\n[5]\n");
    jtape("canon --keep-going --max-errors 2", input).gives(1, "[1]\n[3]\n");
    Sandbox::new().with_file("later", "[6]").run("canon - later", input).gives(1, "[1]\n");
}

const BIG_IDS: &str =
    "{\"id\":1}\n{\"id\":9007199254740993}\n[9007199254740995,9007199254740997]\n";

#[test]
fn rounding_an_integer_warns_once_with_a_count_and_the_first_place() {
    let rounded = "{\"id\":1}\n{\"id\":9007199254740992}\n[9007199254740996,9007199254740996]\n";
    let run =
        jtape("canon -q --form jcs", BIG_IDS).gives(0, rounded).says("3 integers").says(":2:7");
    assert_eq!(run.stderr.matches("warning").count(), 1);
    let run = jtape("canon --form jcs --message-format json", BIG_IDS);
    assert_eq!(run.messages("warning", &["count", "line", "pointer"]), json!([[3, 2, "/id"]]));
}

#[test]
fn nothing_warns_when_no_integer_changes() {
    assert_eq!(jtape("canon -q", BIG_IDS).stderr, "");
    let run =
        jtape("canon -q --form jcs --reject-rounding", "[9007199254740992,0.10000000000000001]");
    assert_eq!(run.gives(0, "[9007199254740992,0.1]\n").stderr, "");
}

#[test]
fn reject_rounding_rejects_the_record() {
    let arguments = "canon --form olympos-f64 --reject-rounding --keep-going --message-format json";
    let run = jtape(arguments, BIG_IDS).gives(1, "{\"id\":1}\n");
    let expected = json!([[2, "/id", "unrepresentable"], [3, "/0", "unrepresentable"]]);
    assert_eq!(run.messages("error", &["line", "pointer", "code"]), expected);
}
