//! The depth limit, and nesting far past what a stack could follow.

use jtape::{Backend, Canonicalizer, ErrorKind, Form, Parser};

use crate::support::advised;
use crate::support::generate::{document, ordinary_number};
use crate::support::oracle::check_parse_to_depth;
use crate::support::respell::Dice;
use crate::support::{MAX_DEPTH, for_all};

/// `core` inside `depth` arrays and objects, mixed with no pattern.
fn nested(depth: usize, core: &str) -> String {
    let mut dice = Dice(2);
    let (openers, mut closers): (String, Vec<_>) =
        (0..depth).map(|_| dice.pick(&[("[", "]"), ("{\"k\":", "}")])).unzip();
    closers.reverse();
    openers + core + &closers.concat()
}

#[test]
fn the_default_limit_is_1024() {
    assert_eq!(jtape::validate(nested(MAX_DEPTH, "0").as_bytes()), Ok(()));
    let error = jtape::validate("[".repeat(MAX_DEPTH + 1).as_bytes()).unwrap_err();
    assert_eq!((error.kind(), error.offset()), (ErrorKind::TooDeep, 1024));
    assert!(advised(&error).contains("--max-depth"), "{error}");
}

#[test]
fn every_small_limit_is_exact() {
    for limit in 0..270 {
        assert!(check_parse_to_depth(nested(limit, "0").as_bytes(), limit));
        assert!(!check_parse_to_depth(nested(limit, "[]").as_bytes(), limit));
        assert!(!check_parse_to_depth(nested(limit, "{}").as_bytes(), limit));
    }
}

#[test]
fn generated_documents_under_small_limits() {
    for_all((document(ordinary_number()), 0..5usize), |(text, limit)| {
        check_parse_to_depth(text.as_bytes(), limit);
    });
}

#[test]
fn any_limit_is_safe_on_a_small_stack() {
    const DEPTH: usize = 200_000;
    let work = || {
        for backend in Backend::available() {
            let mut parser = Parser::new().backend(backend).max_depth(usize::MAX);
            let mut writer = Canonicalizer::new(Form::Olympos).backend(backend);
            let mut canonical = |core| {
                let (text, mut out) = (nested(DEPTH, core), Vec::new());
                parser.validate(text.as_bytes())?;
                writer.write(parser.parse(text.as_bytes())?, &mut out).map(|()| out)
            };
            assert!(canonical("1.0").unwrap() == nested(DEPTH, "1").as_bytes());
            for (core, kind) in
                [("[?]", ErrorKind::Syntax), (r#"{"a":1,"a":1}"#, ErrorKind::DuplicateKey)]
            {
                let error = canonical(core).unwrap_err();
                assert_eq!((error.kind(), error.pointer().matches('/').count()), (kind, DEPTH + 1));
            }
        }
    };
    std::thread::Builder::new().stack_size(256 * 1024).spawn(work).unwrap().join().unwrap();
}
