//! Turning the documents of a schema into [`Subschema`]s.

use std::cmp::Ordering;
use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::document::{Location, SchemaDocument};
use super::documents::{Documents, RECURSIVE_ANCHOR};
use super::draft::{Draft, Vocabularies};
use super::error::SchemaError;
use super::ignored::{FirstIgnored, IgnoredKeyword};
use super::number::{Bound, Divisor};
use super::pattern::Pattern;
use super::subschema::{
    Applicator, ArrayRules, Branches, Choices, Compiled, Contains, Dependency, Id, Keyword,
    ObjectRules, Property, StringRules, Subschema, types,
};
use crate::canonical::Canonicalizer;
use crate::tape::decimal::Decimal;
use crate::tape::{Kind, Value};

type Result<T> = std::result::Result<T, SchemaError>;

const ANY_COUNT: RangeInclusive<usize> = 0..=usize::MAX;

struct Compiler {
    documents: Documents,
    asserts_formats: bool,
    /// The locations of the subschemas, some of which still wait to be compiled.
    locations: Vec<Location>,
    ids: HashMap<Location, Id>,
    dynamic_anchors: BTreeMap<usize, Vec<(String, Id)>>,
    patterns: HashMap<String, Arc<Pattern>>,
    formats: HashMap<(Draft, String), Arc<jsonschema::Validator>>,
}

pub(super) fn compile(
    documents: Documents,
    asserts_formats: bool,
) -> Result<(Compiled, Option<IgnoredKeyword>)> {
    let (locations, ids, dynamic_anchors, patterns, formats) = Default::default();
    let mut compiler =
        Compiler { documents, asserts_formats, locations, ids, dynamic_anchors, patterns, formats };
    compiler.id(compiler.documents.start);
    let (mut subschemas, mut ignored) = (Vec::new(), FirstIgnored::default());
    while let Some(&location) = compiler.locations.get(subschemas.len()) {
        let document = Arc::clone(&compiler.documents.all[location.document]);
        let resource = compiler.documents.resource_at(location);
        let vocabularies = compiler.documents.resources[resource].vocabularies;
        subschemas.push(document.with(location.node, |value| {
            // The built-in documents have no path, and are not the user's to mend.
            if location.document == 0 || document.path.is_some() {
                ignored.visit(location.document, value, vocabularies, asserts_formats);
            }
            let mut keywords =
                Vec::from_iter(value.members().filter(|(key, _)| vocabularies.has(key)));
            if vocabularies.draft <= Draft::V7 && keywords.iter().any(|(key, _)| key == "$ref") {
                keywords.retain(|(key, _)| key == "$ref");
            }
            SchemaSource {
                compiler: &mut compiler,
                document: &document,
                location,
                resource,
                vocabularies,
                keywords,
            }
            .subschema(value)
        })?);
    }
    super::shortcuts::add(&mut subschemas);
    let resources = 0..compiler.documents.resources.len();
    let dynamic_anchors =
        resources.map(|it| compiler.dynamic_anchors.remove(&it).unwrap_or_default()).collect();
    let Documents { all: documents, files, .. } = compiler.documents;
    let ignored = ignored.finish(&documents);
    Ok((
        Compiled { subschemas, dynamic_anchors, documents, files, lists_all_errors: false },
        ignored,
    ))
}

impl Compiler {
    fn id(&mut self, location: Location) -> Id {
        *self.ids.entry(location).or_insert_with(|| {
            self.locations.push(location);
            self.locations.len() as Id - 1
        })
    }

    /// Compiles the dynamic anchors of `resource`, and gives it back if it has any.
    fn scope(&mut self, resource: usize) -> Option<usize> {
        if !self.dynamic_anchors.contains_key(&resource) {
            let anchors = self.documents.resources[resource].dynamic_anchors.clone();
            let anchors =
                anchors.into_iter().map(|(name, location)| (name, self.id(location))).collect();
            self.dynamic_anchors.insert(resource, anchors);
        }
        (!self.dynamic_anchors[&resource].is_empty()).then_some(resource)
    }
}

/// One subschema's text while it is compiled.
struct SchemaSource<'a> {
    compiler: &'a mut Compiler,
    document: &'a SchemaDocument,
    location: Location,
    resource: usize,
    vocabularies: Vocabularies,
    /// Those that have an effect.
    keywords: Vec<(std::borrow::Cow<'a, str>, Value<'a>)>,
}

impl<'a> SchemaSource<'a> {
    fn subschema(mut self, value: Value<'_>) -> Result<Subschema> {
        if !matches!(value.kind(), Kind::Object | Kind::Bool) {
            return Err(self
                .document
                .invalid(value, "a reference leads here, but this is no schema"));
        }
        let divisor = |value| {
            Divisor::new(self.number(value)?)
                .ok_or_else(|| self.document.invalid(value, "expected a number above 0"))
        };
        Ok(Subschema {
            location: self.location,
            types: if value.as_bool() == Some(false) { 0 } else { self.types() },
            settled: 0,
            quick_types: 0,
            integers: None,
            choices: self.choices()?,
            bounds: self.bounds()?,
            divisor: self.get("multipleOf").map(divisor).transpose()?,
            scope: self.compiler.scope(self.resource),
            string: self.string_rules()?,
            array: self.array_rules(),
            object: self.object_rules()?,
            applicators: self.applicators()?,
            unevaluated_items: self.child("unevaluatedItems"),
            unevaluated_properties: self.child("unevaluatedProperties"),
        })
    }

    fn get(&self, keyword: &str) -> Option<Value<'a>> {
        self.keywords.iter().find(|(key, _)| key == keyword).map(|&(_, value)| value)
    }

    fn elements(&self, keyword: &str) -> impl Iterator<Item = Value<'a>> + use<'a> {
        self.get(keyword).into_iter().flat_map(Value::elements)
    }

    fn pairs(&self, keyword: &str) -> impl Iterator<Item = (Value<'a>, Value<'a>)> + use<'a> {
        self.get(keyword).into_iter().flat_map(Value::pairs)
    }

    fn id(&mut self, value: Value<'_>) -> Id {
        self.compiler.id(Location { node: value.node(), ..self.location })
    }

    fn child(&mut self, keyword: &str) -> Option<Id> {
        Some(self.id(self.get(keyword)?))
    }

    fn children(&mut self, keyword: &str) -> Vec<Id> {
        self.elements(keyword).map(|value| self.id(value)).collect()
    }

    fn number<'v>(&self, value: Value<'v>) -> Result<&'v str> {
        let is_fit =
            value.kind() == Kind::Number && Decimal::parse(value.text()).long_exponent.is_none();
        is_fit.then(|| value.text()).ok_or_else(|| {
            self.document.invalid(value, "expected a number with at most 18 digits in its exponent")
        })
    }

    fn count(&self, keyword: &str) -> Option<usize> {
        Some(
            self.get(keyword)?
                .as_number()?
                .as_u64()
                .map_or(usize::MAX, |count| count.try_into().unwrap_or(usize::MAX)),
        )
    }

    fn counts(&self, least: &str, most: &str) -> RangeInclusive<usize> {
        self.count(least).unwrap_or(0)..=self.count(most).unwrap_or(usize::MAX)
    }

    fn types(&self) -> u8 {
        let Some(value) = self.get("type") else { return types::ANY };
        let bit = |name: std::borrow::Cow<'_, str>| match &*name {
            "null" => types::NULL,
            "boolean" => types::BOOLEAN,
            "string" => types::STRING,
            "array" => types::ARRAY,
            "object" => types::OBJECT,
            "number" => types::NUMBER,
            "integer" if self.vocabularies.draft == Draft::V4 => types::INTEGER_LITERAL,
            "integer" => types::INTEGER,
            _ => 0,
        };
        value
            .elements()
            .chain([value])
            .filter_map(Value::as_str)
            .fold(0, |set, name| set | bit(name))
    }

    fn choices(&self) -> Result<Vec<(Keyword, Choices)>> {
        let choices = |values: Vec<Value<'_>>| {
            let canonical = |&value: &Value<'_>| {
                let mut bytes = Vec::new();
                let written = Canonicalizer::default().write(value, &mut bytes);
                written
                    .map(|()| bytes)
                    .map_err(|error| self.document.invalid(value, error.message()))
            };
            let strings =
                values.iter().filter_map(|value| Some((value.as_str()?.into(), ()))).collect();
            Ok(Choices {
                strings,
                other_types: values
                    .iter()
                    .fold(0, |set, it| set | super::quick::type_of(it.text().as_bytes()[0]))
                    & !types::STRING,
                others: values
                    .iter()
                    .filter(|value| value.kind() != Kind::String)
                    .map(canonical)
                    .collect::<Result<_>>()?,
            })
        };
        let lists: [(Keyword, _); 2] = [
            (&"const", self.get("const").map(|value| vec![value])),
            (&"enum", self.get("enum").map(|list| list.elements().collect())),
        ];
        lists
            .into_iter()
            .filter_map(|(keyword, values)| Some(choices(values?).map(|it| (keyword, it))))
            .collect()
    }

    fn bounds(&self) -> Result<Vec<(Keyword, Bound)>> {
        let mut bounds = Vec::new();
        for (inclusive, exclusive, side) in [
            (&"minimum", &"exclusiveMinimum", Ordering::Greater),
            (&"maximum", &"exclusiveMaximum", Ordering::Less),
        ] {
            // In draft 4, the exclusive keyword is a flag on the other.
            let flag = self.get(exclusive).and_then(Value::as_bool);
            if let Some(value) = self.get(inclusive) {
                bounds.push((inclusive, Bound::new(self.number(value)?, side, flag != Some(true))));
            }
            if let Some(value) = self.get(exclusive).filter(|_| flag.is_none()) {
                bounds.push((exclusive, Bound::new(self.number(value)?, side, false)));
            }
        }
        Ok(bounds)
    }

    fn pattern(&mut self, value: Value<'_>) -> Result<Arc<Pattern>> {
        let source = value.as_str().unwrap_or_default();
        if !self.compiler.patterns.contains_key(&*source) {
            let pattern =
                Pattern::new(&source).map_err(|cause| self.document.invalid(value, cause))?;
            self.compiler.patterns.insert(source.to_string(), pattern.into());
        }
        Ok(Arc::clone(&self.compiler.patterns[&*source]))
    }

    fn format(&mut self, value: Value<'_>) -> Result<Arc<jsonschema::Validator>> {
        let key = (self.vocabularies.draft, value.as_str().unwrap_or_default().into_owned());
        if !self.compiler.formats.contains_key(&key) {
            let schema = serde_json::json!({"$schema": key.0.meta_schema(), "format": key.1});
            let validator = jsonschema::options().should_validate_formats(true).build(&schema);
            let validator = validator
                .map_err(|_| self.document.invalid(value, "this format cannot be checked"))?;
            self.compiler.formats.insert(key.clone(), validator.into());
        }
        Ok(Arc::clone(&self.compiler.formats[&key]))
    }

    fn string_rules(&mut self) -> Result<Option<Box<StringRules>>> {
        let asserts_formats =
            self.compiler.asserts_formats || self.vocabularies.has_format_assertion;
        let rules = StringRules {
            length: self.counts("minLength", "maxLength"),
            pattern: self.get("pattern").map(|value| self.pattern(value)).transpose()?,
            format: self
                .get("format")
                .filter(|_| asserts_formats)
                .map(|value| self.format(value))
                .transpose()?,
        };
        Ok((rules.length != ANY_COUNT || rules.pattern.is_some() || rules.format.is_some())
            .then(|| rules.into()))
    }

    fn array_rules(&mut self) -> Option<Box<ArrayRules>> {
        let (prefix, rest) = match self.get("items").map(Value::kind) {
            Some(Kind::Array) => ("items", "additionalItems"),
            _ => ("prefixItems", "items"),
        };
        let count = self.count("minContains").unwrap_or(1)
            ..=self.count("maxContains").unwrap_or(usize::MAX);
        let evaluates = self.vocabularies.draft >= Draft::V2020;
        let rules = ArrayRules {
            length: self.counts("minItems", "maxItems"),
            prefix: self.children(prefix),
            rest: self.child(rest),
            contains: self.child("contains").map(|subschema| Contains {
                subschema,
                count,
                evaluates,
            }),
            is_unique: self.get("uniqueItems").and_then(Value::as_bool) == Some(true),
        };
        let has_subschemas =
            !rules.prefix.is_empty() || rules.rest.is_some() || rules.contains.is_some();
        (rules.length != ANY_COUNT || rules.is_unique || has_subschemas).then(|| rules.into())
    }

    fn object_rules(&mut self) -> Result<Option<Box<ObjectRules>>> {
        let mut properties = BTreeMap::<String, Property>::new();
        for (key, value) in self.pairs("properties") {
            properties.entry(key.string().into()).or_default().subschema = Some(self.id(value));
        }
        for key in self.elements("required").filter_map(Value::as_str) {
            properties.entry(key.into()).or_default().is_required = true;
        }
        let (mut dependencies, mut next_bit) = (Vec::new(), 1_u64);
        let mut with_bit = |key: std::borrow::Cow<'_, str>| {
            let property = properties.entry(key.to_string()).or_default();
            if property.bit == 0 {
                (property.bit, next_bit) = (next_bit, next_bit << 1);
            }
            (key.into_owned(), property.bit)
        };
        for keyword in [&"dependencies", &"dependentRequired", &"dependentSchemas"] {
            for (key, value) in self.pairs(keyword) {
                let (trigger, required) = (
                    with_bit(key.string()),
                    value.elements().filter_map(Value::as_str).map(&mut with_bit).collect(),
                );
                let subschema = (value.kind() != Kind::Array).then(|| self.id(value));
                dependencies.push(Dependency { keyword, trigger, required, subschema });
            }
        }
        let patterns = self
            .pairs("patternProperties")
            .map(|(key, value)| Ok((self.pattern(key)?, self.id(value))));
        properties
            .values_mut()
            .zip(0..)
            .for_each(|(property, number)| property.mark = 1 << (number % 128));
        let rules = ObjectRules {
            patterns: patterns.collect::<Result<_>>()?,
            length: self.counts("minProperties", "maxProperties"),
            required: properties.values().filter(|property| property.is_required).count(),
            properties: properties.into_iter().collect(),
            additional: self.child("additionalProperties"),
            names: self.child("propertyNames"),
            dependencies,
        };
        let has_subschemas =
            !rules.patterns.is_empty() || rules.additional.or(rules.names).is_some();
        Ok((rules.length != ANY_COUNT
            || rules.properties.keys().next().is_some()
            || has_subschemas)
            .then(|| rules.into()))
    }

    fn applicators(&mut self) -> Result<Vec<Applicator>> {
        let mut applicators = Vec::new();
        for keyword in ["$ref", "$dynamicRef", "$recursiveRef"] {
            let Some(value) = self.get(keyword) else { continue };
            let documents = &mut self.compiler.documents;
            let target = documents.follow(self.document, value, self.resource)?;
            let reference = value.string();
            let anchor = match keyword {
                "$ref" => None,
                "$recursiveRef" => Some(RECURSIVE_ANCHOR),
                _ => {
                    reference.split_once('#').map(|(_, name)| name).filter(|name| !name.is_empty())
                }
            };
            // A reference is dynamic only if it first leads to a dynamic anchor of its name.
            let resource = &documents.resources[documents.resource_at(target)];
            let anchor = anchor.filter(|name| resource.has_dynamic_anchor(name, target));
            let id = self.compiler.id(target);
            applicators.push(
                anchor.map_or(Applicator::Also(id), |name| Applicator::Dynamic(name.into(), id)),
            );
        }
        applicators.extend(self.children("allOf").into_iter().map(Applicator::Also));
        let mut branches = |keyword| {
            self.get(keyword).map(|_| Branches { all: self.children(keyword), discriminator: None })
        };
        applicators.extend(branches("anyOf").map(Applicator::AnyOf));
        applicators.extend(branches("oneOf").map(Applicator::OneOf));
        applicators.extend(self.child("not").map(Applicator::Not));
        if let Some(condition) = self.child("if") {
            applicators.push(Applicator::If {
                condition,
                then: self.child("then"),
                otherwise: self.child("else"),
            });
        }
        Ok(applicators)
    }
}
