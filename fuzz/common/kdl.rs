//! JSON-in-KDL as read through the `kdl` crate.

use jtape::Format::{self, Kdl1};
use kdl::{KdlDocument, KdlEntry, KdlNode, KdlValue};
use serde_json::Value as Json;

pub fn to_json(node: &KdlNode) -> Json {
    let literal = |entry: &KdlEntry| match entry.value() {
        KdlValue::String(text) => Json::from(&**text),
        KdlValue::Integer(value) => Json::from(*value as i64),
        KdlValue::Float(value) => Json::from(*value),
        KdlValue::Bool(value) => Json::from(*value),
        KdlValue::Null => Json::Null,
    };
    let (entries, children) = (node.entries(), node.children().map_or(&[][..], |it| it.nodes()));
    let has_keys = entries.iter().any(|entry| entry.name().is_some())
        || children.iter().any(|child| child.name().value() != "-");
    let annotation = node.ty().map(|it| it.value());
    if has_keys || annotation == Some("object") {
        let properties = entries.iter().map(|it| (it.name().unwrap().value(), literal(it)));
        properties.chain(children.iter().map(|it| (it.name().value(), to_json(it)))).collect()
    } else if annotation.is_none() && children.is_empty() && entries.len() < 2 {
        literal(&entries[0])
    } else {
        entries.iter().map(literal).chain(children.iter().map(to_json)).collect()
    }
}

pub fn parse(format: Format, text: &str) -> Result<KdlDocument, kdl::KdlError> {
    if format == Kdl1 { KdlDocument::parse_v1(text) } else { KdlDocument::parse_v2(text) }
}
