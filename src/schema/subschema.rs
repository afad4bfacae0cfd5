//! A schema as the evaluator runs it: an array of subschemas that refer to each other by index.

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::document::{Location, SchemaDocument};
use super::keys::KeyTable;
use super::number::{Bound, Divisor};
use super::pattern::Pattern;

/// An index into [`Compiled::subschemas`]. The root is 0.
pub(super) type Id = u32;

pub(super) struct Compiled {
    pub subschemas: Vec<Subschema>,
    /// For each resource, its dynamic anchors.
    pub dynamic_anchors: Vec<Vec<(String, Id)>>,
    pub documents: Vec<Arc<SchemaDocument>>,
    pub files: Vec<std::path::PathBuf>,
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

/// A keyword's name. It is a thin reference, which keeps a fault small.
pub(super) type Keyword = &'static &'static str;

/// The values of `enum` or `const`.
pub(super) struct Choices {
    pub strings: KeyTable<()>,
    /// The canonical bytes of the others.
    pub others: HashSet<Vec<u8>>,
}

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
    pub dependencies: Vec<Dependency>,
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

/// A key whose string rules out most branches.
pub(super) struct Discriminator {
    pub key: String,
    /// The branches that each string leaves.
    pub by_string: KeyTable<Vec<Id>>,
    /// The branches that any other string leaves.
    pub otherwise: Vec<Id>,
}
