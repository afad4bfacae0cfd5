//! The scanner and the canonical forms against the naive reference.

use jtape::{Algorithm, Canonicalizer, Form, Framing, Job, Pipeline, canonicalize};

use super::case::Case;
use super::{generate, peers};
use crate::common::oracle::{FORMS_OF_VALUES, check_form_on, check_parse_on, reference_form};
use crate::common::respell::respell;
use crate::common::{MAX_DEPTH, canonical, padded};
use crate::reference::{self, Decimal, Node, Value};

/// The function that most callers start with, on the fuzzer's bytes as they are.
pub fn validate(case: &mut Case) {
    let input = case.body();
    let expected =
        reference::parse(input, MAX_DEPTH).err().map(|fault| (fault.offset as u64, fault.code));
    let actual = jtape::validate(input).err().map(|error| (error.offset(), error.kind().as_str()));
    assert_eq!(actual, expected, "b\"{}\"", input.escape_ascii());
}

pub fn back_ends(case: &mut Case) {
    let input = case.input(generate::json);
    let max_depth = case.settings.pick(&[MAX_DEPTH, MAX_DEPTH, MAX_DEPTH, 0, 1, 2, 63, 64, 65]);
    let input = case.placed(input);
    check_parse_on(case.backend(), &input, max_depth, &reference::parse(&input, max_depth));
}

pub fn canonical_forms(case: &mut Case) {
    let input = case.input(generate::json);
    let input = case.placed(input);
    let Ok(node) = reference::parse(&input, MAX_DEPTH) else { return };
    let (form, strict) = (case.settings.pick(Form::ALL), case.settings.below(4) == 3);
    let expected = reference::canonicalize(&node, reference_form(form), strict);
    // The writer stores past the end of its text, so the end of the allocation is put near there.
    let out = Vec::with_capacity(case.settings.below(512));
    check_form_on(case.backend(), (form, strict), &input, out, &expected);

    let Ok(written) = expected.map(|canonical| canonical.text) else { return };
    match case.settings.below(8) {
        4 if FORMS_OF_VALUES.contains(&form) => {
            let seed = case.settings.below(256) as u64;
            let respelled = padded(respell(std::str::from_utf8(&input).unwrap(), seed));
            assert_eq!(
                canonicalize(&respelled, form).unwrap(),
                written.as_bytes(),
                "{form} sees a spelling"
            );
        }
        5 if form != Form::Olpc => {
            assert_eq!(canonical(&written, form), written, "{form} is not idempotent")
        }
        6 if form != Form::Olpc => {
            let reread = reference::parse(written.as_bytes(), MAX_DEPTH).unwrap();
            assert!(is_same_value(&node, &reread, form), "{form} changes a value");
        }
        7 if form == Form::Jcs => peers::check_jcs(&input, written.as_bytes()),
        _ => {}
    }
}

/// Records of any lengths, hashed together in lanes, against each hashed alone.
pub fn lanes(case: &mut Case) {
    const TEXT: &str =
        "\"The quick brown fox jumps over the lazy dog, and 64 bytes fill a block of SHA-256. ";
    let (mut log, mut expected) = (String::new(), Vec::new());
    for &length in case.body().iter().take(140) {
        let start = log.len();
        log += &TEXT[..usize::from(length) % TEXT.len() + 1];
        (0..usize::from(length) / TEXT.len()).for_each(|_| log += &TEXT[1..]);
        log.push('"');
        expected.extend_from_slice(Algorithm::Sha256.digest(&log.as_bytes()[start..]).as_bytes());
        log.push('\n');
    }
    let job = Job::raw_hash(Canonicalizer::default(), Algorithm::Sha256);
    let pipeline = Pipeline::new().framing(Framing::Lines);
    let outcome =
        crate::common::stream::Setup::whole().try_run(1, &pipeline, job, log.as_bytes()).unwrap();
    assert!(outcome.output == expected, "{log}");
}

fn is_same_value(left: &Node, right: &Node, form: Form) -> bool {
    match (&left.value, &right.value) {
        (Value::Number(left), Value::Number(right)) => {
            let (left, right) = (Decimal::parse(left), Decimal::parse(right));
            if form == Form::Olympos { left == right } else { left.to_f64() == right.to_f64() }
        }
        (Value::Array(left), Value::Array(right)) => {
            left.len() == right.len()
                && left.iter().zip(right).all(|(left, right)| is_same_value(left, right, form))
        }
        (Value::Object(left), Value::Object(right)) => {
            left.len() == right.len()
                && left.iter().all(|member| {
                    let twin = right.iter().find(|other| other.key == member.key);
                    twin.is_some_and(|twin| is_same_value(&member.node, &twin.node, form))
                })
        }
        (left, right) => left == right,
    }
}
