//! What has been learned never shows: reading by shapes against the tape, at each of its limits.

use jtape::{Backend, Canonicalizer, Form, Framing, Parser, Pipeline};

use crate::common::shapes::{check_against_tape, check_single_records};
use crate::support::stream::Setup;

fn lines() -> Pipeline {
    Pipeline::new().framing(Framing::Lines).keep_rejected(true)
}

/// Checks `input` on every back end, and returns the number of records that are accepted.
#[track_caller]
fn check(pipeline: &Pipeline, make: &dyn Fn() -> Canonicalizer, input: impl AsRef<[u8]>) -> usize {
    let setups = Backend::available().map(|backend| Setup { backend, ..Setup::whole() });
    setups.map(|setup| check_against_tape(setup, pipeline, make, input.as_ref())).min().unwrap()
}

#[test]
#[cfg(not(kernels_only))]
fn near_misses_of_taught_shapes_get_what_the_tape_gives() {
    use proptest::prelude::*;

    use crate::oracles::{case::GENERATED, targets};

    crate::support::for_all(any::<u64>(), |seed| {
        let mut dice = crate::support::respell::Dice(seed);
        for _ in 0..16 {
            let choices = (0..600).map(|_| dice.below(256) as u8);
            targets::shapes(&Vec::from_iter([GENERATED].into_iter().chain(choices)));
        }
    });
}

#[test]
fn every_change_of_one_byte_in_a_known_record() {
    let record = r#"{"b": -1.50,"a key that is longer than 32 bytes, and than 64 bytes as well, too":[10,2.5, 3,true],"a":{"y":null,"x":"\n\u00e9é"},"c":false}"#;
    let mut records = Vec::new();
    for at in 0..record.len() {
        for byte in *b"\0\n \"\\,:{}[]0a.e-\xFF" {
            let mut changed = Vec::from(record);
            changed[at] = byte;
            records.extend([Vec::from(record), changed]);
        }
        records.push(record.as_bytes()[..at].into());
    }
    assert!(check(&lines(), &Canonicalizer::default, records.join(&b'\n')) > records.len() / 2);
    let records = records.iter().map(Vec::as_slice);
    check_single_records(&Canonicalizer::default, &mut Parser::new(), records);
}

#[test]
fn an_escape_at_every_place_of_a_block() {
    let escapes = [
        r"\\",
        r#"\""#,
        r#"\\\""#,
        r"\/",
        r"\b",
        r"\u0041",
        r"\ud83d\ude80",
        r"\ud83d",
        r"\x",
        r"\",
    ];
    for escape in escapes {
        let line = |len: usize| format!("{{\"a\":\"{}{escape}\"}}\n", "x".repeat(len));
        check(&lines(), &Canonicalizer::default, String::from_iter((0..200).map(line)));
    }
}

/// More keys than the tree holds, first at `/m` and then beneath it, and then awkward records.
fn log_with_maps() -> String {
    let map =
        |number: usize| String::from_iter((0..30).map(|at| format!("\"{at:x}{number}\":{at}.0,")));
    let outer = (0..700).map(|it| format!("{{\"n\":{it},\"m\":{{{}\"id\":[{it}]}}}}\n", map(it)));
    let inner = (0..700).map(|it| format!("{{\"m\":{{\"id\":1,\"k\":{{{}\"x\":1}}}}}}\n", map(it)));
    let awkward = [
        r#"{"m":{"id":1,"b":1,"b":2}}"#,
        r#"{"m":{"id":1,"b":1,"\u0062":2}}"#,
        r#"{"m":{"id":1,"a\n":1,"a!":2, "": {} }}"#,
        r#"{"m":{"id":9007199254740993,"🚀":1,"＃":2,"the same start, 2":1,"the same start, 1":2}}"#,
        r#"{"m":{"id":1,"k":{"x":1,"x":2}}}"#,
        r#"{"m":{"id":1,}}"#,
        r#"{"m":{}}"#,
    ];
    String::from_iter(outer.chain(inner).chain(awkward.map(|it| format!("{it}\n{it}\n"))))
}

#[test]
fn maps_are_sorted_excluded_from_and_searched_for_keys() {
    let (log, plain) = (log_with_maps(), Canonicalizer::default);
    assert_eq!(check(&lines(), &plain, &log), 1406);
    check(&lines(), &|| Canonicalizer::new(Form::Jcs), &log);
    check(&lines(), &|| plain().exclude("/m/id/0").unwrap().exclude("/m/*/x").unwrap(), &log);
    assert_eq!(check(&lines(), &|| plain().key("/m/id").unwrap(), &log), 1404);
}

#[test]
#[cfg(not(kernels_only))]
fn a_log_that_defeats_all_learning_is_still_read() {
    let keys = String::from_iter((0..17_000).map(|at| format!("\"{at}\":0,")));
    let log =
        String::from_iter((0..40).map(|at| format!("{{\"{at}\":{{{keys}\"z\":0}}}}\n{{}}\n")));
    assert_eq!(
        check_against_tape(Setup::whole(), &lines(), &Canonicalizer::default, log.as_bytes()),
        80
    );
}

/// Each object has too few keys to be taken for a map, but together they have more steps than a tree can number.
#[test]
#[cfg(not(kernels_only))]
fn a_log_with_ever_new_paths_is_still_read() {
    let record = |number: usize| {
        let keys = (0..20).map(|bit| format!("{{\"k{}\":", number >> bit & 1));
        format!("{}{number}{}\n", String::from_iter(keys), "}".repeat(20))
    };
    let log = String::from_iter((0..6000).map(record));
    assert_eq!(check(&lines(), &Canonicalizer::default, log), 6000);
}

#[test]
fn depth_around_the_limits() {
    let nested =
        |depth: usize| format!("{}1.0{}\n", r#"{"b":0,"a":["#.repeat(depth), "]}".repeat(depth));
    let log = String::from_iter(
        (28..36).flat_map(|depth| [nested(depth), format!("[{}]\n", nested(depth).trim())]),
    );
    assert_eq!(check(&lines(), &Canonicalizer::default, &log), 16);
    assert_eq!(check(&lines().max_depth(60), &Canonicalizer::default, &log), 5);
}

#[test]
fn records_that_grow_most_fit_a_window_of_any_size() {
    for count in [204, 205, 6553, 209_713, 209_715] {
        let numbers = vec!["1e20"; count].join(",");
        let log = format!("[{numbers}]\n{{\"\":[{numbers}]}}\n1e20\n");
        assert_eq!(check(&lines(), &|| Canonicalizer::new(Form::Jcs), log), 3);
    }
}

#[test]
fn a_step_with_a_line_feed_is_not_predicted_within_a_line() {
    let (folder, pipeline) = (tempfile::tempdir().unwrap(), Pipeline::new().threads(1));
    for name in ["a.json", "b.ndjson"] {
        std::fs::write(folder.path().join(name), "{\"a\":1,\n \"b\":2}\n".repeat(3)).unwrap();
    }
    let inputs = jtape::Inputs::paths([folder.path().to_owned()]);
    let mut job = jtape::Job::canon(Canonicalizer::default());
    let summary = pipeline
        .run_all(inputs, &mut job, std::io::sink(), |_| std::ops::ControlFlow::Continue(()))
        .unwrap();
    assert_eq!((summary.records(), summary.rejected()), (9, 6));
}
