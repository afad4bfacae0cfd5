//! The subschemas that may apply to one value, and how their verdicts depend on each other.

use std::sync::Arc;

use hashbrown::HashMap;

use super::sets::BitSet;
use super::value_tests::ValueTests;
use crate::schema::explain::DEEPEST;
use crate::schema::subschema::{Applicator, Compiled, Id, ObjectRules, Subschema};

/// A larger context would take longer to learn than the evaluator takes to run.
const MOST_NODES: usize = 8192;

/// A subschema that is applied to a value, and how many times the evaluator might apply it.
pub(super) type Application = (Id, usize);

#[derive(Default)]
pub(super) struct Context {
    /// Each subschema comes after those that it applies to the same value. A set has its index here.
    pub nodes: Vec<ContextNode>,
    indices: HashMap<Id, usize>,
    /// The longest chain of subschemas that apply each other.
    pub height: usize,
    /// The indices of the nodes that have rules for objects.
    pub objects: Vec<usize>,
    pub tests: Arc<ValueTests>,
}

pub(super) struct ContextNode {
    pub id: Id,
    pub applications: usize,
    height: usize,
    /// The indices of [`Subschema::applied_in_place`].
    inner: Vec<usize>,
    /// A set has the bit `nodes.len() + first_trigger + n` if the object has the key that triggers
    /// the node's dependency number `n`, and that has a subschema.
    first_trigger: usize,
}

impl Context {
    /// The context of a value that `entries` are applied to. `None` if only the evaluator can
    /// judge it: a reference is dynamic or goes in a circle, or the evaluator might reach a limit.
    pub fn new(schema: &Compiled, entries: &[Application]) -> Option<Self> {
        let mut context = Self::default();
        for &(id, applications) in entries {
            let index = context.add(schema, id, 0)?;
            context.nodes[index].applications += applications;
            context.height = context.height.max(context.nodes[index].height);
        }
        let (mut total, mut triggers) = (0, 0);
        for index in (0..context.nodes.len()).rev() {
            let applications = context.nodes[index].applications;
            total += applications;
            if total > schema.sure_applications() {
                return None;
            }
            for inner in context.nodes[index].inner.clone() {
                context.nodes[inner].applications += applications;
            }
            if let Some(rules) = &schema.subschema(context.nodes[index].id).object {
                context.objects.push(index);
                context.nodes[index].first_trigger = triggers;
                triggers += rules.dependencies.len();
            }
        }
        context.tests =
            ValueTests::new(context.nodes.iter().map(|it| (it.id, schema.subschema(it.id)))).into();
        Some(context)
    }

    /// A context that leaves every value to the evaluator.
    pub fn unsure() -> Self {
        Self { tests: ValueTests::unsure().into(), ..Self::default() }
    }

    fn add(&mut self, schema: &Compiled, id: Id, depth: usize) -> Option<usize> {
        let subschema = schema.subschema(id);
        let is_dynamic = |it: &Applicator| matches!(it, Applicator::Dynamic(..));
        if let Some(&known) = self.indices.get(&id) {
            return Some(known);
        } else if depth == DEEPEST
            || self.nodes.len() == MOST_NODES
            || subschema.applicators.iter().any(is_dynamic)
        {
            return None;
        }
        let inner = subschema.applied_in_place().map(|inner| self.add(schema, inner, depth + 1));
        let inner: Vec<usize> = inner.collect::<Option<_>>()?;
        let height = 1 + inner.iter().map(|&it| self.nodes[it].height).max().unwrap_or(0);
        self.indices.insert(id, self.nodes.len());
        self.nodes.push(ContextNode { id, applications: 0, height, inner, first_trigger: 0 });
        Some(self.nodes.len() - 1)
    }

    pub fn subschemas<'s>(
        &self,
        schema: &'s Compiled,
    ) -> impl Iterator<Item = &'s Subschema> + Clone {
        self.nodes.iter().map(|node| schema.subschema(node.id))
    }

    /// Each node that has rules for objects, with its index.
    pub fn object_rules<'s>(
        &self,
        schema: &'s Compiled,
    ) -> impl Iterator<Item = (usize, &'s ObjectRules)> {
        let rules = |&index: &usize| {
            Some((index, schema.subschema(self.nodes[index].id).object.as_deref()?))
        };
        self.objects.iter().filter_map(rules)
    }

    pub fn index_of(&self, id: Id) -> usize {
        self.indices[&id]
    }

    /// The nodes that an object fails by its keys alone, and the dependencies that those trigger.
    /// `keys` are sorted.
    pub fn failed_by_keys(&self, schema: &Compiled, keys: &[&str]) -> BitSet {
        let (mut failed, has) = (BitSet::default(), |key: &str| keys.binary_search(&key).is_ok());
        for (index, rules) in self.object_rules(schema) {
            let mut required =
                rules.properties.iter().filter(|(_, it)| it.is_required).take(rules.required);
            let mut passes = rules.length.contains(&keys.len())
                && rules.required <= keys.len()
                && required.all(|(key, _)| has(key));
            for number in rules.triggered_by(keys.iter().copied()) {
                let dependency = &rules.dependencies[number];
                passes &= dependency.required.iter().all(|(key, _)| has(key));
                if dependency.subschema.is_some() {
                    failed.insert(self.nodes.len() + self.nodes[index].first_trigger + number);
                }
            }
            if !passes {
                failed.insert(index);
            }
        }
        failed
    }

    /// Takes the nodes that `failed` by their own keywords, and adds those that fail through the
    /// subschemas that they apply.
    pub fn add_consequences(&self, schema: &Compiled, failed: &mut BitSet) {
        for (index, node) in self.nodes.iter().enumerate().filter(|it| !it.1.inner.is_empty()) {
            let subschema = schema.subschema(node.id);
            let mut verdicts = node.inner.iter().map(|&inner| !failed.has(inner));
            let mut count = |len: usize| verdicts.by_ref().take(len).filter(|&it| it).count();
            let mut passes = true;
            for applicator in &subschema.applicators {
                passes &= match applicator {
                    Applicator::Also(_) | Applicator::Dynamic(..) => count(1) == 1,
                    Applicator::Cases(parts) => count(parts.all.len()) == parts.all.len(),
                    Applicator::AnyOf(branches) => count(branches.all.len()) > 0,
                    Applicator::OneOf(branches) => count(branches.all.len()) == 1,
                    Applicator::Not(_) => count(1) == 0,
                    Applicator::If { then, otherwise, .. } => {
                        let holds = count(1) == 1;
                        let [then, otherwise] =
                            [then, otherwise].map(|it| it.is_none() || count(1) == 1);
                        if holds { then } else { otherwise }
                    }
                };
            }
            let dependencies = subschema.object.iter().flat_map(|rules| &rules.dependencies);
            for (number, _) in dependencies.enumerate().filter(|(_, it)| it.subschema.is_some()) {
                passes &=
                    count(1) == 1 || !failed.has(self.nodes.len() + node.first_trigger + number);
            }
            if !passes {
                failed.insert(index);
            }
        }
    }
}
