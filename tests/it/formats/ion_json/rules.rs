//! What Ion JSON is, and what it is not.

use jtape::{Canonicalizer, Codec, Format, Job, Parser};

use super::{convert, decimal, every_job, run, to_binary, typed};

#[test]
fn each_example_of_the_specification_maps_both_ways() {
    let symbol = |text| typed("symbol", text);
    let sexp = format!(r#"{{"__ion":"sexp","value":["foo",{},"bar"]}}"#, symbol("+"));
    let annotated = format!(
        r#"{{"__ion":"annotation","annotations":["something","another thing"],"value":{}}}"#,
        symbol("foo")
    );
    for (ion, json) in [
        ("null", "null"),
        ("null.sexp", &typed("null", "sexp")),
        ("true", "true"),
        ("-9007199254740993", &typed("int", "-9007199254740993")),
        ("nan", &typed("float", "nan")),
        ("+inf", &typed("float", "+inf")),
        ("-inf", &typed("float", "-inf")),
        ("-0e0", &typed("float", "-0")),
        ("-0.000000", &decimal("-0", "-6")),
        ("2019T", &typed("timestamp", "2019T")),
        (r#""foo""#, r#""foo""#),
        ("'hi ho'", &symbol("hi ho")),
        ("{{dGVzdA==}}", &typed("blob", "dGVzdA==")),
        (r#"{{"test"}}"#, &typed("clob", "dGVzdA==")),
        (r#"{a:"foo"}"#, r#"{"a":"foo"}"#),
        (r#"["foo",true]"#, r#"["foo",true]"#),
        (r#"("foo" '+' "bar")"#, &sexp),
        ("something::'another thing'::foo", &annotated),
        (r#"{a:"1",a:"2",a:"3"}"#, r#"{"a":"1","__ion:a":["2","3"]}"#),
        (r#"{__ion:"1",'__ion:foo':"2"}"#, r#"{"__ion:__ion":["1"],"__ion:__ion:foo":["2"]}"#),
    ] {
        assert_eq!(convert(Format::IonJson, Format::Ion, json).unwrap(), ion);
        assert_eq!(convert(Format::Ion, Format::IonJson, ion).unwrap(), json);
        let binary = to_binary(Format::IonJson, json).unwrap();
        assert_eq!(convert(Format::IonBinary, Format::IonJson, binary).unwrap(), json);
    }
    for (ion, json) in [
        ("null.null", "null"),
        ("-0d-6", &*decimal("-0", "-6")),
        ("'''foo'''", r#""foo""#),
        (r#"("foo"+"bar")"#, &sexp),
    ] {
        assert_eq!(convert(Format::Ion, Format::IonJson, ion).unwrap(), json);
    }
    let escaped = convert(Format::Json, Format::IonJson, r#"{ "__ion": "test", "foo": "bar" }"#);
    assert_eq!(escaped.unwrap(), r#"{"__ion:__ion":["test"],"foo":"bar"}"#);
    assert_eq!(convert(Format::Json, Format::Ion, "[0,0.0,0e0]").unwrap(), "[0e0,0.0e0,0e0]");
}

#[test]
fn every_type_has_a_null() {
    for name in
        "bool int float decimal timestamp symbol string clob blob list sexp struct".split(' ')
    {
        let binary = to_binary(Format::IonJson, typed("null", name)).unwrap();
        assert_eq!(convert(Format::IonBinary, Format::Ion, binary), Ok(format!("null.{name}")));
    }
}

#[track_caller]
fn assert_invalid(value: &str, pointer: &str) {
    let verdict = run(Format::IonJson, Job::validate(), format!("[{value}]"));
    assert_eq!(verdict, Err(("invalid-value", format!("/0{pointer}"))), "{value}");
}

#[test]
fn each_type_has_its_own_strings() {
    let integers = ["", "-", "+1", "1_0", "0x1", "0b1", "1.0", "1e3", " 1", "--1", "١"];
    let base64 = ["YQ", "YQ=", "YR==", "YQ== ", "-_-_", "====", "Y===", "YQ==YQ=="];
    let timestamps = [
        "2019",
        "0000T",
        "2019-13T",
        "2019-01",
        "1900-02-29",
        "2019-04-31",
        "2019-01-01T00Z",
        "2019-01-01T00:00",
        "2019-01-01T24:00Z",
        "2019-01-01T00:00:60Z",
        "2019-01-01T00:00:00.Z",
        "2019-01-01T00:00+24:00",
        "2019-01-01T00:00z",
        "2019T ",
    ];
    for (name, values) in [
        ("null", &["null", "", "Int", "annotation"][..]),
        ("int", &integers),
        ("float", &["inf", "NaN", "0", "-0e0", "1.5"]),
        ("timestamp", &timestamps),
        ("blob", &base64),
        ("clob", &base64),
        ("sexp", &["()"]),
    ] {
        values.iter().for_each(|value| assert_invalid(&typed(name, value), "/value"));
        assert_invalid(&format!(r#"{{"__ion":"{name}","value":1}}"#), "/value");
    }
    for integer in integers {
        assert_invalid(&decimal(integer, "0"), "/coef");
        assert_invalid(&decimal("0", integer), "/exp");
    }
}

#[test]
fn what_the_mapping_leaves_open_is_invalid() {
    let annotated = |list, value: &str| {
        format!(r#"{{"__ion":"annotation","annotations":{list},"value":{value}}}"#)
    };
    for (value, pointer) in [
        (r#"{"__ion":"test","foo":"bar"}"#, "/__ion"),
        (r#"{"__ion":"string","value":"a"}"#, "/__ion"),
        (r#"{"a":1,"\u005f_ion":null}"#, "/__ion"),
        (r#"{"__ion":"int"}"#, ""),
        (r#"{"__ion":"decimal","exp":"1"}"#, ""),
        (r#"{"__ion":"int","value":"1","unit":"m"}"#, "/unit"),
        (r#"{"__ion:a":[1],"__ion":"int","value":"1"}"#, "/__ion:a"),
        (r#"{"__ion":"symbol","value":0}"#, "/value"),
        (r#"{"__ion":"sexp","value":[{"__ion":1}]}"#, "/value/0/__ion"),
        (&annotated("[]", "1"), "/annotations"),
        (&annotated(r#""a""#, "1"), "/annotations"),
        (&annotated(r#"["a",0]"#, "1"), "/annotations/1"),
        (&annotated(r#"["a"]"#, &annotated(r#"["b"]"#, "1")), "/value"),
        (r#"{"a":1,"__ion:a":[]}"#, "/__ion:a"),
        (r#"{"a":1,"__ion:a":2}"#, "/__ion:a"),
        (r#"{"__ionic":[1]}"#, "/__ionic"),
        (r#"{"__ion$0":[1]}"#, "/__ion$0"),
        ("1e400", ""),
    ] {
        assert_invalid(value, pointer);
    }
}

#[test]
fn every_job_finds_a_repeated_key() {
    for (record, key) in [
        (r#"{"a":1,"\u0061":2}"#, "a"),
        (r#"{"":1,"":2}"#, ""),
        (r#"{"a":1,"b":{"a":"padding"},"a":"padding"}"#, "a"),
        (r#"{"a_longer_name":1,"b":2,"a_longer_name":"padding"}"#, "a_longer_name"),
        (r#"{"__ion:a":[1],"__ion:a":["padding"]}"#, "__ion:a"),
        (r#"{"__ion":"symbol","value":"a","value":"padding"}"#, "value"),
        (r#"{"__ion":"symbol","__ion":"symbol","value":"a"}"#, "__ion"),
    ] {
        for job in every_job() {
            assert_eq!(
                run(Format::IonJson, job, record),
                Err(("duplicate-key", format!("/{key}")))
            );
        }
    }
}

#[test]
fn an_exclusion_that_breaks_a_value_is_an_error() {
    let canonical = |pointer| {
        let mut codec =
            Codec::new(Format::IonJson, Canonicalizer::default().exclude(pointer).unwrap());
        let (record, mut out) = (format!(r#"{{"a":{},"b":1}}"#, typed("int", "1")), Vec::new());
        let result = codec.canonicalize(Parser::new().parse(record.as_bytes()).unwrap(), &mut out);
        result.map(|()| out).map_err(|error| error.pointer().to_owned())
    };
    assert_eq!(canonical("/a").unwrap(), br#"{"b":1}"#);
    assert_eq!(canonical("/a/value").unwrap_err(), "/a");
}
