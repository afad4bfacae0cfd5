//! Each rule of the two specifications, with what meets it and what breaks it.

use jtape::Format::{Bencodex, BencodexJson, Json};
use jtape::bencodex::{self, Kind};
use jtape::{Canonicalizer, Job, Parser};

use super::{convert, decode, encode, run, text};
use crate::support::stream::canon;

#[track_caller]
fn means(json: &str, binary: &str) {
    assert_eq!(String::from_utf8(encode(json)).unwrap(), binary, "{json}");
}

#[track_caller]
fn refused(code: &str, pointer: &str, records: &[&str]) {
    for record in records {
        let error = run(BencodexJson, Job::validate(), record).expect_err(record);
        assert_eq!((error.kind().as_str(), error.pointer()), (code, pointer), "{record}");
        // The writers apply the rules on their own, to save a pass.
        for target in [Bencodex, BencodexJson, Json] {
            assert_eq!(convert(BencodexJson, target, record), Err(error.clone()), "{target}");
        }
    }
}

#[test]
fn hex_is_read_in_either_case_and_written_in_lower() {
    means(r#"["0x", "0x6a6B", "0x4A"]"#, "l0:2:jk1:Je");
    assert_eq!(text(run(BencodexJson, canon(), r#""0xABcd""#)), r#""0xabcd""#);
    refused("invalid-value", "", &[r#""0x6""#, r#""0x6g""#, r#""0X61""#, r#""0x 61""#]);
}

#[test]
fn the_byte_order_mark_means_text() {
    means("[\"\u{FEFF}é\", \"\\uFEFF0x61\", \"\\ufeff\"]", "lu2:éu4:0x61u0:e");
    means(r#""\ufeff\ufeff\n\ud83d\ude80""#, "u8:\u{FEFF}\n🚀");
    refused("invalid-value", "", &[r#""text""#, r#""\ufffetext""#, r#"" \ufeff""#, r#""\\ufeff""#]);
    refused("lone-surrogate", "", &[r#""\ufeff\ud800""#]);
}

#[test]
fn base64_is_that_of_rfc_4648() {
    means(r#"["b64:", "b64:YQ==", "b64:YWI=", "b64:Pz8/Pj4+"]"#, "l0:1:a2:ab6:???>>>e");
    for bad in
        ["b64:YQ", "b64:YQ=", "b64:YR==", "b64:Pz8_", "b64:YQ==YQ==", "b64: YQ==", "B64:YQ=="]
    {
        refused("invalid-value", "", &[&format!("\"{bad}\"")]);
    }
}

#[test]
fn a_string_without_a_prefix_is_an_integer() {
    means(r#"["0", "-12", "007", "-0", "-007", "000"]"#, "li0ei-12ei7ei0ei-7ei0ee");
    for bad in ["", "-", "+1", "1-", "--1", "1.0", "1e3", " 1", "1_0", "٣"] {
        refused("invalid-value", "/0", &[&format!("[\"{bad}\"]")]);
    }
    refused("invalid-value", "/1", &["[null, 1]", "[true, -1.5]"]);
}

#[test]
fn escapes_are_read_before_the_prefix() {
    means(r#"["\u0030\u007861", "\u006264:Pz8\/", "\u002d\u0031"]"#, "l1:a3:???i-1ee");
    refused("invalid-value", "", &[r#""\u0030x6""#, r#""\u002b1""#]);
}

#[test]
fn each_type_has_its_json() {
    let json = r#"[null,true,false,"0x61","\ufeffa\"\u0000","-1",[],{"0x":{}}]"#;
    assert_eq!(decode("lntf1:au3:a\"\0i-1eled0:deee"), json);
    refused("invalid-value", "/1", &[r#"{"1": null}"#]);
    refused("invalid-value", "/a", &[r#"{"a": null}"#]);
    refused("invalid-value", "/0x6", &[r#"{"0x6": null}"#]);
}

#[test]
fn bytes_are_hex_up_to_64_and_base64_above() {
    assert_eq!(decode(format!("64:{}", "a".repeat(64))), format!("\"0x{}\"", "61".repeat(64)));
    assert_eq!(
        decode(format!("65:{}", "a".repeat(65))),
        format!("\"b64:{}YWE=\"", "YWFh".repeat(21))
    );
}

#[test]
fn the_order_of_json_keys_is_ignored_and_that_of_bencodex_written() {
    let json = r#"{"\ufeff\ud83d\ude80":null,"\ufeff\uffff":null,"\ufeffa":null,"0x7a":null,"b64:Yg==":null}"#;
    means(json, "d1:bn1:znu1:anu3:\u{FFFF}nu4:🚀ne");
    assert_eq!(text(run(BencodexJson, canon(), json)), decode(encode(json)));
}

#[test]
fn an_order_that_suited_earlier_objects_is_not_taken_on_trust() {
    // These have the same first bytes in each place, but for their type or their ends.
    let records = [
        (r#"{"\ufeffb":null,"\ufeffa":null}"#, "du1:anu1:bne"),
        (r#"{"0x62":null,"\ufeffa":null}"#, "d1:bnu1:ane"),
        (
            r#"{"\ufeffsame start 2":null,"\ufeffsame start 1":true}"#,
            "du12:same start 1tu12:same start 2ne",
        ),
        (
            r#"{"\ufeffsame start 1":null,"\ufeffsame start 2":true}"#,
            "du12:same start 1nu12:same start 2te",
        ),
    ];
    let (json, binary): (String, String) = records.into_iter().cycle().take(12).unzip();
    means(&json, &binary);
}

#[test]
fn text_and_integers_of_every_length_are_written_whole() {
    for len in (1..70).chain([99, 100, 255, 256]) {
        let (digits, text) = ("1".repeat(len), "a".repeat(len - 1));
        let json =
            format!(r#"["{digits}","\ufeff{text}b","\ufeff{text}\n",{{"\ufeff{text}\t":null}}]"#);
        let binary = format!("li{digits}eu{len}:{text}bu{len}:{text}\ndu{len}:{text}\tnee");
        means(&json, &binary);
        assert_eq!(decode(&binary), json);
        refused("invalid-value", "/0", &[&format!(r#"["{digits}x","{digits}"]"#)]);
    }
}

#[test]
fn keys_are_compared_after_decoding() {
    means(r#"{"0x61":null,"\ufeffa":null,"0x6100":null}"#, "d1:an2:a\0nu1:ane");
    refused("duplicate-key", "/b64:YQ==", &[r#"{"0x61":null,"0x62":null,"b64:YQ==":null}"#]);
    refused("duplicate-key", "/\u{FEFF}a", &[r#"{"\ufeffa":{"\ufeffa":null},"\uFEFFa":null    }"#]);
    refused("duplicate-key", "/0x6A", &[r#"{"0x6a":null,"0x6A":null}"#]);
    refused("duplicate-key", "/\u{FEFF}a", &["{\"\\ufeff\\u0061\":null,\"\u{FEFF}a\":null}"]);
}

#[test]
fn the_first_fault_in_the_input_is_reported() {
    refused("invalid-value", "/0/0", &["[[1], 2, [3]]"]);
    refused("invalid-value", "/0x61", &[r#"{"0x61":1,"0x61":null}"#]);
    refused("duplicate-key", "/0x61", &[r#"{"0x61":null,"0x61":1,"2":null}"#]);
}

#[test]
fn binary_input_is_strict() {
    for (record, code, offset, pointer) in [
        (&b"i-0e"[..], "syntax", 2, ""),
        (b"li1ei03ee", "syntax", 6, "/1"),
        (b"ie", "syntax", 1, ""),
        (b"i+1e", "syntax", 1, ""),
        (b"01:a", "syntax", 1, ""),
        (b"u:", "syntax", 1, ""),
        (b"1a", "syntax", 1, ""),
        (b"e", "syntax", 0, ""),
        (b"lu2:a\xFFe", "encoding", 5, "/0"),
        (b"u3:\xED\xA0\x80", "encoding", 3, ""),
        (b"d1:bn1:ane", "syntax", 5, "/0x61"),
        (b"du1:an1:bne", "syntax", 6, "/0x62"),
        (b"d1:an1:ane", "duplicate-key", 5, "/0x61"),
        (b"d1:ani1ene", "syntax", 5, ""),
        (b"d1:ae", "syntax", 4, "/0x61"),
        (b"d1:al999999999:", "truncated", 15, "/0x61/0"),
        (b"99999999999999999999999:", "too-large", 0, ""),
    ] {
        let error = run(Bencodex, Job::validate(), record).unwrap_err();
        let found = (error.kind().as_str(), error.offset(), error.pointer());
        assert_eq!(found, (code, offset, pointer), "{}", record.escape_ascii());
    }
}

#[test]
fn plain_json_gets_every_digit_and_base64() {
    let binary = "d1:z2:abu1:ali-123456789012345678901234567890eu2:\\\nntee";
    let plain = r#"{"a":[-123456789012345678901234567890,"\\\n",null,true],"eg==":"YWI="}"#;
    assert_eq!(text(convert(Bencodex, Json, binary)), plain);
    let error = convert(Bencodex, Json, "d1:anu4:YQ==ne").unwrap_err();
    assert_eq!((error.kind().as_str(), error.pointer()), ("unrepresentable", "/\u{FEFF}YQ=="));
}

#[test]
fn plain_json_gives_text_and_whole_numbers() {
    let plain = r#"{"b": [1.0, -0, -2.5e3, 0e999999999, 100e-2], "0x61": "\ufeff1"}"#;
    let binary = "du4:0x61u4:\u{FEFF}1u1:bli1ei0ei-2500ei0ei1eee";
    assert_eq!(convert(Json, Bencodex, plain).unwrap(), binary.as_bytes());
    assert_eq!(text(convert(Json, BencodexJson, plain)), decode(binary));
    assert_eq!(convert(Json, Bencodex, "1e308").unwrap().len(), 311);
    for (plain, code) in [
        ("[0.5]", "unrepresentable"),
        ("1e-99999999999999999999", "unrepresentable"),
        ("1e999999999", "too-large"),
        ("1e99999999999999999999", "too-large"),
        (r#"{"a":1,"\u0061":2}"#, "duplicate-key"),
    ] {
        assert_eq!(convert(Json, Bencodex, plain).unwrap_err().kind().as_str(), code, "{plain}");
    }
}

#[test]
fn an_exclusion_names_a_key_with_or_without_its_prefix() {
    for (pointer, rest) in [
        ("/a", r#"{"0x6a":null}"#),
        ("/\u{FEFF}a", r#"{"0x61":null,"0x6a":null}"#),
        ("/0x6A", r#"{"0x61":null,"\ufeffa":null}"#),
        ("/b64:YQ==", r#"{"0x6a":null,"\ufeffa":null}"#),
    ] {
        let job = Job::canon(Canonicalizer::default().exclude(pointer).unwrap());
        assert_eq!(text(run(Bencodex, job, "d1:an1:jnu1:ane")), rest, "{pointer}");
    }
}

#[test]
fn depth_width_and_digits_have_no_hidden_limit() {
    const MANY: usize = 200_000;
    let members: String = (0..MANY).map(|n| format!("u16:same start{n:06}n")).collect();
    for binary in [
        format!("{}n{}", "ld0:".repeat(MANY), "ee".repeat(MANY)),
        format!("d{members}e"),
        format!("i-{}e", "7".repeat(5 * MANY)),
    ] {
        assert!(encode(decode(&binary)) == binary.as_bytes());
    }
}

#[test]
fn typed_values_are_checked_and_decoded() {
    let mut parser = Parser::new();
    assert_eq!(bencodex::Value::new(parser.parse(b"[1]").unwrap()).unwrap_err().pointer(), "/0");
    let json =
        br#"[null,true,"-007","-0","18446744073709551615","\ufeffa\n","\u0030x61",[],{"0x":"1"}]"#;
    let list = bencodex::Value::new(parser.parse(json).unwrap()).unwrap();
    let all = Vec::from_iter(list.elements());
    let kinds = Vec::from_iter(all.iter().map(|value| value.kind()));
    assert_eq!(kinds[..3], [Kind::Null, Kind::Bool, Kind::Integer]);
    assert_eq!(kinds[5..], [Kind::Text, Kind::Bytes, Kind::List, Kind::Dictionary]);
    let decimals = Vec::from_iter(all.iter().filter_map(|value| value.as_decimal()));
    assert_eq!(decimals, ["-7", "0", "18446744073709551615"]);
    assert_eq!(Vec::from_iter(all.iter().filter_map(|value| value.as_i64())), [-7, 0]);
    assert_eq!(Vec::from_iter(all.iter().filter_map(|value| value.as_u64())), [0, u64::MAX]);
    assert_eq!(Vec::from_iter(all.iter().filter_map(|value| value.as_text())), ["a\n"]);
    assert_eq!(Vec::from_iter(all.iter().filter_map(|value| value.to_bytes())), [b"a"]);
    assert_eq!(all[8].get_by_bytes(b"").unwrap().json().text(), "\"1\"");
    assert!(all[8].get("").is_none());
}
