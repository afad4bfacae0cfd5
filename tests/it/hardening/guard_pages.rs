//! Inputs that touch a page which may not be read, so that a load outside them ends the process.

#[allow(dead_code)]
#[path = "../../support/guarded.rs"]
mod guarded;

use jtape::{Backend, Canonicalizer, Error, Form, Parser};

use self::guarded::{Guarded, SPAN};
use crate::support::oracle::FORMS_OF_VALUES;

/// The verdict, and then the result in each form.
fn results(parser: &mut Parser, backend: Backend, input: &[u8]) -> Vec<Result<Vec<u8>, Error>> {
    let verdict = parser.validate(input).map(|()| Vec::new());
    let forms = [FORMS_OF_VALUES, &[Form::Python]].concat().into_iter().map(|form| {
        let mut out = Vec::new();
        Canonicalizer::new(form).backend(backend).write(parser.parse(input)?, &mut out)?;
        Ok(out)
    });
    [verdict].into_iter().chain(forms).collect()
}

/// Each input must give the same against either guard as it does with room around it.
fn check(inputs: &[Vec<u8>], are_valid: bool) {
    let mut memory = Guarded::new(SPAN);
    for backend in Backend::available() {
        let mut parser = Parser::new().backend(backend);
        for input in inputs {
            let text = String::from_utf8_lossy(input);
            let expected = results(&mut parser, backend, input);
            assert!(expected.iter().all(|result| result.is_ok() == are_valid), "{text}");
            for at in [0, SPAN - input.len()] {
                let placed = &mut memory.bytes()[at..at + input.len()];
                placed.copy_from_slice(input);
                let found = results(&mut parser, backend, placed);
                assert_eq!(found, expected, "{backend:?} at {at}: {text}");
            }
        }
    }
}

/// Each shape with its `~` replaced by every length of filler up to past the widest copy, and by
/// lengths around the ends of the first chunks.
fn stretched(shapes: &[(&str, &str)]) -> Vec<Vec<u8>> {
    let lengths = || (0..260).chain(990..1060).chain(3040..3110);
    let inputs = shapes.iter().flat_map(|&(shape, filler)| {
        lengths().map(move |len| shape.replace('~', &filler.repeat(len)).into_bytes())
    });
    inputs.collect()
}

#[test]
fn every_kind_of_token_at_every_distance_from_a_guard() {
    let tokens = ["0", "-12.50", "1e-7", "123456789012345678", "true", "null", r#""é\n""#, "[]"];
    for token in tokens {
        let shapes = [format!("~{token}"), format!("{token}~"), format!("[{token},{token}~]")];
        check(&stretched(&shapes.each_ref().map(|shape| (&**shape, " "))), true);
    }
}

#[test]
fn every_copy_at_every_length_next_to_a_guard() {
    let shapes = [
        (r#""~""#, "x"),
        (r#""~\u00e9""#, "x"),
        (r#""~\ud83d\ude00""#, "x"),
        (r#"["~"]"#, "€"),
        (r#"{"~":0}"#, "k"),
        (r#"{"b":"~","a":"x"}"#, "x"),
        (r#"{"b":true,"a":"~"}"#, "x"),
        (r#"{"~b":1.0,"~a":[],"":""}"#, "k"),
        (r#"{"\n~":0,"\t":0}"#, "k"),
        ("0.1~", "7"),
        ("[~0]", "1,"),
    ];
    check(&stretched(&shapes), true);
}

#[test]
fn every_way_of_being_cut_off_at_a_guard() {
    let whole = r#"{"é€😀\ud83d\ude00\n":[true,false,null,-1.5e+10]}"#.as_bytes();
    let cut =
        |spaces| (0..whole.len()).map(move |len| [&[b' '; 64][..spaces], &whole[..len]].concat());
    check(&(0..64).flat_map(cut).collect::<Vec<_>>(), false);
}
