//! Schemas as people write them: meta-schemas, references by `$id`, fragments and ignored keywords.

use jtape::{Draft, Parser, Schema, SchemaOptions};
use serde_json::{Map, json};

use crate::support::cli::{Sandbox, jtape};

const DRAFT_4: &str = "http://json-schema.org/draft-04/schema#";
const DRAFT_7: &str = "http://json-schema.org/draft-07/schema#";

const API: &str = r##"{
  "openapi": "3.0.3",
  "components": {"schemas": {
    "Pet": {"required": ["age"], "properties": {"age": {"$ref": "#/components/schemas/Age"}}},
    "Age": {"type": "integer", "minimum": 0, "exclusiveMinimum": true},
    "Pet name": {"type": "string", "nullable": true},
    "Mistyped": {"items": {"$ref": "#/components/schemas/Text"}},
    "Text": {"type": "text"}
  }}
}"##;

fn passes(schema: &Schema, record: &str) -> bool {
    schema.check(Parser::new().parse(record.as_bytes()).unwrap()).is_ok()
}

#[test]
fn the_meta_schema_without_a_version_is_the_latest_draft_or_the_named_one() {
    let text = r#"{"$schema":"http://json-schema.org/schema#","type":"integer"}"#;
    jtape(&format!("ingest --schema {text}"), "1\n1.0\n1.5\n").gives(1, "1\n1.0\n");
    jtape(&format!("ingest --schema {text} --schema-draft 4"), "1\n1.0\n").gives(1, "1\n");
    let of_schemas = Schema::new(r#"{"$ref":"http://json-schema.org/schema#"}"#).unwrap();
    assert!(passes(&of_schemas, r#"{"type":"null"}"#) && !passes(&of_schemas, r#"{"type":7}"#));
}

#[test]
fn an_unknown_meta_schema_needs_a_named_draft() {
    for uri in [
        "http://registry.example/schemas/com.example.self-describing/schema/jsonschema/1-0-0#",
        "https://spec.openapis.org/oas/3.1/dialect/base",
        "absent.json",
    ] {
        let text = json!({"$schema": uri, "type": "integer"}).to_string();
        let refusal = jtape(&format!("ingest --schema {text}"), "1\n").gives(2, "");
        refusal.says(uri).says("--schema-draft").says("--schema-root");
        jtape(&format!("ingest --schema {text} --schema-draft 4"), "1\n1.0\n").gives(1, "1\n");
        assert!(Schema::new(&text).unwrap_err().fault().unwrap().hint().is_some());
        assert!(passes(&SchemaOptions::new().draft(Draft::V2020).compile(&text).unwrap(), "1.0"));
    }
}

#[test]
fn a_meta_schema_that_is_found_gives_its_own_draft() {
    let uri = "https://example.com/meta";
    for meta_schema in [
        json!({"$schema": DRAFT_4}),
        json!({"$schema": uri, "allOf": [{"required": ["self"]}, {"$ref": DRAFT_4}]}),
    ] {
        let sandbox = Sandbox::new()
            .with_file("registry/meta", meta_schema.to_string())
            .with_file("a.json", json!({"$schema": uri, "type": "integer"}).to_string());
        for draft in ["", "--schema-draft 7"] {
            let root = "--schema-root https://example.com/=registry";
            sandbox
                .run(&format!("ingest --schema a.json {root} {draft}"), "1\n1.0\n")
                .gives(1, "1\n");
        }
    }
}

#[test]
fn a_reference_finds_the_neighbour_that_has_its_id() {
    for (own_id, reference, file, id) in [
        ("", "common", "common.json", "common"),
        ("", "common", "common.json", "https://example.com/common"),
        ("https://example.com/v1/main", "common", "common.json", "https://example.com/v1/common"),
        ("https://example.com/v1/main", "common", "other.json", "https://example.com/v1/common#"),
        ("", "urn:example:common", "other.json", "urn:example:common"),
        ("", "https://example.org/x.json", "other.json", "https://example.org/x.json"),
    ] {
        let main = json!({"$id": own_id, "$ref": format!("{reference}#/a")});
        let path = format!("schemas/{file}");
        let sandbox = Sandbox::new()
            .with_file("schemas/main.json", main.to_string())
            .with_file("schemas/broken.json", "{")
            .with_file(&path, json!({"$id": id, "a": {"minimum": 2}}).to_string());
        sandbox.run("ingest --schema schemas/main.json", "1\n2\n").gives(1, "2\n");
        let overwriting = format!("ingest --schema schemas/main.json -o {path}");
        sandbox.run(&overwriting, "2\n").gives(2, "").says("the schema");
    }
}

#[test]
fn a_reference_takes_no_file_with_another_id_and_does_not_choose_between_two() {
    let sandbox = Sandbox::new()
        .with_file("main.json", r#"{"$ref":"common"}"#)
        .with_file("common.json", r#"{"$id":"rare"}"#);
    sandbox.run("validate --schema main.json", "1").gives(2, "").says("leads nowhere");
    let twin = r#"{"$id":"common"}"#;
    let sandbox = sandbox.with_file("a.json", twin).with_file("b.json", twin);
    sandbox.run("validate --schema main.json", "1").gives(2, "").says(r#""a.json" and "b.json""#);
}

#[test]
fn a_relative_reference_is_found_beside_any_file_whatever_its_id() {
    let sandbox = Sandbox::new()
        .with_file("main.json", r#"{"$ref":"parts/a.json"}"#)
        .with_file("parts/a.json", r#"{"$id":"https://example.org/a","$ref":"b.json"}"#)
        .with_file("parts/b.json", r#"{"$id":"deeper/x","minimum":2,"items":{"$ref":"b.json"}}"#);
    sandbox.run("ingest --schema main.json", "1\n2\n[[1]]\n[[2]]\n").gives(1, "2\n[[2]]\n");
}

#[test]
fn the_first_keyword_that_has_no_effect_is_named() {
    for (schema, pointer, reason) in [
        (json!({"$schema": DRAFT_4, "const": 1}), "/const", "came with draft 6"),
        (json!({"$schema": DRAFT_4, "items": {"if": {}}}), "/items/if", "came with draft 7"),
        (json!({"$schema": DRAFT_7, "prefixItems": [false]}), "/prefixItems", "draft 2020-12"),
        (json!({"additionalItems": false}), "/additionalItems", "prefixItems"),
        (json!({"divisibleBy": 2}), "/divisibleBy", "after 3"),
        (json!({"not": {"nullable": true, "type": "string"}}), "/not/nullable", "OpenAPI"),
        (json!({"openapi": "3.1.0", "paths": {}}), "/openapi", "#/components/schemas/"),
        (json!({"swagger": "2.0"}), "/swagger", "#/definitions/"),
        (
            json!({"$schema": DRAFT_7, "$ref": "#/x", "maximum": 0, "x": {}}),
            "/maximum",
            "beside \"$ref\"",
        ),
        // The root is compiled first, but its own keyword comes later in the text.
        (json!({"items": {"nullable": true}, "nullable": true}), "/items/nullable", "OpenAPI"),
    ] {
        let compiled = Schema::new(schema.to_string()).unwrap();
        let (_, first) = compiled.ignored_keyword().unwrap();
        assert_eq!(first.pointer(), pointer);
        assert!(first.message().contains(reason), "{first}");
        assert!(passes(&compiled, "[2]") && passes(&compiled, "3"), "{schema}");
    }
}

#[test]
fn notes_and_extensions_are_not_warned_of() {
    for schema in [
        json!({"title": "a", "x-kind": 1, "example": {"nullable": true}, "nullable": false}),
        json!({"$schema": DRAFT_4, "properties": {"const": {}, "if": {}}, "$defs": {}}),
        json!({"$schema": DRAFT_7, "$ref": "#/x", "title": "a", "format": "date", "x": {}}),
        json!({"$ref": "#/x", "maximum": 0, "x": {}}),
        json!({"$defs": {"unused": {"nullable": true}}}),
        json!({"openapi": "3.1.0", "$ref": "#/x", "x": {}}),
        json!({"$ref": DRAFT_7}),
    ] {
        assert_eq!(Schema::new(schema.to_string()).unwrap().ignored_keyword(), None, "{schema}");
    }
}

#[test]
fn the_command_warns_once_with_the_place_in_the_schema() {
    let sandbox = Sandbox::new()
        .with_file("a.json", json!({"$schema": DRAFT_4, "items": {"$ref": "b.json"}}).to_string())
        .with_file("b.json", "{\n \"const\": 1, \"if\": {}}")
        .with_file("logs/1.json", "[2]")
        .with_file("logs/2.json", "[3]");
    let run = sandbox.run("validate logs --schema a.json --message-format json", "").gives(0, "");
    assert_eq!(
        run.messages("warning", &["code", "source", "line", "column", "pointer"]),
        json!([["ignored-keyword", "b.json", 2, 2, "/const"]])
    );
    sandbox.run("validate -q --schema a.json", "").says("b.json:2:2: warning[ignored-keyword]");
}

#[test]
fn a_fragment_names_a_part_of_a_file() {
    let sandbox = Sandbox::new().with_file("c#/api.json", API);
    let run = |part: &str, input| {
        sandbox.run(&format!("ingest --schema c#/api.json#/components/schemas/{part}"), input)
    };
    let pets = run("Pet", "{\"age\":1}\n{\"age\":0}\n").gives(1, "{\"age\":1}\n");
    assert!(!pets.says("/components/schemas/Age/minimum").stderr.contains("warning"));
    run("Pet%20name", "\"a\"\nnull\n").gives(1, "\"a\"\n").says("ignored-keyword");
    run("Cat", "").gives(2, "").says("has no part #/components/schemas/Cat");
    run("Mistyped", "").gives(2, "").says("invalid at /components/schemas/Text/type");
    run("Pet -o c#/api.json", "{\"age\":1}\n").gives(2, "").says("the schema");
    assert_eq!(std::fs::read_to_string(sandbox.path("c#/api.json")).unwrap(), API);

    let age = SchemaOptions::new().open(sandbox.path("c#/api.json#/components/schemas/Age"));
    assert_eq!(["1", "0"].map(|it| passes(age.as_ref().unwrap(), it)), [true, false]);
}

#[test]
fn a_file_with_the_whole_name_comes_before_a_fragment() {
    let sandbox = Sandbox::new().with_file("a", r#"{"$defs":{"x":{"$anchor":"b","const":1}}}"#);
    sandbox.run("ingest --schema a#b", "1\n2\n").gives(1, "1\n");
    sandbox.with_file("a#b", r#"{"const":2}"#).run("ingest --schema a#b", "1\n2\n").gives(1, "2\n");
}

#[test]
fn yaml_is_called_by_its_name() {
    let sandbox = Sandbox::new()
        .with_file("api.yaml", "- a\n")
        .with_file("bare", "# Pets\nopenapi: 3.1.0\n")
        .with_file("referring.json", r#"{"$ref":"api.yaml"}"#)
        .with_file("json.yaml", r#"{"const":1}"#)
        .with_file("broken.json", "{type: 1}");
    for name in ["api.yaml", "api.yaml#/components/schemas/Pet", "bare", "referring.json"] {
        sandbox.run(&format!("validate --schema {name}"), "1").gives(2, "").says("this is YAML");
    }
    sandbox.run("ingest --schema json.yaml", "1\n2\n").gives(1, "1\n");
    assert!(
        !sandbox.run("validate --schema broken.json", "1").gives(2, "").stderr.contains("YAML")
    );
}

#[test]
fn a_property_may_be_listed_twice_with_the_same_text() {
    let listing = |second: &str, last: &str| {
        Schema::new(format!(
            "\n {{\"properties\": {{\"a\": {{\"const\":1}},\n\"a\": {second},\n\"b\": {last}}}}}"
        ))
    };
    let schema = listing(r#"{"const":1}"#, "{}").unwrap();
    assert!(passes(&schema, r#"{"a":1}"#) && !passes(&schema, r#"{"a":2}"#));
    assert!(listing(r#"{"const":2}"#, "{}").unwrap_err().to_string().contains("twice"));
    let error = listing(r#"{"const":1}"#, "7").unwrap_err();
    assert_eq!(error.fault().map(|it| (it.line(), it.column())), Some((4, 6)));
}

#[test]
fn each_of_many_references_leads_to_its_own_definition() {
    let (mut definitions, mut properties) = (Map::new(), Map::new());
    for n in 0..2000 {
        // The inner resource ends before `allOf`, whose reference belongs to the outer one again.
        let definition = json!({
            "$id": format!("urn:example:{n}"),
            "$defs": {"inner": {"$id": format!("urn:inner:{n}")}, "own": {"const": n}},
            "allOf": [{"$ref": "#/$defs/own"}],
        });
        definitions.insert(format!("d{n}"), definition);
        let reference =
            if n % 2 == 0 { format!("#/$defs/d{n}") } else { format!("urn:example:{n}") };
        properties.insert(format!("p{n}"), json!({"$ref": reference}));
    }
    let text = json!({"$defs": definitions, "properties": properties}).to_string();
    let schema = Schema::new(text).unwrap();
    for n in 0..2000 {
        let verdicts = [n, n + 1].map(|value| passes(&schema, &format!("{{\"p{n}\":{value}}}")));
        assert_eq!(verdicts, [true, false], "{n}");
    }
}
