//! Generated schemas and records get the verdict that the `jsonschema` crate gives, on the tape and
//! by shapes.

use jtape::{Backend, Error, Parser, Schema, SchemaOptions};
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value as Json, json};

use crate::common::shapes::check_schema_against_tape;
use crate::support::for_all;

const WORDS: &[&str] =
    &["a", "b", "ab", "é", "the first long key of two", "the first LONG key of two"];

fn record() -> impl Strategy<Value = Json> {
    let scalar = prop_oneof![
        select(WORDS).prop_map(Json::from),
        select(vec![json!(null), json!(true), json!(0), json!(2), json!(2.0), json!(-1.5)])
    ];
    scalar.prop_recursive(2, 8, 3, |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..4).prop_map(Json::from),
            prop::collection::vec((select(WORDS), inner), 0..4).prop_map(Json::from_iter),
        ]
    })
}

fn keyed(
    keywords: &'static [&str],
    value: impl Strategy<Value = Json> + 'static,
) -> BoxedStrategy<(&'static str, Json)> {
    (select(keywords), value).boxed()
}

fn schema() -> impl Strategy<Value = Json> {
    let word = || select(WORDS);
    let assertion = prop_oneof![
        keyed(
            &["type"],
            select(&["null", "integer", "number", "string", "array", "object"][..])
                .prop_map(Json::from)
        ),
        keyed(&["const"], record()),
        keyed(&["enum", "required"], word().prop_map(|word| json!([word]))),
        keyed(
            &[
                "minimum",
                "exclusiveMaximum",
                "multipleOf",
                "minLength",
                "maxLength",
                "minItems",
                "maxProperties",
                "minContains",
                "maxContains"
            ],
            (1..3).prop_map(Json::from)
        ),
        keyed(&["pattern"], select(&["^a", "b$", "^.$", "(?=a)"][..]).prop_map(Json::from)),
        keyed(&["uniqueItems"], Just(json!(true))),
        keyed(
            &["dependentRequired"],
            (word(), word()).prop_map(|(key, needed)| json!({key: [needed]}))
        ),
    ]
    .boxed();
    let leaf = prop_oneof![1 => any::<bool>().prop_map(Json::from), 4 => assertion.clone().prop_map(|pair| Json::from_iter([pair]))];
    leaf.prop_recursive(3, 24, 3, move |inner| {
        let tagged = (word(), inner.clone())
            .prop_map(|(tag, rest)| json!({"properties": {"a": {"const": tag}}, "allOf": [rest]}));
        let case = (word(), inner.clone(), any::<bool>()).prop_map(|(tag, then, is_required)| {
            let required = if is_required { json!(["a"]) } else { json!([]) };
            json!({"if": {"properties": {"a": {"const": tag}}, "required": required}, "then": then})
        });
        let keyword = prop_oneof![
            keyed(
                &["allOf"],
                prop::collection::vec(prop_oneof![3 => case, 1 => inner.clone()], 2..5)
                    .prop_map(Json::from)
            ),
            assertion.clone(),
            keyed(
                &[
                    "not",
                    "if",
                    "then",
                    "else",
                    "items",
                    "contains",
                    "additionalProperties",
                    "propertyNames",
                    "unevaluatedItems",
                    "unevaluatedProperties"
                ],
                inner.clone()
            ),
            keyed(
                &["allOf", "anyOf", "oneOf", "prefixItems"],
                prop::collection::vec(prop_oneof![inner.clone(), tagged], 1..4)
                    .prop_map(Json::from)
            ),
            keyed(
                &["properties", "patternProperties", "dependentSchemas"],
                prop::collection::vec((word(), inner), 1..3).prop_map(Json::from_iter)
            ),
        ];
        prop::collection::vec(keyword, 1..4).prop_map(Json::from_iter)
    })
}

#[test]
fn the_verdicts_agree() {
    for_all((schema(), prop::collection::vec(record(), 30)), |(schema, records)| {
        let (ours, theirs) =
            (Schema::new(schema.to_string()).unwrap(), jsonschema::validator_for(&schema).unwrap());
        for record in records {
            let verdict = ours.check(Parser::new().parse(record.to_string().as_bytes()).unwrap());
            assert_eq!(
                verdict.is_ok(),
                theirs.is_valid(&record),
                "{schema} on {record}: {verdict:?}"
            );
        }
    });
}

#[test]
fn shapes_pass_what_the_evaluator_passes() {
    for_all((schema(), prop::collection::vec(record(), 60)), |(schema, records)| {
        let records = Vec::from_iter(records.iter().map(Json::to_string));
        let schema = Schema::new(schema.to_string()).unwrap();
        check_schema_against_tape(&schema, Backend::default(), &records);
    });
}

#[test]
fn listing_all_errors_changes_neither_the_verdict_nor_the_first() {
    for_all((schema(), prop::collection::vec(record(), 30)), |(schema, records)| {
        let [first, all] = [false, true]
            .map(|it| SchemaOptions::new().all_errors(it).compile(schema.to_string()).unwrap());
        for record in records {
            let (text, mut parser) = (record.to_string(), Parser::new());
            let value = parser.parse(text.as_bytes()).unwrap();
            let shown = |it: Error| (it.to_string(), it.keyword().map(String::from));
            assert_eq!(
                first.check(value).map_err(shown),
                all.check(value).map_err(shown),
                "{schema}"
            );
        }
    });
}
