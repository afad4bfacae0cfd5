//! The verdict on one record. A fault is a few words, since most are those of branches not taken.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use smallvec::SmallVec;

use super::explain::{DEEPEST, Limit, Violation};
use super::number::Exact;
use super::pattern::PatternBudget;
use super::quick::{self, MemberLookup};
use super::subschema::{
    Applicator, ArrayRules, Branches, Choices, Compiled, Id, Keyword, ObjectRules, StringRules,
    Subschema, types,
};
use crate::canonical::Canonicalizer;
use crate::canonical::duplicates::DuplicateFinder;
use crate::error::Error;
use crate::scan::Backend;
use crate::tape::{Kind, Value};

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
}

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
        }
    }

    pub(super) fn check_compiled(
        &mut self,
        schema: &Compiled,
        record: Value<'_>,
    ) -> Result<(), Error> {
        record.index().kinds[record.nodes()].clone_into(&mut self.unchecked);
        self.first_node = record.node();
        self.evaluated.clear();
        // This is enough to apply every subschema to every byte. Only recursion, or references that multiply, can need more.
        let most_steps =
            (record.span().len() as u64 + 256) * (schema.subschemas.len() as u64 + 256);
        let mut walk = Evaluation {
            schema,
            scratch: self,
            depth: 0,
            steps: 0,
            most_steps,
            passed: 0,
            patterns: PatternBudget::for_record(record.span().len()),
            limit: None,
        };
        let verdict = walk.apply(0, record, false);
        // The verdict means nothing for a record that repeats a key.
        let limit = walk.limit;
        self.duplicates.check_objects(record, &self.unchecked, self.backend)?;
        match (limit, verdict) {
            (Some((limit, fault)), _) => Err(super::explain::limit(schema, record, fault, limit)),
            (None, Err(fault)) => Err(super::explain::fault(schema, record, fault)),
            (None, Ok(())) => Ok(()),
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
}

#[inline(always)]
fn type_of(value: Value<'_>) -> u8 {
    quick::type_of(value.index().kinds[value.node()])
}

#[inline(always)]
fn require(holds: bool, subschema: Id, value: Value<'_>, keyword: Keyword) -> SchemaVerdict {
    if holds { Ok(()) } else { Err(Violation { node: value.node() as u32, subschema, keyword }) }
}

#[inline(always)]
fn require_count(
    count: usize,
    range: &RangeInclusive<usize>,
    id: Id,
    value: Value<'_>,
    keywords: [Keyword; 2],
) -> SchemaVerdict {
    require(count >= *range.start(), id, value, keywords[0])?;
    require(count <= *range.end(), id, value, keywords[1])
}

impl<'a> Evaluation<'a> {
    /// `tracks` asks for the members or elements that were evaluated to be noted.
    #[inline]
    fn apply(&mut self, id: Id, value: Value<'_>, tracks: bool) -> SchemaVerdict {
        let subschema = &self.schema.subschemas[id as usize];
        let kind = type_of(value);
        if subschema.settled & kind != 0 {
            return Ok(());
        } else if subschema.quick_types & kind != 0 && self.most_steps > 0 {
            self.steps += value.index().span(value.node()).len() as u64;
            if quick::passes(subschema, value.index(), value.node()) {
                return Ok(());
            }
        }
        self.enter(id, subschema, value, tracks)
    }

    #[cold]
    fn give_up(&mut self, limit: Limit, id: Id, value: Value<'_>, keyword: Keyword) -> Violation {
        let fault = Violation { node: value.node() as u32, subschema: id, keyword };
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
            self.number(id, subschema, value)?;
        } else {
            require(subschema.types & kind != 0, id, value, &"type")?;
        }
        for (keyword, choices) in &subschema.choices {
            require(self.is_among(choices, value), id, value, keyword)?;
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

    #[inline]
    fn number(&mut self, id: Id, subschema: &Subschema, value: Value<'_>) -> SchemaVerdict {
        let (text, allowed) = (value.text(), subschema.types);
        self.steps += text.len() as u64;
        let number = Exact::new(text);
        let has_type = allowed & types::NUMBER != 0
            || (allowed & types::INTEGER != 0 && number.is_integer())
            || (allowed & types::INTEGER_LITERAL != 0
                && crate::Number::new(text).is_integer_literal());
        require(has_type, id, value, &"type")?;
        for (keyword, bound) in &subschema.bounds {
            require(bound.admits(number), id, value, keyword)?;
        }
        require(
            subschema.divisor.as_ref().is_none_or(|divisor| divisor.divides(number)),
            id,
            value,
            &"multipleOf",
        )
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
        self.steps += value.span().len() as u64;
        if let Some(text) = value.as_str() {
            return choices.strings.get(&text).is_some();
        }
        !choices.others.is_empty() && {
            self.scratch.bytes.clear();
            self.append_canonical(value);
            choices.others.contains(&self.scratch.bytes)
        }
    }

    #[inline]
    fn string(&mut self, id: Id, rules: &StringRules, value: Value<'_>) -> SchemaVerdict {
        let text = value.string();
        self.steps += text.len() as u64;
        // A character has from one to four bytes, so most lengths need no count.
        if text.len() > *rules.length.end() || text.len().div_ceil(4) < *rules.length.start() {
            let count = if text.is_ascii() { text.len() } else { text.chars().count() };
            require_count(count, &rules.length, id, value, [&"minLength", &"maxLength"])?;
        }
        if let Some(pattern) = &rules.pattern {
            let is_match = pattern
                .is_match(&text, &mut self.patterns)
                .ok_or_else(|| self.give_up(Limit::Pattern, id, value, &"pattern"))?;
            require(is_match, id, value, &"pattern")?;
        }
        require(
            rules.format.as_ref().is_none_or(|format| format.is_valid(&text.into())),
            id,
            value,
            &"format",
        )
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
                contained += usize::from(
                    self.child(contains.subschema, element, tracks && contains.evaluates).is_ok(),
                );
            }
            count += 1;
        }
        require_count(count, &rules.length, id, array, [&"minItems", &"maxItems"])?;
        if let Some(contains) = &rules.contains {
            let least = if *contains.count.start() == 1 { &"contains" } else { &"minContains" };
            require_count(contained, &contains.count, id, array, [least, &"maxContains"])?;
        }
        if rules.is_unique && count > 1 { self.unique(id, array, count) } else { Ok(()) }
    }

    #[inline(never)]
    fn unique(&mut self, id: Id, array: Value<'_>, count: usize) -> SchemaVerdict {
        const FEW: usize = 8;
        self.steps += array.span().len() as u64;
        // Strings with no escape are equal only if they are spelled alike.
        if count <= FEW
            && array.elements().all(|it| it.kind() == Kind::String)
            && !array.text().contains('\\')
        {
            let is_new = |element: Value<'_>| {
                array
                    .elements()
                    .take_while(|it| it.node() < element.node())
                    .all(|it| it.text() != element.text())
            };
            return array
                .elements()
                .try_for_each(|element| require(is_new(element), id, element, &"uniqueItems"));
        }
        self.scratch.bytes.clear();
        let spans = Vec::from_iter(array.elements().map(|element| {
            let start = self.scratch.bytes.len();
            self.append_canonical(element);
            start..self.scratch.bytes.len()
        }));
        let mut seen = HashSet::with_capacity(count);
        array.elements().zip(spans).try_for_each(|(element, span)| {
            require(seen.insert(&self.scratch.bytes[span]), id, element, &"uniqueItems")
        })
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
        require(required == rules.required, id, object, &"required")?;
        require_count(count, &rules.length, id, object, [&"minProperties", &"maxProperties"])?;
        let has = |(key, bit): &(String, u64)| {
            if *bit == 0 { object.get(key).is_some() } else { present & bit != 0 }
        };
        for dependency in rules.dependencies.iter().filter(|dependency| has(&dependency.trigger)) {
            require(dependency.required.iter().all(has), id, object, dependency.keyword)?;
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
        rules.names.map_or(Ok(()), |inner| {
            self.enter(inner, &self.schema.subschemas[inner as usize], key, false)
        })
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
            Applicator::AnyOf(branches) => self.branches(id, branches, value, tracks, false),
            Applicator::OneOf(branches) => self.branches(id, branches, value, tracks, true),
            Applicator::Not(inner) => {
                require(self.apply(*inner, value, false).is_err(), id, value, &"not")
            }
            Applicator::If { condition, then, otherwise } => {
                let branch =
                    if self.apply(*condition, value, tracks).is_ok() { then } else { otherwise };
                branch.map_or(Ok(()), |inner| self.apply(inner, value, tracks))
            }
        }
    }

    /// If no branch passes, the fault is that of the one that came closest.
    fn branches(
        &mut self,
        id: Id,
        branches: &Branches,
        value: Value<'_>,
        tracks: bool,
        is_exclusive: bool,
    ) -> SchemaVerdict {
        let (mut candidates, mut unknown_tag) = (&branches.all, None);
        if let Some(discriminator) = &branches.discriminator {
            let tag = value
                .pairs()
                .inspect(|_| self.steps += 1)
                .find(|(key, _)| key.is_string(&discriminator.key));
            if let Some((tag, text)) = tag.and_then(|(_, tag)| Some((tag, tag.as_str()?))) {
                let named = discriminator.by_string.get(&text);
                (candidates, unknown_tag) =
                    (named.unwrap_or(&discriminator.otherwise), named.is_none().then_some(tag));
            }
        }
        let keyword = if is_exclusive { &"oneOf" } else { &"anyOf" };
        let mut closest =
            Violation { node: unknown_tag.unwrap_or(value).node() as u32, subschema: id, keyword };
        let (before, mut closeness, mut has_match) = (self.passed, (0, false), None);
        // The branches that cannot pass are tried last, and only to find the closest.
        let subschemas = &self.schema.subschemas;
        let mut unlikely = SmallVec::<[Id; 32]>::new();
        let (mut likely, mut tried) = (candidates.iter().copied(), 0);
        loop {
            let branch = match likely.next() {
                Some(branch)
                    if candidates.len() > 1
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
                Ok(()) => require(
                    has_match.replace(self.passed).is_none() || !is_exclusive,
                    id,
                    value,
                    &"oneOf twice",
                )?,
                Err(fault) => {
                    let has_type = fault.node as usize != value.node() || *fault.keyword != "type";
                    let reached = (self.passed - before, has_type && unknown_tag.is_none());
                    if reached > closeness {
                        (closest, closeness) = (fault, reached);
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
