//! Agreement with the `kdl` crate, in both directions.

use jtape::Form;
use jtape::Format::{Kdl, Kdl1, Kdl2};
use kdl::{KdlDocument, KdlEntry, KdlNode, KdlValue};
use proptest::prelude::*;
use serde_json::Value as Json;

use super::{read, write};
use crate::common::kdl::{parse, to_json};
use crate::support::generate::{compact, document, number, number_with_long_exponent};
use crate::support::{canonical, for_all};

/// Numbers that the crate holds exactly.
fn short_number() -> BoxedStrategy<String> {
    let fraction = (-9999..9999).prop_map(|whole| format!("{whole}.25"));
    prop_oneof![any::<i32>().prop_map(|it| it.to_string()), fraction].boxed()
}

fn to_literal(value: &Json) -> Option<KdlValue> {
    Some(match value {
        Json::Null => KdlValue::Null,
        Json::Bool(value) => KdlValue::Bool(*value),
        Json::String(text) => KdlValue::String(text.clone()),
        Json::Number(it) if it.is_f64() => KdlValue::Float(it.as_f64()?),
        Json::Number(it) => KdlValue::Integer(it.as_i64()?.into()),
        _ => return None,
    })
}

/// A layout unlike ours: always annotated, with children for all elements and properties for all
/// literal members.
fn to_node(name: &str, value: &Json) -> KdlNode {
    let mut node = KdlNode::new(name);
    node.entries_mut().extend(to_literal(value).map(KdlEntry::new));
    if let Json::Array(elements) = value {
        node.set_ty("array");
        node.ensure_children().nodes_mut().extend(elements.iter().map(|it| to_node("-", it)));
    } else if let Json::Object(members) = value {
        node.set_ty("object");
        for (key, member) in members {
            match to_literal(member) {
                Some(literal) => node.entries_mut().push(KdlEntry::new_prop(&**key, literal)),
                None => node.ensure_children().nodes_mut().push(to_node(key, member)),
            }
        }
    }
    node
}

/// `value` without what the crate misprints: it does not escape controls and direction marks, and
/// does not quote names with `,`, `<` or `>` for KDL 1.
fn printable(value: &Json) -> Json {
    let needs_escape =
        |c: char| c.is_control() || matches!(c, '\u{2000}'..='\u{206F}' | '\u{FEFF}');
    let clean = |text: &str| text.replace(|c| needs_escape(c) && !"\n\r\t".contains(c), "_");
    match value {
        Json::String(text) => clean(text).into(),
        Json::Array(elements) => elements.iter().map(printable).collect(),
        Json::Object(members) => members
            .iter()
            .map(|(key, member)| (clean(key).replace([',', '<', '>'], "_"), printable(member)))
            .collect(),
        _ => value.clone(),
    }
}

#[test]
fn the_crate_reads_what_we_write() {
    for_all(document(short_number()), |json| {
        for format in [Kdl1, Kdl2] {
            let text = write(format, &json);
            let parsed = parse(format, &text).unwrap_or_else(|error| panic!("{text}{error:?}"));
            let values: Vec<_> = parsed.nodes().iter().map(|it| to_json(it).to_string()).collect();
            assert_eq!(
                canonical(values.concat(), Form::Jcs),
                canonical(&json, Form::Jcs),
                "{text}"
            );
        }
    });
}

#[test]
fn we_read_what_the_crate_writes() {
    for_all(compact(short_number()), |json| {
        let value = printable(&serde_json::from_str(&json).unwrap());
        for format in [Kdl1, Kdl2] {
            let mut document = KdlDocument::new();
            document.nodes_mut().push(to_node("top", &value));
            if format == Kdl1 {
                document.ensure_v1();
            }
            let text = document.to_string();
            assert_eq!(
                serde_json::from_str::<Json>(&read(format, &text)).unwrap(),
                value,
                "{text}"
            );
        }
    });
}

#[test]
fn json_comes_back_with_its_digits_and_its_order() {
    for_all(compact(prop_oneof![number(), number_with_long_exponent()].boxed()), |json| {
        for format in [Kdl1, Kdl2] {
            assert_eq!(read(Kdl, &write(format, &json)), json);
        }
    });
}
