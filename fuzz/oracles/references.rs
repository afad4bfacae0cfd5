//! Schemas in several files and of any draft, and any text as a schema.

use std::fs;

use jtape::{Draft, Parser, Schema, SchemaError, SchemaOptions};
use serde_json::{Value as Json, json};

use super::case::Case;
use super::generate::{plain, several};
use super::schema::whole_schema;
use crate::common::shapes::check_schema_against_tape;

const HOST: &str = "https://example.com/";

pub fn references(case: &mut Case) {
    match case.is_generated() {
        true => split_over_files(case),
        false => any_text(case),
    }
}

fn options(case: &mut Case) -> SchemaOptions {
    let dice = &mut case.settings;
    let options =
        SchemaOptions::new().all_errors(dice.below(2) == 1).assert_formats(dice.below(2) == 1);
    Draft::ALL
        .get(dice.below(2 * Draft::ALL.len()))
        .copied()
        .into_iter()
        .fold(options, SchemaOptions::draft)
}

/// Whatever is refused or ignored, the words for it are fit for a terminal.
fn loaded(schema: Result<Schema, SchemaError>) -> Option<Schema> {
    let said = match &schema {
        Ok(schema) => {
            format!("{schema:?} {:?}", schema.ignored_keyword().map(|it| it.1.to_string()))
        }
        Err(error) => format!("{error} {:?}", error.fault().map(|it| it.line())),
    };
    assert!(!said.contains(char::is_control), "{said:?}");
    schema.ok()
}

/// A schema that loads gives the same by shapes and on the tape. With no file and no root, its
/// references can reach no file.
fn any_text(case: &mut Case) {
    const RECORDS: &[&str] = &[
        r#"{"a":"ab","b":1}"#,
        r#"{"a":{"a":[1,"a",null]},"b":"2026-01-02"}"#,
        r#"{"type":"b","a":1.5}"#,
        r#"[1,1.0,{"a":"b"}]"#,
        r#""aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa!""#,
        "{}",
        "-3e30",
        "true",
    ];
    let (options, backend) = (options(case).all_errors(false), case.backend());
    if let Some(schema) = loaded(options.compile(case.body())) {
        check_schema_against_tape(
            &schema,
            backend,
            &Vec::from_iter(RECORDS.iter().map(|&it| it.into())),
        );
    }
}

/// However a reference finds its file, the verdicts are those of that file alone.
fn split_over_files(case: &mut Case) {
    let (options, folder) = (options(case), tempfile::tempdir().unwrap());
    let write =
        |name: &str, json: &Json| fs::write(folder.path().join(name), json.to_string()).unwrap();
    let dice = &mut case.choices();
    let (way, mut part) = (dice.below(9), whole_schema(dice, false));
    let records = several(dice, 4, |dice| plain(dice, 0, false));
    // A meta-schema without a draft of its own has the latest, which the files that it leads to then have too.
    let options = if way == 5 { options.draft(Draft::default()) } else { options };
    let alone = loaded(options.compile(part.to_string()));
    let mut named = |id: String| {
        // Draft 4 has another keyword for it, and before 2019 a `$ref` hides its siblings.
        if part.is_object() && part.get("$ref").is_none() && has_ids(&options) {
            part["$id"] = id.clone().into();
            return id;
        }
        "part.json".into()
    };
    let mut root = json!({"$ref": match way {
        0 => "./part.json#".into(),
        1 => format!("{HOST}part.json"),
        2 => named(format!("{HOST}part")),
        3 => named("urn:example:part".into()),
        4 => "no-such-file.json".into(),
        _ => "part.json".into(),
    }});
    write("part.json", &part);
    // A meta-schema of the user's own that asks for every vocabulary changes nothing.
    let vocabularies = ["core", "applicator", "unevaluated", "validation"]
        .map(|name| (format!("https://json-schema.org/draft/2020-12/vocab/{name}"), true));
    write("meta.json", &json!({"$vocabulary": Json::from_iter(vocabularies)}));
    let mut name = "root.json";
    match way {
        5 => root["$schema"] = format!("{HOST}meta.json").into(),
        6 => (root, name) = (json!({"openapi": "3.1.0", "c": {"r": root}}), "root.json#/c/r"),
        7 => name = "root.json#/no/such/part",
        _ => {}
    }
    write("root.json", &root);
    let split = loaded(options.root(HOST, folder.path()).open(folder.path().join(name)));
    // An API's document chooses the draft itself.
    if way != 6 {
        assert_eq!(split.is_some(), alone.is_some() && way != 4 && way != 7, "{root} and {part}");
    }
    let (Some((alone, split)), mut parser) = (alone.zip(split).filter(|_| way != 6), Parser::new())
    else {
        return;
    };
    for record in &records {
        let value = parser.parse(record.as_bytes()).unwrap();
        let [expected, actual] = [alone.check(value), split.checker().check(value)]
            .map(|verdict| verdict.map_err(|it| (it.pointer().to_owned(), it.more().len())));
        assert_eq!(actual, expected, "{root} and {part} on {record}");
    }
}

/// Whether the draft that `options` choose has the keyword `$id`.
fn has_ids(options: &SchemaOptions) -> bool {
    options.compile(r#"{"$id":1}"#).is_err()
}
