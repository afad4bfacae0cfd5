//! Nodes within a larger document.

use jtape::{Format, Framing, Pipeline};

use super::{pipeline, read_with};

fn at(path: &str) -> Pipeline {
    pipeline(Format::Kdl).node(path).unwrap()
}

#[test]
fn the_example_of_the_specification() {
    let request = r#"request "/api/cart" method="PUT" {
        body {
            items {
                - id=1234 amount=1
                - id=2341 amount=2 {
                    options {
                        color "red"
                        size "XXL"
                    }
                }
            }
        }
    }"#;
    let second = r#"{"id":2341,"amount":2,"options":{"color":"red","size":"XXL"}}"#;
    let body = format!("{{\"items\":[{{\"id\":1234,\"amount\":1}},{second}]}}\n");
    assert_eq!(read_with(&at("request/body"), request).output, body);
    assert_eq!(read_with(&pipeline(Format::Kdl), request).faults(), [(1, "invalid-value")]);
}

#[test]
fn every_match_is_a_record_and_the_rest_is_any_kdl() {
    let input = "(t)a x=1 x=(u8)2 { b 1; c; /- b 0; b\n b 2 }\nb 9\nc { b 9; }\na { \"b\" 3 4; };";
    let outcome = read_with(&at("a/b").max_depth(1), input);
    assert_eq!((outcome.faults(), &*outcome.output), (vec![(1, "invalid-value")], "1\n2\n[3,4]\n"));
    assert_eq!(outcome.rejections[0].error().column(), 36);
    assert_eq!(read_with(&at("b"), input).output, "9\n");
    assert_eq!(read_with(&at("a~1b"), "\"a/b\" 1").output, "1\n");
}

#[test]
fn a_document_has_exactly_one_match() {
    let document = at("a/b").framing(Framing::Document);
    assert_eq!(read_with(&document, "x\na { b 1; }\ny").output, "1\n");
    assert_eq!(read_with(&document, "a {\n b 1\n b 2\n}").faults(), [(3, "syntax")]);
}

#[test]
fn a_path_that_matches_nothing_is_an_error() {
    for input in ["", "a { c 1; }", "b 1"] {
        assert_eq!(read_with(&at("a/b"), input).faults(), [(1, "invalid-value")]);
    }
    assert_eq!(read_with(&at("a/b"), "a { b 1.; }").faults(), [(1, "syntax")]);
}

#[test]
fn a_malformed_path_is_refused() {
    for path in ["", "/a", "a//b", "a~"] {
        assert!(Pipeline::new().node(path).is_err(), "{path}");
    }
}

#[cfg(feature = "cli")]
#[test]
fn the_option_is_only_for_kdl() {
    use crate::support::cli::jtape;

    jtape("canon -f kdl2 --node a/b", "a { b 1 }").gives(0, "1\n");
    jtape("canon -f kdl2 --node a/c", "a { b 1 }").gives(1, "").says("no node at \"a/c\"");
    jtape("canon --node a", "{\"a\":1}").gives(2, "").says("read as json");
}
