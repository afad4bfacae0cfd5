//! Which JSON value a node stands for.

use jtape::Format::{Kdl, Kdl1, Kdl2};
use jtape::{Framing, Job};

use super::{assert_fault, pipeline, read, read_with};
use crate::support::corpus;
use crate::support::stream::{Setup, canon_everywhere};

/// Asserts the value of `kdl1`, and of the same text with the keywords of KDL 2.
#[track_caller]
fn assert_value(kdl1: &str, json: &str) {
    let kdl2 = kdl1.replace("true", "#true").replace("false", "#false");
    for (format, text) in [(Kdl1, kdl1), (Kdl, kdl1), (Kdl2, &kdl2), (Kdl, &kdl2)] {
        assert_eq!(read(format, text), json, "{text}");
    }
}

#[test]
fn the_examples_of_the_specification() {
    let (array, object) = ("[1,[true,false],3]", r#"{"foo":1,"bar":[2,{"baz":3}],"qux":4}"#);
    for (kdl, json) in [
        ("- true", "true"),
        ("foo 5", "5"),
        ("- 1 2 3", "[1,2,3]"),
        ("- {\n\t- 1\n\t- true false\n\t- 3\n}", array),
        ("- 1 {\n\t- true false\n\t- 3\n}", array),
        ("- 1", "1"),
        ("(array)- 1", "[1]"),
        ("- { - 1 }", "[1]"),
        ("(array)-", "[]"),
        ("- foo=1 bar=true", r#"{"foo":1,"bar":true}"#),
        ("- {\n\tfoo 1\n\tbar 2 {\n\t\t- baz=3\n\t}\n\tqux 4\n}", object),
        ("- foo=1 {\n\tbar 2 {\n\t\t- baz=3\n\t}\n\tqux 4\n}", object),
        (
            "- foo=1 qux=4 {\n\tbar 2 {\n\t\t- baz=3\n\t}\n}",
            r#"{"foo":1,"qux":4,"bar":[2,{"baz":3}]}"#,
        ),
        ("(object)- { - 1 }", r#"{"-":1}"#),
        ("- -=1", r#"{"-":1}"#),
        ("(object)-", "{}"),
    ] {
        assert_value(kdl, json);
    }
}

#[test]
fn other_layouts() {
    for (kdl, json) in [
        ("- 1 {}", "1"),
        ("(array)- {}", "[]"),
        ("(\"object\")- { /- a 1; }", "{}"),
        ("(array)- 1 2", "[1,2]"),
        ("(object)- a=1", r#"{"a":1}"#),
        ("- { \"\\u{2d}\" 1; \"-\" 2; }", "[1,2]"),
        ("- { - 1; a 2; }", r#"{"-":1,"a":2}"#),
        ("- a=1 { - 2; }", r#"{"a":1,"-":2}"#),
        ("- a=1 /- a=2 /- 3 { /- a (u8)4; }", r#"{"a":1}"#),
        ("- a=1 { b a=2; }", r#"{"a":1,"b":{"a":2}}"#),
        ("a 1; b 2\n/- c\nd 3", "1 2 3"),
    ] {
        assert_value(kdl, json);
    }
}

#[test]
fn invalid_nodes_are_refused_and_the_next_is_read() {
    for (marked, code, pointer) in [
        ("‸-", "invalid-value", ""),
        ("‸- {}", "invalid-value", ""),
        ("- {\n‸a\n}", "invalid-value", "/a"),
        ("- 1 ‸a=2", "invalid-value", "/0"),
        ("- a=1 ‸2", "invalid-value", "/a"),
        ("- 1 {\n‸a 2\n}", "invalid-value", "/1"),
        ("(array)- ‸a=1", "invalid-value", "/0"),
        ("(array)- {\n‸a 1\n}", "invalid-value", "/0"),
        ("(object)- ‸1", "invalid-value", ""),
        ("(‸set)- 1 2", "invalid-value", ""),
        ("- (‸u8)1", "invalid-value", ""),
        ("- 1 (‸array)2", "invalid-value", "/1"),
        ("- a=(‸u8)1", "invalid-value", "/a"),
        ("- ‸#inf", "invalid-value", ""),
        ("- 0 ‸#-inf", "invalid-value", "/1"),
        ("- a=‸#nan", "invalid-value", "/a"),
        ("- a=1 ‸a=2", "duplicate-key", "/a"),
        ("- a=1 {\n‸\"\\u{61}\" 2\n}", "duplicate-key", "/a"),
        ("- {\na {\nb 1\n‸b 1\n}\na 2\n}", "duplicate-key", "/a/b"),
        ("(object)- {\n- 1\n‸- 2\n}", "duplicate-key", "/-"),
        ("- {\n- 1\n‸- 2\na 3\n}", "duplicate-key", "/-"),
    ] {
        assert_eq!(assert_fault(Kdl, marked, code).pointer(), pointer, "{marked}");
        let outcome = read_with(&pipeline(Kdl), marked.replace('‸', "") + "; - 7");
        assert_eq!((outcome.rejections.len(), &*outcome.output), (1, "7\n"), "{marked}");
    }
}

#[test]
fn the_first_repeat_in_a_wide_object_is_found() {
    let members: String = (0..100).map(|number| format!(" k{number}=0")).collect();
    assert_eq!(read(Kdl, &format!("-{members}")).matches(':').count(), 100);
    assert_fault(Kdl, &format!("-{members} ‸k70=1 k1=1 k70=2"), "duplicate-key");
}

#[test]
fn a_document_is_exactly_one_node() {
    let document = pipeline(Kdl).framing(Framing::Document);
    assert_eq!(read_with(&document, "// a\n- 1 2;\n/- b\n").output, "[1,2]\n");
    assert_eq!(read_with(&document, "- 1\n- 2\n").faults(), [(2, "syntax")]);
    assert_eq!(read_with(&document, "/- a").faults(), [(1, "truncated")]);
}

#[test]
fn the_samples_read_alike_in_every_setup() {
    let sample = |name: &str| std::fs::read(corpus("kdl").join(name)).unwrap();
    for (name, records) in [("orders.kdl", 2), ("version2.kdl", 1)] {
        let outcome = canon_everywhere(&pipeline(Kdl), &sample(name));
        assert_eq!((outcome.output.lines().count(), outcome.faults()), (records, vec![]));
    }
    let outcome = canon_everywhere(&pipeline(Kdl), &sample("damaged.kdl"));
    assert_eq!(outcome.output, "\"fine\"\n{\"last\":true}\n");
    let invalid = "invalid-value";
    let faults = [(1, invalid), (4, "duplicate-key"), (7, "syntax"), (8, invalid), (9, invalid)];
    assert_eq!(outcome.faults(), faults);
    let ingested = Setup::whole().run(&pipeline(Kdl), Job::ingest(), &sample("damaged.kdl"));
    assert_eq!(ingested.output, outcome.output);
}
