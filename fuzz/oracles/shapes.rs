//! Teaches some shapes, and then feeds near misses of them.

use jtape::{Canonicalizer, Envelope, Form, Framing, Parser, Pipeline};

use super::case::{Case, Choices};
use super::generate::{self, NAMES};
use crate::common::quoted;
use crate::common::shapes::{check_against_tape, check_single_records};
use crate::common::tricky::FRAGMENTS;

pub fn shapes(case: &mut Case) {
    let records = match case.is_generated() {
        true => taught_and_missed(&mut case.choices()),
        // The first line comes again at the end, when all the others have been learned.
        false => {
            let lines = case.body().split(|&byte| byte == b'\n');
            lines.clone().chain(lines.take(1)).map(Vec::from).collect()
        }
    };
    let dice = &mut case.settings;
    let (form, rejects_rounding) = (dice.pick(Form::ALL), dice.below(4) == 3);
    let [excluded, keys] = [[0, 0, 1, 2], [0, 0, 1, 2]]
        .map(|counts| Vec::from_iter((0..dice.pick(&counts)).map(|_| pointer(dice))));
    let make = || {
        let mut canonicalizer = Canonicalizer::new(form).reject_rounding(rejects_rounding);
        for pointer in excluded.iter().filter(|pointer| !pointer.is_empty()) {
            canonicalizer = canonicalizer.exclude(pointer).unwrap();
        }
        keys.iter()
            .fold(canonicalizer, |canonicalizer, pointer| canonicalizer.key(pointer).unwrap())
    };
    let (max_depth, way) = (dice.pick(&[1024, 1024, 1024, 0, 1, 2]), dice.below(8));
    let pipeline = Pipeline::new().max_depth(max_depth).keep_rejected(true);
    let (pipeline, input) = match way {
        4 => (pipeline.framing(Framing::Stream), records.join(&b"\n "[..])),
        5 => (
            pipeline.framing(Framing::Array),
            [&b"["[..], &records.join(&b",\n "[..]), b"]"].concat(),
        ),
        6 => {
            let wrap = |record: &Vec<u8>| {
                let log = quoted(&format!("{}\n", String::from_utf8_lossy(record)));
                format!("{{\"log\":{log},\"stream\":\"stdout\"}}\n")
            };
            (
                pipeline.envelope(Envelope::Docker),
                String::from_iter(records.iter().map(wrap)).into(),
            )
        }
        7 => {
            let (backend, records) = (case.backend(), records.iter().map(Vec::as_slice));
            let parser = &mut Parser::new().max_depth(max_depth);
            return check_single_records(&|| make().backend(backend), parser, records);
        }
        _ => (pipeline.framing(Framing::Lines), records.join(&b'\n')),
    };
    check_against_tape(case.setup(), &pipeline, &make, &input);
}

/// A pointer that often leads somewhere in what [`generate::plain`] makes. It takes one choice.
fn pointer(dice: &mut Choices) -> String {
    const SEGMENTS: [&str; 5] = ["/a", "/b", "/0", "/*", "/1"];
    let choice = dice.below(256);
    let len = [1, 1, 1, 2, 2, 2, 3, 0][choice % 8];
    (0..len).map(|place| SEGMENTS[choice / 8 / [1, 5, 2][place] % 5]).collect()
}

pub fn taught_and_missed(dice: &mut Choices) -> Vec<Vec<u8>> {
    let mut records: Vec<Vec<u8>> = Vec::new();
    for _ in 0..2 + dice.below(14) {
        let known = records.get(dice.below(records.len() + 1)).cloned();
        let record = match (known, dice.below(8)) {
            (Some(known), 0) => known,
            (Some(known), 1..=5) => near_miss(dice, known),
            (_, 6) => generate::json(dice).replace('\n', " ").into(),
            (_, 7) => generate::ever_new_keys(dice).into(),
            _ => generate::plain_object(dice, 0, false).into(),
        };
        records.push(record);
    }
    records
}

/// `record` with one small change, which may leave it valid.
fn near_miss(dice: &mut Choices, mut record: Vec<u8>) -> Vec<u8> {
    let at = dice.below(record.len() + 1);
    let end = record.len().min(at + dice.pick(&[0, 1, 1, 2, 1000]));
    match dice.below(5) {
        0 => _ = record.splice(at..end, dice.pick(FRAGMENTS).iter().copied()),
        1 => _ = record.splice(at..end, [dice.pick(b" \t\rab0\"\\,:{}[].e-")]),
        2 => _ = record.drain(at..end),
        3 => record.get_mut(at).into_iter().for_each(|byte| *byte ^= 1 << dice.below(8)),
        // Another value for the next member, whose old value goes to a new key.
        _ => {
            let colon =
                record[at..].iter().position(|&byte| byte == b':').map_or(at, |it| at + it + 1);
            let member = format!("{},\"{}\":", generate::compact(dice), dice.pick(&NAMES));
            record.splice(colon..colon, member.bytes());
        }
    }
    record
}
