//! What `ion-rs` writes is read to the value that it was given.

use ion_rs::v1_0::{Binary, Text};
use ion_rs::{Decimal, Element, IonType, List, SExp, Sequence, Struct, TextFormat, Timestamp};
use jtape::{Format, Job, Pipeline};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Map, Value as Json, json};

use super::{ion, run};
use crate::support::for_all;
use crate::support::stream::{Setup, canon};

/// A value, and the Ion JSON that the mapping gives it.
type Pair = (Element, Json);

fn typed(name: &str, value: impl Into<Json>) -> Json {
    json!({"__ion": name, "value": value.into()})
}

/// Never the text of a system value.
fn name() -> impl Strategy<Value = String> {
    let awkward = ["", "null", "nan", "name", "__ion", "__ion:a", "__ion$0", "+", "a b", "'\"\\"];
    prop_oneof![
        "[ab]",
        "[a-z_]{1,35}",
        "[^$]{0,4}",
        select(awkward.to_vec()).prop_map(String::from)
    ]
}

fn float(float: f64) -> Json {
    match float {
        f64::INFINITY => typed("float", "+inf"),
        f64::NEG_INFINITY => typed("float", "-inf"),
        0.0 if float.is_sign_negative() => typed("float", "-0"),
        _ if float.is_nan() => typed("float", "nan"),
        _ => json!(float),
    }
}

fn timestamp() -> impl Strategy<Value = Pair> {
    let date = (2..9999u32, 1..13u32, 1..29u32);
    let time = (0..24u32, 0..60u32, 0..60u32, 0..1000u32, -1439..1440i32);
    (date, time, 0..4).prop_map(|((y, m, d), (h, min, s, milli, offset), precision)| {
        let (date, day) = (Timestamp::with_ymd(y, m, d), format!("{y:04}-{m:02}-{d:02}"));
        let (sign, east) = (if offset < 0 { '-' } else { '+' }, offset.abs());
        let zone = format!("{sign}{:02}:{:02}", east / 60, east % 60);
        let (timestamp, text) = match precision {
            0 => (Timestamp::with_year(y).build(), format!("{y:04}T")),
            1 => (date.build(), day),
            2 => {
                (date.with_hour_and_minute(h, min).build(), format!("{day}T{h:02}:{min:02}-00:00"))
            }
            _ => (
                date.with_hms(h, min, s).with_milliseconds(milli).with_offset(offset).build(),
                format!("{day}T{h:02}:{min:02}:{s:02}.{milli:03}{zone}"),
            ),
        };
        (timestamp.unwrap().into(), typed("timestamp", text))
    })
}

fn scalar() -> impl Strategy<Value = Pair> {
    let integer = || (any::<i128>(), 1..128u32).prop_map(|(bits, shift)| bits >> shift);
    let base64 = |bytes: &[u8]| base64_simd::STANDARD.encode_to_string(bytes);
    let types =
        vec![IonType::Int, IonType::Timestamp, IonType::Clob, IonType::SExp, IonType::Struct];
    prop_oneof![
        Just((Element::null(IonType::Null), Json::Null)),
        select(types).prop_map(|kind| (Element::null(kind), typed("null", kind.to_string()))),
        any::<bool>().prop_map(|truth| (truth.into(), truth.into())),
        integer().prop_map(|n| (Element::int(n), typed("int", n.to_string()))),
        prop_oneof![proptest::num::f64::ANY, any::<f32>().prop_map(f64::from)]
            .prop_map(|double| (double.into(), float(double))),
        (integer(), -400..400i64).prop_map(|(coef, exp)| {
            let json =
                json!({"__ion": "decimal", "coef": coef.to_string(), "exp": exp.to_string()});
            (Decimal::new(coef, exp).into(), json)
        }),
        timestamp(),
        vec(any::<char>(), 0..20)
            .prop_map(String::from_iter)
            .prop_map(|text| (Element::string(&*text), text.into())),
        name().prop_map(|text| (Element::symbol(&*text), typed("symbol", text))),
        vec(any::<u8>(), 0..20).prop_map(move |b| (Element::blob(&b), typed("blob", base64(&b)))),
        vec(any::<u8>(), 0..20).prop_map(move |b| (Element::clob(&b), typed("clob", base64(&b)))),
    ]
}

fn structure(fields: Vec<(String, Pair)>) -> Pair {
    let mut object = Map::new();
    for (name, (_, json)) in fields.clone() {
        if name.starts_with("__ion") || object.contains_key(&name) {
            let list = object.entry(format!("__ion:{name}")).or_insert(json!([]));
            list.as_array_mut().unwrap().push(json);
        } else {
            object.insert(name, json);
        }
    }
    let fields = fields.into_iter().map(|(name, (element, _))| (name, element));
    (Struct::from_iter(fields).into(), object.into())
}

fn annotated(value: impl Strategy<Value = Pair>) -> impl Strategy<Value = Pair> {
    let annotations = proptest::option::weighted(0.2, vec(name(), 1..3));
    (value, annotations).prop_map(|((element, json), annotations)| match annotations {
        None => (element, json),
        Some(names) => {
            let json = json!({"__ion": "annotation", "annotations": names, "value": json});
            (element.with_annotations(names), json)
        }
    })
}

fn value() -> impl Strategy<Value = Pair> {
    annotated(scalar()).prop_recursive(4, 40, 6, |inner| {
        let sequence = || vec(inner.clone(), 0..6).prop_map(|pairs| pairs.into_iter().unzip());
        annotated(prop_oneof![
            sequence().prop_map(|(items, json): (Vec<_>, Vec<_>)| (
                List::from(items).into(),
                json.into()
            )),
            sequence().prop_map(|(items, json): (Vec<_>, Vec<_>)| (
                SExp::from(items).into(),
                typed("sexp", json)
            )),
            vec((name(), inner.clone()), 0..8).prop_map(structure),
        ])
    })
}

/// `ion-rs` leaves most control characters unescaped, which the grammar forbids.
fn mended(text: &str) -> Vec<u8> {
    let mend = |byte| match byte {
        1..=6 | 0x0E..=0x1F => format!("\\x{byte:02X}").into_bytes(),
        _ => vec![byte],
    };
    text.bytes().flat_map(mend).collect()
}

#[test]
fn text_and_binary_from_ion_rs_keep_their_values() {
    for_all((vec(value(), 1..4), Setup::any()), |(pairs, setup)| {
        let (elements, json): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        let json = String::from_iter(json.iter().map(|record| format!("{record}\n")));
        let expected =
            Setup::whole().run(&Pipeline::new().format(Format::IonJson), canon(), json.as_bytes());
        assert_eq!(expected.rejections, []);

        let elements = Sequence::from(elements);
        let text = |format| mended(&elements.encode_as(Text.with_format(format)).unwrap());
        let binary = elements.encode_as(Binary).unwrap();
        let yielded = run(Job::ingest(), &binary).output;
        for input in [text(TextFormat::Compact), text(TextFormat::Pretty), binary] {
            let outcome = setup.run(&ion(), canon(), &input);
            assert_eq!((outcome.rejections, &outcome.output), (vec![], &expected.output));
            assert_eq!(run(Job::ingest(), &input).output, yielded);
        }
    });
}
