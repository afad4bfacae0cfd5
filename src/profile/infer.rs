//! The JSON Schema that a profile implies. It claims only structure.

use super::field::Field;
use super::stats::ValueType;
use super::tree::{Edge, PathTree, ROOT};
use crate::printable::push_json_string;

/// Below this depth a schema gives only the type. Validators recurse on a schema's depth, and many
/// would refuse a deeper one, as jtape's own does past 128 levels of JSON.
const DEEPEST: usize = 32;

pub(super) fn schema(tree: &PathTree, is_closed: bool) -> String {
    let mut members = vec![r#""$schema": "https://json-schema.org/draft/2020-12/schema""#.into()];
    members.extend(keywords(Field::at(tree, ROOT), is_closed, 0));
    block(&members) + "\n"
}

/// The members of the subschema for `field`, each as text.
fn keywords(field: Field<'_>, is_closed: bool, depth: usize) -> Vec<String> {
    let mut keywords = Vec::new();
    match &Vec::from_iter(field.widest_types().map(|kind| format!("\"{kind}\"")))[..] {
        [] => {}
        [only] => keywords.push(format!("\"type\": {only}")),
        several => keywords.push(format!("\"type\": [{}]", several.join(", "))),
    }
    if depth == DEEPEST {
        return keywords;
    }
    let (mut properties, mut required, mut additional, mut items) =
        (Vec::new(), Vec::new(), None, None);
    for child in field.children() {
        let subschema = match &self::keywords(child, is_closed, depth + 1)[..] {
            [only] => format!("{{ {only} }}"),
            several => block(several),
        };
        match &field.tree[child.id].edge {
            Edge::Key(key) => {
                let mut name = String::new();
                push_json_string(&mut name, key);
                properties.push(format!("{name}: {subschema}"));
                required.extend(child.is_required().then_some(name));
            }
            Edge::AnyKey => additional = Some(subschema),
            Edge::Elements => items = Some(subschema),
        }
    }
    let additional =
        additional.or((is_closed && field.has(ValueType::Object)).then(|| "false".into()));
    keywords.extend(
        (!properties.is_empty()).then(|| format!("\"properties\": {}", block(&properties))),
    );
    keywords
        .extend((!required.is_empty()).then(|| format!("\"required\": [{}]", required.join(", "))));
    keywords.extend(additional.map(|it| format!("\"additionalProperties\": {it}")));
    keywords.extend(items.map(|it| format!("\"items\": {it}")));
    keywords
}

/// An object with each of `members` on lines of its own.
fn block(members: &[String]) -> String {
    format!("{{\n  {}\n}}", members.join(",\n").replace('\n', "\n  "))
}
