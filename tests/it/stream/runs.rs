//! The ways to run a pipeline, and the ways in which a run ends.

use std::io::Read;
use std::ops::ControlFlow;
use std::ops::ControlFlow::{Break, Continue};

use jtape::{Canonicalizer, ErrorKind, Form, Input, Job, Pipeline, Record, RunErrorKind};

use crate::support::stream::{Broken, Setup, ShortReads, canon};

/// The lines `{"n":1}` to `{"n":2000}`, with every hundredth cut short.
fn counting_log() -> String {
    (1..=2000).map(|n| format!("{{\"n\":{n}{}\n", if n % 100 == 0 { "" } else { "}" })).collect()
}

fn number(record: Record<'_>) -> u64 {
    record.value().get("n").unwrap().as_number().unwrap().as_u64().unwrap()
}

#[test]
fn map_gives_results_and_rejections_in_order() {
    let log = counting_log();
    let expected: Vec<_> =
        (1..=2000).map(|n| if n % 100 == 0 || n == 7 { Err(n) } else { Ok(n) }).collect();
    for setup in Setup::several() {
        let mut seen = Vec::new();
        let summary = setup.apply(&Pipeline::new()).map(
            Input::new(ShortReads::new(log.as_bytes(), setup.read_size)),
            |record| match number(record) {
                7 => Err(record.value().error(ErrorKind::InvalidValue, "unlucky")),
                n => Ok(n),
            },
            |result| {
                seen.push(result.map_err(|rejection| rejection.error().line()));
                Continue(())
            },
        );
        assert_eq!((&seen, summary.unwrap().rejected()), (&expected, 21));
    }
}

#[test]
fn for_each_knows_the_line_and_offset_of_each_record_and_can_stop() {
    let log = counting_log();
    for setup in Setup::several() {
        let input = Input::new(ShortReads::new(log.as_bytes(), setup.read_size));
        let summary = setup.apply(&Pipeline::new()).for_each(input, |record| {
            let Ok(record) = record else { return Continue(()) };
            assert_eq!(record.line(), number(record));
            assert!(log[record.value().offset() as usize..].starts_with(record.value().text()));
            if record.line() == 1234 { Break(()) } else { Continue(()) }
        });
        let summary = summary.unwrap();
        assert_eq!(
            (summary.records(), summary.rejected(), summary.is_complete()),
            (1234, 12, false)
        );
    }
}

#[test]
fn a_stop_comes_after_the_records_before_it_and_no_others() {
    let log = counting_log();
    let before: String = log.split_inclusive('\n').take(99).collect();
    for setup in Setup::several() {
        let outcome = setup.run_until(1, &Pipeline::new(), canon(), log.as_bytes());
        assert_eq!((&outcome.output, outcome.faults()), (&before, vec![(100, "truncated")]));
        assert_eq!((outcome.summary.records(), outcome.summary.is_complete()), (100, false));
    }
}

#[test]
fn a_failed_read_keeps_the_whole_records_and_not_the_last() {
    for setup in Setup::several() {
        let (input, mut output) = (Input::new(b"[1]\n[2]\n34".chain(Broken)), Vec::new());
        let pipeline = setup.apply(&Pipeline::new());
        let error = pipeline.run(input, &mut canon(), &mut output, |_| Continue(())).unwrap_err();
        assert_eq!((error.kind(), error.summary().records()), (RunErrorKind::Read, 2));
        assert_eq!(output, b"[1]\n[2]\n");
    }
}

#[test]
fn a_failed_write_ends_the_run() {
    let log = counting_log();
    for setup in Setup::several() {
        let (pipeline, input) = (setup.apply(&Pipeline::new()), Input::new(log.as_bytes()));
        let error = pipeline.run(input, &mut canon(), Broken, |_| Continue(())).unwrap_err();
        assert_eq!(
            (error.kind(), error.cause().to_string()),
            (RunErrorKind::Write, "broken".into())
        );
    }
}

#[test]
fn the_first_rounded_integer_is_the_first_in_the_input() {
    let log =
        "[1]\n".repeat(500) + &"{\"z\":9007199254740993,\"a\":9007199254740995}\n".repeat(500);
    for setup in Setup::several() {
        let job = Job::canon(Canonicalizer::new(Form::Jcs));
        let summary = setup.run(&Pipeline::new(), job, log.as_bytes()).summary;
        let first = summary.first_rounding().unwrap();
        assert_eq!((summary.rounded_integers(), first.line(), first.pointer()), (1000, 501, "/z"));
    }
}

#[test]
fn a_slow_batch_does_not_hold_up_the_next_few() {
    let log: String = (10..40).map(|number| format!("{number}\n")).collect();
    let (latest, came) = (std::sync::Mutex::new(0), std::sync::Condvar::new());
    let mut lines = Vec::new();
    // Each batch is one line, apart from the first few, which are read to recognise the input.
    let pipeline = Pipeline::new().framing(jtape::Framing::Lines).threads(2).batch_size(3);
    let note = |record: jtape::Record<'_>| {
        let mut latest = latest.lock().unwrap();
        *latest = record.line().max(*latest);
        came.notify_all();
        if record.line() == 20 {
            let limit = std::time::Duration::from_secs(60);
            let wait = came.wait_timeout_while(latest, limit, |latest| *latest < 24).unwrap().1;
            assert!(!wait.timed_out());
        }
        Ok(record.line())
    };
    let collect = |line: Result<u64, _>| {
        lines.push(line.unwrap());
        ControlFlow::Continue(())
    };
    pipeline.map(Input::new(log.as_bytes()), note, collect).unwrap();
    assert_eq!(lines, Vec::from_iter(1..=30));
}
