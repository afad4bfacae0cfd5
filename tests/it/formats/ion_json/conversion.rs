//! Ion text, plain JSON, and what cannot be converted.

use jtape::{Canonicalizer, Form, Format, Job};

use super::{convert, decimal, hash, run, sample, to_binary, typed};
use crate::support::stream::canon;
use crate::support::{for_all, generate};

/// `json` after a trip through each Ion format.
fn round_trips(json: &str) -> [String; 3] {
    let text = |format| convert(Format::Json, format, json).unwrap().into_bytes();
    let binary = to_binary(Format::Json, json).unwrap();
    [
        (Format::IonJson, text(Format::IonJson)),
        (Format::Ion, text(Format::Ion)),
        (Format::IonBinary, binary),
    ]
    .map(|(format, ion)| convert(format, Format::Json, ion).unwrap())
}

#[test]
fn any_json_comes_back_with_its_value() {
    for_all(generate::document(generate::number()), |json| {
        let canonical =
            |json: &str| run(Format::Json, Job::canon(Canonicalizer::new(Form::OlymposF64)), json);
        match canonical(&json) {
            Ok(expected) => {
                round_trips(&json)
                    .iter()
                    .for_each(|back| assert_eq!(canonical(back).unwrap(), expected));
            }
            Err(_) => assert_eq!(to_binary(Format::Json, &json).unwrap_err().0, "unrepresentable"),
        }
    });
}

#[test]
fn reserved_and_repeated_keys_come_back_in_order() {
    for json in [
        r#"{"__ion":"int","value":"1"}"#,
        r#"{"z":1,"__ion:z":[],"__ion$0":{"__ion":null},"__ionic":2,"__io":3}"#,
        r#"{"b":3,"b":1,"b":2,"a":{"__ion":2,"__ion":1},"a":-0}"#,
        r#"["$ion_1_0",{"$ion_symbol_table":{"symbols":["a"]},"$0":0.5,"":{}}]"#,
    ] {
        assert_eq!(round_trips(json), [json; 3]);
    }
    let sorted = r#"{"__ion:a":[2,3],"__ion:c":[6],"a":1,"b":4}"#;
    let plain = convert(Format::IonJson, Format::Json, sorted).unwrap();
    assert_eq!(plain, r#"{"c":6,"a":1,"a":2,"a":3,"b":4}"#);
}

#[test]
fn plain_json_drops_types_and_keeps_digits() {
    let expected = r#"{"id":9007199254740993,"price":12.50,"ratio":0.25}
{"at":"2026-01-15T09:30:00.120+01:00","state":"in stock"}
{"tag":"b","tag":"a","__ion":true,"note":null}
["<",-0,"x"]
["/wA=","aGkK",null]"#;
    assert_eq!(convert(Format::IonJson, Format::Json, sample("types.ndjson")).unwrap(), expected);
    for name in ["nan", "+inf", "-inf"] {
        let verdict = convert(Format::Ion, Format::Json, format!("[1,{name}]"));
        assert_eq!(verdict, Err(("unrepresentable", "/1".into())));
    }
}

#[test]
fn a_decimal_is_written_around_a_point_where_that_is_short() {
    for (coefficient, exponent, ion, json) in [
        ("12", "-0", "12.", "12"),
        ("-0", "0", "-0.", "-0"),
        ("12", "1", "12d1", "12e1"),
        ("-120", "-1", "-12.0", "-12.0"),
        ("12", "-2", "0.12", "0.12"),
        ("12", "-8", "0.00000012", "0.00000012"),
        ("12", "-9", "12d-9", "12e-9"),
        ("1", "-99999999999999999999", "1d-99999999999999999999", "1e-99999999999999999999"),
    ] {
        let written =
            |target| convert(Format::IonJson, target, decimal(coefficient, exponent)).unwrap();
        assert_eq!((written(Format::Ion), written(Format::Json)), (ion.into(), json.into()));
    }
}

#[test]
fn text_is_quoted_wherever_it_could_be_misread() {
    let ion = r#"['null','true','false','nan',inf,_1,'1','','$0','$10','$ion_1_0','a b','\'"\\\n\x00é']
'$ion_2_0'
('-' 1 '//' '' '' a::'+'::-1)
{'nan':{{"\x00\"'\x7f\xff}}"}},'':"\u0000'"}"#;
    assert_eq!(convert(Format::Ion, Format::Ion, ion).unwrap(), ion);
    assert_eq!(
        convert(Format::Ion, Format::Ion, to_binary(Format::Ion, ion).unwrap()).unwrap(),
        ion
    );
}

#[test]
fn a_user_value_never_becomes_a_system_value() {
    let annotated = |list: &str, value: &str| {
        format!(r#"{{"annotations":[{list}],"value":{value},"__ion":"annotation"}}"#)
    };
    let (table, marker) = (r#""$ion_symbol_table""#, typed("symbol", "$ion_1_0"));
    let comes_back = |json: &str| {
        let expected = run(Format::IonJson, canon(), json).unwrap();
        let text = convert(Format::IonJson, Format::Ion, json).unwrap().into_bytes();
        for ion in [text, to_binary(Format::IonJson, json).unwrap()] {
            assert_eq!(run(Format::Ion, canon(), ion).unwrap(), expected);
        }
    };
    for json in [
        marker.clone(),
        annotated(table, r#"{"symbols":["a"]}"#),
        annotated(r#""\u0024ion_symbol_table","a""#, r#"{"__ion:a":[1]}"#),
        annotated(table, &typed("null", "struct")),
    ] {
        let refusal = ("unrepresentable", String::new());
        assert_eq!(convert(Format::IonJson, Format::Ion, &json).unwrap_err(), refusal);
        assert_eq!(to_binary(Format::IonJson, &json).unwrap_err(), refusal);
        comes_back(&format!("[{json}]"));
    }
    comes_back(&annotated(r#""a""#, &marker));
    comes_back(&annotated(table, "[]"));
    comes_back(&annotated(table, &typed("null", "list")));
    comes_back(&annotated(&format!(r#""a",{table}"#), "{}"));
}

#[test]
fn symbols_with_unknown_text_go_only_where_they_can() {
    let import = r#"$ion_symbol_table::{imports:[{name:"absent",version:1,max_id:1}]} "#;
    for shape in ["[$]", "{$:1,$:2}", "a::$::1"] {
        let (zero, imported) =
            (shape.replace('$', "$0"), import.to_owned() + &shape.replace('$', "$10"));
        for ion in [&zero, &imported] {
            assert_eq!(run(Format::Ion, Job::validate(), ion), Ok(String::new()));
            let to = |target| Job::convert(target);
            for job in [Job::ingest(), canon(), to(Format::IonJson), to(Format::Json)] {
                assert_eq!(run(Format::Ion, job, ion).unwrap_err().0, "unrepresentable", "{ion}");
            }
        }
        let binary = to_binary(Format::Ion, &zero).unwrap();
        assert_eq!(convert(Format::Ion, Format::Ion, &binary).unwrap(), zero);
        assert_eq!(run(Format::Ion, hash(), binary), Ok(run(Format::Ion, hash(), zero).unwrap()));
        for job in [hash(), Job::convert(Format::Ion), Job::convert(Format::IonBinary)] {
            assert_eq!(run(Format::Ion, job, &imported).unwrap_err().0, "unrepresentable");
        }
    }
}
