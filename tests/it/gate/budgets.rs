//! Budgets, and the causes and sources of the summary.

use serde_json::json;

use crate::common::gzip;
use crate::support::cli::{Sandbox, jtape};

#[test]
fn a_run_past_its_budget_leaves_the_output_as_it_was() {
    let log = "1\n".repeat(997) + "x\nx\nx\n";
    for (budget, status, is_written) in [
        ("--tolerate 3", 0, true),
        ("--tolerate 0.3%", 0, true),
        ("--tolerate 2", 1, false),
        ("--tolerate 0.2999%", 1, false),
        ("--min-records 997", 1, true),
        ("--min-records 998 --tolerate 100%", 1, false),
    ] {
        for command in ["ingest", "canon --keep-going"] {
            let sandbox = Sandbox::new().with_file("out", "old\n");
            let run = sandbox.run(&format!("{command} {budget} -o out"), &log).gives(status, "");
            assert_eq!(run.stderr.contains("error[over-budget]"), !is_written, "{budget}");
            assert_eq!(
                std::fs::read(sandbox.path("out")).unwrap() != b"old\n",
                is_written,
                "{budget}"
            );
        }
    }
    jtape("canon --tolerate 1", "x\n1.0\n").gives(0, "1\n");
    jtape("validate --min-records 1", "").gives(1, "").says("0 of 0 records passed");
    for wrong in ["101%", "%", "1.5", "1e1%"] {
        jtape(&format!("validate --tolerate {wrong}"), "1").gives(2, "");
    }
}

#[test]
fn what_cannot_be_counted_is_past_any_tolerance() {
    let whole = gzip("[1]\n".repeat(1000).as_bytes());
    for (options, input) in [("", &whole[..whole.len() - 9]), ("--framing array", b"[1,x,2,3]")] {
        jtape(&format!("validate --tolerate 100% {options}"), input)
            .gives(1, "")
            .says("nobody knows");
    }
}

#[test]
fn emptying_the_output_gets_a_warning() {
    let sandbox = Sandbox::new().with_file("out", "old\n");
    sandbox.run("ingest -o out", "x\n").gives(1, "").says("out is now empty; --tolerate");
}

#[test]
fn the_summary_has_causes_and_sources() {
    let cut = String::from_iter((0..4).map(|it| format!("{{\"k{it}\":\"cut\n")));
    let sandbox = Sandbox::new()
        .with_file("d/a.ndjson", "{\"id\":1,\"n\":[]}\n{\"id\":1}\n")
        .with_file("d/b.ndjson", cut + "{\"n\":[]}\n{\"n\":[]}\n{\"id\":1,\"n\":[0]}\n{\"id\":1,\"n\":[1,0]}\n{\"id\":1,\"n\":[],\"x\":1}\n");
    let schema = r#"{"required":["id","n"],"properties":{"id":{},"n":{"items":{"minimum":1}}},"additionalProperties":false}"#;
    let run = sandbox.run(&format!("validate d --schema {schema} --message-format json"), "");
    let b = "d/b.ndjson";
    let causes = json!([
        {"code": "truncated", "count": 4, "source": b, "line": 1},
        {"code": "schema", "count": 2, "source": b, "line": 5, "keyword": "/required", "member": "id"},
        {"code": "schema", "count": 2, "source": b, "line": 7, "keyword": "/properties/n/items/minimum", "pointer": "/n/*"},
        {"code": "schema", "count": 1, "source": "d/a.ndjson", "line": 2, "keyword": "/required", "member": "n"},
        {"code": "schema", "count": 1, "source": b, "line": 9, "keyword": "/additionalProperties", "pointer": "/x", "member": "x"},
    ]);
    let sources = json!([{"source": b, "records": 9, "rejected": 9}, {"source": "d/a.ndjson", "records": 2, "rejected": 1}]);
    assert_eq!(run.messages("summary", &["causes", "sources"]), json!([[causes, sources]]));
}

#[test]
fn ever_new_causes_are_summed_up_and_only_ten_sources_are_listed() {
    let sandbox = (0..30).fold(Sandbox::new(), |sandbox, file| {
        let lines = String::from_iter((0..file * 20).map(|it| format!("{{\"k{file}.{it}\":?}}\n")));
        sandbox.with_file(&format!("d/{file:02}.ndjson"), lines)
    });
    let summary = &sandbox
        .run("validate d --message-format json", "")
        .messages("summary", &["rejected", "causes", "sources"])[0];
    let (causes, sources) = (summary[1].as_array().unwrap(), summary[2].as_array().unwrap());
    assert_eq!(summary[0], causes.iter().map(|it| it["count"].as_u64().unwrap()).sum::<u64>());
    assert_eq!(
        (causes.len(), sources.len(), &sources[0]["source"]),
        (100, 10, &json!("d/29.ndjson"))
    );
}
