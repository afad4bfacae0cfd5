//! The verdict on one record. A fault is a few words, since most are those of branches not taken.

use std::collections::{BTreeSet, HashSet};
use std::ops::RangeInclusive;

use smallvec::SmallVec;

use super::explain::{DEEPEST, Explainer, Limit, MOST_ERRORS, Violation};
use super::pattern::PatternBudget;
use super::quick::{self, MemberLookup};
use super::scalars;
use super::subschema::{
    Applicator, ArrayRules, Branches, Choices, Compiled, Dependency, Discriminator, Id, Keyword,
    ObjectRules, StringRules, Subschema, types,
};
use crate::canonical::Canonicalizer;
use crate::canonical::duplicates::DuplicateFinder;
use crate::error::Error;
use crate::scan::Backend;
use crate::tape::Value;

type SchemaVerdict = Result<(), Violation>;

/// One thread's scratch space.
pub(crate) struct Evaluator {
    backend: Backend,
    duplicates: DuplicateFinder,
    canonicalizer: Canonicalizer,
    bytes: Vec<u8>,
    /// The record's nodes from `first_node` on, with `{` for each object that may still repeat a key.
    unchecked: Vec<u8>,
    first_node: usize,
    /// The nodes of the members and elements that have been evaluated, while a keyword needs to know.
    evaluated: Vec<u32>,
    /// The resources with dynamic anchors that have been entered, from the outermost.
    scopes: Vec<usize>,
    explainer: Explainer,
}

/// With more dependencies than this, those of an object are found by its keys.
const FEW_DEPENDENCIES: usize = 16;

impl Evaluator {
    pub fn new(backend: Backend) -> Self {
        let (duplicates, bytes, unchecked, first_node, evaluated, scopes) = Default::default();
        Self {
            backend,
            duplicates,
            canonicalizer: Canonicalizer::default().backend(backend),
            bytes,
            unchecked,
            first_node,
            evaluated,
            scopes,
            explainer: Explainer::default(),
        }
    }

    /// Every call must pass the same `schema`.
    pub(super) fn check_compiled(
        &mut self,
        schema: &Compiled,
        record: Value<'_>,
    ) -> Result<(), Error> {
        record.index().kinds[record.nodes()].clone_into(&mut self.unchecked);
        self.first_node = record.node();
        let mut walk = self.begin(schema, record, None);
        let verdict = walk.apply(0, record, false);
        // The verdict means nothing for a record that repeats a key.
        let limit = walk.limit;
        self.duplicates.check_objects(record, &self.unchecked, self.backend)?;
        match (limit, verdict) {
            (Some((limit, fault)), _) => Err(self.explainer.limit(schema, record, fault, limit)),
            (None, Err(first)) if schema.lists_all_errors => {
                // A limit only cuts the list short, since the record is rejected anyway.
                let mut walk = self.begin(schema, record, Some(vec![first]));
                _ = walk.apply(0, record, false);
                let faults = walk.listed.unwrap_or_default();
                Err(self.explainer.faults(schema, record, &faults))
            }
            (None, Err(first)) => Err(self.explainer.faults(schema, record, &[first])),
            (None, Ok(())) => Ok(()),
        }
    }

    fn begin<'a>(
        &'a mut self,
        schema: &'a Compiled,
        record: Value<'_>,
        listed: Option<Vec<Violation>>,
    ) -> Evaluation<'a> {
        self.evaluated.clear();
        Evaluation {
            schema,
            scratch: self,
            depth: 0,
            steps: 0,
            most_steps: schema.most_steps(record.span().len()),
            passed: 0,
            patterns: PatternBudget::for_record(record.span().len()),
            limit: None,
            listed,
        }
    }
}

struct Evaluation<'a> {
    schema: &'a Compiled,
    scratch: &'a mut Evaluator,
    depth: usize,
    /// The subschemas entered, and the bytes and nodes that they went through.
    steps: u64,
    most_steps: u64,
    /// How many members and elements have passed, which tells how close a branch came.
    passed: u64,
    patterns: PatternBudget,
    limit: Option<(Limit, Violation)>,
    /// Set while faults are listed. A fault then goes here, and the check goes on as if it had passed.
    listed: Option<Vec<Violation>>,
}

#[inline(always)]
fn type_of(value: Value<'_>) -> u8 {
    quick::type_of(value.index().kinds[value.node()])
}

fn violation(subschema: Id, value: Value<'_>, keyword: Keyword) -> Violation {
    Violation { node: value.node() as u32, subschema, keyword }
}

impl<'a> Evaluation<'a> {
    #[inline(always)]
    fn require(
        &mut self,
        holds: bool,
        id: Id,
        value: Value<'_>,
        keyword: Keyword,
    ) -> SchemaVerdict {
        if holds { Ok(()) } else { self.fail(violation(id, value, keyword)) }
    }

    #[inline(always)]
    fn require_count(
        &mut self,
        count: usize,
        range: &RangeInclusive<usize>,
        id: Id,
        value: Value<'_>,
        keywords: [Keyword; 2],
    ) -> SchemaVerdict {
        self.require(count >= *range.start(), id, value, keywords[0])?;
        self.require(count <= *range.end(), id, value, keywords[1])
    }

    #[inline]
    fn fail(&mut self, fault: Violation) -> SchemaVerdict {
        match &mut self.listed {
            Some(listed) if listed.len() < MOST_ERRORS && self.limit.is_none() => {
                listed.extend((!listed.contains(&fault)).then_some(fault));
                Ok(())
            }
            _ => Err(fault),
        }
    }

    /// Runs a check whose failure need not be a fault of the record, so that nothing is listed.
    #[inline(always)]
    fn attempt<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let listed = self.listed.take();
        let outcome = check(self);
        self.listed = listed;
        outcome
    }

    /// `tracks` asks for the members or elements that were evaluated to be noted.
    #[inline]
    fn apply(&mut self, id: Id, value: Value<'_>, tracks: bool) -> SchemaVerdict {
        let subschema = &self.schema.subschemas[id as usize];
        let kind = type_of(value);
        if subschema.settled & kind != 0 {
            return Ok(());
        } else if kind & (types::ARRAY | types::OBJECT) == 0 {
            self.steps += value.index().span(value.node()).len() as u64;
            let is_quick = subschema.quick_types & kind != 0 && self.most_steps > 0;
            if is_quick && quick::passes(subschema, value.index(), value.node()) {
                return Ok(());
            }
        }
        self.enter(id, subschema, value, tracks)
    }

    #[cold]
    fn give_up(&mut self, limit: Limit, id: Id, value: Value<'_>, keyword: Keyword) -> Violation {
        let fault = violation(id, value, keyword);
        self.limit.get_or_insert((limit, fault));
        self.most_steps = 0;
        fault
    }

    fn enter(
        &mut self,
        id: Id,
        subschema: &'a Subschema,
        value: Value<'_>,
        tracks: bool,
    ) -> SchemaVerdict {
        self.steps += 1;
        if self.depth == DEEPEST || self.steps > self.most_steps {
            return Err(self.give_up(
                if self.depth == DEEPEST { Limit::Depth } else { Limit::Steps },
                id,
                value,
                &"",
            ));
        }
        let scope = subschema.scope.filter(|scope| !self.scratch.scopes.contains(scope));
        self.scratch.scopes.extend(scope);
        let mark = self.scratch.evaluated.len();
        self.depth += 1;
        let verdict = self.keywords(id, subschema, value, tracks, mark);
        self.depth -= 1;
        if verdict.is_err() || !tracks {
            self.scratch.evaluated.truncate(mark);
        }
        if scope.is_some() {
            self.scratch.scopes.pop();
        }
        verdict
    }

    #[inline]
    fn keywords(
        &mut self,
        id: Id,
        subschema: &'a Subschema,
        value: Value<'_>,
        mut tracks: bool,
        mark: usize,
    ) -> SchemaVerdict {
        let (kind, mut unevaluated) = (type_of(value), None);
        if kind == types::NUMBER {
            for keyword in scalars::number_faults(subschema, value.text()) {
                self.fail(violation(id, value, keyword))?;
            }
        } else {
            self.require(subschema.types & kind != 0, id, value, &"type")?;
        }
        for (keyword, choices) in &subschema.choices {
            let is_among = self.is_among(choices, value);
            self.require(is_among, id, value, keyword)?;
        }
        match kind {
            types::STRING => {
                subschema.string.as_ref().map_or(Ok(()), |rules| self.string(id, rules, value))?
            }
            types::ARRAY => {
                unevaluated = subschema.unevaluated_items;
                tracks |= unevaluated.is_some();
                subschema
                    .array
                    .as_ref()
                    .map_or(Ok(()), |rules| self.array(id, rules, value, tracks))?;
            }
            types::OBJECT => {
                unevaluated = subschema.unevaluated_properties;
                tracks |= unevaluated.is_some();
                subschema
                    .object
                    .as_ref()
                    .map_or(Ok(()), |rules| self.object(id, rules, value, tracks))?;
            }
            _ => {}
        }
        for applicator in &subschema.applicators {
            match applicator {
                Applicator::Also(inner) => self.apply(*inner, value, tracks)?,
                _ => self.applicator(id, applicator, value, tracks)?,
            }
        }
        unevaluated.map_or(Ok(()), |inner| self.unevaluated(inner, value, mark))
    }

    /// Two values are equal if their canonical bytes are.
    fn append_canonical(&mut self, value: Value<'_>) {
        let Evaluator { canonicalizer, bytes, .. } = self.scratch;
        if canonicalizer.write_whole_or_not(value, bytes).is_none() {
            // The exact form refuses only duplicate keys, for which the record will be rejected.
            self.most_steps = 0;
        }
    }

    #[inline]
    fn is_among(&mut self, choices: &Choices, value: Value<'_>) -> bool {
        if let Some(text) = value.as_str() {
            return choices.strings.get(&text).is_some();
        }
        choices.other_types & type_of(value) != 0 && {
            self.steps += value.span().len() as u64;
            self.scratch.bytes.clear();
            self.append_canonical(value);
            choices.others.contains(&self.scratch.bytes)
        }
    }

    #[inline]
    fn string(&mut self, id: Id, rules: &StringRules, value: Value<'_>) -> SchemaVerdict {
        let text = value.string();
        if let Some(keyword) = rules.length_fault(&text) {
            self.fail(violation(id, value, keyword))?;
        }
        if let Some(pattern) = &rules.pattern {
            let is_match = pattern
                .is_match(&text, &mut self.patterns)
                .ok_or_else(|| self.give_up(Limit::Pattern, id, value, &"pattern"))?;
            self.require(is_match, id, value, &"pattern")?;
        }
        self.require(rules.has_format(&text), id, value, &"format")
    }

    /// Applies a subschema to a member's value or to an element.
    #[inline(always)]
    fn child(&mut self, id: Id, child: Value<'_>, tracks: bool) -> SchemaVerdict {
        self.apply(id, child, false)?;
        self.passed += 1;
        if tracks {
            self.scratch.evaluated.push(child.node() as u32);
        }
        Ok(())
    }

    #[inline(never)]
    fn array(
        &mut self,
        id: Id,
        rules: &ArrayRules,
        array: Value<'_>,
        tracks: bool,
    ) -> SchemaVerdict {
        let (mut count, mut contained) = (0, 0);
        for element in array.elements() {
            self.steps += 1;
            if let Some(inner) = rules.prefix.get(count).copied().or(rules.rest) {
                self.child(inner, element, tracks)?;
            }
            if let Some(contains) = &rules.contains {
                let tracks = tracks && contains.evaluates;
                let verdict = self.attempt(|it| it.child(contains.subschema, element, tracks));
                contained += usize::from(verdict.is_ok());
            }
            count += 1;
        }
        self.require_count(count, &rules.length, id, array, [&"minItems", &"maxItems"])?;
        if let Some(contains) = &rules.contains {
            let least = if *contains.count.start() == 1 { &"contains" } else { &"minContains" };
            self.require_count(contained, &contains.count, id, array, [least, &"maxContains"])?;
        }
        if rules.is_unique && count > 1 { self.unique(id, array, count) } else { Ok(()) }
    }

    #[inline(never)]
    fn unique(&mut self, id: Id, array: Value<'_>, count: usize) -> SchemaVerdict {
        self.steps += array.span().len() as u64;
        if scalars::are_plainly_distinct(array.text()) {
            return Ok(());
        }
        self.scratch.bytes.clear();
        let spans = Vec::from_iter(array.elements().map(|element| {
            let start = self.scratch.bytes.len();
            self.append_canonical(element);
            start..self.scratch.bytes.len()
        }));
        let mut seen = HashSet::with_capacity(count);
        let repeats = array
            .elements()
            .zip(spans)
            .filter(|(_, span)| !seen.insert(&self.scratch.bytes[span.clone()]));
        let repeats = Vec::from_iter(repeats.map(|(element, _)| element).take(MOST_ERRORS));
        repeats
            .into_iter()
            .try_for_each(|element| self.fail(violation(id, element, &"uniqueItems")))
    }

    #[inline(never)]
    fn object(
        &mut self,
        id: Id,
        rules: &ObjectRules,
        object: Value<'_>,
        tracks: bool,
    ) -> SchemaVerdict {
        let (index, subschemas) = (object.index(), &self.schema.subschemas[..]);
        let mut members = MemberLookup::new(index, object.node());
        while let Some((key, own)) =
            members.next_unsettled(rules, subschemas, !tracks && self.most_steps > 0)
        {
            self.passed += std::mem::take(&mut members.passed);
            self.steps += std::mem::take(&mut members.steps);
            self.member(id, rules, own, object.with_node(key), tracks)?;
        }
        let MemberLookup { count, required, present, passed, steps, .. } = members;
        (self.passed, self.steps) = (self.passed + passed, self.steps + steps);
        if members.are_distinct() {
            self.scratch.unchecked[object.node() - self.scratch.first_node] = 0;
        }
        // Keys do not repeat, so the count tells whether all are there.
        self.require(required == rules.required, id, object, &"required")?;
        self.require_count(count, &rules.length, id, object, [&"minProperties", &"maxProperties"])?;
        let is_long = |it: &Dependency| it.required.len() > FEW_DEPENDENCIES;
        if rules.dependencies.len() > FEW_DEPENDENCIES || rules.dependencies.iter().any(is_long) {
            return self.dependencies_by_keys(id, rules, object, tracks);
        }
        let has = |(key, bit): &(String, u64)| {
            if *bit == 0 { object.get(key).is_some() } else { present & bit != 0 }
        };
        for dependency in rules.dependencies.iter().filter(|dependency| has(&dependency.trigger)) {
            self.require(dependency.required.iter().all(has), id, object, dependency.keyword)?;
            dependency.subschema.map_or(Ok(()), |inner| self.apply(inner, object, tracks))?;
        }
        Ok(())
    }

    #[cold]
    fn dependencies_by_keys(
        &mut self,
        id: Id,
        rules: &ObjectRules,
        object: Value<'_>,
        tracks: bool,
    ) -> SchemaVerdict {
        let keys = BTreeSet::from_iter(object.members().map(|(key, _)| key));
        for dependency in rules.triggered_by(keys.iter()).map(|number| &rules.dependencies[number])
        {
            let has_all = dependency.required.iter().all(|(key, _)| keys.contains(&**key));
            self.require(has_all, id, object, dependency.keyword)?;
            dependency.subschema.map_or(Ok(()), |inner| self.apply(inner, object, tracks))?;
        }
        Ok(())
    }

    /// Applies all that `rules` have for the member with this `key`. `own` is its entry in `properties`.
    #[inline(always)]
    fn member(
        &mut self,
        id: Id,
        rules: &ObjectRules,
        own: Option<Id>,
        key: Value<'_>,
        tracks: bool,
    ) -> SchemaVerdict {
        let (value, mut is_additional) = (key.with_node(key.node() + 1), own.is_none());
        self.steps += key.index().span(key.node()).len() as u64;
        for (pattern, inner) in &rules.patterns {
            let is_match = pattern.is_match(&key.string(), &mut self.patterns);
            if is_match
                .ok_or_else(|| self.give_up(Limit::Pattern, id, key, &"patternProperties"))?
            {
                is_additional = false;
                self.child(*inner, value, tracks)?;
            }
        }
        if let Some(inner) = if is_additional { rules.additional } else { own } {
            self.child(inner, value, tracks)?;
        }
        rules.names.map_or(Ok(()), |inner| self.apply(inner, key, false))
    }

    #[inline(never)]
    fn applicator(
        &mut self,
        id: Id,
        applicator: &Applicator,
        value: Value<'_>,
        tracks: bool,
    ) -> SchemaVerdict {
        match applicator {
            Applicator::Also(inner) => self.apply(*inner, value, tracks),
            Applicator::Dynamic(name, fallback) => {
                let mut anchors = self
                    .scratch
                    .scopes
                    .iter()
                    .flat_map(|&scope| &self.schema.dynamic_anchors[scope]);
                let inner = anchors
                    .find(|(anchor, _)| anchor == name)
                    .map_or(*fallback, |&(_, inner)| inner);
                self.apply(inner, value, tracks)
            }
            Applicator::Cases(parts) => self.cases(parts, value, tracks),
            Applicator::AnyOf(branches) => self.branches(id, branches, value, tracks, false),
            Applicator::OneOf(branches) => self.branches(id, branches, value, tracks, true),
            Applicator::Not(inner) => {
                let fails = self.attempt(|it| it.apply(*inner, value, false)).is_err();
                self.require(fails, id, value, &"not")
            }
            Applicator::If { condition, then, otherwise } => {
                let holds = self.attempt(|it| it.apply(*condition, value, tracks)).is_ok();
                (if holds { then } else { otherwise })
                    .map_or(Ok(()), |inner| self.apply(inner, value, tracks))
            }
        }
    }

    /// The tag of `value`, if it is a scalar, and the positions of the branches that name it.
    fn tag<'v, 'd>(
        &mut self,
        discriminator: &'d Discriminator,
        value: Value<'v>,
    ) -> Option<(Value<'v>, &'d [u32])> {
        let tag = discriminator.keys.iter().try_fold(value, |outer, wanted| {
            let mut pairs = outer.pairs().inspect(|_| self.steps += 1);
            Some(pairs.find(|(key, _)| key.is_string(wanted))?.1)
        })?;
        let named = match type_of(tag) {
            types::STRING => discriminator.by_string.get(&tag.string()),
            types::ARRAY | types::OBJECT => return None,
            // Among few branches, trying each gives a better error than "no branch names it".
            _ if discriminator.by_other.len() == 0 && discriminator.by_string.len() < 8 => {
                return None;
            }
            _ => {
                self.scratch.bytes.clear();
                self.append_canonical(tag);
                discriminator.by_other.get_within(&self.scratch.bytes, 0..self.scratch.bytes.len())
            }
        };
        Some((tag, named.map_or(&[], Vec::as_slice)))
    }

    /// Applies the parts that are not sure to be idle, in the schema's order.
    fn cases(&mut self, parts: &Branches, value: Value<'_>, tracks: bool) -> SchemaVerdict {
        let found =
            parts.discriminator.as_ref().and_then(|it| Some((self.tag(it, value)?.1, &it.open)));
        let Some((named, open)) = found else {
            return parts.all.iter().try_for_each(|&part| self.apply(part, value, tracks));
        };
        let mut due = SmallVec::<[u32; 8]>::from_iter(named.iter().chain(open).copied());
        due.sort_unstable();
        due.into_iter()
            .try_for_each(|position| self.apply(parts.all[position as usize], value, tracks))
    }

    /// If no branch passes, the faults are those of the one that came closest.
    fn branches(
        &mut self,
        id: Id,
        branches: &Branches,
        value: Value<'_>,
        tracks: bool,
        is_exclusive: bool,
    ) -> SchemaVerdict {
        match self.attempt(|it| it.try_branches(id, branches, value, tracks, is_exclusive)) {
            Ok(()) => Ok(()),
            Err((_, Some(closest))) if self.listed.is_some() => self.apply(closest, value, tracks),
            Err((fault, _)) => self.fail(fault),
        }
    }

    /// The error has the branch that came closest, if one did.
    #[inline(always)]
    fn try_branches(
        &mut self,
        id: Id,
        branches: &Branches,
        value: Value<'_>,
        tracks: bool,
        is_exclusive: bool,
    ) -> Result<(), (Violation, Option<Id>)> {
        let found =
            branches.discriminator.as_ref().and_then(|it| Some((self.tag(it, value)?, &it.open)));
        // The branches that name the tag come first, as the likeliest to pass.
        let (named, open, others, unknown_tag) = match found {
            Some(((tag, named), open)) => {
                (named, &open[..], &[][..], named.is_empty().then_some(tag))
            }
            None => (&[][..], &[][..], &branches.all[..], None),
        };
        let is_only = named.len() + open.len() + others.len() == 1;
        let mut likely = named
            .iter()
            .chain(open)
            .map(|&at| branches.all[at as usize])
            .chain(others.iter().copied());
        let keyword = match unknown_tag {
            Some(_) if is_exclusive => &"oneOf tag",
            Some(_) => &"anyOf tag",
            None if is_exclusive => &"oneOf",
            None => &"anyOf",
        };
        let mut closest = (violation(id, unknown_tag.unwrap_or(value), keyword), None);
        let (before, mut closeness, mut has_match) = (self.passed, (0, false), None);
        // The branches that cannot pass are tried last, and only to find the closest.
        let subschemas = &self.schema.subschemas;
        let (mut unlikely, mut tried) = (SmallVec::<[Id; 32]>::new(), 0);
        loop {
            let branch = match likely.next() {
                Some(branch)
                    if !is_only
                        && !quick::is_plausible(subschemas, branch, value, &mut self.steps) =>
                {
                    unlikely.push(branch);
                    continue;
                }
                Some(branch) => branch,
                None if has_match.is_some() || tried == unlikely.len() => break,
                None => {
                    tried += 1;
                    unlikely[tried - 1]
                }
            };
            self.passed = before;
            match self.apply(branch, value, tracks) {
                Ok(()) if !is_exclusive && !tracks => return Ok(()),
                Ok(()) if has_match.replace(self.passed).is_some() && is_exclusive => {
                    return Err((violation(id, value, &"oneOf twice"), None));
                }
                Ok(()) => {}
                Err(fault) => {
                    let has_type = fault.node as usize != value.node() || *fault.keyword != "type";
                    let reached = (self.passed - before, has_type && unknown_tag.is_none());
                    if reached > closeness {
                        (closest, closeness) = ((fault, Some(branch)), reached);
                    }
                }
            }
        }
        self.passed = has_match.unwrap_or(before + closeness.0);
        has_match.map(drop).ok_or(closest)
    }

    #[inline(never)]
    fn unevaluated(&mut self, inner: Id, value: Value<'_>, mark: usize) -> SchemaVerdict {
        self.scratch.evaluated[mark..].sort_unstable();
        let end = self.scratch.evaluated.len();
        for child in value.elements().chain(value.pairs().map(|(_, child)| child)) {
            self.steps += 1;
            if self.scratch.evaluated[mark..end].binary_search(&(child.node() as u32)).is_err() {
                self.child(inner, child, true)?;
            }
        }
        Ok(())
    }
}
