//! Converting between the drafts, and to and from plain JSON.

use jtape::Format::{Json, Tjson, TjsonFinal};

use super::{convert, fault};

#[test]
fn the_drafts_differ_only_in_tags() {
    let earlier = r#"{"z:v":true,"b:b":"YQ","c:A<S<b16>>":[["61"]],"d:A<b32>":[],"e:f":1.50}"#;
    let later = r#"{"z:b":true,"b:d":"YQ","c:A<S<d16>>":[["61"]],"d:A<d32>":[],"e:f":1.50}"#;
    assert_eq!(convert(Tjson, TjsonFinal, earlier).unwrap(), later);
    assert_eq!(convert(TjsonFinal, Tjson, later).unwrap(), earlier);
    assert_eq!(fault(convert(Tjson, TjsonFinal, later)), ("invalid-value", "/z:b".into()));
}

#[test]
fn plain_json_gets_every_digit_and_base64() {
    let record = r#"{"a:b:u":"18446744073709551615", "b:S<b16>":["fbff"], "c:f":1.50e400,
        "d:t":"2016-10-02T07:31:51.50Z", "e:O":{"\n:i":"-\u0031"}}"#;
    let expected = r#"{"a:b":18446744073709551615,"b":["+/8="],"c":1.50e400,"d":"2016-10-02T07:31:51.50Z","e":{"\n":-1}}"#;
    assert_eq!(convert(Tjson, Json, record).unwrap(), expected);
}

#[test]
fn tags_are_inferred_and_plain_json_comes_back_unchanged() {
    for (json, tag, value) in [
        (r#""2016-10-02T07:31:51Z""#, "s", None),
        ("true", "v", None),
        ("-9223372036854775808", "i", Some(r#""-9223372036854775808""#)),
        ("9223372036854775808", "u", Some(r#""9223372036854775808""#)),
        ("1.0", "f", None),
        ("0.10000000000000001", "f", None),
        ("[]", "A<>", None),
        ("[[],[[]]]", "A<A<A<>>>", None),
        ("[[],[1],[]]", "A<A<i>>", Some(r#"[[],["1"],[]]"#)),
        ("[1,9223372036854775808]", "A<u>", Some(r#"["1","9223372036854775808"]"#)),
        ("[1,2.5]", "A<f>", None),
        (r#"[{},{"a":[1]}]"#, "A<O>", Some(r#"[{},{"a:A<i>":["1"]}]"#)),
    ] {
        let record = format!(r#"{{"x:y":{json}}}"#);
        let expected = format!(r#"{{"x:y:{tag}":{}}}"#, value.unwrap_or(json));
        assert_eq!(convert(Json, Tjson, &record).unwrap(), expected);
        assert_eq!(convert(Tjson, Json, &expected).unwrap(), record);
    }
}

#[test]
fn what_tjson_cannot_hold_is_refused() {
    for (json, pointer) in [
        ("null", ""),
        (r#"[{"a":[null]}]"#, "/0/a/0"),
        (r#"[1,"1"]"#, "/1"),
        ("[1,[]]", "/1"),
        ("[[],1]", "/1"),
        ("[[1],[true]]", "/1/0"),
        ("[{},[]]", "/1"),
        ("[-1,9223372036854775808]", "/1"),
        ("[9007199254740993,0.5]", "/1"),
        ("18446744073709551616", ""),
        ("-9223372036854775809", ""),
        ("1e400", ""),
        ("1e-400", ""),
    ] {
        let result = convert(Json, Tjson, &format!(r#"{{"x":{json}}}"#));
        assert_eq!(fault(result), ("unrepresentable", format!("/x{pointer}")), "{json}");
    }
    assert_eq!(fault(convert(Json, Tjson, "[]")).0, "unrepresentable");
    assert_eq!(fault(convert(Json, Tjson, r#"{"a":1,"a":""}"#)).0, "duplicate-key");
}
