//! Every format and job under extreme settings, and inputs that ask for far more work than they hold.

use std::io::sink;

use jtape::{ErrorKind, Format, Framing, Job, Pipeline};

use super::jobs::{converted, every_job, run};
use crate::support::stream::{Setup, canon};

#[test]
fn any_depth_is_safe_on_a_small_stack() {
    const DEPTH: usize = 200_000;
    let work = || {
        let json = r#"{"a":["#.repeat(DEPTH / 2) + "\"x\"" + &"]}".repeat(DEPTH / 2);
        for &format in Format::ALL {
            let mut input = converted(&json, format);
            if format.name().starts_with("kdl") {
                // Indentation would be nearly all of the work.
                input.dedup_by(|a, b| *a == b' ' && *b == b' ');
            }
            // With one thread, the work is done on the caller's stack.
            let pipeline = Pipeline::new().format(format).max_depth(usize::MAX).threads(1);
            for mut job in every_job(format) {
                assert_eq!(run(&pipeline, &mut job, &input, sink()).records(), 1, "{format}");
            }
        }
    };
    std::thread::Builder::new().stack_size(512 * 1024).spawn(work).unwrap().join().unwrap();
}

#[test]
fn the_smallest_and_largest_limits_lose_no_record() {
    let extremes = [0, 1, usize::MAX];
    for &format in Format::ALL {
        let input = converted("{\"a\":[\"x\"]}\n{\"a\":[\"y\"]}\n", format);
        for (depth, size) in extremes.into_iter().flat_map(|a| extremes.map(|b| (a, b))) {
            for memory in extremes {
                let pipeline = Pipeline::new().format(format).memory(memory).keep_rejected(true);
                let pipeline = pipeline.max_depth(depth).max_record_size(size);
                let job = Job::unordered_total(Default::default(), jtape::Algorithm::Sha256);
                let setup = Setup { batch_size: memory.min(1 << 10), ..Setup::whole() };
                let outcome = setup.run(&pipeline, job, &input);
                let is_roomy = depth == usize::MAX && size == usize::MAX;
                assert_eq!(outcome.rejections.is_empty(), is_roomy, "{pipeline:?}");
                assert!(outcome.summary.records() >= 2, "{pipeline:?}");
            }
        }
    }
}

#[test]
fn an_input_may_not_expand_without_bound() {
    let table = format!("$ion_symbol_table::{{symbols:[\"{}\"]}}\n", "x".repeat(1 << 16));
    let input = table + &"$10\n".repeat(100_000);
    let pipeline = Pipeline::new().format(Format::Ion);
    let outcome = Setup::whole().run(&pipeline, Job::validate(), input.as_bytes());
    let [rejection] = &outcome.rejections[..] else { panic!("{:?}", outcome.faults()) };
    assert_eq!(rejection.error().kind(), ErrorKind::TooLarge);
    assert!(rejection.error().message().ends_with("nothing after this was read"));
    assert!((5000..6000).contains(&outcome.summary.records()) && !outcome.summary.is_complete());
    let in_pieces = Setup { read_size: 1001, threads: 2, ..Setup::whole() };
    assert_eq!(in_pieces.run(&pipeline, Job::validate(), input.as_bytes()), outcome);
}

#[test]
fn small_batches_cut_from_a_large_window_lose_nothing() {
    for (format, good, bad) in [(Format::Json, "[1]\n", "[?]\n"), (Format::Kdl, "- 1\n", "-\n")] {
        let input = [good, &" ".repeat(40), "\n", bad].concat().repeat(10_000);
        let pipeline = Pipeline::new().format(format).framing(Framing::Stream).keep_rejected(true);
        let [small, large] = [1 << 12, 1 << 20].map(|batch_size| {
            Setup { batch_size, ..Setup::whole() }.run(&pipeline, canon(), input.as_bytes())
        });
        assert_eq!((small.summary.records(), small.summary.rejected()), (20_000, 10_000));
        assert!(small == large, "{format}");
    }
}

#[test]
fn a_large_set_is_sorted_by_all_of_its_members_text() {
    let member = |n: usize| format!("\"{}{n}\"", "x".repeat(n % 24));
    let record = |members: &[String]| format!("{{\"a:S<s>\":[{}]}}\n", members.join(","));
    let mut members: Vec<_> = (0..1000).map(|n| member(n * 7 % 1000)).collect();
    let pipeline = Pipeline::new().format(Format::Tjson);
    let input = record(&members) + &record(&[&members[..], &[member(23)]].concat());
    let outcome = Setup::whole().run(&pipeline, canon(), input.as_bytes());
    members.sort();
    assert_eq!(outcome.output, record(&members));
    assert_eq!(outcome.faults(), [(2, "invalid-value")]);
}

#[test]
fn lines_that_each_start_a_long_bad_record_are_not_all_read_again() {
    const LINES: usize = 20_000;
    for (format, line, limit) in [
        (Format::Ion, "/*\n", 5000),
        (Format::Ion, "a::\n", 5000),
        (Format::Kdl, "/*\n", 5000),
        (Format::Kdl, "a \"\u{7F}\" #true \\\n", usize::MAX),
        (Format::Kdl2, "a \"\u{7F}\" \\\n", usize::MAX),
    ] {
        let (pipeline, input) = (Pipeline::new().format(format), line.repeat(LINES));
        let pipeline = pipeline.max_record_size(limit);
        let [whole, in_pieces] = [usize::MAX, 1001].map(|read_size| {
            Setup { read_size, ..Setup::whole() }.run(&pipeline, Job::validate(), input.as_bytes())
        });
        assert!((2..LINES / 20).contains(&whole.rejections.len()), "{format} {line:?}");
        assert!(whole == in_pieces, "{format} {line:?}");
    }
}

#[test]
fn good_records_after_a_bracket_that_never_closes_are_kept() {
    let input = format!("a {{\n{}", "- 1\n".repeat(5000));
    let pipeline = Pipeline::new().format(Format::Kdl).max_record_size(1000);
    let outcome = Setup::whole().run(&pipeline, canon(), input.as_bytes());
    assert_eq!((outcome.faults(), outcome.output), (vec![(1, "too-large")], "1\n".repeat(5000)));
}

#[test]
fn a_long_name_may_not_be_repeated_without_bound() {
    let record = |len: usize, repeats: usize| {
        format!("{{\"__ion:{}\":[{}0]}}\n", "x".repeat(len), "0,".repeat(repeats - 1))
    };
    let input = record(1024, 1025) + &record(1025, 1024) + &record(1025, 1025);
    let pipeline = Pipeline::new().format(Format::IonJson);
    for job in [Job::validate(), canon(), Job::convert(Format::Ion)] {
        let outcome = Setup::whole().run(&pipeline, job, input.as_bytes());
        assert_eq!(outcome.faults(), [(3, "too-large")]);
    }
}
