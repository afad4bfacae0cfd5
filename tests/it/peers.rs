//! jtape against independent implementations.

use jtape::Form;
use proptest::prelude::*;
use serde_json::Value as Json;

use crate::common::peers::{check_against, with_doubles};
use crate::support::generate::{damaged, document, number, ordinary_number};
use crate::support::oracle::check_forms;
use crate::support::{canonical, for_all, padded};

fn good_or_damaged(number: BoxedStrategy<String>) -> impl Strategy<Value = Vec<u8>> {
    let texts = document(number);
    prop_oneof![texts.clone().prop_map(Vec::from), damaged(texts)]
}

#[test]
fn serde_json_reads_the_same_values() {
    for_all(good_or_damaged(number()), |input| {
        check_against(serde_json::from_slice(&input).ok(), &input);
    });
}

#[test]
fn simd_json_reads_the_same_values() {
    // simd-json refuses integers that do not fit 64 bits.
    let has_short_numbers =
        |input: &Vec<u8>| input.split(|byte| !byte.is_ascii_digit()).all(|run| run.len() < 19);
    let inputs = good_or_damaged(ordinary_number()).prop_filter("a long number", has_short_numbers);
    for_all(inputs, |input| {
        check_against(simd_json::serde::from_slice(&mut input.clone()).ok(), &input);
    });
}

#[test]
fn jcs_is_what_serde_json_canonicalizer_writes() {
    for_all(document(number()), |text| match serde_json::from_str::<Json>(&text) {
        Ok(json) => {
            let expected = serde_json_canonicalizer::to_string(&with_doubles(json)).unwrap();
            assert_eq!(canonical(padded(&text), Form::Jcs), expected);
        }
        Err(_) => assert!(jtape::canonicalize(text.as_bytes(), Form::Jcs).is_err()),
    });
}

/// At a power of two the gap to the next double differs on each side, and ties occur.
#[test]
fn jcs_spells_the_doubles_around_each_power_of_two() {
    for bits in (1..0x7FF_u64).flat_map(|exponent| (exponent << 52) - 1..=(exponent << 52) + 1) {
        let double = f64::from_bits(bits);
        let text = format!("{double:.25e}");
        assert_eq!(
            canonical(&text, Form::Jcs),
            serde_json_canonicalizer::to_string(&double).unwrap()
        );
        check_forms(text.as_bytes());
    }
}
