//! Holding every back end to the naive reference.

use std::cell::Cell;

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
        check_parse_on(backend, input, max_depth, &expected);
        // A back end may read an input in another way once it fills a group of blocks.
        if backend.name().starts_with("avx") && input.len() < 512 {
            let long = [input, &[b' '; 512]].concat();
            let is_same = with_parser(backend, max_depth, |parser| {
                let parsed = parser.parse(&long).ok();
                parsed.map(|value| expected.as_ref().is_ok_and(|node| is_same(value, node, &long)))
            });
            assert_eq!(
                is_same,
                expected.is_ok().then_some(true),
                "{backend}, padded: b\"{}\"",
                input.escape_ascii()
            );
        }
    }
    expected.is_ok()
}

/// Lends `work` this thread's parser. Reusing it also shows whether an earlier input leaves a trace.
pub fn with_parser<T>(
    backend: Backend,
    max_depth: usize,
    work: impl FnOnce(&mut Parser) -> T,
) -> T {
    thread_local!(static PARSER: Cell<Option<Parser>> = const { Cell::new(None) });
    let mut parser = PARSER.take().unwrap_or_default().backend(backend).max_depth(max_depth);
    let outcome = work(&mut parser);
    PARSER.set(Some(parser));
    outcome
}

/// Asserts that one back end gives what the reference has made of `input`.
pub fn check_parse_on(
    backend: Backend,
    input: &[u8],
    max_depth: usize,
    expected: &Result<Node, Fault>,
) {
    let context = || format!("{backend} on b\"{}\"", input.escape_ascii());
    with_parser(backend, max_depth, |parser| {
        let verdict = parser.validate(input);
        let parsed = parser.parse(input);
        assert_eq!(
            verdict.as_ref().err(),
            parsed.as_ref().err(),
            "validate and parse: {}",
            context()
        );
        match (parsed, expected) {
            (Ok(value), Ok(node)) => assert!(is_same(value, node, input), "{}", context()),
            (actual, _) => {
                let actual = actual.err().map(|error| fault(&error, input));
                assert_eq!(actual.as_ref(), expected.as_ref().err(), "{}", context());
            }
        }
    });
}

/// Asserts that every form gives the reference's text or refusal for the valid JSON `input`.
pub fn check_forms(input: &[u8]) {
    let node = reference::parse(input, MAX_DEPTH).unwrap();
    for (&form, strict) in Form::ALL.iter().flat_map(|form| [(form, false), (form, true)]) {
        let expected = reference::canonicalize(&node, reference_form(form), strict);
        for backend in Backend::available() {
            check_form_on(backend, (form, strict), input, Vec::new(), &expected);
        }
    }
}

/// Asserts that one back end writes what the reference has, into `out`, and again once it knows the shapes
/// of the objects.
pub fn check_form_on(
    backend: Backend,
    (form, strict): (Form, bool),
    input: &[u8],
    mut out: Vec<u8>,
    expected: &Result<Canonical, Fault>,
) {
    let mut writer = Canonicalizer::new(form).reject_rounding(strict).backend(backend);
    with_parser(backend, MAX_DEPTH, |parser| {
        let value = parser.parse(input).unwrap();
        for _ in 0..2 {
            let written = writer.write(value, &mut out).map_err(|error| fault(&error, input));
            let text = String::from_utf8(std::mem::take(&mut out)).unwrap();
            let actual = written.map(|()| Canonical { text, rounded: writer.rounded_integers() });
            assert_eq!(&actual, expected, "{form}, {backend}, b\"{}\"", input.escape_ascii());
        }
    });
}

/// [`check_parse`], then [`check_forms`] if `input` is valid. Returns whether it is.
pub fn check_all(input: &[u8]) -> bool {
    let is_valid = check_parse(input);
    if is_valid {
        check_forms(input);
    }
    is_valid
}

/// The forms that hold any double, and to which the spelling of a number means nothing.
pub const FORMS_OF_VALUES: &[Form] = &[Form::Olympos, Form::OlymposF64, Form::Jcs];

pub fn reference_form(form: Form) -> reference::Form {
    match form {
        Form::Olympos => reference::Form::Olympos,
        Form::OlymposF64 => reference::Form::OlymposF64,
        Form::Jcs => reference::Form::Jcs,
        Form::Python => reference::Form::Python { has_spaces: true, is_ascii: true },
        Form::PythonCompact => reference::Form::Python { has_spaces: false, is_ascii: true },
        Form::PythonUtf8 => reference::Form::Python { has_spaces: true, is_ascii: false },
        Form::PythonCompactUtf8 => reference::Form::Python { has_spaces: false, is_ascii: false },
        Form::Matrix => reference::Form::Matrix,
        Form::Olpc => reference::Form::Olpc,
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
