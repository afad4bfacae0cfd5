//! A fault in words, which quote the schema's own text.

use super::pattern::Pattern;
use super::subschema::{Applicator, Compiled, Id, Keyword, Subschema};
use crate::error::{Error, ErrorKind};
use crate::printable::{Printable, quoted};
use crate::tape::{Kind, Value};

#[cold]
pub(super) fn fault(schema: &Compiled, record: Value<'_>, fault: Violation) -> Error {
    error(schema, record, fault, ErrorKind::Schema, |subschema, source, value| {
        cause(subschema, source, fault.keyword, value)
    })
}

#[cold]
pub(super) fn limit(schema: &Compiled, record: Value<'_>, fault: Violation, limit: Limit) -> Error {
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
    error(schema, record, fault, kind, |_, _, _| message)
}

/// `message` is given the subschema, its text, and the record's value.
fn error(
    schema: &Compiled,
    record: Value<'_>,
    fault: Violation,
    kind: ErrorKind,
    message: impl FnOnce(&Subschema, Value<'_>, Value<'_>) -> String,
) -> Error {
    let (subschema, value) =
        (&schema.subschemas[fault.subschema as usize], record.with_node(fault.node as usize));
    let document = &schema.documents[subschema.location.document];
    document.with(subschema.location.node, |source| {
        // The schema `false` has no keyword, so it is the location itself.
        let keyword =
            fault.keyword.split(' ').next().and_then(|name| source.get(name)).unwrap_or(source);
        value.error(kind, message(subschema, source, value)).with_keyword(format!(
            "{}{}",
            document.prefix,
            keyword.path()
        ))
    })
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
    let stated = source.get(keyword);
    let (wanted, found) = (stated.map(shown).unwrap_or_default(), shown(value));
    let missing = |list: Value<'_>| {
        list.elements()
            .filter_map(Value::as_str)
            .find(|key| value.get(key).is_none())
            .map(|key| quoted(&*key))
    };
    let is_flagged = |flag| source.get(flag).and_then(Value::as_bool) == Some(true);
    let expected = match keyword {
        _ if source.kind() == Kind::Bool => return "the schema allows no value here".into(),
        "required" => {
            return format!("the key {} is missing", stated.and_then(missing).unwrap_or_default());
        }
        "dependencies" | "dependentRequired" => {
            let present = stated
                .into_iter()
                .flat_map(Value::members)
                .filter(|(key, _)| value.get(key).is_some());
            let mut causes = present.filter_map(|(key, list)| {
                Some(format!(
                    "the key {} is missing, which {} needs",
                    missing(list)?,
                    quoted(&*key)
                ))
            });
            return causes.next().unwrap_or_default();
        }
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

#[derive(Clone, Copy)]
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
