//! Keeping one of each distinct record.

use std::collections::HashSet;
use std::ops::ControlFlow;

use jtape::{Algorithm, Canonicalizer, Input, Job, Keep};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{algorithm, file, joined, meaning, memory, on_one_line, records, stream};
use crate::ingestion::numbered_log;
use crate::support::for_all;
use crate::support::stream::Setup;

/// Runs `job` on a file, or on a reader, which counts as a pipe. Gives the output and the count of duplicates.
fn run(pipeline: &jtape::Pipeline, job: &mut Job, text: &str, is_file: bool) -> (String, usize) {
    let (mut output, stop) = (Vec::new(), |_| ControlFlow::Break(()));
    let summary = match is_file {
        true => pipeline.run(Input::open(file(text.as_bytes())).unwrap(), job, &mut output, stop),
        false => pipeline.run(Input::new(text.as_bytes()), job, &mut output, stop),
    };
    (String::from_utf8(output).unwrap(), summary.unwrap().duplicates() as usize)
}

fn naive(records: &[String], keep: Keep) -> String {
    let (mut seen, mut kept) = (HashSet::new(), records.to_vec());
    let turn = |records: &mut [String]| (keep == Keep::Last).then(|| records.reverse());
    turn(&mut kept);
    kept.retain(|record| seen.insert(meaning(record)));
    turn(&mut kept);
    joined(&Vec::from_iter(kept.iter().map(|record| on_one_line(record))))
}

#[test]
fn one_of_each_value_stays_with_any_memory_and_the_rest_are_counted() {
    let settings = (algorithm(), memory(), Setup::any(), select(Keep::ALL), any::<bool>());
    for_all((records(), settings), |(records, (algorithm, memory, setup, keep, is_file))| {
        let mut job = Job::dedup_keeping(Canonicalizer::default(), algorithm, keep);
        let (pipeline, expected) = (setup.apply(&stream()).memory(memory), naive(&records, keep));
        let duplicates = records.len() - expected.lines().count();
        assert_eq!(run(&pipeline, &mut job, &joined(&records), is_file), (expected, duplicates));
    });
}

#[test]
fn a_job_remembers_its_earlier_runs_after_it_has_spilled() {
    for_all(
        (records(), any::<Index>(), memory(), any::<[bool; 2]>()),
        |(records, cut, memory, files)| {
            let (first, second) = records.split_at(cut.index(records.len() + 1));
            let mut job = Job::dedup(Canonicalizer::default(), Algorithm::Xxh128);
            let mut output =
                |part, is_file| run(&stream().memory(memory), &mut job, &joined(part), is_file).0;
            assert_eq!(
                output(first, files[0]) + &output(second, files[1]),
                naive(&records, Keep::First)
            );
        },
    );
}

#[test]
fn a_log_that_is_many_times_the_memory_gives_the_same_output() {
    let (distinct, log) = (numbered_log(90_000), numbered_log(20_000) + &numbered_log(90_000));
    for (keep, is_file) in [(Keep::First, true), (Keep::First, false), (Keep::Last, true)] {
        let mut job = Job::dedup_keeping(Canonicalizer::default(), Algorithm::Sha256, keep);
        let (output, duplicates) = run(&stream().memory(200_000), &mut job, &log, is_file);
        assert!(output == distinct && duplicates == 20_000, "{keep}, {is_file}");
    }
}

#[test]
fn a_job_whose_digests_were_lost_in_a_failure_refuses_to_go_on() {
    let (log, stop) = (numbered_log(500), |_| ControlFlow::Break(()));
    let (pipeline, mut job) = (stream().memory(200), Job::dedup(<_>::default(), Algorithm::Xxh128));
    let mut room = vec![0; log.len() / 2];
    let input = Input::open(file(log.as_bytes())).unwrap();
    assert!(pipeline.run(input, &mut job, &mut room[..], stop).is_err());
    let again = pipeline.run(Input::new(log.as_bytes()), &mut job, std::io::sink(), stop);
    assert!(again.unwrap_err().to_string().contains("its digests were lost"));
}
