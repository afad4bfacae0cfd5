//! Plain JSON under the rules of I-JSON, and converted to each other format and back.

use std::collections::HashSet;

use jtape::Format::{Bencodex, IJson, Ion, IonBinary, Json, Tjson, TjsonFinal};
use jtape::{Codec, Document, Form, canonicalize};

use super::case::Case;
use super::family::{assert_same, convert, for_peer};
use super::generate;
use crate::common::MAX_DEPTH;
use crate::reference::{self, Node, Value};

pub fn plain_json(case: &mut Case) {
    let format = case.settings.pick(&[IJson, IJson, Tjson, TjsonFinal, Bencodex, Ion, IonBinary]);
    let input = case.input(generate::json);
    let input = case.placed(input);
    let Ok(node) = reference::parse(&input, MAX_DEPTH) else { return };
    if format == IJson {
        let document = Document::parse(&input).unwrap();
        let verdict = Codec::new(IJson, Default::default()).check(document.value());
        return assert_eq!(verdict.is_ok(), is_interoperable(&node), "{document}: {verdict:?}");
    }
    // Ion reads a number with an exponent as a double.
    let form = if matches!(format, Ion | IonBinary) { Form::Jcs } else { Form::Olympos };
    let converted = for_peer(Json, format, 32, &input);
    if let (Ok(original), Some(converted)) = (canonicalize(&input, form), converted) {
        assert_same(&canonicalize(&convert(format, Json, &converted), form).unwrap(), &original);
    }
}

/// The rules of RFC 7493.
fn is_interoperable(node: &Node) -> bool {
    let is_noncharacter =
        |c: char| matches!(c as u32, 0xFDD0..=0xFDEF) || c as u32 & 0xFFFE == 0xFFFE;
    match &node.value {
        Value::Null | Value::Bool(_) => true,
        Value::Number(text) if text.contains(['.', 'e', 'E']) => {
            text.parse().is_ok_and(f64::is_finite)
        }
        Value::Number(text) => text.parse().is_ok_and(|it: i64| it.unsigned_abs() < 1 << 53),
        Value::String(text) => !text.contains(is_noncharacter),
        Value::Array(elements) => elements.iter().all(is_interoperable),
        Value::Object(members) => {
            let mut keys = HashSet::new();
            members.iter().all(|it| {
                keys.insert(&it.key)
                    && !it.key.contains(is_noncharacter)
                    && is_interoperable(&it.node)
            })
        }
    }
}
