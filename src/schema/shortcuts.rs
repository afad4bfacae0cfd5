//! What lets the evaluator skip work. None of it changes a verdict.

use std::ops::Range;

use super::discriminator::discriminator;
use super::number::Bound;
use super::subschema::{Applicator, Branches, Id, MOST_HOPS, Subschema, types};

pub(super) fn add(subschemas: &mut [Subschema]) {
    let each = |find: fn(&[Subschema], Id) -> u32| {
        Vec::from_iter((0..subschemas.len() as Id).map(|id| find(subschemas, id)))
    };
    let (targets, settled) = (each(target), each(|all, id| settled(all, id, MOST_HOPS).into()));
    subschemas.iter_mut().for_each(add_quick_checks);
    let quick_types = Vec::from_iter(subschemas.iter().map(|it| it.quick_types));
    for (subschema, &own) in subschemas.iter_mut().zip(&settled) {
        subschema.settled = own as u8;
        skip_references(subschema, &targets);
        if let Some(rules) = &mut subschema.object {
            rules.dependencies.sort_by(|first, second| first.trigger.0.cmp(&second.trigger.0));
        }
        let rules =
            subschema.object.as_mut().filter(|it| it.patterns.is_empty() && it.names.is_none());
        for property in rules.into_iter().flat_map(|rules| rules.properties.values_mut()) {
            if let Some(id) = property.subschema {
                (property.settled, property.quick_types) =
                    (settled[id as usize] as u8, quick_types[id as usize]);
            }
        }
    }
    for at in 0..subschemas.len() {
        for index in 0..subschemas[at].applicators.len() {
            let (Applicator::AnyOf(branches) | Applicator::OneOf(branches)) =
                &subschemas[at].applicators[index]
            else {
                continue;
            };
            let found =
                discriminator(subschemas, &Vec::from_iter(branches.all.iter().copied().map(Some)));
            if let Applicator::AnyOf(branches) | Applicator::OneOf(branches) =
                &mut subschemas[at].applicators[index]
            {
                branches.discriminator = found;
            }
        }
    }
    let cases = Vec::from_iter(subschemas.iter().map(|it| cases(subschemas, it)));
    for (subschema, cases) in subschemas.iter_mut().zip(cases) {
        if let Some((replaced, cases)) = cases {
            subschema.applicators.splice(replaced, [Applicator::Cases(cases)]);
        }
    }
}

/// The parts of `allOf` in `subschema` and their place among its applicators, if a tag
/// decides that most of them are not due.
fn cases(subschemas: &[Subschema], subschema: &Subschema) -> Option<(Range<usize>, Branches)> {
    let part = |it: &Applicator| if let Applicator::Also(id) = it { Some(*id) } else { None };
    let first = subschema.applicators.iter().position(|it| part(it).is_some())?;
    let all = Vec::from_iter(subschema.applicators[first..].iter().map_while(part));
    let conditions = Vec::from_iter(all.iter().map(|&part| {
        let it = &subschemas[target(subschemas, part) as usize];
        match it.applicators[..] {
            [Applicator::If { condition, otherwise: None, .. }]
                if own_settled(it) == types::ANY =>
            {
                Some(condition)
            }
            _ => None,
        }
    }));
    let discriminator = Some(discriminator(subschemas, &conditions)?);
    Some((first..first + all.len(), Branches { all, discriminator }))
}

/// The subschema that `id` comes down to, if it is nothing but a reference.
fn target(subschemas: &[Subschema], id: Id) -> Id {
    let follow = |&id: &Id| {
        let it = &subschemas[id as usize];
        let is_bare = it.scope.is_none() && own_settled(it) == types::ANY;
        match it.applicators[..] {
            [Applicator::Also(inner)] if is_bare => Some(inner),
            _ => None,
        }
    };
    std::iter::successors(Some(id), follow).take(MOST_HOPS).last().unwrap_or(id)
}

/// Points the commonest kinds of children straight at their `targets`.
fn skip_references(subschema: &mut Subschema, targets: &[Id]) {
    let skip = |id: &mut Id| *id = targets[*id as usize];
    if let Some(rules) = &mut subschema.object {
        let properties = rules.properties.values_mut().flat_map(|it| &mut it.subschema);
        properties.chain(&mut rules.additional).for_each(skip);
    }
    subschema.array.iter_mut().flat_map(|rules| &mut rules.rest).for_each(skip);
    for applicator in &mut subschema.applicators {
        if let Applicator::AnyOf(branches) | Applicator::OneOf(branches) = applicator {
            branches.all.iter_mut().for_each(skip);
        }
    }
}

fn add_quick_checks(it: &mut Subschema) {
    if !it.applicators.is_empty() {
        return;
    }
    if it.choices.len() <= 1 && it.string.as_ref().is_none_or(|rules| rules.format.is_none()) {
        it.quick_types |= it.types & types::STRING;
    }
    let has_numbers = it.types & (types::NUMBER | types::INTEGER | types::INTEGER_LITERAL) != 0;
    if has_numbers && it.choices.is_empty() && it.divisor.is_none() {
        let narrow = |range, (_, bound): &(_, Bound)| bound.narrow(range);
        it.integers = it.bounds.iter().try_fold(i64::MIN..=i64::MAX, narrow);
        it.quick_types |= types::NUMBER;
    }
}

/// The types whose every value passes subschema `id`.
fn settled(subschemas: &[Subschema], id: Id, hops: usize) -> u8 {
    let it = &subschemas[id as usize];
    it.applicators.iter().fold(own_settled(it), |set, applicator| match applicator {
        Applicator::Also(inner) if hops > 0 => set & settled(subschemas, *inner, hops - 1),
        _ => 0,
    })
}

/// The same, leaving its applicators aside.
fn own_settled(it: &Subschema) -> u8 {
    let restricted = [
        (types::ANY, !it.choices.is_empty()),
        (types::NUMBER, !it.bounds.is_empty() || it.divisor.is_some()),
        (types::STRING, it.string.is_some()),
        (types::ARRAY, it.array.is_some() || it.unevaluated_items.is_some()),
        (types::OBJECT, it.object.is_some() || it.unevaluated_properties.is_some()),
    ];
    let restricted = restricted.iter().filter(|(_, is_restricted)| *is_restricted);
    restricted.fold(it.types & types::ANY, |set, (kind, _)| set & !kind)
}
