//! The forms of other programs, `--only`, `--drop-nulls` and `--sort-array`.

use jtape::{Canonicalizer, Form, Parser, Pipeline};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::shapes::check_against_tape;
use crate::reference::{self, Node, Value};
use crate::support::cli::{Sandbox, jtape};
use crate::support::generate::{compact, number};
use crate::support::oracle::reference_form;
use crate::support::stream::Setup;
use crate::support::{MAX_DEPTH, for_all};

#[test]
fn each_form_has_its_numbers_escapes_and_spaces() {
    let record = r#"{"b":[1,1.0,-0,-0.0,1e16,0.00001,12345678901234567890123],"a":"é\n\u007f🚀"}"#;
    let numbers = "[1, 1.0, 0, -0.0, 1e+16, 1e-05, 12345678901234567890123]";
    // The later records are read by their shapes.
    let check = |form: &str, record: &str, expected: &str| {
        jtape(&format!("canon --form {form}"), format!("{record}\n").repeat(3))
            .gives(0, &format!("{expected}\n").repeat(3));
    };
    check("python", record, &format!(r#"{{"a": "\u00e9\n\u007f\ud83d\ude80", "b": {numbers}}}"#));
    check(
        "python-compact-utf8",
        record,
        &format!("{{\"a\":\"é\\n\u{7F}🚀\",\"b\":{}}}", numbers.replace(' ', "")),
    );
    check("matrix", "[1e10,-0,2.0,-9007199254740991]", "[10000000000,0,2,-9007199254740991]");
    check(
        "olpc",
        r#"["\n\\n\"",-0,18446744073709551616]"#,
        "[\"\n\\\\n\\\"\",0,18446744073709551616]",
    );
    for (form, number) in
        [("matrix", "9007199254740992"), ("matrix", "1.5"), ("olpc", "1.0"), ("python", "1e400")]
    {
        jtape(&format!("canon --form {form}"), format!("[{number}]"))
            .gives(1, "")
            .says("unrepresentable");
    }
}

#[test]
fn every_form_is_written_by_shapes_as_on_the_tape() {
    for_all(
        (vec(compact(number()), 1..4), select(Form::ALL), any::<bool>()),
        |(records, form, has_key)| {
            let log = String::from_iter(
                records.iter().map(|it| format!("{{\"z\":{it},\"é\":[1,2],\"a\":{it}}}\n")),
            )
            .repeat(3);
            let keys = if has_key { &["/a", "/é"][..] } else { &[] };
            let make =
                || keys.iter().fold(Canonicalizer::new(form), |it, key| it.key(key).unwrap());
            check_against_tape(Setup::whole(), &Pipeline::new(), &make, log.as_bytes());
        },
    );
}

/// Drops the null members and sorts all the arrays, from the inside out.
fn normalise(node: &mut Node, form: reference::Form) {
    match &mut node.value {
        Value::Array(elements) => {
            elements.iter_mut().for_each(|it| normalise(it, form));
            elements.sort_by_cached_key(|it| {
                reference::canonicalize(it, form, false).ok().map(|it| it.text)
            });
        }
        Value::Object(members) => {
            members.retain(|it| it.node.value != Value::Null);
            members.iter_mut().for_each(|it| normalise(&mut it.node, form));
        }
        _ => {}
    }
}

#[test]
fn dropping_nulls_and_sorting_arrays_is_what_a_tree_would_do() {
    for_all((vec(compact(number()), 0..5), select(Form::ALL)), |(values, form)| {
        let text = format!("[{}]", values.join(","));
        let mut node = reference::parse(text.as_bytes(), MAX_DEPTH).unwrap();
        normalise(&mut node, reference_form(form));
        let expected = reference::canonicalize(&node, reference_form(form), false)
            .ok()
            .map(|it| it.text.into_bytes());
        let mut writer = Canonicalizer::new(form)
            .drop_nulls(true)
            .sort_array("$")
            .unwrap()
            .sort_array("$..*")
            .unwrap();
        let mut out = Vec::new();
        let written = writer.write(Parser::new().parse(text.as_bytes()).unwrap(), &mut out);
        assert_eq!(written.ok().map(|()| out), expected);
    });
}

#[test]
fn the_rules_apply_in_order_and_paths_are_those_of_the_input() {
    for (options, record, expected) in [
        ("--only /a/b", r#"{"a":{"b":{"x":1},"c":2},"d":3}"#, r#"{"a":{"b":{"x":1}}}"#),
        ("--only /a/b", r#"{"a":{"c":2}}"#, "{}"),
        ("--only /a", "7", "7"),
        ("--only $", "[1]", "[1]"),
        ("--only $..id", r#"[0,{"id":1,"n":2},{"n":3}]"#, r#"[{"id":1}]"#),
        (
            "--only /a --exclude /a/0 --sort-array /a/1",
            r#"{"a":[[2,1],[4,3],[6,5]],"b":0}"#,
            r#"{"a":[[3,4],[6,5]]}"#,
        ),
        ("--only /a/b --drop-nulls", r#"{"a":{"b":null}}"#, r#"{"a":{}}"#),
        ("--drop-nulls", r#"[null,{"a":null}]"#, "[null,{}]"),
        (
            "--sort-array $..*",
            r#"[[10,1,"a",1],{"k":[[2,1],[1,0]]},0]"#,
            r#"[["a",1,1,10],{"k":[[0,1],[1,2]]},0]"#,
        ),
    ] {
        jtape(&format!("canon {options}"), record).gives(0, &format!("{expected}\n"));
    }
    jtape("canon --only /a", r#"{"a":1,"b":{"x":1,"x":2}}"#).gives(1, "").says("duplicate-key");
    jtape("canon --only /a --sort-array /typo", r#"{"a":1}"#)
        .says("--sort-array /typo matched nothing");
    jtape("canon -f ion --sort-array /a", "{a:[1]}").gives(2, "").says("cannot be sorted");
}

#[test]
fn no_rule_takes_a_key_away() {
    let log = "{\"u\":{\"id\":1},\"n\":0}\n{\"u\":{\"id\":2},\"n\":0}\n{\"u\":null,\"n\":0}\n";
    jtape("ingest --dedup --key /u --only /n --drop-nulls", log).gives(0, log);
}

#[test]
fn a_patch_follows_the_form_and_the_rules() {
    let sandbox = Sandbox::new()
        .with_file("old", r#"{"id":1,"n":1,"s":"\n","t":[2,1],"x":null}"#)
        .with_file("new", r#"{"id":1,"n":9007199254740993,"s":"\n","t":[1,3,2]}"#);
    let patch = r#"{"op":"test","path":"/n","value":1},{"op":"replace","path":"/n","value":9007199254740993},{"op":"add","path":"/t/2","value":3}"#;
    for form in ["olympos", "python", "olpc"] {
        let run = sandbox
            .run(&format!("diff old new --key /id --drop-nulls --sort-array /t --form {form}"), "");
        run.gives(1, &format!("~\t1\t{{\"key\":[1],\"patch\":[{patch}]}}\n"));
    }
    sandbox.run("diff old - --key /id --only /n --form python", r#"{"id":1,"n":1.0}"#).gives(
        1,
        "~\t1\t{\"key\":[1],\"patch\":[{\"op\":\"test\",\"path\":\"/n\",\"value\":1},{\"op\":\"replace\",\"path\":\"/n\",\"value\":1.0}]}\n",
    );
}

#[test]
fn an_id_in_the_default_form_is_still_an_integer_for_rounding() {
    let ids = "9.007199254740992E15\n9.007199254740993E15\n";
    for form in ["jcs", "python"] {
        jtape(&format!("ingest --dedup --form {form} --reject-rounding"), ids)
            .gives(1, "9.007199254740992E15\n");
    }
    jtape("canon --form jcs --reject-rounding", "9.007199254740993e15")
        .gives(0, "9007199254740992\n");
}

#[test]
fn a_header_holds_or_names_what_can_change_a_verdict() {
    let sandbox = Sandbox::new().with_file("ids", "[9007199254740992,null]\n");
    let write =
        "hash --total --header --form jcs --reject-rounding --sort-array $ --schema {} ids -o sums";
    sandbox.run(write, "").gives(0, "");
    sandbox.run("hash --check sums", "").gives(0, "ids: OK\n").says("made with --schema");
    let sandbox = sandbox.with_file("ids", "[null,9007199254740993]\n");
    sandbox.run("hash --check sums", "").gives(1, "ids: FAILED\n");
}

#[test]
fn a_list_in_its_own_folder_is_no_data() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("d")).unwrap();
    let sandbox = sandbox.with_file("d/log", "[1]\n");
    sandbox.run("hash --total --header d -o d/SUMS", "").gives(0, "");
    sandbox.run("hash --check d/SUMS", "").gives(0, "d: OK\n");
}

#[test]
fn the_unordered_total_of_one_array_gets_a_warning() {
    jtape("hash --total --unordered", "[{},{\"a\":1}]").says("--framing array");
}
