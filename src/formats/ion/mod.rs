//! Amazon Ion 1.0, as text, as binary and in its JSON mapping.
//!
//! The readers turn Ion into Ion JSON. One walker interprets Ion JSON, or plain JSON, as an Ion
//! value and passes its parts to a writer, which is a visitor.

mod dialect;
mod mapping;
mod model;
mod read;
mod timestamp;
mod walk;
mod write;

use self::model::VERSION_MARKER;
use self::write::joiner::BinaryJoiner;
use super::{Definition, Format, Syntax};

pub(super) fn definition(format: Format) -> Definition {
    let pointer_rules = Some(super::PointerRules {
        representation: "Ion JSON",
        repeat_prefix: mapping::LIST_PREFIX,
        wrapper: "value",
    });
    let in_json = Definition { pointer_rules, ..Definition::in_json(Format::Ion, dialect::new) };
    let decodes_to =
        Some(super::Representation { format: Format::IonJson, is_fit: dialect::has_no_symbols });
    match format {
        Format::Ion => Definition {
            extensions: &["ion", "isl"],
            syntax: Syntax::Text(read::text_decoder),
            decodes_to,
            ..in_json
        },
        Format::IonBinary => Definition {
            extensions: &["10n"],
            decodes_to,
            // Ion 1.1 is recognised so that it can be refused by name.
            markers: &[VERSION_MARKER, b"\xE0\x01\x01\xEA"],
            syntax: Syntax::Binary(read::binary_decoder),
            joiner: Some(|| Box::<BinaryJoiner>::default()),
            ..in_json
        },
        _ => in_json,
    }
}
