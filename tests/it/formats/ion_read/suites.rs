//! The public Ion test files.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::successors;
use std::ops::ControlFlow;

use jtape::{
    Algorithm, Canonicalizer, Codec, Format, Input, Job, Pipeline, Record, Rejection, Value,
};

use super::{convert, hash, ion, run};
use crate::support::stream::Setup;
use crate::support::suite;

/// The good files with a symbol whose text is unknown, which Ion JSON cannot hold.
const UNKNOWN_TEXT: &[&str] = &[
    "item1.10n",
    "symbolExplicitZero.10n",
    "symbolImplicitZero.10n",
    "symbolZero.ion",
    "typecodes/T7-large.10n",
    "typecodes/T7-small.10n",
];

/// The path within `folder` and the contents of every Ion file below it.
fn files_below(folder: &str) -> BTreeMap<String, Vec<u8>> {
    let root = suite("ion").join(folder);
    let (mut files, mut pending) = (BTreeMap::new(), vec![root.clone()]);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if Format::from_path(&path).is_some() {
            let name = path.strip_prefix(&root).unwrap().to_string_lossy().replace('\\', "/");
            files.insert(name, std::fs::read(path).unwrap());
        }
    }
    files
}

#[test]
#[ignore = "needs the public suites in JTAPE_SUITES"]
fn good_files_are_accepted_and_bad_ones_rejected() {
    let mut wrong = Vec::new();
    for (folder, count) in [("good", 289), ("bad", 496)] {
        let files = files_below(folder);
        assert_eq!(files.len(), count);
        for (name, input) in files {
            let pipeline = Pipeline::new().format(Format::from_path(&name).unwrap());
            let outcome = Setup::whole().run(&pipeline, Job::validate(), &input);
            if outcome.rejections.is_empty() != (folder == "good") {
                wrong.push(format!("{folder}/{name}: {:?}", outcome.rejections.first()));
            }
            for setup in Setup::several() {
                assert_eq!(setup.run(&pipeline, Job::validate(), &input), outcome, "{name}");
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
#[ignore = "needs the public suites in JTAPE_SUITES"]
fn good_files_keep_their_digests_through_ion_json() {
    let mut left_out = Vec::new();
    for (name, input) in files_below("good") {
        let Some(json) = convert(&input, Format::Ion, Format::IonJson) else {
            let faults = run(Job::convert(Format::IonJson), &input).faults();
            assert!(faults.iter().all(|&(_, code)| code == "unrepresentable"), "{name}");
            left_out.push(name);
            continue;
        };
        let expected = run(hash(), &input);
        assert_eq!(expected.rejections, [], "{name}");
        for format in [Format::IonJson, Format::Ion, Format::IonBinary] {
            let copy = convert(&json, Format::IonJson, format).expect(&name);
            let outcome = Setup::whole().run(&Pipeline::new().format(format), hash(), &copy);
            assert_eq!(
                (outcome.rejections, &outcome.output),
                (vec![], &expected.output),
                "{name} as {format}"
            );
        }
    }
    assert_eq!(left_out, UNKNOWN_TEXT);
}

/// The digests of a sequence's elements, or of the documents that they embed.
fn digests(group: Value<'_>) -> Vec<String> {
    let annotation = group.pointer("/annotations/0").and_then(Value::as_str);
    let sequence = successors(Some(group), |wrapper| wrapper.get("value")).last().unwrap();
    let digest = |element: Value<'_>| {
        if annotation.as_deref() != Some("embedded_documents") {
            let mut codec = Codec::new(Format::IonJson, Canonicalizer::default());
            return codec.digest(element, Algorithm::Sha256).unwrap().to_string();
        }
        let outcome = run(hash(), &*element.as_str().unwrap());
        // Ion Hash has no digest for a symbol from a missing import.
        assert!(outcome.faults().iter().all(|&(_, code)| code == "unrepresentable"));
        outcome.output + &"no digest\n".repeat(outcome.rejections.len())
    };
    sequence.elements().map(digest).collect()
}

/// The same for a sequence with `$0` in it, which Ion JSON cannot hold.
fn digests_in_text(group: &[u8]) -> Vec<String> {
    let of_array = |pointer| Setup::whole().run(&ion().each(pointer).unwrap(), hash(), group);
    let mut outcomes = ["", "/value"].map(of_array).into_iter();
    let outcome = outcomes.find(|outcome| outcome.rejections.is_empty()).unwrap();
    outcome.output.lines().map(String::from).collect()
}

/// The digests in each top-level value.
fn groups(input: &[u8]) -> Vec<Vec<String>> {
    let mut groups = Vec::new();
    let visit = |record: Result<Record<'_>, Rejection>| {
        groups.push(match record {
            Ok(record) => digests(record.value()),
            Err(rejection) => digests_in_text(rejection.bytes().unwrap()),
        });
        ControlFlow::Continue(())
    };
    ion().keep_rejected(true).for_each(Input::new(input), visit).unwrap();
    groups
}

#[test]
#[ignore = "needs the public suites in JTAPE_SUITES"]
fn equivalent_values_hash_alike_and_no_others_do() {
    for (folder, count, are_alike) in [("good/equivs", 60, true), ("good/non-equivs", 21, false)] {
        let files = files_below(folder);
        assert_eq!(files.len(), count);
        for (name, input) in files {
            let groups = groups(&input);
            assert!(!groups.is_empty(), "{name}");
            for (number, digests) in groups.iter().enumerate() {
                let expected = if are_alike { 1 } else { digests.len() };
                assert_eq!(BTreeSet::from_iter(digests).len(), expected, "{name}, group {number}");
                assert!(!are_alike || !digests[0].contains("no digest"), "{name}, group {number}");
            }
        }
    }
}
