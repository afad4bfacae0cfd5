//! The JSON Schema Test Suite.

use jtape::{Backend, Draft, Parser, SchemaOptions};

use crate::common::shapes::check_schema_against_tape;
use crate::support::suite;

/// The number of tests in the files of `folder` that `is_chosen`, and the names of those that fail.
fn run(draft: Draft, folder: &str, is_chosen: impl Fn(&str) -> bool) -> (usize, Vec<String>) {
    let root = suite("json-schema");
    let options = SchemaOptions::new()
        .draft(draft)
        .root("http://localhost:1234/", root.join("remotes"))
        .assert_formats(folder.ends_with("format"));
    let (mut count, mut failures, mut parser) = (0, Vec::new(), Parser::new());
    for entry in std::fs::read_dir(root.join(format!("tests/draft{draft}/{folder}"))).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_str().unwrap();
        let Some(text) =
            (name.ends_with(".json") && is_chosen(name)).then(|| std::fs::read(&path).unwrap())
        else {
            continue;
        };
        for group in parser.parse(&text).unwrap().elements() {
            let schema = options.compile(group.get("schema").unwrap().text());
            if let Ok(schema) = &schema {
                let tests = group.get("tests").unwrap().elements();
                let lines =
                    tests.map(|it| it.get("data").unwrap().text().replace(['\n', '\r'], " "));
                check_schema_against_tape(schema, Backend::default(), &Vec::from_iter(lines));
            }
            for test in group.get("tests").unwrap().elements() {
                count += 1;
                let verdict =
                    schema.as_ref().map(|schema| schema.check(test.get("data").unwrap()).is_ok());
                if verdict.ok() != test.get("valid").unwrap().as_bool() {
                    let [group, test] =
                        [group, test].map(|it| it.get("description").unwrap().text());
                    failures.push(format!(
                        "{draft} {name} {group} {test} {:?}",
                        verdict.map_err(ToString::to_string)
                    ));
                }
            }
        }
    }
    (count, failures)
}

#[test]
#[ignore = "needs the public suites"]
fn every_required_test_passes() {
    for (&draft, count) in Draft::ALL.iter().zip([618, 839, 927, 1259, 1299]) {
        assert_eq!(run(draft, "", |_| true), (count, Vec::new()));
    }
}

#[test]
#[ignore = "needs the public suites"]
fn the_optional_tests_pass_except_those_of_content() {
    for &draft in Draft::ALL {
        for folder in ["optional", "optional/format"] {
            let (count, failures) = run(draft, folder, |name| name != "content.json");
            assert!(count > 0 && failures.is_empty(), "{failures:#?}");
        }
    }
}
