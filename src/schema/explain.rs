//! A fault in words, which quote the schema's own text.

use std::borrow::Cow;
use std::fmt::Write;

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::pattern::Pattern;
use super::subschema::{Applicator, Compiled, Id, Keyword, Subschema};
use crate::error::{Error, ErrorKind};
use crate::printable::{Printable, quoted};
use crate::tape::{Kind, Value};

/// The most errors that one record gets.
pub(super) const MOST_ERRORS: usize = 100;

const FOUND: &str = ", but found ";

/// Words the faults of one schema.
#[derive(Default)]
pub(super) struct Explainer {
    /// The words for each keyword that has been broken. Finding a keyword's location
    /// takes a search of the schema.
    wordings: HashMap<(Id, &'static str), FaultWording>,
}

struct FaultWording {
    location: String,
    cause: CauseWords,
}

enum CauseWords {
    /// The message is this, the value that was found, and the second part.
    Around(String, &'static str),
    Fixed(&'static str),
    /// The schema is `false`.
    Forbidden,
    /// The keyword lists members, and each that is missing gets a message.
    Missing,
}

impl Explainer {
    /// The error for the first of `faults`, with the others as its [`Error::more`] if they are wanted.
    pub fn faults(&mut self, schema: &Compiled, record: Value<'_>, faults: &[Violation]) -> Error {
        let most = if schema.lists_all_errors { MOST_ERRORS } else { 1 };
        let mut errors = SmallVec::<[Error; 1]>::new();
        for &fault in faults {
            let (value, room) = (record.with_node(fault.node as usize), most - errors.len());
            if room == 0 {
                break;
            }
            let FaultWording { location, cause } = self.wording(schema, fault);
            let error = |message: Cow<'static, str>| {
                value.error(ErrorKind::Schema, message).with_keyword(location.clone())
            };
            match cause {
                CauseWords::Around(before, after) => {
                    let mut message = String::with_capacity(before.len() + 64);
                    message.push_str(before);
                    show(value, &mut message);
                    errors.push(
                        error((message + after).into())
                            .harmless_up_to(before.len().saturating_sub(FOUND.len())),
                    );
                }
                CauseWords::Fixed(message) => errors.push(error((*message).into())),
                CauseWords::Forbidden => {
                    errors.push(
                        error("the schema allows no value here".into())
                            .with_member(value.own_key().map(Cow::into_owned)),
                    );
                }
                CauseWords::Missing => with_source(schema, fault, |source| {
                    for (message, member) in missing(source.get(fault.keyword), value, room) {
                        errors.push(
                            error(message.into())
                                .with_member(Some(member))
                                .harmless_up_to(usize::MAX),
                        );
                    }
                }),
            }
        }
        errors.remove(0).with_more(errors.into_vec())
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
        let value = record.with_node(fault.node as usize);
        value.error(kind, message).with_keyword(self.wording(schema, fault).location.clone())
    }

    fn wording(&mut self, schema: &Compiled, fault: Violation) -> &FaultWording {
        self.wordings.entry((fault.subschema, fault.keyword)).or_insert_with(|| {
            let subschema = schema.subschema(fault.subschema);
            with_source(schema, fault, |source| {
                // The schema `false` has no keyword, so it is the location itself.
                let keyword = fault.keyword.split(' ').next().and_then(|name| source.get(name));
                let prefix = &schema.documents[subschema.location.document].prefix;
                FaultWording {
                    location: format!("{prefix}{}", keyword.unwrap_or(source).path()),
                    cause: cause(subschema, source, fault.keyword),
                }
            })
        })
    }
}

/// Lends `read` the text of the subschema at fault.
fn with_source<T>(schema: &Compiled, fault: Violation, read: impl FnOnce(Value<'_>) -> T) -> T {
    let location = schema.subschema(fault.subschema).location;
    schema.documents[location.document].with(location.node, read)
}

/// A message and the key for up to `most` members that `object` lacks. `stated` is the value of
/// `required`, or of a keyword of dependencies.
fn missing(stated: Option<Value<'_>>, object: Value<'_>, most: usize) -> Vec<(String, String)> {
    let present = HashSet::<Cow<'_, str>>::from_iter(object.members().map(|(key, _)| key));
    let triggered =
        stated.into_iter().flat_map(Value::members).filter(|(key, _)| present.contains(key));
    let lists = stated
        .map(|list| (None, list))
        .into_iter()
        .chain(triggered.map(|(key, list)| (Some(key), list)));
    let causes = lists.flat_map(|(trigger, list)| {
        let reason =
            trigger.map(|key| format!(", which {} needs", quoted(&*key))).unwrap_or_default();
        let absent = list.elements().filter_map(Value::as_str).filter(|key| !present.contains(key));
        absent.map(move |key| {
            (format!("the key {} is missing{reason}", quoted(&*key)), key.into_owned())
        })
    });
    causes.take(most).collect()
}

/// Appends the start of a value's text, on one line.
fn show(value: Value<'_>, out: &mut String) {
    const LONGEST: usize = 100;
    let text = value.text();
    let is_long = text.len() > LONGEST;
    let end =
        is_long.then(|| text.char_indices().nth(LONGEST)).flatten().map_or(text.len(), |it| it.0);
    for (number, line) in text[..end].lines().enumerate() {
        out.extend((number > 0).then_some(' '));
        // Writing to a string never fails.
        _ = write!(out, "{}", Printable::new(line.trim()));
    }
    out.extend((end < text.len()).then_some('…'));
}

fn cause(subschema: &Subschema, source: Value<'_>, keyword: &str) -> CauseWords {
    let mut wanted = String::new();
    source.get(keyword).inspect(|&stated| show(stated, &mut wanted));
    let is_flagged = |flag| source.get(flag).and_then(Value::as_bool) == Some(true);
    let expected = match keyword {
        _ if source.kind() == Kind::Bool => return CauseWords::Forbidden,
        "required" | "dependencies" | "dependentRequired" => return CauseWords::Missing,
        "uniqueItems" => return CauseWords::Around(String::new(), " repeats an earlier element"),
        "oneOf twice" => {
            return CauseWords::Fixed("more than one branch of oneOf accepts this value");
        }
        // A limit has words of its own.
        "" | "patternProperties" => return CauseWords::Fixed(""),
        "anyOf" | "oneOf" => format!("a type that a branch of {keyword} takes"),
        "anyOf tag" | "oneOf tag" => {
            let keyword = keyword.trim_end_matches(" tag");
            format!(
                "what a branch of {keyword} names ({})",
                tags(subschema, keyword).unwrap_or_default()
            )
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
            let thing = match counted {
                "Length" => "character",
                "Items" => "element",
                "Contains" => "matching element",
                _ => "member",
            };
            let (end, plural) =
                (if end == "min" { "least" } else { "most" }, if wanted == "1" { "" } else { "s" });
            format!("at {end} {wanted} {thing}{plural}")
        }
    };
    CauseWords::Around(format!("expected {expected}{FOUND}"), "")
}

/// The first of the tags that choose among the branches of `keyword`.
fn tags(subschema: &Subschema, keyword: &str) -> Option<String> {
    const MOST: usize = 8;
    let discriminator =
        subschema.applicators.iter().find_map(|applicator| match (applicator, keyword) {
            (Applicator::AnyOf(branches), "anyOf") | (Applicator::OneOf(branches), "oneOf") => {
                branches.discriminator.as_ref()
            }
            _ => None,
        })?;
    let others = discriminator.by_other.keys().map(|it| quoted(it).trim_matches('"').into());
    let mut tags =
        Vec::from_iter(discriminator.by_string.keys().map(quoted).chain(others).take(MOST + 1));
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
