//! What a caller keeps from one record to the next: a thread's state, a checker, a codec.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

use jtape::{Canonicalizer, Codec, Form, Format, Input, Parser, Pipeline, Record};

#[test]
fn each_thread_makes_its_state_once() {
    let log: String = (0..5000).map(|number| format!("{number}\n")).collect();
    let pipeline = Pipeline::new().threads(3).batch_size(256);
    let made = AtomicUsize::new(0);
    let init = || (made.fetch_add(1, Ordering::Relaxed), std::thread::current().id());
    let function = |state: &mut (usize, std::thread::ThreadId), record: Record<'_>| {
        assert_eq!(state.1, std::thread::current().id());
        Ok(format!("{}\n", record.value().text()))
    };

    let mut seen = String::new();
    let input = Input::new(log.as_bytes());
    let consume = |line: Result<String, _>| {
        seen += &line.unwrap();
        ControlFlow::Continue(())
    };
    pipeline.map_with(input, init, function, consume).unwrap();
    assert_eq!(seen, log);
    assert!((1..=3).contains(&made.swap(0, Ordering::Relaxed)));

    let mut seen = String::new();
    let inputs = Input::new(log.as_bytes()).into();
    let consume = |line: String| {
        seen += &line;
        ControlFlow::Continue(())
    };
    pipeline.map_all_with(inputs, init, function, consume, |_| ControlFlow::Continue(())).unwrap();
    assert_eq!(seen, log);
    assert!((1..=3).contains(&made.load(Ordering::Relaxed)));
}

#[cfg(feature = "schema")]
#[test]
fn a_checker_agrees_with_its_schema_after_any_verdict() {
    let schema = jtape::Schema::new(r#"{"required": ["id"]}"#).unwrap();
    let (mut checker, mut parser) = (schema.checker(), Parser::new());
    for text in [r#"{"id":1}"#, "{}", r#"{"id":1,"id":2}"#, r#"{"id":[]}"#] {
        let value = parser.parse(text.as_bytes()).unwrap();
        assert_eq!(format!("{:?}", checker.check(value)), format!("{:?}", schema.check(value)));
    }
}

#[test]
fn the_first_rounding_is_of_the_last_value_only() {
    let mut codec = Codec::new(Format::Json, Canonicalizer::new(Form::Jcs));
    let mut parser = Parser::new();
    let value = parser.parse(b"[1, 9007199254740993, 9007199254740995]").unwrap();
    assert!(codec.first_rounding(value).is_none());
    codec.canonicalize(value, &mut Vec::new()).unwrap();
    assert_eq!(codec.first_rounding(value).unwrap().pointer(), "/1");
    for other in ["1", "[1]", "[1, 2]", r#"[1, "a"]"#, "[1, 1e999]", "[1, 0.1]", "[[]]"] {
        assert!(codec.first_rounding(parser.parse(other.as_bytes()).unwrap()).is_none(), "{other}");
    }
}
