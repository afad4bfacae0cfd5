//! `array`, `--each` and `seq`, by example and against the reference parser.

use jtape::{Framing, Pipeline};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::{BOM, check};
use crate::reference::{self, Node, Value};
use crate::support::generate::{damaged, document, number};
use crate::support::stream::{Outcome, Setup, canon};
use crate::support::{MAX_DEPTH, for_all};

fn each(pointer: &str) -> Pipeline {
    Pipeline::new().each(pointer).unwrap()
}

fn seq() -> Pipeline {
    Pipeline::new().framing(Framing::Seq)
}

/// The text of each record, and the offset and code of each fault.
type Records = Vec<Result<Vec<u8>, (usize, &'static str)>>;

fn records(pipeline: &Pipeline, setup: Setup, input: &[u8]) -> Records {
    let mut records = Vec::new();
    let run = setup.apply(pipeline).for_each(jtape::Input::new(input), |record| {
        records.push(match record {
            Ok(record) => Ok(record.value().text().into()),
            Err(bad) => Err((bad.error().offset() as usize, bad.error().kind().as_str())),
        });
        std::ops::ControlFlow::Continue(())
    });
    assert_eq!(run.unwrap().records(), records.len() as u64);
    records
}

/// The elements of the array at `keys`.
fn elements<'n>(node: &'n Node, keys: &[&str]) -> Option<&'n [Node]> {
    match (&node.value, keys) {
        (Value::Array(items), []) => Some(items),
        (Value::Array(items), [index, rest @ ..]) => {
            elements(items.get(index.parse::<usize>().ok()?)?, rest)
        }
        (Value::Object(members), [key, rest @ ..]) => {
            elements(&members.iter().find(|member| member.key == *key)?.node, rest)
        }
        _ => None,
    }
}

fn check_array(pointer: &str, keys: &[&str], wrap: fn(String, String) -> String) {
    let texts = (vec(document(number()), 0..6), document(number()))
        .prop_map(move |(items, other)| wrap(format!("[{}]", items.join(",")), other))
        .boxed();
    let inputs = prop_oneof![texts.clone().prop_map(Vec::from), damaged(texts)];
    for_all((inputs, Setup::any()), |(input, setup)| {
        let found = records(&each(pointer), setup, &input);
        let first_fault = found.iter().find_map(|record| record.clone().err());
        match reference::parse(&input, MAX_DEPTH).as_ref().map(|root| elements(root, keys)) {
            Ok(Some(items)) => {
                let text = |item: &Node| Ok(input[item.start..item.end].to_vec());
                assert_eq!(found, Vec::from_iter(items.iter().map(text)));
            }
            Ok(None) => assert!(matches!(found[..], [Err((_, "invalid-value"))]), "{found:?}"),
            // A value of the wrong type may come before the broken grammar.
            Err(fault) => match first_fault.unwrap() {
                (offset, "invalid-value") => assert!(offset <= fault.offset),
                first => assert_eq!(first, (fault.offset, fault.code)),
            },
        }
    });
}

#[test]
fn generated_arrays() {
    check_array("", &[], |array, _| array);
}

#[test]
fn generated_arrays_inside_a_document() {
    check_array("/a~1b/1/items", &["a/b", "1", "items"], |array, other| {
        format!(
            r#"{{"items":{other},"a\/b":[{other},{{"x":[1],"items":{array}}},[2]],"z":{other}}}"#
        )
    });
}

#[test]
fn generated_sequences() {
    let element = prop_oneof![
        4 => document(number()).prop_map(Vec::from),
        2 => damaged(document(number())),
        1 => select(&["", " "][..]).prop_map(Vec::from),
    ];
    for_all((vec(element, 0..8), Setup::any()), |(elements, setup)| {
        let (mut input, mut expected) = (Vec::new(), Records::new());
        for element in elements {
            let start = input.len() + 1;
            let candidate = [&input, &b"\x1E"[..], &element, b"\n"].concat();
            let is_blank = element.iter().all(|byte| b" \t\r\n".contains(byte));
            // A run of NULs, and what follows a value's last line, are records of their own.
            let has_more = reference::parse_next(&candidate, start, MAX_DEPTH)
                .is_ok_and(|node| candidate[node.end..].trim_ascii_end().contains(&b'\n'));
            if has_more || element.contains(&0) {
                continue;
            }
            input = candidate;
            if !is_blank {
                expected.push(match reference::parse_from(&input, start, MAX_DEPTH) {
                    Ok(node) => Ok(input[node.start..node.end].into()),
                    Err(fault) => Err((fault.offset, fault.code)),
                });
            }
        }
        assert_eq!(records(&seq(), setup, &input), expected, "b\"{}\"", input.escape_ascii());
    });
}

#[test]
fn a_bare_value_of_a_sequence_needs_white_space_after_it() {
    let input = "\x1E12\x1Etrue\x1E\"a\"\x1E[1]\x1E\x1E34\n\x1E56";
    check(
        &seq(),
        input,
        "\"a\"\n[1]\n34\n",
        &[(1, "truncated"), (1, "truncated"), (2, "truncated")],
    );
}

#[test]
fn a_value_without_its_separator_is_rejected() {
    check(
        &seq(),
        "[0]\n\x1E[1]\n[2]\n\x1E[3] [4]\n\x1E[5]\n",
        "[1]\n[5]\n",
        &[(1, "syntax"), (3, "syntax"), (4, "syntax")],
    );
}

#[test]
fn a_syntax_error_ends_an_array_and_the_rest_is_kept() {
    let outcome = check(&each(""), "[1,\n{\"a\":?},\n3]\n", "1\n", &[(2, "syntax")]);
    let rejection = &outcome.rejections[0];
    assert_eq!(
        (rejection.error().pointer(), rejection.bytes().unwrap()),
        ("/a", &b"{\"a\":?},\n3]"[..])
    );
}

#[test]
fn a_bad_string_or_a_limit_rejects_one_element() {
    let pipeline = each("/a").max_depth(1).max_record_size(12);
    let input =
        b"{\"a\":[[1],\n\"\\ud83c\",\n\"\xFF\",\n[[\"]\"]],\n\"0123456789a\",\n\"0123456789\"]}";
    let faults = [(2, "lone-surrogate"), (3, "encoding"), (4, "too-deep"), (5, "too-large")];
    check(&pipeline, input, "[1]\n\"0123456789\"\n", &faults);
}

#[test]
fn what_surrounds_the_array_is_checked() {
    let cases = [
        (r#"{"x":01,"a":[1]}"#, "", "syntax"),
        (r#"{"a":[1],"x":[1,]}"#, "1\n", "syntax"),
        (r#"{"a":[1]} {}"#, "1\n", "syntax"),
        (r#"{"x":"\ud83c","a":[1]}"#, "1\n", "lone-surrogate"),
        (r#"{"a":[1]"#, "1\n", "truncated"),
        (r#"{"a":[1,2"#, "1\n", "truncated"),
        ("", "", "truncated"),
        (r#"{"a":[1],"\u0061":[2]}"#, "1\n", "duplicate-key"),
        (r#"{"a":{"b":[1]}}"#, "", "invalid-value"),
        (r#"{"a":null}"#, "", "invalid-value"),
        (r#"{"b":{"a":[1]}}"#, "", "invalid-value"),
    ];
    for (input, output, code) in cases {
        check(&each("/a"), input, output, &[(1, code)]);
    }
    check(&each("/a"), r#"{"a":[ ]}"#, "", &[]);
}

#[test]
fn an_element_that_the_form_refuses_does_not_end_the_array() {
    let input = br#"[{"b":1,"a":2}, {"a":1,"a":2}, 1.0]"#;
    let Outcome { output, rejections, .. } = Setup::whole().run(&each(""), canon(), input);
    assert_eq!(output, "{\"a\":2,\"b\":1}\n1\n");
    assert_eq!(Vec::from_iter(rejections.iter().map(|bad| bad.error().offset())), [23]);
}

#[test]
fn blank_lines_before_auto_decides_are_not_held_to_the_size_limit() {
    check(&Pipeline::new().max_record_size(3), "        \n[1]\n", "[1]\n", &[]);
}

#[test]
fn a_long_blank_line_does_not_decide_for_auto() {
    let (padding, auto) = (" ".repeat(1_100_000), Pipeline::new());
    for (end, framing) in [("\n", Framing::Lines), ("", Framing::Lines), ("1", Framing::Stream)] {
        let input = format!("{BOM}{padding}{end}{{\"a\":1}}\n");
        for read_size in [60_000, 1 << 20, usize::MAX] {
            let setup = Setup { read_size, batch_size: 4 << 20, ..Setup::whole() };
            let outcome = setup.run(&auto, jtape::Job::ingest(), input.as_bytes());
            let output = outcome.output.trim_start_matches("1\n");
            assert_eq!((output, outcome.summary.framing()), ("{\"a\":1}\n", framing));
        }
    }
}

#[test]
fn auto_skips_no_mark_that_lines_would_reject() {
    for pipeline in [Pipeline::new(), Pipeline::new().framing(Framing::Lines)] {
        check(&pipeline, format!("{BOM}\n {BOM}\n[1]\n"), "[1]\n", &[(2, "syntax")]);
    }
}

#[test]
fn a_key_with_a_bad_part_is_not_the_key_without_it() {
    check(&each("/a"), r#"{"a\ud800":[1],"a":[2]}"#, "2\n", &[(1, "lone-surrogate")]);
    check(&each("/a"), b"{\"\xFFa\":[1],\"a\":[2]}", "2\n", &[(1, "encoding")]);
}

#[test]
fn a_line_end_does_not_count_towards_the_size_of_a_record() {
    for framing in [Framing::Lines, Framing::Stream, Framing::Document, Framing::Seq] {
        let start = if framing == Framing::Seq { "\x1E" } else { "" };
        for end in ["", "\n", "\r\n"] {
            let (input, pipeline) =
                (format!("{start}[1,2]{end}"), Pipeline::new().framing(framing));
            check(&pipeline.clone().max_record_size(5), &input, "[1,2]\n", &[]);
            check(&pipeline.max_record_size(4), &input, "", &[(1, "too-large")]);
        }
    }
}

#[test]
fn a_pointer_through_a_bad_key_does_not_depend_on_the_reads() {
    let input = [&b"{\"k"[..], &[0xFF; 100], "é".repeat(50).as_bytes(), b"z\":[1,]}"].concat();
    let outcome = check(&each("/a"), input, "", &[(1, "encoding"), (1, "syntax")]);
    assert_eq!(outcome.rejections[1].error().pointer(), "/k\u{FFFD}/1");
}
