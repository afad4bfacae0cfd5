//! Each rule of the specification, with what passes it and what fails it.

use jtape::{Format, Pipeline};

use super::{check, fault};
use crate::support::padded;
use crate::support::stream::canon_everywhere;

/// Asserts which values the tag takes. Integers take another path near the end of the input.
#[track_caller]
fn tag_takes(tag: &str, valid: &[&str], invalid: &[&str]) {
    let records = |value| {
        let record = format!(r#"{{"x:{tag}":{value}}}"#);
        [String::from_utf8(padded(&record)).unwrap(), record]
    };
    for record in valid.iter().flat_map(records) {
        assert_eq!(check(Format::Tjson, &record), Ok(()), "{record}");
    }
    for record in invalid.iter().chain(&["null"]).flat_map(records) {
        let error = check(Format::Tjson, &record).expect_err(&record);
        assert_eq!(error.kind().as_str(), "invalid-value", "{record}");
        assert!(error.pointer().starts_with(&format!("/x:{tag}")), "{record}: {error}");
    }
}

/// The same for strings, each list parted by `|`.
#[track_caller]
fn tag_takes_strings(tag: &str, valid: &str, invalid: &str) {
    let [valid, invalid] = [valid, invalid].map(|it| format!("\"{}\"", it.replace('|', "\"|\"")));
    let invalid: Vec<_> = invalid.split('|').chain(["10", "true", "[]", "{}"]).collect();
    tag_takes(tag, &Vec::from_iter(valid.split('|')), &invalid);
}

#[test]
fn the_root_is_an_object() {
    assert_eq!(check(Format::Tjson, "{}"), Ok(()));
    for root in ["[]", "[{}]", "1", r#""a:s""#, "true", "null"] {
        assert_eq!(fault(check(Format::Tjson, root)), ("invalid-value", String::new()));
    }
}

#[test]
fn every_name_has_a_known_tag_after_its_last_colon() {
    for key in [":s", "a:i:s", "::s", r"a\u003as", r"a:\u0073", r"é\n:s"] {
        assert_eq!(check(Format::Tjson, &format!(r#"{{"{key}":"x"}}"#)), Ok(()), "{key}");
    }
    let tags = "|x|S|A|ss|s |é|I|b8|O<>|O<s>|B<s>|A<|A>|A<s|A<s>>|A<A<s>|A<x>|A<A>|A<s,s>|a<s>|<>";
    let keys =
        tags.split('|').map(|tag| format!("a:{tag}")).chain(["", "s", "a:s:"].map(Into::into));
    for key in keys {
        let error = check(Format::Tjson, &format!(r#"{{"o:A<O>":[{{"{key}":[]}}]}}"#)).unwrap_err();
        assert_eq!((error.pointer(), error.offset()), (&*format!("/o:A<O>/0/{key}"), 12));
    }
}

#[test]
fn strings_are_unicode() {
    tag_takes("s", &[r#""""#, r#""é\ud83d\ude80""#], &["1", "true", "[]", "{}"]);
    assert_eq!(fault(check(Format::Tjson, r#"{"a:s":"\ud83d"}"#)).0, "lone-surrogate");
    let pipeline = Pipeline::new().format(Format::Tjson);
    let outcome = canon_everywhere(&pipeline, b"{\"a:s\":\"\xE9\"}\n");
    assert_eq!(outcome.faults(), [(1, "encoding")]);
}

#[test]
fn base16_is_lower_case_and_whole_bytes() {
    let long = "0123456789abcdef".repeat(9);
    tag_takes_strings(
        "b16",
        &format!(r"|00|c0de|\u0061a|{long}"),
        &format!("0|C0|0g|0x00|{long}aA"),
    );
}

#[test]
fn base32_is_lower_case_unpadded_and_without_trailing_bits() {
    tag_takes_strings(
        "b32",
        "|me|mfra|mfrgg|mfrggza|mfrggzdf",
        "ME|mE|me======|m|mfr|mf|mfrb|m0|m8",
    );
}

#[test]
fn base64_is_url_safe_unpadded_and_without_trailing_bits() {
    let long = "Az09-_Az".repeat(9);
    for tag in ["b", "b64"] {
        let invalid = format!(r"YQ==|YWI=|Y|YR|YWJ|+/+/|Y Q|YQ\n|{long}YR|+AAA{long}");
        tag_takes_strings(tag, &format!("|YQ|YWI|YWJj|-_-_|{long}YQ"), &invalid);
    }
}

const NOT_INTEGERS: &str =
    "|-|+1|01|00|-01|--1|1.0|1e3| 1|1 |0x1|1_0|١|12345678a|1234567890123456:";

#[test]
fn signed_integers_are_json_literals_of_64_bits() {
    let valid =
        r"0|-0|7|-7|\u0031|12345678|8999999999999999999|9223372036854775807|-9223372036854775808";
    let outside = "9223372036854775808|-9223372036854775809|10000000000000000000";
    tag_takes_strings("i", valid, &format!("{NOT_INTEGERS}|{outside}"));
}

#[test]
fn unsigned_integers_are_json_literals_of_64_bits_without_a_sign() {
    let outside = "-0|-1|18446744073709551616|1000000000000000000000000";
    tag_takes_strings(
        "u",
        "0|9223372036854775808|18446744073709551615",
        &format!("{NOT_INTEGERS}|{outside}"),
    );
}

#[test]
fn floats_are_unquoted_and_booleans_are_literals() {
    tag_takes("f", &["1.23", "-0", "7", "1e400"], &[r#""1.23""#, "true", "[1]"]);
    tag_takes("v", &["true", "false"], &[r#""true""#, "0"]);
}

#[test]
fn timestamps_are_real_times_in_utc() {
    let on_a_day = |times: &str| format!("2016-10-02{}", times.replace('|', "|2016-10-02"));
    tag_takes_strings(
        "t",
        &on_a_day("T07:31:51Z|T00:00:00.0Z|T23:59:59.123456789012Z"),
        &on_a_day(
            "|T07:31:51|T07:31:51z|T07:31:51+00:00|t07:31:51Z| 07:31:51Z|T07:31Z|T07:31:51.Z|\
             T07:31:51,5Z|T07:31:51ZZ|T24:00:00Z|T07:60:00Z|T23:59:60Z|T07:31:5éZ",
        ),
    );
    let at_noon = |days: &str| format!("{}T12:00:00Z", days.replace('|', "T12:00:00Z|"));
    tag_takes_strings(
        "t",
        &at_noon("0000-01-01|2000-02-29|2024-02-29|9999-12-31"),
        &at_noon("1900-02-29|2023-02-29|2024-04-31|2024-00-10|2024-13-01|2024-01-00|12024-01-01"),
    );
    tag_takes_strings("t", "2016-12-31T23:59:60Z", "2016-12-31T23:59:61Z|2016-12-31T23:58:60Z");
}

#[test]
fn arrays_and_sets_hold_their_inner_type_and_omit_it_only_when_empty() {
    for list in ["A", "S"] {
        tag_takes(&format!("{list}<>"), &["[]"], &["[1]", "[[]]", "[{}]", "[null]", "{}", r#""""#]);
        tag_takes(
            &format!("{list}<i>"),
            &["[]", r#"["1","2"]"#],
            &[r#"["1",2]"#, "[[]]", r#""1""#],
        );
        tag_takes(&format!("{list}<A<>>"), &["[]", "[[]]"], &["[[1]]", "[1]"]);
        tag_takes(&format!("{list}<S<f>>"), &["[[1,2],[]]"], &["[[1],2]", "[[1,1]]", "[[[]]]"]);
        tag_takes(&format!("{list}<O>"), &[r#"[{},{"a:f":1}]"#], &[r#"[{"a":1}]"#, "[null]"]);
    }
    tag_takes("O", &["{}"], &["[]", "1"]);
}

#[test]
fn set_members_are_unique_as_decoded_values() {
    tag_takes("A<f>", &["[1,1]"], &[]);
    tag_takes("S<s>", &[r#"["a","A"]"#], &[r#"["a","b","\u0061"]"#]);
    tag_takes("S<i>", &[r#"["1","-1"]"#], &[r#"["0","-0"]"#]);
    let same_floats = ["[1,1.0]", "[0,-0.0]", "[0.1,0.10000000000000001]", "[1e400,10e399]"];
    tag_takes("S<f>", &["[1,10,1.5]", "[1e400,2e400]"], &same_floats);
    tag_takes("S<t>", &[], &[r#"["2016-10-02T07:31:51Z","2016-10-02T07:31:51.00Z"]"#]);
    tag_takes("S<A<f>>", &["[[1,2],[2,1]]"], &["[[1,2],[1,2]]"]);
    tag_takes("S<S<f>>", &["[[1,2],[1]]"], &["[[1,2],[2,1]]"]);
    let same_objects = [
        r#"[{"a:f":1,"b:f":2},{"b:f":2,"a:f":1}]"#,
        r#"[{"a:b16":"61"},{"a:b32":"me"}]"#,
        r#"[{"a:A<i>":[]},{"a:A<>":[]}]"#,
    ];
    tag_takes("S<O>", &[r#"[{"a:i":"1"},{"a:u":"1"},{"a:s":"1"}]"#], &same_objects);
}

#[test]
fn names_are_unique_without_their_tags() {
    let wide: String = (0..5000).map(|n| format!(r#""the same {n:04} the same:f":1,"#)).collect();
    for (members, repeat) in [
        (r#""a:f":1,"#, "a:f"),
        (r#""a:s":"","#, "a:f"),
        (r#"":A<>":[],"#, ":f"),
        (r#""\u0061:f":1,"#, "a:f"),
        (r#""a:O":{"a:f":1,"b:f":1},"#, "a:f"),
        (&wide, "the same 0007 the same:f"),
    ] {
        assert_eq!(check(Format::Tjson, &format!(r#"{{{members}"b:f":1}}"#)), Ok(()));
        let record = format!(r#"{{{members}"{repeat}":1}}"#);
        assert_eq!(fault(check(Format::Tjson, &record)), ("duplicate-key", format!("/{repeat}")));
    }
}

#[test]
fn the_first_of_several_faults_is_reported() {
    for (record, pointer) in [
        (r#"{"a:f":1,"a:v":true,"b:i":1}"#, "/a:v"),
        (r#"{"b:i":1,"a:f":1,"a:v":true}"#, "/b:i"),
        (r#"{"s:S<f>":[2,1,2,1],"a:f":1,"a:v":true}"#, "/s:S<f>/2"),
    ] {
        assert_eq!(fault(check(Format::Tjson, record)).1, pointer);
    }
}

#[test]
fn messages_name_the_member_the_tag_the_rule_and_the_other_draft() {
    for (format, record, part) in [
        (
            Format::Tjson,
            r#"{"count:u":"-1"}"#,
            r#""count:u" holds the string "-1", but its tag "u""#,
        ),
        (Format::Tjson, r#"{"count:u":"-1"}"#, "with no sign"),
        (Format::Tjson, r#"{"a:A<d16>":[]}"#, "--format tjson-final reads"),
        (Format::Tjson, r#"{"a:b":true}"#, "--format tjson-final reads"),
        (Format::TjsonFinal, r#"{"a:v":true}"#, "--format tjson reads"),
        (Format::TjsonFinal, r#"{"a:b":"YQ"}"#, "--format tjson reads"),
    ] {
        let error = check(format, record).unwrap_err();
        assert!(crate::support::advised(&error).contains(part), "{error}");
    }
}
