//! Documents, records and runs of NULs that are far larger than a batch.

use std::io::{self, Read};
use std::ops::ControlFlow;

use jtape::{Framing, Input, Job, Pipeline};

use crate::support::stream::Setup;

/// A document of about a megabyte with `value` in the middle of it, and that value's offset.
fn document(value: &str, line_end: &str) -> (String, usize) {
    let items = format!("{{\"é\":[1,2.5,\"]\"],\"b\":{{}}}},{line_end}").repeat(15_000);
    let members = String::from_iter((0..9000).map(|key| format!("\"k{key}\":[{key}],{line_end}")));
    let before = format!("{{\"rows\":[{items}{{{members}\"a/b\":[{items}[\"é\",");
    (format!("{before}{value}]]}},{items}0]}}"), before.len())
}

#[test]
fn a_fault_deep_inside_a_large_document_gets_its_exact_place() {
    let faults =
        [("nul", 3, "syntax"), ("\"\\udc00\"", 1, "lone-surrogate"), ("[[]]", 1, "too-deep")];
    for line_end in ["", "\n"] {
        for (value, within, code) in faults {
            let (text, start) = document(value, line_end);
            let before = &text[..start + within];
            let line = 1 + before.matches('\n').count() as u64;
            let column = 1 + before.rsplit('\n').next().unwrap().chars().count() as u64;
            let pointer = ["/a~1b/15000/1", if code == "too-deep" { "/0" } else { "" }].concat();
            let pipelines = [
                (Pipeline::new().max_depth(6), "/rows/15000"),
                (Pipeline::new().max_depth(6).framing(Framing::Document), "/rows/15000"),
                (Pipeline::new().max_depth(4).each("/rows").unwrap(), ""),
            ];
            // With line ends, `auto` would go on at the next line after a syntax error.
            for (pipeline, prefix) in &pipelines[line_end.len()..] {
                for batch_size in [100, 1 << 14] {
                    let setup = Setup { batch_size, threads: 2, ..Setup::whole() };
                    let outcome = setup.run(pipeline, Job::validate(), text.as_bytes());
                    assert_eq!(outcome.faults(), [(line, code)]);
                    let error = outcome.rejections[0].error();
                    assert_eq!((error.column(), error.offset()), (column, before.len() as u64));
                    assert_eq!(error.pointer(), [*prefix, &pointer].concat());
                }
            }
        }
    }
}

#[test]
fn a_missing_comma_gets_its_members_pointer_wherever_a_read_ends() {
    let text = b"[{\n  \"a\": 1,\n  \"b\": [2]\n  \"c\": 3\n}]";
    for read_size in 1..text.len() {
        let setup = Setup { read_size, ..Setup::whole() };
        let outcome = setup.run(&Pipeline::new().each("/1").unwrap(), Job::validate(), text);
        assert_eq!(outcome.rejections[0].error().pointer(), "/0/b", "{read_size}");
    }
}

#[test]
fn two_hundred_megabytes_of_nuls_are_one_error_and_every_record_passes() {
    const NULS: u64 = 200_000_000;
    for framing in [Framing::Auto, Framing::Stream] {
        let input = Input::new(io::repeat(0).take(NULS).chain(&b"[1]\n[2]\n"[..]));
        let (mut output, mut rejected) = (Vec::new(), Vec::new());
        let pipeline = Pipeline::new().framing(framing).keep_rejected(true);
        let summary = pipeline.run(input, &mut Job::ingest(), &mut output, |bad| {
            rejected.push((bad.error().offset(), bad.length(), bad.bytes().is_some()));
            ControlFlow::Continue(())
        });
        assert_eq!((&*output, &*rejected), (&b"[1]\n[2]\n"[..], &[(0, Some(NULS), false)][..]));
        assert_eq!(summary.unwrap().bytes(), NULS + 8);
    }
}

#[test]
fn a_record_that_never_ends_is_refused() {
    let cases = [(b'1', "too-large"), (b'[', "too-large"), (0, "syntax")];
    for framing in [Framing::Auto, Framing::Lines, Framing::Stream, Framing::Array] {
        for (byte, code) in cases {
            let start = if framing == Framing::Array { "[" } else { "" };
            let input = Input::new(start.as_bytes().chain(io::repeat(byte)));
            let mut codes = Vec::new();
            let pipeline = Pipeline::new().framing(framing).max_record_size(1000);
            let summary = pipeline.run(input, &mut Job::ingest(), io::sink(), |bad| {
                codes.push(bad.error().kind().as_str());
                ControlFlow::Break(())
            });
            assert_eq!((&*codes, summary.unwrap().is_complete()), (&[code][..], false));
        }
    }
}

/// Framing looks back a megabyte at most, and must hold a longer record for what reads it.
#[test]
fn a_record_of_several_megabytes_arrives_whole_through_small_reads() {
    let record = format!("[{}0]", "\"some text\",".repeat(250_000));
    let setup = Setup { batch_size: 1 << 16, read_size: 1 << 16, ..Setup::whole() };
    for (framing, input) in
        [(Framing::Stream, record.clone()), (Framing::Array, format!("[{record}]"))]
    {
        let outcome = setup.run(&Pipeline::new().framing(framing), Job::ingest(), input.as_bytes());
        assert!(outcome.output.strip_suffix('\n') == Some(&*record), "{framing:?}");
    }
}

#[test]
fn a_blank_first_line_of_any_length_does_not_decide_the_framing() {
    let input = " ".repeat(3 << 19) + "\n{\n  \"a\": 1\n}\n";
    let setup = Setup { batch_size: 1 << 16, read_size: 1 << 16, ..Setup::whole() };
    let outcome = setup.run(&Pipeline::new(), Job::canon(Default::default()), input.as_bytes());
    assert_eq!((&*outcome.output, outcome.rejections.len()), ("{\"a\":1}\n", 0));
}

/// The tape reserves room for four million nodes at most, and must grow past that.
#[test]
fn a_tape_of_millions_of_nodes_is_whole() {
    let text = format!("[{}[1]]", "[],".repeat(2_200_000));
    let mut parser = jtape::Parser::new();
    let last = parser.parse(text.as_bytes()).unwrap().at(2_200_000).unwrap();
    assert_eq!(last.text(), "[1]");
}
