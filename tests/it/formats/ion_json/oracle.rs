//! `ion-rs` reads what is written to the value that it reads from the original text.

use ion_rs::{Element, IonData};
use jtape::{Format, Job};
use proptest::collection::vec;
use proptest::prelude::*;

use super::{convert, hash, run, run_with};
use crate::support::stream::{Setup, canon};
use crate::support::{for_all, generate};

fn symbol() -> impl Strategy<Value = String> {
    prop_oneof![
        "[ab]|name|__ion|'(|null|nan|true|__ion:a|__ion\\$0|\\$1[0-9]|\\$ion_2_0|//)'",
        r#"'([a-z0-9_ +"é🚀]|\\[n'\\0]|\\x[01][0-9a-f]){1,18}'"#,
    ]
}

fn scalar() -> impl Strategy<Value = String> {
    let date = "(19|20)[0-9]{2}-((0[1-9]|1[0-2])-(01|28)|12-31)";
    let time = r"T(00|12|23):[0-5][0-9](:[0-5][0-9](\.[0-9]{1,9})?)?(Z|[+-](00|09|23):(00|59))";
    let timestamp = proptest::string::string_regex(&format!("2019(-07)?T|{date}({time})?"));
    let base64 = |bytes: Vec<u8>| base64_simd::STANDARD.encode_to_string(bytes);
    prop_oneof![
        r"null(\.(bool|int|float|symbol|blob|list|sexp|struct))?|true|false|nan|[+-]inf|-?0e0",
        "0|-?[1-9][0-9]{0,36}",
        r"-?(0|[1-9][0-9]{0,15})\.[0-9]{0,15}(d-?[0-9]{1,5})?",
        r"-?[0-9]\.[0-9]{1,17}e-?[12]?[0-9]{1,2}|[1-9][0-9]{0,17}e0",
        timestamp.unwrap(),
        generate::text().prop_map(|text| generate::quoted(&text)),
        symbol(),
        vec(any::<u8>(), 0..200).prop_map(move |bytes| ["{{", &base64(bytes), "}}"].concat()),
        r#"\{\{"([a-z'}]|\\x[0-9a-f]{2}){0,20}"\}\}"#,
    ]
}

fn annotated(value: impl Strategy<Value = String>) -> impl Strategy<Value = String> {
    let annotations = prop_oneof![4 => Just(vec![]), 1 => vec(symbol(), 1..4)];
    (annotations, value).prop_map(|(names, value)| [names, vec![value]].concat().join("::"))
}

fn value() -> impl Strategy<Value = String> {
    annotated(scalar()).prop_recursive(4, 40, 6, |inner| {
        let field = (symbol(), inner.clone()).prop_map(|(name, value)| format!("{name}:{value}"));
        annotated(prop_oneof![
            vec(inner.clone(), 0..6).prop_map(|items| format!("[{}]", items.join(","))),
            vec(inner, 0..6).prop_map(|items| format!("({})", items.join(" "))),
            vec(field, 0..8).prop_map(|fields| format!("{{{}}}", fields.join(","))),
        ])
    })
}

#[test]
fn ion_rs_reads_text_and_binary_to_the_same_values() {
    let read = |ion: &[u8]| IonData::from(Element::read_all(ion).unwrap());
    for_all((vec(value(), 1..4), Setup::any()), |(values, setup)| {
        let original = values.join("\n");
        let json = convert(Format::Ion, Format::IonJson, &original).unwrap();
        let normal = run(Format::IonJson, canon(), &json).unwrap();
        let digests = run(Format::IonJson, hash(), &json).unwrap();
        for (input, target) in
            [(&json, Format::Ion), (&json, Format::IonBinary), (&normal, Format::Ion)]
        {
            let job = Job::convert(target);
            let ion = run_with(setup, Format::IonJson, job, input.as_bytes()).unwrap();
            assert_eq!(read(&ion), read(original.as_bytes()));
            assert_eq!(run(target, canon(), &ion).unwrap(), normal);
            assert_eq!(run(target, hash(), &ion).unwrap(), digests);
        }
    });
}
