//! What one thread has worked out about a schema: its sites and their effects, which become the
//! notes on steps.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;

use super::context::{Application, Context};
use super::sets::{BitSet, EMPTY, Memo, SetId, Sets, TESTED, UNSURE};
use super::value_tests::{SIGNATURE_BITS, ValueTests};
use crate::canonical::number::EXACT_DIGITS;
use crate::path::Name;
use crate::schema::explain::DEEPEST;
use crate::schema::scalars::{self, SeenScalar};
use crate::schema::subschema::{Id, SharedSchema, types};
use crate::shape::Notes;

/// Learning costs up to a unit for each subschema of a context, where the evaluator may need only
/// one branch. So it runs on credit: this much at first, and one unit for every few bytes read.
const FIRST_CREDIT: usize = 2 << 20;
const BYTES_PER_CREDIT: usize = 4;

/// The most nodes, links and choices that are held, which take a few megabytes.
const MOST_HELD: usize = 1 << 18;

/// With more rules for objects than this, a map is quicker to check on the tape.
const MOST_RULES_FOR_MAP: usize = 8;

pub(super) type SiteId = u16;

/// Says that the node of the outer context with this index fails if the value fails this subschema.
type SiteLink = (usize, Application);

struct Site {
    context: Arc<Context>,
    /// The context's tests, one step nearer.
    tests: Arc<ValueTests>,
    /// Each outer index, with an index in `context`.
    links: Vec<(usize, usize)>,
    /// The latest question about a value here, and its answer.
    latest: (u64, SetId),
    note: CheckNote,
}

/// The effects of values that need no test, or else [`TESTED`].
#[derive(Clone, Copy, Default)]
pub(super) struct CheckNote {
    pub site: SiteId,
    pub string: SetId,
    /// For an unsigned integer of at most [`EXACT_DIGITS`] digits.
    pub integer: SetId,
    pub number: SetId,
    /// For `false`, `null` and `true`.
    pub literals: [SetId; 3],
    /// For an array or, on a closing step, an object, none of whose values has had an effect.
    pub container: SetId,
    /// On a closing step, the subschemas that the object fails by its keys.
    pub keys: SetId,
}

pub(super) struct CheckPlace {
    site: SiteId,
    /// The most subschemas that the evaluator can have entered on its way to a value here.
    depth: usize,
}

pub(super) struct SchemaModel {
    schema: SharedSchema,
    pub sets: Sets,
    sites: Vec<Site>,
    site_ids: HashMap<Vec<SiteLink>, SiteId>,
    contexts: HashMap<Vec<Application>, Option<Arc<Context>>>,
    effects: Memo,
    held: usize,
    credit: usize,
}

/// A site at which every value is [`UNSURE`].
const UNSURE_SITE: SiteId = 0;

impl SchemaModel {
    pub fn new(schema: SharedSchema) -> Self {
        let (sets, sites, site_ids, contexts, effects) = Default::default();
        Self { schema, sets, sites, site_ids, contexts, effects, held: 0, credit: FIRST_CREDIT }
    }

    pub fn earn_credit(&mut self, bytes: usize) {
        self.credit = self.credit.saturating_add(bytes / BYTES_PER_CREDIT);
    }

    /// Whether some record could pass here. If none can, walking is wasted.
    pub fn is_of_use(&mut self) -> bool {
        let site = self.record().site;
        self.sites[usize::from(site)].tests.unsure_types & types::OBJECT == 0
    }

    /// The effect of the decoded string `text[span]`.
    #[inline(never)]
    pub fn string(&mut self, site: SiteId, text: &str, span: Range<usize>) -> SetId {
        let signature = self.sites[usize::from(site)].tests.of_string(text, span.clone());
        signature.map_or(UNSURE, |it| {
            self.effect(site, (types::STRING, it), || (SeenScalar::String(&text[span]), EMPTY))
        })
    }

    #[inline(never)]
    pub fn number(&mut self, site: SiteId, text: &str, is_canonical: bool) -> SetId {
        let signature =
            self.sites[usize::from(site)].tests.of_number(&self.schema, text, is_canonical);
        signature.map_or(UNSURE, |it| {
            self.effect(site, (types::NUMBER, it), || (SeenScalar::Number(text), EMPTY))
        })
    }

    /// The effect of the array `text`, whose `count` elements have made the subschemas `failed`.
    #[inline(never)]
    pub fn array(&mut self, site: SiteId, text: &str, count: usize, failed: SetId) -> SetId {
        let tests = &self.sites[usize::from(site)].tests;
        if tests.has_unique_items && count > 1 && !scalars::are_plainly_distinct(text) {
            return UNSURE;
        }
        let signature = tests.of_array(count) << SetId::BITS | u64::from(failed);
        self.effect(site, (types::ARRAY, signature), || (SeenScalar::Array(count), failed))
    }

    /// The effect of an object whose keys and values have made the subschemas `failed`.
    #[inline(never)]
    pub fn object(&mut self, site: SiteId, failed: SetId) -> SetId {
        self.effect(site, (types::OBJECT, failed.into()), || (SeenScalar::Object, failed))
    }

    /// The subschemas that a map fails by its distinct `keys`.
    #[inline(never)]
    pub fn map_keys<'k>(&mut self, site: SiteId, keys: impl Iterator<Item = &'k str>) -> SetId {
        let context = &self.sites[usize::from(site)].context;
        let mut rules = context.object_rules(&self.schema).map(|it| it.1);
        if context.objects.len() > MOST_RULES_FOR_MAP {
            UNSURE
        } else if !rules.any(|rules| rules.tests_keys()) {
            EMPTY
        } else {
            drop(rules);
            let mut keys = Vec::from_iter(keys);
            keys.sort_unstable();
            self.failed_by_keys(site, &keys).unwrap_or(UNSURE)
        }
    }

    /// `value` gives the value, and the subschemas that its insides have made fail. It is only
    /// called if no value of this type and signature has been met at the site.
    #[inline(always)]
    fn effect<'v>(
        &mut self,
        site: SiteId,
        (kind, signature): (u8, u64),
        value: impl FnOnce() -> (SeenScalar<'v>, SetId),
    ) -> SetId {
        let key =
            (u64::from(site) << 4 | u64::from(kind.trailing_zeros())) << SIGNATURE_BITS | signature;
        let latest = &mut self.sites[usize::from(site)].latest;
        if latest.0 == key {
            return latest.1;
        } else if let Some(effect) = self.effects.get(key) {
            *latest = (key, effect);
            return effect;
        }
        let (value, failed) = value();
        let effect = self.work_out(site, value, failed);
        effect.inspect(|&effect| self.effects.insert(key, effect)).unwrap_or(UNSURE)
    }

    /// `None` if there is no credit for the work now.
    #[cold]
    fn work_out(&mut self, site: SiteId, value: SeenScalar<'_>, failed: SetId) -> Option<SetId> {
        let Site { context, links, tests, .. } = &self.sites[usize::from(site)];
        let Some(mut failed) =
            self.sets.bits(failed).filter(|_| tests.unsure_types & value.kind() == 0)
        else {
            return Some(UNSURE);
        };
        self.credit = self.credit.checked_sub(context.nodes.len() + links.len())?;
        for (index, subschema) in context.subschemas(&self.schema).enumerate() {
            if !scalars::passes_own_keywords(subschema, value)? {
                failed.insert(index);
            }
        }
        context.add_consequences(&self.schema, &mut failed);
        let mut effect = BitSet::default();
        links
            .iter()
            .filter(|(_, inner)| failed.has(*inner))
            .for_each(|&(outer, _)| effect.insert(outer));
        Some(self.sets.id(effect))
    }

    /// `keys` are sorted.
    fn failed_by_keys(&mut self, site: SiteId, keys: &[&str]) -> Option<SetId> {
        let context = Arc::clone(&self.sites[usize::from(site)].context);
        let mut failed = self.sets.id(context.failed_by_keys(&self.schema, keys));
        let names = context.object_rules(&self.schema).filter_map(|(index, rules)| {
            Some((index, (rules.names?, context.nodes[index].applications)))
        });
        let names = Vec::from_iter(names);
        if !names.is_empty() {
            let site = self.site(names)?;
            for key in keys {
                let effect = self.string(site, key, 0..key.len());
                failed = self.sets.union(failed, effect);
            }
        }
        Some(failed)
    }

    /// Finds or makes the site with these `links`. `None` if there is no credit or no room.
    fn site(&mut self, links: Vec<SiteLink>) -> Option<SiteId> {
        if let Some(&known) = self.site_ids.get(&links) {
            return Some(known);
        } else if self.is_full() {
            return None;
        }
        let mut entries = Vec::from_iter(links.iter().map(|link| link.1));
        entries.sort_unstable();
        entries.dedup_by(|later, first| {
            first.1 += if later.0 == first.0 { later.1 } else { 0 };
            later.0 == first.0
        });
        let context = self.contexts.entry(entries).or_insert_with_key(|entries| {
            let context = Context::new(&self.schema, entries).map(Arc::new);
            let size = context
                .as_ref()
                .map_or(self.schema.subschemas.len(), |it| 4 * it.nodes.len() + it.tests.size);
            self.held += entries.len() + context.as_ref().map_or(0, |_| size);
            self.credit = self.credit.saturating_sub(4 * size);
            context
        });
        self.held += links.len() + 1;
        let site = match context.clone() {
            Some(context) => self.add_site(context, &links)?,
            None => UNSURE_SITE,
        };
        self.site_ids.insert(links, site);
        Some(site)
    }

    fn add_site(&mut self, context: Arc<Context>, links: &[SiteLink]) -> Option<SiteId> {
        let links = links.iter().map(|&(outer, (id, _))| (outer, context.index_of(id))).collect();
        let (site, tests) = (self.sites.len() as SiteId, Arc::clone(&context.tests));
        let note = CheckNote::default();
        self.sites.push(Site {
            context,
            tests: Arc::clone(&tests),
            links,
            latest: (u64::MAX, UNSURE),
            note,
        });
        let note = self.new_note(site, &tests);
        match note {
            Some(note) => self.sites[usize::from(site)].note = note,
            None => _ = self.sites.pop(),
        }
        note.map(|_| site)
    }

    fn new_note(&mut self, site: SiteId, tests: &ValueTests) -> Option<CheckNote> {
        let mut effect = |value: SeenScalar<'_>, may_be_tested: bool| match tests.tested_types
            & !tests.unsure_types
            & value.kind()
            != 0
            && may_be_tested
        {
            true => Some(TESTED),
            false => self.work_out(site, value, EMPTY),
        };
        let integers = tests.integers.as_ref();
        let do_all_pass = integers
            .is_some_and(|it| it.contains(&0) && it.contains(&10_i64.pow(EXACT_DIGITS as u32)));
        let [no, null, yes] =
            ["false", "null", "true"].map(|it| effect(SeenScalar::Literal(it), false));
        Some(CheckNote {
            site,
            string: effect(SeenScalar::String(""), true)?,
            integer: effect(SeenScalar::Number("0"), !do_all_pass)?,
            number: effect(SeenScalar::Number("0"), true)?,
            literals: [no?, null?, yes?],
            container: effect(SeenScalar::Array(0), true)?,
            keys: EMPTY,
        })
    }

    /// The subschemas that `context` applies to its inner value `name`. `None` if that takes the
    /// key of a map's member, or a pattern which cannot be run here.
    fn links(&self, context: &Context, name: Name<'_>) -> Option<Vec<SiteLink>> {
        let mut links = Vec::new();
        let mut link = |index: usize, inner: Option<Id>| {
            links.extend(inner.map(|id| (index, (id, context.nodes[index].applications))));
        };
        let (key, position) = match name {
            Name::Key(key) => (Some(key), None),
            Name::OtherKey => (None, None),
            Name::Index(position) => (None, Some(position)),
            Name::OtherIndex => (None, Some(usize::MAX)),
        };
        if let Some(position) = position {
            for (index, it) in context.subschemas(&self.schema).enumerate() {
                link(
                    index,
                    it.array.as_ref().and_then(|it| it.prefix.get(position).copied().or(it.rest)),
                );
            }
            return Some(links);
        }
        for (index, rules) in context.object_rules(&self.schema) {
            // Where a map's keys matter, the evaluator looks them up faster than a walk can.
            let own = match rules.properties.len() {
                0 => None,
                _ => rules.properties.get(key?).and_then(|it| it.subschema),
            };
            let mut is_additional = own.is_none();
            for (pattern, inner) in &rules.patterns {
                let is_match = pattern.is_match_for_free(key?)?;
                is_additional &= !is_match;
                link(index, is_match.then_some(*inner));
            }
            link(index, if is_additional { rules.additional } else { own });
        }
        Some(links)
    }

    fn context(&self, place: &CheckPlace) -> &Arc<Context> {
        &self.sites[usize::from(place.site)].context
    }

    fn place(&self, site: SiteId, outer_depth: usize) -> CheckPlace {
        let depth = outer_depth + self.sites[usize::from(site)].context.height;
        CheckPlace { site: if depth < DEEPEST { site } else { UNSURE_SITE }, depth }
    }
}

impl Notes for SchemaModel {
    type Place = CheckPlace;
    type Step = CheckNote;

    fn record(&mut self) -> CheckPlace {
        // The root is learned whatever the credit, or else nothing could be until the tree restarts.
        let credit = std::mem::replace(&mut self.credit, usize::MAX);
        if self.sites.is_empty() {
            let context = Context::unsure();
            self.add_site(context.into(), &[]);
        }
        let site = self.site(vec![(0, (0, 1))]).unwrap_or(UNSURE_SITE);
        self.credit = credit;
        self.place(site, 0)
    }

    fn inner(&mut self, outer: &CheckPlace, name: Name<'_>) -> Option<CheckPlace> {
        let context = Arc::clone(self.context(outer));
        self.credit = self.credit.checked_sub(context.nodes.len())?;
        let site =
            self.links(&context, name).map_or(Some(UNSURE_SITE), |links| self.site(links))?;
        Some(self.place(site, outer.depth))
    }

    fn indexed_elements(&self, place: &CheckPlace) -> usize {
        let arrays = self.context(place).subschemas(&self.schema).flat_map(|it| &it.array);
        arrays.map(|rules| rules.prefix.len()).max().unwrap_or(0)
    }

    fn singles_out(&self, _: &CheckPlace, _: Option<&[u8]>) -> bool {
        false
    }

    fn value(&mut self, place: &CheckPlace, _: Option<&str>) -> CheckNote {
        self.sites[usize::from(place.site)].note
    }

    fn closing(&mut self, place: &CheckPlace, members: &[(&str, CheckNote)]) -> Option<CheckNote> {
        let mut keys = Vec::from_iter(members.iter().map(|member| member.0));
        keys.sort_unstable();
        if keys.windows(2).any(|pair| pair[0] == pair[1]) {
            return None;
        }
        self.credit = self.credit.checked_sub(self.context(place).objects.len() * keys.len())?;
        let keys = self.failed_by_keys(place.site, &keys)?;
        let container = self.work_out(place.site, SeenScalar::Object, keys)?;
        Some(CheckNote { site: place.site, keys, container, ..CheckNote::default() })
    }

    fn is_full(&self) -> bool {
        self.sets.is_full() || self.held >= MOST_HELD || self.sites.len() > usize::from(SiteId::MAX)
    }

    fn clear(&mut self) {
        *self = Self { credit: self.credit, ..Self::new(Arc::clone(&self.schema)) };
    }
}
