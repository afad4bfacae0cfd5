//! The library's typed view.

use std::time::{Duration, UNIX_EPOCH};

use jtape::Parser;
use jtape::tjson::{Reader, Value};

use super::fault;

#[test]
fn every_type_is_decoded() {
    let text =
        br#"{"s:s":"\u00e9","d:d32":"me","i:i":"-1","u:u":"1","f:f":1,"b:b":true,"\u006f:O":{}}"#;
    let (mut parser, mut reader) = (Parser::new(), Reader::final_draft());
    let record = reader.read(parser.parse(text).unwrap()).unwrap();
    let expected = r#"{"s": String("é"), "d": Bytes([97]), "i": Signed(-1), "u": Unsigned(1), "f": Float(1.0), "b": Bool(true), "o": Object({})}"#;
    assert_eq!(format!("{record:?}"), expected);
    assert!(record.get("o").is_some() && record.get("o:O").is_none());

    let record = reader.read(parser.parse(br#"{"a:A<S<d16>>":[["61","62"]]}"#).unwrap()).unwrap();
    let Some(Value::Array(mut array)) = record.get("a") else { panic!("{record:?}") };
    let Some(Value::Set(set)) = array.next() else { panic!("{record:?}") };
    assert!(matches!(Vec::from_iter(set)[..], [Value::Bytes(b"a"), Value::Bytes(b"b")]));
}

#[test]
fn what_has_no_typed_value_is_refused() {
    for (text, code) in
        [(r#"{"a:f":1e400}"#, "unrepresentable"), (r#"{"a:f":"1"}"#, "invalid-value")]
    {
        let (mut parser, mut reader) = (Parser::new(), Reader::new());
        let result = reader.read(parser.parse(text.as_bytes()).unwrap());
        assert_eq!(fault(result), (code, "/a:f".into()));
    }
}

#[test]
fn timestamps_become_native_times() {
    let (mut parser, mut reader) = (Parser::new(), Reader::new());
    for (text, seconds, since_1970) in [
        ("1970-01-01T00:00:01.25Z", 1, Some(Duration::from_millis(1250))),
        ("1970-01-01T00:00:00.0000000019Z", 0, Some(Duration::from_nanos(1))),
        ("2000-03-01T00:00:00Z", 951_868_800, None),
        ("2016-12-31T23:59:60Z", 1_483_228_800, None),
        ("0000-01-01T00:00:00Z", -62_167_219_200, None),
        ("9999-12-31T23:59:59Z", 253_402_300_799, None),
    ] {
        let json = format!(r#"{{"a:t":"{text}"}}"#);
        let record = reader.read(parser.parse(json.as_bytes()).unwrap()).unwrap();
        let Some(Value::Timestamp(time)) = record.get("a") else { panic!("{record:?}") };
        assert_eq!((time.to_string(), time.unix_seconds()), (text.into(), seconds));
        if let Some(duration) = since_1970 {
            assert_eq!(time.to_system_time(), Some(UNIX_EPOCH + duration));
        }
    }
}

#[test]
fn a_deep_object_is_shown_without_deep_recursion() {
    let text = "{\"a:O\":".repeat(100_000) + "{}" + &"}".repeat(100_000);
    let mut parser = jtape::Parser::new().max_depth(usize::MAX);
    let mut reader = jtape::tjson::Reader::new();
    let shown = format!("{:?}", reader.read(parser.parse(text.as_bytes()).unwrap()).unwrap());
    assert!(shown.starts_with("{\"a\": Object({\"a\": ") && shown.len() < text.len() + 1000);
}
