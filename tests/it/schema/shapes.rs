//! Schemas and records that reach the corners of the check by shapes.

use jtape::{Backend, Schema};
use serde_json::{Value as Json, json};

use crate::common::shapes::check_schema_against_tape;

fn check(schema: &Json, records: impl IntoIterator<Item = impl ToString>) {
    let records = Vec::from_iter(records.into_iter().map(|it| it.to_string()));
    let schema = Schema::new(schema.to_string()).unwrap();
    Backend::available().for_each(|backend| check_schema_against_tape(&schema, backend, &records));
}

#[test]
fn values_are_judged_by_their_meaning_and_not_their_spelling() {
    let schema = json!({"items": {"anyOf": [
        {"enum": ["a\n", "é", 100, -1, null]}, {"type": "string", "minLength": 3, "maxLength": 3},
        {"type": "array", "uniqueItems": true}, {"type": "integer", "exclusiveMinimum": 1e15}]}});
    let values = [
        r#""a\n""#,
        r#""a\u000a""#,
        r#""\u00e9""#,
        r#""\n\n""#,
        r#""\n\n\n""#,
        "1e2",
        "100",
        "101",
        "-1.0",
        "1000000000000000",
        "1000000000000001",
        "1000000000000001.5",
        "[1,1.0]",
        "[1,2]",
        "[1, 1]",
        r#"["a","\u0061"]"#,
        r#"["a","a"]"#,
        r#"["a,","a"]"#,
        "[[1],[1]]",
        "null",
        "true",
    ];
    check(&schema, values.map(|it| format!("[{it}]")));
}

#[test]
fn a_map_is_checked_as_any_object_is() {
    let rules = json!({"properties": {"id": {"type": "integer"}}, "required": ["id"], "maxProperties": 41,
        "propertyNames": {"maxLength": 9}, "additionalProperties": {"type": "null"}});
    let records = (0..700).map(|number| {
        let members = String::from_iter((0..40).map(|at| format!("\"{number}.{at}\":null,")));
        let last =
            [r#""id":1"#, r#""id":"1""#, r#""x":null"#, r#""id":1,"x":null"#, r#""id":1,"id":1"#];
        let members = match number % 7 {
            5 => members.replacen("null", "1", 1),
            6 => members.replacen('.', "longer than nine", 1),
            _ => members,
        };
        format!("{{\"map\":{{{members}{}}}}}", last.get(number % 7).unwrap_or(&last[0]))
    });
    check(&json!({"properties": {"map": rules}}), records);
}

#[test]
fn a_record_past_a_limit_of_the_evaluator_does_not_pass_by_shapes() {
    let nested = |depth| format!("{}{}", "[".repeat(depth), "]".repeat(depth));
    let inner = json!({"items": {"$ref": "#"}});
    let deep =
        (0..8).fold(inner.clone(), |it, _| json!({"allOf": [it], "minItems": 0, "maxItems": 5}));
    check(&deep, (1..60).map(nested));
    check(&json!({"allOf": [inner, inner]}), (1..26).map(nested));
}

#[test]
fn many_event_types_give_the_same_verdicts_as_cases_and_as_branches() {
    let tag =
        |it| json!({"properties": {"type": {"const": format!("t{it}")}}, "required": ["type"]});
    let rules = |it| json!({"properties": {"n": {"maximum": it % 5}}, "required": [format!("k{}", it % 3)]});
    let cases = Vec::from_iter((0..200).map(|it| json!({"if": tag(it), "then": rules(it)})));
    let branches = Vec::from_iter((0..200).map(|it| json!({"allOf": [tag(it), rules(it)]})));
    let records = Vec::from_iter(
        (0..400).map(|it| json!({"type": format!("t{}", it / 2), "n": it % 4, "k0": 1, "k1": 1})),
    );
    let verdicts = [json!({"allOf": cases}), json!({"oneOf": branches})].map(|schema| {
        check(&schema, &records);
        let (schema, mut parser) = (Schema::new(schema.to_string()).unwrap(), jtape::Parser::new());
        Vec::from_iter(
            records
                .iter()
                .map(|it| schema.check(parser.parse(it.to_string().as_bytes()).unwrap()).is_ok()),
        )
    });
    let expected = Vec::from_iter((0..400).map(|it| it % 4 <= it / 2 % 5 && it / 2 % 3 < 2));
    assert_eq!(verdicts, [expected.clone(), expected]);
}

#[test]
fn many_dependencies_are_found_by_the_keys_of_an_object() {
    let needs =
        Json::from_iter((0..200).map(|it| (format!("k{it}"), json!([format!("k{}", it + 1)]))));
    let schema = json!({"dependentRequired": needs});
    let records = [r#"{"k199":1,"k200":1}"#, r#"{"k198":1,"k199":1}"#];
    check(&schema, records);
    let (schema, mut parser) = (Schema::new(schema.to_string()).unwrap(), jtape::Parser::new());
    let faults = records.map(|it| schema.check(parser.parse(it.as_bytes()).unwrap()).err());
    assert_eq!(faults.each_ref().map(|it| it.as_ref()?.member()), [None, Some("k200")]);
}
