//! Exclusions, against pruning the reference's tree.

use jtape::{Algorithm, Canonicalizer, Form, Job, Parser, Pipeline};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::select;

use crate::reference::{self, Canonical, Node, Value};
use crate::support::generate::object;
use crate::support::oracle::{fault, reference_form};
use crate::support::respell::respell;
use crate::support::stream::{Outcome, Setup};
use crate::support::{MAX_DEPTH, for_all};

const KEYS: &[&str] = &["a", "b", "0", "1", "01", "", "a/~b", "*"];

/// Values with so few keys that pointers often match, and with numbers that some forms refuse.
fn value() -> impl Strategy<Value = String> {
    let scalar = prop_oneof![
        20 => select(&["1", "2.50", "null", "\"]\""][..]),
        1 => select(&["9007199254740993", "1e400"][..]),
    ];
    let nest = |inner: BoxedStrategy<String>| {
        let members = btree_map(select(KEYS).prop_map(String::from), inner.clone(), 0..6);
        let array = vec(inner, 0..4).prop_map(|elements| format!("[{}]", elements.join(",")));
        prop_oneof![array, members.prop_map(object)]
    };
    let nested = nest(scalar.prop_map(String::from).prop_recursive(3, 40, 4, nest).boxed());
    (nested, any::<u64>()).prop_map(|(text, seed)| respell(&text, seed))
}

fn patterns() -> impl Strategy<Value = Vec<Vec<String>>> {
    let segment = prop_oneof![3 => select(KEYS), 1 => Just("*")].prop_map(String::from);
    vec(vec(segment, 1..4), 1..5)
}

fn matches(pattern: &[String], path: &[String]) -> bool {
    pattern.len() == path.len() && pattern.iter().zip(path).all(|(a, b)| a == "*" || a == b)
}

/// Removes what `patterns` match, and notes the path of every value and where it starts.
fn prune(
    node: &mut Node,
    path: &[String],
    patterns: &[Vec<String>],
    all: &mut Vec<(usize, Vec<String>)>,
) {
    all.push((node.start, path.to_vec()));
    let mut keeps = |step: String, inner: &mut Node| {
        let path = [path, &[step]].concat();
        prune(inner, &path, patterns, all);
        !patterns.iter().any(|pattern| matches(pattern, &path))
    };
    match &mut node.value {
        Value::Object(members) => members.retain_mut(|it| keeps(it.key.clone(), &mut it.node)),
        Value::Array(elements) => {
            let mut indices = 0..;
            elements.retain_mut(|it| keeps(indices.next().unwrap().to_string(), it));
        }
        _ => {}
    }
}

fn excluding(form: Form, pointers: &[impl AsRef<str>]) -> Canonicalizer {
    pointers
        .iter()
        .fold(Canonicalizer::new(form), |it, pointer| it.exclude(pointer.as_ref()).unwrap())
}

#[test]
fn excluding_is_pruning_the_tree_and_places_refer_to_the_whole() {
    let settings = (patterns(), select(Form::ALL), any::<bool>());
    for_all((vec(value(), 1..6), settings), |(texts, (patterns, form, is_strict))| {
        let pointers = Vec::from_iter(patterns.iter().map(|it| reference::pointer(it)));
        let mut writer = excluding(form, &pointers).reject_rounding(is_strict);
        let mut unmatched = patterns.clone();
        for input in texts.iter().map(String::as_bytes) {
            let (mut node, mut all) = (reference::parse(input, MAX_DEPTH).unwrap(), Vec::new());
            prune(&mut node, &[], &patterns, &mut all);
            unmatched.retain(|pattern| !all.iter().any(|(_, path)| matches(pattern, path)));
            let mut expected = reference::canonicalize(&node, reference_form(form), is_strict);
            if let Err(fault) = &mut expected {
                let (_, path) = all.iter().find(|(start, _)| *start == fault.offset).unwrap();
                fault.pointer = reference::pointer(path);
            }

            let mut out = Vec::new();
            let written = writer.write(Parser::new().parse(input).unwrap(), &mut out);
            let (text, rounded) = (String::from_utf8(out).unwrap(), writer.rounded_integers());
            let actual = written.map(|()| Canonical { text, rounded });
            assert_eq!(actual.map_err(|error| fault(&error, input)), expected);
        }
        assert!(
            writer.unmatched_exclusions().eq(unmatched.iter().map(|it| reference::pointer(it)))
        );
    });
}

/// Runs `canon` in the `jcs` form, and asserts that no setup changes the outcome.
fn canon(pointers: &[&str], input: &str) -> Outcome {
    let job = || Job::canon(excluding(Form::Jcs, pointers));
    let run = |setup: Setup| setup.run(&Pipeline::new(), job(), input.as_bytes());
    let expected = run(Setup::whole());
    Setup::several().for_each(|setup| assert_eq!(run(setup), expected, "{setup:?}"));
    expected
}

#[test]
fn pointers_go_by_path_and_count_the_elements_of_the_input() {
    for (pointers, input, expected) in [
        (&["/ts"][..], r#"{"ts":1,"job":{"ts":2}}"#, r#"{"job":{"ts":2}}"#),
        (&["/*/ts"], r#"{"ts":1,"job":{"t\u0073":2}}"#, r#"{"job":{},"ts":1}"#),
        (&["/0", "/1"], "[0,1,2]", "[2]"),
        (&["/-", "/01", "/3"], "[0,1,2]", "[0,1,2]"),
        (&["/a/0", "/a", "/a"], r#"{"a":[1],"b":2}"#, r#"{"b":2}"#),
        (&["/a"], r#"{"a":[1e400,9007199254740993]}"#, "{}"),
        (&["/*"], "7", "7"),
    ] {
        let outcome = canon(pointers, input);
        assert_eq!((outcome.output.trim_end(), outcome.summary.rounded_integers()), (expected, 0));
    }
}

#[test]
fn excluded_text_is_still_checked() {
    for (record, code, column, pointer) in [
        (r#"{"a":[01]}"#, "syntax", 8, "/a/0"),
        (r#"{"a":"\ud800"}"#, "lone-surrogate", 7, "/a"),
        (r#"{"a":{"k":1,"k":2}}"#, "duplicate-key", 13, "/a/k"),
        (r#"{"a":1,"a":2}"#, "duplicate-key", 8, "/a"),
        (r#"{"a":1,"b":2,"b":3}"#, "duplicate-key", 14, "/b"),
    ] {
        let outcome = canon(&["/a"], &format!("1\n{record}\n2\n"));
        assert_eq!((&*outcome.output, outcome.faults()), ("1\n2\n", vec![(2, code)]));
        let error = outcome.rejections[0].error();
        assert_eq!((error.column(), error.pointer()), (column, pointer), "{record}");
    }
}

#[test]
fn later_faults_and_roundings_keep_their_places() {
    let outcome =
        canon(&["/0"], "[0]\n[[1,2],1e400]\n[9007199254740993,{\"id\":9007199254740995}]\n");
    let places = [outcome.rejections[0].error(), outcome.summary.first_rounding().unwrap()];
    let places = places.map(|it| (it.line(), it.column(), it.offset(), it.pointer()));
    assert_eq!(places, [(2, 8, 11, "/1"), (3, 25, 42, "/1/id")]);
    assert_eq!(outcome.summary.rounded_integers(), 1);
}

#[test]
fn a_digest_is_that_of_what_is_left() {
    let job = Job::hash(excluding(Form::Jcs, &["/sig"]), Algorithm::Sha256);
    let outcome = Setup::whole().run(&Pipeline::new(), job, br#"{"sig":"x","n":1}"#);
    assert_eq!(outcome.output, format!("{}\n", Algorithm::Sha256.digest(br#"{"n":1}"#)));
}
