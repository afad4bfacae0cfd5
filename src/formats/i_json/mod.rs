//! I-JSON (RFC 7493): JSON without what two parsers could read differently.

use super::json::write_line;
use super::{Definition, Dialect, Format};
use crate::canonical::number::MAX_SAFE_INTEGER;
use crate::printable::quoted;
use crate::scan::{ESCAPED_STRING, escape};
use crate::{Canonicalizer, Error, ErrorKind, Number, Value};

pub(super) fn definition() -> Definition {
    Definition::in_json(Format::IJson, |_| Box::new(IJson))
}

struct IJson;

impl Dialect for IJson {
    fn check(&mut self, record: Value<'_>, form: &mut Canonicalizer) -> Result<(), Error> {
        first_fault(record, form, ErrorKind::InvalidValue)
    }

    fn export(
        &mut self,
        record: Value<'_>,
        _: Format,
        _: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        write_line(record, out);
        Ok(())
    }

    fn import(
        &mut self,
        record: Value<'_>,
        form: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        first_fault(record, form, ErrorKind::Unrepresentable)?;
        self.export(record, Format::IJson, form, out)
    }
}

/// Reports a hazard as an error of `kind`, or a duplicate key if that comes first.
fn first_fault(record: Value<'_>, form: &mut Canonicalizer, kind: ErrorKind) -> Result<(), Error> {
    let hazard = first_hazard(record).map(|(value, message)| value.error(kind, message));
    match (form.check_keys(record), hazard) {
        (Err(repeat), Some(hazard)) if repeat.offset() < hazard.offset() => Err(repeat),
        (_, Some(hazard)) => Err(hazard),
        (result, None) => result,
    }
}

fn first_hazard(record: Value<'_>) -> Option<(Value<'_>, String)> {
    let index = record.index();
    // In UTF-8 every noncharacter starts with 0xEF or more, so most strings need no second look.
    let has_high_bytes = record.text().bytes().fold(0, u8::max) >= 0xEF;
    let nodes = record.node()..index.after(record.node());
    nodes.clone().zip(&index.kinds[nodes]).find_map(|(node, &kind)| {
        let value = record.with_node(node);
        let hazard = match kind {
            b'"' if has_high_bytes => in_string(value.text()),
            ESCAPED_STRING if has_high_bytes || value.text().contains("\\u") => {
                in_string(value.text())
            }
            b'-'..=b'9' => in_number(Number::new(value.text())),
            _ => None,
        };
        Some((value, hazard?))
    })
}

fn in_string(mut spelled: &str) -> Option<String> {
    let decoded = std::iter::from_fn(|| {
        let (c, len) = match spelled.chars().next()? {
            '\\' => escape::decode(spelled.as_bytes())?,
            c => (c, c.len_utf8()),
        };
        spelled = &spelled[len..];
        Some(c)
    });
    let is_noncharacter = |&c: &u32| c & 0xFFFE == 0xFFFE || (0xFDD0..=0xFDEF).contains(&c);
    decoded.map(u32::from).find(is_noncharacter).map(|c| {
        format!(
            "I-JSON forbids the noncharacter U+{c:04X}, which some parsers replace, drop or refuse"
        )
    })
}

#[inline]
fn in_number(number: Number<'_>) -> Option<String> {
    let text = number.text();
    let has_exponent = || text.bytes().any(|byte| byte | 0x20 == b'e');
    let hazard = if text.len() <= 4 {
        return None;
    } else if text.len() > 15 && number.is_integer_literal() {
        text.parse::<i128>().ok().is_none_or(|it| it.unsigned_abs() > MAX_SAFE_INTEGER as u128).then_some(
            "is past ±(2^53-1), so parsers that use doubles may round it; I-JSON wants a string for it",
        )
    } else if text.len() > 300 || has_exponent() {
        number
            .to_f64()
            .is_none()
            .then_some("is too large for a double, so parsers refuse it or read it as infinity")
    } else {
        None
    };
    hazard.map(|hazard| format!("the number {} {hazard}", quoted(text)))
}
