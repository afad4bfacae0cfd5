//! Holding every back end to the naive reference.

use jtape::{Backend, Canonicalizer, Error, Form, Kind, Parser, Value};

use super::MAX_DEPTH;
use crate::reference::{self, Canonical, Fault, Node};

/// Asserts that validating and parsing `input` give the reference's verdict, tree or error.
/// Returns whether it is valid.
pub fn check_parse(input: &[u8]) -> bool {
    check_parse_to_depth(input, MAX_DEPTH)
}

pub fn check_parse_to_depth(input: &[u8], max_depth: usize) -> bool {
    let expected = reference::parse(input, max_depth);
    for backend in Backend::available() {
        let context = || format!("{backend} on b\"{}\"", input.escape_ascii());
        let mut parser = Parser::new().backend(backend).max_depth(max_depth);
        let verdict = parser.validate(input);
        let parsed = parser.parse(input);
        assert_eq!(verdict.err(), parsed.clone().err(), "validate and parse: {}", context());
        match (parsed, &expected) {
            (Ok(value), Ok(node)) => assert!(is_same(value, node, input), "{}", context()),
            (actual, _) => {
                let actual = actual.err().map(|error| fault(&error, input));
                assert_eq!(actual.as_ref(), expected.as_ref().err(), "{}", context());
            }
        }
        // This back end reads an input in another way once it fills a group of blocks.
        if backend.name() == "avx512" && input.len() < 512 {
            let long = [input, &[b' '; 512]].concat();
            let is_same = parser
                .parse(&long)
                .map(|value| expected.as_ref().is_ok_and(|node| is_same(value, node, &long)));
            assert_eq!(is_same.ok(), expected.is_ok().then_some(true), "padded: {}", context());
        }
    }
    expected.is_ok()
}

/// Asserts that every form gives the reference's text or refusal for the valid JSON `input`.
pub fn check_forms(input: &[u8]) {
    let node = reference::parse(input, MAX_DEPTH).unwrap();
    let mut parser = Parser::new();
    let value = parser.parse(input).unwrap();
    for (&form, strict) in Form::ALL.iter().flat_map(|form| [(form, false), (form, true)]) {
        let expected = reference::canonicalize(&node, reference_form(form), strict);
        for backend in Backend::available() {
            let mut writer = Canonicalizer::new(form).reject_rounding(strict).backend(backend);
            let mut out = Vec::new();
            let written = writer.write(value, &mut out).map_err(|error| fault(&error, input));
            let text = String::from_utf8(out).unwrap();
            let actual = written.map(|()| Canonical { text, rounded: writer.rounded_integers() });
            assert_eq!(actual, expected, "{form}, {backend}, b\"{}\"", input.escape_ascii());
        }
    }
}

/// [`check_parse`], then [`check_forms`] if `input` is valid. Returns whether it is.
pub fn check_all(input: &[u8]) -> bool {
    let is_valid = check_parse(input);
    if is_valid {
        check_forms(input);
    }
    is_valid
}

pub fn reference_form(form: Form) -> reference::Form {
    match form {
        Form::Olympos => reference::Form::Olympos,
        Form::OlymposF64 => reference::Form::OlymposF64,
        Form::Jcs => reference::Form::Jcs,
        other => panic!("the reference lacks the form {other}"),
    }
}

/// `error` in the reference's terms. Asserts that its line and column are those of its offset.
pub fn fault(error: &Error, input: &[u8]) -> Fault {
    let offset = error.offset() as usize;
    let place = reference::line_and_column(input, offset);
    assert_eq!((error.line(), error.column()), place, "{error} in b\"{}\"", input.escape_ascii());
    assert!(!error.to_string().contains(char::is_control), "{error:?}");
    Fault { offset, code: error.kind().as_str(), pointer: error.pointer().to_owned() }
}

/// Whether `value` has the place, text, type and contents of `node`, at every depth.
fn is_same(value: Value<'_>, node: &Node, input: &[u8]) -> bool {
    use reference::Value::*;
    value.offset() == node.start as u64
        && value.text().as_bytes() == &input[node.start..node.end]
        && match &node.value {
            Null => value.kind() == Kind::Null,
            Bool(expected) => value.as_bool() == Some(*expected),
            Number(text) => value.as_number().is_some_and(|number| number.text() == text),
            String(text) => value.as_str().is_some_and(|string| string == *text),
            Array(nodes) => {
                (value.kind(), value.elements().count()) == (Kind::Array, nodes.len())
                    && value.elements().zip(nodes).all(|(inner, node)| is_same(inner, node, input))
            }
            Object(members) => {
                (value.kind(), value.members().count()) == (Kind::Object, members.len())
                    && value.members().zip(members).all(|((key, inner), member)| {
                        key == member.key && is_same(inner, &member.node, input)
                    })
            }
        }
}
