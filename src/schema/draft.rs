//! The versions of JSON Schema, and the keywords that each has.

use crate::named::named;
use crate::tape::Value;

/// A version of JSON Schema.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Draft {
    /// Draft 4.
    V4,
    /// Draft 6.
    V6,
    /// Draft 7.
    V7,
    /// Draft 2019-09.
    V2019,
    /// Draft 2020-12.
    #[default]
    V2020,
}

named!(Draft, "draft", { V4 => "4", V6 => "6", V7 => "7", V2019 => "2019-09", V2020 => "2020-12" });

impl Draft {
    pub(super) fn meta_schema(self) -> &'static str {
        match self {
            Self::V4 => "http://json-schema.org/draft-04/schema",
            Self::V6 => "http://json-schema.org/draft-06/schema",
            Self::V7 => "http://json-schema.org/draft-07/schema",
            Self::V2019 => "https://json-schema.org/draft/2019-09/schema",
            Self::V2020 => "https://json-schema.org/draft/2020-12/schema",
        }
    }

    /// The draft that `$schema` names, with either scheme, as both are common.
    pub(super) fn named_by(uri: &str) -> Option<Self> {
        let (_, path) = uri.trim_end_matches('#').split_once("://")?;
        Self::ALL
            .iter()
            .copied()
            .find(|draft| draft.meta_schema().split("://").nth(1) == Some(path))
    }

    /// Whether `uri` is the one without a version, which GenSON writes. It means the latest draft.
    pub(super) fn is_unversioned(uri: &str) -> bool {
        let path = uri.trim_end_matches('#').split_once("://").map(|(_, path)| path);
        path == Some("json-schema.org/schema")
    }

    /// The draft of any document that is published with one, such as `hyper-schema` or `meta/core`.
    fn around(uri: &str) -> Option<Self> {
        let (_, path) = uri.split_once("://")?;
        Self::ALL.iter().copied().find(|draft| {
            let own = draft.meta_schema().split_once("://").map_or("", |(_, path)| path);
            path.starts_with(own.trim_end_matches("schema"))
        })
    }

    /// The draft that a meta-schema is written in or else builds on. Iglu's names itself as its
    /// `$schema`, and has a reference to draft 4 in an `allOf`.
    pub(super) fn of_meta_schema(root: Value<'_>) -> Option<Self> {
        let vocabularies = root.get("$vocabulary").into_iter().flat_map(Value::pairs);
        let parts = root.get("allOf").into_iter().flat_map(Value::elements).chain([root]);
        (root.get("$schema").into_iter())
            .chain(vocabularies.map(|(uri, _)| uri))
            .chain(parts.filter_map(|part| part.get("$ref")))
            .find_map(|uri| Self::around(&uri.as_str()?))
    }
}

/// A draft, and the vocabularies that a meta-schema has chosen from it.
#[derive(Clone, Copy)]
pub(super) struct Vocabularies {
    pub draft: Draft,
    pub has_applicator: bool,
    pub has_unevaluated: bool,
    pub has_validation: bool,
    pub has_format_assertion: bool,
}

impl Vocabularies {
    pub fn of(draft: Draft) -> Self {
        Self {
            draft,
            has_applicator: true,
            has_unevaluated: true,
            has_validation: true,
            has_format_assertion: false,
        }
    }

    /// Whether `keyword` has any effect on a verdict.
    pub fn has(self, keyword: &str) -> bool {
        let (since, is_chosen) = match keyword {
            "$ref" | "format" => (Draft::V4, true),
            "$recursiveRef" => (Draft::V2019, self.draft == Draft::V2019),
            "$dynamicRef" => (Draft::V2020, true),
            "properties"
            | "patternProperties"
            | "additionalProperties"
            | "dependencies"
            | "items"
            | "allOf"
            | "anyOf"
            | "oneOf"
            | "not" => (Draft::V4, self.has_applicator),
            "additionalItems" => (Draft::V4, self.has_applicator && self.draft < Draft::V2020),
            "contains" | "propertyNames" => (Draft::V6, self.has_applicator),
            "if" | "then" | "else" => (Draft::V7, self.has_applicator),
            "dependentSchemas" => (Draft::V2019, self.has_applicator),
            "prefixItems" => (Draft::V2020, self.has_applicator),
            "unevaluatedItems" | "unevaluatedProperties" => (Draft::V2019, self.has_unevaluated),
            "type" | "enum" | "multipleOf" | "minimum" | "maximum" | "exclusiveMinimum"
            | "exclusiveMaximum" | "minLength" | "maxLength" | "pattern" => {
                (Draft::V4, self.has_validation)
            }
            "minItems" | "maxItems" | "uniqueItems" | "minProperties" | "maxProperties"
            | "required" => (Draft::V4, self.has_validation),
            "const" => (Draft::V6, self.has_validation),
            "minContains" | "maxContains" | "dependentRequired" => {
                (Draft::V2019, self.has_validation)
            }
            _ => return false,
        };
        is_chosen && self.draft >= since
    }
}
