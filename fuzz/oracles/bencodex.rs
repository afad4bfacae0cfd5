//! Bencodex and its JSON representation, with `bencodex-rs` as the peer.

use bencodex::{BencodexKey, BencodexValue, Decode};
use jtape::Format::{Bencodex, BencodexJson};

use super::case::{Case, Choices};
use super::family::{self, assert_same, convert, for_peer};
use super::generate::{digits, several, text};
use crate::common::bencodex::{oracle, spell};

pub fn bencodex(case: &mut Case) {
    let format = case.settings.pick(&[Bencodex, BencodexJson]);
    let mut input = case.input(|dice| {
        let value = value(dice, 0);
        let (binary, json) = (oracle(&value), spell(&value, &mut |limit| dice.below(limit)));
        assert_same(&convert(BencodexJson, Bencodex, json.as_bytes()), &binary);
        assert_same(&convert(Bencodex, Bencodex, &binary), &binary);
        if format == Bencodex { binary } else { json.into() }
    });
    if format == BencodexJson {
        input = case.placed(input).into();
    }
    if case.settings.below(3) < 2 {
        return family::check(case, format, BencodexJson, &[BencodexJson, Bencodex], &input);
    }

    // The peer accepts or panics on some invalid input, so it judges only what jtape accepts.
    let Some(json) = for_peer(format, BencodexJson, 32, &input) else { return };
    let mut encoded = Vec::new();
    for record in json.split_inclusive(|&byte| byte == b'\n') {
        let binary = convert(BencodexJson, Bencodex, record);
        let value = binary.clone().decode().unwrap();
        let respelled = spell(&value, &mut |_| 0);
        assert_same(&convert(BencodexJson, BencodexJson, respelled.as_bytes()), record);
        assert_same(&oracle(&value), &binary);
        encoded.extend(binary);
    }
    // Each value has one encoding. An input that starts otherwise is compressed.
    if format == Bencodex && input.first().is_some_and(u8::is_ascii_alphanumeric) {
        assert_same(&encoded, &input);
    }
}

fn bytes(dice: &mut Choices) -> Vec<u8> {
    [text(dice).into_bytes(), several(dice, 3, |dice| dice.below(256) as u8)].concat()
}

fn value(dice: &mut Choices, depth: usize) -> BencodexValue {
    match dice.below(if depth < 5 { 8 } else { 5 }) {
        0 => BencodexValue::Null,
        1 => BencodexValue::Boolean(dice.pick(&[false, true])),
        2 => {
            let sign = dice.pick(&["", "-"]);
            BencodexValue::Number(format!("{sign}{}", digits(dice, 40)).parse().unwrap())
        }
        3 => BencodexValue::Text(text(dice)),
        4 => BencodexValue::Binary(bytes(dice)),
        5 => BencodexValue::List(several(dice, 5, |dice| value(dice, depth + 1))),
        _ => {
            let members = several(dice, 12, |dice| match dice.below(2) {
                0 => (BencodexKey::Text(text(dice)), value(dice, depth + 1)),
                _ => (BencodexKey::Binary(bytes(dice)), value(dice, depth + 1)),
            });
            BencodexValue::Dictionary(members.into_iter().collect())
        }
    }
}
