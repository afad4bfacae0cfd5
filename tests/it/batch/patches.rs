//! `Diff` by key, against a naive pairing and another implementation of JSON Patch.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use jtape::{Algorithm, Canonicalizer, Diff, Input, Keep, Pipeline, RunErrorKind, Side};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value as Json, json};

use super::{algorithm, file, memory, on_one_line, stream};
use crate::support::for_all;
use crate::support::respell::respell;
use crate::support::stream::Setup;

/// The side, the line, and any patch.
type Found = Vec<(Side, u64, Option<Json>)>;

fn compare(mut diff: Diff, sides: [&str; 2]) -> Found {
    let stop = |bad| -> ControlFlow<()> { panic!("{bad}") };
    diff.read(Side::Old, Input::open(file(sides[0].as_bytes())).unwrap(), stop).unwrap();
    diff.read(Side::New, Input::new(sides[1].as_bytes()), stop).unwrap();
    let mut found = Vec::new();
    let parse = |patch| serde_json::from_slice(patch).unwrap();
    diff.finish(|it| {
        found.push((it.side(), it.line(), it.patch().map(<[u8]>::to_vec)));
        Ok(())
    })
    .unwrap();
    found.iter().map(|(side, line, patch)| (*side, *line, patch.as_deref().map(parse))).collect()
}

fn by_id(pipeline: Pipeline, algorithm: Algorithm) -> Diff {
    Diff::new(pipeline, Canonicalizer::default().key("/id").unwrap(), algorithm)
}

/// Checks that `patch` turns `old` into `new`, and tests what it takes away.
fn assert_turns(patch: &Json, old: &Json, new: &Json) {
    let (mut patched, operations) = (old.clone(), patch.as_array().unwrap());
    json_patch::patch(
        &mut patched,
        &serde_json::from_value::<json_patch::Patch>(patch.clone()).unwrap(),
    )
    .unwrap();
    assert!(patched == *new, "{old} by {patch}");
    for (number, operation) in operations.iter().enumerate() {
        if operation["op"] == "replace" || operation["op"] == "remove" {
            let before = &operations[number - 1];
            assert_eq!((&before["op"], &before["path"]), (&json!("test"), &operation["path"]));
        }
    }
}

/// Values from few parts, so that two of them have much in common.
fn value() -> impl Strategy<Value = Json> {
    let scalars =
        [json!(null), json!(0), json!(-19.99), json!(9007199254740993u64), json!("é\n"), json!("")];
    select(scalars.to_vec()).prop_recursive(3, 40, 8, |inner| {
        let name = select(&["a", "", "~/", "\"\\\u{1}", "0"][..]).prop_map(String::from);
        prop_oneof![
            vec(inner.clone(), 0..9).prop_map(Json::from),
            btree_map(name, inner, 0..4).prop_map(Json::from_iter)
        ]
    })
}

fn side() -> impl Strategy<Value = Vec<Json>> {
    vec((0..6, value()).prop_map(|(id, value)| json!({"id": id, "v": value})), 0..9)
}

#[test]
fn records_are_paired_and_patched_in_any_spelling_and_memory() {
    let settings = (algorithm(), memory(), Setup::any(), select(Keep::ALL), any::<u64>());
    for_all(([side(), side()], settings), |(sides, (algorithm, memory, setup, keep, seed))| {
        let text = |spell: &dyn Fn(String) -> String| {
            sides
                .each_ref()
                .map(|side| String::from_iter(side.iter().map(|it| spell(it.to_string()) + "\n")))
        };
        let [old, new] = text(&|record| record);
        let found = compare(by_id(stream(), Algorithm::Sha256).keep(keep), [&old, &new]);
        let [old, new] = text(&|record| on_one_line(&format!("{}\n", respell(&record, seed))));
        let diff = by_id(setup.apply(&stream()).memory(memory), algorithm).keep(keep);
        assert_eq!(compare(diff, [&old, &new]), found);

        let [old, new] = sides.each_ref().map(|side| {
            let mut lines =
                Vec::from_iter((1..).zip(side).map(|(line, it)| (it["id"].as_u64(), (line, it))));
            (keep == Keep::First).then(|| lines.reverse());
            BTreeMap::from_iter(lines)
        });
        let mut expected = Vec::new();
        expected
            .extend(old.iter().filter(|(id, _)| !new.contains_key(id)).map(|(_, it)| (0, it.0)));
        expected.extend(new.iter().filter_map(|(id, &(line, record))| match old.get(id) {
            Some(&(_, earlier)) => (earlier != record).then_some((2, line)),
            None => Some((1, line)),
        }));
        expected.sort();
        let kind =
            |side, patch: &Option<_>| u8::from(side == Side::New) + u8::from(patch.is_some());
        assert_eq!(
            Vec::from_iter(found.iter().map(|(side, line, patch)| (kind(*side, patch), *line))),
            expected
        );
        for (line, patch) in
            found.iter().filter_map(|(_, line, patch)| Some((line, patch.as_ref()?)))
        {
            let record = &sides[1][*line as usize - 1];
            assert_turns(patch, old[&record["id"].as_u64()].1, record);
        }
    });
}

/// The names of the operations that turn one value into the other.
fn operations(old: Json, new: Json) -> Vec<String> {
    let [old, new] = [old, new].map(|value| json!({"id": 1, "v": value}));
    let patch = compare(by_id(stream(), Algorithm::Sha256), [&old.to_string(), &new.to_string()])
        .remove(0)
        .2
        .unwrap();
    assert_turns(&patch, &old, &new);
    patch.as_array().unwrap().iter().map(|it| it["op"].as_str().unwrap().into()).collect()
}

#[test]
fn a_few_changes_to_a_long_array_are_a_few_operations() {
    let long = Vec::from_iter((0..50_000).map(|number| json!({"n": number % 1000})));
    let mut changed = long.clone();
    changed.insert(20_000, json!(true));
    assert_eq!(operations(json!(long), json!(changed)), ["add"]);
    changed.remove(7);
    changed[49_000]["m"] = json!(1);
    assert_eq!(operations(json!(long), json!(changed)), ["test", "remove", "add", "add"]);
}

#[test]
fn a_value_is_replaced_whole_where_its_parts_would_take_far_more() {
    assert_eq!(operations(json!(vec![0; 50_000]), json!(vec![1; 50_000])), ["test", "replace"]);
    let under_long_name = |number| json!({"n".repeat(100_000): vec![[number; 2]; 5000]});
    assert_eq!(operations(under_long_name(0), under_long_name(1)), ["test", "replace"]);
}

#[test]
fn any_depth_is_safe_for_the_stack() {
    let deep =
        |leaf| format!(r#"{{"id":1,"v":{}{leaf}{}}}"#, "[".repeat(100_000), "]".repeat(100_000));
    let mut diff = by_id(stream().max_depth(usize::MAX), Algorithm::Sha256);
    for (side, leaf) in [(Side::Old, 1), (Side::New, 2)] {
        diff.read(side, Input::new(deep(leaf).as_bytes()), |_| ControlFlow::Break(())).unwrap();
    }
    let mut length = 0;
    let finished = diff.finish(|it| {
        length += it.patch().unwrap().len();
        Ok(())
    });
    assert!(finished.is_ok() && (399_000..401_000).contains(&length), "{length}");
}

#[test]
fn finishing_without_pairing_does_not_hide_a_reused_key() {
    let mut diff = by_id(stream(), Algorithm::Sha256);
    diff.read(Side::New, Input::new(&br#"{"id":1}{"id":1}"#[..]), |_| ControlFlow::Break(()))
        .unwrap();
    assert_eq!(diff.finish(|_| Ok(())).unwrap_err().kind(), RunErrorKind::Setting);
}
