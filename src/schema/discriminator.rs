//! Finding the tag that chooses among branches, so that a stream of many event types costs one
//! look-up for each record, and not a try of each branch.

use std::collections::{BTreeMap, HashSet};

use super::keys::KeyTable;
use super::subschema::{Applicator, Choices, Discriminator, Id, MOST_HOPS, Subschema};

/// With fewer branches, only a tag that is a member of the value itself is worth looking for.
const MANY_BRANCHES: usize = 8;

/// How many subschemas of one branch are searched for a tag in an inner object.
const MOST_SEARCHED: usize = 256;

/// For the keys that lead to a value, the position of each branch that limits it to some choices.
type TagUsers<'a> = BTreeMap<Vec<&'a str>, Vec<(u32, &'a Choices)>>;

/// Picks the tag that the most branches limit, and among such tags the one with the most values.
/// A branch that is `None` limits nothing.
pub(super) fn discriminator(
    subschemas: &[Subschema],
    branches: &[Option<Id>],
) -> Option<Discriminator> {
    let mut best = None;
    for depth in [1, 0, 2, 3] {
        let mut users = TagUsers::new();
        for (position, branch) in (0..).zip(branches) {
            let (mut found, mut budget) =
                (BTreeMap::new(), if depth > 1 { MOST_SEARCHED } else { usize::MAX });
            branch.inspect(|&it| {
                search(subschemas, it, (&mut Vec::new(), depth), &mut budget, &mut found)
            });
            found.into_iter().for_each(|(keys, choices)| {
                users.entry(keys).or_default().push((position, choices))
            });
        }
        let most = users.values().map(Vec::len).max().unwrap_or(0);
        let ranked = users.into_iter().filter(|(_, users)| users.len() == most && most > 1);
        let ranked = ranked.map(|(keys, users)| ((most, distinct_values(&users)), keys, users));
        // A tag tells apart at most as many branches as use it, and as it has values.
        let found = ranked.max_by_key(|(rank, ..)| *rank);
        best = found.into_iter().chain(best).max_by_key(|((users, values), ..)| *users.min(values));
        let is_decisive = best.as_ref().is_some_and(|((users, values), ..)| {
            MANY_BRANCHES * users.min(values) >= branches.len()
        });
        if is_decisive || branches.len() < MANY_BRANCHES {
            break;
        }
    }
    let (_, keys, users) = best?;
    let is_open = |position: &u32| users.binary_search_by_key(position, |user| user.0).is_err();
    Some(Discriminator {
        keys: keys.into_iter().map(String::from).collect(),
        by_string: table(users.iter().map(|&(position, it)| (position, it.strings.keys()))),
        by_other: table(users.iter().map(|&(position, it)| (position, it.other_texts()))),
        open: (0..branches.len() as u32).filter(is_open).collect(),
    })
}

/// Adds to `found` the choices that subschema `id` has for the values `depth` keys further in.
fn search<'a>(
    subschemas: &'a [Subschema],
    id: Id,
    (keys, depth): (&mut Vec<&'a str>, usize),
    budget: &mut usize,
    found: &mut BTreeMap<Vec<&'a str>, &'a Choices>,
) {
    let parts = with_parts(subschemas, id, MOST_HOPS);
    if depth == 0 {
        return found
            .extend(parts.iter().find_map(|it| Some((keys.clone(), &it.choices.first()?.1))));
    }
    for properties in parts.iter().flat_map(|it| &it.object).map(|rules| &rules.properties) {
        for (key, inner) in properties.iter().filter_map(|(key, it)| Some((key, it.subschema?))) {
            let Some(left) = budget.checked_sub(1) else { return };
            *budget = left;
            keys.push(key);
            search(subschemas, inner, (keys, depth - 1), budget, found);
            keys.pop();
        }
    }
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

fn distinct_values(users: &[(u32, &Choices)]) -> usize {
    // Many branches may refer to one long list.
    let mut seen = HashSet::new();
    let lists = users.iter().map(|user| user.1).filter(|&it| seen.insert(std::ptr::from_ref(it)));
    HashSet::<&str>::from_iter(lists.flat_map(|it| it.strings.keys().chain(it.other_texts()))).len()
}

fn table<'a>(
    lists: impl Iterator<Item = (u32, impl Iterator<Item = &'a str>)>,
) -> KeyTable<Vec<u32>> {
    let mut positions = BTreeMap::<&str, Vec<u32>>::new();
    for (position, tags) in lists {
        for named in tags {
            let named = positions.entry(named).or_default();
            // Draft 6 and later let an `enum` repeat a value, and a branch must be tried only once.
            named.extend((named.last() != Some(&position)).then_some(position));
        }
    }
    positions.into_iter().map(|(tag, named)| (tag.into(), named)).collect()
}
