//! A fault in words, which quote the schema's own text.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use super::pattern::Pattern;
use super::subschema::{Applicator, Compiled, Id, Keyword, Subschema};
use crate::error::{Error, ErrorKind};
use crate::printable::{Printable, quoted};
use crate::tape::{Kind, Value};

/// The most errors that one record gets.
pub(super) const MOST_ERRORS: usize = 100;

/// Words the faults of one schema.
#[derive(Default)]
pub(super) struct Explainer {
    /// The location of each keyword that has been broken. Finding one takes a search of the schema.
    locations: HashMap<(Id, &'static str), String>,
}

impl Explainer {
    /// The error for the first of `faults`, with the others as its [`Error::more`] if they are wanted.
    #[cold]
    pub fn faults(&mut self, schema: &Compiled, record: Value<'_>, faults: &[Violation]) -> Error {
        let (most, mut errors) =
            (if schema.lists_all_errors { MOST_ERRORS } else { 1 }, Vec::new());
        for &fault in faults {
            let (subschema, value) =
                (schema.subschema(fault.subschema), record.with_node(fault.node as usize));
            let causes = schema.documents[subschema.location.document]
                .with(subschema.location.node, |source| {
                    causes(subschema, source, fault.keyword, value, most - errors.len())
                });
            for (message, member) in causes {
                errors.push(
                    self.error(schema, record, fault, ErrorKind::Schema, message)
                        .with_member(member),
                );
            }
            if errors.len() == most {
                break;
            }
        }
        errors.remove(0).with_more(errors)
    }

    #[cold]
    pub fn limit(
        &mut self,
        schema: &Compiled,
        record: Value<'_>,
        fault: Violation,
        limit: Limit,
    ) -> Error {
        let (kind, message) = match limit {
            Limit::Depth => (
                ErrorKind::TooDeep,
                format!("the schema's check goes more than {DEEPEST} subschemas deep here"),
            ),
            Limit::Steps => (
                ErrorKind::TooLarge,
                "the schema's check takes more steps than the record's size allows".into(),
            ),
            Limit::Pattern => (
                ErrorKind::TooLarge,
                format!(
                    "this string is past the limits of a pattern that backtracks: {}",
                    Pattern::limits()
                ),
            ),
        };
        self.error(schema, record, fault, kind, message)
    }

    fn error(
        &mut self,
        schema: &Compiled,
        record: Value<'_>,
        fault: Violation,
        kind: ErrorKind,
        message: String,
    ) -> Error {
        let location =
            self.locations.entry((fault.subschema, fault.keyword)).or_insert_with(|| {
                let location = schema.subschema(fault.subschema).location;
                let document = &schema.documents[location.document];
                document.with(location.node, |source| {
                    // The schema `false` has no keyword, so it is the location itself.
                    let keyword = fault.keyword.split(' ').next().and_then(|name| source.get(name));
                    format!("{}{}", document.prefix, keyword.unwrap_or(source).path())
                })
            });
        record.with_node(fault.node as usize).error(kind, message).with_keyword(location.clone())
    }
}

/// From one to `most` messages for a broken keyword, each with the member that is missing or
/// unexpected, if that is its cause. `source` is the text of `subschema`.
fn causes(
    subschema: &Subschema,
    source: Value<'_>,
    keyword: &str,
    value: Value<'_>,
    most: usize,
) -> Vec<(String, Option<String>)> {
    if source.kind() == Kind::Bool {
        return vec![(
            "the schema allows no value here".into(),
            value.own_key().map(Cow::into_owned),
        )];
    } else if !matches!(keyword, "required" | "dependencies" | "dependentRequired") {
        return vec![(cause(subschema, source, keyword, value), None)];
    }
    let present = HashSet::<Cow<'_, str>>::from_iter(value.members().map(|(key, _)| key));
    let stated = source.get(keyword).into_iter();
    let triggered =
        stated.clone().flat_map(Value::members).filter(|(key, _)| present.contains(key));
    let lists =
        stated.map(|list| (None, list)).chain(triggered.map(|(key, list)| (Some(key), list)));
    let causes = lists.flat_map(|(trigger, list)| {
        let reason =
            trigger.map(|key| format!(", which {} needs", quoted(&*key))).unwrap_or_default();
        let missing =
            list.elements().filter_map(Value::as_str).filter(|key| !present.contains(key));
        missing.map(move |key| {
            (format!("the key {} is missing{reason}", quoted(&*key)), Some(key.into_owned()))
        })
    });
    causes.take(most).collect()
}

/// The start of a value's text, on one line.
fn shown(value: Value<'_>) -> String {
    const LONGEST: usize = 100;
    let text = value.text();
    let end = text.char_indices().nth(LONGEST).map_or(text.len(), |(end, _)| end);
    let line = Vec::from_iter(text[..end].lines().map(str::trim)).join(" ");
    format!("{}{}", Printable::new(&line), if end < text.len() { "…" } else { "" })
}

fn cause(subschema: &Subschema, source: Value<'_>, keyword: &str, value: Value<'_>) -> String {
    let (wanted, found) = (source.get(keyword).map(shown).unwrap_or_default(), shown(value));
    let is_flagged = |flag| source.get(flag).and_then(Value::as_bool) == Some(true);
    let expected = match keyword {
        "uniqueItems" => return format!("{found} repeats an earlier element"),
        "oneOf twice" => return "more than one branch of oneOf accepts this value".into(),
        "anyOf" | "oneOf" => {
            match tags(subschema, keyword).filter(|_| value.kind() == Kind::String) {
                Some(tags) => format!("what a branch of {keyword} names ({tags})"),
                None => format!("a type that a branch of {keyword} takes"),
            }
        }
        "not" => format!("a value that breaks {wanted}"),
        "type" => format!("the type {wanted}"),
        "enum" => format!("one of {wanted}"),
        "minimum" if !is_flagged("exclusiveMinimum") => format!("at least {wanted}"),
        "maximum" if !is_flagged("exclusiveMaximum") => format!("at most {wanted}"),
        "minimum" | "exclusiveMinimum" => format!("more than {wanted}"),
        "maximum" | "exclusiveMaximum" => format!("less than {wanted}"),
        "multipleOf" => format!("a multiple of {wanted}"),
        "pattern" => format!("a match of {wanted}"),
        "format" => format!("the format {wanted}"),
        "contains" => format!("an element that matches {wanted}"),
        "const" => wanted,
        _ => {
            let (end, counted) = keyword.split_at("min".len());
            let things = match counted {
                "Length" => "characters",
                "Items" => "elements",
                "Contains" => "matching elements",
                _ => "members",
            };
            format!("at {} {wanted} {things}", if end == "min" { "least" } else { "most" })
        }
    };
    format!("expected {expected}, but found {found}")
}

/// The first of the strings that choose among the branches of `keyword`.
fn tags(subschema: &Subschema, keyword: &str) -> Option<String> {
    const MOST: usize = 8;
    let discriminator =
        subschema.applicators.iter().find_map(|applicator| match (applicator, keyword) {
            (Applicator::AnyOf(branches), "anyOf") | (Applicator::OneOf(branches), "oneOf") => {
                branches.discriminator.as_ref()
            }
            _ => None,
        })?;
    let mut tags = Vec::from_iter(discriminator.by_string.keys().take(MOST + 1).map(quoted));
    tags.iter_mut().skip(MOST).for_each(|more| *more = "…".into());
    Some(tags.join(", "))
}

/// The most subschemas that can be entered at once. The evaluator recurses on them.
pub(super) const DEEPEST: usize = 300;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Violation {
    /// The node of the record's value or key.
    pub node: u32,
    pub subschema: Id,
    pub keyword: Keyword,
}

/// What kept a record from a verdict. No `not` or `anyOf` can turn it into a pass.
#[derive(Clone, Copy)]
pub(super) enum Limit {
    Depth,
    Steps,
    Pattern,
}
