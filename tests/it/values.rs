//! The views of a parsed value.

use std::borrow::Cow;

use jtape::{ErrorKind, Kind, Parser, Value};

use crate::reference::{self, Decimal};
use crate::support::for_all;
use crate::support::generate::{document, number};

#[test]
fn each_accessor_answers_only_for_its_kind() {
    use Kind::*;
    let mut parser = Parser::new();
    let values = parser.parse(br#"[null,false,-1,"s","\n",[0],{"0":0}]"#).unwrap().elements();
    let kinds: Vec<_> = values.clone().map(Value::kind).collect();
    assert_eq!(kinds, [Null, Bool, Number, String, String, Array, Object]);
    for (value, kind) in values.zip(kinds) {
        assert_eq!(value.as_bool().is_some(), kind == Bool);
        assert_eq!(value.as_number().is_some(), kind == Number);
        assert_eq!(value.as_str().is_some(), kind == String);
        assert_eq!(value.at(0).is_some(), kind == Array);
        assert_eq!(value.get("0").is_some(), kind == Object);
        assert_eq!(value.elements().count(), usize::from(kind == Array));
        assert_eq!(value.members().count(), usize::from(kind == Object));
    }
}

#[test]
fn strings_are_borrowed_unless_they_hold_an_escape() {
    let mut parser = Parser::new();
    let strings = parser.parse(r#"["é", "\u00e9"]"#.as_bytes()).unwrap();
    assert!(matches!(strings.at(0).unwrap().as_str(), Some(Cow::Borrowed("é"))));
    assert!(matches!(strings.at(1).unwrap().as_str(), Some(Cow::Owned(text)) if text == "é"));
}

#[test]
fn of_repeated_keys_get_finds_the_last_and_members_lists_all() {
    let mut parser = Parser::new();
    let record = parser.parse(br#"{"a":1,"b":{"a":9},"\u0061":2}"#).unwrap();
    assert_eq!(record.get("a").unwrap().text(), "2");
    assert_eq!(record.members().map(|(key, _)| key).collect::<Vec<_>>(), ["a", "b", "a"]);
}

#[test]
fn json_pointers() {
    let mut parser = Parser::new();
    let record = parser.parse(br#"{"a":[10,11],"":{"":1},"x/y":2,"~1":3,"01":4}"#).unwrap();
    let found = |pointer| record.pointer(pointer).map(Value::text);
    assert_eq!(found(""), Some(record.text()));
    for (pointer, text) in
        [("/a/1", "11"), ("//", "1"), ("/x~1y", "2"), ("/~01", "3"), ("/01", "4")]
    {
        assert_eq!(found(pointer), Some(text), "{pointer}");
    }
    for pointer in ["a", "/a/2", "/a/01", "/a/+1", "/a/-", "/a/", "/a/0/0", "/x/y", "/~", "/~2"] {
        assert_eq!(found(pointer), None, "{pointer}");
    }
}

#[test]
fn every_value_is_found_by_the_pointer_that_its_errors_carry() {
    fn visit(root: Value<'_>, value: Value<'_>, path: &[String]) {
        let (pointer, error) =
            (reference::pointer(path), value.error(ErrorKind::InvalidValue, "no"));
        assert_eq!((error.pointer(), error.offset()), (&*pointer, value.offset()));
        assert_eq!(root.pointer(&pointer).map(Value::offset), Some(value.offset()));
        let elements = value.elements().enumerate().map(|(at, inner)| (at.to_string(), inner));
        for (step, inner) in value.members().map(|(key, inner)| (key.into(), inner)).chain(elements)
        {
            visit(root, inner, &[path, &[step]].concat());
        }
    }
    for_all(document(number()), |text| {
        let mut parser = Parser::new();
        let root = parser.parse(text.as_bytes()).unwrap();
        visit(root, root, &[]);
    });
}

#[test]
fn integer_conversions_are_exact_or_fail() {
    let cases = [
        ("-0", Some(0), Some(0)),
        ("0e99999999999999999999", Some(0), Some(0)),
        ("-1", Some(-1), None),
        ("1200e-2", Some(12), Some(12)),
        ("1201e-2", None, None),
        ("-9223372036854775808", Some(i64::MIN), None),
        ("-9223372036854775809", None, None),
        ("9.223372036854775807e18", Some(i64::MAX), Some(i64::MAX as u64)),
        ("18446744073709551615.0", None, Some(u64::MAX)),
        ("18446744073709551616", None, None),
        ("1e4294967296", None, None),
        ("1e-99999999999999999999", None, None),
    ];
    let mut parser = Parser::new();
    for (text, signed, unsigned) in cases {
        let number = parser.parse(text.as_bytes()).unwrap().as_number().unwrap();
        assert_eq!((number.as_i64(), number.as_u64()), (signed, unsigned), "{text}");
    }
}

#[test]
fn conversions_agree_with_the_reference() {
    for_all(number(), |text| {
        let exact = Decimal::parse(&text);
        let plain = exact.positional(exact.exponent.parse().unwrap());
        let mut parser = Parser::new();
        let number = parser.parse(text.as_bytes()).unwrap().as_number().unwrap();
        assert_eq!((number.as_i64(), number.as_u64()), (plain.parse().ok(), plain.parse().ok()));
        assert_eq!(number.to_f64(), exact.to_f64());
    });
}

#[test]
fn a_document_outlives_its_input_and_remembers_its_place() {
    let input = String::from("[0,\n { \"a\": [null, 2e1], \"a\": {} }]");
    let document =
        jtape::Document::from(jtape::Parser::new().parse(input.as_bytes()).unwrap().at(1).unwrap());
    drop(input);
    let (copy, value) = (document.clone(), document.value());
    let (_, array) = value.members().next().unwrap();
    assert_eq!((value.len(), array.len(), value.get("a").unwrap().is_empty()), (2, 2, true));
    assert_eq!((array.at(0).unwrap().is_null(), array.at(1).unwrap().as_u64()), (true, Some(20)));
    let error = array.error(jtape::ErrorKind::InvalidValue, "");
    assert_eq!((error.line(), error.column(), error.pointer()), (2, 9, "/a"));
    assert_eq!(copy.to_string(), r#"{"a":[null,2e1],"a":{}}"#);
    assert!(copy == document && copy != r#"{"a":[null,20],"a":{}}"#.parse().unwrap());
}
