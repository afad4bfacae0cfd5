//! Random records against a plain model of the normal form.

use jtape::Format::{Json, Tjson, TjsonFinal};
use jtape::{Canonicalizer, Form, Job, Pipeline};
use proptest::prelude::any;

use super::{check, convert, normal, normal_with};
use crate::common::tjson::record;
use crate::support::respell::{Dice, respell};
use crate::support::stream::{Setup, canon_everywhere};
use crate::support::{corpus, for_all};

#[test]
fn every_spelling_has_the_normal_form_of_the_model() {
    for_all(any::<u64>(), |seed| {
        for form in [Form::Olympos, Form::OlymposF64, Form::Jcs] {
            let sample = record(&mut Dice(seed), form, 0);
            for text in [&sample.spelled, &respell(&sample.spelled, seed), &sample.normal] {
                assert_eq!(normal_with(Canonicalizer::new(form), text).unwrap(), sample.normal);
            }
        }
    });
}

#[test]
fn conversions_go_there_and_back() {
    for_all(any::<u64>(), |seed| {
        let sample = record(&mut Dice(seed), Form::Olympos, 0);
        let later = convert(Tjson, TjsonFinal, &sample.spelled).unwrap();
        assert_eq!(convert(TjsonFinal, Tjson, &later).unwrap(), sample.spelled);

        let later = convert(Tjson, TjsonFinal, &respell(&sample.spelled, seed)).unwrap();
        assert_eq!(normal(&convert(TjsonFinal, Tjson, &later).unwrap()), sample.normal);

        let json = convert(Tjson, Json, &sample.spelled).unwrap();
        let inferred = convert(Json, TjsonFinal, &json).unwrap();
        assert_eq!(convert(TjsonFinal, Json, &inferred).unwrap(), json);
    });
}

#[test]
fn no_way_of_reading_changes_a_result() {
    let mut log = std::fs::read(corpus("tjson/invalid.tjson")).unwrap();
    for seed in 0..200 {
        log.extend(record(&mut Dice(seed), Form::Olympos, 0).spelled.bytes().chain(*b"\n"));
    }
    let pipeline = Pipeline::new().format(Tjson);
    let outcome = canon_everywhere(&pipeline, &log);
    assert_eq!((outcome.output.lines().count(), outcome.rejections.len()), (200, 6));
    let converted = |setup: Setup| setup.run(&pipeline, Job::convert(TjsonFinal), &log);
    Setup::several().for_each(|setup| assert_eq!(converted(setup), converted(Setup::whole())));
}

#[test]
fn a_damaged_record_is_refused_by_every_operation_or_by_none() {
    for line in std::fs::read_to_string(corpus("tjson/events.tjson")).unwrap().lines() {
        for at in 1..line.len() {
            assert!(check(Tjson, &line[..at]).is_err());
            for piece in ["", ":", "<", ">", "S", "0", "é", "\\u0030", "\":\"\",\""] {
                let damaged = format!("{}{piece}{}", &line[..at], &line[at + 1..]);
                let is_valid = check(Tjson, &damaged).is_ok();
                assert_eq!(normal_with(Canonicalizer::default(), &damaged).is_ok(), is_valid);
                assert_eq!(convert(Tjson, Json, &damaged).is_ok(), is_valid, "{damaged}");
            }
        }
    }
}
