//! Where each framing finds records, and where it goes on after a bad one.

use std::ops::ControlFlow;

use jtape::{Framing, Input, Job, Pipeline};

use crate::support::stream::{Setup, canon, canon_everywhere};

#[track_caller]
fn check(pipeline: &Pipeline, input: &str, output: &str, faults: &[(u64, &str)]) {
    let outcome = canon_everywhere(pipeline, input.as_bytes());
    assert_eq!((&*outcome.output, &*outcome.faults()), (output, faults));
}

fn framed(framing: Framing) -> Pipeline {
    Pipeline::new().framing(framing)
}

#[test]
fn lines_are_physical_and_an_odd_quote_spoils_only_its_own() {
    let lines = framed(Framing::Lines);
    check(&lines, "", "", &[]);
    check(&lines, "\n[1]\r\n \t\r\n[\"a\n\"b\"\n2", "[1]\n\"b\"\n2\n", &[(4, "truncated")]);
    check(
        &lines,
        "[1,\n2]\n3 4\n5\r6\n",
        "",
        &[(1, "truncated"), (2, "syntax"), (3, "syntax"), (4, "syntax")],
    );
    check(&lines, "\"a\u{2028}b\u{85}\"\n", "\"a\u{2028}b\u{85}\"\n", &[]);
}

#[test]
fn a_stream_needs_no_space_where_values_have_delimiters() {
    let stream = framed(Framing::Stream);
    check(&stream, " \n", "", &[]);
    check(
        &stream,
        "{}[]\"a\"1\"b\"true null\n[\n2]3",
        "{}\n[]\n\"a\"\n1\n\"b\"\ntrue\nnull\n[2]\n3\n",
        &[],
    );
    check(&stream, "truefalse", "", &[(1, "syntax")]);
}

#[test]
fn a_stream_resumes_at_the_next_line_that_starts_with_a_bracket() {
    let stream = framed(Framing::Stream);
    check(&stream, "{\n \"a\": x,\n \"b\": [1]\n}\n2\n[3]\n", "[3]\n", &[(2, "syntax")]);
    check(&stream, "{\"a\":1\n{\"b\":2}\n", "{\"b\":2}\n", &[(2, "syntax")]);
    check(&stream, "[1]\n[2,\n3", "[1]\n", &[(3, "truncated")]);
}

#[test]
fn a_stream_keeps_the_line_after_one_that_is_cut_where_a_value_is_due() {
    let input = "{\"a\":\n{\"b\":2}\n{\"c\":3}\n";
    check(&framed(Framing::Stream), input, "{\"b\":2}\n{\"c\":3}\n", &[(1, "truncated")]);
}

#[test]
fn a_document_is_exactly_one_value() {
    let document = framed(Framing::Document);
    check(&document, "\n[\n1\n]\n\n", "[1]\n", &[]);
    check(&document, "", "", &[(1, "truncated")]);
    check(&document, "[1]\n[2]\n[3]\n", "", &[(2, "syntax")]);
}

#[test]
fn auto_decides_by_the_first_line_that_is_not_blank() {
    let cases = [
        ("{\"a\":1}\n{\n}\n", Framing::Lines),
        ("\n \r\n1", Framing::Lines),
        ("el\":\"info\"}\n{}\n", Framing::Lines),
        ("{\"a\":\"cut\n{}\n", Framing::Lines),
        ("\n\n{\n}\n", Framing::Stream),
        ("{\"a\":[1,\n2]}\n", Framing::Stream),
        ("1 2\n3\n", Framing::Stream),
        ("{}{}", Framing::Stream),
    ];
    for (input, framing) in cases {
        let outcome = canon_everywhere(&Pipeline::new(), input.as_bytes());
        assert_eq!(
            outcome,
            Setup::whole().run(&framed(framing), canon(), input.as_bytes()),
            "{input:?}"
        );
    }
}

#[test]
fn auto_decides_alike_for_a_first_line_of_any_length() {
    let shapes =
        [("\"]\n1\n", Framing::Lines), ("\"] 1\n", Framing::Stream), ("\"\n]\n1", Framing::Stream)];
    for (len, (end, framing)) in
        [1 << 19, 1 << 20, 3 << 20].into_iter().flat_map(|len| shapes.map(|it| (len, it)))
    {
        let input = format!("[\"{}{end}", "a".repeat(len - 4));
        for read_size in [4096, usize::MAX] {
            let setup = Setup { read_size, ..Setup::whole() };
            let summary = setup.run(&Pipeline::new(), Job::validate(), input.as_bytes()).summary;
            assert_eq!((summary.framing(), summary.records(), summary.rejected()), (framing, 2, 0));
        }
    }
}

#[test]
fn auto_goes_by_a_name_that_promises_lines() {
    let cases =
        [("a.ndjson", Framing::Lines), ("a.jsonl", Framing::Lines), ("a.json", Framing::Stream)];
    for (name, framing) in cases {
        let input = Input::new(&b"[\n]\n"[..]).named(name);
        let summary = Pipeline::new().for_each(input, |_| ControlFlow::Continue(())).unwrap();
        assert_eq!(summary.framing(), framing, "{name}");
    }
}

#[test]
fn the_depth_limit_rejects_one_record() {
    for framing in [Framing::Lines, Framing::Stream] {
        let pipeline = framed(framing).max_depth(2);
        check(&pipeline, "[[1]]\n[[[2]]]\n[[3]]\n", "[[1]]\n[[3]]\n", &[(2, "too-deep")]);
    }
}

#[test]
fn the_size_limit_is_exact_and_rejects_one_record() {
    let input = format!("[123456]\r\n[1234567]\n[{}0]\n[1]\n", "0,".repeat(5000));
    for framing in [Framing::Lines, Framing::Stream] {
        let pipeline = framed(framing).max_record_size(8);
        check(&pipeline, &input, "[123456]\n[1]\n", &[(2, "too-large"), (3, "too-large")]);
    }
    let document = framed(Framing::Document).max_record_size(8);
    check(&document, "[123456]", "[123456]\n", &[]);
    check(&document, "[1234567]", "", &[(1, "too-large")]);
}
