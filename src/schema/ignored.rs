//! Keywords that look like rules but have no effect, so that a schema does not do what it says.

use std::sync::Arc;

use super::document::{Location, SchemaDocument};
use super::draft::{Draft, Vocabularies};
use crate::error::{Error, ErrorKind};
use crate::tape::{Kind, Value};

/// The rules of draft 3 that no later draft has.
const DROPPED_AFTER_DRAFT_3: [&str; 3] = ["disallow", "divisibleBy", "extends"];

/// The keys that name the version of an API's description, each with the place of its schemas.
const API_KEYS: [(&str, &str, &str); 3] = [
    ("openapi", "OpenAPI", "/components/schemas"),
    ("asyncapi", "AsyncAPI", "/components/schemas"),
    ("swagger", "OpenAPI", "/definitions"),
];

/// The first ignored keyword of a schema, with the name of its document.
pub(super) struct IgnoredKeyword {
    pub document: String,
    pub place: Error,
}

/// Keeps the first ignored keyword in the order of the documents' text. Subschemas are compiled in
/// another order.
#[derive(Default)]
pub(super) struct FirstIgnored(Option<(Location, String)>);

impl FirstIgnored {
    /// Looks at the keywords of `schema`, which is in the document with this index.
    pub fn visit(
        &mut self,
        document: usize,
        schema: Value<'_>,
        vocabularies: Vocabularies,
        asserts_formats: bool,
    ) {
        let draft = vocabularies.draft;
        let hides_siblings = draft <= Draft::V7 && schema.get("$ref").is_some();
        let is_whole_api =
            schema.node() == 0 && !schema.members().any(|(key, _)| vocabularies.has(&key));
        let found = schema.pairs().find_map(|(key, value)| {
            let keyword = &*key.string();
            let cause = if !vocabularies.has(keyword) {
                let api = whole_api(keyword, value).filter(|_| is_whole_api);
                api.or_else(|| foreign(keyword, value, draft))?
            } else if hides_siblings
                && keyword != "$ref"
                && (keyword != "format" || asserts_formats)
            {
                format!(
                    "\"{keyword}\" is ignored, as draft {draft} reads nothing beside \"$ref\"; \
                     put the reference in an \"allOf\""
                )
            } else {
                return None;
            };
            Some((Location { document, node: key.node() }, cause))
        });
        self.0 = self.0.take().into_iter().chain(found).min_by_key(|(location, _)| *location);
    }

    /// Finds the line and the pointer only now, since that takes a pass over the document.
    pub fn finish(self, documents: &[Arc<SchemaDocument>]) -> Option<IgnoredKeyword> {
        let (location, cause) = self.0?;
        let document = &documents[location.document];
        let place = document.with(location.node, |key| key.error(ErrorKind::Schema, cause));
        Some(IgnoredKeyword { document: document.name.clone(), place })
    }
}

/// Why `keyword` has no effect, if it is a rule in a dialect other than `draft`.
fn foreign(keyword: &str, value: Value<'_>, draft: Draft) -> Option<String> {
    let has = |draft: Draft| Vocabularies::of(draft).has(keyword);
    let reason = if keyword == "nullable" && value.as_bool() == Some(true) {
        "only OpenAPI 3.0 has it; add \"null\" to \"type\"".into()
    } else if DROPPED_AFTER_DRAFT_3.contains(&keyword) {
        "no draft after 3 has it".into()
    } else {
        // A keyword of this draft was left out on purpose, by the meta-schema's `$vocabulary`.
        let other = Draft::ALL.iter().copied().find(|&it| has(it)).filter(|_| !has(draft))?;
        match keyword {
            _ if other > draft => format!("draft {draft} lacks it; it came with draft {other}"),
            "additionalItems" => format!("draft {draft} has \"prefixItems\" and \"items\" instead"),
            _ => format!("draft {draft} has \"$dynamicRef\" instead"),
        }
    };
    Some(format!("\"{keyword}\" is ignored, as {reason}"))
}

/// The warning for a document that `keyword` shows to be the description of an API.
fn whole_api(keyword: &str, value: Value<'_>) -> Option<String> {
    let (_, kind, schemas) = API_KEYS.iter().find(|(key, ..)| *key == keyword)?;
    (value.kind() == Kind::String).then(|| {
        format!(
            "this is a whole {kind} document, which every record passes; \
             name one of its schemas, as in FILE#{schemas}/NAME"
        )
    })
}
