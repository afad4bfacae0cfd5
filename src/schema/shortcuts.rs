//! What lets the evaluator skip work. None of it changes a verdict.

use std::collections::{BTreeMap, BTreeSet};

use super::keys::KeyTable;
use super::subschema::{Applicator, Discriminator, Id, Subschema, types};

/// How many references and parts of `allOf` are looked through. It also ends a loop of them.
const MOST_HOPS: usize = 4;

pub(super) fn add(subschemas: &mut [Subschema]) {
    for at in 0..subschemas.len() {
        subschemas[at].settled = settled(subschemas, at as Id, MOST_HOPS);
        for index in 0..subschemas[at].applicators.len() {
            let (Applicator::AnyOf(branches) | Applicator::OneOf(branches)) =
                &subschemas[at].applicators[index]
            else {
                continue;
            };
            let found = discriminator(subschemas, &branches.all);
            if let Applicator::AnyOf(branches) | Applicator::OneOf(branches) =
                &mut subschemas[at].applicators[index]
            {
                branches.discriminator = found;
            }
        }
    }
}

/// The types whose every value passes subschema `id`.
fn settled(subschemas: &[Subschema], id: Id, hops: usize) -> u8 {
    let it = &subschemas[id as usize];
    let restricted = [
        (types::ANY, !it.choices.is_empty()),
        (types::NUMBER, !it.bounds.is_empty() || it.divisor.is_some()),
        (types::STRING, it.string.is_some()),
        (types::ARRAY, it.array.is_some() || it.unevaluated_items.is_some()),
        (types::OBJECT, it.object.is_some() || it.unevaluated_properties.is_some()),
    ];
    let own = restricted
        .iter()
        .filter(|(_, is_restricted)| *is_restricted)
        .fold(it.types & types::ANY, |set, (kind, _)| set & !kind);
    it.applicators.iter().fold(own, |set, applicator| match applicator {
        Applicator::Also(inner) if hops > 0 => set & settled(subschemas, *inner, hops - 1),
        _ => 0,
    })
}

/// Subschema `id`, and those that always apply with it.
fn with_parts(subschemas: &[Subschema], id: Id, hops: usize) -> Vec<&Subschema> {
    let it = &subschemas[id as usize];
    let parts = it.applicators.iter().flat_map(|applicator| match applicator {
        Applicator::Also(inner) if hops > 0 => with_parts(subschemas, *inner, hops - 1),
        _ => Vec::new(),
    });
    std::iter::once(it).chain(parts).collect()
}

/// For each key that `branch` limits to a list of values, the strings among those.
fn listed_strings(subschemas: &[Subschema], branch: Id) -> BTreeMap<&str, &KeyTable<()>> {
    let objects =
        with_parts(subschemas, branch, MOST_HOPS).into_iter().filter_map(|it| it.object.as_ref());
    let properties = objects.flat_map(|rules| {
        rules.properties.keys().filter_map(|key| Some((key, rules.properties.get(key)?.subschema?)))
    });
    let strings = |id| {
        with_parts(subschemas, id, MOST_HOPS)
            .into_iter()
            .find_map(|it| Some(&it.choices.first()?.1.strings))
    };
    properties.filter_map(|(key, id)| Some((key, strings(id)?))).collect()
}

/// Picks the key that the most branches limit.
fn discriminator(subschemas: &[Subschema], branches: &[Id]) -> Option<Discriminator> {
    let lists = Vec::from_iter(branches.iter().map(|&branch| listed_strings(subschemas, branch)));
    let keys = BTreeSet::from_iter(lists.iter().flat_map(BTreeMap::keys).copied());
    let users = |key: &str| lists.iter().filter(|list| list.contains_key(key)).count();
    let key = keys.into_iter().max_by_key(|key| users(key)).filter(|key| users(key) > 1)?;
    // The branches that name the string come first, as the likeliest to pass.
    let left_by = |string: Option<&str>| {
        let pairs = || branches.iter().zip(&lists).map(|(&branch, list)| (branch, list.get(key)));
        let naming = pairs().filter(|(_, strings)| {
            strings.zip(string).is_some_and(|(strings, string)| strings.get(string).is_some())
        });
        naming
            .chain(pairs().filter(|(_, strings)| strings.is_none()))
            .map(|(branch, _)| branch)
            .collect()
    };
    let strings = BTreeSet::from_iter(
        lists.iter().filter_map(|list| list.get(key)).flat_map(|strings| strings.keys()),
    );
    Some(Discriminator {
        key: key.into(),
        by_string: strings
            .into_iter()
            .map(|string| (string.into(), left_by(Some(string))))
            .collect(),
        otherwise: left_by(None),
    })
}
