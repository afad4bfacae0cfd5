use std::collections::BTreeMap;

use jtape::Parser;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::support::sample;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Shape {
    Dot,
    Circle(f32),
    Line(i8, u128),
    Box { wide: bool },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Id(u64);

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Drawing {
    id: Id,
    title: Option<String>,
    note: Option<char>,
    shapes: Vec<Shape>,
    layers: BTreeMap<i32, ((), f64)>,
    flags: BTreeMap<bool, [u8; 2]>,
}

fn read<T: DeserializeOwned>(json: &str) -> Result<T, (&'static str, String)> {
    let mut parser = Parser::new().max_depth(usize::MAX);
    let result = parser.parse(json.as_bytes()).unwrap().deserialize();
    result.map_err(|error| (error.kind().as_str(), error.pointer().into()))
}

#[test]
fn every_kind_of_type_is_laid_out_as_serde_json_does_it() {
    let drawing = Drawing {
        id: Id(u64::MAX),
        title: Some("a \"b\"\n\u{1}é".into()),
        note: None,
        shapes: vec![
            Shape::Dot,
            Shape::Circle(0.1),
            Shape::Line(-3, u128::MAX),
            Shape::Box { wide: true },
        ],
        layers: [(-1, ((), 1e300)), (2, ((), -0.0))].into(),
        flags: [(true, [0, 255])].into(),
    };
    let json = String::from_utf8(jtape::to_json(&drawing).unwrap()).unwrap();
    assert_eq!(json, serde_json::to_string(&drawing).unwrap());
    assert_eq!(read(&json), Ok(drawing));
}

#[test]
fn a_log_reads_as_serde_json_reads_it() {
    for line in String::from_utf8(sample("app.ndjson")).unwrap().lines() {
        assert_eq!(read(line), Ok(serde_json::from_str::<serde_json::Value>(line).unwrap()));
    }
}

#[test]
fn numbers_are_exact_or_refused() {
    assert_eq!(read("[1e2, 2.0, -0]"), Ok([100u8, 2, 0]));
    assert_eq!(read::<[u8; 2]>("[1, 256]"), Err(("invalid-value", "/1".into())));
    assert_eq!(read::<[i64; 1]>("[1.5]"), Err(("invalid-value", "/0".into())));
    assert_eq!(read::<[f32; 1]>("[1e39]"), Err(("unrepresentable", "/0".into())));
    // Just above the midpoint of two singles, where a double lands exactly on it.
    assert_eq!(read("1.00000005960464477539062501"), Ok(1.000_000_1_f32));
    assert!(read::<serde_json::Value>("18446744073709551616").is_err());
}

#[test]
fn errors_point_at_the_innermost_value() {
    assert_eq!(
        read::<Vec<Shape>>(r#"["Dot", {"Box": {"wide": 1}}]"#),
        Err(("invalid-value", "/1/Box/wide".into()))
    );
    assert_eq!(read::<Vec<Shape>>(r#"[{"Box": {}}]"#), Err(("invalid-value", "/0/Box".into())));
    assert_eq!(
        read::<Shape>(r#"{"Box": {"wide": true, "wide": true}}"#),
        Err(("duplicate-key", "/Box".into()))
    );
    assert_eq!(read::<(u8,)>("[1, 2]"), Err(("invalid-value", "/1".into())));
}

#[test]
fn depth_is_bounded_unless_the_value_is_skipped() {
    let deep = "[".repeat(100_000) + &"]".repeat(100_000);
    assert_eq!(read::<serde_json::Value>(&deep).unwrap_err().0, "too-deep");
    assert_eq!(
        read(&format!(r#"{{"Box": {{"other": {deep}, "wide": true}}}}"#)),
        Ok(Shape::Box { wide: true })
    );
}

#[test]
fn what_json_cannot_hold_is_refused() {
    assert_eq!(jtape::to_json(&[1.0, f64::INFINITY]).unwrap_err().pointer(), "/1");
    assert!(jtape::to_json(&BTreeMap::from([([1], 2)])).unwrap_err().message().contains("key"));
}

#[test]
fn the_exact_numbers_and_raw_values_of_serde_json_are_written_as_they_are() {
    /// What serde_json's own types do under its features `arbitrary_precision` and `raw_value`.
    struct Verbatim(&'static str, &'static str);

    impl Serialize for Verbatim {
        fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            use serde::ser::SerializeStruct;
            let mut fields = serializer.serialize_struct(self.0, 1)?;
            fields.serialize_field(self.0, self.1)?;
            fields.end()
        }
    }

    let values = [
        Verbatim("$serde_json::private::Number", "0.10000000000000001"),
        Verbatim("$serde_json::private::RawValue", "{\"a\\n\":\n1}"),
    ];
    assert_eq!(jtape::to_json(&values).unwrap(), b"[0.10000000000000001,{\"a\\n\":\n1}]");
}

#[derive(Debug, PartialEq, Deserialize)]
struct Flat<T> {
    id: u8,
    #[serde(flatten)]
    rest: BTreeMap<String, T>,
}

#[test]
fn buffered_types_read_as_serde_json_reads_them() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(tag = "type")]
    enum Tagged {
        Count { x: u64 },
        Ratio { x: f64 },
    }
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum Untagged {
        Unsigned(u64),
        Signed(i64),
        Double(f64),
    }
    fn agrees<T: DeserializeOwned + PartialEq + std::fmt::Debug>(json: String) {
        assert_eq!(read::<T>(&json).ok(), serde_json::from_str(&json).ok(), "{json}");
    }
    for number in "0 -0 -7 1.0 2.5e-3 1e18 1e300 1e999 18446744073709551615 100000000000000000000 -10000000000000000000".split(' ') {
        agrees::<serde_json::Value>(number.into());
        agrees::<Untagged>(number.into());
        agrees::<Flat<serde_json::Value>>(format!(r#"{{"id":1,"x":{number}}}"#));
        agrees::<Flat<f64>>(format!(r#"{{"id":1,"x":{number}}}"#));
        for tag in ["Count", "Ratio"] {
agrees::<Tagged>(format!(r#"{{"x":{number},"type":"{tag}"}}"#));
}
    }
}

#[test]
fn canonical_integers_keep_their_value_where_no_type_is_named() {
    for integer in [9007199254740992, 9007199254740993, 10u64.pow(18), u64::MAX] {
        let json = format!(r#"{{"id":1,"x":{integer}}}"#);
        let canonical = jtape::canonicalize(json.as_bytes(), jtape::Form::Olympos).unwrap();
        assert_eq!(jtape::from_slice::<Flat<u64>>(&canonical).unwrap().rest["x"], integer);
        assert_eq!(jtape::from_slice::<serde_json::Value>(&canonical).unwrap()["x"], integer);
    }
    assert_eq!(read("-9007199254740993.0"), Ok(serde_json::json!(-9007199254740993i64)));
    assert!(read::<Flat<f64>>(r#"{"id":1,"x":100000000000000000001}"#).is_err());
}

#[test]
fn keys_are_numbers_only_as_serde_json_takes_them() {
    #[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
    struct Bits(u64);
    impl<'a> Deserialize<'a> for Bits {
        fn deserialize<D: serde::Deserializer<'a>>(reader: D) -> Result<Self, D::Error> {
            f64::deserialize(reader).map(|double| Self(double.to_bits()))
        }
    }
    for key in ["1", "-1", "01", "+1", " 1", "1 ", "-0", "1.5", "1e2", "", "NaN", ".5"] {
        let json = format!(r#"{{"{key}":0}}"#);
        assert_eq!(
            read::<BTreeMap<i32, u8>>(&json).ok(),
            serde_json::from_str(&json).ok(),
            "{json}"
        );
        assert_eq!(
            read::<BTreeMap<Bits, u8>>(&json).ok(),
            serde_json::from_str(&json).ok(),
            "{json}"
        );
    }
}

#[test]
fn a_value_serialises_with_its_integers_exact() {
    let written =
        |json: &str| serde_json::to_string(&json.parse::<jtape::Document>().unwrap()).ok();
    let json = r#"{"b":[null,true,"é\n",-1,2.5,18446744073709551617],"a":{}}"#;
    assert_eq!(written(json).as_deref(), Some(json));
    assert_eq!(written("9.007199254740993E15").as_deref(), Some("9007199254740993"));
    assert_eq!(
        [written(&"7".repeat(50)), written(&("[".repeat(200) + &"]".repeat(200)))],
        [None, None]
    );
    assert_eq!(jtape::from_slice::<String>(b"\"\xFF\"").unwrap_err().kind().as_str(), "encoding");
}
