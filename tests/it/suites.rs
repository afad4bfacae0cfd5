//! The public conformance suites: `JTAPE_SUITES=FOLDER cargo test -- --ignored suites`.

use jtape::{Form, Framing, Job, Pipeline};

use crate::support::oracle::check_all;
use crate::support::stream::Setup;
use crate::support::{canonical, files_in, suite};

/// The files with this prefix, each with the code of its error under `document` framing.
fn verdicts(prefix: &str) -> Vec<(String, Option<&'static str>)> {
    let pipeline = Pipeline::new().framing(Framing::Document);
    let judge = |(name, input): (String, Vec<u8>)| {
        let outcome = Setup::whole().run(&pipeline, Job::validate(), &input);
        assert_eq!(outcome.summary.records(), 1, "{name}");
        for setup in Setup::several() {
            assert_eq!(setup.run(&pipeline, Job::validate(), &input), outcome, "{name}");
        }
        (name, outcome.faults().first().map(|&(_, code)| code))
    };
    files_in(&suite("json"))
        .into_iter()
        .filter(|(name, _)| name.starts_with(prefix))
        .map(judge)
        .collect()
}

#[test]
#[ignore = "needs the public suites in JTAPE_SUITES"]
fn json_files_that_must_be_accepted_or_rejected() {
    for (prefix, count, is_valid) in [("y_", 95, true), ("n_", 188, false)] {
        let verdicts = verdicts(prefix);
        assert_eq!(verdicts.len(), count);
        for (name, code) in verdicts {
            assert_eq!(code.is_none(), is_valid, "{name}: {code:?}");
        }
    }
}

#[test]
#[ignore = "needs the public suites in JTAPE_SUITES"]
fn json_files_that_are_left_to_the_parser() {
    // The first part that a name holds decides.
    let choices = [
        ("i_number_", None),
        ("i_structure_", None),
        ("_BOM", None),
        ("UTF8_surrogate", Some("encoding")),
        ("surrogate", Some("lone-surrogate")),
        ("i_string_", Some("encoding")),
    ];
    let verdicts = verdicts("i_");
    assert_eq!(verdicts.len(), 35);
    for (name, code) in verdicts {
        let (_, expected) = choices.iter().find(|(part, _)| name.contains(part)).unwrap();
        assert_eq!(code, *expected, "{name}");
    }
}

#[test]
#[ignore = "needs the public suites in JTAPE_SUITES"]
fn json_files_agree_with_the_reference() {
    let mut files = files_in(&suite("json"));
    files.retain(|(name, _)| name.ends_with(".json"));
    assert_eq!(files.len(), 318);
    for (_, input) in files {
        check_all(&input);
    }
}

#[test]
#[ignore = "needs the public suites in JTAPE_SUITES"]
fn jcs_byte_for_byte() {
    let (inputs, outputs) = (files_in(&suite("jcs/input")), files_in(&suite("jcs/output")));
    assert_eq!((inputs.len(), outputs.len()), (6, 6));
    for ((name, input), (_, output)) in inputs.into_iter().zip(outputs) {
        assert_eq!(canonical(&input, Form::Jcs), String::from_utf8(output).unwrap(), "{name}");
        assert!(check_all(&input));
    }
}
