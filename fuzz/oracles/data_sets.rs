//! Exclusions, keys, deduplication, totals and comparison, against a model on serde_json's trees.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use jtape::{Algorithm, Canonicalizer, Diff, Form, Framing, Input, Job, Keep, Pipeline, Side};
use serde_json::{Value as Json, json};

use super::case::Case;
use super::generate::{plain_object, several};
use crate::common::MAX_DEPTH;
use crate::common::peers::with_doubles;
use crate::reference;

/// A record with what the settings make of it.
struct Record<'a> {
    text: &'a str,
    /// Without what is excluded.
    rest: Json,
    /// The canonical text of its key, or else of `rest`. `None` if it lacks its key.
    identity: Option<String>,
}

fn canonical(value: &Json) -> String {
    let node = reference::parse(value.to_string().as_bytes(), MAX_DEPTH).unwrap();
    reference::canonicalize(&node, reference::Form::Olympos, false).unwrap().text
}

fn exclude(value: &mut Json, pointer: &str) {
    let (segment, rest) =
        pointer[1..].split_at(pointer[1..].find('/').unwrap_or(pointer.len() - 1));
    let stays = |name: &str, inner: &mut Json| {
        let is_meant = segment == "*" || segment == name;
        (is_meant && !rest.is_empty()).then(|| exclude(inner, rest));
        !(is_meant && rest.is_empty())
    };
    let mut indices = 0..;
    match value {
        Json::Object(members) => members.retain(|name, inner| stays(name, inner)),
        Json::Array(elements) => {
            elements.retain_mut(|inner| stays(&indices.next().unwrap().to_string(), inner))
        }
        _ => {}
    }
}

pub fn data_sets(case: &mut Case) {
    let texts = several(&mut case.choices(), 6, |dice| plain_object(dice, 0, false));
    let dice = &mut case.settings;
    // No exclusion leads to a key, or moves one.
    let excluded = dice.pick(&[None, None, Some("/0"), Some("/a/0"), Some("/*/a"), Some("/b/*/b")]);
    let key: &[&str] = dice.pick(&[&[][..], &[], &["/a"], &["/a"], &["/b", "/a"], &["/~0~1"]]);
    let whole =
        excluded.iter().fold(Canonicalizer::new(Form::Olympos), |it, at| it.exclude(at).unwrap());
    let canonicalizer = key.iter().fold(whole, |it, pointer| it.key(pointer).unwrap());
    let records = Vec::from_iter(texts.iter().map(|text| {
        let mut rest = serde_json::from_str(text).unwrap();
        excluded.inspect(|pointer| exclude(&mut rest, pointer));
        let parts: Option<Json> =
            key.iter().map(|pointer| rest.pointer(pointer).cloned()).collect();
        Record {
            text,
            identity: parts.map(|it| canonical(if key.is_empty() { &rest } else { &it })),
            rest,
        }
    }));

    let (algorithm, keep, task) = (dice.pick(Algorithm::ALL), dice.pick(Keep::ALL), dice.below(6));
    // Temporary files take as long as many executions do.
    let memory = if dice.below(32) == 31 { dice.below(256) } else { 1 << 20 };
    let (setup, pipeline) = (case.setup(), Pipeline::new().framing(Framing::Lines).memory(memory));
    if task >= 4 {
        let sides = records.split_at(case.settings.below(records.len() + 1));
        let diff = Diff::new(setup.fitted_to(&[]).apply(&pipeline), canonicalizer, algorithm);
        return compare(diff.keep(keep), [sides.0, sides.1], (!key.is_empty()).then_some(keep));
    }

    let mut accepted =
        Vec::from_iter(records.iter().filter_map(|it| Some((it.text, it.identity.as_ref()?))));
    let digests =
        accepted.iter().map(|(_, it)| algorithm.digest(it.as_bytes()).as_bytes().to_vec());
    let (mut digests, lacking) = (Vec::from_iter(digests), records.len() - accepted.len());
    let (job, output, total) = match task {
        0 => (Job::raw_hash(canonicalizer, algorithm), digests.concat(), None),
        1 => (
            Job::total(canonicalizer, algorithm),
            vec![],
            Some(algorithm.digest(&digests.concat())),
        ),
        2 => {
            digests.sort();
            let groups =
                digests.chunk_by(|a, b| a[0] == b[0]).map(|it| algorithm.digest(&it.concat()));
            let total =
                algorithm.digest(&Vec::from_iter(groups.flat_map(|it| it.as_bytes().to_vec())));
            (Job::unordered_total(canonicalizer, algorithm), vec![], Some(total))
        }
        _ => {
            let mut seen = BTreeSet::new();
            (keep == Keep::Last).then(|| accepted.reverse());
            accepted.retain(|&(_, identity)| seen.insert(identity));
            (keep == Keep::Last).then(|| accepted.reverse());
            let output = lines(accepted.iter().map(|&(text, _)| text)).into_bytes();
            (Job::dedup_keeping(canonicalizer, algorithm, keep), output, None)
        }
    };
    let log = lines(records.iter().map(|record| record.text));
    let outcome = setup.try_run(usize::MAX, &pipeline, job, log.as_bytes()).unwrap();
    assert_eq!((outcome.rejections.len(), outcome.summary.total()), (lacking, total), "{log}");
    assert!(outcome.output == output, "{key:?} without {excluded:?} in {log}");
}

fn lines<'a>(texts: impl Iterator<Item = &'a str>) -> String {
    texts.flat_map(|text| [text, "\n"]).collect()
}

/// Asserts that `diff` finds what the model does. It pairs by key if there is a choice of what to `keep`.
fn compare(mut diff: Diff, sides: [&[Record<'_>]; 2], keep: Option<Keep>) {
    // For each identity and side, the numbers of the records that count.
    let mut groups = BTreeMap::<_, [Vec<usize>; 2]>::new();
    for (number, (side, records)) in [Side::Old, Side::New].into_iter().zip(sides).enumerate() {
        let log = lines(records.iter().map(|record| record.text));
        diff.read(side, Input::from_bytes(log.as_bytes()), |_| ControlFlow::Continue(())).unwrap();
        for (at, identity) in
            records.iter().enumerate().filter_map(|(at, it)| Some((at, it.identity.as_ref()?)))
        {
            match (keep, &mut groups.entry(identity).or_default()[number]) {
                (Some(Keep::First), group) if !group.is_empty() => {}
                (Some(_), group) => *group = vec![at],
                (None, group) => group.push(at),
            }
        }
    }
    let mut expected = Vec::new();
    for [old, new] in groups.values() {
        expected.extend(old.iter().skip(new.len()).map(|&at| (0, at, None)));
        expected.extend(new.iter().skip(old.len()).map(|&at| (1, at, None)));
        let differs = |&(&old, &new): &(&usize, &usize)| {
            canonical(&sides[0][old].rest) != canonical(&sides[1][new].rest)
        };
        expected
            .extend(old.iter().zip(new).filter(differs).map(|(&old, &new)| (2, new, Some(old))));
    }
    expected.sort();
    let mut expected = expected.into_iter();
    let finished = diff.finish(|found| {
        let (kind, at, old) = expected.next().expect("no more differences");
        let record = &sides[kind.min(1)][at];
        let found_kind =
            usize::from(found.side() == Side::New) + usize::from(found.patch().is_some());
        assert_eq!(
            (found_kind, found.line(), found.record()),
            (kind, at as u64 + 1, record.text.as_bytes())
        );
        if let Some((old, patch)) = old.zip(found.patch()) {
            let mut patched = with_doubles(sides[0][old].rest.clone());
            let patch = with_doubles(serde_json::from_slice(patch).unwrap());
            json_patch::patch(
                &mut patched,
                &serde_json::from_value::<json_patch::Patch>(json!(patch)).unwrap(),
            )
            .unwrap();
            assert_eq!(patched, with_doubles(record.rest.clone()), "{patch}");
        }
        Ok(())
    });
    assert!(finished.is_ok() && expected.next().is_none());
}
