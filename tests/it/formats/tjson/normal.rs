//! The normal form.

use jtape::{Canonicalizer, Form, Format, Pipeline};

use super::{convert, fault, normal, normal_with};
use crate::support::stream::canon_everywhere;

#[test]
fn each_value_has_one_spelling() {
    for (record, expected) in [
        (
            r#"{"a:b16":"61","b:b32":"me","c:A<b64>":["YQ"]}"#,
            r#"{"a:b":"YQ","b:b":"YQ","c:A<b>":["YQ"]}"#,
        ),
        (
            r#"{"a:i":"-0","b:f":-0.0,"c:f":0.10000000000000001}"#,
            r#"{"a:i":"0","b:f":0,"c:f":1E-1}"#,
        ),
        (r#"{"a:t":"2016-10-02T07:31:50.000Z"}"#, r#"{"a:t":"2016-10-02T07:31:50Z"}"#),
        (r#"{"a:t":"2016-10-02T07:31:50.010Z"}"#, r#"{"a:t":"2016-10-02T07:31:50.01Z"}"#),
        (
            r#"{"a:S<i>":["9","10","-1"],"b:S<f>":[10,1.5,1]}"#,
            r#"{"a:S<i>":["-1","10","9"],"b:S<f>":[1,1.5E0,10]}"#,
        ),
        (r#"{"a:A<S<i>>":[],"b:A<S<i>>":[[]]}"#, r#"{"a:A<>":[],"b:A<S<>>":[[]]}"#),
        (r#"{"a:A<A<f>>":[[],[1]],"b:A<O>":[{}]}"#, r#"{"a:A<A<f>>":[[],[1]],"b:A<O>":[{}]}"#),
        // Keys are ordered with their tags, and a tag is normalised first.
        (r#"{"a:f":1,"a0:f":1}"#, r#"{"a0:f":1,"a:f":1}"#),
        (r#"{"a:b0:f":1,"a:b16":""}"#, r#"{"a:b":"","a:b0:f":1}"#),
    ] {
        assert_eq!(normal(record), expected);
    }
}

#[test]
fn the_form_decides_the_order_of_keys_and_the_spelling_of_floats() {
    let jcs = normal_with(Canonicalizer::new(Form::Jcs), r#"{"Ａ:f":2.50,"🚀:S<f>":[1e-3,1]}"#);
    assert_eq!(jcs.unwrap(), r#"{"🚀:S<f>":[0.001,1],"Ａ:f":2.5}"#);
}

#[test]
fn floats_that_no_double_holds_are_counted_or_refused() {
    let record =
        r#"{"i:i":"9007199254740993","b:S<f>":[1,9007199254740993],"a:f":9007199254740995}"#;
    let summary =
        canon_everywhere(&Pipeline::new().format(Format::Tjson), record.as_bytes()).summary;
    assert_eq!(summary.rounded_integers(), 2);
    assert_eq!(summary.first_rounding().unwrap().pointer(), "/b:S<f>/1");
    let strict = Canonicalizer::default().reject_rounding(true);
    assert_eq!(fault(normal_with(strict, record)), ("unrepresentable", "/b:S<f>/1".into()));
    let overflow = normal_with(Canonicalizer::default(), r#"{"a:f":1e400}"#);
    assert_eq!(fault(overflow), ("unrepresentable", "/a:f".into()));
}

#[test]
fn exclusions_match_names_with_or_without_tags_and_leave_valid_tjson() {
    let record = r#"{"n:f":1,"s:S<O>":[{"k:f":1,"n:f":1},{"k:f":1,"n:f":2}]}"#;
    let without = |pointer| normal_with(Canonicalizer::default().exclude(pointer).unwrap(), record);
    assert_eq!(without("/s").unwrap(), r#"{"n:f":1}"#);
    assert_eq!(without("/s:S<O>").unwrap(), r#"{"n:f":1}"#);
    assert_eq!(without("/s:i").unwrap(), record);
    assert_eq!(without("/s/*").unwrap(), r#"{"n:f":1,"s:S<>":[]}"#);
    assert_eq!(without("/s/*/n").unwrap(), r#"{"n:f":1,"s:S<O>":[{"k:f":1}]}"#);
}

#[test]
fn deep_and_wide_records_need_no_stack_and_no_quadratic_time() {
    let (depth, text) = (50_000, "x".repeat(4 << 20));
    let nested = |before: &str, after: &str| {
        format!(r#"{}{{"a:s":"{text}"}}{}"#, before.repeat(depth), after.repeat(depth))
    };
    assert!(normal(&nested(r#"{"b:S<O>":[{},"#, "]}")) == nested(r#"{"b:S<O>":["#, ",{}]}"));

    let arrays = format!("{}1.5{}", "[".repeat(depth), "]".repeat(depth));
    let json = format!(r#"{{"a":{arrays}}}"#);
    let tjson = convert(Format::Json, Format::Tjson, &json).unwrap();
    assert!(convert(Format::Tjson, Format::Json, &tjson).unwrap() == json);

    let members: String = (0..200_000).map(|n| format!("{n},")).collect();
    let wide = normal_with(Canonicalizer::default(), &format!(r#"{{"a:S<f>":[{members}7]}}"#));
    assert_eq!(fault(wide), ("invalid-value", "/a:S<f>/200000".into()));
}
