//! Every command on binary input.

use serde_json::json;

use crate::support::cli::{Sandbox, jtape};

#[test]
fn ingest_writes_the_representation_and_keeps_the_bytes_of_the_rest() {
    let sandbox = Sandbox::new();
    let arguments = "ingest --dedup -f bencodex --rejects bad --message-format json";
    let run = sandbox.run(arguments, b"i1eu1:\xFFi1e1:a").gives(1, "\"1\"\n\"0x61\"\n");
    let fields = ["line", "column", "offset", "code"];
    assert_eq!(run.messages("error", &fields), json!([[2, 4, 6, "encoding"]]));
    let rejects = std::fs::read_to_string(sandbox.path("bad")).unwrap();
    assert!(rejects.contains(r#""raw_base64":"dTE6/w==""#), "{rejects}");
}

#[test]
fn locate_numbers_records_and_elements() {
    let hashes = jtape("hash -f bencodex-json", "true\n\"0x0a\"\nnull").stdout;
    let located =
        String::from_iter(hashes.lines().zip(1..).map(|(it, n)| format!("{it}  -:{n}\n")));
    jtape("hash --locate -f bencodex", "t1:\nn").gives(0, &located);
    jtape("hash --locate -f bencodex --framing array", "lt1:\nne").gives(0, &located);
}

#[test]
fn totals_and_value_streams_are_those_of_the_representation() {
    for command in ["hash --total", "hash --total --unordered", "canon --stream"] {
        let expected = jtape(&format!("{command} -f bencodex-json"), "true\nnull\n\"007\"").stdout;
        assert!(!expected.is_empty());
        jtape(&format!("{command} -f bencodex"), "tni7e").gives(0, &expected);
    }
}

#[test]
fn diff_shows_the_representation() {
    let sandbox = Sandbox::new().with_file("old", "i1e1:at").with_file("new", "tu1:ai1e");
    sandbox.run("diff -f bencodex old new", "").gives(1, "-\t2\t\"0x61\"\n+\t2\t\"\\ufeffa\"\n");
}

#[test]
fn what_cannot_apply_is_a_usage_error() {
    jtape("validate -f bencodex --framing lines", "n").gives(2, "").says("no lines framing");
    jtape("convert -f bencodex --to i-json", "n").gives(2, "").says("through plain JSON");
}

#[test]
fn the_samples_hold_the_same_values() {
    let sample = |name| std::fs::read(crate::support::corpus("bencodex").join(name)).unwrap();
    let binary = String::from_utf8(sample("values.bencodex")).unwrap();
    jtape("convert -f bencodex-json --to bencodex", sample("values.ndjson")).gives(0, &binary);
}
