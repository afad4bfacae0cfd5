//! `--key` and `--keep` on the command line, in every family of formats.

use jtape::Algorithm;
use serde_json::json;

use crate::support::cli::{Run, Sandbox, jtape};

fn digests(texts: &[&str]) -> String {
    texts.iter().map(|text| format!("{}\n", Algorithm::Sha256.digest(text.as_bytes()))).collect()
}

#[test]
fn the_digest_is_that_of_the_array_of_values() {
    let log = r#"{"id":1.0,"u":{"n":"\u00e9","t":5},"tags":["a","b"]}"#;
    for (options, array) in [
        ("--key /id", "[1]"),
        ("--key /u/n --key /id --key /tags/1", r#"["é",1,"b"]"#),
        ("--key /u --key /u/t", r#"[{"n":"é","t":5},5]"#),
        ("--key /u --key /id --exclude /*/t --exclude /id", r#"[{"n":"é"},1]"#),
        ("--key=", r#"[{"id":1,"tags":["a","b"],"u":{"n":"é","t":5}}]"#),
        ("--key /u -f i-json --exclude /u/n", r#"[{"t":5}]"#),
    ] {
        jtape(&format!("hash {options}"), log).gives(0, &digests(&[array]));
    }
}

#[test]
fn a_descendant_path_does_not_take_an_element_from_between_two_keys() {
    let log = r#"{"a":[{"x":1},{"x":2},{"x":3}]}"#;
    jtape("hash --key /a/0 --key /a/2 --exclude $..[1]", log)
        .gives(0, &digests(&[r#"[{"x":1},{"x":3}]"#]));
}

#[test]
fn a_record_without_its_key_or_with_a_duplicate_key_is_rejected() {
    let log = "{\"id\":null}\n{\"di\":1}\n[1]\n{\"id\":1,\"id\":2}\n{\"id\":1,\"a\":{\"b\":1,\"b\":1}}\n{\"id\":2}\n";
    let sandbox = Sandbox::new().with_file("none", "");
    for command in ["hash", "hash --total", "ingest --dedup", "diff none -"] {
        let run =
            sandbox.run(&format!("{command} --key /id --keep-going --message-format json"), log);
        let expected =
            json!([[2, "no-key"], [3, "no-key"], [4, "duplicate-key"], [5, "duplicate-key"]]);
        assert_eq!(
            (run.status, run.messages("error", &["line", "code"])),
            (1, expected),
            "{command}"
        );
    }
    jtape("ingest --key /id", "").gives(2, "").says("--dedup");
    jtape("diff a b --keep last", "").gives(2, "").says("--key");
}

#[test]
fn two_long_ids_meet_only_under_a_form_that_warns_of_it() {
    let log = "[9007199254740993,1]\n[9007199254740992,2]\n[9007199254740993.0,3]\n";
    jtape("ingest --dedup --key /0 --keep last", log).gives(0, &log[21..]);
    jtape("ingest --dedup --key /0 --form jcs", log)
        .gives(0, &log[..21])
        .says("rounding changed 1 integer");
    jtape("hash --key /1 --form jcs --reject-rounding", log)
        .gives(0, &digests(&["[1]", "[2]", "[3]"]));
}

#[test]
fn keys_of_other_formats_ignore_spelling_and_keep_types() {
    for (format, same, respelled, other) in [
        ("tjson", r#"{"k:b16":"61"}"#, r#"{"x:i":"2","k:b":"YQ"}"#, r#"{"k:s":"YQ"}"#),
        (
            "bencodex-json",
            r#"{"\ufeffk":"7"}"#,
            r#"{"\ufeffk":"007","0x00":null}"#,
            r#"{"\ufeffk":"\ufeff7"}"#,
        ),
        ("ion", "{k:0x10}", "{x:1,'k':16}", "{k:16.}"),
        ("kdl", "- k=0x10", "- x=1 k=16.0", "- k=\"16\""),
    ] {
        let run =
            jtape(&format!("hash --key /k -f {format}"), format!("{same}\n{respelled}\n{other}\n"));
        let lines = Vec::from_iter(run.stdout.lines());
        assert!(
            run.status == 0 && lines[0] == lines[1] && lines[0] != lines[2],
            "{format}: {run:?}"
        );
    }
    assert_eq!(
        jtape("hash --key /k -f ion", "{k:a::1}").stdout,
        jtape("hash -f ion", "[a::1]").stdout
    );
    jtape("hash --key /k -f bencodex", "du1:ki7ee").gives(0, &digests(&["li7ee"]));
    jtape("hash --key /k -f ion", "{k:1,k:2}").gives(1, "").says("duplicate-key");
    let sandbox = Sandbox::new().with_file("a.ion", "{k:1,v:\"x\"}").with_file("b.ion", "{k:0x1}");
    let patch = r#"[{"op":"test","path":"/v","value":"x"},{"op":"remove","path":"/v"}]}"#;
    assert!(sandbox.run("diff --key /k a.ion b.ion", "").stdout.ends_with(&format!("{patch}\n")));
}

fn orders() -> Sandbox {
    Sandbox::new()
        .with_file("old/a", "{\"id\":1}\n{\"id\":17,\"status\":\"new\",\"at\":1}\n")
        .with_file("old/b", "{\"id\":9007199254740993,\"price\":19.99}\n{\"id\":4,\"at\":1}\n")
}

const NEW: &str = "{\"price\":2e1,\"id\":9007199254740993}\n{\"id\":17.0,\"status\":\"paid\"}\n{\"id\":4}\n{\"id\":5}\n";

#[test]
fn changes_follow_the_other_lines_in_the_new_order() {
    let run = orders().run("diff old - --key /id --exclude /at --message-format json", NEW);
    let replace = |path: &str, old: &str, new: &str| {
        format!(
            r#"[{{"op":"test","path":"{path}","value":{old}}},{{"op":"replace","path":"{path}","value":{new}}}]"#
        )
    };
    let expected = format!(
        "-\told/a:1\t{{\"id\":1}}\n+\t4\t{{\"id\":5}}\n\
         ~\t1\t{{\"key\":[9007199254740993],\"patch\":{}}}\n~\t2\t{{\"key\":[17],\"patch\":{}}}\n",
        replace("/price", "19.99", "20"),
        replace("/status", "\"new\"", "\"paid\""),
    );
    let counts = run.gives(1, &expected).messages("summary", &["removed", "added", "changed"]);
    assert_eq!(counts, json!([[1, 1, 2]]));
}

#[test]
fn lines_are_coloured_only_where_that_is_wanted() {
    let sandbox = orders();
    let run = |arguments| {
        let mut command = sandbox.command(arguments);
        command.env("CLICOLOR_FORCE", "1").env_remove("NO_COLOR");
        Run::of(command, NEW).stdout
    };
    let starts =
        Vec::from_iter(run("diff old - --key /id").lines().map(|line| line[..6].to_owned()));
    assert_eq!(starts[..3], ["\x1B[31m-", "\x1B[32m+", "\x1B[33m~"]);
    run("diff old - --key /id -o out");
    assert!(!std::fs::read(sandbox.path("out")).unwrap().contains(&0x1B));
}

#[test]
fn a_reused_key_is_rejected_with_the_files_own_bytes_unless_one_is_to_be_kept() {
    let sandbox = Sandbox::new().with_file("old", "{\"id\":1,\"v\":2}\n");
    let log = "a {\"id\":1,\"v\":1}\nbé {\"id\":1.0,\"v\":2}\n";
    let run = |options: &str| {
        sandbox.run(&format!("diff old - --key /id --unwrap prefix {options}"), log)
    };
    run("").gives(1, "").says("-:2:4: error[key-reused]").says("[1]").says("--keep last");
    run("--keep last").gives(0, "").says("duplicates: 1");
    let first = run("--keep first").stdout;
    assert!(first.starts_with("~\t1\t"));
    let counts = run("--rejects r --message-format json").gives(1, &first);
    assert_eq!(counts.messages("summary", &["records", "rejected"]), json!([[3, 1]]));
    let kept: serde_json::Value =
        serde_json::from_slice(&std::fs::read(sandbox.path("r")).unwrap()).unwrap();
    assert_eq!((&kept["raw"], &kept["offset"]), (&json!("bé {\"id\":1.0,\"v\":2}"), &json!(21)));

    let sandbox = sandbox.with_file("new", "{\"id\":1}\n{\"id\":1}\n {\"id\":1}\n");
    let run = sandbox.run("diff old new --key /id --keep-going --message-format json", "");
    assert_eq!(
        run.messages("error", &["line", "column", "offset"]),
        json!([[2, 1, 9], [3, 2, 19]])
    );
}
