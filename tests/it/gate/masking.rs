//! Paths, `--drop`, `--mask` and `--mask-key`.

use jtape::{Canonicalizer, Parser};
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::masking::{SECRET, Step, check_masking, edited, spelled};
use crate::support::cli::{Sandbox, jtape};
use crate::support::stream::Setup;
use crate::support::{canonical, for_all, generate};

fn path() -> impl Strategy<Value = Vec<Step>> {
    let step =
        select(vec![Step::Key("a"), Step::Key("b"), Step::Index(0), Step::Index(1), Step::Any]);
    let steps = prop::collection::vec((any::<bool>(), step), 1..4);
    steps.prop_map(|steps| {
        steps
            .into_iter()
            .flat_map(|(descends, it)| descends.then_some(Step::Descend).into_iter().chain([it]))
            .collect()
    })
}

fn record() -> impl Strategy<Value = String> {
    let scalar =
        select(vec!["1.50".into(), "null".into(), r#""a\":,""#.into(), format!("\"{SECRET}\"")]);
    scalar.prop_recursive(4, 16, 3, |inner| {
        let key = select(vec![
            r#""a""#.into(),
            r#""\u0061""#.into(),
            r#""b" "#.into(),
            r#""\\\"\\""#.into(),
            format!("\"{SECRET}\""),
        ]);
        let members = prop::collection::vec(
            (key, inner.clone()).prop_map(|(key, it): (String, _)| format!("{key}: {it}")),
            0..4,
        );
        prop_oneof![
            prop::collection::vec(inner, 0..4).prop_map(|it| format!("[{} ]", it.join(","))),
            members.prop_map(|it| format!("{{{}}}", it.join(" , "))),
        ]
    })
}

#[test]
fn edits_are_the_model_s_and_no_message_shows_a_secret() {
    let line = prop_oneof![record().prop_map(Vec::from), generate::damaged(record())];
    let paths = || prop::collection::vec(path(), 0..3);
    for_all(
        (prop::collection::vec(line, 1..6), paths(), paths(), 0..5usize),
        |(lines, dropped, mut masked, way)| {
            masked.push(vec![Step::Key("a"), Step::Key("a")]);
            check_masking(Setup::whole(), [&dropped, &masked], &lines, way);
        },
    );
}

#[test]
fn exclusions_follow_the_same_paths() {
    for_all((record(), prop::collection::vec(path(), 1..3)), |(record, paths)| {
        let Ok(_) = jtape::canonicalize(record.as_bytes(), jtape::Form::Olympos) else { return };
        let (mut parser, mut out) = (Parser::new(), Vec::new());
        let rest = edited(parser.parse(record.as_bytes()).unwrap(), [&paths, &[]], &mut Vec::new())
            .unwrap();
        let canonicalizer = paths
            .iter()
            .fold(Canonicalizer::default(), |it, path| it.exclude(&spelled(path)).unwrap());
        let mut codec = jtape::Codec::new(jtape::Format::Json, canonicalizer);
        // A codec writes on the tape at first, and then by shapes.
        (0..3).for_each(|_| {
            codec.canonicalize_text(&mut parser, record.as_bytes(), &mut out).unwrap()
        });
        assert_eq!(
            String::from_utf8(out).unwrap(),
            canonical(rest, jtape::Form::Olympos).repeat(3)
        );
    });
}

#[test]
fn a_path_at_any_depth_changes_only_the_inside_of_a_key() {
    let log = "{\"ts\":1,\"id\":{\"ts\":2,\"n\":3}}\n".repeat(3);
    let expected = jtape("hash", "[1,{\"n\":3}]\n".repeat(3)).stdout;
    jtape("hash --key /ts --key /id --exclude $..ts", log).gives(0, &expected);
}

#[test]
fn every_other_byte_stays() {
    for (options, record, expected) in [
        (
            "--drop /a",
            r#" {"a": 1, "id": 9007199254740993, "\u0061": 1.0} "#,
            r#" {"id": 9007199254740993} "#,
        ),
        ("--drop $[1] --drop /2 --mask /*", "[1 ,2, 3 ]", r#"["***" ]"#),
        ("--drop $.*", r#"{ "a":1,"b":2 }"#, "{  }"),
        ("--mask $..a", "{\n  \"b\": {\"a\": [1,\n2]}\n}", r#"{"b":{"a":"***"}}"#),
        ("--mask /a --each /r", r#"{"r":[{"a":1, "b":1E2}]}"#, r#"{"a":"***", "b":1E2}"#),
        ("--mask /a --unwrap /m --repair nan", r#"{"m":"{\"a\":NaN}"}"#, r#"{"a":"***"}"#),
    ] {
        jtape(&format!("ingest {options}"), record).gives(0, &format!("{expected}\n"));
    }
    jtape("ingest --dedup --drop /t", "{\"t\":1,\"n\":1}\n{\"t\":2,\"n\":1}\n")
        .gives(0, "{\"n\":1}\n");
}

#[test]
fn a_key_makes_the_mask_an_hmac_of_the_canonical_value() {
    // The answer is that of Python's `hmac.new(b"Jefe", b'{"a":"\xc3\xa9"}', "sha256")`.
    let expected = "[\"ccfbee2e7395c8d0923c140b976d50c07ef9a642ebee862b846603c314c15769\"]\n";
    let sandbox = Sandbox::new().with_file("key", "Jefe").with_file("empty", "");
    let log = "[{ \"a\": \"\\u00e9\" }]\n[{\"a\":1,\"a\":2}]\n[{\"a\":\"é\"}]\n";
    sandbox
        .run("ingest --mask /0 --mask-key key", log)
        .gives(1, &expected.repeat(2))
        .says("duplicate-key");
    for refused in [
        "--mask /0 --mask-key empty",
        "--mask /0 --mask-key absent",
        "--mask-key key",
        "--mask /0 --mask-key key -o key",
    ] {
        sandbox.run(&format!("ingest {refused}"), log).gives(2, "");
    }
}

#[test]
fn masking_fails_closed() {
    jtape("ingest --mask /a -f kdl", "- a=1\n").gives(2, "").says("are for JSON");
    jtape("ingest --mask /a", b"\xE0\x01\x00\xEA\x21\x01").gives(2, "").says("are for JSON");
    jtape("ingest --mask $[?@.a]", "[]").gives(2, "").says("filters are not supported");
    jtape("ingest --drop $", "[]").gives(2, "").says("whole record");
    jtape("ingest --mask /**/a", "[]")
        .gives(0, "[]\n")
        .says("--mask /**/a matched nothing")
        .says("$..");

    let sandbox = Sandbox::new();
    let log = format!("{{\"{SECRET}\":{SECRET}}}\n").repeat(30);
    for format in ["human", "json"] {
        let run =
            sandbox.run(&format!("ingest --mask /a --rejects r --message-format {format}"), &log);
        assert!(!run.stderr.contains(&SECRET[..1]), "{}", run.stderr);
    }
    assert!(std::fs::read_to_string(sandbox.path("r")).unwrap().contains(SECRET));
    #[cfg(unix)]
    assert_eq!(
        std::os::unix::fs::MetadataExt::mode(&sandbox.path("r").metadata().unwrap()) & 0o077,
        0
    );
}
