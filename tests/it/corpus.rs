//! Replays the samples in `corpus/json`.

use jtape::Pipeline;

use crate::support::oracle::check_all;
use crate::support::stream::canon_everywhere;
use crate::support::{corpus, files_in, sample};

/// The numbers of the lines that are neither blank nor valid.
fn bad_lines(input: &[u8]) -> Vec<usize> {
    let lines = input.split(|&byte| byte == b'\n').zip(1..);
    lines
        .filter(|(line, _)| !line.trim_ascii().is_empty() && !check_all(line))
        .map(|(_, n)| n)
        .collect()
}

#[test]
fn every_sample_agrees_with_the_reference() {
    let files = files_in(&corpus("json"));
    assert!(files.len() >= 6);
    for (name, input) in files {
        let is_document = check_all(&input);
        canon_everywhere(&Pipeline::new(), &input);
        match &*name {
            "damaged.ndjson" => assert_eq!(bad_lines(&input), [2, 4, 5, 7, 8, 9, 11]),
            _ if name.ends_with(".ndjson") => assert_eq!(bad_lines(&input), [0; 0], "{name}"),
            _ => assert!(is_document, "{name}"),
        }
    }
}
#[test]
fn the_sample_log_has_a_canonical_form_for_every_record() {
    let outcome = canon_everywhere(&Pipeline::new(), &sample("app.ndjson"));
    assert_eq!((outcome.output.lines().count(), outcome.faults()), (10, vec![]));
}
