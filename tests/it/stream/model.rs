//! Each framing and job against a model that has the whole input and uses only the reference.

use jtape::{Form, Framing};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::model::check;
use crate::support::generate::{damaged, document, log, number};
use crate::support::stream::Setup;
use crate::support::{for_all, for_each_sequence, tricky};

fn check_generated(framing: Framing, inputs: impl Strategy<Value = Vec<u8>>) {
    // NUL bytes and byte-order marks have rules of their own: they can signal another encoding.
    let inputs = inputs.prop_map(|mut input| {
        input.retain(|byte| ![0, 0xFF].contains(byte));
        input
    });
    for_all((inputs, select(Form::ALL), Setup::any()), |(input, form, setup)| {
        check(framing, &input, form, setup);
    });
}

#[test]
fn generated_lines() {
    check_generated(Framing::Lines, log());
}

#[test]
fn generated_streams() {
    let bad = select(&["{\"a\":x}", "[1,\n 2,,\n 3]", "\"open", "?", "01 2"][..]);
    let value = prop_oneof![
        6 => document(number()),
        1 => Just(r#"{"a":1,"a":2}"#.to_owned()),
        1 => bad.prop_map(|text| format!("\n{text}\n[]\n")),
    ];
    let texts =
        vec((value, select(&["", "", " ", "\n", "\r\n\n"][..])), 0..10).prop_map(|values| {
            let mut text = String::new();
            for (value, separator) in values {
                let is_bare = |c: char| c == '-' || c.is_ascii_alphanumeric();
                text +=
                    if text.ends_with(is_bare) && value.starts_with(is_bare) { " " } else { "" };
                text += &(value + separator);
            }
            text.into_bytes()
        });
    check_generated(Framing::Stream, texts);
}

#[test]
fn generated_documents() {
    let texts = document(number());
    check_generated(
        Framing::Document,
        prop_oneof![texts.clone().prop_map(Vec::from), damaged(texts)],
    );
}

/// The size of the first read puts the edge of a batch at each byte in turn.
#[test]
fn tokens_at_every_offset_across_the_edge_of_a_batch() {
    let strings = tricky::IN_STRINGS.iter().map(|inside| [b"\"", *inside, b"\""].concat());
    for token in strings.chain(tricky::ELEMENTS.iter().map(|&element| element.into())) {
        let record = [b"[10,", &*token, b"]"].concat();
        let framed = [
            (Framing::Lines, [b"1\r\n", &*record, b"\r\n", &token, b"\n[2]"].concat()),
            (Framing::Stream, [b"1 22", &*record, b"\n[2]"].concat()),
            (Framing::Document, record),
        ];
        for (framing, input) in framed {
            for size in 1..=input.len() {
                let setup = Setup { batch_size: size, read_size: size, ..Setup::whole() };
                check(framing, &input, Form::Olympos, setup);
            }
        }
    }
}

#[test]
fn every_short_sequence_of_lines() {
    let pieces = ["\n", "\r\n", " ", "[", "]", "\"", "1", ","];
    for_each_sequence(&pieces, 4, |text| {
        let setup = Setup { batch_size: 64, ..Setup::whole() };
        check(Framing::Lines, text.as_bytes(), Form::Olympos, setup);
    });
}

#[test]
fn records_much_larger_than_a_batch() {
    let members: Vec<_> = (0..3000).map(|n| format!("\"{n}\":[{n}.50,\"é\\n\",{{}}]")).collect();
    let good = [format!("{{{}}}", members.join(",")), format!("\"{}\"", "é\\\\".repeat(20_000))];
    let bad = good[0].replace("[2900.50", "[2900.e0");
    for record in [&good[0], &good[1], &bad] {
        for setup in Setup::several() {
            let between = format!("[1]\n{record}\n[2]\n");
            check(Framing::Lines, between.as_bytes(), Form::Olympos, setup);
            check(Framing::Stream, between.as_bytes(), Form::Olympos, setup);
            check(Framing::Document, record.as_bytes(), Form::Olympos, setup);
        }
    }
}
