//! Generated schemas and records get the verdict that the `jsonschema` crate gives.

use jtape::{Parser, Schema};
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value as Json, json};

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
        let keyword = prop_oneof![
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
