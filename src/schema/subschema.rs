//! A schema as the evaluator runs it: an array of subschemas that refer to each other by index.

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use super::document::{Location, SchemaDocument};
use super::keys::KeyTable;
use super::number::{Bound, Divisor};
use super::pattern::Pattern;

/// An index into [`Compiled::subschemas`]. The root is 0.
pub(super) type Id = u32;

/// How many references and parts of `allOf` a shortcut looks through. It also ends a loop of them.
pub(super) const MOST_HOPS: usize = 4;

pub(super) struct Compiled {
    pub subschemas: Vec<Subschema>,
    /// For each resource, its dynamic anchors.
    pub dynamic_anchors: Vec<Vec<(String, Id)>>,
    pub documents: Vec<Arc<SchemaDocument>>,
    pub files: Vec<std::path::PathBuf>,
    /// Whether an error has the record's other faults too.
    pub lists_all_errors: bool,
}

pub(super) type SharedSchema = Arc<AssertUnwindSafe<Compiled>>;

impl Compiled {
    #[inline(always)]
    pub fn subschema(&self, id: Id) -> &Subschema {
        &self.subschemas[id as usize]
    }

    /// A record is within the limit on steps if none of its values has more subschemas applied to
    /// it than this. Only recursion, or references that multiply, can apply more.
    pub fn sure_applications(&self) -> usize {
        self.subschemas.len() + 256
    }

    /// The limit on steps for a record of `len` bytes. Applying one subschema to a value takes at
    /// most two steps for each byte that is not part of an inner value, and so does applying one
    /// to a key.
    pub fn most_steps(&self, len: usize) -> u64 {
        4 * (len as u64 + 256) * self.sure_applications() as u64
    }
}

/// Sets of types, as bits.
pub(super) mod types {
    pub const NULL: u8 = 1;
    pub const BOOLEAN: u8 = 2;
    pub const STRING: u8 = 4;
    pub const ARRAY: u8 = 8;
    pub const OBJECT: u8 = 16;
    pub const NUMBER: u8 = 32;
    pub const ANY: u8 = 63;
    /// A number with no fraction in its value.
    pub const INTEGER: u8 = 64;
    /// A number with none in its spelling, which is draft 4's integer.
    pub const INTEGER_LITERAL: u8 = 128;
}

#[derive(Default)]
pub(super) struct Subschema {
    pub location: Location,
    pub types: u8,
    /// The types that pass with no further look.
    pub settled: u8,
    /// The types whose values `quick` can pass: those that no keyword but its own applies to.
    pub quick_types: u8,
    /// Every number that lies within this and has the right type passes.
    pub integers: Option<RangeInclusive<i64>>,
    /// The resource that entering this puts into the dynamic scope, if it has dynamic anchors.
    pub scope: Option<usize>,
    pub choices: Vec<(Keyword, Choices)>,
    pub bounds: Vec<(Keyword, Bound)>,
    pub divisor: Option<Divisor>,
    pub string: Option<Box<StringRules>>,
    pub array: Option<Box<ArrayRules>>,
    pub object: Option<Box<ObjectRules>>,
    pub applicators: Vec<Applicator>,
    pub unevaluated_items: Option<Id>,
    pub unevaluated_properties: Option<Id>,
}

impl Subschema {
    /// The subschemas that it may apply to the same value: those of its applicators in order, and
    /// then those of its dependencies.
    pub fn applied_in_place(&self) -> impl Iterator<Item = Id> {
        let applied = self.applicators.iter().flat_map(|applicator| {
            let (single, listed): ([Option<Id>; 3], &[Id]) = match applicator {
                Applicator::Also(id) | Applicator::Dynamic(_, id) | Applicator::Not(id) => {
                    ([Some(*id), None, None], &[])
                }
                Applicator::Cases(it) | Applicator::AnyOf(it) | Applicator::OneOf(it) => {
                    ([None; 3], &it.all)
                }
                Applicator::If { condition, then, otherwise } => {
                    ([Some(*condition), *then, *otherwise], &[])
                }
            };
            single.into_iter().flatten().chain(listed.iter().copied())
        });
        let dependencies = self.object.iter().flat_map(|rules| &rules.dependencies);
        applied.chain(dependencies.filter_map(|it| it.subschema))
    }
}

/// A keyword's name. It is a thin reference, which keeps a fault small.
pub(super) type Keyword = &'static &'static str;

/// The values of `enum` or `const`.
pub(super) struct Choices {
    pub strings: KeyTable<()>,
    /// The canonical bytes of the others.
    pub others: HashSet<Vec<u8>>,
    /// The types that those have.
    pub other_types: u8,
}

impl Choices {
    pub fn other_texts(&self) -> impl Iterator<Item = &str> {
        self.others.iter().filter_map(|bytes| std::str::from_utf8(bytes).ok())
    }
}

#[derive(Clone)]
pub(super) struct StringRules {
    pub length: RangeInclusive<usize>,
    pub pattern: Option<Arc<Pattern>>,
    pub format: Option<Arc<jsonschema::Validator>>,
}

pub(super) struct ArrayRules {
    pub length: RangeInclusive<usize>,
    pub prefix: Vec<Id>,
    pub rest: Option<Id>,
    pub contains: Option<Contains>,
    pub is_unique: bool,
}

pub(super) struct Contains {
    pub subschema: Id,
    pub count: RangeInclusive<usize>,
    /// Whether its matches count as evaluated.
    pub evaluates: bool,
}

pub(super) struct ObjectRules {
    pub length: RangeInclusive<usize>,
    pub properties: KeyTable<Property>,
    pub required: usize,
    pub patterns: Vec<(Arc<Pattern>, Id)>,
    pub additional: Option<Id>,
    pub names: Option<Id>,
    /// These are sorted by their triggers.
    pub dependencies: Vec<Dependency>,
}

impl ObjectRules {
    /// Whether an object can fail these rules by its keys, whatever its values are.
    pub fn tests_keys(&self) -> bool {
        self.required > 0
            || self.length != (0..=usize::MAX)
            || self.names.is_some()
            || !self.dependencies.is_empty()
    }

    /// The numbers of the dependencies that `keys` trigger.
    pub fn triggered_by(
        &self,
        keys: impl Iterator<Item = impl AsRef<str>>,
    ) -> impl Iterator<Item = usize> {
        keys.take_while(|_| !self.dependencies.is_empty()).flat_map(|key| {
            let first = self.dependencies.partition_point(|it| *it.trigger.0 < *key.as_ref());
            let own =
                self.dependencies[first..].iter().take_while(|it| it.trigger.0 == key.as_ref());
            first..first + own.count()
        })
    }
}

/// What is known of one key.
#[derive(Clone, Copy, Default)]
pub(super) struct Property {
    pub subschema: Option<Id>,
    /// Copies of that subschema's sets of types, unless patterns or `propertyNames` apply too.
    pub settled: u8,
    pub quick_types: u8,
    pub is_required: bool,
    /// Its bit in the mask of all the known keys that an object has.
    pub mark: u128,
    /// Its bit in the mask of the keys that an object has, for the first 64 that dependencies name.
    pub bit: u64,
}

pub(super) struct Dependency {
    pub keyword: Keyword,
    /// Keys come with their [`Property::bit`].
    pub trigger: (String, u64),
    pub required: Vec<(String, u64)>,
    pub subschema: Option<Id>,
}

/// A keyword that applies other subschemas to the same value.
pub(super) enum Applicator {
    /// A `$ref`, or a part of `allOf`.
    Also(Id),
    /// A reference that goes to the outermost such anchor in the dynamic scope, if there is one.
    Dynamic(String, Id),
    /// Parts of `allOf`, most of which are an `if` and a `then` for certain tags.
    Cases(Branches),
    AnyOf(Branches),
    OneOf(Branches),
    Not(Id),
    If {
        condition: Id,
        then: Option<Id>,
        otherwise: Option<Id>,
    },
}

pub(super) struct Branches {
    pub all: Vec<Id>,
    pub discriminator: Option<Discriminator>,
}

/// A place in the value whose scalar, the *tag*, rules out most branches.
pub(super) struct Discriminator {
    /// The keys that lead to the tag. With none, the value itself is the tag.
    pub keys: Vec<String>,
    /// For each string, the positions of the branches that name it.
    pub by_string: KeyTable<Vec<u32>>,
    /// The same for other values, by their canonical text.
    pub by_other: KeyTable<Vec<u32>>,
    /// The positions of the branches that no tag rules out.
    pub open: Vec<u32>,
}
