//! Inputs that are easily misread get their true cause, or are simply read.

use serde_json::json;

use super::utf16le;
use crate::support::cli::{Sandbox, jtape};

fn named(name: &str, contents: impl AsRef<[u8]>, command: &str) -> crate::support::cli::Run {
    Sandbox::new().with_file(name, contents).run(&format!("{command} {name}"), "")
}

#[test]
fn json_in_a_column_is_rejected_for_that() {
    jtape("ingest", "\"{\"\"to\"\":\"\"x\"\"}\"\n").gives(1, "").says("CSV quoting");
    jtape("ingest", "id,body\n7,\"{\"\"a\"\":1}\"\n").gives(1, "").says("CSV quoting");
    jtape("ingest", "1\t{\"v\":1}\n").gives(1, "").says("a column comes before the JSON");
    jtape("ingest --framing stream", "1\t{}\n").gives(0, "1\n{}\n");
}

#[test]
fn lines_of_utf16_in_a_log_are_named() {
    let input = [&b"[1]\r\n"[..], &utf16le("[2]\r\n[3]\r\n")].concat();
    let run = jtape("ingest --message-format json", input).gives(1, "[1]\n").says("UTF-16");
    assert_eq!(run.messages("error", &["code"]), json!([["encoding"], ["encoding"], ["encoding"]]));
}

#[test]
fn comparing_the_records_of_one_array_warns() {
    jtape("ingest --dedup", "[1,1]")
        .gives(0, "[1,1]\n")
        .says("warning[framing]")
        .says("--framing array");
    assert!(!jtape("ingest --dedup", "[1,1]\n[2]").stderr.contains("warning"));
}

#[test]
fn skipped_bytes_are_in_the_summary() {
    let run = jtape("validate --framing array --message-format json", "[1,?,3]");
    assert_eq!(run.messages("summary", &["skipped_bytes"]), json!([[4]]));
    assert!(!jtape("validate", "?").stderr.contains("skipped"));
}

#[test]
fn kdl_that_is_no_json_in_kdl_is_explained_and_can_be_read_whole() {
    named("a.kdl", "keys {\n bind \"q\" { Quit; }\n}", "validate")
        .gives(1, "")
        .says("valid KDL but")
        .says("--node");
    let sandbox = Sandbox::new()
        .with_file("a.kdl", "width 8\nheight 2\n")
        .with_file("b.kdl", "height 8\nwidth 2\n");
    let run = sandbox.run("diff a.kdl b.kdl --message-format json", "").gives(0, "");
    assert_eq!(
        run.messages("warning", &["code", "source", "line"]),
        json!([["node-names", "a.kdl", 1]])
    );
    let lines = "-\t1\t{\"width\":8,\"height\":2}\n+\t1\t{\"height\":8,\"width\":2}\n";
    assert!(
        !sandbox.run("diff a.kdl b.kdl --node /", "").gives(1, lines).stderr.contains("warning")
    );
    jtape("ingest -f kdl --node /", "- 1\n- 2").gives(0, "[1,2]\n");
    jtape("ingest -f kdl --node /", "a 1\na 2").gives(1, "").says("-:2:1: error[duplicate-key]");
    jtape("ingest -f kdl --node /", "// nothing").gives(1, "").says("no node");
}

#[test]
fn ion_says_what_it_lacks() {
    jtape("validate", b"\xE0\x01\x01\xEA\x61\x01").gives(1, "").says("Ion 1.1");
    let imports = "$ion_symbol_table::{imports:[{name:\"s\",max_id:1},{name:\"t\",max_id:1}]}\n";
    named("a.ion", format!("{imports}{{$11:1}}"), "convert --to json")
        .gives(1, "")
        .says("at /$11:")
        .says("table \"t\"");
    named("a.ion", format!("{imports}$10"), "ingest").gives(1, "").says("table \"s\"");
    named("a.ion", "b::{rows:[1]}", "ingest --each /rows")
        .gives(1, "")
        .says("Ion JSON")
        .says("/value/rows");
    named("a.isl", "$ion_schema_2_0 type::{name:age}", "validate").gives(0, "");
}

#[test]
fn a_tjson_file_is_read_in_the_draft_of_its_first_record() {
    let last = "{\"k:d16\":\"c0de\",\"ok:b\":true}\n";
    named("a.tjson", last, "ingest").gives(0, last);
    named("a.tjson", last, "ingest -f tjson").gives(1, "");
    named("a.tjson", format!("{{}}\n{last}"), "ingest").gives(1, "{}\n");
}

#[test]
fn a_compressed_file_of_no_bytes_is_truncated() {
    for name in ["a.gz", "a.ndjson.ZST"] {
        named(name, "", "validate").gives(1, "").says("error[truncated]");
    }
    named("a.ndjson", "", "validate").gives(0, "");
}

#[test]
fn a_frame_that_needs_a_dictionary_says_so() {
    // The header names the dictionary 7, and one empty block follows.
    jtape("validate", b"\x28\xB5\x2F\xFD\x21\x07\x00\x01\x00\x00")
        .gives(1, "")
        .says("with a dictionary");
}
