//! Each framing and job against a model that has the whole input and uses only the reference.

use jtape::{Algorithm, Canonicalizer, Form, Framing, Job, Pipeline};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::reference::{self, Fault, Node};
use crate::support::generate::{damaged, document, log, number};
use crate::support::oracle::{fault, reference_form};
use crate::support::stream::{Outcome, Setup};
use crate::support::{MAX_DEPTH, for_all, for_each_sequence, tricky};

type Records = Vec<Result<Node, Fault>>;

fn lines(input: &[u8]) -> Records {
    let (mut records, mut start) = (Vec::new(), 0);
    for line in input.split(|&byte| byte == b'\n') {
        let end = start + line.strip_suffix(b"\r").unwrap_or(line).len();
        if !line.iter().all(|byte| b" \t\r".contains(byte)) {
            records.push(reference::parse_from(&input[..end], start, MAX_DEPTH));
        }
        start += line.len() + 1;
    }
    records
}

/// Covers only faults after which a stream simply goes on at the next line with a bracket.
fn stream(input: &[u8]) -> Records {
    let (mut records, mut at) = (Vec::new(), 0);
    while !input[at..].trim_ascii().is_empty() {
        let record = reference::parse_next(input, at, MAX_DEPTH);
        let resumes = |&at: &usize| input[at - 1] == b'\n' && b"{[".contains(&input[at]);
        at = match &record {
            Ok(node) => node.end,
            Err(fault) => (fault.offset + 1..input.len()).find(resumes).unwrap_or(input.len()),
        };
        records.push(record);
    }
    records
}

fn model(framing: Framing, input: &[u8]) -> Records {
    match framing {
        Framing::Lines => lines(input),
        Framing::Stream => stream(input),
        _ => vec![reference::parse(input, MAX_DEPTH)],
    }
}

/// Asserts that every job gives what the model does.
fn check(framing: Framing, input: &[u8], form: Form, setup: Setup) {
    let records = model(framing, input);
    let pipeline = Pipeline::new().framing(framing);
    let expect = |job, output: String, faults: &[Fault]| -> Outcome {
        let outcome = setup.run(&pipeline, job, input);
        let actual: Vec<_> = outcome.rejections.iter().map(|it| fault(it.error(), input)).collect();
        let summary = &outcome.summary;
        assert_eq!(
            (&*actual, &outcome.output, summary.records(), summary.rejected(), summary.bytes()),
            (faults, &output, records.len() as u64, faults.len() as u64, input.len() as u64),
            "{framing}, {setup:?}, b\"{}\"",
            input.escape_ascii()
        );
        outcome
    };
    let invalid: Vec<_> = records.iter().filter_map(|record| record.clone().err()).collect();
    expect(Job::validate(), String::new(), &invalid);

    let (mut texts, mut refused, mut located, mut rounded) = (vec![], vec![], String::new(), 0);
    for record in records.clone() {
        let canonical =
            |node| Ok((reference::canonicalize(&node, reference_form(form), false)?, node));
        match record.and_then(canonical) {
            Ok((canonical, node)) => {
                let digest = Algorithm::Xxh128.digest(canonical.text.as_bytes());
                let (line, _) = reference::line_and_column(input, node.start);
                located += &format!("{digest}  -:{line}\n");
                rounded += canonical.rounded;
                texts.push(canonical.text);
            }
            Err(fault) => refused.push(fault),
        }
    }
    let writer = || Canonicalizer::new(form);
    let one_a_line = texts.iter().map(|text| format!("{text}\n")).collect();
    assert_eq!(
        expect(Job::canon(writer()), one_a_line, &refused).summary.rounded_integers(),
        rounded
    );
    let joined = reference::value_stream(texts.iter().map(String::as_str));
    expect(Job::value_stream(writer()), joined, &refused);
    expect(Job::located_hash(writer(), Algorithm::Xxh128), located, &refused);
}

fn check_generated(framing: Framing, inputs: impl Strategy<Value = Vec<u8>>) {
    // NUL bytes and byte-order marks have rules of their own: they can signal another encoding.
    let inputs = inputs.prop_map(|mut input| {
        input.retain(|byte| ![0, 0xFF].contains(byte));
        input
    });
    for_all((inputs, select(Form::ALL), Setup::any()), |(input, form, setup)| {
        check(framing, &input, form, setup);
    });
}

#[test]
fn generated_lines() {
    check_generated(Framing::Lines, log());
}

#[test]
fn generated_streams() {
    let bad = select(&["{\"a\":x}", "[1,\n 2,,\n 3]", "\"open", "]", "01 2"][..]);
    let value = prop_oneof![
        6 => document(number()),
        1 => Just(r#"{"a":1,"a":2}"#.to_owned()),
        1 => bad.prop_map(|text| format!("{text}\n[]")),
    ];
    let texts =
        vec((value, select(&["", "", " ", "\n", "\r\n\n"][..])), 0..10).prop_map(|values| {
            let mut text = String::new();
            for (value, separator) in values {
                let is_bare = |c: char| c == '-' || c.is_ascii_alphanumeric();
                text +=
                    if text.ends_with(is_bare) && value.starts_with(is_bare) { " " } else { "" };
                text += &(value + separator);
            }
            text.into_bytes()
        });
    check_generated(Framing::Stream, texts);
}

#[test]
fn generated_documents() {
    let texts = document(number());
    check_generated(
        Framing::Document,
        prop_oneof![texts.clone().prop_map(Vec::from), damaged(texts)],
    );
}

/// The size of the first read puts the edge of a batch at each byte in turn.
#[test]
fn tokens_at_every_offset_across_the_edge_of_a_batch() {
    let strings = tricky::IN_STRINGS.iter().map(|inside| [b"\"", *inside, b"\""].concat());
    for token in strings.chain(tricky::ELEMENTS.iter().map(|&element| element.into())) {
        let record = [b"[10,", &*token, b"]"].concat();
        let framed = [
            (Framing::Lines, [b"1\r\n", &*record, b"\r\n", &token, b"\n[2]"].concat()),
            (Framing::Stream, [b"1 22", &*record, b"\n[2]"].concat()),
            (Framing::Document, record),
        ];
        for (framing, input) in framed {
            for size in 1..=input.len() {
                let setup = Setup { batch_size: size, read_size: size, ..Setup::whole() };
                check(framing, &input, Form::Olympos, setup);
            }
        }
    }
}

#[test]
fn every_short_sequence_of_lines() {
    let pieces = ["\n", "\r\n", " ", "[", "]", "\"", "1", ","];
    for_each_sequence(&pieces, 4, |text| {
        let setup = Setup { batch_size: 64, ..Setup::whole() };
        check(Framing::Lines, text.as_bytes(), Form::Olympos, setup);
    });
}

#[test]
fn records_much_larger_than_a_batch() {
    let members: Vec<_> = (0..3000).map(|n| format!("\"{n}\":[{n}.50,\"é\\n\",{{}}]")).collect();
    let good = [format!("{{{}}}", members.join(",")), format!("\"{}\"", "é\\\\".repeat(20_000))];
    let bad = good[0].replace("[2900.50", "[2900.e0");
    for record in [&good[0], &good[1], &bad] {
        for setup in Setup::several() {
            let between = format!("[1]\n{record}\n[2]\n");
            check(Framing::Lines, between.as_bytes(), Form::Olympos, setup);
            check(Framing::Stream, between.as_bytes(), Form::Olympos, setup);
            check(Framing::Document, record.as_bytes(), Form::Olympos, setup);
        }
    }
}
