//! Totals, against their definitions and against stored answers.

use std::collections::HashSet;
use std::fs;

use jtape::{Algorithm, Canonicalizer, Digest, Form, Job, Pipeline};
use proptest::prelude::*;
use proptest::sample::Index;

use super::{algorithm, joined, meaning, memory, records, stream};
use crate::ingestion::numbered_log;
use crate::support::respell::{Dice, respell};
use crate::support::stream::Setup;
use crate::support::{corpus, for_all};

/// The ordered total and the unordered one.
fn naive_totals(records: &[String], algorithm: Algorithm) -> [Digest; 2] {
    let hash = |digests: &[Digest]| {
        algorithm.digest(&Vec::from_iter(digests.iter().map(Digest::as_bytes)).concat())
    };
    let digest = |record: &String| algorithm.digest(meaning(record).as_bytes());
    let mut digests = Vec::from_iter(records.iter().map(digest));
    let ordered = hash(&digests);
    digests.sort_by(|a, b| a.as_bytes().cmp(b.as_bytes()));
    let groups = digests.chunk_by(|a, b| a.as_bytes()[0] == b.as_bytes()[0]);
    [ordered, hash(&Vec::from_iter(groups.map(hash)))]
}

fn totals(setup: Setup, pipeline: &Pipeline, input: &str, algorithm: Algorithm) -> [Digest; 2] {
    [Job::total, Job::unordered_total].map(|job| {
        let outcome =
            setup.run(pipeline, job(Canonicalizer::default(), algorithm), input.as_bytes());
        assert_eq!((&*outcome.output, outcome.faults()), ("", vec![]));
        outcome.summary.total().unwrap()
    })
}

fn plain_totals(records: &[String]) -> [Digest; 2] {
    totals(Setup::whole(), &stream(), &joined(records), Algorithm::Sha256)
}

#[test]
fn totals_follow_their_definitions_in_any_memory() {
    for_all(
        (records(), algorithm(), memory(), Setup::any()),
        |(records, algorithm, memory, setup)| {
            let actual = totals(setup, &stream().memory(memory), &joined(&records), algorithm);
            assert_eq!(actual, naive_totals(&records, algorithm));
        },
    );
}

#[test]
fn spilling_many_runs_changes_nothing() {
    let log = numbered_log(6000).repeat(2);
    let records = Vec::from_iter(log.lines().map(String::from));
    for &algorithm in Algorithm::ALL {
        let expected = naive_totals(&records, algorithm);
        // Several rounds of merging, one round, and none.
        for memory in [200, 70_000, 1 << 20] {
            let setup = Setup { threads: 3, batch_size: 5000, ..Setup::whole() };
            assert_eq!(
                totals(setup, &stream().memory(memory), &log, algorithm),
                expected,
                "{memory}"
            );
        }
    }
}

#[test]
fn only_the_ordered_total_sees_a_shuffle_and_neither_sees_spelling() {
    for_all((records(), any::<u64>()), |(records, seed)| {
        let mut others = Vec::from_iter(records.iter().map(|record| respell(record, seed)));
        let [ordered, unordered] = plain_totals(&records);
        assert_eq!(plain_totals(&others), [ordered, unordered]);
        Dice(seed).shuffle(&mut others);
        let is_same_order = records.iter().zip(&others).all(|(a, b)| meaning(a) == meaning(b));
        let shuffled = plain_totals(&others);
        assert_eq!((shuffled[0] == ordered, shuffled[1]), (is_same_order, unordered));
    });
}

#[test]
fn adding_dropping_or_repeating_a_record_changes_both_totals() {
    let some = records().prop_filter("needs a record", |records| !records.is_empty());
    for_all((some, any::<Index>()), |(records, at)| {
        let (before, at) = (plain_totals(&records), at.index(records.len()));
        let record = &*records[at];
        // Two more copies would cancel out under XOR.
        for replacement in [&[record, "[\"new\"]"][..], &[], &[record; 2], &[record; 3]] {
            let mut changed = records.clone();
            changed.splice(at..=at, replacement.iter().map(|&it| it.into()));
            let after = plain_totals(&changed);
            assert!(before[0] != after[0] && before[1] != after[1], "{replacement:?}");
        }
    });
}

#[test]
fn known_answers_for_each_form_algorithm_and_total() {
    let input = fs::read(corpus("digests/records.ndjson")).unwrap();
    let answers = fs::read_to_string(corpus("digests/known-answers.txt")).unwrap();
    let (mut forms, mut algorithms) = (HashSet::new(), HashSet::new());
    for line in answers.lines().filter(|line| !line.starts_with('#')) {
        let [form, algorithm, kind, expected] = Vec::from_iter(line.split(' '))[..] else {
            panic!("{line}")
        };
        let (form, algorithm) =
            (form.parse::<Form>().unwrap(), algorithm.parse::<Algorithm>().unwrap());
        let job = match kind {
            "first" => Job::hash,
            "total" => Job::total,
            _ => Job::unordered_total,
        };
        let run =
            Setup::whole().run(&Pipeline::new(), job(Canonicalizer::new(form), algorithm), &input);
        let total = run.summary.total().map(|total| total.to_string());
        assert_eq!(total.as_deref().or(run.output.lines().next()), Some(expected), "{line}");
        forms.insert(form);
        algorithms.insert(algorithm);
    }
    assert_eq!((forms.len(), algorithms.len()), (Form::ALL.len(), Algorithm::ALL.len()));
}
