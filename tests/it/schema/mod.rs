//! JSON Schema: exact numbers, explanations, limits, and agreement with the `jsonschema` crate.

#[cfg(feature = "cli")]
mod command;
mod errors;
#[cfg(feature = "cli")]
mod loading;
mod patterns;
mod shapes;
mod suites;
mod twin;

use jtape::{Error, ErrorKind, Parser, Schema};

fn check(schema: &str, record: &str) -> Result<(), Error> {
    Schema::new(schema).unwrap().check(Parser::new().parse(record.as_bytes()).unwrap())
}

#[test]
fn numbers_are_compared_exactly() {
    for (schema, good, bad) in [
        (r#"{"maximum":18446744073709551616}"#, "1.8446744073709551616e19", "18446744073709551617"),
        (r#"{"const":0.10000000000000001}"#, "1.0000000000000001e-1", "0.1"),
        (r#"{"multipleOf":0.01}"#, "19.99", "19.999"),
        (r#"{"multipleOf":0.008}"#, "1e99999999999999999999999", "1e-99999999999999999999999"),
        (r#"{"multipleOf":3}"#, "-3e999999999999", "1e999999999999"),
        (
            r#"{"multipleOf":100000000000000000001}"#,
            "300000000000000000003",
            "300000000000000000004",
        ),
        (r#"{"exclusiveMinimum":0}"#, "1e-99999999999999999999999", "-0.0"),
        (r#"{"minimum":-1.5}"#, "-1.50", "-1.5000000000000000000001"),
        (r#"{"type":"integer"}"#, "1.5e400", "9007199254740993.5"),
        (
            r#"{"uniqueItems":true}"#,
            "[9007199254740993,9007199254740992]",
            r#"[{"a":0,"b":1},{"b":10e-1,"a":-0.0}]"#,
        ),
        (r#"{"uniqueItems":true}"#, r#"["a","b"]"#, r#"["a","\u0061"]"#),
    ] {
        assert_eq!(check(schema, good), Ok(()), "{schema}");
        assert_eq!(
            check(schema, bad).map_err(|error| error.kind()),
            Err(ErrorKind::Schema),
            "{schema}"
        );
    }
}

#[test]
fn a_fault_is_that_of_the_closest_branch() {
    let tagged = r#"{"oneOf":[{"properties":{"kind":{"const":"a"}}},{"properties":{"kind":{"const":"b"},"n":{"maximum":3}}}]}"#;
    let typed = r#"{"anyOf":[{"type":"null"},{"type":"object","required":["id"]}]}"#;
    for (schema, record, pointer, keyword, message) in [
        (
            tagged,
            r#"{"n":4,"kind":"b"}"#,
            "/n",
            "/oneOf/1/properties/n/maximum",
            "expected at most 3, but found 4",
        ),
        (
            tagged,
            r#"{"kind":"c"}"#,
            "/kind",
            "/oneOf",
            r#"expected what a branch of oneOf names ("a", "b"), but found "c""#,
        ),
        (tagged, "{}", "", "/oneOf", "more than one branch of oneOf accepts this value"),
        (typed, "{}", "", "/anyOf/1/required", "the key \"id\" is missing"),
        (typed, "1", "", "/anyOf", "expected a type that a branch of anyOf takes, but found 1"),
        (
            r#"{"additionalProperties":false}"#,
            r#"{"a/b":1}"#,
            "/a~1b",
            "/additionalProperties",
            "the schema allows no value here",
        ),
        (
            r#"{"dependentRequired":{"a":["b"]}}"#,
            r#"{"a":1}"#,
            "",
            "/dependentRequired",
            r#"the key "b" is missing, which "a" needs"#,
        ),
    ] {
        let error = check(schema, record).unwrap_err();
        assert_eq!(
            (error.pointer(), error.keyword(), error.message()),
            (pointer, Some(keyword), message)
        );
    }
}

#[test]
fn a_record_past_a_limit_is_rejected_even_under_not() {
    let nested = |depth| format!("{}1{}", "[".repeat(depth), "]".repeat(depth));
    let hostile = format!("\"{}!\"", "a".repeat(60));
    for (rule, record, kind) in [
        (r##"{"items":{"$ref":"#/$defs/rule"},"minimum":0}"##, nested(1000), ErrorKind::TooDeep),
        (
            r##"{"oneOf":[{"items":{"$ref":"#/$defs/rule"}},{"contains":{"$ref":"#/$defs/rule"}}]}"##,
            nested(50),
            ErrorKind::TooLarge,
        ),
        (r##"{"$ref":"#/$defs/rule"}"##, "1".into(), ErrorKind::TooDeep),
        (r#"{"pattern":"^(a|a?)+\\1$"}"#, hostile, ErrorKind::TooLarge),
        ("true", r#"[{"a":1,"a":1}]"#.into(), ErrorKind::DuplicateKey),
    ] {
        for applied in [r##""$ref":"#/$defs/rule""##, r##""not":{"$ref":"#/$defs/rule"}"##] {
            let schema = format!(r#"{{{applied},"$defs":{{"rule":{rule}}}}}"#);
            assert_eq!(
                check(&schema, &record).map_err(|error| error.kind()),
                Err(kind),
                "{schema}"
            );
        }
    }
}

#[test]
fn an_invalid_schema_has_its_own_place() {
    for (schema, column, cause) in [
        ("{\n\"type\": \"text\"}", 9, "one of"),
        ("{\n\"pattern\": \"(\"}", 12, "regular expression"),
        ("{\n\"$ref\": \"#/$defs/absent\"}", 9, "leads nowhere"),
        ("{\n\"$ref\": \"https://example.com/a.json\"}", 9, "nothing is fetched"),
        ("{\"type\":\"null\",\n\"type\":\"null\"}", 1, "twice"),
        ("{\n?", 1, "expected"),
    ] {
        let error = Schema::new(schema).unwrap_err();
        assert_eq!(
            error.fault().map(|fault| (fault.line(), fault.column())),
            Some((2, column)),
            "{error}"
        );
        assert!(error.to_string().contains(cause), "{error}");
    }
}
