//! `--schema` on the command line.

use serde_json::json;

use crate::support::cli::{Sandbox, jtape};

const POSITIVE: &str = r#"--schema {"properties":{"n":{"minimum":1}}}"#;

#[test]
fn every_command_rejects_what_breaks_the_schema() {
    for command in ["validate", "ingest", "canon", "hash", "convert --to kdl"] {
        let run =
            jtape(&format!("{command} {POSITIVE} --message-format json"), "{\"n\":1}\n{\"n\":0}\n");
        let fields = ["code", "line", "column", "pointer", "keyword"];
        assert_eq!(
            run.messages("error", &fields),
            json!([["schema", 2, 6, "/n", "/properties/n/minimum"]])
        );
        assert_eq!((run.status, run.stdout), (1, jtape(command, "{\"n\":1}\n").stdout));
    }
    jtape(&format!("ingest -f kdl {POSITIVE}"), "- n=1\n- n=0\n").gives(1, "{\"n\":1}\n");
}

#[test]
fn references_are_found_beside_the_schema_and_under_roots() {
    let sandbox = Sandbox::new()
        .with_file("schemas/v1/a.json", r#"{"$id":"https://example.com/v1/a.json","allOf":[{"$ref":"../b.json"},{"$ref":"https://example.org/c.json"}]}"#)
        .with_file("schemas/v1/plain.json", r#"{"$ref":"../b.json"}"#)
        .with_file("schemas/b.json", r#"{"minimum":2}"#)
        .with_file("other/c.json", r#"{"maximum":2}"#);
    sandbox.run("ingest --schema schemas/v1/plain.json", "1\n2\n").gives(1, "2\n");
    sandbox.run("ingest --schema schemas/v1/a.json", "2\n").gives(2, "").says("a.json:1:");
    let arguments = "ingest --schema schemas/v1/a.json --schema-root https://example.org/=other";
    sandbox.run(arguments, "1\n2\n3\n").gives(1, "2\n").says("https://example.org/c.json#/maximum");
}

#[test]
fn the_draft_and_formats_are_chosen_by_options() {
    jtape(r#"ingest --schema {"type":"integer"} --schema-draft 4"#, "1\n1.0\n").gives(1, "1\n");
    jtape(r#"ingest --schema {"format":"date"}"#, "\"2026-02-30\"").gives(0, "\"2026-02-30\"\n");
    jtape(r#"ingest --schema {"format":"date"} --assert-formats"#, "\"2026-02-30\"").gives(1, "");
    jtape("ingest --assert-formats", "1").gives(2, "").says("needs --schema");
}

#[test]
fn the_summary_of_many_errors_lists_their_causes() {
    let input = "{\"n\":0}\n{\"n\":0}\n{\"m\":?}\n".repeat(10);
    jtape(&format!("validate {POSITIVE}"), input)
        .says("20  schema /properties/n/minimum at /n\n          10  syntax at /m\n");
}

#[test]
fn all_errors_gives_a_message_for_each_fault_and_one_line_of_rejects() {
    let (sandbox, schema) = (Sandbox::new(), r#"--schema {"required":["a","b","c"]} --all-errors"#);
    let run =
        sandbox.run(&format!("validate {schema} --rejects r --message-format json"), "{\"b\":1}\n");
    assert_eq!(
        run.messages("error", &["line", "message"]),
        json!([[1, "the key \"a\" is missing"], [1, "the key \"c\" is missing"]])
    );
    assert_eq!(run.messages("summary", &["records", "rejected"]), json!([[1, 1]]));
    let kept: serde_json::Value =
        serde_json::from_slice(&std::fs::read(sandbox.path("r")).unwrap()).unwrap();
    assert_eq!(
        (&kept["raw"], &kept["more"][0]["message"]),
        (&json!("{\"b\":1}"), &json!("the key \"c\" is missing"))
    );
    sandbox
        .run(&format!("validate {schema}"), "{}")
        .says("\"a\" is missing")
        .says("\"c\" is missing");
    jtape("validate --all-errors", "1").gives(2, "").says("needs --schema");
}
