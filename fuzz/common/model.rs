//! A model of the framings and jobs that has the whole input and uses only the reference.

use jtape::{Algorithm, Canonicalizer, Form, Framing, Job, Pipeline};

use super::MAX_DEPTH;
use super::oracle::{fault, reference_form};
use super::stream::{Outcome, Setup};
use crate::reference::{self, Fault, Node};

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
pub fn check(framing: Framing, input: &[u8], form: Form, setup: Setup) {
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
