//! `jtape profile` and `jtape infer`.

use serde_json::{Value as Json, json};

use crate::support::cli::{Run, Sandbox, jtape};

fn lines(run: &Run) -> Vec<Json> {
    run.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn a_field_has_its_types_places_range_and_notes() {
    let sandbox =
        Sandbox::new().with_file("a", "{\"n\":1}\n{\"n\":7,\"N\":null}\n{\"n\":\"ab\"}\n");
    let found = lines(&sandbox.run("profile --json a", ""));
    assert_eq!(found[0], json!({"type": "profile", "version": 1, "records": 3}));
    let first =
        json!({"integer": {"source": "a", "line": 1}, "string": {"source": "a", "line": 3}});
    assert_eq!(
        found[3],
        json!({"type": "field", "path": "$.n", "count": 3, "types": {"integer": 2, "string": 1}, "first": first,
            "min": 1, "max": 7, "max_length": 2, "notes": ["mixed-types", "key-case"]})
    );
}

#[test]
fn the_first_place_is_in_the_earliest_file_on_any_number_of_threads() {
    let sandbox = (0..60).fold(Sandbox::new(), |sandbox, number| {
        let line = format!("{{\"k{}\":1}}\n", number / 2);
        sandbox.with_file(
            &format!("d/{number:02}.ndjson"),
            line.repeat(if number % 20 == 0 { 60_000 } else { 1 }),
        )
    });
    let run = sandbox.run("profile --json -q d -j 1", "");
    assert!(run.stdout.contains(r#""source":"d/58.ndjson""#) && !run.stdout.contains("d/59"));
    assert_eq!(sandbox.run("profile --json -q d -j 4", ""), run);
}

#[test]
fn only_the_records_that_pass_every_stage_are_counted() {
    let log = "x {\"n\":1}\nx {\"n\":NaN}\nx {\"n\":-5,\"m\":1}\nx {\"z\":1,\n";
    let run = jtape(
        r#"profile --json --unwrap prefix --repair nan --schema {"properties":{"n":{"minimum":0}}}"#,
        log,
    );
    let found = lines(&run);
    assert_eq!(
        (run.status, found.len(), &found[2]["types"]),
        (1, 3, &json!({"null": 1, "integer": 1}))
    );
    assert_eq!(lines(&jtape("profile --json -f kdl", "- n=1\n"))[2]["path"], "$.n");
    jtape("profile --max-errors 1", "1\nx\n").gives(1, "");
}

#[test]
fn drift_is_measured_from_data_or_a_saved_profile() {
    let sandbox = Sandbox::new()
        .with_file("old", "{\"a\":1,\"b\":{\"c\":1},\"d\":1,\"m\":{\"x\":1}}\n")
        .with_file("new", "{\"a\":\"\",\"e\":{\"f\":1},\"d\":1,\"m\":{\"1\":1,\"2\":1,\"3\":1}}\n{\"a\":1,\"m\":{\"4\":1,\"5\":1,\"6\":1}}\n");
    sandbox.run("profile --json old -o old.gz", "").gives(0, "");
    let piped = std::fs::read(sandbox.path("old.gz")).unwrap();
    for (old, stdin) in [("old", &[][..]), ("old.gz", &[]), ("-", &piped)] {
        let run = sandbox.run(&format!("profile --json --max-keys 5 --since {old} new"), stdin);
        let expected =
            [("$.a", "new-type"), ("$.b", "removed"), ("$.d", "now-optional"), ("$.e", "added")];
        let expected =
            expected.map(|(path, change)| json!({"type": "drift", "path": path, "change": change}));
        assert_eq!((run.status, lines(&run)), (1, expected.into()));
    }
    sandbox.run("profile --since old.gz old", "").gives(0, "");
    sandbox
        .run("profile --since - old", r#"{"type":"profile","versi"#)
        .gives(2, "")
        .says("damaged");
    sandbox.run("infer old.gz", "").says("--merge reads it as one");
    sandbox.run("profile --since absent old", "").gives(2, "").says("absent");
    sandbox.run("profile --since old.gz new -o old.gz", "").gives(2, "").says("destroy");
}

#[test]
fn a_running_profile_is_merged_in_place_unless_a_part_is_damaged() {
    let sandbox = Sandbox::new()
        .with_file("log", "{\"n\":1}\n")
        .with_file("cut", "{\"type\":\"profile\",\"version\":1,\"records\":3}\n");
    sandbox.run("profile --json log -o day", "").gives(0, "");
    sandbox.run("profile --json --merge day -o all", "").gives(0, "");
    sandbox.run("profile --json --merge all day -o all", "").gives(0, "");
    sandbox
        .run("profile --json --merge all cut -o all", "")
        .gives(2, "")
        .says("cut: the saved profile is damaged");
    sandbox.run("profile --json --merge all log -o all", "").gives(2, "").says("no saved profile");
    sandbox.run("profile --json --merge . -o all", "").gives(2, "").says("name it");
    sandbox.run("profile --merge all -o all", "").gives(2, "").says("destroy");
    sandbox.run("profile --json log -o log", "").gives(2, "").says("destroy");
    sandbox.run("infer --merge --unwrap cri all", "").gives(2, "").says("is for data");
    assert_eq!(lines(&sandbox.run("profile --json --merge all", ""))[0]["records"], 2);
}

#[test]
fn infer_claims_only_structure() {
    let run = jtape(
        "infer --closed --max-keys 3",
        "{\"a\":[1,2.5],\"m\":{\"w\":1,\"x\":1,\"y\":1,\"z\":null}}\n{\"a\":[],\"s\":\"x\",\"s\":\"y\"}\n",
    );
    let properties = json!({"a": {"type": "array", "items": {"type": "number"}}, "s": {"type": "string"},
        "m": {"type": "object", "additionalProperties": {"type": ["null", "integer"]}}});
    assert_eq!(
        serde_json::from_str::<Json>(&run.stdout).unwrap(),
        json!({"$schema": "https://json-schema.org/draft/2020-12/schema", "type": "object", "properties": properties,
            "required": ["a"], "additionalProperties": false})
    );
    run.says("repeats the key at $.s");
}

#[test]
fn the_table_lists_fifty_members_and_has_colour_only_when_asked() {
    let log =
        String::from_iter((0..60).map(|it| format!("{{\"k{it}\":1,\"\\u001b[2J\":\"secret\"}}\n")));
    let plain = jtape("profile", &log).stdout;
    assert!(
        plain.contains("… and 11 more members of $\n")
            && !plain.contains(['\x1b'])
            && !plain.contains("secret"),
        "{plain}"
    );
    let sandbox = Sandbox::new();
    for (variables, has_colour) in
        [(&["CLICOLOR_FORCE"][..], true), (&["CLICOLOR_FORCE", "NO_COLOR"], false)]
    {
        let mut command = sandbox.command("profile");
        command.env_remove("NO_COLOR").envs(variables.iter().map(|name| (name, "1")));
        let stdout = Run::of(command, &log).stdout;
        assert_eq!((stdout.contains("\x1b[32m"), stdout.contains("\x1b[2J")), (has_colour, false));
    }
}
