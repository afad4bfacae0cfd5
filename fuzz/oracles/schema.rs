//! The schema evaluator against the `jsonschema` crate, and the check by shapes against the evaluator.

use std::cell::RefCell;
use std::collections::HashMap;

use jtape::Schema;
use serde_json::{Value as Json, json};

use super::case::{Case, Choices};
use super::generate::{NAMES, ever_new_keys, plain, several};
use crate::common::MAX_DEPTH;
use crate::common::oracle::with_parser;
use crate::common::shapes::check_schema_against_tape;

thread_local! {
    /// Compiling takes far longer than checking, and most mutations change only the records.
    static COMPILED: RefCell<HashMap<String, (Schema, jsonschema::Validator)>> = RefCell::default();
}

/// The settings choose the schema, and the rest chooses the records.
pub fn schema(case: &mut Case) {
    let backend = case.backend();
    let is_tracked = case.body().len() % 4 == 1;
    let schema = whole_schema(&mut case.settings, is_tracked);
    let repeats_keys = case.body().len() % 16 == 15;
    let records = several(&mut case.choices(), 4, |dice| match dice.below(16) {
        15 => ever_new_keys(dice),
        _ => plain(dice, 0, repeats_keys),
    });
    COMPILED.with_borrow_mut(|compiled| {
        (compiled.len() > 2000).then(|| compiled.clear());
        let (ours, theirs) = compiled.entry(schema.to_string()).or_insert_with_key(|text| {
            (Schema::new(text).unwrap(), jsonschema::validator_for(&schema).unwrap())
        });
        check_schema_against_tape(ours, backend, &records);
        for record in records {
            let verdict = with_parser(backend, MAX_DEPTH, |it| {
                ours.check(it.parse(record.as_bytes()).unwrap())
            });
            let expected = match jtape::canonicalize(record.as_bytes(), jtape::Form::Olympos) {
                Err(repeat) => Some(repeat.kind()),
                Ok(_) => (!theirs.is_valid(&serde_json::from_str(&record).unwrap()))
                    .then_some(jtape::ErrorKind::Schema),
            };
            assert_eq!(
                verdict.as_ref().err().map(jtape::Error::kind),
                expected,
                "{schema} on {record}: {verdict:?}"
            );
        }
    });
}

/// What a subschema has evaluated, whether it passes or fails, shows only if it `is_tracked`.
pub fn whole_schema(dice: &mut Choices, is_tracked: bool) -> Json {
    let mut schema = subschema(dice, 0);
    if is_tracked {
        let branch =
            json!({"properties": {"a": true, "b": true}, "prefixItems": [true], "allOf": [schema]});
        schema = json!({"anyOf": [branch, true], "unevaluatedProperties": false, "unevaluatedItems": false});
    }
    if schema.to_string().contains("$ref") {
        schema["$defs"] = json!({"a": {"minimum": 1, "maxLength": 1, "items": {"$ref": "#"}}, "b": {"$ref": "#/$defs/a"}});
    }
    schema
}

fn subschema(dice: &mut Choices, depth: usize) -> Json {
    match dice.below(8) {
        count @ 0..6 => Json::from_iter((0..=count % 3).map(|_| keyword(dice, depth))),
        choice => (choice == 6).into(),
    }
}

#[rustfmt::skip]
fn keyword(dice: &mut Choices, depth: usize) -> (&'static str, Json) {
    const ASSERTIONS: &[&str] = &[
        "type", "minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf", "minLength",
        "maxLength", "minItems", "maxItems", "minProperties", "maxProperties", "minContains", "maxContains",
        "const", "enum", "required", "dependentRequired", "pattern", "uniqueItems", "$ref",
    ];
    const APPLICATORS: &[&str] = &[
        "properties", "properties", "properties", "patternProperties", "dependentSchemas", "allOf", "anyOf",
        "oneOf", "prefixItems", "not", "if", "then", "else", "items", "contains", "additionalProperties",
        "propertyNames", "unevaluatedItems", "unevaluatedProperties",
    ];
    let number = dice.below(ASSERTIONS.len() + if depth < 3 { APPLICATORS.len() } else { 0 });
    let keyword = *ASSERTIONS.iter().chain(APPLICATORS).nth(number).unwrap();
    let value = match keyword {
        "type" => dice.pick(&["integer", "number", "string", "array", "object", "null", "boolean"]).into(),
        "const" => serde_json::from_str(&plain(dice, 2, false)).unwrap(),
        "enum" => json!([dice.pick(&["a", "b", "é"]), "ab", 1]),
        "required" => json!([dice.pick(&NAMES)]),
        // Many dependencies are looked up by the record's keys.
        "dependentRequired" => (0..dice.pick(&[0, 0, 0, 20]))
            .map(|number| (format!("x{number}"), json!(["a"])))
            .chain([(dice.pick(&NAMES).into(), json!([dice.pick(&NAMES)]))])
            .collect(),
        "pattern" => dice.pick(&["^a", "b$", "^.$", "(?=a)", "^[ab]+$", "^a-[0-9]{1,2}$", "^a?b"]).into(),
        "uniqueItems" => true.into(),
        "$ref" => dice.pick(&["#/$defs/a", "#/$defs/b"]).into(),
        "multipleOf" => json!(dice.pick(&[0.5, 1.0, 2.0])),
        "minimum" | "maximum" | "exclusiveMinimum" | "exclusiveMaximum" => {
            serde_json::from_str(dice.pick(&["0", "1", "2", "3", "-1", "-2", "2.5"])).unwrap()
        }
        _ if number < ASSERTIONS.len() => dice.below(4).into(),
        "properties" | "patternProperties" | "dependentSchemas" => {
            (0..=dice.below(2)).map(|_| (dice.pick(&NAMES), subschema(dice, depth + 1))).collect()
        }
        "allOf" | "anyOf" | "oneOf" | "prefixItems" => {
            let branch = |dice: &mut Choices| match dice.below(5) {
                3 => json!({"properties": {"a": {"const": dice.pick(&["a", "b"])}}, "required": [dice.pick(&NAMES)]}),
                4 => {
                    let condition = json!({"properties": {"a": {"const": dice.pick(&["a", "b", "ab"])}}, "required": ["a"]});
                    json!({"if": condition, "then": subschema(dice, depth + 1)})
                }
                _ => subschema(dice, depth + 1),
            };
            (0..=dice.below(3)).map(|_| branch(dice)).collect()
        }
        _ => subschema(dice, depth + 1),
    };
    (keyword, value)
}
