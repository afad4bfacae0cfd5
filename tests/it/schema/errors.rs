//! Listing all of a record's faults.

use jtape::{Parser, SchemaOptions};

/// The pointer, keyword and member of each error, on a line.
fn errors(schema: &str, record: &str) -> Vec<String> {
    let schema = SchemaOptions::new().all_errors(true).compile(schema).unwrap();
    let first = schema.check(Parser::new().parse(record.as_bytes()).unwrap()).unwrap_err();
    let all = [&first].into_iter().chain(first.more());
    all.map(|it| {
        format!("{} {} {}", it.pointer(), it.keyword().unwrap(), it.member().unwrap_or("-"))
    })
    .collect()
}

#[test]
fn each_fault_and_each_missing_member_gets_an_error() {
    let schema = r#"{"required":["a","b","c"],"additionalProperties":false,"dependentRequired":{"n":["b"]},
        "properties":{"a":{"minLength":2,"pattern":"^y"},"n":{"items":{"maximum":1},"uniqueItems":true}}}"#;
    assert_eq!(
        errors(schema, r#"{"a":"x","n":[2,0,2],"z":1}"#),
        [
            "/a /properties/a/minLength -",
            "/a /properties/a/pattern -",
            "/n/0 /properties/n/items/maximum -",
            "/n/2 /properties/n/items/maximum -",
            "/n/2 /properties/n/uniqueItems -",
            "/z /additionalProperties z",
            " /required b",
            " /required c",
            " /dependentRequired b",
        ]
    );
}

#[test]
fn only_the_closest_branch_and_no_condition_adds_errors() {
    let schema = r#"{"not":{"required":["x"]},"if":{"required":["y"]},"else":{"maxProperties":1},"oneOf":[
        {"properties":{"k":{"const":"a"},"n":{"type":"string"}}},
        {"properties":{"k":{"const":"b"},"n":{"type":"null"}},"required":["m"]}]}"#;
    assert_eq!(
        errors(schema, r#"{"k":"b","n":1}"#),
        ["/n /oneOf/1/properties/n/type -", " /oneOf/1/required m", " /else/maxProperties -"]
    );
}

#[test]
fn a_record_gets_at_most_a_hundred_errors() {
    let record = format!("[{}0]", "0,".repeat(5000));
    assert_eq!(errors(r#"{"items":{"type":"null"}}"#, &record).len(), 100);
    let names = Vec::from_iter((0..300).map(|it| it.to_string()));
    assert_eq!(errors(&format!(r#"{{"required":{names:?}}}"#), "{}").len(), 100);
}

#[test]
fn a_tag_may_be_a_number_an_inner_member_or_the_value_itself() {
    type Wrap = fn(String) -> String;
    let places: [(Wrap, Wrap, &str); 3] = [
        (|it| it, |it| it, ""),
        (|it| format!(r#"{{"properties":{{"t":{it}}}}}"#), |it| format!(r#"{{"t":{it}}}"#), "/t"),
        (
            |it| format!(r#"{{"properties":{{"a":{{"properties":{{"t":{it}}}}}}}}}"#),
            |it| format!(r#"{{"a":{{"t":{it}}}}}"#),
            "/a/t",
        ),
    ];
    for (rule, record, pointer) in places {
        let branches =
            Vec::from_iter((0..20).map(|it| rule(format!(r#"{{"enum":[{it},"t{it}","t{it}"]}}"#))));
        let schema =
            jtape::Schema::new(format!(r#"{{"oneOf":[{}]}}"#, branches.join(","))).unwrap();
        let check =
            |tag: &str| schema.check(Parser::new().parse(record(tag.into()).as_bytes()).unwrap());
        assert_eq!([check("7"), check("1.9e1"), check("\"t3\"")], [Ok(()), Ok(()), Ok(())]);
        let error = check("20").unwrap_err();
        assert_eq!(error.pointer(), pointer);
        assert!(error.message().starts_with("expected what a branch of oneOf names"), "{error}");
    }
}
