//! Random values, with `bencodex-rs` as the oracle.

use bencodex::{BencodexKey, BencodexValue, Decode};
use jtape::Format::{Bencodex, BencodexJson};
use jtape::{Algorithm, Canonicalizer, Job, Pipeline};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{decode, encode, run, text};
use crate::common::bencodex::{oracle, spell};
use crate::support::for_all;
use crate::support::stream::{Setup, canon};

fn values() -> impl Strategy<Value = BencodexValue> {
    // Few letters and a shared start make keys tie in their first eight bytes.
    let texts = || prop_oneof!["(abcdefg)?[\\x00ab\\\\\"/é\u{FEFF}🚀]{0,3}", ".{0,120}"];
    let bytes = move || prop_oneof![texts().prop_map(String::into_bytes), vec(any::<u8>(), 0..90)];
    let scalars = prop_oneof![
        Just(BencodexValue::Null),
        any::<bool>().prop_map(BencodexValue::Boolean),
        "-?[0-9]{1,40}".prop_map(|digits| BencodexValue::Number(digits.parse().unwrap())),
        texts().prop_map(BencodexValue::Text),
        bytes().prop_map(BencodexValue::Binary),
    ];
    scalars.prop_recursive(4, 40, 8, move |inner| {
        let keys =
            prop_oneof![texts().prop_map(BencodexKey::Text), bytes().prop_map(BencodexKey::Binary)];
        prop_oneof![
            vec(inner.clone(), 0..5).prop_map(BencodexValue::List),
            btree_map(keys, inner, 0..10).prop_map(BencodexValue::Dictionary),
        ]
    })
}

#[test]
fn every_spelling_has_the_oracles_encoding_and_one_canonical_form() {
    for_all((values(), vec(any::<Index>(), 50)), |(value, choices)| {
        let mut choices = choices.iter().cycle();
        let json = spell(&value, &mut |count| choices.next().unwrap().index(count));
        let binary = oracle(&value);
        assert_eq!(encode(&json), binary);
        assert_eq!(encode(&json).decode().unwrap(), value);
        assert_eq!(text(run(BencodexJson, canon(), &json)), decode(&binary));
        for (format, input) in [(BencodexJson, json.as_bytes()), (Bencodex, &binary)] {
            let hash = Job::hash(Canonicalizer::default(), Algorithm::Sha256);
            assert_eq!(
                text(run(format, hash, input)),
                Algorithm::Sha256.digest(&binary).to_string()
            );
        }
    });
}

#[test]
fn concatenated_values_go_to_json_and_back() {
    for_all(vec(values(), 1..5), |values| {
        let binary = Vec::from_iter(values.iter().flat_map(oracle));
        let json = decode(&binary);
        assert_eq!((json.lines().count(), encode(&json)), (values.len(), binary));
    });
}

#[test]
fn damaged_input_gives_the_same_however_it_is_read_and_loses_no_byte() {
    let edits = vec((any::<Index>(), select(&b"0019:-uieldn\xFF"[..])), 0..4);
    let limits = (select(&[3, 1024][..]), select(&[40, 300, 1 << 20][..]));
    let inputs = (vec(values(), 1..6), edits, limits, Setup::any());
    for_all(inputs, |(values, edits, (depth, size), setup)| {
        let mut binary = Vec::from_iter(values.iter().flat_map(oracle));
        for (at, byte) in edits {
            *at.get_mut(&mut binary) = byte;
        }
        let pipeline = Pipeline::new().format(Bencodex).max_depth(depth).max_record_size(size);
        let [_, kept] = [false, true].map(|keeps| {
            let pipeline = pipeline.clone().keep_rejected(keeps);
            let outcome = Setup::whole().run(&pipeline, canon(), &binary);
            assert_eq!(setup.run(&pipeline, canon(), &binary), outcome);
            assert_eq!(
                setup.run(&pipeline, Job::validate(), &binary).rejections,
                outcome.rejections
            );
            outcome
        });
        let rejected: u64 = kept.rejections.iter().map(|it| it.length().unwrap()).sum();
        assert_eq!(encode(&kept.output).len() + rejected as usize, binary.len());
    });
}
