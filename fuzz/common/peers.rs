//! Comparing values with those of other JSON parsers.

use jtape::{Backend, Kind, Value};
use serde_json::Value as Json;

use super::MAX_DEPTH;
use super::oracle::with_parser;

/// `value` as the peers keep it, or `None` if it holds a number that is too large for a double.
fn to_json(value: Value<'_>) -> Option<Json> {
    Some(match value.kind() {
        Kind::Bool => value.as_bool().into(),
        Kind::Number => value.as_number()?.to_f64()?.into(),
        Kind::String => value.as_str().into(),
        Kind::Array => value.elements().map(to_json).collect::<Option<_>>()?,
        Kind::Object => {
            let member = |(key, value)| Some((key, to_json(value)?));
            value.members().map(member).collect::<Option<_>>()?
        }
        _ => Json::Null,
    })
}

/// The peers tell `1` from `1.0`; this makes every number a double.
pub fn with_doubles(json: Json) -> Json {
    match json {
        Json::Number(number) => number.as_f64().into(),
        Json::Array(elements) => elements.into_iter().map(with_doubles).collect(),
        Json::Object(members) => members.into_iter().map(|(k, v)| (k, with_doubles(v))).collect(),
        other => other,
    }
}

/// Asserts that every back end reads `input` as `expected`, which is `None` for a rejection.
pub fn check_against(expected: Option<Json>, input: &[u8]) {
    let expected = expected.map(with_doubles);
    Backend::available().for_each(|backend| check_on(backend, &expected, input));
}

/// The same for one back end, and a value whose numbers are doubles already.
pub fn check_on(backend: Backend, expected: &Option<Json>, input: &[u8]) {
    let actual =
        with_parser(backend, MAX_DEPTH, |parser| parser.parse(input).ok().and_then(to_json));
    assert_eq!(&actual, expected, "{backend} on b\"{}\"", input.escape_ascii());
}
