//! The algorithms, and what a record's digest depends on.

use jtape::{Algorithm, Form};
use proptest::prelude::*;

use crate::support::generate::{compact, number, number_with_long_exponent};
use crate::support::oracle::FORMS_OF_VALUES;
use crate::support::respell::respell;
use crate::support::{for_all, padded};

/// From FIPS 180's examples, BLAKE3's test vectors and xxHash's sanity checks.
#[test]
fn published_known_answers() {
    let sha512 = "ddaf35a193617abacc417349ae20413112e6fa4e89a97ea20a9eeee64b55d39a\
                  2192992a274fc1a836ba3c23a3feebbd454d4423643ce80e2a9ac94fa54ca49f";
    let cases = [
        ("sha256", "", "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"),
        ("sha256", "abc", "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"),
        ("sha512", "abc", sha512),
        ("blake3", "", "af1349b9f5f9a1a6a0404dea36dcc9499bcb25c9adc112b7cc9a93cae41f3262"),
        ("blake3", "\0", "2d3adedff11b61f14c886e35afa036736dcd87a74d27b5c1510225d0f592e213"),
        ("xxh128", "", "99aa06d3014798d86001c324468d497f"),
        ("xxh128", "\0", "a6cd5e9392000f6ac44bdff4074eecdb"),
    ];
    for (name, input, expected) in cases {
        let digest = name.parse::<Algorithm>().unwrap().digest(input.as_bytes());
        assert_eq!(digest.to_string(), expected, "{name}");
        let bytes: String = digest.as_bytes().iter().map(|byte| format!("{byte:02x}")).collect();
        assert_eq!(bytes, expected, "{name}");
    }
}

#[test]
fn a_digest_covers_the_canonical_bytes_and_nothing_else() {
    for &algorithm in Algorithm::ALL {
        let digest =
            |form| jtape::digest(b"{ \"b\": 2.50, \"a\": 1e0 }\n", form, algorithm).unwrap();
        assert_eq!(digest(Form::Olympos), algorithm.digest(br#"{"a":1,"b":2.5E0}"#));
        assert_eq!(digest(Form::Jcs), algorithm.digest(br#"{"a":1,"b":2.5}"#));
    }
}

#[test]
fn respelling_never_changes_a_digest() {
    let numbers = prop_oneof![12 => number(), 1 => number_with_long_exponent()].boxed();
    for_all((compact(numbers), any::<u64>()), |(text, seed)| {
        let respelled = padded(respell(&text, seed));
        for &form in FORMS_OF_VALUES {
            let digest =
                |input| jtape::digest(input, form, Algorithm::Sha256).map_err(|e| e.kind());
            assert_eq!(digest(text.as_bytes()), digest(&respelled), "{}", respelled.escape_ascii());
            assert!(form != Form::Olympos || digest(&respelled).is_ok());
        }
    });
}

#[test]
fn different_values_get_different_digests() {
    #[rustfmt::skip]
    let texts = [
        "9007199254740992", "9007199254740993", "0.1", "0.10000000000000001", "1e400", "1e401",
        "1e-400", "0", "\"0\"", "[0]", "[0,1]", "[1,0]", "[]", "{}", "null", r#"{"a":null}"#,
        r#""\u00e9""#, r#""e\u0301""#,
    ];
    let digest =
        |text: &str| jtape::digest(text.as_bytes(), Form::Olympos, Algorithm::Sha256).unwrap();
    assert_eq!(std::collections::HashSet::from(texts.map(digest)).len(), texts.len());
}
