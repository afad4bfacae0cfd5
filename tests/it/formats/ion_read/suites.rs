//! The public Ion test files.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use jtape::{Algorithm, Canonicalizer, Format, Input, Job, Pipeline};

use super::{convert, hash, ion, run};
use crate::support::stream::Setup;
use crate::support::suite;

/// The good files with a symbol whose text is unknown, which Ion JSON cannot hold.
const UNKNOWN_TEXT: &[&str] = &[];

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
            let faults = run(Job::convert(Format::IonJson, false), &input).faults();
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

/// Each top-level value is a sequence. By its line, the digests of its elements, or of the
/// documents that they embed.
fn groups(input: &[u8]) -> BTreeMap<u64, Vec<String>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    // A list, an s-expression or annotated list, and an annotated s-expression.
    for pointer in ["", "/value", "/value/value"] {
        let job = Job::located_hash(Canonicalizer::default(), Algorithm::Sha256);
        let outcome = Setup::whole().run(&ion().each(pointer).unwrap(), job, input);
        assert!(outcome.faults().iter().all(|&(_, code)| code == "invalid-value"));
        for line in outcome.output.lines() {
            let number = line.rsplit(':').next().unwrap().parse().unwrap();
            groups.entry(number).or_default().push(line[..64].to_owned());
        }
    }
    let summary = ion().for_each(Input::new(input), |record| {
        if let Ok(record) = record
            && record
                .value()
                .pointer("/annotations/0")
                .is_some_and(|name| name.text() == r#""embedded_documents""#)
        {
            let sequence = record.value().get("value").unwrap();
            let documents = sequence.get("value").unwrap_or(sequence).elements();
            let digests = documents.map(|document| {
                let outcome = run(hash(), &*document.as_str().unwrap());
                // Ion Hash has no digest for a symbol from a missing import.
                assert!(outcome.faults().iter().all(|&(_, code)| code == "unrepresentable"));
                outcome.output + &"no digest\n".repeat(outcome.rejections.len())
            });
            groups.insert(record.line(), digests.collect());
        }
        ControlFlow::Continue(())
    });
    assert_eq!(groups.len() as u64, summary.unwrap().records());
    groups
}

#[test]
#[ignore = "needs the public suites in JTAPE_SUITES"]
fn equivalent_values_hash_alike_and_no_others_do() {
    for (folder, count, are_alike) in [("good/equivs", 60, true), ("good/non-equivs", 21, false)] {
        let files = files_below(folder);
        assert_eq!(files.len(), count);
        for (name, input) in files {
            println!("{folder}/{name}");
            for (line, digests) in groups(&input) {
                let expected = if are_alike { 1 } else { digests.len() };
                assert_eq!(BTreeSet::from_iter(&digests).len(), expected, "{name}:{line}");
                assert!(!are_alike || !digests[0].contains("no digest"), "{name}:{line}");
            }
        }
    }
}
