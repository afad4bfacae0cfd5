//! Keeping the first of each distinct record.

use std::collections::HashSet;
use std::ops::ControlFlow;

use jtape::{Algorithm, Canonicalizer, Input, Job, RunErrorKind};

use super::{algorithm, joined, meaning, on_one_line, records, stream};
use crate::ingestion::numbered_log;
use crate::support::for_all;
use crate::support::stream::Setup;

fn dedup(algorithm: Algorithm) -> Job {
    Job::dedup(Canonicalizer::default(), algorithm)
}

#[test]
fn the_first_of_each_value_stays_and_the_rest_are_counted() {
    for_all((records(), algorithm(), Setup::any()), |(records, algorithm, setup)| {
        let mut seen = HashSet::new();
        let firsts = records.iter().filter(|record| seen.insert(meaning(record)));
        let expected = Vec::from_iter(firsts.map(|record| on_one_line(record)));
        let outcome = setup.run(&stream(), dedup(algorithm), joined(&records).as_bytes());
        assert_eq!(outcome.output, joined(&expected));
        assert_eq!(outcome.summary.duplicates() as usize, records.len() - expected.len());
    });
}

#[test]
fn memory_holds_a_digest_and_18_bytes_for_each_distinct_record() {
    let fitting = numbered_log(500);
    for (&algorithm, setup) in Algorithm::ALL.iter().zip(Setup::several()) {
        let pipeline = stream().memory(500 * (algorithm.digest(b"").as_bytes().len() + 18));
        // A full set still recognises repeats.
        let outcome = setup.run(&pipeline, dedup(algorithm), fitting.repeat(3).as_bytes());
        assert_eq!((&outcome.output, outcome.summary.duplicates()), (&fitting, 1000));

        let (input, mut output) = (fitting.clone() + &numbered_log(900), Vec::new());
        let (input, job) = (Input::new(input.as_bytes()), &mut dedup(algorithm));
        let run = setup.apply(&pipeline).run(input, job, &mut output, |_| ControlFlow::Break(()));
        let error = run.unwrap_err();
        assert_eq!((error.kind(), &*output), (RunErrorKind::Memory, fitting.as_bytes()));
        assert_eq!((error.summary().records(), error.summary().duplicates()), (1000, 500));
    }
}
